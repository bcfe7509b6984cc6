//! Investor groups. Each becomes an asset of its own, "ASSET (GROUP)", with its share of the
//! asset's sizes and with its own terms.

use std::collections::{BTreeSet, HashMap};

use super::Sheets;
use super::columns::{Column, GENERATORS, INVESTORS, STORAGE};
use super::edits::Edit;
use super::sheet::{Sheet, Value};
use crate::error::Fault;
use crate::input::faults::{Faults, hint, quoted};
use crate::system::normalised;

/// What a group can have of its own.
const TERMS: [&str; 4] = ["investor", "interest_rate", "heterogeneity", "mean_preference_per_mw"];

impl Sheets {
    pub fn split_among_investors(&mut self, edits: &[Edit], faults: &mut Faults) {
        let is_split = |sheet: &Sheet| [GENERATORS.name, STORAGE.name].contains(&sheet.layout.name);
        let (mut assets, others): (Vec<_>, Vec<_>) =
            self.sheets.iter_mut().partition(|sheet| is_split(sheet));
        let Some(groups) = others.iter().find(|it| it.layout.name == INVESTORS.name) else {
            return;
        };
        let is_sound = |(_, values): &(usize, Vec<Value>)| !values.contains(&Value::Faulty);
        let is_readable = ["investor", "share"].iter().all(|it| groups.position(it).is_some())
            && groups.rows.iter().all(is_sound)
            && assets.iter().all(|sheet| sheet.is_whole);
        if is_readable {
            let mut splitter = Splitter { groups, faults };
            splitter.check_targets(&assets);
            for sheet in assets.iter_mut() {
                let own = edits.iter().filter(|edit| edit.table == sheet.layout.name);
                own.for_each(|edit| splitter.warn_if_overruled(sheet, edit));
                splitter.split(sheet);
            }
        }
    }
}

struct Splitter<'a> {
    groups: &'a Sheet,
    faults: &'a mut Faults,
}

