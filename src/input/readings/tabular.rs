//! Readings from the cells of a CSV file or a sheet.

use std::path::Path;

use super::clock::Clock;
use super::layout::{Layout, stamp_in};
use super::stamp::{ANY_LEAP_YEAR, Date, Stamp, days};
use super::zone::offset_named;
use super::{
    FAULTY, Groups, Hints, Names, Readings, Readout, Unit, Zone, is_missing, labels, order, twin,
};
use crate::error::Fault;
use crate::input::faults::{Faults, quoted};
use crate::input::shell;
use crate::input::table::number::{self, DecimalMark};
use crate::input::table::{Grid, Row, is_total};

pub fn read(
    path: &Path,
    grid: &Grid,
    wanted: &[String],
    hints: &Hints,
    faults: &mut Faults,
) -> Option<Groups> {
    let fault = |message: String| Fault::new(hints.placing_flags(message)).in_file(path);
    let layout = faults.keep(Layout::find(grid, wanted, hints).map_err(fault))?;
    let mut reader = Reader { path, grid, layout: &layout, hints, faults };
    let before = reader.faults.count();
    let (rows, stamped, footer) = reader.stamps();
    let lacks_rows = reader.faults.count() > before;
    let lines = grid.rows().take(layout.header).chain(grid.rows().skip(footer).take(100));
    let prose: Vec<String> =
        lines.map(|row| row.cells().collect::<Vec<_>>().join(" ").trim().into()).collect();
    if footer == grid.len() {
        reader.faults.keep(grid.check_complete(layout.header).map_err(|cut| cut.in_file(path)));
    }
    reader.check_widths(&rows);
    let groups = reader.faults.keep(labels::groups(&rows, &layout, hints).map_err(fault))?;
    let columns = reader.columns(&rows, wanted)?;

    let mut read = Groups::new();
    for (label, members) in groups {
        let own: Vec<Row> = members.iter().map(|&at| rows[at]).collect();
        let mut readings = reader.values(&own, &columns, &prose);
        if lacks_rows {
            return None;
        }
        let mut clock = Clock {
            stamps: members.iter().map(|&at| stamped.stamps[at]).collect(),
            positions: members
                .iter()
                .filter_map(|&at| stamped.positions.get(at).copied())
                .collect(),
            zone: stamped.zone,
            ..Clock::default()
        };
        layout.time.columns().for_each(|column| clock.heed(&reader.label(column)));
        clock.zone = clock.zone.or_else(|| layout.zone(grid, &prose));
        reader.check_twin(&own, &mut clock, &mut readings)?;
        read.insert(label, reader.place(&own, clock, readings)?);
    }
    Some(read)
}

/// The columns of values.
struct Columns {
    offered: Vec<String>,
    /// By the name asked for.
    chosen: Vec<(String, usize)>,
    mark: DecimalMark,
}

struct Reader<'a, 'f> {
    path: &'a Path,
    grid: &'a Grid,
    layout: &'a Layout,
    hints: &'a Hints,
    faults: &'f mut Faults,
}

