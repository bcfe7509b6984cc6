//! N-1 security. When one circuit of a line k fails and injections stay as they are, each line l
//! takes a share of its flow, and must keep its limits:
//!
//! ```text
//! −max_backward · rating_l ≤ flow_l + share[l,k] · flow_k ≤ max_forward · rating_l
//! ```
//!
//! The rating is the line's times its `emergency_share`. Few of these rows ever bind, so a model
//! starts with none. Whoever solves it adds those that the solution breaks, until there are none.

use std::collections::{BTreeMap, BTreeSet};

use super::Model;
use super::grid::Grid;
use crate::duals::Named;
use gridplan_program::{Bound, Point, RowKind, Term};
use gridplan_system::error::Fault;
use gridplan_system::{Law, Mesh, NEGLIGIBLE_SHARE, Owner, PRECISION, System};

/// Once limits have to be added anyway, those that are this near to binding come along. They would
/// mostly be broken next, and a row costs less than another solve.
const NEAR: f64 = 0.1;

/// The limit of one line after the outage of another, in all steps of a year.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct OutageLimit {
    year: usize,
    outage: usize,
    line: usize,
}

/// The grid of one year.
pub struct Security<'a> {
    mesh: Mesh<'a>,
    /// Of each line that has circuits and a limit.
    ratings: Vec<Option<Bound>>,
    added: BTreeSet<OutageLimit>,
}

/// One line through all steps of a year.
#[derive(Default)]
struct Loading {
    flows: Vec<f64>,
    /// The least and the most that it may carry after an outage.
    limits: Vec<[f64; 2]>,
}

impl<'a> Security<'a> {
    /// `None` without contingencies.
    pub fn new(system: &'a System, grid: &Grid) -> Result<Option<Self>, Fault> {
        if system.grid.contingencies.is_empty() {
            return Ok(None);
        }
        let fault = |message: String| Fault::new(message).in_column("grid.contingencies");
        if let Some(switch) = grid.switches.first() {
            return Err(fault(format!(
                "cannot go with the line \"{}\", whose circuits are still to be decided, and with \
                 them the flows after an outage; give it the coupling always, or plan without \
                 contingencies and give them to `dispatch`",
                system.lines[grid.circuits[switch.circuit].line].name
            )));
        }
        // The circuits of a line share its flow equally, so the weakest is full first.
        let mut counts = vec![0.0; system.lines.len()];
        let mut weakest: Vec<Option<&Bound>> = vec![None; counts.len()];
        for circuit in &grid.circuits {
            counts[circuit.line] += 1.0;
            let is_weaker = |other: &&Bound| other.constant.at(0) < circuit.rating.constant.at(0);
            weakest[circuit.line] =
                weakest[circuit.line].filter(is_weaker).or(Some(&circuit.rating));
        }
        let ratings =
            system.lines.iter().zip(weakest).zip(&counts).map(|((line, weakest), count)| {
                let weakest = weakest.filter(|it| it.constant.at(0).is_finite())?;
                Some(weakest.scaled(count * line.emergency_share.unwrap_or(1.0)))
            });
        let security = Self {
            ratings: ratings.collect(),
            mesh: Mesh::new(system, counts),
            added: BTreeSet::new(),
        };
        for &outage in &system.grid.contingencies {
            if !security.mesh.shares(outage).iter().flatten().all(|share| share.is_finite()) {
                return Err(fault(format!(
                    "the flows after an outage of \"{}\" cannot be worked out, since reactances \
                     cancel; merge each series capacitor with its line",
                    system.lines[outage].name
                )));
            }
        }
        Ok(Some(security))
    }

    /// The lines that an outage bears on, each with its share.
    fn affected(&self, outage: usize) -> impl Iterator<Item = (usize, f64)> {
        let shares = self.mesh.shares(outage).into_iter().flatten().enumerate();
        shares
            .filter(|&(line, share)| share.abs() > NEGLIGIBLE_SHARE && self.ratings[line].is_some())
    }
}

