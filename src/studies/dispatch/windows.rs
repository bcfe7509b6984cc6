//! Rolling windows: their length, what each is told of the future, and how stores start and end.

use std::collections::HashMap;
use std::path::Path;

use super::{Request, last_resort, seasons};
use crate::analysis::dispatched::{ForecastUsed, Knowledge};
use crate::analysis::{Stretch, number, power_noise, stretches, summary};
use crate::error::{Error, Fault};
use crate::input::forecasts::{Forecast, Origin, Outlook};
use crate::input::{self, Loaded};
use crate::solve::{Cycle, Options, Rolling, Targets, roll};
use crate::system::{AssetId, Counted, Energy, Law, Outcome, Plan, Quantity, Reach, System};

/// The scenario is read once for each window that sees a step.
const MOST_OUTLOOKS: usize = 200;

pub struct Windows {
    system: System,
    window_steps: usize,
    lookahead_steps: usize,
    outlooks: Vec<System>,
    pub forecasts: Vec<ForecastUsed>,
}

impl Windows {
    pub fn new(
        loaded: &mut Loaded,
        (window, lookahead): (f64, f64),
        request: &Request,
    ) -> Result<Self, Error> {
        let system = &loaded.system;
        let mut faults = chained_stores(system);
        faults.extend(chained_plants(system));
        let mut keep =
            |steps: Result<usize, Fault>| steps.map_err(|it| faults.push(it)).unwrap_or(1);
        let window_steps = keep(steps(system, "--window-hours", window));
        let lookahead_steps = keep(steps(system, "--lookahead-hours", lookahead));
        let forecasts = read_forecasts(loaded, request, &mut faults);
        if !faults.is_empty() {
            return Err(Error::Input(faults));
        }
        if !forecasts.is_empty() && !decides_ahead(system) {
            let warning = "with no storage, commitment or ramps nothing is decided ahead, so \
                           forecast errors cost nothing in this model";
            loaded.warnings.push(warning.to_owned());
        }
        let mut windows = Self {
            system: period_by_period(system.clone()),
            window_steps,
            lookahead_steps,
            outlooks: vec![],
            forecasts: forecasts.iter().map(describe).collect(),
        };
        let is_issued = |forecast: &Forecast| matches!(forecast.origin, Origin::Issued(_));
        let outlooks = match forecasts.iter().any(is_issued) {
            true => 1 + lookahead_steps.div_ceil(window_steps),
            false => forecasts.len().min(1),
        };
        if outlooks > MOST_OUTLOOKS {
            let message =
                format!("on forecasts, the lookahead must be under {MOST_OUTLOOKS} windows");
            return Err(Fault::new(message).into());
        }
        for windows_ahead in 0..outlooks {
            let outlook =
                Outlook { forecasts: &forecasts, seen_from: windows.seen_from(windows_ahead) };
            let foreseen =
                input::scenario::load(&loaded.place, &loaded.input, &loaded.overrides, &outlook)?
                    .system;
            let mut foreseen = System { decided: system.decided.clone(), ..foreseen };
            // What has been put off must be made up, so it is known how much a load can move.
            for (load, actual) in foreseen.loads.iter_mut().zip(&system.loads) {
                load.flexibility.clone_from(&actual.flexibility);
            }
            windows.outlooks.push(period_by_period(foreseen));
        }
        Ok(windows)
    }

    /// For each step, the start of the window that sees it so many windows ahead, if one does.
    /// Where periods overlap, it is the earliest.
    fn seen_from(&self, windows_ahead: usize) -> HashMap<i64, i64> {
        let timeline = &self.system.timeline;
        let mut moments = HashMap::new();
        for period in timeline.years.iter().flat_map(|year| &year.periods) {
            for start in period.rows.clone().step_by(self.window_steps) {
                let end = period.rows.end.min(start + self.window_steps + self.lookahead_steps);
                let rows = (start + windows_ahead * self.window_steps..end).take(self.window_steps);
                let now = timeline.timestamps[start];
                for row in rows {
                    let moment = moments.entry(timeline.timestamps[row]).or_insert(now);
                    *moment = now.min(*moment);
                }
            }
        }
        moments
    }

    /// What the windows know in each of their runs.
    pub fn kinds(&self) -> impl Iterator<Item = Knowledge> {
        let forecast = (!self.outlooks.is_empty()).then_some(Knowledge::Forecast);
        std::iter::once(Knowledge::Rolling).chain(forecast)
    }