impl<'a> Reader<'a, '_> {
    fn label(&self, column: usize) -> String {
        let name = self.layout.names.get(column).filter(|name| !name.is_empty());
        name.cloned().unwrap_or_else(|| (column + 1).to_string())
    }

    /// Puts the rows at their instants and in order.
    fn place(
        &mut self,
        rows: &[Row],
        mut clock: Clock,
        mut readings: Readings,
    ) -> Option<Readings> {
        let mut faults = Faults::default();
        readings.lengths = clock.lengths().unwrap_or_default();
        let placed = clock.place(&mut readings, self.hints).map_err(|(at, message)| {
            let cells: Vec<&str> = self.layout.time.columns().map(|it| rows[at].cell(it)).collect();
            let fault = Fault::new(format!("{} {message}", quoted(cells.join(" ").trim())));
            let column = self.label(self.layout.time.date[0]);
            fault.in_file(self.path).at_row(rows[at].line).in_column(column)
        });
        let placed = faults.keep(placed);
        let sorted =
            placed.and_then(|()| order::sort(readings, self.path, self.hints, &mut faults));
        match sorted.is_none().then(|| labels::remedy(rows, &clock, self.layout)).flatten() {
            Some(remedy) => self.faults.add(Fault::new(remedy).in_file(self.path)),
            None => self.faults.absorb(faults),
        }
        sorted
    }

    /// Nothing if the local times beside those in UTC are others.
    fn check_twin(
        &mut self,
        rows: &[Row],
        clock: &mut Clock,
        readings: &mut Readings,
    ) -> Option<()> {
        let is_exact = clock.zone.is_some_and(|(zone, _)| zone == Zone::UTC)
            || clock.stamps.iter().all(|stamp| stamp.offset.is_some());
        let Some(column) = self.layout.time.twin.filter(|_| is_exact) else { return Some(()) };
        clock.is_checked = true;
        let (name, own) = (self.label(column), self.label(self.layout.time.date[0]));
        let given = self.hints.zone.filter(|&zone| zone != Zone::UTC);
        let named = Zone::in_header(&name).filter(|zone| matches!(zone, Zone::Named(_)));
        let differs = |zone: Option<Zone>| {
            let mut pairs = rows.iter().zip(&clock.stamps);
            let is_other = |row: Row, exact: &Stamp| {
                let local = stamp_in(row, column, self.layout.time.is_unix);
                local.is_some_and(|local| !twin::agree(exact, &local, zone))
            };
            pairs.find(|&(&row, exact)| is_other(row, exact)).map(|(row, _)| *row)
        };
        let Some(row) = differs(given.or(named)) else {
            let zone = given.or(named).map_or(String::new(), |zone| format!(" in {zone}"));
            readings.notes.push(("checked", format!("column {name} has the same times{zone}")));
            return Some(());
        };
        let place = given.or(named).map_or("any zone".to_owned(), |zone| zone.to_string());
        let remedy = if given.is_some() && differs(named).is_none() {
            "correct --timezone, or leave it out".to_owned()
        } else {
            format!("name the right column, as with --time-column {}", shell::quote(&own))
        };
        let [local, exact] = [column, self.layout.time.date[0]].map(|at| quoted(row.cell(at)));
        let message = format!("{local} is not the time in {place} when {own} is {exact}; {remedy}");
        self.faults.add_at(self.path, row.line, &name, || self.hints.placing_flags(message));
        None
    }

    /// The rows of data, their stamps, and where the footer starts.
    fn stamps(&mut self) -> (Vec<Row<'a>>, Clock, usize) {
        let (grid, time) = (self.grid, &self.layout.time);
        let mut rows = Vec::with_capacity(grid.len());
        let mut clock = Clock { stamps: Vec::with_capacity(grid.len()), ..Clock::default() };
        // Rows without a stamp are a footer, unless data follows them or they look like data.
        let mut unstamped: Vec<Row> = Vec::new();
        let mut footer = self.layout.first_row;
        for (index, row) in grid.rows().enumerate().skip(self.layout.first_row) {
            let last_date = clock.stamps.last().and_then(|stamp| stamp.date);
            let Some((stamp, position)) = self.stamp(row, last_date, &mut clock.zone) else {
                let is_header = || row.cells().eq(grid.row(self.layout.header).cells());
                if !(row.cells().any(is_total) || row.cell(0).starts_with('#') || is_header()) {
                    unstamped.push(row);
                }
                continue;
            };
            unstamped.drain(..).for_each(|row| self.fail_stamp(row));
            rows.push(row);
            clock.stamps.push(stamp);
            clock.positions.extend(position);
            footer = index + 1;
        }
        let width = grid.row(self.layout.first_row).filled();
        for row in unstamped {
            let label = row.cell(time.date[0]);
            let is_figure = label.starts_with(|letter: char| letter.is_ascii_digit());
            let is_bare = label.is_empty()
                && row.cells().filter(|it| number::is_number(it)).count() + 1 >= width;
            if is_figure || is_bare && self.hints.is_strict {
                self.fail_stamp(row);
            }
        }
        (rows, clock, footer)
    }

    fn fail_stamp(&mut self, row: Row) {
        let time = &self.layout.time;
        self.faults.add_at(self.path, row.line, &self.label(time.date[0]), || {
            let cells: Vec<&str> = time.columns().map(|column| row.cell(column)).collect();
            let unsaved = time.columns().find_map(|column| row.unsaved_formula(column));
            unsaved.unwrap_or_else(|| {
                format!(
                    "{} is no date and time; write it like 2024-01-31 13:00",
                    quoted(&cells.join(" "))
                )
            })
        });
    }

    /// A row's stamp, and its number within the day if the file has those.
    fn stamp(
        &self,
        row: Row,
        last_date: Option<Date>,
        zone: &mut Option<(Zone, &'static str)>,
    ) -> Option<(Stamp, Option<i32>)> {
        let time = &self.layout.time;
        let whole = |column: usize| {
            let value = row.number(column, DecimalMark::Point)?;
            (value.fract() == 0.0 && (0.0..10_000.0).contains(&value)).then_some(value as i64)
        };
        let is_split = time.of_day.or(time.position).is_some();
        let mut stamp = match time.date[..] {
            [year, month, day] => {
                let date = days(whole(year)?, whole(month)?, whole(day)?).map(Date::Certain);
                Stamp { date, ..Stamp::default() }
            }
            [month, day] => {
                let date = days(ANY_LEAP_YEAR, whole(month)?, whole(day)?).map(Date::Certain);
                Stamp { date, lacks_year: true, ..Stamp::default() }
            }
            // Some files give the date only in the first row of each day.
            _ if is_split && row.cell(time.date[0]).is_empty() => {
                Stamp { date: last_date, ..Stamp::default() }
            }
            _ => stamp_in(row, time.date[0], time.is_unix)?,
        };
        stamp.date?;
        let mut position = None;
        match (time.of_day, time.position, time.minute) {
            (Some(column), ..) => {
                let of_day = Stamp::parse(row.cell(column)).filter(|it| it.date.is_none())?;
                stamp = Stamp { date: stamp.date, lacks_year: stamp.lacks_year, ..of_day };
            }
            (_, Some(hour), Some(minute)) => {
                let (hour, minute) = (whole(hour)?, whole(minute)?);
                stamp.time =
                    Some((hour <= 24 && minute <= 60).then_some(hour * 60 + minute)? as i32 * 60);
            }
            (_, Some(column), None) => {
                (position, stamp.offset) = (Some(whole(column)? as i32), None);
            }
            _ => {}
        }
        if let Some(column) = time.end {
            stamp.end = stamp_in(row, column, time.is_unix).map(|end| end.time.unwrap_or(0));
        }
        if let Some(text) = time.zone.map(|column| row.cell(column)) {
            match offset_named(text).map(Zone::Fixed).or_else(|| text.parse().ok())? {
                Zone::Fixed(offset) if position.is_none() => {
                    let is_name = offset != 0 && offset_named(text).is_some();
                    stamp.is_abbreviated |= stamp.offset.is_none() && is_name;
                    stamp.offset = stamp.offset.or(Some(offset));
                }
                named if zone.is_none_or(|(other, _)| other == named) => {
                    *zone = Some((named, "the zone column"));
                }
                _ => return None,
            }
        }
        Some((stamp, position))
    }

    fn columns(&mut self, rows: &[Row], wanted: &[String]) -> Option<Columns> {
        let Layout { names, time, .. } = self.layout;
        let is_offered = |&at: &usize| !names[at].is_empty() && !time.has(at);
        let offered: Vec<usize> = (0..names.len()).filter(is_offered).collect();
        let offered_names: Vec<String> = offered.iter().map(|&at| names[at].clone()).collect();
        let index = Names::new(&offered_names);
        let mut chosen: Vec<(&String, usize)> = Vec::new();
        for name in wanted {
            let found =
                index.find(name).map_err(|it| Fault::new(it).in_file(self.path).in_column(name));
            chosen.extend(self.faults.keep(found).flatten().map(|at| (name, offered[at])));
        }
        if self.hints.all_columns {
            let is_numeric = |&&at: &&usize| rows.iter().any(|row| number::is_number(row.cell(at)));
            chosen.extend(offered.iter().filter(is_numeric).map(|&at| (&names[at], at)));
        }
        let columns: Vec<usize> = chosen.iter().map(|&(_, at)| at).collect();
        let mark = self.decimal_mark(rows, &columns, &offered)?;
        let chosen = chosen.into_iter().map(|(name, at)| (name.clone(), at)).collect();
        Some(Columns { offered: offered_names, chosen, mark })
    }

    fn values(&mut self, rows: &[Row], columns: &Columns, prose: &[String]) -> Readings {
        let Columns { offered, chosen, mark } = columns;
        let time_names: Vec<String> = self.layout.time.columns().map(|at| self.label(at)).collect();
        let phrase = if *mark == DecimalMark::Point { "decimal point" } else { "decimal comma" };
        let mut readings = Readings {
            lines: rows.iter().map(|row| row.line).collect(),
            names: offered.clone(),
            notes: vec![
                ("time", format!("from column {}", time_names.join(" and "))),
                ("numbers", phrase.to_owned()),
            ],
            ..Readings::default()
        };
        for (asked, at) in chosen {
            let mut unit = self.layout.unit(self.grid, *at, prose);
            let values = rows.iter().map(|&row| self.value(row, *at, *mark, &mut unit)).collect();
            let name = self.layout.names[*at].clone();
            readings.columns.insert(asked.clone(), Readout { name, unit, values });
        }
        readings
    }

    /// A separator inside a number, as in an unquoted 1,234.5, shifts all that follows it.
    fn check_widths(&mut self, rows: &[Row]) {
        let width =
            self.layout.names.iter().rposition(|name| !name.is_empty()).map_or(0, |at| at + 1);
        for row in rows.iter().filter(|row| row.width > width) {
            if let Some(at) = (width..row.width).find(|&at| number::is_number(row.cell(at))) {
                self.faults.add_at(self.path, row.line, &(at + 1).to_string(), || {
                    let value = quoted(row.cell(at));
                    format!("{value} stands under no header; is there a separator inside a number?")
                });
            }
        }
    }

    /// From the columns that are read, and failing that from all.
    fn decimal_mark(
        &mut self,
        rows: &[Row],
        chosen: &[usize],
        all: &[usize],
    ) -> Option<DecimalMark> {
        let find =
            |columns| number::find_decimal_mark(rows.iter().copied(), columns, self.grid.separator);
        let found = match self.hints.dialect.decimal_mark {
            Some(mark) => Ok(mark),
            None => find(chosen).or_else(|open| find(all).map_err(|_| open)),
        };
        let fault = |(row, column): (Row, usize)| {
            let message = format!(
                "{} may have decimals or thousands; say which with --decimal-mark point or comma \
                 (in a scenario, decimal_mark)",
                quoted(row.cell(column))
            );
            Fault::new(message).in_file(self.path).at_row(row.line).in_column(self.label(column))
        };
        let found = found.map_err(fault);
        self.faults.keep(found)
    }

    /// NaN if it is missing. A unit typed beside the number must be that of the whole column.
    fn value(
        &mut self,
        row: Row,
        column: usize,
        mark: DecimalMark,
        unit: &mut Option<String>,
    ) -> f64 {
        let text = row.cell(column);
        let with_unit = || {
            let (digits, typed) = number::split_unit(text);
            let is_unit = Unit::parse(typed).is_some() || ["%", "$", "€", "£"].contains(&typed);
            let value = number::parse(digits, mark).filter(|_| is_unit)?;
            (unit.get_or_insert_with(|| typed.to_owned()) == typed).then_some(value)
        };
        if self.hints.missing_marks.iter().any(|mark| mark == text) {
            return f64::NAN;
        }
        let value = row.number(column, mark).or_else(with_unit).filter(|value| value.is_finite());
        if value.is_none() && !is_missing(text) {
            self.faults.add_at(self.path, row.line, &self.layout.names[column], || {
                row.unsaved_formula(column).unwrap_or_else(|| format!(
                    "{} is not a number like the others; correct it, or if it marks a gap give it \
                     to `gridplan profiles import --missing`",
                    quoted(text)
                ))
            });
            return FAULTY;
        }
        value.unwrap_or(f64::NAN)
    }
}
