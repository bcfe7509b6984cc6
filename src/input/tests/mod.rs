//! Tests that look at the system which the readers make. `tests/it` has those of the commands.

mod foreign_forms;
mod fuzz;
#[cfg(all(feature = "netcdf", feature = "workbooks"))]
mod fuzz_files;
mod meaning;
mod round_trip;
mod spellings;

use std::fs;

use tempfile::TempDir;

use super::load;
use crate::error::Error;
use crate::system::System;

/// Buses `A` and `B`, and `p/x` and `p/y` for the first four hours of 2030, unless `files` differ.
fn folder(settings: &str, files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    let scenario = format!("format = 1\nnetwork = 'network'\nprofiles = 'profiles'\n{settings}");
    let profile = hourly("x,y", &["0.25,1", "0.5,2", "0.75,3", "1,4"]);
    let usual = [
        ("scenario.toml", &*scenario),
        ("network/buses.csv", "name\nA\nB\n"),
        ("profiles/p.csv", &profile),
    ];
    for (name, text) in usual.iter().chain(files) {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, format!("{text}\n")).unwrap();
    }
    folder
}

fn try_system(settings: &str, files: &[(&str, &str)]) -> Result<System, Error> {
    load(&folder(settings, files).path().join("scenario.toml"), &[]).map(|loaded| loaded.system)
}

#[track_caller]
fn system(settings: &str, files: &[(&str, &str)]) -> System {
    try_system(settings, files).unwrap_or_else(|error| panic!("{error}"))
}

fn hourly(header: &str, rows: &[impl AsRef<str>]) -> String {
    let row = |(hour, values): (usize, &_)| {
        let time = chrono::DateTime::from_timestamp(1_893_456_000 + 3600 * hour as i64, 0);
        format!("{},{}\n", time.unwrap().to_rfc3339(), AsRef::<str>::as_ref(values))
    };
    format!("timestamp,{header}\n{}", rows.iter().enumerate().map(row).collect::<String>())
}
