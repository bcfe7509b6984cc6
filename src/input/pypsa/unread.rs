//! Warnings of what a network holds, seems meant for the optimisation, and is not read.

use std::path::PathBuf;

use super::headers::attribute;
use super::network::{Network, Origin, parse_flag, parse_number};

/// The version whose rules are followed.
const VERSION: (u32, u32) = (1, 4);

const ASSET: &str = "active build_year lifetime capital_cost overnight_cost discount_rate fom_cost";
const POWER: &str =
    "p_nom p_nom_extendable p_nom_min p_nom_max p_nom_mod p_nom_set p_min_pu p_max_pu";
const RUNNING: &str = "p_set marginal_cost marginal_cost_quadratic";
const OPERATION: &str = "p_init committable maintainable start_up_cost shut_down_cost stand_by_cost \
    min_up_time min_down_time up_time_before down_time_before ramp_limit_up ramp_limit_down \
    ramp_limit_start_up ramp_limit_shut_down maintenance_duration maintenance_pu maintenance_events";
const STORAGE: &str = "sign marginal_cost_storage standing_loss";
const STORAGE_UNIT: &str = "p_dispatch_set p_store_set spill_cost max_hours inflow efficiency_store \
    efficiency_dispatch state_of_charge_set state_of_charge_initial \
    state_of_charge_initial_per_period cyclic_state_of_charge cyclic_state_of_charge_per_period";
const STORE: &str = "e_nom e_nom_extendable e_nom_min e_nom_max e_nom_mod e_nom_set e_min_pu e_max_pu \
    e_set e_initial e_initial_per_period e_cyclic e_cyclic_per_period";
const BRANCH: &str =
    "s_nom s_nom_extendable s_nom_min s_nom_max s_nom_mod s_nom_set s_max_pu v_ang_max";
const TRANSFORMER: &str = "tap_ratio tap_position phase_shift phase_shift_min phase_shift_max";

/// Labels, results, and the inputs of the AC power flow. Results also end in `_opt` or start with `mu_`.
const HARMLESS: &str = "name type carrier bus x y r g b v_nom length num_parallel terrain_factor \
    control weight model tap_side v_ang_min sub_network x_pu r_pu g_pu b_pu x_pu_eff r_pu_eff q_set \
    v_mag_pu_set v_mag_pu v_ang marginal_price p q e p_dispatch p_store state_of_charge spill loss \
    status start_up shut_down n_mod maintenance maintenance_start";

/// What PyPSA's optimisation reads of a list, without the numbers of ports.
fn inputs(list: &str) -> impl Iterator<Item = &'static str> + Clone + use<> {
    let groups: &[&str] = match list {
        "loads" => &["active p_set sign"],
        "generators" => &[ASSET, POWER, RUNNING, OPERATION, "sign efficiency e_sum_min e_sum_max"],
        "links" => &[ASSET, POWER, RUNNING, OPERATION, "efficiency delay cyclic_delay"],
        "processes" => &[ASSET, POWER, RUNNING, OPERATION, "rate delay cyclic_delay"],
        "storage_units" => &[ASSET, POWER, RUNNING, STORAGE, STORAGE_UNIT],
        "stores" => &[ASSET, RUNNING, STORAGE, STORE],
        "lines" => &[ASSET, BRANCH],
        "transformers" => &[ASSET, BRANCH, TRANSFORMER],
        "carriers" => &["co2_emissions max_growth max_relative_growth"],
        "global_constraints" => &["investment_period carrier_attribute sense constant"],
        _ => &[],
    };
    groups.iter().flat_map(|group| group.split(' '))
}

fn is_unread(list: &str, name: &str) -> bool {
    let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let is_result = name.ends_with("_opt") || name.starts_with("mu_") || name == "mu";
    !is_result && !inputs(list).chain(HARMLESS.split(' ')).any(|known| known == stem)
}

pub fn warnings(network: &Network) -> Vec<String> {
    let mut warnings = Vec::new();
    let is_newer = network.version().is_some_and(|version| version > VERSION);
    if is_newer {
        let (major, minor) = VERSION;
        warnings
            .push(format!("a later PyPSA saved the network; it is read as {major}.{minor} would"));
    }
    if !network.unknown.is_empty() {
        warnings.push(format!(
            "these are no tables of PyPSA's, and are not read: {}; names go as generators.csv and \
             loads-p_set.csv do",
            network.unknown.join(", ")
        ));
    }
    warnings.extend(empty_files(network).map(|file| {
        format!("{} has a header and nothing under it, so it adds nothing", file.display())
    }));
    let opened = network.series.iter().flat_map(|(list, all)| all.keys().map(move |it| (list, it)));
    let others = network.unopened.iter().chain(network.curves.keys());
    for (list, name) in opened.chain(others.map(|(list, name)| (list, name))) {
        if is_unread(list, name) {
            warnings.push(format!("{list} have no series {name} in PyPSA, so it is not read"));
        }
    }
    for (list, table) in network.tables.iter().filter(|(list, _)| inputs(list).next().is_some()) {
        for (name, cells) in table.columns.iter().skip(1).filter(|it| is_unread(list, it.0)) {
            let mut absent = inputs(list).filter(|&known| !table.columns.contains_key(known));
            let hint = absent.find(|known| resembles(name, known));
            let is_suspect = hint.is_some() || is_newer || attribute(name).is_some();
            // A constraint may name any column of the carriers.
            if is_suspect && cells.iter().any(|it| is_set(it)) && !is_constrained(network, name) {
                let hint =
                    hint.map_or_else(String::new, |known| format!("; did you mean {known}?"));
                let message = format!("is no attribute of {list} in PyPSA, and is not read{hint}");
                warnings.push(table.origin.fault(None, name, message).to_string());
            }
        }
    }
    let mut flags =
        network.tables.values().filter_map(|it| it.columns.get("committable")).flatten();
    if network.setting("linearized_uc").is_some_and(is_set) && flags.any(|it| is_set(it)) {
        let warning =
            "PyPSA last solved it with linearized_unit_commitment; here units are on or off";
        warnings.push(warning.to_owned());
    }
    warnings
}

/// PyPSA itself writes none such, but for the periods of a network that has none.
fn empty_files(network: &Network) -> impl Iterator<Item = &PathBuf> {
    let tables = network.tables.iter().filter(|(list, _)| **list != "investment_periods");
    let tables = tables.filter(|(_, table)| table.length == 0).map(|(_, table)| &table.origin);
    let series = network.series.values().flat_map(|frames| frames.values());
    let series = series.filter(|frame| frame.columns.is_empty()).map(|frame| &frame.origin);
    tables.chain(series).filter_map(|origin| match origin {
        Origin::Csv { file, .. } => Some(file),
        Origin::NetCdf { .. } => None,
    })
}

/// A slip of one letter in six, or a missing or former suffix.
fn resembles(name: &str, known: &str) -> bool {
    strsim::damerau_levenshtein(&name.to_lowercase(), known) <= (known.len() / 6).max(1)
        || known.strip_suffix("_pu") == Some(name)
        || name.strip_suffix("_fixed") == Some(known)
}

fn is_set(cell: &str) -> bool {
    parse_flag(cell).unwrap_or_else(|| parse_number(cell).is_none_or(|it| it.abs() > 0.0))
}

fn is_constrained(network: &Network, name: &str) -> bool {
    let subjects = network.tables.get("global_constraints");
    let subjects = subjects.and_then(|table| table.columns.get("carrier_attribute"));
    subjects.is_some_and(|subjects| subjects.iter().any(|subject| subject == name))
}