    /// A cyclic store starts with the least that its operation under full foresight needs. It tries
    /// to end there at any cost but that of shedding load. A seasonal one is guided on its way.
    pub fn targets(&self, system: &System, foreseen: &Plan) -> Vec<Targets> {
        let price = system.economics.shedding_price().unwrap_or_else(|| last_resort(system).into());
        let sight =
            (self.window_steps + self.lookahead_steps) as f64 * system.timeline.step_hours.at(0);
        let of_period = |stretch: Stretch| {
            let lost_load = stretch.year.weight * stretch.weight() * stretch.local(&price).min();
            let short_of_shedding = 0.99 * lost_load;
            let (mut cycles, mut guides) = (Vec::new(), Vec::new());
            for (index, store) in system.storage.iter().enumerate() {
                let is_cyclic = store.boundary.initial_level.is_none();
                let lower = if is_cyclic { never_used(&stretch, index) } else { 0.0 };
                cycles.extend(is_cyclic.then(|| Cycle {
                    store: index,
                    level: stretch.plan.storage[index].start_levels[0] - lower,
                    worth: short_of_shedding * store.discharge_efficiency.min(),
                }));
                let duals = foreseen.duals.get(&Law::Level.in_period(
                    AssetId::Storage(index),
                    stretch.year_index,
                    stretch.period_index,
                ));
                guides.extend(seasons::guide(
                    (&stretch, duals.map_or(&[], Vec::as_slice)),
                    index,
                    sight,
                    lower,
                    lost_load,
                ));
            }
            Targets { cycles, guides, postponing: short_of_shedding }
        };
        stretches(system, foreseen).map(of_period).collect()
    }

    pub fn roll(
        &self,
        knowledge: Knowledge,
        targets: &[Targets],
        options: &Options,
    ) -> Result<Outcome, Error> {
        let Self { window_steps, lookahead_steps, .. } = *self;
        let outlooks = if knowledge == Knowledge::Forecast { &self.outlooks[..] } else { &[] };
        roll(&self.system, &Rolling { window_steps, lookahead_steps, outlooks, targets }, options)
    }
}

fn decides_ahead(system: &System) -> bool {
    let generators = system.generators.iter().map(|generator| &generator.operation);
    let mut operations = generators.chain(system.links.iter().map(|link| &link.operation));
    !system.storage.is_empty()
        || system.loads.iter().any(|load| load.flexibility.is_some())
        || operations
            .any(|it| it.commitment.is_some() || it.ramp_up.is_some() || it.ramp_down.is_some())
}

fn steps(system: &System, flag: &str, hours: f64) -> Result<usize, Fault> {
    let step = system.timeline.step_hours.as_constant().filter(|&step| step > 0.0);
    let step = step.ok_or_else(|| Fault::new(format!("{flag} needs steps of equal length")))?;
    let steps = (hours / step).round();
    if (steps * step - hours).abs() > 1e-9 * hours {
        let message = format!("{flag} is {hours}; it must be a multiple of the step of {step} h");
        return Err(Fault::new(message));
    }
    Ok(steps as usize)
}

fn read_forecasts(loaded: &Loaded, request: &Request, faults: &mut Vec<Fault>) -> Vec<Forecast> {
    if !request.forecasts.is_empty() && !input::is_scenario(&loaded.input) {
        let message = "has no named profiles for --forecast; turn it into a scenario with \
                       `gridplan import`";
        faults.push(Fault::new(message).in_file(&loaded.input));
    }
    let mut forecasts: Vec<Forecast> = Vec::new();
    for text in &request.forecasts {
        let folder = Path::new(text.split_once('=').map_or("", |(_, given)| given));
        let format = summary::refuse_newer(&folder.join(summary::FILE));
        match format.and_then(|()| Forecast::read(text, request.forecast_model.as_deref())) {
            Ok(new) if forecasts.iter().any(|known| known.profile == new.profile) => {
                faults
                    .push(Fault::new(format!("--forecast names {} twice; give one", new.profile)));
            }
            Ok(new) => forecasts.push(new),
            Err(fault) => faults.push(fault),
        }
    }
    forecasts
}

