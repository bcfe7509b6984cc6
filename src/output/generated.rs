//! A folder of generated profiles, each file labelled as such.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use arrow::array::{Float64Array, RecordBatch};
use indexmap::IndexMap;

use super::folder::FolderKind;
use crate::error::Error;
use crate::parquet_writer as parquet;
use crate::synthetic::{self, Country};

const TITLE: &str = "# Generated profiles, not measurements";

const FOLDER: FolderKind = FolderKind {
    noun: "generated profiles",
    files: &["README.md", "load.parquet", "solar.parquet", "wind.parquet"],
    recognises: |folder| {
        std::fs::read_to_string(folder.join("README.md")).is_ok_and(|text| text.starts_with(TITLE))
    },
};

pub fn write(folder: &Path, country: Country, seed: u64, years: u16) -> Result<(), Error> {
    let (flag, about) = match country {
        Country::Germany => (
            "",
            "hourly load in MW, and solar and wind\n\
             output as shares of capacity, for five German regions. The weather is random. Only each\n\
             region's full-load hours and annual load, and the national peak, are set to those of the\n\
             German study. Use them to try the program, not to draw conclusions about Germany.",
        ),
        Country::Sweden => (
            " --country sweden",
            "hourly load in MW,\n\
             and wind output as a share of capacity. The weather is random. Only the mean and peak load and\n\
             the wind's full-load hours are set to those of the Swedish compendium. Use them to try the\n\
             program, not to draw conclusions about Sweden.",
        ),
    };
    let command = format!("gridplan profiles generate{flag} --seed {seed} --years {years}");
    let label = format!("Generated, not measured: {command}");
    let readme = format!("{TITLE}\n\nMade by `{command}`: {about}\n");
    FOLDER.write(folder, |draft| {
        let profiles = synthetic::generate(country, seed, years);
        for (kind, columns) in &profiles.values {
            let write = |file| write_table(file, &profiles.timestamps, columns, &label);
            draft.file(&format!("{kind}.parquet"), write)?;
        }
        draft.file("README.md", |mut file| file.write_all(readme.as_bytes()))
    })
}

fn write_table(
    file: File,
    timestamps: &[i64],
    columns: &IndexMap<&str, Vec<f64>>,
    label: &str,
) -> io::Result<()> {
    let mut arrays = vec![("timestamp", parquet::timestamps(timestamps.iter().copied()))];
    for (region, values) in columns {
        arrays.push((region, Arc::new(Float64Array::from(values.clone()))));
    }
    let batch = RecordBatch::try_from_iter(arrays).map_err(io::Error::other)?;
    parquet::write_profiles(file, &batch, Some(label))
}