impl Splitter<'_> {
    fn fail(&mut self, group: usize, column: &str, message: String) {
        self.faults.add_at(&self.groups.path, self.groups.rows[group].0, column, || message);
    }

    fn check_targets(&mut self, assets: &[&mut Sheet]) {
        let rows = || assets.iter().flat_map(|it| (0..it.rows.len()).map(move |row| (it, row)));
        for group in 0..self.groups.rows.len() {
            let (column, wanted, known): (_, _, indexmap::IndexSet<&str>) =
                match ["asset", "technology"].map(|column| self.groups.text(group, column)) {
                    [Some(name), None] => {
                        ("asset", name, rows().filter_map(|(it, row)| it.name(row)).collect())
                    }
                    [None, Some(name)] => (
                        "technology",
                        name,
                        rows().filter_map(|(it, row)| it.technology(row)).collect(),
                    ),
                    _ => {
                        self.fail(group, "asset", "give either an asset or a technology".into());
                        continue;
                    }
                };
            if !known.contains(wanted) {
                let hint = hint(wanted, known);
                self.fail(
                    group,
                    column,
                    format!("{} matches no generator or store; {hint}", quoted(wanted)),
                );
            }
        }
    }

    /// Those that name the asset, or else those that name its technology.
    fn groups_of(&self, sheet: &Sheet, row: usize) -> Vec<usize> {
        let of = |column: &str, label: Option<&str>| -> Vec<usize> {
            let matches =
                |&group: &usize| label.is_some() && self.groups.text(group, column) == label;
            (0..self.groups.rows.len()).filter(matches).collect()
        };
        let by_name = Some(of("asset", sheet.name(row))).filter(|groups| !groups.is_empty());
        by_name.unwrap_or_else(|| of("technology", sheet.technology(row)))
    }

    /// An override of a term does nothing to an asset whose groups all have their own.
    fn warn_if_overruled(&mut self, sheet: &Sheet, Edit { text, column, rows, .. }: &Edit) {
        if !TERMS.contains(column) {
            return;
        }
        let has_own = |&group: &usize| *self.groups.value(group, column) != Value::Empty;
        let mut overruled = rows.iter().filter(|&&row| {
            let groups = self.groups_of(sheet, row);
            !groups.is_empty() && groups.iter().all(has_own)
        });
        let Some(&first) = overruled.next() else { return };
        let name = quoted(sheet.name(first).unwrap_or_default());
        let assets = match overruled.count() {
            0 => name,
            others => format!("{name} and {others} more"),
        };
        let message = format!(
            "the override {text} has no effect on {assets}, where every group has its own \
             {column}; override investors.ROWS.{column} instead"
        );
        self.faults.warn(Fault::new(message).in_file(&self.groups.path));
    }

    fn split(&mut self, sheet: &mut Sheet) {
        for column in TERMS.into_iter().chain(["technology"]) {
            sheet.add_column(column);
        }
        let mut rows = Vec::new();
        let mut reported = Vec::new();
        let mut sharers = HashMap::new();
        for row in 0..sheet.rows.len() {
            let groups = self.groups_of(sheet, row);
            if let Some(potential) = sheet.text(row, "potential") {
                let own: BTreeSet<_> =
                    groups.iter().map(|&it| self.groups.text(it, "investor")).collect();
                if *sharers.entry(potential).or_insert_with(|| own.clone()) != own {
                    let message = "is shared by rows with other investor groups; give all the same";
                    self.faults
                        .add_at(&sheet.path, sheet.rows[row].0, "potential", || message.into());
                }
            }
            let parts = match groups.is_empty() {
                true => Ok(vec![sheet.rows[row].clone()]),
                false => self.parts(sheet, row, &groups),
            };
            rows.extend(parts.unwrap_or_else(|(group, column, message)| {
                if !reported.contains(&(group, column)) {
                    reported.push((group, column));
                    self.fail(group, column, message);
                }
                vec![sheet.rows[row].clone()]
            }));
        }
        sheet.rows = rows;
    }

    /// One row for each group, or the group and the column at fault.
    #[expect(clippy::type_complexity, reason = "a sheet's rows, or a fault with its place")]
    fn parts(
        &self,
        sheet: &Sheet,
        row: usize,
        groups: &[usize],
    ) -> Result<Vec<(usize, Vec<Value>)>, (usize, &'static str, String)> {
        let name = sheet.name(row).unwrap_or_default();
        let fault =
            |group, column, problem: &str| (group, column, format!("{} {problem}", quoted(name)));
        let share = |&group: &usize| match self.groups.value(group, "share") {
            Value::Number(share) => *share,
            _ => 0.0,
        };
        let shares = normalised(&groups.iter().map(share).collect::<Vec<_>>())
            .map_err(|why| fault(groups[0], "share", &format!("has shares that {why}")))?;
        let investor = |group: usize| self.groups.text(group, "investor").unwrap_or_default();
        let is_repeat = |&(at, &group): &(usize, &usize)| {
            groups[..at].iter().any(|&it| investor(it) == investor(group))
        };
        if let Some((_, &group)) = groups.iter().enumerate().find(is_repeat) {
            return Err(fault(
                group,
                "investor",
                "has this group twice; join the rows, or rename one",
            ));
        }
        let has = |column: &str| *sheet.value(row, column) != Value::Empty;
        if has("land") {
            let problem =
                "competes for land; give each group a row of land.csv, and name it in `investor`";
            return Err(fault(groups[0], "share", problem));
        }
        let part = |(&group, share): (&usize, f64)| {
            let given = |column: &str| {
                Some(self.groups.value(group, column)).filter(|it| **it != Value::Empty)
            };
            if given("interest_rate").is_some() && !has("capex_per_mw") && !has("capex_per_mwh") {
                return Err(fault(
                    group,
                    "interest_rate",
                    "has no capex_per_mw, so the rate would do nothing",
                ));
            }
            let cell = |(column, value): (&&Column, &Value)| match column.name {
                "name" => Value::Text(format!("{name} ({})", investor(group))),
                "potential" => sheet
                    .text(row, "potential")
                    .map_or(Value::Empty, |it| Value::Text(format!("{it} ({})", investor(group)))),
                "technology" => Value::Text(sheet.technology(row).unwrap_or_default().into()),
                term if TERMS.contains(&term) => given(term).unwrap_or(value).clone(),
                _ => shared(column, value, share),
            };
            let (line, values) = &sheet.rows[row];
            Ok((*line, sheet.columns.iter().zip(values).map(cell).collect()))
        };
        groups.iter().zip(shares).map(part).collect()
    }
}

/// A cell of a part of an asset: amounts shrink with it, but not the size of its units.
fn shared(column: &Column, value: &Value, share: f64) -> Value {
    match column.unit {
        "MW" | "MWh" | "MW/year" if !column.name.contains("unit_") => value.times(share),
        "$/MW²/h" => value.times(share.recip()),
        _ => value.clone(),
    }
}
