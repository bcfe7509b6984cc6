//! Finds a table's data, header and time columns among its titles, units and footers.

use super::stamp::Stamp;
use super::{Hints, Names, Zone, column_named, is_missing, twin, unit};
use crate::input::table::number::{self, DecimalMark};
use crate::input::table::{Grid, Row, is_total, key};

/// How far down the data may start.
const SEARCH_ROWS: usize = 300;
const TIME_WORDS: [&str; 12] = [
    "timestamp",
    "time",
    "date",
    "datetime",
    "datum",
    "zeit",
    "zeitstempel",
    "day",
    "epoch",
    "unix",
    "snapshot",
    "utc",
];
const POSITION_WORDS: [&str; 15] = [
    "hour",
    "hours",
    "hr",
    "he",
    "stunde",
    "heure",
    "hora",
    "ora",
    "position",
    "period",
    "interval",
    "quarter",
    "viertelstunde",
    "time",
    "settlementperiod",
];
const MINUTE_NAMES: [&str; 2] = ["minute", "min"];
const ZONE_NAMES: [&str; 5] = ["tz", "timezone", "time_zone", "zeitzone", "utc_offset"];
const YEAR_NAMES: [&str; 9] = ["year", "jahr", "yr", "yyyy", "année", "año", "anno", "jaar", "år"];
const MONTH_NAMES: [&str; 3] = ["month", "monat", "mo"];
const DAY_NAMES: [&str; 3] = ["day", "tag", "dy"];
const END_WORDS: [&str; 7] = ["end", "ending", "to", "bis", "he", "until", "ende"];

#[derive(Debug)]
pub struct Layout {
    /// Indices into the grid.
    pub header: usize,
    pub first_row: usize,
    pub names: Vec<String>,
    pub time: Time,
}

/// The columns that say when.
#[derive(Debug, Default)]
pub struct Time {
    /// One column, or those of the year, if there is one, the month and the day.
    pub date: Vec<usize>,
    pub of_day: Option<usize>,
    /// The step's number within the day, and perhaps a column of minutes.
    pub position: Option<usize>,
    pub minute: Option<usize>,
    pub end: Option<usize>,
    /// Names each row's zone or offset.
    pub zone: Option<usize>,
    /// Has the same times on a local clock, by its name.
    pub twin: Option<usize>,
    /// Whether dates that are numbers count seconds since 1970.
    pub is_unix: bool,
}

impl Time {
    pub fn columns(&self) -> impl Iterator<Item = usize> + Clone {
        let others = [self.of_day, self.position, self.minute, self.zone];
        self.date.clone().into_iter().chain(others.into_iter().flatten())
    }

    pub fn has(&self, column: usize) -> bool {
        self.columns().chain(self.end).chain(self.twin).any(|own| own == column)
    }
}

impl Layout {
    pub fn find(grid: &Grid, wanted: &[String], hints: &Hints) -> Result<Self, String> {
        let first_row = first_data_row(grid, wanted).ok_or(
            "has no rows of dates and values under a header; it needs a timestamp column with \
             times such as 2024-01-31 13:00",
        )?;
        let header = header_row(grid, first_row, wanted);
        let names: Vec<String> = grid.row(header).cells().map(str::to_owned).collect();
        let time = time_columns(grid, first_row, &names, hints)?;
        // Rows with faulty stamps may have been passed over, and must not get lost.
        let is_data = |&at: &usize| {
            grid.row(at).cells().any(|it| number::is_number(it) || dated(it).is_some())
        };
        let first_row = (header + 1..first_row).find(is_data).unwrap_or(first_row);
        Ok(Self { header, first_row, names, time })
    }

