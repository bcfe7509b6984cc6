//! A network's tables to the buses, loads and assets of a system.

mod assets;
mod capacity;
mod cells;
pub mod columns;
mod cost_parts;
mod edits;
mod folder;
mod investors;
mod land;
mod paths;
mod pypsa_names;
mod record;
mod sheet;
mod years;

pub use assets::Defaults;
use columns::*;
pub use edits::is_edit;
pub use folder::Sheets;
use indexmap::IndexMap;
use record::{Context, FaultyRows, Record};
pub use sheet::{OtherColumns, Sheet, Value, parse_word};

use super::faults::{Faults, hint, quoted};
use super::profiles::Profiles;
use crate::error::Fault;
use crate::system::{AssetId, BusId, Capacity, Energy, Potential, Subject, System, Violation};

/// Fills in the system's network. A row with a fault still gives a stand-in, so that the rest can
/// be checked.
pub fn build(
    system: &mut System,
    sheets: &Sheets,
    defaults: &Defaults,
    profiles: &mut Profiles,
    faults: &mut Faults,
) -> FaultyRows {
    let buses = unique_names(&[sheets.of(&BUSES)], faults);
    let buses =
        buses.map(|names| names.into_iter().map(|(name, at)| (name, BusId(at.1))).collect());
    unique_names(&[sheets.of(&LOADS)], faults);
    let land = unique_names(&[sheets.of(&LAND)], faults);
    let assets = [&GENERATORS, &STORAGE, &LINES, &LINKS].map(|layout| sheets.of(layout));
    let kinds = [AssetId::Generator, AssetId::Storage, AssetId::Line, AssetId::Link];
    let ids: Option<IndexMap<&str, AssetId>> = unique_names(&assets, faults).map(|names| {
        names.into_iter().map(|(name, (sheet, index))| (name, kinds[sheet](index))).collect()
    });

    let (timeline, by_year) = (&system.timeline.clone(), sheets.of(&BY_YEAR));
    let (faulty, repeated) = Default::default();
    let mut context = Context { profiles, faults, buses, faulty, timeline, by_year, repeated };
    system.buses = context.each_row(sheets.of(&BUSES), assets::bus);
    system.loads = context.each_row(sheets.of(&LOADS), assets::load);
    system.land = context.each_row(sheets.of(&LAND), land::read);
    context.each_row(assets[0], |row| {
        let mut generator = assets::generator(row, defaults);
        let id = AssetId::Generator(system.generators.len());
        land::place(row, (id, &mut generator.capacity), land.as_ref(), &mut system.land);
        system.generators.push(generator);
        read_the_rest(row, id, system);
    });
    let all_land = system.land.iter().zip(&sheets.of(&LAND).rows);
    for (_, (line, _)) in all_land.filter(|(land, _)| land.uses.is_empty()) {
        let warning = Fault::new("has no effect, since no generator names it as its land");
        context.faults.warn(warning.in_file(&sheets.of(&LAND).path).at_row(*line));
    }
    context.each_row(assets[1], |row| {
        system.storage.push(assets::storage(row, defaults));
        read_the_rest(row, AssetId::Storage(system.storage.len() - 1), system);
    });
    context.each_row(assets[2], |row| {
        system.lines.push(assets::line(row, defaults));
        read_the_rest(row, AssetId::Line(system.lines.len() - 1), system);
    });
    context.each_row(assets[3], |row| {
        system.links.push(assets::link(row, defaults));
        read_the_rest(row, AssetId::Link(system.links.len() - 1), system);
    });
    for Potential { name, members } in &system.potentials {
        let &[only] = &members[..] else { continue };
        let Some((sheet, row, column)) = sheets.place(Subject::Asset(only), "potential") else {
            continue;
        };
        let warning = Fault::new(format!("has no effect, since no other row has {}", quoted(name)));
        context
            .faults
            .warn(warning.in_file(&sheet.path).at_row(sheet.rows[row].0).in_column(column));
    }
    if let Some(ids) = &ids {
        context.each_row(sheets.of(&BY_PRODUCTS), |row| add_by_product(row, ids, system));
        context.each_row(sheets.of(&RETIREMENTS), |row| add_closure(row, ids, system));
    }
    context.faulty
}

/// What an asset's row adds to the system besides the asset.
fn read_the_rest(record: &mut Record, id: AssetId, system: &mut System) {
    let rates = capacity::build_rates(record, id, system);
    system.policies.extend(rates);
    let Some(name) = record.text("potential") else { return };
    if system.stands_on_land(id) {
        record.fail("potential", "cannot go with land, which has a logit of its own");
    }
    match system.potentials.iter_mut().find(|potential| potential.name == name) {
        Some(potential) => potential.members.push(id),
        None => system.potentials.push(Potential { name: name.to_owned(), members: vec![id] }),
    }
}

impl Sheets {
    /// Reports a violation at the row that caused it, unless that row has a fault already.
    pub fn report(&self, violation: Violation, faulty: &FaultyRows, faults: &mut Faults) {
        let Some((sheet, row, column)) = self.place(violation.subject, violation.field) else {
            return;
        };
        let line = sheet.rows[row].0;
        if faulty.contains(&(sheet.layout.name, line)) {
            return;
        }
        let (path, line) = match sheet.value(row, column) {
            &Value::Path(paths::Path { line: Some(line), .. }) => (&self.of(&BY_YEAR).path, line),
            _ => (&sheet.path, line),
        };
        let name = quoted(sheet.name(row).unwrap_or_default());
        faults.add_at(path, line, column, || format!("{} ({name})", violation.message));
    }

