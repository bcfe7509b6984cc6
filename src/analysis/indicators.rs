//! How often a plan is under strain.

use indexmap::IndexSet;

use super::format::number;
use super::{Stretch, stretches, stretches_of_year};
use crate::system::{
    AssetId, ELECTRICITY, Link, Output, PRECISION, Plan, Series, System, peak_demand,
};

/// The MW below which a quantity is solver noise.
pub fn power_noise(system: &System, plan: &Plan) -> f64 {
    let years = 0..system.timeline.years.len();
    let peak = years.map(|year| peak_demand(system, year).abs()).fold(0.0, f64::max);
    if peak > 0.0 {
        return PRECISION * peak;
    }
    // With no load, generators that buy and sell set the scale.
    let runs = stretches(system, plan).flat_map(|stretch| &stretch.plan.generators);
    PRECISION * runs.flat_map(|run| &run.output).fold(1.0, |most, mw| mw.abs().max(most))
}

/// Weighted hours of one year.
#[derive(Default)]
pub struct Strain {
    pub unmet_load: f64,
    pub lines_at_limit: f64,
    pub links_at_limit: f64,
    /// Without conversion plants.
    pub grid_links_at_limit: f64,
}

impl Strain {
    pub fn of_year(system: &System, plan: &Plan, year: usize, noise: f64) -> Self {
        let mut strain = Self::default();
        for stretch in stretches_of_year(system, plan, year) {
            let shed = stretch.total(&stretch.plan.shed);
            strain.unmet_load += stretch.hours_above(noise, &shed);

            let mut full = Congestion::new(stretch, noise);
            (0..system.lines.len()).for_each(|line| full.mark_line(line));
            strain.lines_at_limit += stretch.energy(&full.steps);

            let mut full = Congestion::new(stretch, noise);
            let (plants, grid): (Vec<_>, Vec<_>) =
                (0..system.links.len()).partition(|&link| system.converts(&system.links[link]));
            grid.into_iter().for_each(|link| full.mark_link(link));
            strain.grid_links_at_limit += stretch.energy(&full.steps);
            plants.into_iter().for_each(|link| full.mark_link(link));
            strain.links_at_limit += stretch.energy(&full.steps);
        }
        strain
    }
}

/// The weighted hours of a year in which each line, and then each link, is at its limit.
pub fn hours_at_limit(system: &System, plan: &Plan, year: usize, noise: f64) -> Vec<f64> {
    let mut hours = vec![0.0; system.lines.len() + system.links.len()];
    for stretch in stretches_of_year(system, plan, year) {
        for (branch, hours) in hours.iter_mut().enumerate() {
            let mut full = Congestion::new(stretch, noise);
            match branch.checked_sub(system.lines.len()) {
                None => full.mark_line(branch),
                Some(link) => full.mark_link(link),
            }
            *hours += stretch.energy(&full.steps);
        }
    }
    hours
}

/// One in each step in which some branch carries all that it can.
struct Congestion<'a> {
    stretch: Stretch<'a>,
    noise: f64,
    steps: Vec<f64>,
}

impl<'a> Congestion<'a> {
    fn new(stretch: Stretch<'a>, noise: f64) -> Self {
        Self { stretch, noise, steps: vec![0.0; stretch.steps()] }
    }

    fn mark_line(&mut self, index: usize) {
        let (line, flow) =
            (&self.stretch.system.lines[index], &self.stretch.plan.line_flows[index]);
        // The loss takes its part of the limit.
        let mut flow = flow.clone();
        flow.iter_mut()
            .zip(&self.stretch.plan.losses[index])
            .for_each(|(mw, loss)| *mw += loss.copysign(*mw));
        let flow = &flow;
        self.mark(AssetId::Line(index), &line.max_forward, flow, 1.0);
        self.mark(AssetId::Line(index), &line.max_backward, flow, -1.0);
    }

    fn mark_link(&mut self, index: usize) {
        let (link, run) = (&self.stretch.system.links[index], &self.stretch.plan.links[index]);
        for flow in std::iter::once(&run.output).chain(&run.backward) {
            self.mark(AssetId::Link(index), &link.operation.max_output, flow, 1.0);
        }
        self.mark(AssetId::Link(index), &-&link.operation.min_output, &run.output, -1.0);
    }

    fn mark(&mut self, asset: AssetId, share: &Series, flow: &[f64], direction: f64) {
        let limit = &self.stretch.local(share) * self.stretch.installed(asset);
        if limit.as_constant().is_some_and(|limit| limit <= self.noise || limit.is_infinite()) {
            return;
        }
        for (step, flow) in flow.iter().enumerate() {
            if limit.at(step) > self.noise && direction * flow >= limit.at(step) - self.noise {
                self.steps[step] = 1.0;
            }
        }
    }
}

/// A warning for each store that charges and discharges in one step, and so burns energy.
pub fn simultaneous_storage(system: &System, plan: &Plan, noise: f64) -> Vec<String> {
    let warning = |index: usize| {
        let (mut steps, mut most) = (0, 0.0_f64);
        for stretch in stretches(system, plan) {
            let run = &stretch.plan.storage[index];
            let both = run.charge.iter().zip(&run.discharge).map(|(a, b)| a.min(*b));
            for overlap in both.filter(|&overlap| overlap > 10.0 * noise) {
                (steps, most) = (steps + 1, most.max(overlap));
            }
        }
        (steps > 0).then(|| {
            format!(
                "storage {:?} charges and discharges at once in {}, by up to {} MW; a linear \
                 model can use its losses to be rid of energy, which a real store may not",
                system.storage[index].name,
                super::count(steps, "step"),
                number(most, 2),
            )
        })
    };
    (0..system.storage.len()).filter_map(warning).collect()
}

/// No cable or pipe delivers less than this share of what is sent.
const POOREST_TRANSPORT: f64 = 0.8;

/// A warning if links look like conversion plants, but no bus says what it carries.
pub fn unnamed_carriers(system: &System) -> Option<String> {
    let seems_to_convert = |link: &&Link| {
        let is_transport = |output: &Output| {
            output.efficiency.is_zero()
                || (POOREST_TRANSPORT..=1.0).contains(&output.efficiency.max())
        };
        !link.two_way && link.from != link.to() && !link.outputs.first().is_none_or(is_transport)
    };
    let technologies = system.links.iter().filter(seems_to_convert).map(|link| &*link.technology);
    let technologies: IndexSet<&str> = technologies.collect();
    let is_unnamed = system.buses.iter().all(|bus| bus.carrier == ELECTRICITY);
    (is_unnamed && !technologies.is_empty()).then(|| {
        format!(
            "by their efficiencies, the links of {} are conversion plants, but all buses carry \
             electricity, so results count them as grid; give the other buses a `carrier`",
            Vec::from_iter(technologies.iter().take(4).map(|name| format!("{name:?}"))).join(", ")
        )
    })
}