    /// The zone that the lines under the time columns' headers name, or else those around the table.
    pub fn zone(&self, grid: &Grid, prose: &[String]) -> Option<(Zone, &'static str)> {
        let columns = self.time.columns();
        let mut headers = columns.flat_map(|column| self.headers(grid, column).skip(1));
        let name = &self.names[self.time.date[0]];
        let in_line = |line: &String| {
            let lower = line.to_lowercase();
            let labels =
                ["time zone", "timezone", "time_zone", "zeitzone", "times in", "times are"];
            let after_label =
                labels.iter().find_map(|label| Some(lower.find(label)? + label.len()));
            let named = unit::word_after(line, name).and_then(|word| Zone::in_header(&word));
            // PVGIS gives all times in UTC, and says so only in its manual.
            let by_source = line.starts_with("PVGIS (c)").then_some(Zone::UTC);
            named.or_else(|| Zone::in_header(line.get(after_label?..)?)).or(by_source)
        };
        let first_cell = grid.row(self.first_row).cell(self.time.date[0]);
        let in_cell = || Some((Zone::in_header(first_cell.rsplit_once('(')?.1)?, "each interval"));
        let in_header =
            headers.find_map(Zone::in_header).map(|zone| (zone, "the header")).or_else(in_cell);
        in_header.or_else(|| prose.iter().find_map(in_line).map(|zone| (zone, "the file")))
    }

    pub fn unit(&self, grid: &Grid, column: usize, prose: &[String]) -> Option<String> {
        let in_line = |line: &String| unit::in_prose(line, &self.names[column]);
        // A title such as "Wind power in MWh" speaks for all columns.
        let in_title = |line: &String| unit::alone(line.rsplit_once(" in ")?.1.split(' ').next()?);
        unit::in_header(&self.names[column])
            .or_else(|| self.headers(grid, column).skip(1).find_map(unit::alone))
            .or_else(|| prose.iter().find_map(in_line))
            .or_else(|| prose.iter().filter(|line| !line.starts_with('#')).find_map(in_title))
    }

    /// A column's name and what stands between that and the data.
    fn headers<'a>(
        &self,
        grid: &'a Grid,
        column: usize,
    ) -> impl Iterator<Item = &'a str> + use<'a> {
        (self.header..self.first_row).map(move |row| grid.row(row).cell(column))
    }
}

