//! Forced outages by Monte Carlo.
//!
//! Each unit is a chain of two states. With q its forced outage rate and r its repair time,
//!
//! ```text
//! m = 1 − exp(−Δ / (r · (1 − q)))      P(fails in a step) = q · m      P(is repaired) = (1 − q) · m
//! ```
//!
//! so it is out for the share q of all steps. Without a repair time m is 1, and steps are independent.

use std::sync::atomic::{AtomicUsize, Ordering};

use rand::SeedableRng;
use rand::distr::{Bernoulli, Distribution};
use rand_chacha::ChaCha8Rng;
use rand_distr::Geometric;
use rayon::prelude::*;

use super::Request;
use crate::analysis::dispatched::{Estimate, OutageFigures, OutageYear};
use crate::analysis::summary::Summary;
use crate::analysis::{Stretch, power_noise, stretches};
use crate::error::{Error, Fault};
use crate::input::Loaded;
use crate::solve::{Adequacy, Options, Progress};
use crate::system::*;

const USUAL_SAMPLES: usize = 200;
/// From about so many on, a mean is near enough to normal for its interval.
const ENOUGH: usize = 30;
const MOST_UNITS: f64 = 100_000.0;
/// The normal distribution's 97.5th percentile.
const NORMAL_95: f64 = 1.959_964;

pub struct Sampling {
    samples: usize,
    seed: u64,
}

impl Sampling {
    /// `None` if there is nothing to sample.
    pub fn new(loaded: &mut Loaded, request: &Request) -> Result<Option<Self>, Fault> {
        let system = &loaded.system;
        let failing = failing(system).filter(|(_, it, _)| !it.rate.is_zero());
        let samples = match (request.samples, failing.clone().next()) {
            (Some(0), _) | (None, None) => return Ok(None),
            (Some(_), None) => {
                return Err(Fault::new(
                    "--samples needs a forced_outage_rate in generators.csv or storage.csv",
                ));
            }
            (Some(samples), _) if samples < ENOUGH => {
                let message =
                    format!("--samples is {samples}; give {ENOUGH} or more, or 0 for none");
                return Err(Fault::new(message));
            }
            (samples, _) => samples.unwrap_or(USUAL_SAMPLES),
        };
        for (id, _, unit_mw) in failing {
            let years = system.decided.iter().flat_map(|decided| &decided.capacities);
            let installed = years.map(|year| year[&id]);
            let (kind, name) = (id.kind(), system.asset(id).name);
            match unit_mw {
                Some(unit) if installed.clone().any(|it| it.total / unit > MOST_UNITS) => {
                    return Err(Fault::new(format!(
                        "{kind} {name:?} has more than the limit of {MOST_UNITS} units that can \
                         fail; raise its outage_unit_mw"
                    )));
                }
                None if installed.clone().any(|it| it.built > 0.0) => loaded.warnings.push(format!(
                    "{kind} {name:?} fails as one unit, however much is built; give outage_unit_mw"
                )),
                _ => {}
            }
        }
        Ok(Some(Self { samples, seed: request.seed }))
    }

    /// `None` if it is interrupted. That, and what is in doubt, goes into the summary.
    pub fn run(
        &self,
        system: &System,
        plan: &Plan,
        options: &Options,
        summary: &mut Summary,
    ) -> Result<Option<OutageFigures>, Error> {
        let adequacy = Adequacy::new(&free_to_run(system))?;
        let noise = power_noise(system, plan);
        let periods: Vec<Stretch> = stretches(system, plan).collect();
        let done = AtomicUsize::new(0);
        // For each year, the hours with unmet load and its MWh.
        let sample = |sample: usize| {
            let mut losses = vec![[0.0; 2]; plan.years.len()];
            for (index, period) in periods.iter().enumerate() {
                if options.interrupt.load(Ordering::Relaxed) {
                    return Ok(None);
                }
                let mut random = ChaCha8Rng::seed_from_u64(self.seed);
                random.set_stream((index as u64) << 32 | sample as u64);
                let shares: Vec<_> =
                    failing(system).map(|it| (it.0, available(period, it, &mut random))).collect();
                let shed = adequacy.shed(index, &shares, period.plan, noise)?;
                let is_short: Vec<f64> = shed.iter().map(|&mw| f64::from(mw > 0.0)).collect();
                losses[period.year_index][0] += period.energy(&is_short);
                losses[period.year_index][1] += period.energy(&shed);
            }
            if let Some(report) = &options.on_progress {
                let iteration = done.fetch_add(1, Ordering::Relaxed);
                report(Progress {
                    stage: "outages",
                    iteration,
                    gap: f64::INFINITY,
                    target_gap: 0.0,
                });
            }
            Ok(Some(losses))
        };
        let samples = (0..self.samples).into_par_iter().map(sample);
        let Some(samples) = samples.collect::<Result<Option<Vec<_>>, Error>>()? else {
            summary.status = Status::Limit;
            summary.reasons.push("The run was interrupted while it sampled outages.".to_owned());
            return Ok(None);
        };

        let of_year = |(index, year): (usize, &Year)| {
            let [hours, energy] =
                [0, 1].map(|at| samples.iter().map(|it| it[index][at]).collect::<Vec<_>>());
            OutageYear {
                year: year.label,
                samples_with_unmet_load: hours.iter().filter(|&&hours| hours > 0.0).count(),
                hours_with_unmet_load: estimate(&hours),
                unmet_load_mwh: estimate(&energy),
            }
        };
        let years: Vec<OutageYear> =
            system.timeline.years.iter().enumerate().map(of_year).collect();
        let rare = years.iter().filter(|year| year.samples_with_unmet_load < ENOUGH);
        let rare: Vec<String> = rare.map(|year| year.year.to_string()).collect();
        if !rare.is_empty() {
            summary.warnings.push(format!(
                "in {}, fewer than {ENOUGH} samples of outages lost any load, which is too few for \
                 an interval to be trusted; raise --samples",
                rare.join(", ")
            ));
        }
        Ok(Some(OutageFigures { samples: self.samples, seed: self.seed, years }))
    }
}

