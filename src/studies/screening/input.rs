//! A study file and its scenario, reduced to what screening sees: cost lines and a net load.

use std::path::Path;

use super::curves::{Curve, Duration};
use crate::error::Error;
use crate::input::document::{Kind, keys};
use crate::input::faults::quoted;
use crate::input::study::{COMMON, OF_SCENARIO, Origin, StudyFile};
use crate::system::{Generator, InvestmentModel, Series, System, Year};

pub const SCREENING: Kind = Kind::Table(&[COMMON, OF_SCENARIO, KEYS]);

keys! { KEYS:
    "year", Number(Year), Means("the first"), "A model year";
    "loss_of_load_probability", Number(Share), Means("none"), "A requirement, answered with a capacity payment or a price when load is shed";
}

pub struct Study {
    pub currency: String,
    pub year: i32,
    /// Not empty. Load shedding is the last, if there is any.
    pub candidates: Vec<Candidate>,
    pub load: Duration,
    pub net_load: Duration,
    pub hours: f64,
    pub loss_of_load_probability: Option<f64>,
    /// What the scenario has and screening cannot see.
    pub left_out: Vec<String>,
}

/// A plant that is always available to the same degree, or load shedding.
pub struct Candidate {
    pub name: String,
    pub technology: String,
    pub curve: Curve,
    pub availability: f64,
    pub co2: f64,
    /// Its floor and ceiling, in MW installed.
    pub limits: (f64, f64),
    pub is_shedding: bool,
}

pub fn load(path: &Path, overrides: &[String]) -> Result<(Origin, Study), Error> {
    let (file, scenario) = StudyFile::open_with_scenario(path, overrides, &SCREENING)?;
    let probability = file.get("loss_of_load_probability").given_number();
    let year = file.get("year").year();
    let study = scenario.and_then(|scenario| reduce(&file, &scenario.system, year, probability));
    Ok((file.finish()?, study.expect("only a fault leaves no study")))
}

fn reduce(
    file: &StudyFile,
    system: &System,
    label: Option<i32>,
    loss_of_load_probability: Option<f64>,
) -> Option<Study> {
    let timeline = &system.timeline;
    let index = label.map_or(Some(0), |label| timeline.find_year(label));
    let year =
        file.get("year").keep(index.map(|index| &timeline.years[index]).ok_or_else(|| {
            format!("is no model year of the scenario; those are {}", timeline.years_text())
        }))?;
    let view = View::new(system, year);
    let candidates = view.candidates();
    let fail = |message: String| file.get("scenario").fail(message);
    if candidates.iter().all(|candidate| candidate.is_shedding) {
        fail("has nothing to screen; give a generator without a profile a max_mw".into());
    }
    for candidate in candidates.iter().filter(|candidate| candidate.curve.fixed < 0.0) {
        fail(format!(
            "pays {} more than it costs, so its size has no limit",
            quoted(&candidate.name)
        ));
    }
    if view.hours() <= 0.0 {
        fail("has no hours that count".into());
    }
    if loss_of_load_probability.is_some() && system.economics.shedding_price().is_none() {
        let message = "needs economics.value_of_lost_load or economics.price_cap in the scenario";
        file.get("loss_of_load_probability").fail(message);
    }
    let load =
        |row| year.load_factor * system.loads.iter().map(|it| it.demand.at(row)).sum::<f64>();
    let feed_in = |row| -> f64 {
        view.followers().map(|it| view.standing(it) * it.operation.max_output.at(row)).sum()
    };
    Some(Study {
        currency: system.economics.currency.clone(),
        year: year.label,
        load: view.duration(load),
        net_load: view.duration(|row| load(row) - feed_in(row)),
        hours: view.hours(),
        loss_of_load_probability,
        left_out: view.left_out(&candidates),
        candidates,
    })
}

/// One year of a system.
struct View<'a> {
    system: &'a System,
    year: &'a Year,
    /// Each step's row, and the hours a year for which it counts.
    steps: Vec<(usize, f64)>,
}

/// Something of a generator that screening cannot see, and whether a generator has it.
type Omission<'a> = (&'static str, &'a dyn Fn(&Generator) -> bool);

fn availability(generator: &Generator) -> Option<f64> {
    generator.operation.max_output.as_constant()
}

impl<'a> View<'a> {
    fn new(system: &'a System, year: &'a Year) -> Self {
        let steps = year.periods.iter().flat_map(|period| {
            period.rows.clone().map(|row| (row, period.weight * system.timeline.cost_hours.at(row)))
        });
        Self { system, year, steps: steps.collect() }
    }

    fn hours(&self) -> f64 {
        self.steps.iter().map(|step| step.1).sum()
    }

    fn duration(&self, megawatts: impl Fn(usize) -> f64) -> Duration {
        Duration::new(self.steps.iter().map(|&(row, hours)| (megawatts(row), hours)))
    }

    fn mean(&self, series: &Series) -> f64 {
        let sum = || self.steps.iter().map(|&(row, hours)| hours * series.at(row)).sum::<f64>();
        series.as_constant().unwrap_or_else(|| sum() / self.hours())
    }

    fn bid(&self, generator: &Generator) -> Series {
        generator
            .operation
            .variable_cost
            .plus(&generator.surcharge(&self.system.economics.co2_price))
    }