/// In lower case. `HourEnding` and `Minutes5UTC` have more than one as well.
pub fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut letters = name.chars().peekable();
    while let Some(letter) = letters.next() {
        let last = spaced.chars().next_back().unwrap_or(' ');
        let leads_word = !last.is_uppercase() || letters.peek().is_some_and(|it| it.is_lowercase());
        if letter.is_uppercase() && leads_word {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    // In `hourutc` nothing but the word itself shows where it starts.
    let joined = format!("_{}_", key(&spaced)).replace("utc_", "_utc_").replace("_utc", "_utc_");
    joined.split('_').filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

fn has_word(name: &str, known: &[&str]) -> bool {
    words(name).iter().any(|word| known.contains(&word.as_str()))
}

pub fn is_end(name: &str) -> bool {
    has_word(name, &END_WORDS) && !has_word(name, &["from", "von", "start", "beginning"])
}

/// Whether a column of numbers with this name may say something about the time.
pub fn may_tell_time(name: &str) -> bool {
    let whole = [&MINUTE_NAMES[..], &ZONE_NAMES, &YEAR_NAMES, &MONTH_NAMES, &DAY_NAMES].concat();
    has_word(name, &TIME_WORDS) || has_word(name, &POSITION_WORDS) || whole.contains(&&*key(name))
}

fn number_in(row: Row, column: usize) -> Option<f64> {
    row.number(column, DecimalMark::Point).or_else(|| row.number(column, DecimalMark::Comma))
}

/// A cell's stamp. Numbers only count as dates in a column that is known to hold them.
pub fn stamp_in(row: Row, column: usize, is_unix: bool) -> Option<Stamp> {
    Stamp::parse(row.cell(column)).or_else(|| Stamp::from_number(number_in(row, column)?, is_unix))
}

/// Before the column's kind of number is known.
fn any_stamp_in(row: Row, column: usize) -> Option<Stamp> {
    stamp_in(row, column, false).or_else(|| stamp_in(row, column, true))
}

fn dated(cell: &str) -> Option<Stamp> {
    Stamp::parse(cell).filter(|stamp| stamp.date.is_some() && !number::is_number(cell))
}

fn year_month_day(names: &[&str]) -> Option<Vec<usize>> {
    let find = |known: &[&str]| names.iter().position(|name| known.contains(&&*key(name)));
    Some(find(&YEAR_NAMES).into_iter().chain([find(&MONTH_NAMES)?, find(&DAY_NAMES)?]).collect())
}

/// The first row with a date and a value, followed by another like it.
fn first_data_row(grid: &Grid, wanted: &[String]) -> Option<usize> {
    let end = grid.len().min(SEARCH_ROWS);

    let is_header = |&at: &usize| grid.row(at).filled() > 1 && wanted_in(grid.row(at), wanted) > 0;
    let named = (0..end).find(is_header);
    let rows = named.unwrap_or(0) + 1..end;
    let has_value = |row: Row| {
        let is_value = |cell: &str| number::is_number(number::split_unit(cell).0);
        row.cells().any(|cell| is_value(cell) || !cell.is_empty() && is_missing(cell))
    };
    let is_dated = |at: usize| {
        let row = grid.row(at);
        row.cells().any(|cell| dated(cell).is_some()) && !row.cell(0).starts_with('#')
    };
    // A line such as "Exported: 2024-11-20" has a date too, but then a header still follows.
    let is_heading = |at: usize| !is_dated(at) && !has_value(grid.row(at));

    let goes_on = |at: usize| {
        let column = grid.row(at).cells().position(|cell| dated(cell).is_some()).unwrap_or(0);
        (at + 1..grid.len()).take(2).all(|next| {
            let cell = grid.row(next).cell(column);
            dated(cell).is_some() || cell.is_empty() && !is_heading(next) || is_total(cell)
        })
    };
    let spelt = rows.clone().find(|&at| is_dated(at) && goes_on(at));
    // Dates that are numbers show only by their header.
    let numeric = (rows.start..spelt.unwrap_or(end)).find(|&at| {
        let (row, above) = (grid.row(at), (at.saturating_sub(3)..at).map(|at| grid.row(at)));
        above.into_iter().any(|header| {
            let names: Vec<&str> = header.cells().collect();
            let is_time =
                |at: usize| has_word(names[at], &TIME_WORDS) && any_stamp_in(row, at).is_some();
            let is_split =
                year_month_day(&names).is_some_and(|at| number::is_number(row.cell(at[0])));
            header.filled() > 1 && ((0..names.len()).any(is_time) || is_split)
        })
    });
    // Failing that, a fault in the first rows is better reported at its row.
    spelt.or(numeric).or_else(|| rows.into_iter().find(|&at| is_dated(at)))
}

/// How many of the wanted names a row has, unless it has a date and so is data.
fn wanted_in(row: Row, wanted: &[String]) -> usize {
    if row.cells().any(|cell| dated(cell).is_some()) {
        return 0;
    }
    let cells: Vec<String> = row.cells().map(str::to_owned).collect();
    let names = Names::new(&cells);
    let wanted = wanted.iter().map(String::as_str).chain(["timestamp"]);
    wanted.filter(|name| names.find(name) != Ok(None)).count()
}

/// The row above the data with the most of the wanted names, or else the topmost full one.
fn header_row(grid: &Grid, first_row: usize, wanted: &[String]) -> usize {
    let above = first_row.saturating_sub(10)..first_row;
    let found = |&at: &usize| wanted_in(grid.row(at), wanted);
    let width = grid.row(first_row).filled();
    let named = above.clone().max_by_key(found).filter(|at| found(at) > 0);
    let is_full = |&at: &usize| {
        grid.row(at).filled() + 1 >= width.max(3) && !grid.row(at).cell(0).starts_with('#')
    };
    let full = above.rev().take(2).take_while(is_full);
    named.or(full.max_by_key(|&at| grid.row(at).filled())).unwrap_or(first_row - 1)
}

fn time_columns(
    grid: &Grid,
    first_row: usize,
    names: &[String],
    hints: &Hints,
) -> Result<Time, String> {
    let first = grid.row(first_row);
    let mut columns: Vec<usize> = (0..first.width.min(names.len())).collect();
    if !hints.time_columns.is_empty() {
        let find = |name: &String| column_named(names, name);
        columns = hints.time_columns.iter().map(find).collect::<Result<_, _>>()?;
    }
    let is_chosen = !hints.time_columns.is_empty();
    let name = |column: usize| names[column].as_str();
    let stamp = |column: usize| {
        let may_be_number = is_chosen || has_word(name(column), &TIME_WORDS);
        if may_be_number { any_stamp_in(first, column) } else { dated(first.cell(column)) }
    };
    let is_exact = |column: usize, stamp: Stamp| {
        let is_utc = Zone::in_header(name(column)) == Some(Zone::UTC);
        stamp.time.is_some() && (stamp.offset.is_some() || is_utc)
    };
    // The column that leaves the least open, and of equals the first.
    let rank = |&(column, stamp): &(usize, Stamp)| {
        let is_named = key(name(column)) == "timestamp";
        (is_named, is_exact(column, stamp), stamp.time.is_some(), !is_end(name(column)))
    };
    let stamps = columns.iter().filter_map(|&column| Some((column, stamp(column)?)));
    let stamps: Vec<(usize, Stamp)> = stamps.filter(|(_, stamp)| stamp.date.is_some()).collect();
    let mut best = stamps.iter().copied().rev().max_by_key(rank);
    // A date cell of a workbook comes with the time 00:00.
    let sample = || grid.rows().skip(first_row).take(SEARCH_ROWS);
    let shows_time = |column: usize| {
        sample().filter_map(|row| any_stamp_in(row, column)?.time).any(|time| time != 0)
    };
    let are_twins = |exact: usize, local: usize| {
        exact != local
            && twin::is_named_beside(name(local), name(exact))
            && is_end(name(exact)) == is_end(name(local))
            && shows_time(local)
    };
    // A scenario's `timestamp` is what it says; elsewhere its twin in UTC knows better.
    if let Some((local, _)) = best.filter(|&(at, stamp)| !is_exact(at, stamp) && !hints.is_strict) {
        let mut exact = stamps.iter().copied().filter(|&(at, stamp)| is_exact(at, stamp));
        best = exact.find(|&(at, _)| are_twins(at, local)).or(best);
    }

    let mut time = Time::default();
    let all_names: Vec<&str> = names.iter().map(String::as_str).collect();
    time.date = (best.map(|(column, _)| vec![column]).or_else(|| year_month_day(&all_names)))
        .ok_or_else(|| "has no column of dates; name it with --time-column".to_owned())?;
    let others = columns.iter().copied().filter(|column| !time.date.contains(column));
    let others: Vec<usize> = others.collect();
    let mut others = others.iter().copied();
    let times_of_day = others.clone().filter(|&column| {
        Stamp::parse(first.cell(column)).is_some_and(|stamp| stamp.date.is_none())
    });
    let is_timestamp = key(name(time.date[0])) == "timestamp";
    let numbers: Vec<f64> = sample().filter_map(|row| number_in(row, time.date[0])).collect();
    time.is_unix = Stamp::are_unix(&numbers);
    let timed = best.filter(|&(at, stamp)| shows_time(at) || is_timestamp && stamp.time.is_some());
    if let Some((own, _)) = timed {
        let mut locals = stamps.iter().map(|&(column, _)| column);
        time.twin = locals.find(|&local| are_twins(own, local));
        let later = stamps.iter().find(|&&(column, _)| is_end(name(column)));
        time.end = later.map(|&(column, _)| column).filter(|_| !is_end(name(time.date[0])));
    } else {
        time.of_day = times_of_day.clone().min_by_key(|&column| is_end(name(column)));
        time.end = times_of_day.clone().find(|&it| is_end(name(it)) && Some(it) != time.of_day);
        let is_position = |&column: &usize| {
            (is_chosen || has_word(name(column), &POSITION_WORDS))
                && first.cell(column).parse::<f64>().is_ok_and(|value| value.fract() == 0.0)
        };
        time.position = others.clone().find(is_position).filter(|_| time.of_day.is_none());
        let is_minute = |&column: &usize| MINUTE_NAMES.contains(&&*key(name(column)));
        time.minute = time.position.and(others.clone().find(is_minute));
    }
    time.zone = others.find(|&column| {
        // Beside a time in UTC, a zone is that of the place or of the local time.
        let is_in_utc = Zone::in_header(name(time.date[0])) == Some(Zone::UTC);
        ZONE_NAMES.contains(&&*key(name(column))) && !first.cell(column).is_empty() && !is_in_utc
    });
    Ok(time)
}
