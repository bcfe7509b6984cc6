//! A study's plants and sites as problems that can be solved apart, and their plans in its terms.

use indexmap::IndexMap;

use super::input::{Place, Pricing, Study};
use super::problem::{Demand, Plan, Problem, Site};
use crate::system::{HOURS_PER_YEAR, great_circle_km};

/// One period of one technology, or all its periods if they are cumulative.
#[derive(Default)]
pub struct Part {
    pub problem: Problem,
    /// One for each of the problem's demands and sites.
    plants: Vec<Place>,
    sites: Vec<Place>,
}

/// A site in a period in which it is open.
pub struct Opening {
    pub site: Place,
    pub served_mw: f64,
    pub assignments: Vec<Assignment>,
}

pub struct Assignment {
    pub plant: Place,
    pub distance_km: Option<f64>,
    pub cost: f64,
}

impl Part {
    pub fn all(study: &Study, sites: &[Place]) -> Vec<Self> {
        let mut parts: Vec<Self> = Vec::new();
        for (&period, &years) in &study.periods {
            let mut part = parts.pop_if(|_| study.cumulative).unwrap_or_default();
            part.add_period(study, sites, period, years);
            parts.push(part);
        }
        parts
    }

    fn add_period(&mut self, study: &Study, sites: &[Place], period: usize, years: f64) {
        let first = self.sites.len();
        for site in standing(sites, period, study.cumulative) {
            let earlier = self.sites[..first].iter().rposition(|other| other.name == site.name);
            self.problem.sites.push(Site::new(site.mw, study.minimum_use, earlier));
            self.sites.push(site);
        }
        let sites = first..self.sites.len();
        for plant in standing(&study.plants, period, study.cumulative) {
            let cost = |site: &Place| match study.pricing {
                Pricing::PerAssignment => site.price,
                Pricing::Energy { per_mwh_km } => {
                    let haul = per_mwh_km.zip(distance_km(&plant, site));
                    let price = site.price + haul.map_or(0.0, |(rate, km)| rate * km);
                    price * plant.mw * HOURS_PER_YEAR * years
                }
            };
            let costs = self.sites[first..].iter().map(cost).collect();
            self.problem.demands.push(Demand { mw: plant.mw, sites: sites.clone(), costs });
            self.plants.push(plant);
        }
        self.problem.periods.push(sites);
    }

    pub fn openings(&self, plan: &Plan) -> Vec<Opening> {
        let opening = |(index, site): (usize, &Place)| {
            let served = (0..self.plants.len()).filter(|&plant| plan.sites[plant] == index);
            let assignments = served.map(|plant| Assignment {
                plant: self.plants[plant].clone(),
                distance_km: distance_km(&self.plants[plant], site),
                cost: self.problem.demands[plant].cost(index),
            });
            let served_mw = plan.served[index]?;
            Some(Opening { site: site.clone(), served_mw, assignments: assignments.collect() })
        };
        self.sites.iter().enumerate().filter_map(opening).collect()
    }
}

/// The places that have some MW in a period, the largest first. If rows are cumulative, each has
/// the MW of all its rows so far, and the price and position of the latest.
fn standing(rows: &[Place], period: usize, cumulative: bool) -> Vec<Place> {
    let counts = |row: &&Place| row.period == period || cumulative && row.period < period;
    let mut rows: Vec<&Place> = rows.iter().filter(counts).collect();
    rows.sort_by_key(|row| row.period);
    let mut places = IndexMap::<&str, Place>::new();
    for row in rows {
        let before = places.get(row.name.as_str()).map_or(0.0, |place| place.mw);
        places.insert(&row.name, Place { period, mw: before + row.mw, ..row.clone() });
    }
    let mut places: Vec<Place> = places.into_values().filter(|place| place.mw > 0.0).collect();
    places.sort_by(|a, b| b.mw.total_cmp(&a.mw).then_with(|| a.name.cmp(&b.name)));
    places
}

fn distance_km(from: &Place, to: &Place) -> Option<f64> {
    let (from, to) = from.position.zip(to.position)?;
    Some(great_circle_km(from, to))
}
