//! A sweep's summary, files and tables.

use serde_json::{Value, json};

use super::input::Pricing;
use super::part::Opening;
use super::sweep::{Curve, Point, Sweep};
use crate::analysis::tables::Table;
use crate::analysis::{Unit, count};
use crate::error::Error;
use crate::input::study::Origin;
use crate::output::csv::Cell;
use crate::output::folder::Draft;
use crate::output::study::Findings;
use crate::studies::shared::write_records;
use crate::system::Status;

pub const CURRENCY: &str = "EUR";

impl Findings for Sweep {
    const STUDY: &str = "phaseout";
    const FILES: &[&str] = &["sweep.csv", "schedule.csv", "assignments.csv"];

    /// An infeasible point is a result like any other.
    fn status(&self) -> Option<Status> {
        [Status::Limit, Status::Optimal].into_iter().find(|&status| self.count(status) > 0)
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.count(Status::Limit) > 0 {
            warnings.push(format!(
                "the search stopped short at {}, each given with its bound; raise max_nodes or \
                 --time-limit to go further",
                count(self.count(Status::Limit), "point")
            ));
        }
        warnings
    }

    fn figures(&self) -> impl serde::Serialize {
        let (pricing, per_mwh_km) = match self.study.pricing {
            Pricing::Energy { per_mwh_km } => ("energy", per_mwh_km),
            Pricing::PerAssignment => ("per-assignment", None),
        };
        json!({
            "currency": CURRENCY,
            "pricing": pricing,
            "distance_cost_per_mwh_km": per_mwh_km,
            "minimum_use": self.study.minimum_use,
            "cumulative": self.study.cumulative,
            "target_gap": self.target_gap,
            "points": self.records(),
        })
    }

    /// The limits down the side, and the technologies across.
    fn tables(&self) -> Vec<Table> {
        let unit = Unit::money(self.points().filter_map(|(_, point)| point.cost), CURRENCY);
        let title = format!("Cost by the most sites open in a period, {}", unit.name);
        let mut table = Table::new(title, &["Sites"], self.curves.iter().map(|it| &it.technology));
        for (index, limit) in self.study.max_open.iter().enumerate() {
            let points = self.curves.iter().map(|curve| &curve.points[index]);
            let cells = points.map(|point| match (point.status, point.cost.zip(point.gap())) {
                (Status::Optimal, Some((cost, _))) => unit.show(cost),
                (_, Some((cost, gap))) => format!("(gap {gap:.1e}) {}", unit.show(cost)),
                (Status::Limit, None) => "undecided".to_owned(),
                (status, None) => status.name().to_owned(),
            });
            table.add(&[&limit.to_string()], cells);
        }
        vec![table]
    }

    fn report(&self, origin: &Origin) -> String {
        super::report::page(self, origin)
    }

    fn write_files(&self, draft: &Draft) -> Result<(), Error> {
        write_records(draft, "sweep.csv", &self.records())?;

        let start = ["technology", "max_open", "period", "site"];
        let header = [start, ["supply_mw", "served_mw", "plants", "cost"]].concat();
        let rows = self.openings().map(|(start, opening)| {
            let Opening { site, served_mw, assignments } = opening;
            let cost: f64 = assignments.iter().map(|it| it.cost).sum();
            let rest = [site.mw.into(), (*served_mw).into(), assignments.len().into(), cost.into()];
            [start, rest].concat()
        });
        draft.csv("schedule.csv", &header, rows)?;

        let header = [start, ["plant", "replaced_mw", "distance_km", "cost"]].concat();
        let rows = self.openings().flat_map(|(start, opening)| {
            opening.assignments.iter().map(move |it| {
                let plant = it.plant.name.as_str().into();
                let rest = [plant, it.plant.mw.into(), it.distance_km.into(), it.cost.into()];
                [start.clone(), rest].concat()
            })
        });
        draft.csv("assignments.csv", &header, rows)
    }
}

impl Sweep {
    fn points(&self) -> impl Iterator<Item = (&str, &Point)> {
        self.curves.iter().flat_map(|Curve { technology, points }| {
            points.iter().map(move |point| (technology.as_str(), point))
        })
    }

    fn records(&self) -> Vec<Value> {
        let record = |(technology, point): (&str, &Point)| {
            json!({
                "technology": technology,
                "max_open": point.max_open,
                "status": point.status,
                "cost": point.cost,
                "bound": point.bound,
                "gap": point.gap(),
                "open_sites": point.open_sites(),
            })
        };
        self.points().map(record).collect()
    }

    fn count(&self, status: Status) -> usize {
        self.points().filter(|(_, point)| point.status == status).count()
    }

    /// Each with the cells that name it.
    fn openings(&self) -> impl Iterator<Item = ([Cell; 4], &Opening)> {
        self.points().flat_map(|(technology, point)| {
            point.openings.iter().map(move |opening| {
                let (period, site) =
                    (opening.site.period.into(), opening.site.name.as_str().into());
                ([technology.into(), point.max_open.into(), period, site], opening)
            })
        })
    }
}
