//! Plain sentences about what a result costs, and how far it can be trusted.

use crate::analysis::carriers::Carrier;
use crate::analysis::summary::Summary;
use crate::analysis::tables::{CostPart, Planned, in_year};
use crate::analysis::verify::Verification;
use crate::analysis::{CostKind, Unit, YearFigures, count, gap_text, number, significant};
use crate::system::{Foresight, Proof, Status, System, hours_of_year};

/// "a, b and c", or with too many, "a, b, c and 4 more".
pub fn list(items: impl IntoIterator<Item = String>, most: usize) -> String {
    let mut items: Vec<String> = items.into_iter().collect();
    if items.len() > most {
        let rest = items.split_off(most);
        items.push(format!("{} more", rest.len()));
    }
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

/// A sentence takes the larger unit from one of it on, and a table from ten.
const SOONER: f64 = 10.0;

pub fn power(megawatts: f64) -> String {
    Unit::power([SOONER * megawatts]).say(megawatts)
}

pub fn energy(mwh: f64) -> String {
    Unit::energy([SOONER * mwh]).say(mwh)
}

pub fn money(amount: f64, currency: &str) -> String {
    Unit::money([SOONER * amount], currency).say(amount)
}

pub fn mass(tonnes: f64) -> String {
    Unit::mass([SOONER * tonnes]).say(tonnes)
}

pub fn percent(share: f64) -> String {
    let decimals = usize::from(!(0.095..0.995).contains(&share.abs()));
    match number(100.0 * share, decimals).as_str() {
        "0.0" if share > 0.0 => "under 0.1 %".to_owned(),
        figure => format!("{} %", figure.trim_end_matches(".0")),
    }
}

/// A kind of cost as it reads within a sentence.
pub fn cost_name(part: CostPart) -> String {
    match part.kind {
        CostKind::InvestmentConventional => "investment in conventional plants".to_owned(),
        CostKind::Generation => "fuel and other running costs".to_owned(),
        CostKind::Co2 => "the CO2 price".to_owned(),
        CostKind::Entropy => "the value that investors place on their own sites".to_owned(),
        CostKind::BidMargins => "bid margins".to_owned(),
        CostKind::PriceCap => "the effect of the price cap".to_owned(),
        CostKind::RiskPremium => "the risk premium".to_owned(),
        CostKind::Preference => "investors' preferences".to_owned(),
        CostKind::Constant => "the constant cost".to_owned(),
        _ => part.label().to_lowercase().replace("investment,", "investment in"),
    }
}

/// The costs that somebody bears.
pub fn paid_costs(summary: &Summary) -> impl Iterator<Item = (CostPart, f64)> {
    let parts = CostPart::all().filter(|part| part.kind.is_borne());
    parts.map(|part| (part, part.present_value(summary)))
}

/// The names of what else is in the objective.
pub fn unborne_terms(summary: &Summary) -> impl Iterator<Item = String> {
    let is_there = |part: &CostPart| !part.kind.is_borne() && part.present_value(summary) != 0.0;
    CostPart::all().filter(is_there).map(cost_name)
}

pub fn cost(system: &System, Planned { summary, last, .. }: &Planned) -> String {
    let (years, currency) = (&summary.figures.years, &summary.currency);
    let total: f64 = paid_costs(summary).map(|(_, cost)| cost).sum();
    let hours = hours_of_year(system, years.len() - 1);
    let is_year = (8736.0..=8785.0).contains(&hours.round());
    let hours = count(hours.round() as usize, "hour");
    let end = last.year.saturating_add((last.calendar_years.ceil() - 1.0) as i32);
    let span = match (years[0].year == end && last.present_value_weight == 1.0, is_year) {
        (true, true) => "a year".to_owned(),
        (true, false) => format!("for the {hours} modelled"),
        (false, true) => format!("in present value from {} to {end}", years[0].year),
        (false, false) => {
            format!("in present value from {} to {end}, at {hours} a year", years[0].year)
        }
    };
    let subject = match system.timeline.futures.len() {
        0 | 1 => "It".to_owned(),
        futures => format!("On average over {futures} futures, it"),
    };
    let mut text = format!("{subject} costs {} {span}", money(total, currency));
    let demands = years.iter().flat_map(|year| {
        let energies = year.balances().iter().filter(|balance| !balance.in_tonnes);
        energies.map(|balance| year.present_value_weight * balance.demand_mwh)
    });
    let demand: f64 = demands.sum();
    if demand > 0.0 {
        let scope = if demanded(last).len() > 1 { " for all carriers" } else { "" };
        text +=
            &format!(", or {} {currency} per MWh of demand{scope}", significant(total / demand));
    }
    match summary.figures.indicators.as_ref().map_or(0.0, |all| all.emissions_t) {
        emitted if emitted > 0.0 => text += &format!(", and emits {} of CO2", mass(emitted)),
        emitted if emitted < 0.0 => text += &format!(", and removes {} of CO2", mass(-emitted)),
        _ => {}
    }
    text += ".";
    let terms = list(unborne_terms(summary), 5);
    text += &drivers(summary);
    if let Some(objective) = summary.objective.filter(|_| !terms.is_empty()) {
        text += &format!(" With {terms}, the objective is {}.", money(objective, currency));
    }
    text
}

fn drivers(summary: &Summary) -> String {
    let mut costs: Vec<_> = paid_costs(summary).filter(|&(_, cost)| cost > 0.0).collect();
    costs.sort_by(|a, b| b.1.total_cmp(&a.1));
    let gross: f64 = costs.iter().map(|(_, cost)| cost).sum();
    let large = costs.iter().take(3).filter(|(_, cost)| *cost >= 0.02 * gross);
    let parts =
        large.map(|&(kind, cost)| format!("{} ({})", cost_name(kind), percent(cost / gross)));
    let has_credits = paid_costs(summary).any(|(_, cost)| cost < -1e-3 * gross);
    match list(parts, 3) {
        parts if parts.is_empty() => parts,
        parts if has_credits => format!(" Before credits, the cost is driven by {parts}."),
        parts => format!(" The cost is driven by {parts}."),
    }
}

/// The carriers of energy that have demand.
fn demanded(year: &YearFigures) -> Vec<Carrier<'_>> {
    let carriers = Carrier::all(year.balances()).into_iter();
    carriers.filter(|it| !it.in_tonnes && it.demand_mwh() > 0.0).collect()
}

