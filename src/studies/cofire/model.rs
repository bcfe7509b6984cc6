//! Arnette's planning model for one year. Each decision is a share from 0 to 1: of a site built
//! (whole), of a plant's baseline output u, and of a county's biomass hauled to a coal plant.
//! With b the tons hauled, e the coal that a ton displaces and T a plant's baseline tons:
//!
//! ```text
//! Σ_plants b ≤ the county's supply
//! e · Σ_counties b ≤ co-firing share · u · T
//! generation ≥ demand          capital ≤ budget          credited MWh ≥ standard · generation
//! ```

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use super::region::{Boiler, Case, County, Plant, Region, Site, Technology};
use crate::error::Error;
use crate::solve::limits::{Answer, Limited, Sample, TradeOff, Trial};
use crate::system::{Status, great_circle_km};
use Measure::*;
use gridplan_program::{Column, Program, Solution, Unsolved};
use gridplan_solvers::{Control, solve_by_rounding};

const KM_PER_MILE: f64 = 1.609_344;
/// Emissions weigh this share of the cost, which only settles ties between equally cheap plans.
const TIE_BREAK: f64 = 1e-7;
/// Rows and objectives are scaled to these largest coefficients.
const ROW_SIZE: f64 = 1e2;
const OBJECTIVE_SIZE: f64 = 1e5;

#[derive(Clone, Copy)]
pub enum Measure {
    /// Before tax and credit.
    Cost,
    Capital,
    Co2,
    So2,
    Nox,
    BiomassTons,
    GenerationMwh,
    CoalMwh,
    CofiredMwh,
    NewWindMwh,
    NewSolarMwh,
    /// New and existing.
    WindSolarMwh,
    /// All of it, counted once.
    RenewableMwh,
}

/// A value of each measure.
#[derive(Clone, Copy, Default)]
pub struct Totals([f64; RenewableMwh as usize + 1]);

#[derive(Clone, Copy)]
pub enum Decision {
    Build { site: usize },
    Run { plant: usize },
    Haul { county: usize, plant: usize, miles: f64 },
}

/// The decisions that are not zero, each with what it adds to the totals.
pub struct Plan {
    pub decisions: Vec<(Decision, f64, Totals)>,
    pub totals: Totals,
}

/// A region under the policies of one case.
pub struct Model<'a> {
    region: &'a Region,
    case: &'a Case,
    control: Control,
    /// One for each column, with what it adds at a share of 1.
    decisions: Vec<(Decision, Totals)>,
}

impl Index<Measure> for Totals {
    type Output = f64;

    fn index(&self, measure: Measure) -> &f64 {
        &self.0[measure as usize]
    }
}

impl IndexMut<Measure> for Totals {
    fn index_mut(&mut self, measure: Measure) -> &mut f64 {
        &mut self.0[measure as usize]
    }
}

impl<'a> std::iter::Sum<&'a Self> for Totals {
    fn sum<I: Iterator<Item = &'a Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| Self(std::array::from_fn(|i| sum.0[i] + part.0[i])))
    }
}

impl Totals {
    fn of(values: &[(Measure, f64)]) -> Self {
        let mut totals = Self::default();
        values.iter().for_each(|&(measure, value)| totals[measure] = value);
        totals
    }

    fn times(&self, factor: f64) -> Self {
        Self(self.0.map(|value| value * factor))
    }

    pub fn emissions(&self) -> f64 {
        self[Co2] + self[So2] + self[Nox]
    }

    pub fn co2_cost(&self, case: &Case) -> f64 {
        case.co2_price * self[Co2]
    }

    /// A negative cost, as in a plan's `costs`. Subtracted, so that zero is not written as -0.
    pub fn production_credit(&self, case: &Case) -> f64 {
        0.0 - case.production_credit * self[WindSolarMwh]
    }

    pub fn credited_mwh(&self, case: &Case) -> f64 {
        self[RenewableMwh] + (case.wind_solar_multiplier - 1.0) * self[WindSolarMwh]
    }

    fn cost_under(&self, case: &Case) -> f64 {
        self[Cost] + self.co2_cost(case) + self.production_credit(case)
    }
}

fn of_site(site: &Site) -> Totals {
    let mwh = site.annual_mwh;
    Totals::of(&[
        (Cost, site.annual_cost),
        (Capital, site.capital),
        (GenerationMwh, mwh),
        (if site.technology == Technology::Wind { NewWindMwh } else { NewSolarMwh }, mwh),
        (WindSolarMwh, mwh),
        (RenewableMwh, mwh),
    ])
}