impl Model<'_> {
    /// The limits to add for a solution: for each line and step, that of its worst outage. There
    /// are none if the solution is secure.
    pub fn broken_limits(&self, primal: &Point) -> BTreeSet<OutageLimit> {
        let (mut limits, mut is_broken) = (BTreeSet::new(), false);
        for (&year, security) in &self.security {
            let loadings = self.loadings(year, security, primal);
            let peaks: Vec<f64> = loadings
                .iter()
                .map(|it| it.flows.iter().fold(0.0, |most, mw| mw.abs().max(most)))
                .collect();
            let margins: Vec<f64> = loadings.iter().map(Loading::margin).collect();
            // By line and step: the excess as a share of the flow, and the outage.
            let mut worst = vec![Vec::new(); loadings.len()];
            for &outage in &self.system.grid.contingencies {
                for (line, share) in security.affected(outage) {
                    let limit = OutageLimit { year, outage, line };
                    if share.abs() * peaks[outage] < margins[line]
                        || security.added.contains(&limit)
                    {
                        continue;
                    }
                    let Loading { flows, limits } = &loadings[line];
                    worst[line].resize(flows.len(), (-NEAR, None));
                    for (step, worst) in worst[line].iter_mut().enumerate() {
                        let (flow, [least, most]) =
                            (flows[step] + share * loadings[outage].flows[step], limits[step]);
                        let excess = (flow - most).max(least - flow) / flow.abs();
                        if excess > worst.0 {
                            *worst = (excess, Some(limit));
                        }
                    }
                }
            }
            is_broken |= worst.iter().flatten().any(|it| it.0 > PRECISION);
            limits.extend(worst.iter().flatten().filter_map(|it| it.1));
        }
        if is_broken { limits } else { BTreeSet::new() }
    }

    pub(crate) fn all_limits(&self) -> BTreeSet<OutageLimit> {
        let of_year = |(&year, security): (&usize, &Security)| {
            let outages = self.system.grid.contingencies.iter();
            let limits = outages.flat_map(|&outage| {
                security.affected(outage).map(move |(line, _)| OutageLimit { year, outage, line })
            });
            limits.collect::<Vec<_>>()
        };
        self.security.iter().flat_map(of_year).collect()
    }

    pub fn add_limits(&mut self, limits: &BTreeSet<OutageLimit>) {
        let system = self.system;
        let mut shares = BTreeMap::new();
        for &limit @ OutageLimit { year, outage, line } in limits {
            let Some(security) = self.security.get_mut(&year) else { continue };
            security.added.insert(limit);
            let shares =
                shares.entry((year, outage)).or_insert_with(|| security.mesh.shares(outage));
            let (Some(shares), Some(rating)) = (shares, &security.ratings[line]) else { continue };
            let (own, failing) = (&system.lines[line], &system.lines[outage]);
            let periods = self.program.spans.iter_mut().zip(&mut self.periods);
            for (span, columns) in periods.filter(|it| it.1.year == year) {
                let period = &system.timeline.years[year].periods[columns.period];
                let [lower, upper] = [&-&own.max_backward, &own.max_forward]
                    .map(|share| rating.times(&system.timeline.during(share, period)));
                let flows = |line: usize, by| {
                    columns.lines[line].iter().flat_map(move |it| it.mix(by, 0.0))
                };
                let terms: Vec<Term> = match line == outage {
                    true => flows(line, 1.0 + shares[line]).collect(),
                    false => flows(line, 1.0).chain(flows(outage, shares[line])).collect(),
                };
                let name =
                    format!("flow of \"{}\" after an outage of \"{}\"", own.name, failing.name);
                let row = span.add_range(name, lower, terms, upper);
                span[row].kind = RowKind::OperatingTarget;
                let key =
                    Law::Outage.in_period(Owner::Outage { outage, line }, year, columns.period);
                columns.named_rows.push(Named { row, key, factor: 1.0, switch: None });
            }
        }
    }

    fn loadings(&self, year: usize, security: &Security, primal: &Point) -> Vec<Loading> {
        let (system, timeline) = (self.system, &self.system.timeline);
        let mut loadings: Vec<Loading> = system.lines.iter().map(|_| Loading::default()).collect();
        for (span, columns) in self.periods.iter().enumerate().filter(|it| it.1.year == year) {
            let rows = &timeline.years[year].periods[columns.period].rows;
            for (index, (loading, line)) in loadings.iter_mut().zip(&system.lines).enumerate() {
                loading.flows.extend(self.line_flow(span, index, primal));
                let Some(rating) = &security.ratings[index] else { continue };
                let rating = rating.at(0, &primal.top);
                let limits =
                    |row| [-rating * line.max_backward.at(row), rating * line.max_forward.at(row)];
                loading.limits.extend(rows.clone().map(limits));
            }
        }
        loadings
    }
}

impl Loading {
    /// The MW that it could take on in every step, and still not be near a limit.
    fn margin(&self) -> f64 {
        let steps = self.flows.iter().zip(&self.limits);
        let margins = steps.map(|(flow, [least, most])| {
            (most - NEAR * most.abs() - flow).min(flow - least - NEAR * least.abs())
        });
        margins.fold(f64::INFINITY, f64::min)
    }
}
