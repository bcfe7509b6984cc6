//! Cost against CO2 for any scenario, by a cap on the emissions of the whole horizon.

use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

use super::shared::subfolders::{PLANS, plan_path, write_plans};
use super::shared::trade_off::{self, PointFigures, percent};
use super::shared::variants::{self, Solves, Variants};
use super::shared::{new_page, write_records};
use crate::analysis::carriers::{Gauge, capacities};
use crate::analysis::tables::Table;
use crate::analysis::{Unit, number};
use crate::error::Error;
use crate::input::Loaded;
use crate::input::document::{Kind, keys};
use crate::input::study::{COMMON, OF_SCENARIO, Origin, StudyFile};
use crate::output::folder::Draft;
use crate::output::report::{Axis, Bars, Chart};
use crate::output::study::Findings;
use crate::solution::Solution;
use crate::solve::limits::{self, Deviation, Frontier, Point, TradeOff, Wanted};
use crate::system::Status;

const POINTS: &str = "frontier.csv";
const CAPACITIES: &str = "capacities.csv";

pub const FRONTIER: Kind =
    Kind::Table(&[COMMON, OF_SCENARIO, &trade_off::keys("'range'", "7"), CAPS]);

keys! { CAPS:
    "caps_t", List(&Number(Finite)), Means("none"), "Further caps; one that no plan keeps is shown as infeasible";
}

pub struct Study {
    scenario: Loaded,
    wanted: Wanted,
}

pub struct Found {
    currency: String,
    deviation: Deviation,
    frontier: Frontier<Arc<Solution>>,
}

#[derive(Serialize)]
struct Row<'a> {
    #[serde(flatten)]
    figures: PointFigures<'a>,
    emissions_t: Option<f64>,
    cap_t: Option<f64>,
    unmet_load_mwh: Option<f64>,
    folder: Option<String>,
    /// `cost` is the objective, and this leaves out what nobody bears.
    discounted_cost: Option<f64>,
}

pub fn load(path: &Path, overrides: &[String]) -> Result<(Origin, Study), Error> {
    let (file, scenario) = StudyFile::open_with_scenario(path, overrides, &FRONTIER)?;
    let wanted = trade_off::read(&file, Some(&file.get("caps_t")));
    if let Some(scenario) = &scenario {
        file.faults().keep(variants::check_optimal(scenario));
        if let Some(store) = scenario.system.storage.iter().find(|it| it.reported_co2 != 0.0) {
            file.get("scenario").fail(format!(
                "has emissions through the store {:?}, which a frontier's caps do not count; run \
                 a batch over the limit on CO2 instead",
                store.name
            ));
        } else if scenario.system.generators.iter().all(|generator| generator.co2.is_zero()) {
            file.get("scenario")
                .fail("has no generator with emissions to trade against; give co2_t_per_mwh");
        }
    }
    Ok((
        file.finish()?,
        Study { scenario: scenario.expect("a fault says why there is none"), wanted },
    ))
}

pub fn trace(study: &Study, solves: &Solves) -> Result<Found, Error> {
    let emissions = |solution: &Solution| {
        solution.summary.figures.indicators.as_ref().map_or(0.0, |it| it.emissions_t)
    };
    let policy = toml::toml! { kind = "co2-cap" over = "horizon" futures = "expected" };
    let base = &study.scenario;
    let capped = Variants { base, solves, policy, unit: "t", sign: 1.0, measure: &emissions };
    Ok(Found {
        currency: base.system.economics.currency.clone(),
        deviation: study.wanted.deviation,
        frontier: limits::frontier(&capped, &study.wanted, &solves.control)?,
    })
}

impl TradeOff for Variants<'_> {
    const BREAKS_TIES: bool = false;

    fn least_emissions(&self) -> Result<Option<f64>, Error> {
        limits::least_emissions(&self.under(1.0)?.system, &self.solves.control)
    }
}

impl Found {
    fn rows(&self) -> Vec<Row<'_>> {
        let rows = self.frontier.points.iter().map(|point| {
            let indicators = point.plan().and_then(|it| it.summary.figures.indicators.as_ref());
            Row {
                figures: PointFigures::of(&self.frontier, point),
                emissions_t: indicators.map(|it| it.emissions_t),
                cap_t: point.cap,
                unmet_load_mwh: indicators.map(|it| it.unmet_load_mwh),
                folder: point.plan().map(|_| plan_path(&point.name)),
                discounted_cost: indicators.map(|it| it.discounted_cost),
            }
        });
        rows.collect()
    }

    /// Whether what is traded against CO2 holds more than the cost.
    fn has_unborne_terms(&self) -> bool {
        self.plans().any(|(_, plan)| plan.summary.figures.has_unborne_terms())
    }

    fn plans(&self) -> impl Iterator<Item = (&Point<Arc<Solution>>, &Solution)> {
        self.frontier.points.iter().filter_map(|point| Some((point, &**point.plan()?)))
    }
}

