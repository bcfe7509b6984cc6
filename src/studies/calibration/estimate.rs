//! Least squares on the log-odds of the shares, with the whole model solved at every trial, so that
//! prices answer to what is built:
//!
//! ```text
//! min over h, μ of Σ (ln(π / (1 − π)) observed − the same in the plan for h and μ)²
//! ```

use super::findings::{Calibration, Estimate, Point};
use super::least_squares::{Fit, dot, fit};
use super::{Observation, Parameter, Study, Technology, expansion, expansion_mut};
use crate::error::{Error, Fault};
use crate::input::faults::quoted;
use crate::solve::{self, Options};
use crate::system::{Measure, Plan, Policy, Sense, System};

/// Shares are exact to about the square root of the gap.
const GAP: f64 = 1e-9;
const USUAL_HETEROGENEITY: f64 = 0.1;
/// The search counts a preference in this share of the annual cost, and heterogeneity by its
/// logarithm. One unit of either then moves a usual log-odds by about one.
const PREFERENCE_UNIT: f64 = 0.1;
/// No capacity is taken to be known better than this, in log-odds, when identification is judged.
const LEAST_NOISE: f64 = 0.05;

pub fn estimate(study: Study) -> Result<Calibration, Error> {
    study.check_counts()?;
    let found = fit(study.first_guess()?, |values| study.residuals(&study.system_at(values)))?;
    let freedom = study.observations.len() - found.parameters.len();
    let noise = (dot(&found.residuals, &found.residuals) / freedom as f64).sqrt();
    study.check_identified(&found, noise)?;

    let estimates = study.unknowns().zip(&found.parameters).zip(&found.unit_variances);
    let estimates = estimates.map(|(((technology, parameter), &value), variance)| {
        let (estimate, slope) = study.natural(technology, parameter, value);
        let standard_error = slope * noise * variance.sqrt();
        Estimate {
            technology: technology.name.clone(),
            parameter: parameter.name(),
            estimate,
            standard_error,
        }
    });
    let estimates = estimates.collect();
    let fitted = study.system_at(&found.parameters);
    let system = study.with_own_preferences(&fitted)?;
    let again = study.plan(&system)?;
    let points = study.observations.iter().zip(&found.residuals).map(|(seen, residual)| {
        let (asset, terms) = (system.asset(seen.asset), expansion(&system, seen.asset));
        let fitted_odds = seen.log_odds(&system, seen.installed) - residual;
        let year = system.timeline.years[seen.year].label;
        Point {
            asset: asset.name.to_owned(),
            technology: asset.technology.to_owned(),
            year,
            potential_mw: terms.max.at(year),
            observed_mw: seen.installed,
            fitted_mw: terms.max.at(year) / (1.0 + (-fitted_odds).exp()),
            own_preference_per_mw: terms.mean_preference.at(year)
                - expansion(&fitted, seen.asset).mean_preference.at(year),
            reproduced_mw: seen.in_plan(&again),
        }
    });
    Ok(Calibration { estimates, points: points.collect(), noise, freedom, system })
}

impl Observation {
    fn in_plan(&self, plan: &Plan) -> f64 {
        plan.years[self.year].capacities[&self.asset].total
    }
}

impl Study {
    fn unknowns(&self) -> impl Iterator<Item = (&Technology, Parameter)> {
        self.technologies.iter().flat_map(|it| it.unknowns.iter().map(move |&own| (it, own)))
    }

