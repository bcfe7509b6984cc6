//! Which attribute a header or a file's name stands for. Any other column is the user's own.

use super::network::VARYING;
use crate::input::table::key;

const TEXTS: &str = "name bus carrier type sense carrier_attribute snapshot timestep";
/// With the flags, and without those that may vary in time.
const NUMBERS: &str = "active build_year capital_cost co2_emissions committable constant \
    cyclic_state_of_charge cyclic_state_of_charge_per_period delay discount_rate down_time_before \
    e_cyclic e_cyclic_per_period e_initial e_initial_per_period e_nom e_nom_extendable e_nom_max \
    e_nom_min e_nom_mod e_nom_set e_sum_max e_sum_min fom_cost generators investment_period length \
    lifetime maintainable maintenance_duration maintenance_events maintenance_pu max_growth \
    max_hours max_relative_growth min_down_time min_up_time \
    num_parallel objective overnight_cost p_init p_nom p_nom_extendable p_nom_max p_nom_min \
    p_nom_mod p_nom_set period phase_shift_max phase_shift_min r r_per_length ramp_limit_shut_down \
    ramp_limit_start_up s_nom s_nom_extendable s_nom_max s_nom_min s_nom_mod s_nom_set sign \
    state_of_charge_initial state_of_charge_initial_per_period stores tap_neutral tap_position \
    tap_ratio tap_step up_time_before v_ang_max v_nom vsc vscr weightings x x_per_length y years";
/// These may end in the number of a port.
const OF_PORTS: [&str; 4] = ["bus", "efficiency", "rate", "delay"];

/// Only the letters and digits, in lower case.
pub fn letters(text: &str) -> String {
    key(text).replace('_', "")
}

/// PyPSA's spelling: `P Nom` and `pNom` are `p_nom`, and `Bus 0` is `bus0`.
pub fn attribute(header: &str) -> Option<String> {
    let letters = letters(header);
    let stem = letters.trim_end_matches(|letter: char| letter.is_ascii_digit());
    if OF_PORTS.contains(&stem) {
        return Some(letters);
    }
    // The rest is a carrier's name.
    if header.starts_with("nom_min_") || header.starts_with("nom_max_") {
        return Some(header.to_owned());
    }
    if let Some(port) = letters.strip_prefix("cyclicdelay").filter(|_| stem == "cyclicdelay") {
        return Some(format!("cyclic_delay{port}"));
    }
    let key = key(header);
    if key.starts_with("nom_min_") || key.starts_with("nom_max_") {
        return Some(key);
    }
    let mut known = TEXTS.split(' ').chain(NUMBERS.split(' ')).chain(VARYING);
    known.find(|name| name.chars().filter(|&it| it != '_').eq(letters.chars())).map(str::to_owned)
}

pub fn holds_numbers(name: &str) -> bool {
    let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    attribute(name).is_some_and(|it| it == name) && !TEXTS.split(' ').any(|text| text == stem)
}

/// The name to read a column by. Beside PyPSA's own spelling, another one is a custom column.
pub fn column_name(header: &str, all: &[&str]) -> Result<String, String> {
    if let Some(name) = attribute(header) {
        return Ok(if all.contains(&&*name) { header.to_owned() } else { name });
    }
    let is_absent = |name: &String| all.iter().all(|it| attribute(it).as_ref() != Some(name));
    match header.split_once(['(', '[']).and_then(|(name, _)| attribute(name)).filter(is_absent) {
        Some(name) => Err(format!(
            "may be {name} or a custom column; name it {name} if it is in PyPSA's unit, and \
             otherwise something else"
        )),
        None => Ok(header.to_owned()),
    }
}