/// What is demanded at what price, if there is more than one carrier of that.
pub fn carriers(Planned { summary, last, .. }: &Planned) -> Option<String> {
    let carriers = demanded(last);
    let parts = carriers.iter().map(|carrier| {
        let price = carrier.price(|it| it.load_weighted_price_per_mwh).unwrap_or(0.0);
        let (amount, currency) = (energy(carrier.demand_mwh()), &summary.currency);
        format!("{amount} of {} at {} {currency}/MWh", carrier.name, significant(price))
    });
    (carriers.len() > 1).then(|| format!("Demand{} is {}.", in_year(last.year), list(parts, 5)))
}

/// What the renewable share and curtailment rest on.
pub fn renewables(summary: &Summary) -> Option<String> {
    let names = &summary.figures.economics.as_ref()?.renewable_technologies;
    (!names.is_empty()).then(|| {
        format!(
            "Counted as renewable: {}. The generators' columns `renewable` and `variable` change that.",
            list(names.iter().cloned(), 30)
        )
    })
}

pub fn unmet_load(result: &Planned) -> Option<String> {
    let all = result.summary.figures.indicators.as_ref()?;
    let unmet = energy(all.unmet_load_mwh);
    let hours = significant(all.hours_with_unmet_load);
    let futures = result.summary.figures.years.iter().flat_map(|year| &year.futures);
    let worst = futures.max_by(|one, other| one.unmet_load_mwh.total_cmp(&other.unmet_load_mwh));
    (all.hours_with_unmet_load > 0.0).then(|| match worst {
        None => format!("In all, {unmet} of load go unmet, in {hours} h."),
        Some(worst) => format!(
            "On average over the futures, {unmet} of load go unmet, in {hours} h. The most in one year is {}, in the future {}.",
            energy(worst.unmet_load_mwh), worst.future
        ),
    })
}

