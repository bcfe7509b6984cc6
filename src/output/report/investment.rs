//! What is built and retired, and where each option stands on its logit curve.

use indexmap::IndexMap;

use super::amounts::colours;
use super::findings::{energy, list, power};
use super::{Axis, Chart};
use crate::analysis::carriers::Role;
use crate::analysis::tables::in_year;
use crate::analysis::verify::Choice;
use crate::system::{AssetId, Plan, System};

/// More options than this are not named on the curve.
const MOST_LABELS: usize = 40;
/// Beyond this scaled profit the curve is flat to within 0.1 %.
const FLAT: f64 = 7.0;

/// MW by technology, and then by year.
type Changes<'a> = IndexMap<&'a str, Vec<f64>>;

/// The sums of `change(asset, year)`, without technologies whose sum is a solver's noise.
fn changes<'a>(
    system: &'a System,
    plan: &Plan,
    change: impl Fn(AssetId, usize) -> f64,
) -> Changes<'a> {
    let years = plan.years.len();
    let mut changes = Changes::new();
    for id in system
        .asset_ids()
        .filter(|&id| is_energy(system, id) && !matches!(id, AssetId::StorageEnergy(_)))
    {
        let sums = changes.entry(system.asset(id).technology).or_insert_with(|| vec![0.0; years]);
        for (year, sum) in sums.iter_mut().enumerate() {
            *sum += Some(change(id, year)).filter(|mw| mw.is_finite()).unwrap_or(0.0);
        }
    }
    let all = plan.years.iter().flat_map(|year| &year.capacities);
    let sizes = all.filter(|it| !matches!(it.0, AssetId::StorageEnergy(_))).map(|it| it.1.total);
    let noise = 1e-6 * sizes.filter(|size| size.is_finite()).fold(0.0, f64::max);
    changes.retain(|_, by_year| by_year.iter().any(|mw| *mw > noise));
    changes
}

/// Whether its size is in MW or MWh, and not in tonnes.
fn is_energy(system: &System, id: AssetId) -> bool {
    !system.buses[system.asset(id).bus.0].in_tonnes
}

/// The MWh that are built of each technology of store whose energy is sized apart, from the most.
fn stores_built(system: &System, plan: &Plan, trace: f64) -> Vec<String> {
    let mut built = IndexMap::<&str, f64>::new();
    for (&id, installed) in plan.years.iter().flat_map(|year| &year.capacities) {
        if matches!(id, AssetId::StorageEnergy(_)) && is_energy(system, id) {
            *built.entry(system.asset(id).technology).or_default() += installed.built;
        }
    }
    built.sort_by(|_, a, _, b| b.total_cmp(a));
    built.retain(|_, mwh| *mwh > trace);
    built.iter().map(|(name, mwh)| format!("{} of {name}", energy(*mwh))).collect()
}

/// What comes or goes without being built: commissioning, retirement and the end of a life.
fn unbuilt_change(system: &System, plan: &Plan, id: AssetId, year: usize) -> f64 {
    let (now, before) = (plan.years[year].capacities[&id], year.checked_sub(1));
    before.map_or(-system.retired(plan, id, year), |before| {
        now.total - now.built - plan.years[before].capacities[&id].total
    })
}

fn retired<'a>(system: &'a System, plan: &Plan) -> Changes<'a> {
    changes(system, plan, |id, year| -unbuilt_change(system, plan, id, year).min(0.0))
}

fn closed_early<'a>(system: &'a System, plan: &Plan) -> Changes<'a> {
    changes(system, plan, |id, year| system.retired(plan, id, year))
}

/// Stores of fewer MWh than `trace` go unmentioned.
pub fn finding(system: &System, plan: &Plan, trace: f64) -> String {
    let amounts = |changes: Changes| -> Vec<String> {
        let mut sums: Vec<(_, f64)> =
            changes.iter().map(|(name, mw)| (name, mw.iter().sum())).collect();
        sums.sort_by(|a, b| b.1.total_cmp(&a.1));
        sums.iter().map(|(name, mw)| format!("{} of {name}", power(*mw))).collect()
    };
    let built = |is_counted: fn(Role) -> bool| {
        let built = |id, year: usize| plan.years[year].capacities[&id].built;
        amounts(changes(system, plan, |id, year| {
            if is_counted(Role::of(system, id)) { built(id, year) } else { 0.0 }
        }))
    };
    let parts = [
        ("", built(|role| matches!(role, Role::Generator | Role::Storage))),
        ("to convert, ", built(|role| role == Role::Conversion)),
        ("to store, ", stores_built(system, plan, trace)),
        ("in lines and links, ", built(|role| role == Role::Grid)),
    ];
    let parts = parts.into_iter().filter(|(_, amounts)| !amounts.is_empty());
    let built: Vec<String> = parts.map(|(lead, all)| format!("{lead}{}", list(all, 5))).collect();
    let span = match &system.timeline.years[..] {
        [first, .., last] => format!("From {} to {} the", first.label, last.label),
        _ => "The".to_owned(),
    };
    let built = if built.is_empty() { "nothing".to_owned() } else { built.join("; ") };
    let early = match list(amounts(closed_early(system, plan)), 4) {
        early if early.is_empty() => early,
        early => format!(" It closes {early} early."),
    };
    match list(amounts(retired(system, plan)), 4) {
        retired if retired.is_empty() => format!("{span} plan builds {built}.{early}"),
        retired => format!("{span} plan builds {built}, while {retired} retire.{early}"),
    }
}

