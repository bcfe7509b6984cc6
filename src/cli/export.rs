//! `gridplan export`

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use super::flags::Input;
use super::{Exit, console};
use crate::error::{Error, Fault};
use crate::input;
use crate::output::{folder, pypsa};
use crate::solve::export::Export;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// What to write
    #[arg(long)]
    format: Format,
    /// The folder or file to write
    #[arg(long, value_name = "PATH")]
    out: PathBuf,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// A CSV folder that PyPSA solves to the same total
    Pypsa,
    /// The whole program, for any other solver
    Mps,
    /// The same with the choice model's cones, as JSON for Clarabel
    Clarabel,
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    let loaded = input::load(&arguments.input.path, &arguments.input.overrides)?;
    console::warn(&loaded.warnings);
    let out = &arguments.out;
    keep_inputs(&loaded, out)?;
    let advice = match arguments.format {
        Format::Pypsa => match pypsa::write(&loaded.system, out)? {
            true => "; solve it with optimize(multi_investment_periods=True)",
            false => "; solve it with optimize()",
        },
        Format::Mps => write(&Export::mps(&loaded.system)?, out).map(|()| "")?,
        Format::Clarabel => write(&Export::clarabel(&loaded.system)?, out).map(|()| "")?,
    };
    console::print(format!("Wrote {}{advice}", out.display()))?;
    Ok(Exit::Done)
}

/// Refuses to write over a file that was read, or over its folder.
fn keep_inputs(loaded: &input::Loaded, out: &Path) -> Result<(), Error> {
    let Ok(target) = out.canonicalize() else { return Ok(()) };
    let mut sources = loaded.sources.iter().filter_map(|source| source.path.canonicalize().ok());
    if sources.any(|source| source == target || source.parent() == Some(&target)) {
        return Err(Fault::new("holds the input; give another place with --out")
            .in_file(out)
            .into());
    }
    Ok(())
}

fn write(export: &Export, out: &Path) -> Result<(), Error> {
    folder::replace_file(out, |file| {
        let mut file = BufWriter::new(file);
        export.write(&mut file)?;
        file.flush()
    })
}
