//! The system that is operated: the plan's input, on the hours asked for, with its builds decided.

use std::collections::{BTreeMap, HashMap};

use super::Request;
use crate::analysis::number;
use crate::analysis::verify::{Planned, capacity_faults};
use crate::error::{Error, Fault};
use crate::input::scenario::{PERIOD_KEYS, without_periods};
use crate::input::{self, Loaded};
use crate::system::{
    AssetId, Decided, HOURS_PER_YEAR, Installed, Policy, System, Timeline, hours_of_year,
};

/// A leap year and a little more is still one year.
const MOST_HOURS_A_YEAR: f64 = 8820.0;

/// Every choice is made by an override, so that `verify` can load the same system again.
pub fn load(planned: &Planned, request: &Request) -> Result<Loaded, Error> {
    let (path, plan) = (&planned.loaded.input, &planned.loaded.system);
    let mut overrides = overrides(planned, request);
    // A future keeps only the rows that it uses.
    let is_whole =
        covers_every_row(plan) && plan.timeline.futures.is_empty() && !sets(request, "profiles");
    if request.own_hours || chooses_periods(request) || is_whole || !input::is_scenario(path) {
        return input::load(path, &overrides);
    }

    overrides.extend(without_periods(path, &overrides)?);
    let loaded = input::load(path, &overrides).map_err(|error| match error {
        Error::Input(mut faults)
            if input::load(path, &self::overrides(planned, request)).is_ok() =>
        {
            let message = "not every hour of the profiles can be operated; to keep to the plan's \
                           periods, add --hours plan";
            faults.push(Fault::new(message));
            Error::Input(faults)
        }
        error => error,
    })?;
    let (hours, year) = (hours_of_year(&loaded.system, 0), &loaded.system.timeline.years[0]);
    if hours <= MOST_HOURS_A_YEAR || hours_of_year(plan, 0) > MOST_HOURS_A_YEAR {
        return Ok(loaded);
    }
    let (steps, weight) = (year.periods[0].rows.len(), HOURS_PER_YEAR / hours);
    overrides.push(format!("time.periods=[{{first_step=1,steps={steps},weight={weight}}}]"));
    let mut loaded = input::load(path, &overrides)?;
    loaded.warnings.push(format!(
        "the profiles cover {} hours; each counts {weight:.4} times, so that they stand for a year",
        number(hours, 0)
    ));
    Ok(loaded)
}

/// The plan's overrides, and then the request's.
pub fn overrides(planned: &Planned, request: &Request) -> Vec<String> {
    let Loaded { input, overrides, system, .. } = &planned.loaded;
    // A lone model year is by default that of the profiles, and must not move with them.
    let year = match &system.timeline.years[..] {
        [only] if sets(request, "profiles") && input::is_scenario(input) => {
            Some(format!("horizon.years=[{}]", only.label))
        }
        _ => None,
    };
    // Once all is built, each future is best run at its own least cost.
    let risk = system.risk.map(|_| "risk.cvar_weight=0".to_owned());
    overrides
        .iter()
        .cloned()
        .chain(year)
        .chain(risk)
        .chain(request.overrides.iter().cloned())
        .collect()
}

pub fn chooses_periods(request: &Request) -> bool {
    PERIOD_KEYS.iter().any(|key| sets(request, &format!("time.{key}")))
}

fn sets(request: &Request, key: &str) -> bool {
    let mut rests = request.overrides.iter().filter_map(|text| text.trim().strip_prefix(key));
    rests.any(|rest| rest.trim_start().starts_with(['=', '.']))
}

/// Whether the periods leave no step of the profiles out, and cut no run of steps in two.
pub fn covers_every_row(system: &System) -> bool {
    let Timeline { timestamps, step_hours, years, .. } = &system.timeline;
    let mut is_covered = vec![false; timestamps.len()];
    let mut are_apart = true;
    for year in years {
        let mut periods: Vec<_> = year.periods.iter().map(|period| period.rows.clone()).collect();
        periods.sort_by_key(|rows| rows.start);
        are_apart &= periods.windows(2).all(|pair| {
            let (last, next) = (pair[0].end - 1, pair[1].start);
            let hours = (timestamps[next] - timestamps[last]) as f64 / 3600.0;
            last < next && hours != step_hours.at(last)
        });
        periods.into_iter().for_each(|rows| is_covered[rows].fill(true));
    }
    are_apart && !is_covered.contains(&false) && years.iter().all(|year| year.calendar.is_empty())
}

/// Gives the system the plan's builds and, if it prices its policies, the plan's shadow prices.
pub fn decide(loaded: &mut Loaded, planned: &Planned, prices_policies: bool) -> Result<(), Error> {
    let system = &loaded.system;
    let capacities = capacities(system, planned)?;
    let has_policies = system.policies.iter().any(|policy| policy.measure.can_be_priced());
    let prices = (prices_policies && has_policies).then(|| policy_prices(system, planned));
    let policy_prices = prices.transpose()?;
    if policy_prices.is_some() {
        let note = "policies are no limits here: they steer by the plan's shadow prices";
        loaded.warnings.push(note.to_owned());
    }
    let (own, assumed) = (hours_of_year(system, 0), hours_of_year(&planned.loaded.system, 0));
    if (own - assumed).abs() > 0.01 * assumed {
        loaded.warnings.push(format!(
            "a year counts {} hours here and {} in the plan, so their figures differ in kind",
            number(own, 0),
            number(assumed, 0)
        ));
    }
    loaded.system.decided = Some(Decided { capacities, policy_prices });
    Ok(())
}

