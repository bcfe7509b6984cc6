//! Costs that a row gives by their parts.

use super::capacity::Side;
use super::record::Record;
use crate::input::faults::quoted;
use crate::input::table::number::{self, DecimalMark};
use crate::system::Series;

const SCHEDULE: &str = "payment_schedule";
const BUILDING_RATE: &str = "construction_interest_rate";
const REINVESTMENT_TIME: &str = "reinvestment_after_years";

/// What a generator's fuel adds per MWh generated, at the efficiency η.
pub struct Fuel {
    /// (price − heat credit · (1 − η)) / η.
    pub cost: Series,
    pub co2: Series,
}

impl Fuel {
    pub fn read(record: &mut Record) -> Self {
        let per_fuel = ["fuel_price_per_mwh", "fuel_co2_t_per_mwh", "heat_credit_per_mwh"];
        let [price, co2, heat_credit] = per_fuel.map(|column| record.series(column));
        let efficiency = record.series("efficiency");
        let heat = efficiency.map(|share| 1.0 - share);
        if !heat.is_zero() && !per_fuel.iter().any(|column| record.has(column)) {
            let message = "has no effect without fuel_price_per_mwh; variable_cost_per_mwh and \
                           co2_t_per_mwh are per MWh generated";
            record.fail("efficiency", message);
        }
        if heat.is_zero() && !heat_credit.is_zero() && !record.is_faulty() {
            record.fail("heat_credit_per_mwh", "has no effect without an efficiency below 1");
        }
        if !co2.is_zero() && !record.series("co2_t_per_mwh").is_zero() {
            record.exclude("co2_t_per_mwh", "fuel_co2_t_per_mwh");
        }
        let fuel = efficiency.map(f64::recip);
        Self { cost: price.plus(&-&heat_credit.times(&heat)).times(&fuel), co2: co2.times(&fuel) }
    }
}

/// What one MW costs over its life, valued at its start:
/// capex · interest during construction + reinvestment / (1 + rate)^years − subsidy.
pub fn investment(record: &mut Record, side: Side, capex: f64, rate: f64, lifetime: f64) -> f64 {
    let subsidy = record.number(side.column("investment_subsidy_per_mw"));
    capex * construction(record, rate) + reinvestment(record, side, rate, lifetime) - subsidy
}

/// Σ share_k · (1 + r)^k, with share_k paid k years before the start.
fn construction(record: &mut Record, asset_rate: f64) -> f64 {
    let given_rate = record.given(BUILDING_RATE);
    let rate = given_rate.unwrap_or(asset_rate);
    let years = record.number("construction_years");
    let Some(schedule) = record.text(SCHEDULE) else {
        if given_rate.is_some() && !record.has("construction_years") {
            let message = format!("has no effect without construction_years or {SCHEDULE}");
            record.fail(BUILDING_RATE, message);
        }
        if years * rate == 0.0 {
            return 1.0;
        }
        // The sum for equal shares, which also serves for a time that is not whole.
        return (1.0 + rate) * (years * rate.ln_1p()).exp_m1() / (years * rate);
    };
    if years != 0.0 {
        record.exclude("construction_years", SCHEDULE);
    }
    let Some(shares) = shares(schedule) else {
        let remedy = "write one share a year, with spaces between them, that add up to 1 or 100";
        record.fail(SCHEDULE, format!("is {}; {remedy}", quoted(schedule)));
        return 1.0;
    };
    shares.iter().fold(0.0, |owed, share| (owed + share) * (1.0 + rate))
}

/// Fractions or percentages, scaled to add up to one: `33 33 33` are thirds.
fn shares(text: &str) -> Option<Vec<f64>> {
    let words = text.split(|sign: char| sign.is_whitespace() || ";|/%".contains(sign));
    let words = words.map(|word| word.trim_matches(',')).filter(|word| !word.is_empty());
    let parse = |word: &str| {
        number::parse(&word.replace(',', "."), DecimalMark::Point).filter(|&share| share >= 0.0)
    };
    let shares: Vec<f64> = words.map(parse).collect::<Option<_>>()?;
    let sum: f64 = shares.iter().sum();
    let is_whole = [1.0, 100.0].iter().any(|whole| (sum / whole - 1.0).abs() < 0.011);
    is_whole.then(|| shares.iter().map(|share| share / sum).collect())
}

fn reinvestment(record: &mut Record, side: Side, rate: f64, lifetime: f64) -> f64 {
    let column = side.column("reinvestment_per_mw");
    let (amount, years) = (record.number(column), record.given(REINVESTMENT_TIME));
    match years {
        _ if amount == 0.0 => {}
        Some(years) if years < lifetime => return amount / (1.0 + rate).powf(years),
        Some(years) => {
            let message = format!("is {years}; it must be less than the lifetime of {lifetime}");
            record.fail(REINVESTMENT_TIME, message);
        }
        None if record.has(REINVESTMENT_TIME) => {}
        None => record.fail(REINVESTMENT_TIME, format!("is empty; say when {column} is paid")),
    }
    0.0
}
