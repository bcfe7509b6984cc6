//! Seeded fuzzing of whole files: time series, workbooks and NetCDF. A reader may refuse a damaged
//! file, but must not panic, and what it accepts must be sound. `--nocapture` shows the counts.

use std::collections::BTreeMap;
use std::io::{Cursor, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use zip::write::SimpleFileOptions;

use super::fuzz::{mutated, rounds};
use super::*;
use crate::input::file::File;
use crate::input::import::{self, Gaps, HOUR, Request, Wanted};
use crate::input::readings::Hints;

/// Runs `read` once for each seed, and counts how it ends.
fn fuzz(name: &str, usual: usize, read: impl Fn(&mut ChaCha8Rng) -> Result<(), Error>) {
    let mut counts = BTreeMap::<&str, usize>::new();
    for (seed, mut random) in rounds(usual).enumerate() {
        let ending = match catch_unwind(AssertUnwindSafe(|| read(&mut random))) {
            Ok(Ok(())) => "read",
            Ok(Err(Error::Input(faults))) if faults.is_empty() => panic!("seed {seed}: no message"),
            Ok(Err(error)) if error.to_string().contains("its data is inconsistent") => {
                "refused after a panic in the decoder"
            }
            Ok(Err(Error::Input(_))) => "refused",
            Ok(Err(error)) => panic!("seed {seed}: {error}"),
            Err(_) => panic!("seed {seed} panics"),
        };
        *counts.entry(ending).or_default() += 1;
    }
    println!("{name}: {counts:?}");
    assert!(counts.contains_key("read") && counts.contains_key("refused"), "{counts:?}");
}

fn import_x(bytes: Vec<u8>, random: &mut ChaCha8Rng) -> Result<(), Error> {
    let zones = ["Europe/Berlin", "America/New_York", "Australia/Lord_Howe", "+05:45", "UTC", ""];
    let hints = Hints {
        zone: zones.choose(random).unwrap().parse().ok(),
        hour_ending: random.random_bool(0.2),
        drops_skipped_times: random.random_bool(0.3),
        spread: Vec::from_iter(random.random_bool(0.1).then(|| "zone".to_owned())),
        // A mutated year would otherwise ask for centuries of hours.
        year: Some(2024).filter(|_| random.random_bool(0.1)),
        ..Hints::default()
    };
    let unit = [None, Some("MW"), Some("MWh")].choose(random).unwrap().map(String::from);
    let wanted = Wanted { sources: vec![("x".into(), 1.0)], unit, ..Wanted::default() };
    let request = Request { hints, gaps: Gaps::Keep, profiles: vec![wanted] };
    let imported = import::import(&File { path: "file".into(), bytes: bytes.into() }, &request)?;
    assert!(imported.timestamps.windows(2).all(|pair| pair[1] - pair[0] == HOUR));
    for column in imported.columns {
        assert_eq!(column.values.len(), imported.timestamps.len());
        assert!(!column.values.iter().any(|value| value.is_infinite()));
    }
    Ok(())
}

/// A few bytes changed, or the end cut off.
fn damaged(bytes: &[u8], random: &mut ChaCha8Rng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..random.random_range(1..5) {
        let at = random.random_range(0..bytes.len());
        bytes[at] = *[0, 1, 0x7f, 0xff, bytes[at] ^ 1, random.random()].choose(random).unwrap();
    }
    if random.random_bool(0.05) {
        bytes.truncate(random.random_range(0..bytes.len()));
    }
    bytes
}

/// The archive with the text of one part changed. Damage to its bytes would only fail a checksum.
fn repacked(bytes: &[u8], random: &mut ChaCha8Rng) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
    let mut packed = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for at in 0..archive.len() {
        let (mut part, mut text) = (archive.by_index(at).unwrap(), String::new());
        part.read_to_string(&mut text).unwrap();
        let name = part.name().unwrap().to_string();
        let has_cells = name.contains("sheets/") || name == "content.xml";
        if random.random_bool(if has_cells { 0.9 } else { 0.05 }) {
            // Within a value the XML stays well-formed, so that the reader gets further.
            let mut pieces: Vec<String> =
                text.split_inclusive(['"', '<', '>']).map(String::from).collect();
            let piece = random.random_range(0..pieces.len());
            let end = pieces[piece].pop();
            pieces[piece] = mutated(&pieces[piece], random) + &String::from_iter(end);
            text = pieces.concat();
        }
        let stored =
            SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        packed.start_file(name, stored).unwrap();
        packed.write_all(text.as_bytes()).unwrap();
    }
    packed.finish().unwrap().into_inner()
}

fn sample(name: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/saved").join(name)).unwrap()
}

#[test]
fn damaged_time_series() {
    let samples = [
        "Title\nTime (CET);x [MWh]\n27.10.2024 01:30 - 27.10.2024 02:00;1,5\n27.10.2024 02:00 - 27.10.2024 02:30;2\n27.10.2024 02:00 - 27.10.2024 02:30;-\nTotal;3,5\n",
        "Date,Hour,x\n,,kW\n3/31/2024,1,5\n,2,6\n,23,7\n4/1/2024,24,8\n",
        "Year,Month,Day,Hour,Minute,x\n2024,1,1,0,30,5\n2024,1,1,1,30,6\n",
        "Month,Day,Hour,x\n12,31,23,5\n1,1,0,6\n2,29,1,7\n",
        "time,x\n12/31 23:00,1\n01/01 00:00,2\n",
        "time,tz,x\n45000.5,CET,1\n45000.541667,CEST,2\n",
        "HourUTC;HourDK;x\n2024-10-27 00:00;2024-10-27 02:00;1\n2024-10-27 01:00;2024-10-27 02:00;2\n",
        "time,zone,x\n2024-03-31 01:00,a,1\n2024-03-31 01:00,b,2\n2024-03-31 02:00,a,3\n2024-03-31 02:00,b,4\n",
        "time,x\n1/2/2024 23:30,1\n1/2/2024 23:45,\n2/2/2024 0:00,2\n2/2/2024 0:07,3\n2/2/2024 0:15,\n",
        "time,x\n2030031800,1\n2030035400,2\n",
    ];
    fuzz("time series", 2000, |random| {
        import_x(mutated(samples.choose(random).unwrap(), random).into(), random)
    });
}

#[test]
fn damaged_workbooks() {
    for name in ["hours.xlsx", "hours.ods", "hours.xls"] {
        let whole = sample(name);
        fuzz(name, 200, |random| {
            let is_repacked = whole.starts_with(b"PK") && random.random_bool(0.8);
            import_x(
                if is_repacked { repacked(&whole, random) } else { damaged(&whole, random) },
                random,
            )
        });
    }
}

#[test]
fn damaged_netcdf() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("network.nc");
    for name in ["network.nc", "classic.nc"] {
        let whole = sample(name);
        fuzz(name, 100, |random| {
            fs::write(&path, damaged(&whole, random)).unwrap();
            load(&path, &[]).map(|loaded| assert!(loaded.system.violations().is_empty()))
        });
    }
}