fn describe(forecast: &Forecast) -> ForecastUsed {
    let profile = forecast.profile.name();
    match &forecast.origin {
        Origin::Profile(other) => {
            ForecastUsed { profile, forecast: other.name(), model: None, sha256: None }
        }
        Origin::Issued(issued) => ForecastUsed {
            profile,
            forecast: issued.source.path.display().to_string(),
            model: Some(issued.model.clone()),
            sha256: Some(issued.source.sha256.clone()),
        },
    }
}

/// Windows run through one period, so no store may carry its level to another.
fn chained_stores(system: &System) -> Vec<Fault> {
    let periods: usize = system.timeline.years.iter().map(|year| year.periods.len()).sum();
    let faults = system.storage.iter().filter_map(|store| {
        let remedy = match store.boundary.reach {
            Reach::Calendar => "operate every hour, without --hours plan",
            Reach::Horizon if periods > 1 => "set its reach to period",
            _ => return None,
        };
        Some(Fault::new(format!(
            "storage {:?} carries its level between periods, which windows cannot; {remedy}",
            store.name
        )))
    });
    faults.collect()
}

/// Generators and links whose rules reach from a period's end to its own start, or to the next one's.
fn chained_plants(system: &System) -> Vec<Fault> {
    let periods: usize = system.timeline.years.iter().map(|year| year.periods.len()).sum();
    let generators = system.generators.iter().map(|it| (&it.name, &it.operation, &[][..]));
    let links = system.links.iter().map(|it| (&it.name, &it.operation, &it.outputs[..]));
    let faults = generators.chain(links).filter_map(|(name, operation, outputs)| {
        let carries =
            periods > 1 && operation.commitment.as_ref().is_some_and(|it| it.carries_over);
        let is_delayed = outputs.iter().any(|output| output.delay_steps > 0);
        let column = [(carries, "carries_over"), (is_delayed, "delay_steps")];
        let (_, column) = column.into_iter().find(|it| it.0)?;
        let message =
            format!("{name:?} has {column}, which windows cannot follow; operate it whole");
        Some(Fault::new(message))
    });
    faults.collect()
}

fn period_by_period(mut system: System) -> System {
    system.storage.iter_mut().for_each(|store| store.boundary.reach = Reach::Period);
    system
}

/// The MWh by which a store could run lower throughout, with the same charge and discharge.
fn never_used(stretch: &Stretch, index: usize) -> f64 {
    let store = &stretch.system.storage[index];
    let (asset, hours) = match store.energy {
        Energy::Duration(hours) => (AssetId::Storage(index), hours),
        Energy::Apart(_) => (AssetId::StorageEnergy(index), 1.0),
    };
    let floor = &(&stretch.local(&store.min_level) * hours) * stretch.installed(asset);
    let levels = stretch.plan.storage[index].level.iter().enumerate();
    let margin = levels.map(|(step, level)| level - floor.at(step)).fold(f64::INFINITY, f64::min);
    let (system, id) = (stretch.system, AssetId::Storage(index));
    let mut terms = system.rules.iter().flat_map(|rule| &rule.terms);
    let level_counts = system.reserves_of(id).next().is_some()
        || terms.any(|it| it.0 == Counted::Decided(Quantity::Level(index)));
    let can_shift = store.standing_loss.is_zero() && store.fixed_level.is_none() && !level_counts;
    if can_shift && margin.is_finite() { margin.max(0.0) } else { 0.0 }
}

/// A warning for each cyclic store that ends a period lower than it starts.
pub fn deficits(system: &System, plan: &Plan) -> Vec<String> {
    let noise = power_noise(system, plan);
    let cyclic = system.storage.iter().enumerate();
    let cyclic = cyclic.filter(|(_, store)| store.boundary.initial_level.is_none());
    let warnings = cyclic.filter_map(|(index, store)| {
        let runs = stretches(system, plan).map(|stretch| &stretch.plan.storage[index]);
        let deficits = runs.map(|run| run.start_levels[0] - run.level[run.level.len() - 1]);
        let deficit = deficits.fold(0.0, f64::max);
        (deficit > noise).then(|| {
            format!(
                "storage {:?} ends a period up to {} MWh lower than it starts; the costs leave \
                 that energy out, and a longer lookahead may close the cycle",
                store.name,
                number(deficit, 1)
            )
        })
    });
    warnings.collect()
}
