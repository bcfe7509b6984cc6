//! The one reader of time series: CSV, workbooks and Parquet, to values at instants in UTC.

mod clock;
mod dates;
mod labels;
mod layout;
mod local;
mod order;
pub mod parquet;
mod spelling;
mod stamp;
mod tabular;
mod twin;
mod typical;
mod unit;
mod zone;

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

pub use dates::{DateOrder, calendar_dates};
use indexmap::IndexMap;
pub use order::usual_step;
pub use parquet::UNIT_KEY;
pub use stamp::{DAY, HOUR, parse_instant};
pub use unit::Unit;
pub use zone::Zone;

use super::faults::{Faults, hint, quoted};
use super::file::{File, extension};
use super::table::{Dialect, Grid, key};

/// Stands in for a cell that is no number, so that the rest of the file can still be checked.
pub const FAULTY: f64 = f64::INFINITY;

/// What the user says where a file leaves it open.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    pub dialect: Dialect,
    pub sheet: Option<String>,
    /// The columns that hold the date and the time.
    pub time_columns: Vec<String>,
    pub zone: Option<Zone>,
    pub hour_ending: bool,
    /// Rows for times that the clock skipped are padding, whatever they hold.
    pub drops_skipped_times: bool,
    pub date_order: Option<DateOrder>,
    /// Only the rows that have these values in these columns are read.
    pub picked: Vec<(String, String)>,
    /// The columns whose labels split the rows into groups.
    pub spread: Vec<String>,
    /// Marks for a missing value, beyond the usual ones.
    pub missing_marks: Vec<String>,
    /// The year to give a typical year.
    pub year: Option<i32>,
    /// Read every column of numbers, not only those asked for.
    pub all_columns: bool,
    /// Times are UTC if nothing names their zone.
    pub assumes_utc: bool,
    /// For a scenario's profiles: nothing is repaired.
    pub is_strict: bool,
    /// Leave the rows in their order, whatever their timestamps.
    pub keep_order: bool,
}

impl Hints {
    pub fn for_scenario(keep_order: bool) -> Self {
        Self { assumes_utc: true, is_strict: true, keep_order, ..Self::default() }
    }

    /// A scenario takes no flags for reading, so its messages say where they go.
    fn placing_flags(&self, message: String) -> String {
        if self.is_strict && message.contains(" --") && !message.contains("profiles import") {
            format!("{message} (with `gridplan profiles import`, which writes a clean profile)")
        } else {
            message
        }
    }
}

/// At least one row; ascending and without repeats, unless the order was to be kept.
#[derive(Debug, Default)]
pub struct Readings {
    /// Seconds since 1970 UTC.
    pub starts: Vec<i64>,
    /// Where each row stands in the file.
    pub lines: Vec<usize>,
    /// The usual length of a row in seconds, if anything shows it.
    pub step: Option<i64>,
    /// Each row's own length, where the file gives ends as well as starts. Otherwise empty.
    pub lengths: Vec<i64>,
    /// Whether the stamps were those of the steps' ends, from which `step` was taken off.
    pub stamps_end_steps: bool,
    /// Whether the stamps were taken at one offset, though they may follow a clock that changes.
    pub may_be_local: bool,
    /// Whether the rows are those of a typical year, whose end leads on to its start.
    pub is_typical: bool,
    /// By the name asked for. A name that the file lacks is left out.
    pub columns: IndexMap<String, Readout>,
    /// All that the file offers.
    pub names: Vec<String>,
    pub notes: Notes,
    /// Readings that are likely, but not certain.
    doubts: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Readout {
    /// As in the file.
    pub name: String,
    pub unit: Option<String>,
    /// NaN where missing, and [`FAULTY`] where a fault was reported.
    pub values: Vec<f64>,
}

/// How a file was understood: topics, each with a phrase.
pub type Notes = Vec<(&'static str, String)>;

/// Readings by the label that [`Hints::spread`] gives them; without it there is one, with no label.
pub type Groups = IndexMap<String, Readings>;

/// Nothing, if faults in the layout or the times were reported.
pub fn read(
    file: &File,
    wanted: &[String],
    hints: &Hints,
    faults: &mut Faults,
) -> Option<Readings> {
    read_groups(file, wanted, hints, faults)?.into_values().next()
}

/// At least one group, unless faults were reported.
pub fn read_groups(
    file: &File,
    wanted: &[String],
    hints: &Hints,
    faults: &mut Faults,
) -> Option<Groups> {
    let groups = if file.bytes.starts_with(b"PAR1") || extension(&file.path) == "parquet" {
        parquet::read(file, wanted, hints, faults)?
    } else {
        let keys: HashSet<String> = wanted.iter().map(|name| key(name)).collect();
        let is_known = |name: &str| name == "timestamp" || !name.is_empty() && keys.contains(name);
        let grid = Grid::read(file, hints.dialect, hints.sheet.as_deref(), &is_known, faults);
        tabular::read(&file.path, &faults.keep(grid)?, wanted, hints, faults)?
    };
    let doubts: indexmap::IndexSet<&String> = groups.values().flat_map(|it| &it.doubts).collect();
    doubts.into_iter().for_each(|doubt| faults.warn(file.fault(doubt)));
    Some(groups)
}

/// The position of a column that the user names.
fn column_named(names: &[String], name: &str) -> Result<usize, String> {
    let hint = || hint(name, names.iter().map(String::as_str));
    Names::new(names)
        .find(name)?
        .ok_or_else(|| format!("has no column {}; {}", quoted(name), hint()))
}

/// Whether a cell holds one of the usual marks for a missing value.
pub fn is_missing(text: &str) -> bool {
    const MARKS: [&str; 19] = [
        "n/a", "na", "n.a.", "#n/a", "#nv", "nan", "null", "none", "nil", "n/e", "n.v.", "k.a.",
        "n/d", "nd", "missing", "<na>", "\\n", "?", ":",
    ];
    text.chars().all(|letter| matches!(letter, '-' | '–' | '—' | '.'))
        || MARKS.iter().any(|mark| mark.eq_ignore_ascii_case(text))
}

/// Finds columns by the name that a user gives them.
struct Names<'a> {
    /// From the strictest spelling to the loosest: every position that has it.
    spellings: [HashMap<Cow<'a, str>, Vec<usize>>; 3],
}

impl<'a> Names<'a> {
    fn new(names: &'a [String]) -> Self {
        let mut spellings: [HashMap<_, Vec<usize>>; 3] = Default::default();
        for (at, name) in names.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
            let before_unit = name.split(['[', '(']).next().unwrap_or_default();
            let forms = [name.as_str().into(), key(name).into(), key(before_unit).into()];
            for (spelling, form) in spellings.iter_mut().zip(forms) {
                spelling.entry(form).or_default().push(at);
            }
        }
        Self { spellings }
    }

    /// The column of exactly that name; or else regardless of case and spaces; or else of its unit.
    fn find(&self, name: &str) -> Result<Option<usize>, String> {
        let loose = key(name);
        let mut found = self.spellings.iter().zip([name, &loose, &loose]);
        match found.find_map(|(spelling, form)| spelling.get(form)).map(Vec::as_slice) {
            None => Ok(None),
            Some(&[at]) => Ok(Some(at)),
            Some(_) => {
                Err("more than one column has this name; give it in full, or rename one".into())
            }
        }
    }
}
