//! Ranges as a table, a file and a chart.

use std::path::Path;

use serde::Serialize;

use super::{Found, Range};
use crate::analysis::tables::Table;
use crate::analysis::{Unit, number};
use crate::error::Error;
use crate::input::study::Origin;
use crate::output::folder::Draft;
use crate::output::report::{Axis, Bars, Page};
use crate::output::study::Findings;
use crate::solution::Solution;
use crate::studies::shared::trade_off::percent;
use crate::studies::shared::variants::{plan_path, write_plans};
use crate::studies::shared::write_records;
use crate::system::Status;

const RANGES: &str = "ranges.csv";

#[derive(Serialize)]
struct Row<'a> {
    #[serde(skip)]
    name: String,
    technology: Option<&'a str>,
    bus: Option<&'a str>,
    year: i32,
    status: Status,
    least_mw: f64,
    least_cost_mw: f64,
    most_mw: f64,
    choice_mw: Option<f64>,
    /// 0 at the least and 1 at the most.
    choice_position: Option<f64>,
    least_bound_mw: f64,
    /// Absent if none is proven.
    most_bound_mw: Option<f64>,
    cost_at_least: Option<f64>,
    cost_at_most: Option<f64>,
    least_folder: String,
    most_folder: String,
}

impl Found {
    fn row<'a>(&self, index: usize, Range { group, least, most }: &'a Range) -> Row<'a> {
        let choice_mw = self.choice_plan().map(|plan| group.installed(plan, self.year));
        let width = Some(most.mw - least.mw).filter(|&width| width > 1e-6 * most.mw.max(1.0));
        let folder = |end: &str| plan_path(&format!("{}-{end}-{}", index + 1, group.name()));
        Row {
            name: group.name(),
            technology: group.technology.as_deref(),
            bus: group.bus.as_deref(),
            year: self.year,
            status: if least.status == Status::Optimal { most.status } else { least.status },
            least_mw: least.mw,
            least_cost_mw: group.installed(&self.least_cost, self.year),
            most_mw: most.mw,
            choice_mw,
            choice_position: choice_mw.zip(width).map(|(mw, width)| (mw - least.mw) / width),
            least_bound_mw: least.bound_mw,
            most_bound_mw: Some(most.bound_mw).filter(|bound| bound.is_finite()),
            cost_at_least: least.plan.objective(),
            cost_at_most: most.plan.objective(),
            least_folder: folder("least"),
            most_folder: folder("most"),
        }
    }

    fn rows(&self) -> Vec<Row<'_>> {
        self.ranges.iter().enumerate().map(|(index, range)| self.row(index, range)).collect()
    }

    fn choice_plan(&self) -> Option<&Solution> {
        self.choice.as_deref().filter(|choice| choice.objective().is_some())
    }

    /// Without the entropy term, which is no payment.
    fn choice_cost(&self) -> Option<f64> {
        Some(self.choice_plan()?.summary.figures.indicators.as_ref()?.discounted_cost)
    }

    fn above_least(&self, cost: Option<f64>) -> Option<f64> {
        let least = self.least_cost.objective().filter(|&least| least != 0.0)?;
        Some((cost? - least) / least.abs())
    }
}

impl Findings for Found {
    const STUDY: &str = "ranges";
    const FILES: &[&str] = &[RANGES];

    fn status(&self) -> Option<Status> {
        let others = self.rows().into_iter().map(|row| row.status);
        let mut others = others.chain(self.choice.iter().map(|choice| choice.status()));
        let is_short = others.any(|status| status != Status::Optimal);
        Some(if is_short { Status::Limit } else { self.least_cost.status() })
    }

    fn warnings(&self) -> Vec<String> {
        let of_choice = self.choice.iter().flat_map(|choice| choice.reasons());
        let mut warnings = self.least_cost.reasons().to_vec();
        warnings.extend(of_choice.map(|reason| format!("the choice plan: {reason}")));
        for row in self.rows() {
            let name = &row.name;
            if row.status != Status::Optimal {
                warnings.push(format!("{name}: a solve stopped short, so the range may be wider"));
            } else if row.most_bound_mw.is_none() {
                warnings.push(format!("{name}: no upper end is proven; is more of it free?"));
            }
        }
        warnings
    }