    fn observed<'a>(
        &'a self,
        technology: &'a Technology,
    ) -> impl Iterator<Item = (usize, &'a Observation)> {
        self.observations.iter().enumerate().filter(|(_, it)| technology.assets.contains(&it.asset))
    }

    fn refusal(&self, message: String) -> Fault {
        self.place.saying(message)
    }

    fn check_counts(&self) -> Result<(), Error> {
        let lacking = self.technologies.iter().filter_map(|technology| {
            let (has, needs) = (self.observed(technology).count(), technology.unknowns.len() + 1);
            (has < needs).then(|| self.refusal(format!(
                "cannot identify the parameters of {}: that takes at least {needs} observations, and there are {has}; add regions or years, or estimate less",
                quoted(&technology.name)
            )))
        });
        refuse_any(lacking.collect())
    }

    /// A heterogeneity must be known to within a factor of e, and a preference to within the cost.
    fn check_identified(&self, found: &Fit, noise: f64) -> Result<(), Error> {
        let vague =
            self.unknowns().zip(&found.unit_variances).filter(|&((_, parameter), variance)| {
                let most =
                    if parameter == Parameter::Heterogeneity { 1.0 } else { 1.0 / PREFERENCE_UNIT };
                !(0.0..=most).contains(&(noise.max(LEAST_NOISE) * variance.sqrt()))
            });
        let faults = vague.map(|((technology, parameter), _)| self.refusal(format!(
            "cannot identify the {} of {}: its shares do not rise with profit clearly enough; add regions or years in which profits differ, or estimate only one of its parameters",
            parameter.name(), quoted(&technology.name)
        )));
        refuse_any(faults.collect())?;
        let unsettled = || Error::Solver("the estimates did not settle".into());
        found.has_settled.then_some(()).ok_or_else(unsettled)
    }

    fn mean_cost(&self, technology: &Technology) -> f64 {
        let year = self.system.timeline.years[0].label;
        let costs =
            technology.assets.iter().map(|&id| expansion(&self.system, id).annual_cost.at(year));
        costs.sum::<f64>() / technology.assets.len() as f64
    }

    /// A value of the search in the unit of its column, and the derivative of that.
    fn natural(&self, technology: &Technology, parameter: Parameter, value: f64) -> (f64, f64) {
        let unit = PREFERENCE_UNIT * self.mean_cost(technology);
        match parameter {
            Parameter::Heterogeneity => (value.exp(), value.exp()),
            Parameter::MeanPreference => (value * unit, unit),
        }
    }

    fn system_at(&self, values: &[f64]) -> System {
        let mut system = self.system.clone();
        for ((technology, parameter), &value) in self.unknowns().zip(values) {
            for &id in &technology.assets {
                let expansion = expansion_mut(&mut system, id);
                *match parameter {
                    Parameter::Heterogeneity => &mut expansion.heterogeneity,
                    Parameter::MeanPreference => &mut expansion.mean_preference,
                } = self.natural(technology, parameter, value).0.into();
            }
        }
        system
    }

    /// The usual heterogeneity, and the preference at which each technology is right on average.
    fn first_guess(&self) -> Result<Vec<f64>, Error> {
        let usual = |(_, parameter)| match parameter {
            Parameter::Heterogeneity => USUAL_HETEROGENEITY.ln(),
            Parameter::MeanPreference => 0.0,
        };
        let mut values: Vec<f64> = self.unknowns().map(usual).collect();
        let lacking = self.lacking_preferences(&self.system_at(&values))?;
        for ((technology, parameter), value) in self.unknowns().zip(&mut values) {
            if parameter == Parameter::MeanPreference {
                let own: Vec<f64> = self.observed(technology).map(|(at, _)| lacking[at]).collect();
                let mean = own.iter().sum::<f64>() / own.len() as f64;
                *value = mean / self.natural(technology, parameter, 0.0).1;
            }
        }
        Ok(values)
    }

    fn residuals(&self, system: &System) -> Result<Vec<f64>, Error> {
        let plan = self.plan(system)?;
        let residual = |seen: &Observation| {
            seen.log_odds(system, seen.installed) - seen.log_odds(system, seen.in_plan(&plan))
        };
        Ok(self.observations.iter().map(residual).collect())
    }

    /// For each observation, the further preference that would make it optimal. That is what one
    /// more MW costs when all are held at what was observed.
    fn lacking_preferences(&self, system: &System) -> Result<Vec<f64>, Error> {
        let mut held = system.clone();
        held.policies.extend(self.observations.iter().map(|seen| Policy {
            name: format!("the observation of {}", system.asset(seen.asset).name),
            measure: Measure::Capacity,
            sense: Sense::Exactly,
            limit: seen.installed,
            years: vec![(seen.year, 1.0)],
            members: vec![(seen.asset, 1.0)],
            future: None,
        }));
        let prices = self.plan(&held)?.shadow_prices;
        Ok(prices[system.policies.len()..].iter().map(|price| -price).collect())
    }

    /// Gives each observed asset the preference that it lacks, on average over its years.
    fn with_own_preferences(&self, fitted: &System) -> Result<System, Error> {
        let mut system = fitted.clone();
        let weight = |seen: &Observation| fitted.timeline.years[seen.year].weight;
        for (seen, lacking) in self.observations.iter().zip(self.lacking_preferences(fitted)?) {
            let of_asset = self.observations.iter().filter(|other| other.asset == seen.asset);
            let share = weight(seen) / of_asset.map(weight).sum::<f64>();
            let preference = &mut expansion_mut(&mut system, seen.asset).mean_preference;
            *preference = preference.map(|it| it + share * lacking);
        }
        Ok(system)
    }

    fn plan(&self, system: &System) -> Result<Plan, Error> {
        let outcome = solve::solve(system, &Options { gap: Some(GAP), ..Options::default() })?;
        let reasons = outcome.reasons.join(" ");
        match outcome.plan {
            Some(plan) if plan.has_whole_numbers => {
                let message = "cannot be fitted by a scenario with whole units or commitment, whose plan moves in jumps; remove those";
                Err(self.refusal(message.into()).into())
            }
            Some(plan) if plan.gap() <= 100.0 * GAP => Ok(plan),
            Some(_) => Err(Error::Solver(reasons)),
            None => {
                Err(self.refusal(format!("the scenario has no plan that fits. {reasons}")).into())
            }
        }
    }
}

fn refuse_any(faults: Vec<Fault>) -> Result<(), Error> {
    if faults.is_empty() { Ok(()) } else { Err(Error::Input(faults)) }
}