/// For the result of a dispatch.
pub fn operation(summary: &Summary) -> Option<String> {
    let dispatched = summary.dispatch.as_ref()?;
    let basis = if dispatched.forecasts.is_empty() { "" } else { ", on forecasts" };
    let how = dispatched.window_hours.map_or("with full foresight".to_owned(), |hours| {
        format!("in rolling windows of {} h{basis}", significant(hours))
    });
    let extras = [
        ("limited foresight", dispatched.cost_of_limited_foresight),
        ("forecast error", dispatched.cost_of_forecast_error),
    ];
    let extras = extras.iter().filter_map(|&(cause, cost)| {
        Some(format!(" The cost of {cause} is {}.", money(cost?, &summary.currency)))
    });
    Some(format!("This is a finished plan, operated {how}.{}", extras.collect::<String>()))
}

pub fn no_plan(status: Status) -> &'static str {
    match status {
        Status::Infeasible => "the constraints cannot all be met",
        Status::Unbounded => "the cost can fall without end",
        _ => "the solve stopped before it found one",
    }
}

pub fn proof(system: &System, summary: &Summary, audit: &Verification) -> String {
    let is_myopic = system.foresight == Foresight::Myopic && system.timeline.years.len() > 1;
    let scope = match summary.dispatch {
        Some(_) => " for these capacities,",
        None if is_myopic => " year by year, each given the earlier builds,",
        None => "",
    };
    let proof = match summary.gap.map(gap_text) {
        Some(gap) if summary.claims_optimum() => {
            let by = match summary.proof {
                Some(Proof::Certified) => "Its duals proved",
                _ if summary.has_whole_numbers => "The solver's search among whole numbers found",
                _ => "A search for the least firm capacity found",
            };
            format!("{by} it optimal{scope} to a relative gap of {gap}.")
        }
        _ if summary.status == Status::Optimal && !summary.claims_optimum() => {
            "With windows or priced policies, it is not meant to be the least-cost operation."
                .to_owned()
        }
        Some(gap) => {
            format!("It is not proven optimal: the solve stopped at a relative gap of {gap}.")
        }
        None => "It is not proven optimal: the solver gave no bound.".to_owned(),
    };
    let tested = count(audit.checks().map(|check| check.tested).sum(), "check");
    let has_prices = audit.checks().any(|check| check.name == "prices");
    let subject = if has_prices { "constraints and prices" } else { "constraints" };
    let verdict = match audit.checks().map(|check| check.failed).sum() {
        0 => format!(
            "It is verified: its costs were added up again, and it passed all {tested} of its {subject}"
        ),
        failed => format!(
            "It is NOT verified: it failed {} of {tested} of its {subject}",
            number(failed as f64, 0)
        ),
    };
    let files = match summary.has_hourly_tables {
        true => "`gridplan verify FOLDER` repeats them on the files.",
        false => "Without hourly tables, they cannot be repeated on the files.",
    };
    format!("{proof} {verdict}, made in memory by code apart from the solver's. {files}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_never_flatters() {
        assert_eq!([1.01e-7, 2e-5, 9.99e-4].map(gap_text), ["1.1e-7", "2.0e-5", "1.0e-3"]);
        assert_eq!(
            [1e-5, 0.034, 0.5, 0.997, 1.0].map(percent),
            ["under 0.1 %", "3.4 %", "50 %", "99.7 %", "100 %"]
        );
    }
}
