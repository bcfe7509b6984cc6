//! The capacity columns, and the energy columns that mirror them.

use super::columns::energy_column;
use super::record::Record;
use super::{Defaults, cost_parts};
use crate::system::{Capacity, Expansion, annuity_factor};

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Power,
    Energy,
}

impl Side {
    pub fn column(self, power_column: &'static str) -> &'static str {
        if self == Self::Power { power_column } else { energy_column(power_column) }
    }

    /// A store's energy shares the years and the interest rate of its power, unless it has its own.
    fn shared(self, record: &mut Record, column: &'static str) -> Option<f64> {
        record.given(self.column(column)).or_else(|| record.given(column))
    }
}

pub fn read(record: &mut Record, side: Side, defaults: &Defaults) -> Capacity {
    let commission = side.shared(record, "commission_year").filter(|&year| year > f64::MIN);
    let retire = side.shared(record, "retire_year").or_else(|| {
        commission.and_then(|year| Some(year + side.shared(record, "lifetime_years")?.ceil()))
    });
    if let (Some(first), Some(end)) = (commission, retire)
        && end <= first
    {
        record.fail(
            side.column("retire_year"),
            format!("{end} is not after commissioning in {first}"),
        );
    }
    if retire == Some(f64::NEG_INFINITY) {
        record
            .fail(side.column("retire_year"), "is -inf; give a year, or leave it empty for never");
    }
    let existing = record.number(side.column("existing_mw"));
    let is_charged = defaults.charges_existing && existing > 0.0 && existing.is_finite();
    let capacity = Capacity {
        existing,
        commission_year: commission.map(|year| year as i32),
        retire_year: retire.filter(|year| year.is_finite()).map(|year| year as i32),
        closures: Vec::new(),
        fixed_cost: record.number(side.column("fixed_cost_per_mw")),
        payment: if side == Side::Power { record.number("capacity_payment_per_mw") } else { 0.0 },
        expansion: (record.given(side.column("max_mw")).or(is_charged.then_some(existing)))
            .map(|max| expansion(record, side, max, defaults.discount_rate)),
        investor: record.text("investor").map(str::to_owned),
    };
    if capacity.existing == 0.0 && capacity.expansion.is_some() {
        let remedy = "applies to existing capacity only, and there is none; to limit builds use \
                      first_build_year, last_build_year and lifetime_years";
        for column in ["commission_year", "retire_year"].map(|column| side.column(column)) {
            if record.given(column).is_some_and(f64::is_finite) && !has_energy(record, side) {
                record.fail(column, remedy);
            }
        }
    }
    capacity
}

/// Whether the years in a store's power columns may be meant for its existing energy.
fn has_energy(record: &Record, side: Side) -> bool {
    side == Side::Power && record.sheet.layout.name == "storage" && record.has("existing_mwh")
}

fn expansion(record: &mut Record, side: Side, max: f64, discount_rate: f64) -> Expansion {
    let lifetime_years = side.shared(record, "lifetime_years").unwrap_or(f64::INFINITY);
    let capex = record.number(side.column("capex_per_mw"));
    let mut annual_cost = record.number(side.column("annual_cost_per_mw"));
    let interest_rate = side.shared(record, "interest_rate").unwrap_or(discount_rate);
    let investment = cost_parts::investment(record, side, capex, interest_rate, lifetime_years);
    if investment != 0.0 {
        if lifetime_years.is_infinite() && interest_rate <= 0.0 && !record.is_faulty() {
            let message = "would cost nothing, spread over an endless life without interest; give \
                           lifetime_years";
            record.fail(side.column("capex_per_mw"), message);
        }
        annual_cost += investment * annuity_factor(interest_rate, lifetime_years);
    }
    let first = side.shared(record, "first_build_year").map_or(i32::MIN, |year| year as i32);
    let last = side.shared(record, "last_build_year").map_or(i32::MAX, |year| year as i32);
    if last < first {
        record.fail(side.column("last_build_year"), format!("{last} is before the first, {first}"));
    }
    Expansion {
        min: record.number(side.column("min_mw")),
        max,
        unit: record.given(side.column("unit_mw")),
        annual_cost,
        capex: record.given(side.column("outlay_per_mw")).unwrap_or(capex),
        lifetime_years,
        build_years: first..=last,
        heterogeneity: record.number(side.column("heterogeneity")),
        mean_preference: record.number(side.column("mean_preference_per_mw")),
    }
}
