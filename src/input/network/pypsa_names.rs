//! What PyPSA's attributes are called here. By spelling alone, `capital_cost` would be taken for a
//! slip of `start_cost`.

/// Only those whose values carry over as they are.
const NAMES: [(&str, &str); 24] = [
    ("bus0", "from_bus"),
    ("bus1", "to_bus"),
    ("capital_cost", "annual_cost_per_mw"),
    ("carrier", "technology"),
    ("discount_rate", "interest_rate"),
    ("e_nom", "existing_mwh"),
    ("e_nom_max", "max_mwh"),
    ("efficiency_dispatch", "discharge_efficiency"),
    ("efficiency_store", "charge_efficiency"),
    ("fom_cost", "fixed_cost_per_mw"),
    ("lifetime", "lifetime_years"),
    ("marginal_cost", "variable_cost_per_mwh"),
    ("max_hours", "duration_hours"),
    ("overnight_cost", "capex_per_mw"),
    ("p_max_pu", "max_output_share"),
    ("p_min_pu", "min_output_share"),
    ("p_nom", "existing_mw"),
    ("p_nom_max", "max_mw"),
    ("p_nom_min", "min_mw"),
    ("p_nom_mod", "unit_mw"),
    ("p_set", "demand_mw"),
    ("s_nom", "existing_mw"),
    ("s_nom_max", "max_mw"),
    ("start_up_cost", "start_cost"),
];

pub fn ours(theirs: &str) -> Option<&'static str> {
    NAMES.iter().find(|names| names.0 == theirs).map(|names| names.1)
}
