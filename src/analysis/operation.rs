//! The figures of reserves, flexible loads, losses and contingencies.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::figures::YearFigures;
use super::settlement::reserve_payments;
use super::{Stretch, count, number, stretches, stretches_of_year};
use crate::system::{Plan, System, hours_of_year};
use gridplan_verify::{Outages, burnt};

/// A warning lists so many names.
const MOST_NAMES: usize = 10;
/// A line burns power once it loses this many times the solver's noise beyond its due.
const BURNING: f64 = 10.0;

/// One calendar year. What a system does not have is left out.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct OperationFigures {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reserves: Vec<ReserveFigures>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub loads: Vec<LoadFigures>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub losses: Option<LossFigures>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub contingencies: Option<ContingencyFigures>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ReserveFigures {
    pub name: String,
    pub mean_needed_mw: f64,
    /// By technology.
    pub mean_held_mw: IndexMap<String, f64>,
    /// Over time.
    pub mean_price_per_mw_hour: f64,
    pub payments: f64,
}

/// A load that is flexible, or has a value of its own.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LoadFigures {
    pub load: String,
    pub demand_mwh: f64,
    /// Into other steps, and so as much out of its own.
    pub moved_mwh: f64,
    /// At its own value.
    pub unmet_load_mwh: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LossFigures {
    pub loss_mwh: f64,
    /// The part that the flows do not call for.
    pub burnt_mwh: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ContingencyFigures {
    /// The lines whose outage would split the grid.
    pub left_out: Vec<String>,
    /// The longest first.
    pub binding: Vec<BindingOutage>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BindingOutage {
    pub outage: String,
    /// Those that it would bring to their limits.
    pub lines: Vec<String>,
    pub hours: f64,
}

impl OperationFigures {
    pub fn of(system: &System, plan: &Plan, year: usize, noise: f64) -> Self {
        let periods: Vec<Stretch> = stretches_of_year(system, plan, year).collect();
        let energy = |of: &dyn Fn(&Stretch) -> Vec<f64>| {
            periods.iter().map(|at| at.energy(&of(at))).sum::<f64>() + 0.0
        };
        let loads =
            system.loads.iter().enumerate().filter(|it| it.1.responds()).map(|(index, load)| {
                let or_zeros =
                    |at: &Stretch, values: &Vec<f64>| at.total(std::slice::from_ref(values));
                LoadFigures {
                    load: load.name.clone(),
                    demand_mwh: energy(&|at| {
                        let demand = at.demand_of(load);
                        (0..at.steps()).map(|step| demand.at(step)).collect()
                    }),
                    moved_mwh: energy(&|at| {
                        or_zeros(at, &at.plan.loads[index].moved)
                            .iter()
                            .map(|mw| mw.max(0.0))
                            .collect()
                    }),
                    unmet_load_mwh: energy(&|at| or_zeros(at, &at.plan.loads[index].shed)),
                }
            });
        let losses = (system.grid.loss_segments > 0).then(|| LossFigures {
            loss_mwh: energy(&|at| at.total(&at.plan.losses)),
            burnt_mwh: energy(&|at| at.total(&burning(at, noise))),
        });
        let hours = hours_of_year(system, year);
        Self {
            reserves: (0..system.reserves.len()).map(|it| reserve(&periods, it, hours)).collect(),
            loads: loads.collect(),
            losses,
            contingencies: (!system.grid.contingencies.is_empty())
                .then(|| contingencies(&periods, noise)),
        }
    }
}

fn reserve(periods: &[Stretch], index: usize, hours: f64) -> ReserveFigures {
    let system = periods[0].system;
    let sum = |of: &dyn Fn(&Stretch) -> f64| periods.iter().map(of).sum::<f64>() + 0.0;
    let mut mean_held_mw = IndexMap::new();
    for at in periods {
        for (id, provided) in at.reserve_provided(index) {
            *mean_held_mw.entry(system.asset(id).technology.to_owned()).or_default() +=
                at.energy(&provided) / hours;
        }
    }
    ReserveFigures {
        name: system.reserves[index].name.clone(),
        mean_needed_mw: sum(&|at| at.energy(&at.reserve_needed(index))) / hours,
        mean_held_mw,
        mean_price_per_mw_hour: sum(&|at| at.energy(&at.plan.reserves[index].prices)) / hours,
        payments: sum(&|at| reserve_payments(at, index)),
    }
}

/// For each line and step, the MW that it loses beyond its due, where that is more than noise.
fn burning(at: &Stretch, noise: f64) -> Vec<Vec<f64>> {
    let clear = |mw: f64| if mw > BURNING * noise { mw } else { 0.0 };
    (0..at.system.lines.len())
        .map(|line| burnt(at, line).into_iter().map(clear).collect())
        .collect()
}

fn contingencies(periods: &[Stretch], noise: f64) -> ContingencyFigures {
    let system = periods[0].system;
    let (mut left_out, mut binding) = (BTreeSet::new(), BTreeMap::<_, (BTreeSet<_>, f64)>::new());
    for at in periods {
        let outages = Outages::of(*at);
        for &outage in &system.grid.contingencies {
            left_out.extend(outages.splits(outage).then_some(outage));
            // An outage that takes nothing away binds nothing.
            let carries = |step: usize| at.plan.line_flows[outage][step].abs() > noise;
            let mut binds = vec![0.0; at.steps()];
            for (line, excesses) in outages.strained(outage, noise) {
                for step in (0..at.steps()).filter(|&step| excesses[step] > -noise && carries(step))
                {
                    binds[step] = 1.0;
                    binding.entry(outage).or_default().0.insert(line);
                }
            }
            binding.entry(outage).and_modify(|it| it.1 += at.energy(&binds));
        }
    }
    let name = |line: usize| system.lines[line].name.clone();
    let binding = binding.into_iter().map(|(outage, (lines, hours))| BindingOutage {
        outage: name(outage),
        lines: lines.into_iter().map(name).collect(),
        hours,
    });
    let mut binding: Vec<BindingOutage> = binding.collect();
    binding.sort_by(|one, other| other.hours.total_cmp(&one.hours));
    ContingencyFigures { left_out: left_out.into_iter().map(name).collect(), binding }
}

/// Of power that is burnt in lines, and of outages that are left out.
pub fn warnings(system: &System, plan: &Plan, years: &[YearFigures], noise: f64) -> Vec<String> {
    let mut warnings = Vec::new();
    let figures = || years.iter().map(|year| &year.operation);
    if figures().flat_map(|it| &it.losses).any(|it| it.burnt_mwh > 0.0) {
        let (mut steps, mut lines) = (0, BTreeSet::new());
        for at in stretches(system, plan) {
            let burning = burning(&at, noise);
            steps += at.total(&burning).iter().filter(|&&mw| mw > 0.0).count();
            let burns =
                system.lines.iter().zip(&burning).filter(|it| it.1.iter().any(|&mw| mw > 0.0));
            lines.extend(burns.map(|it| &it.0.name));
        }
        let most = figures().flat_map(|it| &it.losses).map(|it| it.burnt_mwh).fold(0.0, f64::max);
        warnings.push(format!(
            "in {}, the model burns power in the losses of {}, up to {} MWh a year; where a price is \
             negative or zero it loses more than the flow calls for, which a real line cannot",
            count(steps, "step"),
            listed(&lines),
            number(most, 1),
        ));
    }
    let left_out: BTreeSet<_> =
        figures().flat_map(|it| &it.contingencies).flat_map(|it| &it.left_out).collect();
    if !left_out.is_empty() {
        warnings.push(format!(
            "the outage of {} would split the grid, and is left out of the contingencies",
            listed(&left_out)
        ));
    }
    warnings
}

fn listed(names: &BTreeSet<&String>) -> String {
    let shown: Vec<String> =
        names.iter().take(MOST_NAMES).map(|name| format!("{name:?}")).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
