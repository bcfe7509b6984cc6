//! The flows that follow the outage of one circuit, with all injections as they were.

use gridplan_system::{AssetId, Mesh, NEGLIGIBLE_SHARE, Series, Stretch};

use crate::circuits::Circuits;
use crate::tolerance::{Tolerance, largest};
use crate::{Verification, place};

/// The lines of a plan in one period.
pub struct Outages<'a> {
    at: Stretch<'a>,
    counts: Vec<f64>,
    mesh: Mesh<'a>,
    /// The least and the most that each line may carry after an outage.
    limits: Vec<[Series; 2]>,
    /// The MW that each could take on in every step.
    margins: Vec<f64>,
}

impl<'a> Outages<'a> {
    pub fn of(at: Stretch<'a>) -> Self {
        let (mut counts, mut limits, mut margins) = (Vec::new(), Vec::new(), Vec::new());
        for (index, line) in at.system.lines.iter().enumerate() {
            let circuits = Circuits::of(&at, index, 0.0);
            let rating = circuits.rating.unwrap_or(at.installed(AssetId::Line(index)));
            let rating = rating * line.emergency_share.unwrap_or(1.0);
            let (least, most) =
                (&at.local(&line.max_backward) * -rating, &at.local(&line.max_forward) * rating);
            let steps = at.plan.line_flows[index].iter().enumerate();
            let room = steps.map(|(step, flow)| (most.at(step) - flow).min(flow - least.at(step)));
            margins.push(room.fold(f64::INFINITY, f64::min));
            counts.push(circuits.count);
            limits.push([least, most]);
        }
        Self { at, mesh: Mesh::new(at.system, counts.clone()), counts, limits, margins }
    }

    pub fn splits(&self, outage: usize) -> bool {
        self.mesh.splits(outage)
    }

    /// The lines that an outage may bring to within `reach` MW of a limit, each with the MW by which
    /// it is then beyond its limits in each step.
    pub fn strained(&self, outage: usize, reach: f64) -> impl Iterator<Item = (usize, Vec<f64>)> {
        let flows = &self.at.plan.line_flows;
        let peak = largest(&flows[outage]);
        let shares = self.mesh.shares(outage).into_iter().flatten().enumerate();
        let near = shares.filter(move |&(line, share)| {
            share.abs() > NEGLIGIBLE_SHARE && share.abs() * peak + reach >= self.margins[line]
        });
        near.map(move |(line, share)| {
            let ([least, most], steps) =
                (&self.limits[line], flows[line].iter().zip(&flows[outage]));
            let after = steps.map(|(own, lost)| own + share * lost).enumerate();
            (
                line,
                after
                    .map(|(step, flow)| (flow - most.at(step)).max(least.at(step) - flow))
                    .collect(),
            )
        })
    }

    /// The most that a bus gains or loses, for each MW that a failing line had. It must be nothing.
    fn imbalance(&self, outage: usize) -> f64 {
        let Some(mut changes) = self.mesh.shares(outage) else { return 0.0 };
        let count = self.counts[outage];
        changes[outage] = (1.0 + changes[outage]) * (count - 1.0) / count - 1.0;
        let mut gains = vec![0.0; self.at.system.buses.len()];
        for (line, change) in self.at.system.lines.iter().zip(changes) {
            gains[line.from.0] -= change;
            gains[line.to.0] += change;
        }
        gains.iter().map(|gain| gain.abs()).max_by(f64::total_cmp).unwrap_or(0.0)
    }
}

pub fn check(at: &Stretch, tolerance: &Tolerance, audit: &mut Verification) {
    let (system, lines) = (at.system, &at.system.lines);
    if system.grid.contingencies.is_empty() {
        return;
    }
    let (outages, check) = (Outages::of(*at), audit.family("contingencies"));
    let of_line = |line: usize| {
        tolerance.of_asset(system, AssetId::Line(line), at.installed(AssetId::Line(line)))
    };
    for &outage in &system.grid.contingencies {
        let (name, peak) = (&lines[outage].name, largest(&at.plan.line_flows[outage]));
        check.at_most(outages.imbalance(outage) * peak, 0.0, of_line(outage), || {
            format!("the imbalance at a bus after an outage of {name:?}")
        });
        for (line, excesses) in outages.strained(outage, 0.0) {
            let tolerance = of_line(line) + of_line(outage);
            for (step, &excess) in excesses.iter().enumerate() {
                check.at_most(excess, 0.0, tolerance, || {
                    format!(
                        "after an outage of {name:?}, {}",
                        place("the overload", &lines[line].name, at, step)
                    )
                });
            }
        }
    }
}
