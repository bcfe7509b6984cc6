//! The capacity columns, and the energy columns that mirror them.

use super::columns::energy_column;
use super::record::Record;
use super::{Defaults, cost_parts};
use crate::system::{
    AssetId, Capacity, Expansion, Measure, Policy, Sense, System, Yearly, annuity_factor,
};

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
        let lifetime = record.in_year(commission? as i32, |it| side.shared(it, "lifetime_years"));
        Some(commission? + lifetime?.ceil())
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
    let (existing, closures) = existing(record, side.column("existing_mw"));
    let is_charged = defaults.charges_existing && existing > 0.0 && existing.is_finite();
    // A plain store has unlimited power, and closes its energy.
    let has_size = existing > 0.0 && (existing.is_finite() || !has_energy(record, side));
    let capacity = Capacity {
        existing,
        commission_year: commission.map(|year| year as i32),
        retire_year: retire.filter(|year| year.is_finite()).map(|year| year as i32),
        closures,
        can_retire: record.flag("can_retire") == Some(true) && has_size,
        fixed_cost: record.path(side.column("fixed_cost_per_mw")),
        payment: if side == Side::Power {
            record.path("capacity_payment_per_mw")
        } else {
            Yearly::default()
        },
        expansion: (record.given(side.column("max_mw")).is_some() || is_charged)
            .then(|| expansion(record, side, existing, defaults.discount_rate)),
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

/// The most that ever exists, and the closures that make a path of it.
fn existing(record: &mut Record, column: &str) -> (f64, Vec<(i32, f64)>) {
    let path = record.path(column);
    let most = path.highest();
    if most.is_infinite() && path.as_constant().is_none() {
        record.fail(column, "is unlimited in some years only; use commission_year or retire_year");
    }
    let before = std::iter::once(most).chain(path.points().iter().map(|point| point.1));
    let steps = path.points().iter().zip(before).filter(|((_, now), before)| now != before);
    (most, steps.map(|(&(year, now), before)| (year, before - now)).collect())
}

/// An asset's own limit on builds is a policy in each year, and so has a shadow price.
pub fn build_rates(record: &mut Record, id: AssetId, system: &System) -> Vec<Policy> {
    let (asset, years) = (system.asset(id), &system.timeline.years);
    let Some(expansion) = &asset.capacity.expansion else { return Vec::new() };
    let rate = record.path("max_build_mw_per_year");
    let limited = years.iter().enumerate().filter(|(_, year)| {
        expansion.build_years.contains(&year.label) && rate.at(year.label).is_finite()
    });
    let policies = limited.map(|(index, year)| Policy {
        name: format!("build rate of {}", asset.name),
        measure: Measure::BuildRate,
        sense: Sense::AtMost,
        limit: rate.at(year.label),
        years: vec![(index, 1.0)],
        members: vec![(id, 1.0)],
        future: None,
    });
    policies.collect()
}

/// Whether the years in a store's power columns may be meant for its existing energy.
fn has_energy(record: &Record, side: Side) -> bool {
    side == Side::Power && record.sheet.layout.name == "storage" && record.has("existing_mwh")
}

fn lifetime(record: &mut Record, side: Side) -> f64 {
    side.shared(record, "lifetime_years").unwrap_or(f64::INFINITY)
}

/// A, for a build of the year that is being read.
fn annual_cost(record: &mut Record, side: Side, discount_rate: f64) -> f64 {
    let lifetime_years = lifetime(record, side);
    let capex = record.number(side.column("capex_per_mw"));
    let annual_cost = record.number(side.column("annual_cost_per_mw"));
    let interest_rate = side.shared(record, "interest_rate").unwrap_or(discount_rate);
    let investment = cost_parts::investment(record, side, capex, interest_rate, lifetime_years);
    if investment == 0.0 {
        return annual_cost;
    }
    if lifetime_years.is_infinite() && interest_rate <= 0.0 && !record.is_faulty() {
        let message = "would cost nothing, spread over an endless life without interest; give \
                       lifetime_years";
        record.fail(side.column("capex_per_mw"), message);
    }
    annual_cost + investment * annuity_factor(interest_rate, lifetime_years)
}

fn expansion(record: &mut Record, side: Side, existing: f64, discount_rate: f64) -> Expansion {
    let annual_cost = record.yearly(|it| annual_cost(it, side, discount_rate));
    let first = side.shared(record, "first_build_year").map_or(i32::MIN, |year| year as i32);
    let last = side.shared(record, "last_build_year").map_or(i32::MAX, |year| year as i32);
    if last < first {
        record.fail(side.column("last_build_year"), format!("{last} is before the first, {first}"));
    }
    Expansion {
        min: record.path(side.column("min_mw")),
        max: record.yearly(|it| it.given(side.column("max_mw")).unwrap_or(existing)),
        unit: record.given(side.column("unit_mw")),
        annual_cost,
        capex: record.yearly(|it| {
            it.given(side.column("outlay_per_mw"))
                .unwrap_or_else(|| it.number(side.column("capex_per_mw")))
        }),
        lifetime_years: record.yearly(|it| lifetime(it, side)),
        build_years: first..=last,
        heterogeneity: record.path(side.column("heterogeneity")),
        mean_preference: record.path(side.column("mean_preference_per_mw")),
    }
}