fn estimate(values: &[f64]) -> Estimate {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count + 0.0;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
    let margin = NORMAL_95 * (variance / count).sqrt();
    Estimate { mean, low: (mean - margin).max(0.0), high: (mean > 0.0).then_some(mean + margin) }
}

/// An asset, how it fails, and the MW that fail at once unless all do.
type Failing<'a> = (AssetId, &'a Outages, Option<f64>);

/// Every generator and store.
fn failing(system: &System) -> impl Iterator<Item = Failing<'_>> + Clone {
    let generators =
        (0..).map(AssetId::Generator).zip(system.generators.iter().map(|it| &it.outages));
    let stores = (0..).map(AssetId::Storage).zip(system.storage.iter().map(|it| &it.outages));
    generators.chain(stores).map(|(id, outages)| {
        let built = system.asset(id).capacity.expansion.as_ref().and_then(|it| it.unit);
        (id, outages, outages.unit_mw.or(system.committed_unit(id)).or(built))
    })
}

/// The share of an asset's capacity that is in order in each step. What whole units leave over is
/// one more unit.
fn available(period: &Stretch, (id, outages, unit_mw): Failing, random: &mut ChaCha8Rng) -> Series {
    let (rate, repair_hours) = (outages.rate.at(period.year.label), outages.repair_hours);
    let (installed, steps) = (period.installed(id), period.steps());
    if rate == 0.0 || installed == 0.0 {
        return Series::ONE;
    }
    let step_hours = period.local(&period.system.timeline.step_hours);
    let step_hours = (0..steps).map(|step| step_hours.at(step)).sum::<f64>() / steps as f64;
    let mixing = repair_hours.map_or(1.0, |hours| -(-step_hours / (hours * (1.0 - rate))).exp_m1());
    let [working, out] = [rate, 1.0 - rate].map(|share| Geometric::new(share * mixing));
    let (Ok(working), Ok(out), Ok(starts_out)) = (working, out, Bernoulli::new(rate)) else {
        // Only a rate of one in steps of no length leads here.
        return Series::ZERO;
    };

    let unit = unit_mw.map_or(1.0, |unit| (unit / installed).min(1.0));
    let mut shares = vec![1.0; steps];
    for nth in 0..(1.0 / unit - 1e-9).ceil() as usize {
        let size = unit.min(1.0 - nth as f64 * unit);
        let (mut start, mut is_out) = (0, starts_out.sample(random));
        while start < steps {
            let further = if is_out { out.sample(random) } else { working.sample(random) };
            let end = start + 1 + further.min((steps - start - 1) as u64) as usize;
            if is_out {
                shares[start..end].iter_mut().for_each(|share| *share -= size);
            }
            (start, is_out) = (end, !is_out);
        }
    }
    Series::from_fn(steps, |step| if shares[step] < 1e-9 { 0.0 } else { shares[step] })
}

/// The system with nothing but capacities, profiles and the grid between its plants and its loads.
fn free_to_run(system: &System) -> System {
    let mut free = System { policies: vec![], reserves: vec![], ..system.clone() };
    free.grid.contingencies.clear();
    free.loads.iter_mut().for_each(|load| load.flexibility = None);
    free.economics.value_of_lost_load = Some(Series::ONE);
    let generators = free.generators.iter_mut().map(|generator| &mut generator.operation);
    for operation in generators.chain(free.links.iter_mut().map(|link| &mut link.operation)) {
        *operation = Operation {
            max_output: operation.max_output.map(|share| share.max(0.0)),
            min_output: operation.min_output.map(|share| share.min(0.0)),
            ..Operation::default()
        };
    }
    for store in &mut free.storage {
        (store.boundary, store.fixed_level) = (Boundary::default(), None);
        store.min_level = store.min_level.min().into();
    }
    // A fixed feed-in can be turned down.
    for load in system.loads.iter().filter(|load| load.demand.min() < 0.0) {
        let id = AssetId::Generator(free.generators.len());
        let min_output = load.demand.map(|mw| mw.min(0.0));
        let operation = Operation { min_output, max_output: Series::ZERO, ..Operation::default() };
        free.generators.push(Generator { bus: load.bus, operation, ..Generator::default() });
        let years = free.decided.iter_mut().flat_map(|decided| &mut decided.capacities);
        for (capacities, year) in years.zip(&system.timeline.years) {
            capacities.insert(id, Installed { built: 0.0, total: year.load_factor });
        }
    }
    free
}