pub fn of_plant(plant: &Plant) -> Totals {
    let (mwh, [co2, so2, nox]) = (plant.generation_mwh, plant.emissions);
    let is_wind_or_solar = Technology::ALL.iter().any(|it| it.name() == plant.fuel);
    Totals::of(&[
        (Cost, plant.cost),
        (Co2, co2),
        (So2, so2),
        (Nox, nox),
        (GenerationMwh, mwh),
        (CoalMwh, mwh * plant.boiler.as_ref().map_or(0.0, |boiler| boiler.coal_share)),
        (WindSolarMwh, mwh * f64::from(is_wind_or_solar)),
        (RenewableMwh, mwh * f64::from(plant.is_renewable || is_wind_or_solar)),
    ])
}

/// Biomass changes a plant's fuel, not its output. The retrofit is paid on the share of the plant's
/// capacity that biomass supplies.
fn of_haul(region: &Region, county: &County, plant: &Plant, boiler: &Boiler, miles: f64) -> Totals {
    let cofiring = &region.cofiring;
    let supplied = cofiring.displacement / boiler.fuel_tons;
    let capital = cofiring.retrofit_cost_per_mw * boiler.capacity_mw * supplied;
    let fuel = cofiring.biomass_price + cofiring.haul_cost_per_mile * miles
        - cofiring.displacement * cofiring.coal_price;
    let [co2, so2, nox] = std::array::from_fn(|gas| {
        let burnt = 1.0 - cofiring.reductions[gas] - cofiring.displacement;
        burnt * plant.emissions[gas] / boiler.fuel_tons
    });
    let mwh = supplied * plant.generation_mwh;
    let per_ton = Totals::of(&[
        (Cost, fuel + capital * cofiring.retrofit_annuity_factor),
        (Capital, capital),
        (Co2, co2),
        (So2, so2),
        (Nox, nox),
        (BiomassTons, 1.0),
        (CoalMwh, -mwh),
        (CofiredMwh, mwh),
        (RenewableMwh, mwh),
    ]);
    per_ton.times(county.biomass_tons)
}

impl<'a> Model<'a> {
    pub fn new(region: &'a Region, case: &'a Case, control: &Control) -> Self {
        let sites = region.sites.iter().enumerate();
        let sites = sites.map(|(site, it)| (Decision::Build { site }, of_site(it)));
        let mut decisions: Vec<(Decision, Totals)> = sites.collect();
        for (index, plant) in region.plants.iter().enumerate() {
            decisions.push((Decision::Run { plant: index }, of_plant(plant)));
            let Some(boiler) = &plant.boiler else { continue };
            for (county, source) in region.counties.iter().enumerate() {
                let miles = great_circle_km(source.place, boiler.place) / KM_PER_MILE;
                let haul = Decision::Haul { county, plant: index, miles };
                decisions.push((haul, of_haul(region, source, plant, boiler, miles)));
            }
        }
        Self { region, case, control: control.silent(control.gap), decisions }
    }

    /// The constraints of every solve.
    fn program(&self) -> Program {
        let (region, case) = (self.region, self.case);
        let mut program = Program::default();
        let mut supplies = vec![Vec::new(); region.counties.len()];
        let mut boilers = vec![Vec::new(); region.plants.len()];
        for (decision, totals) in &self.decisions {
            let integer = matches!(decision, Decision::Build { .. });
            let column = program.add_column(Column { integer, upper: 1.0, ..Column::default() });
            match *decision {
                Decision::Build { .. } => {}
                Decision::Run { plant } => {
                    boilers[plant].push((column, -region.cofiring.max_share * totals[CoalMwh]));
                }
                Decision::Haul { county, plant, .. } => {
                    supplies[county].push((column, 1.0));
                    boilers[plant].push((column, totals[CofiredMwh]));
                }
            }
        }
        for terms in supplies {
            program.add_row((f64::NEG_INFINITY, 1.0), terms);
        }
        for terms in boilers.into_iter().filter(|terms| terms.len() > 1) {
            at_most(&mut program, terms, 0.0);
        }
        at_most(&mut program, self.terms(|it| -it[GenerationMwh]), -region.demand_mwh);
        at_most(&mut program, self.terms(|it| it[Capital]), case.capital_budget);
        if case.renewable_share > 0.0 {
            let lack =
                |it: &Totals| case.renewable_share * it[GenerationMwh] - it.credited_mwh(case);
            at_most(&mut program, self.terms(lack), 0.0);
        }
        program
    }

