//! `gridplan init`

use std::path::{Path, PathBuf};

use super::{Exit, console};
use crate::error::{Error, Fault};
use crate::input::shell;
use crate::output::examples::EXAMPLES;

#[derive(clap::Args)]
pub struct Arguments {
    /// Leave it out to list the examples
    example: Option<String>,
    /// Where to write it [default: a folder with the example's name]
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    let Some(name) = &arguments.example else {
        for example in EXAMPLES {
            console::print(format!("{:<14} {}", example.name, example.about))?;
        }
        return Ok(Exit::Done);
    };
    let example = EXAMPLES.iter().find(|example| example.name == name).ok_or_else(|| {
        let names: Vec<&str> = EXAMPLES.iter().map(|example| example.name).collect();
        Fault::new(format!("there is no example {name:?}; choose one of {}", names.join(", ")))
    })?;
    let mut folder = arguments.folder.clone().unwrap_or(example.name.into());
    if folder.to_string_lossy().starts_with('-') {
        folder = Path::new(".").join(folder);
    }
    example.write(&folder)?;
    console::note(format!(
        "wrote {}; its data is generated or invented, not measured. Run it with:",
        folder.display()
    ));
    let inside = |path: &str| folder.join(path).display().to_string();
    let words = ["gridplan"].into_iter().chain(example.subcommand.split(' ')).map(String::from);
    let words = words.chain(example.inputs.iter().map(|input| inside(input)));
    let out = Path::new(&inside("results")).join(example.name).display().to_string();
    console::print(shell::command(words.chain(["--out".to_owned(), out])))?;
    Ok(Exit::Done)
}