/// What stands in each year: what exists in this system and the plan keeps, and what it has built.
fn capacities(
    system: &System,
    planned: &Planned,
) -> Result<Vec<BTreeMap<AssetId, Installed>>, Error> {
    let plan = &planned.loaded.system;
    let labels = |system: &System| system.timeline.years.iter().map(|it| it.label).collect();
    let (years, planned_years): (Vec<i32>, Vec<i32>) = (labels(system), labels(plan));
    if years != planned_years {
        let message = format!("is {years:?}, but the plan was made for {planned_years:?}");
        return Err(Fault::new(message).in_column("horizon.years").into());
    }
    let key = |system: &System, id| (std::mem::discriminant(&id), system.asset(id).name.to_owned());
    let mut planned_ids: HashMap<_, _> = plan.asset_ids().map(|id| (key(plan, id), id)).collect();
    let builds = |id: AssetId| planned.capacities.iter().map(move |year| year[&id].built);

    let mut capacities = vec![BTreeMap::new(); years.len()];
    for id in system.asset_ids() {
        let capacity = system.asset(id).capacity;
        let own = planned_ids.remove(&key(system, id));
        let kept = |year: usize| {
            let closes = own
                .map(|it| (it, plan.asset(it).capacity))
                .filter(|it| it.1.can_retire && capacity.can_retire);
            closes.map_or(f64::INFINITY, |(own, planned_capacity)| {
                let kept = planned_capacity
                    .kept(&plan.timeline.years, year, |it| planned.capacities[it][&own]);
                system.committed_unit(id).map_or(kept, |unit| (kept / unit).round() * unit)
            })
        };
        let built: Vec<f64> = match own {
            Some(planned) => builds(planned).map(|built| exactly(system, id, built)).collect(),
            None => vec![0.0; years.len()],
        };
        for (index, &year) in years.iter().enumerate() {
            let is_alive =
                |from| capacity.expansion.as_ref().is_some_and(|it| it.is_alive(from, year));
            let alive = years.iter().zip(&built).filter(|(from, _)| is_alive(**from));
            let total = capacity.existing_in(year).min(kept(index))
                + alive.map(|(_, built)| built).sum::<f64>();
            capacities[index].insert(id, Installed { built: built[index], total });
        }
    }
    let mut faults = capacity_faults(system, &capacities);
    let lost = plan.asset_ids().filter(|&id| planned_ids.contains_key(&key(plan, id)));
    let lost = lost.filter(|&id| builds(id).any(|built| built > 0.0));
    faults.extend(lost.map(|id| format!("there is no {:?} to build", plan.asset(id).name)));
    let fault = |it| {
        Fault::new(format!("the plan does not fit this input: {it}")).in_file(&planned.loaded.input)
    };
    match faults.is_empty() {
        true => Ok(capacities),
        false => Err(Error::Input(faults.into_iter().map(fault).collect())),
    }
}

/// A build without the solver's noise, where that would count: in a number of units, and in a
/// line, which ties the angles at its ends however small it is.
fn exactly(system: &System, id: AssetId, built: f64) -> f64 {
    let Some(expansion) = &system.asset(id).capacity.expansion else { return built };
    let whole = expansion.unit.map(|unit| (built / unit).round() * unit + 0.0);
    let is_trace = matches!(id, AssetId::Line(_)) && built < 1e-6;
    let noise = |whole: &f64| (whole - built).abs() <= 1e-4 * built.max(1.0);
    whole.filter(noise).unwrap_or(if is_trace { 0.0 } else { built })
}

fn policy_prices(system: &System, planned: &Planned) -> Result<Vec<f64>, Fault> {
    let price = |policy: &Policy| {
        if !policy.measure.can_be_priced() {
            return Ok(0.0);
        } else if planned.loaded.system.risk.is_some() {
            let message = "has a shadow price that includes aversion to risk, and cannot steer a dispatch; hold it as a limit under full foresight";
            return Err(Fault::new(message).in_column(format!("policies.{}", policy.name)));
        }
        let years = || policy.years.iter().map(|&(year, _)| system.timeline.years[year].label);
        let mut known = planned.summary.figures.policies.iter();
        let future = policy.future_name(&system.timeline);
        let known = known.find(|it| {
            (&it.name, it.future.as_deref()) == (&policy.name, future)
                && years().eq(it.years.iter().copied())
        });
        known.map(|it| it.shadow_price).ok_or_else(|| {
            let message = "was not in the plan, so it has no shadow price; plan with it, or hold \
                           it as a limit under full foresight";
            Fault::new(message).in_column(format!("policies.{}", policy.name))
        })
    };
    system.policies.iter().map(price).collect()
}