    fn existing(&self, generator: &Generator) -> f64 {
        generator.capacity.existing_in(self.year.label)
    }

    /// The floor and ceiling of a plant that can be built.
    fn limits(&self, generator: &Generator) -> Option<(f64, f64)> {
        let expansion = generator.capacity.expansion.as_ref()?;
        let mut years = self.system.timeline.years.iter();
        let is_alive = years.any(|built| expansion.is_alive(built.label, self.year.label));
        let [min, max] = [&expansion.min, &expansion.max].map(|it| it.at(self.year.label));
        (is_alive && max > 0.0).then_some((min, max))
    }

    /// The MW that stand whatever is decided.
    fn standing(&self, generator: &Generator) -> f64 {
        self.existing(generator).max(self.limits(generator).map_or(0.0, |limits| limits.0))
    }

    /// The generators whose output is taken off the load.
    fn followers(&self) -> impl Iterator<Item = &'a Generator> {
        let follows = |it: &&Generator| availability(it).is_none() && self.standing(it).is_finite();
        self.system.generators.iter().filter(follows)
    }

    fn candidates(&self) -> Vec<Candidate> {
        let plant = |generator: &Generator| {
            let availability = availability(generator).filter(|&share| share > 0.0)?;
            let (capacity, is_unlimited) =
                (&generator.capacity, self.existing(generator).is_infinite());
            let limits = self.limits(generator).or(is_unlimited.then_some((0.0, f64::INFINITY)))?;
            let timeline = &self.system.timeline;
            let cost = capacity.cost_in(&timeline.years, timeline.find_year(self.year.label)?);
            let fixed = (cost.investment(1.0, |_| 0.0) + cost.upkeep()) / availability;
            Some(Candidate {
                name: generator.name.clone(),
                technology: generator.technology.clone(),
                curve: Curve { fixed, running: self.mean(&self.bid(generator)) },
                availability,
                co2: self.mean(&generator.co2),
                limits,
                is_shedding: false,
            })
        };
        let shedding = self.system.economics.shedding_price().map(|price| Candidate {
            name: "load shedding".into(),
            technology: "load shedding".into(),
            curve: Curve { fixed: 0.0, running: self.mean(&price) },
            availability: 1.0,
            co2: 0.0,
            limits: (0.0, f64::INFINITY),
            is_shedding: true,
        });
        self.system.generators.iter().filter_map(plant).chain(shedding).collect()
    }

    fn left_out(&self, candidates: &[Candidate]) -> Vec<String> {
        let system = self.system;
        let lowest_bid = candidates.iter().map(|it| it.curve.running).fold(f64::INFINITY, f64::min);
        let is_firm = |it: &Generator| availability(it).is_some();
        let is_bound = |it: &Generator| {
            let rules = &it.operation;
            !(rules.min_output.is_zero() && rules.quadratic_cost.is_zero())
                || [&rules.ramp_up, &rules.ramp_down, &rules.fixed_output]
                    .iter()
                    .any(|it| it.is_some())
                || rules.commitment.is_some()
                || it.capacity.expansion.as_ref().is_some_and(|it| it.unit.is_some())
        };
        let of_generators: [Omission; 6] = [
            ("the existing capacity", &|it| {
                is_firm(it) && self.existing(it) > 0.0 && self.existing(it).is_finite()
            }),
            ("new capacity that follows a profile", &|it| {
                !is_firm(it) && self.limits(it).is_some_and(|(_, max)| max > self.standing(it))
            }),
            ("the unlimited capacity", &|it| !is_firm(it) && self.existing(it).is_infinite()),
            ("the place in the merit order", &|it| {
                !is_firm(it) && self.standing(it) > 0.0 && self.bid(it).max() > lowest_bid
            }),
            ("the changes over time in the cost", &|it| {
                is_firm(it) && self.bid(it).as_constant().is_none()
            }),
            ("whole units, quadratic costs and limits on the operation", &is_bound),
        ];
        let of_generators = of_generators.into_iter().filter_map(|(what, applies)| {
            let mut generators = system.generators.iter().filter(|it| applies(it));
            let first = quoted(&generators.next()?.name);
            Some(match generators.count() {
                0 => format!("{what} of {first}"),
                others => format!("{what} of {first} and {others} more"),
            })
        });
        let of_system = [
            ("storage", !system.storage.is_empty()),
            ("the grid", system.buses.len() > 1),
            ("the limits of policies", !system.policies.is_empty()),
            ("reserves", !system.reserves.is_empty()),
            ("flexible loads and their own values", system.loads.iter().any(|it| it.responds())),
            ("the limits of land", !system.land.is_empty()),
            ("shared potentials", !system.potentials.is_empty()),
            ("early closures", system.generators.iter().any(|it| it.capacity.can_retire)),
            ("aversion to risk", system.risk.is_some()),
            ("the other model years", system.timeline.years.len() > 1),
            ("the choice model", system.investment_model == InvestmentModel::Choice),
        ];
        let of_system = of_system.into_iter().filter(|it| it.1).map(|it| it.0.to_owned());
        of_generators.chain(of_system).collect()
    }
}
