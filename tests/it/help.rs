//! The help and its examples, the completions, and the names that are promised.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use rayon::prelude::*;
use serde_json::Value;

use crate::support::{Case, Ran, files_under};

/// The commands that `--help` lists, such as `profiles import`.
fn commands() -> Vec<String> {
    let help = Case::empty().gridplan(&["--help"]).exits(0).stdout;
    let lines: Vec<&str> = help.lines().collect();
    let listed = lines.windows(2).filter(|pair| pair[1].starts_with("   "));
    listed.map(|pair| pair[0].trim().split("  ").next().unwrap().to_owned()).collect()
}

/// Runs a command's example in an empty folder. Gives its flags, and the names in what it wrote.
fn names_of(command: &str) -> BTreeSet<String> {
    let case = Case::empty();
    let run = |line: &str| case.gridplan(&line.split(' ').collect::<Vec<_>>()).exits(0).stdout;
    let help = run(&format!("{command} -h"));
    let (flags, example) = help.split_once("Example:").unwrap();
    let flags = flags.lines().filter_map(|line| line.strip_prefix("      --")?.split(' ').next());
    let mut names: BTreeSet<_> = flags.map(|flag| format!("{command} --{flag}")).collect();
    names.insert(command.to_owned());

    let mut before = Vec::new();
    for step in example.trim().lines() {
        before = files_under(&case.path(""));
        run(step.trim().strip_prefix("gridplan ").unwrap());
    }
    if ["init", "import", "export"].contains(&command) || command.starts_with("profiles") {
        return names;
    }
    for file in files_under(&case.path("")).into_iter().filter(|file| !before.contains(file)) {
        // Plans within a study or a batch are results of `run`.
        if file.iter().count() <= 3 {
            let name = file.file_name().unwrap().to_str().unwrap();
            names.insert(format!("{command} {name}"));
            let inside = names_in(&case.path("").join(&file));
            names.extend(inside.iter().map(|inner| format!("{command} {name} {inner}")));
        }
    }
    names
}

/// The columns of a table, or the paths of the keys in JSON.
fn names_in(file: &Path) -> Vec<String> {
    match file.extension().and_then(|it| it.to_str()) {
        Some("csv") => {
            let mut table = csv::Reader::from_path(file).unwrap();
            let header = table.headers().unwrap().iter();
            // A batch has columns for its own keys and technologies.
            let is_own = |name: &&str| name.contains('.') || name.starts_with("installed_mw_");
            header.filter(|name| !is_own(name)).map(String::from).collect()
        }
        Some("parquet") => {
            let table = ParquetRecordBatchReaderBuilder::try_new(fs::File::open(file).unwrap());
            table.unwrap().schema().fields().iter().map(|field| field.name().clone()).collect()
        }
        Some("json") => keys(&serde_json::from_slice(&fs::read(file).unwrap()).unwrap()),
        _ => vec![],
    }
}

/// The keys inside these are the user's names.
const BY_NAME: [&str; 5] =
    ["ensemble_weights", "generation_mwh", "installed_mw", "potential_mw", "technologies"];

fn keys(value: &Value) -> Vec<String> {
    let paths = |(key, inner): (&String, &Value)| {
        let below = match inner.as_object().filter(|_| BY_NAME.contains(&key.as_str())) {
            Some(named) if key == "technologies" => named.values().flat_map(keys).collect(),
            Some(_) => vec![],
            None => keys(inner),
        };
        below.iter().map(|inner| format!("{key}/{inner}")).chain([key.clone()]).collect::<Vec<_>>()
    };
    match value {
        Value::Array(items) => items.iter().flat_map(keys).collect(),
        Value::Object(entries) => entries.iter().flat_map(paths).collect(),
        _ => vec![],
    }
}

fn promised_names() -> (PathBuf, BTreeSet<String>) {
    let list = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/format-1/names.txt");
    let names = fs::read_to_string(&list).unwrap().lines().map(String::from).collect();
    (list, names)
}

#[test]
fn the_manual_names_every_file_column_and_key_of_a_result() {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
    let pages =
        files_under(&docs).into_iter().filter_map(|it| fs::read_to_string(docs.join(it)).ok());
    let manual: String = pages.collect();
    let (_, mut missing) = promised_names();
    missing.retain(|line| {
        let name = line.rsplit([' ', '/']).next().unwrap();
        line.contains('.') && !manual.contains(&format!("`{name}`"))
    });
    assert!(missing.is_empty(), "{missing:#?}");
}

#[test]
fn every_example_in_the_help_runs_and_no_promised_name_is_lost() {
    let names: BTreeSet<String> = commands().par_iter().flat_map(|it| names_of(it)).collect();
    let (list, promised) = promised_names();
    let lost: Vec<_> = promised.difference(&names).collect();
    assert!(lost.is_empty(), "these are promised: {lost:#?}");
    if std::env::var_os("UPDATE_MANUAL").is_some() {
        fs::write(&list, names.iter().map(|name| format!("{name}\n")).collect::<String>()).unwrap();
    } else {
        let new: Vec<_> = names.difference(&promised).collect();
        assert!(new.is_empty(), "promise these by running with UPDATE_MANUAL=1: {new:#?}");
    }
}

#[test]
fn bash_completes_commands_flags_and_values() {
    let case = Case::empty();
    let script = case.gridplan(&["completions", "bash"]).exits(0).stdout;
    let complete = |before: &str, word: &str| {
        let call = format!(
            "{script}\nCOMP_WORDS=(gridplan {before} {word}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
             _gridplan gridplan {word} \"${{COMP_WORDS[COMP_CWORD - 1]}}\"; echo \"${{COMPREPLY[@]}}\""
        );
        fs::write(case.path("complete.sh"), call).unwrap();
        let ran: Ran = Command::new("bash").arg(case.path("complete.sh")).output().unwrap().into();
        ran.exits(0).stdout
    };
    assert_eq!(complete("", "ba"), "batch\n");
    assert_eq!(complete("profiles import", "--hour"), "--hour-ending\n");
    assert_eq!(complete("run --method", "de"), "decomposed\n");
    for shell in ["zsh", "fish", "elvish", "powershell"] {
        case.gridplan(&["completions", shell]).exits(0).says(&["time-limit"]);
    }
}
