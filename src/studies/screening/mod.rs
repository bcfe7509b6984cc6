//! `gridplan screening`: the least-cost mix of one region, read from its net load duration curve.

mod curves;
mod findings;
mod input;

use curves::{Curve, Reign, envelope};
use input::{Candidate, Study};
pub use input::{SCREENING, load};
use serde::Serialize;

pub struct Screening {
    study: Study,
    /// One for each candidate.
    mix: Vec<Slice>,
    /// From peak to base.
    reigns: Vec<Reign>,
    requirement: Option<Requirement>,
}

/// What one candidate costs and serves. It has hours if it is ever the cheapest.
#[derive(Serialize)]
struct Slice {
    asset: String,
    technology: String,
    annual_cost_per_mw: f64,
    running_cost_per_mwh: f64,
    from_hours: Option<f64>,
    to_hours: Option<f64>,
    installed_mw: f64,
    energy_mwh: f64,
    emissions_t: f64,
    cost: f64,
    /// The levels of net load between which it runs.
    #[serde(skip)]
    levels: (f64, f64),
}

/// What it takes to shed load in no more than a share of the hours.
#[derive(Serialize)]
struct Requirement {
    loss_of_load_probability: f64,
    hours: f64,
    /// Available, and beyond the mix.
    additional_mw: f64,
    /// For each available MW, with prices as they are.
    capacity_payment_per_mw: f64,
    /// While load is shed, in place of the payment. No price pays for a MW that never runs.
    scarcity_price_per_mwh: Option<f64>,
}

pub fn screen(study: Study) -> Screening {
    let curves: Vec<Curve> = study.candidates.iter().map(|candidate| candidate.curve).collect();
    let reigns = envelope(&curves, study.hours);
    let slice = |(index, candidate)| {
        Slice::new(&study, candidate, reigns.iter().find(|reign| reign.curve == index))
    };
    let mix = study.candidates.iter().enumerate().map(slice).collect();
    let mut screening = Screening { study, mix, reigns, requirement: None };
    screening.requirement =
        screening.study.loss_of_load_probability.map(|it| screening.require(it));
    screening
}

impl Slice {
    fn new(study: &Study, candidate: &Candidate, reign: Option<&Reign>) -> Self {
        let Study { net_load, .. } = study;
        let (low, high) = reign.map_or((0.0, 0.0), |reign| {
            (net_load.level(reign.to_hours), net_load.level(reign.from_hours))
        });
        let (curve, energy_mwh) = (candidate.curve, net_load.energy(low, high));
        Self {
            asset: candidate.name.clone(),
            technology: candidate.technology.clone(),
            annual_cost_per_mw: curve.fixed * candidate.availability,
            running_cost_per_mwh: curve.running,
            from_hours: reign.map(|reign| reign.from_hours),
            to_hours: reign.map(|reign| reign.to_hours),
            installed_mw: (high - low) / candidate.availability,
            energy_mwh,
            emissions_t: candidate.co2 * energy_mwh,
            cost: curve.fixed * (high - low) + curve.running * energy_mwh,
            levels: (low, high),
        }
    }
}

impl Screening {
    fn candidates(&self) -> impl Iterator<Item = (&Candidate, &Slice)> {
        self.study.candidates.iter().zip(&self.mix)
    }

    /// The available MW of all plants in the mix.
    fn firm_mw(&self) -> f64 {
        let plants = self.candidates().filter(|(candidate, _)| !candidate.is_shedding);
        plants.map(|(_, slice)| slice.levels.1).fold(0.0, f64::max)
    }

    fn loss_of_load_probability(&self) -> f64 {
        self.study.net_load.hours_above(self.firm_mw()) / self.study.hours
    }

    /// The last MW runs only in the T hours allowed, at the price V of shedding. It lacks
    /// fixed + (running − V) · T a year, which a price higher by that over T would also pay.
    fn require(&self, probability: f64) -> Requirement {
        let hours = probability * self.study.hours;
        let (shedding, plants): (Vec<_>, Vec<_>) =
            self.study.candidates.iter().partition(|candidate| candidate.is_shedding);
        let price = shedding[0].curve.running;
        let cheapest = plants.iter().map(|it| it.curve.at(hours)).fold(f64::INFINITY, f64::min);
        let additional_mw = (self.study.net_load.level(hours) - self.firm_mw()).max(0.0);
        let missing = if additional_mw > 0.0 { cheapest - price * hours } else { 0.0 };
        let surcharge = if missing > 0.0 { missing / hours } else { 0.0 };
        Requirement {
            loss_of_load_probability: probability,
            hours,
            additional_mw,
            capacity_payment_per_mw: missing,
            scarcity_price_per_mwh: surcharge.is_finite().then_some(price + surcharge),
        }
    }
}