    fn terms(&self, measure: impl Fn(&Totals) -> f64) -> Vec<(usize, f64)> {
        self.decisions.iter().map(|(_, totals)| measure(totals)).enumerate().collect()
    }

    /// The bound and the duals are in the objective's own unit.
    fn minimise(
        &self,
        mut program: Program,
        objective: impl Fn(&Totals) -> f64,
    ) -> Result<Result<Solution<Vec<f64>>, Status>, Error> {
        let terms = self.terms(objective);
        let unit = largest(&terms) / OBJECTIVE_SIZE;
        terms.into_iter().for_each(|(column, cost)| program.columns[column].cost = cost / unit);
        match solve_by_rounding(&program, &self.control) {
            Ok(mut solution) => {
                solution.bound *= unit;
                solution.dual.iter_mut().for_each(|dual| *dual *= unit);
                Ok(Ok(solution))
            }
            Err(Unsolved::NoOptimum) => Ok(Err(Status::Infeasible)),
            Err(Unsolved::Stopped) => Ok(Err(Status::Limit)),
            Err(failure) => Err(Error::Solver(failure.to_string())),
        }
    }

    fn plan(&self, shares: &[f64]) -> Plan {
        let taken = self.decisions.iter().zip(shares).filter(|&(_, &share)| share > 1e-12);
        let decisions: Vec<_> = taken
            .map(|((decision, totals), &share)| (*decision, share, totals.times(share)))
            .collect();
        Plan { totals: decisions.iter().map(|(_, _, totals)| totals).sum(), decisions }
    }
}

impl Limited for Model<'_> {
    type Plan = Arc<Plan>;

    fn cheapest(&self, limit: f64) -> Result<Answer<Self::Plan>, Error> {
        let mut program = self.program();
        let cap = at_most(&mut program, self.terms(Totals::emissions), limit);
        let baseline = self.region.baseline();
        let nudge = TIE_BREAK * baseline[Cost] / baseline.emissions().max(1.0);
        let objective = |it: &Totals| it.cost_under(self.case) + nudge * it.emissions();
        let solution = match self.minimise(program, objective)? {
            Ok(solution) => solution,
            Err(status) => return Ok(Answer::without_plan(status)),
        };
        let plan = self.plan(&solution.primal);
        let most_emissions =
            limit.min(self.terms(|it| it.emissions().max(0.0)).iter().map(|it| it.1).sum());
        let trial = Trial {
            limit,
            amount: plan.totals.emissions(),
            cost: plan.totals.cost_under(self.case),
            bound: solution.bound - nudge * most_emissions,
            price: cap.map_or(0.0, |(row, unit)| -solution.dual[row] / unit),
        };
        let is_convex = self.region.sites.is_empty();
        let sample = Sample { trial, is_convex, gap: self.control.gap, plan: Arc::new(plan) };
        let status = if solution.stopped { Status::Limit } else { Status::Optimal };
        Ok(Answer { sample: Some(sample), ..Answer::without_plan(status) })
    }
}

impl TradeOff for Model<'_> {
    const BREAKS_TIES: bool = true;

    fn least_emissions(&self) -> Result<Option<f64>, Error> {
        let solution = self.minimise(self.program(), Totals::emissions)?.ok();
        Ok(solution.filter(|it| !it.stopped).map(|it| self.plan(&it.primal).totals.emissions()))
    }
}

impl Region {
    /// The totals of the existing plants in their baseline year.
    pub fn baseline(&self) -> Totals {
        self.plants.iter().map(of_plant).collect::<Vec<_>>().iter().sum()
    }
}

/// Adds Σ terms ≤ a finite limit. Gives the row, and how much one of its units is.
fn at_most(program: &mut Program, terms: Vec<(usize, f64)>, limit: f64) -> Option<(usize, f64)> {
    let unit = largest(&terms) / ROW_SIZE;
    let terms = terms.into_iter().map(|(column, coefficient)| (column, coefficient / unit));
    limit.is_finite().then(|| (program.add_row((f64::NEG_INFINITY, limit / unit), terms), unit))
}

fn largest(terms: &[(usize, f64)]) -> f64 {
    let largest = terms.iter().fold(0.0, |largest, term| term.1.abs().max(largest));
    if largest > 0.0 { largest } else { 1.0 }
}