    fn figures(&self) -> impl Serialize {
        serde_json::json!({
            "currency": self.least_cost.summary.currency,
            "within_percent": self.within_percent,
            "least_cost": self.least_cost.objective(),
            "budget": self.budget(),
            "choice_cost": self.choice_cost(),
            "solves": self.solves,
            "ranges": self.rows(),
        })
    }

    fn tables(&self) -> Vec<Table> {
        let money = Unit::money(self.budget(), &self.least_cost.summary.currency);
        let mut costs = Table::new("Costs", &[""], [&money.name, "above the least, %"]);
        let least = ("least cost", self.least_cost.objective());
        for (name, cost) in [least, ("budget", self.budget()), ("choice plan", self.choice_cost())]
        {
            if let Some(figure) = cost {
                costs.add(&[name], [money.show(figure), percent(self.above_least(cost))]);
            }
        }

        let rows = self.rows();
        let power = Unit::power(rows.iter().map(|row| row.least_cost_mw));
        let title = format!(
            "Capacity in {} within {} % of the least cost, {}",
            self.year, self.within_percent, power.name
        );
        let columns = ["least", "least-cost plan", "most", "choice plan", "its place, %"];
        let shown = if self.choice_plan().is_some() { 5 } else { 3 };
        let mut ranges = Table::new(title, &[""], &columns[..shown]);
        for row in &rows {
            let open = if row.most_bound_mw.is_some() { "" } else { "at least " };
            let cells = [
                power.show(row.least_mw),
                power.show(row.least_cost_mw),
                format!("{open}{}", power.show(row.most_mw)),
                row.choice_mw.map(|mw| power.show(mw)).unwrap_or_default(),
                row.choice_position.map(|share| number(100.0 * share, 0)).unwrap_or_default(),
            ];
            ranges.add(&[&row.name], cells.into_iter().take(shown));
        }
        [costs, ranges].into_iter().filter(|table| !table.rows.is_empty()).collect()
    }

    fn report(&self, origin: &Origin) -> String {
        let mut page = Page::new(format!("{}: near-optimal ranges", origin.name));
        let mut bars = Bars::new(format!("Capacity in {}", self.year), Axis::power("Installed"));
        bars.caption("Each end is a plan of its own: the ends of two ranges need not go together.");
        let within = format!("within {} %", self.within_percent);
        for row in self.rows() {
            let power = Unit::power([row.most_mw]);
            let [least, most] = [row.least_mw, row.most_mw].map(|mw| power.show(mw));
            let choice =
                row.choice_mw.map(|mw| format!("; the choice plan has {}", power.show(mw)));
            page.say(format!(
                "Plans {within} of the least cost have {least} to {most} {} of {}{}.",
                power.name,
                row.name,
                choice.unwrap_or_default()
            ));
            bars.add_within(&row.name, &within, "in all such plans", row.least_mw);
            bars.add_within(&row.name, &within, "in some", row.most_mw - row.least_mw);
            bars.add_within(&row.name, "least cost", "least-cost plan", row.least_cost_mw);
            row.choice_mw.map(|mw| bars.add_within(&row.name, "choice", "choice plan", mw));
        }
        origin.warnings.iter().fold(&mut page, |page, warning| page.note(warning));
        page.wide_figure(&bars).tables(&self.tables()).finish()
    }

    fn write_files(&self, draft: &Draft) -> Result<(), Error> {
        if self.ranges.is_empty() { Ok(()) } else { write_records(draft, RANGES, &self.rows()) }
    }

    fn write_subfolders(&self, folder: &Path) -> Result<(), Error> {
        let mut plans = vec![(plan_path("least-cost"), &*self.least_cost)];
        plans.extend(self.choice_plan().map(|plan| (plan_path("choice"), plan)));
        for (row, Range { least, most, .. }) in self.rows().into_iter().zip(&self.ranges) {
            plans.extend([(row.least_folder, &*least.plan), (row.most_folder, &*most.plan)]);
        }
        plans.retain(|(_, plan)| plan.objective().is_some());
        write_plans(folder, &plans)
    }
}