impl Findings for Found {
    const STUDY: &str = "frontier";
    const FILES: &[&str] = &[POINTS, CAPACITIES, PLANS];

    fn status(&self) -> Option<Status> {
        Some(self.frontier.status())
    }

    fn warnings(&self) -> Vec<String> {
        let points = self.frontier.points.iter();
        let reasons = points.flat_map(|point| {
            point.answer.reasons.iter().map(|reason| format!("{}: {reason}", point.name))
        });
        reasons.collect()
    }

    fn figures(&self) -> impl Serialize {
        serde_json::json!({
            "currency": self.currency,
            "deviation": self.deviation,
            "solves": self.frontier.solves,
            "points": self.rows(),
        })
    }

    fn tables(&self) -> Vec<Table> {
        let rows = self.rows();
        // The last tonnes can cost thousands of times more than the rest.
        let money = Unit::money(rows[0].figures.cost, &self.currency);
        let mass = Unit::mass(rows.iter().filter_map(|row| row.emissions_t));
        let energy = Unit::energy(rows.iter().filter_map(|row| row.unmet_load_mwh));
        let is_apart = self.has_unborne_terms();
        let traded = if is_apart { "objective" } else { "cost" };
        let columns = [
            format!("{traded}, {}", money.name),
            format!("CO2, {}", mass.name),
            format!("{traded} deviation, %"),
            "CO2 deviation, %".into(),
            format!("unmet load, {}", energy.name),
        ];
        let columns = columns.into_iter().chain(is_apart.then(|| format!("cost, {}", money.name)));
        let mut table = Table::new("Cost against emissions", &["point"], columns);
        for Row { figures, emissions_t, unmet_load_mwh, discounted_cost, .. } in &rows {
            let cells = [
                figures.cost_or_status(|cost| money.show(cost)),
                emissions_t.map(|it| mass.show(it)).unwrap_or_default(),
                percent(figures.cost_deviation),
                percent(figures.emissions_deviation),
                unmet_load_mwh.map(|it| energy.show(it)).unwrap_or_default(),
            ];
            let cost =
                is_apart.then(|| discounted_cost.map(|it| money.show(it)).unwrap_or_default());
            table.add(&[figures.point], cells.into_iter().chain(cost));
        }
        vec![table]
    }

    fn report(&self, origin: &Origin) -> String {
        let mut page = new_page(&origin.name, origin);
        let totals = |point: &Point<Arc<Solution>>| {
            let all = point.plan()?.summary.figures.indicators.as_ref()?;
            Some((all.discounted_cost, all.emissions_t))
        };
        let cheapest = totals(&self.frontier.points[0]);
        for point in self.frontier.points.iter().filter(|point| point.cap.is_none()) {
            let Some((from, to)) = cheapest.zip(totals(point)) else { continue };
            let saved = from.1 - to.1;
            if saved > 0.0 {
                let mass = Unit::mass([saved]);
                page.say(format!(
                    "Beside the least-cost plan, `{}` avoids {} {} of CO2, for a present value of {} {} a tonne.",
                    point.name,
                    mass.show(saved),
                    mass.name,
                    number((to.0 - from.0) / saved, 2),
                    self.currency,
                ));
            }
        }

        if self.has_unborne_terms() {
            page.say("The frontier is that of the objective, which also counts what nobody bears. The costs per tonne leave that out.");
        }
        let traded = if self.has_unborne_terms() { "Objective" } else { "Cost" };
        let (x, y) = (Axis::mass("CO2"), Axis::money(traded, &self.currency));
        let mut chart = Chart::new("The efficient frontier", x, y);
        trade_off::draw(&mut chart, "", &self.frontier, true);
        let mut bars = Bars::new("Capacity in the last year", Axis::power("Installed"));
        for (point, solution) in self.plans() {
            let last_year = solution.summary.figures.years.last().into_iter();
            for (item, _, size) in last_year.flat_map(|year| capacities(year.balances())) {
                if item.gauge <= Gauge::Intake && !item.in_tonnes {
                    bars.add(&point.name, item.technology, size);
                }
            }
        }
        bars.caption("Without lines and links. A conversion plant counts with what it can draw.");
        page.wide_figure(&chart).wide_figure(&bars).tables(&self.tables()).finish()
    }

    fn write_files(&self, draft: &Draft) -> Result<(), Error> {
        write_records(draft, POINTS, &self.rows())?;
        let rows = self.plans().flat_map(|(point, solution)| {
            solution.summary.figures.years.iter().flat_map(move |year| {
                year.installed_mw.iter().map(move |(technology, mw)| {
                    let (point, year) = (point.name.as_str(), f64::from(year.year));
                    let mw = mw.unwrap_or(f64::INFINITY);
                    [point.into(), year.into(), technology.as_str().into(), mw.into()]
                })
            })
        });
        draft.csv(CAPACITIES, &["point", "year", "technology", "installed_mw"], rows)?;
        write_plans(draft, self.plans().map(|(point, plan)| (&point.name, plan)))
    }
}
