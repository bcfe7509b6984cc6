//! A recipe: how to read a file, and the profile files to make of it.

use std::path::Path;

use clap::ValueEnum;

use super::{Request, Scaling, Wanted};
use crate::error::Error;
use crate::input::faults::{hint, quoted};
use crate::input::file::File;
use crate::input::limits;
use crate::input::readings::Hints;
use crate::input::scenario::document::{Document, Entry};
use crate::input::scenario::{FORMAT, dialect};
use crate::system::Bounds;

const KEYS: [&str; 12] = [
    "format",
    "timezone",
    "hour_ending",
    "date_order",
    "time_columns",
    "decimal_mark",
    "encoding",
    "sheet",
    "year",
    "gaps",
    "missing",
    "profiles",
];
const COLUMN_KEYS: [&str; 4] = ["columns", "scale", "unit", "to_unit"];
type ToScaling = fn(f64) -> Scaling;
const SCALINGS: [(&str, ToScaling); 4] = [
    ("capacity", Scaling::Capacity),
    ("capacity_factor", Scaling::CapacityFactor),
    ("full_load_hours", Scaling::FullLoadHours),
    ("annual_energy_mwh", Scaling::AnnualEnergy),
];

pub struct Recipe {
    pub request: Request,
    /// Each file's name without its extension, and how many of the profiles go into it, in order.
    pub files: Vec<(String, usize)>,
}

pub fn read(path: &Path) -> Result<Recipe, Error> {
    let document = Document::read(&File::read_at_most(path, limits::SCENARIO_BYTES)?, &[])?;
    document.check_keys(&KEYS);
    let get = |key| document.get(key);
    if get("format").required().number(Bounds::Count).is_some_and(|it| it != FORMAT as f64) {
        get("format").fail(format!("must be {FORMAT}"));
    }
    let hints = Hints {
        dialect: dialect(&get("encoding"), &get("decimal_mark")),
        sheet: get("sheet").text(),
        time_columns: get("time_columns").items().iter().filter_map(Entry::text).collect(),
        zone: get("timezone").text().and_then(|name| get("timezone").keep(name.parse())),
        hour_ending: get("hour_ending").flag().unwrap_or(false),
        date_order: choice(&get("date_order")),
        year: get("year").year(),
        missing_marks: get("missing").items().iter().filter_map(Entry::text).collect(),
        ..Hints::default()
    };
    let mut request =
        Request { hints, gaps: choice(&get("gaps")).unwrap_or_default(), profiles: vec![] };
    let mut files = Vec::new();
    for (name, file) in get("profiles").entries() {
        let columns = file.entries();
        if name.is_empty()
            || name.starts_with('.')
            || name.contains(['/', '\\'])
            || columns.is_empty()
        {
            file.fail("needs a plain file name and a column, as in [profiles.wind.north]");
        }
        files.push((name.to_owned(), columns.len()));
        request.profiles.extend(columns.into_iter().map(|(name, entry)| wanted(name, entry)));
    }
    if files.is_empty() {
        get("profiles").fail("names no profile; add a table such as [profiles.wind.north]");
    }
    document.into_faults().finish()?;
    Ok(Recipe { request, files })
}

fn choice<T: ValueEnum>(entry: &Entry) -> Option<T> {
    let text = entry.text()?;
    entry.keep(T::from_str(&text, true).map_err(|_| {
        let values: Vec<_> = T::value_variants().iter().filter_map(T::to_possible_value).collect();
        format!(
            "{} is unknown; {}",
            quoted(&text),
            hint(&text, values.iter().map(|it| it.get_name()))
        )
    }))
}

fn wanted(name: &str, entry: Entry) -> Wanted {
    let known: Vec<&str> = COLUMN_KEYS.into_iter().chain(SCALINGS.map(|(key, _)| key)).collect();
    let entry = entry.table(&known);
    let scale = entry.get("scale").number(Bounds::Finite).unwrap_or(1.0);
    let sources = entry.get("columns").multipliers().into_iter();
    let sources: Vec<(String, f64)> =
        sources.map(|(name, factor, _)| (name, factor * scale)).collect();
    if sources.is_empty() {
        entry.get("columns").fail("must name at least one of the file's columns");
    }
    let scalings =
        SCALINGS.iter().filter_map(|(key, make)| entry.get(key).number(Bounds::Positive).map(make));
    let scalings: Vec<Scaling> = scalings.collect();
    if scalings.len() > 1 {
        entry.fail(format!("takes only one of {}", SCALINGS.map(|(key, _)| key).join(", ")));
    }
    Wanted {
        name: Some(name.to_owned()),
        sources,
        unit: entry.get("unit").text(),
        to_unit: entry.get("to_unit").text(),
        scaling: scalings.first().copied(),
    }
}