    /// The sheet and the row of a load or asset, and its own name for a column.
    fn place(
        &self,
        subject: Subject,
        column: &'static str,
    ) -> Option<(&Sheet, usize, &'static str)> {
        let (layout, row, column) = match subject {
            Subject::Load(row) => (&LOADS, row, column),
            Subject::Asset(AssetId::Generator(row)) => (&GENERATORS, row, column),
            Subject::Asset(AssetId::Storage(row)) => (&STORAGE, row, column),
            Subject::Asset(AssetId::StorageEnergy(row)) => (&STORAGE, row, energy_column(column)),
            Subject::Asset(AssetId::Line(row)) => (&LINES, row, column),
            Subject::Asset(AssetId::Link(row)) => (&LINKS, row, column),
            Subject::Scenario | Subject::Policy(_) | Subject::Reserve(_) => return None,
        };
        Some((self.of(layout), row, column))
    }
}

fn name_in<'a>(sheet: &Sheet, values: &'a [Value]) -> Option<&'a str> {
    let at = sheet.columns.iter().position(|column| column.name == "name")?;
    if let Value::Text(name) = &values[at] { Some(name) } else { None }
}

/// Each name with the indices of its sheet and row; `None` if a sheet could not be read.
fn unique_names<'a>(
    sheets: &[&'a Sheet],
    faults: &mut Faults,
) -> Option<IndexMap<&'a str, (usize, usize)>> {
    let mut names = IndexMap::new();
    for (which, sheet) in sheets.iter().enumerate() {
        for (index, (line, values)) in sheet.rows.iter().enumerate() {
            let Some(name) = name_in(sheet, values) else { continue };
            let first = *names.entry(name).or_insert((which, index));
            if first != (which, index) {
                faults.add_at(&sheet.path, *line, "name", || {
                    let (table, row) =
                        (sheets[first.0].layout.name, sheets[first.0].rows[first.1].0);
                    format!("{} is also in row {row} of {table}; rename one", quoted(name))
                });
            }
        }
    }
    sheets.iter().all(|sheet| sheet.is_whole).then_some(names)
}

fn asset(record: &mut Record, column: &str, ids: &IndexMap<&str, AssetId>) -> Option<AssetId> {
    let name = record.text(column)?;
    if !ids.contains_key(name) {
        record.fail_with(column, || {
            format!("unknown {column} {}; {}", quoted(name), hint(name, ids.keys().copied()))
        });
    }
    ids.get(name).copied()
}

fn add_by_product(record: &mut Record, ids: &IndexMap<&str, AssetId>, system: &mut System) {
    let output = assets::output(record, "bus");
    match asset(record, "link", ids) {
        Some(AssetId::Link(index)) => system.links[index].outputs.push(output),
        Some(id) => record.fail("link", format!("{} is no link", quoted(system.asset(id).name))),
        None => {}
    }
}

fn add_closure(record: &mut Record, ids: &IndexMap<&str, AssetId>, system: &mut System) {
    let (Some(id), Some(year)) = (asset(record, "asset", ids), record.given("year")) else {
        return;
    };
    let name = quoted(system.asset(id).name);
    let (power, energy) = match id {
        AssetId::Generator(index) => (&mut system.generators[index].capacity, None),
        AssetId::Line(index) => (&mut system.lines[index].capacity, None),
        AssetId::Link(index) => (&mut system.links[index].capacity, None),
        AssetId::Storage(index) | AssetId::StorageEnergy(index) => {
            let storage = &mut system.storage[index];
            let energy = if let Energy::Apart(it) = &mut storage.energy { Some(it) } else { None };
            (&mut storage.power, energy)
        }
    };
    if !record.has("closed_mw") && !record.has("closed_mwh") {
        record.fail("closed_mw", "is empty; say how much closes");
    }
    for (column, capacity) in [("closed_mw", Some(power)), ("closed_mwh", energy)] {
        let Some(amount) = record.given(column).filter(|&amount| amount > 0.0) else { continue };
        let closed = capacity.ok_or_else(|| "has no energy that is sized apart".to_owned());
        if let Err(reason) = closed.and_then(|capacity| close(capacity, year as i32, amount)) {
            record.fail(column, format!("{name} {reason}"));
        }
    }
}

fn close(capacity: &mut Capacity, year: i32, amount: f64) -> Result<(), String> {
    let existing = capacity.existing;
    if existing.is_infinite() {
        return Err("is unlimited, so no part of it can close".to_owned());
    }
    if capacity.commission_year.is_some_and(|first| year < first)
        || capacity.retire_year.is_some_and(|end| year > end)
    {
        return Err(format!("is not in service in {year}, so nothing can close then"));
    }
    let at = capacity.closures.partition_point(|&(other, _)| other <= year);
    capacity.closures.insert(at, (year, amount));
    let mut closed = 0.0;
    for &(year, amount) in &capacity.closures {
        closed += amount;
        if closed > existing * (1.0 + 1e-12) {
            return Err(format!("would have closed {closed} by {year}, but only {existing} exist"));
        }
    }
    Ok(())
}
