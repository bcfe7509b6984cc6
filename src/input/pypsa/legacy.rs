//! Restates a network from before PyPSA 1.0, so that it keeps the meaning that PyPSA 0.35 gave it.

use indexmap::{IndexMap, IndexSet};

use super::network::{Frame, Network, parse_flag, parse_number};

type Table = Frame<Vec<String>>;

/// Columns that an optimisation did not read, or that were the user's own. Ports' numbers are left off.
const UNREAD: &str = "p_set p_dispatch_set p_store_set e_set state_of_charge_set phase_shift \
    phase_shift_min phase_shift_max v_ang_max p_init overnight_cost discount_rate fom_cost \
    maintainable delay";
const ASSETS: [&str; 6] =
    ["generators", "storage_units", "stores", "lines", "transformers", "links"];

/// Gives the line that says so, with what differs from today's meaning.
pub fn upgrade(network: &mut Network) -> Option<String> {
    let mut notes = IndexSet::new();
    if add_co2_limit(network) {
        notes.insert("its co2_limit is a global constraint".to_owned());
    }
    if network.is_legacy() {
        notes.extend(drop_unread(network));
        notes.extend(restate_periods(network));
        restate_ramps(network);
    } else if notes.is_empty() {
        return None;
    }
    let version = network.setting("pypsa_version").unwrap_or("before 1.0");
    let line =
        format!("the network was saved by PyPSA {version}, and keeps the meaning that it had");
    let notes = Vec::from_iter(notes).join("; ");
    Some(if notes.is_empty() { line } else { format!("{line}: {notes}") })
}

/// Before there were global constraints, the network itself had the limit.
fn add_co2_limit(network: &mut Network) -> bool {
    let limit =
        network.setting("co2_limit").filter(|&it| !parse_number(it).is_some_and(f64::is_nan));
    let Some(limit) = limit.filter(|_| !network.tables.contains_key("global_constraints")) else {
        return false;
    };
    let cells = [("name", "co2_limit"), ("sense", "<="), ("constant", limit)];
    let columns = IndexMap::from(cells.map(|(name, cell)| (name.into(), vec![cell.into()])));
    let origin = network.tables["network"].origin.clone();
    network.tables.insert("global_constraints", Frame { origin, length: 1, columns });
    true
}

fn drop_unread(network: &mut Network) -> Vec<String> {
    let mut dropped = Vec::new();
    for list in ASSETS {
        let Some(table) = network.tables.get_mut(list) else { continue };
        table.columns.retain(|name, cells| {
            let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
            let is_unread = UNREAD.split(' ').any(|unread| unread == stem);
            if is_unread && cells.iter().any(|it| parse_number(it).is_none_or(f64::is_normal)) {
                dropped.push(format!("the static {name} of {list} does not count"));
            }
            !is_unread
        });
    }
    for (list, name) in
        [("storage_units", "p_set"), ("stores", "p_set"), ("transformers", "phase_shift")]
    {
        if network.series.get_mut(list).and_then(|series| series.remove(name)).is_some() {
            dropped.push(format!("the series {name} of {list} does not count"));
        }
    }
    dropped
}

/// Either flag for single periods made a store start anew in each, and the one for cycling was
/// true by default. Whether it then cycled was up to its plain flag.
fn restate_periods(network: &mut Network) -> Option<String> {
    network.tables.get("snapshots")?.columns.get("period")?;
    let mut any_restarts = false;
    for (list, cyclic, initial) in [
        ("storage_units", "cyclic_state_of_charge", "state_of_charge_initial"),
        ("stores", "e_cyclic", "e_initial"),
    ] {
        let Some(table) = network.tables.get_mut(list) else { continue };
        let names = [cyclic, initial].map(|name| format!("{name}_per_period"));
        let restarts =
            |row| flag(table, &names[0], row, true) || flag(table, &names[1], row, false);
        let rows: Vec<_> =
            (0..table.length).map(|row| (restarts(row), flag(table, cyclic, row, false))).collect();
        any_restarts |= rows.iter().any(|&(restarts, _)| restarts);
        for (name, wanted) in names.into_iter().zip([true, false]) {
            let cells = rows.iter().map(|&row| (row == (true, wanted)).to_string());
            table.columns.insert(name, cells.collect());
        }
    }
    let note = "storage starts anew in each period, as cyclic_state_of_charge_per_period and \
                e_cyclic_per_period were true by default";
    any_restarts.then(|| note.to_owned())
}

/// The limits for a start and a stop were 1 by default, and counted only beside a running limit.
fn restate_ramps(network: &mut Network) {
    let pairs =
        [("ramp_limit_up", "ramp_limit_start_up"), ("ramp_limit_down", "ramp_limit_shut_down")];
    for (list, table) in &mut network.tables {
        for (running, switching) in pairs {
            let counts = |row: usize| {
                let limit = table.columns.get(running).and_then(|cells| parse_number(&cells[row]));
                flag(table, "committable", row, false) && limit.is_some_and(|it| !it.is_nan())
            };
            let counts: Vec<bool> = (0..table.length).map(counts).collect();
            let cells = table.columns.get_mut(switching).filter(|_| ASSETS.contains(list));
            let idle = cells.into_iter().flatten().zip(counts).filter(|(_, counts)| !counts);
            idle.for_each(|(cell, _)| cell.clear());
        }
    }
}

fn flag(table: &Table, name: &str, row: usize, default: bool) -> bool {
    let cell = table.columns.get(name).map_or("", |cells| &cells[row]);
    parse_flag(cell).unwrap_or(default)
}
