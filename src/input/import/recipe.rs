//! A recipe: how to read a file, and the profile files to make of it.

use std::path::Path;

use clap::ValueEnum;

use super::{Request, Scaling, Wanted};
use crate::error::Error;
use crate::input::document::{DIALECT, Document, Entry, Kind, MULTIPLIERS, VERSION, keys};
use crate::input::faults::{hint, quoted};
use crate::input::readings::Hints;

pub const RECIPE: Kind = Kind::Table(&[VERSION, DIALECT, KEYS]);
const DATE_ORDERS: &[&str] = &["day-first", "month-first", "mixed"];
const GAPS: &[&str] = &["refuse", "keep", "interpolate", "previous-day", "zero"];

keys! { KEYS:
    "timezone", Text, Means("what the file says"), "Of stamps without a zone: an IANA name, or an offset such as `\"+01:00\"`";
    "hour_ending", Flag, Is("false"), "Stamps end their steps, though the file does not say so";
    "drop_skipped_times", Flag, Is("false"), "Rows for the hour that clocks skip in spring are padding, though they have values";
    "date_order", Word(DATE_ORDERS), Means("found from the dates"), "For dates such as 01/02/2024. Mixed ones follow the order of the rows";
    "time_columns", List(&Text), Means("found from the file"), "The columns that hold the time";
    "where", Named(&Text), Means("all rows"), "Reads only the rows that have these values in these columns";
    "spread", List(&Text), Means("none"), "Columns of labels. Each profile is made once for each label, as `NAME_LABEL`";
    "sheet", Text, Means("the only one with data"), "A workbook's sheet";
    "year", Number(Year), Means("all of the file"), "Cuts to that calendar year in UTC";
    "gaps", Word(GAPS), Is("'refuse'"), "What becomes of hours without a value";
    "missing", List(&Text), Means("none"), "Further marks for missing values";
    "profiles", Named(&Named(&Table(&[PROFILE]))), Required, "The profiles to make, by file and then by column";
}

keys! { PROFILE:
    "columns", MULTIPLIERS, Required, "The file's columns that add up to it, or a factor for each";
    "scale", Number(Finite), Is("1"), "Multiplies the sum";
    "unit", Text, Means("what the file says"), "Of those columns. Energy is summed to hours, and everything else averaged";
    "to_unit", Text, Means("the unit stays"), "Converts between W, kW, MW and GW";
    "capacity", Number(Positive), Means(""), "Divides by this installed capacity. A profile takes at most one of this and the next three";
    "capacity_factor", Number(Positive), Means(""), "Scales to this mean";
    "full_load_hours", Number(Positive), Means(""), "Scales to this yield in MWh per MW and year";
    "annual_energy_mwh", Number(Positive), Means(""), "Scales to MW with this sum in a year";
}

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
    let document = Document::read(&Document::file(path)?, &[], &RECIPE)?;
    document.check();
    let get = |key| document.get(key);
    let hints = Hints {
        dialect: document.dialect(),
        sheet: get("sheet").text(),
        time_columns: get("time_columns").items().iter().filter_map(Entry::text).collect(),
        zone: get("timezone").text().and_then(|name| get("timezone").keep(name.parse())),
        hour_ending: get("hour_ending").flag(),
        drops_skipped_times: get("drop_skipped_times").flag(),
        picked: (get("where").entries().into_iter())
            .filter_map(|(column, value)| Some((column.to_owned(), value.text()?)))
            .collect(),
        spread: get("spread").items().iter().filter_map(Entry::text).collect(),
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
    if get("profiles").is_given() && files.is_empty() {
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
    let scale = entry.get("scale").number();
    let sources = entry.get("columns").multipliers().into_iter();
    let sources: Vec<(String, f64)> =
        sources.map(|(name, factor, _)| (name, factor * scale)).collect();
    if entry.get("columns").is_given() && sources.is_empty() {
        entry.get("columns").fail("must name at least one of the file's columns");
    }
    let scalings =
        SCALINGS.iter().filter_map(|(key, make)| entry.get(key).given_number().map(make));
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

#[cfg(test)]
mod tests {
    use super::*;

    /// The value only settles the type.
    fn names<T: ValueEnum>(_: Option<T>) -> Vec<String> {
        let values = T::value_variants().iter().filter_map(T::to_possible_value);
        values.map(|value| value.get_name().to_owned()).collect()
    }

    #[test]
    fn the_words_are_those_of_the_flags() {
        assert_eq!(names(Hints::default().date_order), DATE_ORDERS);
        assert_eq!(names(None::<crate::input::import::Gaps>), GAPS);
    }
}