pub fn charts(system: &System, plan: &Plan, year: i32, choices: &[Choice]) -> Vec<Chart> {
    let by_year = (plan.years.len() > 1).then(|| [timeline(system, plan), closures(system, plan)]);
    by_year
        .into_iter()
        .flatten()
        .chain((!choices.is_empty()).then(|| logit(system, year, choices)))
        .collect()
}

fn timeline(system: &System, plan: &Plan) -> Chart {
    let axis = Axis::power("Added (+) and retired (−)");
    let mut chart = Chart::new("Builds and retirements", Axis::whole("Year"), axis);
    let added = changes(system, plan, |id, year| {
        plan.years[year].capacities[&id].built + unbuilt_change(system, plan, id, year).max(0.0)
    });
    let both = [(1.0, added), (-1.0, retired(system, plan))];
    let colour =
        colours(both.iter().flat_map(|it| &it.1).map(|(&name, mw)| (name, mw.iter().sum())));
    for (sign, changes) in &both {
        let mut stacks = Changes::new();
        for (technology, by_year) in changes {
            let sums = stacks.entry(colour(technology)).or_insert_with(|| vec![0.0; by_year.len()]);
            sums.iter_mut().zip(by_year).for_each(|(sum, mw)| *sum += mw);
        }
        for (technology, by_year) in stacks {
            let years = system.timeline.years.iter().map(|year| f64::from(year.label));
            chart.columns(technology, years.zip(by_year.iter().map(|mw| sign * mw)));
        }
    }
    chart
}

fn closures(system: &System, plan: &Plan) -> Chart {
    let years = || system.timeline.years.iter().map(|year| f64::from(year.label));
    let mut chart = Chart::new("Early closures", Axis::whole("Year"), Axis::power("Closed"));
    for (technology, by_year) in closed_early(system, plan) {
        chart.columns(technology, years().zip(by_year));
    }
    chart.caption("The part of the retirements that the plan chooses, to save fixed costs.");
    chart
}

fn logit(system: &System, year: i32, choices: &[Choice]) -> Chart {
    let title = format!("Options on the logit curve{}", in_year(year));
    let y = Axis::from("Share of the potential built, %").covering(100.0).covering(0.0);
    let mut chart = Chart::new(title, "Profit of one more MW, in units of the logit scale", y);
    let place = |choice: &Choice| (choice.scaled_profit.clamp(-FLAT, FLAT), 100.0 * choice.share);
    let reach = choices.iter().map(|choice| place(choice).0.abs()).fold(4.0, f64::max);
    let profits = (-50..=50).map(|at| reach * f64::from(at) / 50.0);
    chart.line("", profits.map(|profit| (profit, 100.0 / (1.0 + (-profit).exp()))));
    let mut by_technology: IndexMap<&str, Vec<_>> = IndexMap::new();
    for choice in choices {
        let asset = system.asset(choice.asset);
        by_technology.entry(asset.technology).or_default().push(place(choice));
        if choices.len() <= MOST_LABELS {
            chart.label(asset.name, place(choice));
        }
    }
    by_technology.into_iter().fold(&mut chart, |chart, (name, places)| chart.points(name, places));
    let mut caption =
        "Profits come from the plan's prices; the curve is 1 / (1 + exp(−x)).".to_owned();
    if choices.iter().any(|at| at.share > 0.01 + 1.0 / (1.0 + (-at.scaled_profit).exp())) {
        caption += " Earlier capacity or a floor holds an option above it.";
    }
    if !system.land.is_empty() {
        caption += " On shared land, the potential is the area that no rival takes.";
    }
    if choices.iter().any(|choice| choice.scaled_profit.abs() > FLAT) {
        caption += &format!(" Options beyond ±{FLAT} are drawn there.");
    }
    chart.caption(caption);
    chart
}
