//! The files of a co-firing study: one table of all cases and points, and what each plan does.

use serde::Serialize;
use serde_json::{Map, Value};

use super::Found;
use super::model::Measure::*;
use super::model::{Decision, Plan, Totals};
use super::region::Case;
use super::report;
use crate::analysis::tables::Table;
use crate::error::Error;
use crate::input::study::Origin;
use crate::output::csv::Cell;
use crate::output::folder::Draft;
use crate::output::study::Findings;
use crate::studies::shared::trade_off::PointFigures;
use crate::studies::shared::write_records;
use crate::system::Status;

const POINTS: &str = "frontier.csv";
const SITES: &str = "sites.csv";
const PLANTS: &str = "plants.csv";
const HAULS: &str = "hauls.csv";

type Figure = fn(&Totals, &Case) -> f64;

const FIGURES: [(&str, Figure); 15] = [
    ("emissions_short_tons", |it, _| it.emissions()),
    ("co2_short_tons", |it, _| it[Co2]),
    ("so2_short_tons", |it, _| it[So2]),
    ("nox_short_tons", |it, _| it[Nox]),
    ("co2_cost", Totals::co2_cost),
    ("production_credit", Totals::production_credit),
    ("capital_cost", |it, _| it[Capital]),
    ("generation_mwh", |it, _| it[GenerationMwh]),
    ("renewable_mwh", |it, _| it[RenewableMwh]),
    ("credited_mwh", Totals::credited_mwh),
    ("new_wind_mwh", |it, _| it[NewWindMwh]),
    ("new_solar_mwh", |it, _| it[NewSolarMwh]),
    ("cofired_mwh", |it, _| it[CofiredMwh]),
    ("coal_mwh", |it, _| it[CoalMwh]),
    ("biomass_short_tons", |it, _| it[BiomassTons]),
];

/// A point of one case's frontier.
pub struct Row<'a> {
    pub case: &'a Case,
    pub figures: PointFigures<'a>,
    pub is_spaced: bool,
    pub plan: Option<&'a Plan>,
}

#[derive(Serialize)]
struct Record<'a> {
    case: &'a str,
    #[serde(flatten)]
    figures: PointFigures<'a>,
    #[serde(flatten)]
    totals: Map<String, Value>,
}

impl Found {
    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.study.cases.iter().zip(&self.frontiers).flat_map(|(case, frontier)| {
            frontier.points.iter().map(move |point| Row {
                case,
                figures: PointFigures::of(frontier, point),
                is_spaced: point.cap.is_some(),
                plan: point.plan().map(|plan| &**plan),
            })
        })
    }

    fn records(&self) -> Vec<Record<'_>> {
        let records = self.rows().map(|Row { case, figures, plan, .. }| {
            let totals = FIGURES.iter().map(|(name, figure)| {
                (name.to_string(), plan.map(|plan| figure(&plan.totals, case)).into())
            });
            Record { case: &case.name, figures, totals: totals.collect() }
        });
        records.collect()
    }

    /// Writes a table of the rows that each plan gives, after its case and point.
    fn write_by_plan(
        &self,
        draft: &Draft,
        name: &str,
        columns: &[&str],
        rows: impl Fn(&Plan) -> Vec<Vec<Cell>>,
    ) -> Result<(), Error> {
        let rows = self.rows().flat_map(|Row { case, figures, plan, .. }| {
            let start = [Cell::from(case.name.as_str()), figures.point.into()];
            let rows = plan.map(&rows).unwrap_or_default();
            rows.into_iter().map(move |cells| start.clone().into_iter().chain(cells))
        });
        draft.csv(name, &[&["case", "point"], columns].concat(), rows)
    }

    fn built(&self, plan: &Plan) -> Vec<Vec<Cell>> {
        let rows = plan.decisions.iter().filter_map(|(decision, ..)| {
            let Decision::Build { site } = *decision else { return None };
            let site = &self.study.region.sites[site];
            let numbers = [site.capacity_mw, site.annual_mwh, site.capital, site.annual_cost];
            Some(cells(&[&site.name, site.technology.name()], &numbers))
        });
        rows.collect()
    }

    fn operated(&self, plan: &Plan) -> Vec<Vec<Cell>> {
        let plants = &self.study.region.plants;
        let mut parts = vec![(0.0, Vec::new()); plants.len()];
        for (decision, share, totals) in &plan.decisions {
            match *decision {
                Decision::Build { .. } => {}
                Decision::Run { plant } => {
                    parts[plant].0 = *share;
                    parts[plant].1.push(totals);
                }
                Decision::Haul { plant, .. } => parts[plant].1.push(totals),
            }
        }
        let rows = plants.iter().zip(parts).map(|(plant, (used, parts))| {
            let sum: Totals = parts.into_iter().sum();
            let numbers =
                [used, sum[GenerationMwh], sum[BiomassTons], sum[Capital], sum.emissions()];
            cells(&[&plant.name, &plant.fuel], &numbers)
        });
        rows.collect()
    }

    fn hauled(&self, plan: &Plan) -> Vec<Vec<Cell>> {
        let region = &self.study.region;
        let rows = plan.decisions.iter().filter_map(|(decision, _, totals)| {
            let Decision::Haul { county, plant, miles } = *decision else { return None };
            let names = [region.counties[county].name.as_str(), &region.plants[plant].name];
            (totals[BiomassTons] > 0.0).then(|| cells(&names, &[miles, totals[BiomassTons]]))
        });
        rows.collect()
    }
}

fn cells(texts: &[&str], numbers: &[f64]) -> Vec<Cell> {
    texts.iter().copied().map(Cell::from).chain(numbers.iter().copied().map(Cell::from)).collect()
}

impl Findings for Found {
    const STUDY: &str = "cofire";
    const FILES: &[&str] = &[POINTS, SITES, PLANTS, HAULS];

    /// An infeasible case is a result, unless all are.
    fn status(&self) -> Option<Status> {
        let occurs = |status: &Status| self.frontiers.iter().any(|it| it.status() == *status);
        [Status::Limit, Status::Optimal, Status::Infeasible].into_iter().find(occurs)
    }

    fn warnings(&self) -> Vec<String> {
        let cases = self.study.cases.iter().zip(&self.frontiers);
        let reasons = cases.flat_map(|(case, frontier)| {
            let reasons = frontier.points[0].answer.reasons.iter();
            reasons.map(|reason| format!("{} is infeasible: {reason}", case.name))
        });
        reasons.collect()
    }

    fn figures(&self) -> impl Serialize {
        let (region, baseline) = (&self.study.region, self.study.region.baseline());
        serde_json::json!({
            "currency": region.currency,
            "deviation": self.study.wanted.deviation,
            "solves": self.frontiers.iter().map(|frontier| frontier.solves).sum::<usize>(),
            "demand_mwh": region.demand_mwh,
            "baseline": {
                "cost": baseline[Cost],
                "emissions_short_tons": baseline.emissions(),
                "generation_mwh": baseline[GenerationMwh],
            },
            "points": self.records(),
        })
    }

    fn tables(&self) -> Vec<Table> {
        vec![report::table(self)]
    }

    fn report(&self, origin: &Origin) -> String {
        report::page(self, origin)
    }

    fn write_files(&self, draft: &Draft) -> Result<(), Error> {
        write_records(draft, POINTS, &self.records())?;
        let site =
            ["site", "technology", "capacity_mw", "annual_mwh", "capital_cost", "annual_cost"];
        self.write_by_plan(draft, SITES, &site, |plan| self.built(plan))?;
        let plant = [
            "plant",
            "fuel",
            "use_share",
            "generation_mwh",
            "biomass_short_tons",
            "capital_cost",
            "emissions_short_tons",
        ];
        self.write_by_plan(draft, PLANTS, &plant, |plan| self.operated(plan))?;
        let haul = ["county", "plant", "distance_miles", "biomass_short_tons"];
        self.write_by_plan(draft, HAULS, &haul, |plan| self.hauled(plan))
    }
}
