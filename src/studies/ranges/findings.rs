//! Ranges as a table, a file and a chart.

use serde::Serialize;

use super::{Found, Group, Range};
use crate::analysis::tables::Table;
use crate::analysis::{Unit, number};
use crate::error::Error;
use crate::input::study::Origin;
use crate::output::folder::Draft;
use crate::output::report::{Axis, Bars};
use crate::output::study::Findings;
use crate::solution::Solution;
use crate::studies::shared::subfolders::{PLANS, plan_path, write_plans};
use crate::studies::shared::trade_off::percent;
use crate::studies::shared::{new_page, write_records};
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

/// Of the plans at both ends of the range with this index.
fn plan_names(index: usize, group: &Group) -> [String; 2] {
    ["least", "most"].map(|end| format!("{}-{end}-{}", index + 1, group.name()))
}

impl Row<'_> {
    fn show_most(&self, power: &Unit) -> String {
        let open = if self.most_bound_mw.is_some() { "" } else { "at least " };
        format!("{open}{}", power.show(self.most_mw))
    }
}

impl Found {
    fn row<'a>(&self, index: usize, Range { group, least, most }: &'a Range) -> Row<'a> {
        let choice_mw = self.choice_plan().map(|plan| group.installed(plan, self.year));
        let width = Some(most.mw - least.mw).filter(|&width| width > 1e-6 * most.mw.max(1.0));
        let [least_folder, most_folder] = plan_names(index, group).map(|name| plan_path(&name));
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
            least_folder,
            most_folder,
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
    const FILES: &[&str] = &[RANGES, PLANS];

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
            let cells = [
                power.show(row.least_mw),
                power.show(row.least_cost_mw),
                row.show_most(&power),
                row.choice_mw.map(|mw| power.show(mw)).unwrap_or_default(),
                row.choice_position.map(|share| number(100.0 * share, 0)).unwrap_or_default(),
            ];
            ranges.add(&[&row.name], cells.into_iter().take(shown));
        }
        [costs, ranges].into_iter().filter(|table| !table.rows.is_empty()).collect()
    }

    fn report(&self, origin: &Origin) -> String {
        let mut page = new_page(format!("{}: near-optimal ranges", origin.name), origin);
        let mut bars = Bars::new(format!("Capacity in {}", self.year), Axis::power("Installed"));
        bars.caption("Each end is a plan of its own: the ends of two ranges need not go together.");
        let within = format!("within {} %", self.within_percent);
        for row in self.rows() {
            let power = Unit::power([row.most_mw]);
            let (least, most) = (power.show(row.least_mw), row.show_most(&power));
            let choice =
                row.choice_mw.map(|mw| format!("; the choice plan has {}", power.show(mw)));
            page.say(format!(
                "Plans {within} of the least cost have {least} to {most} {} of {}{}.",
                power.name,
                row.name,
                choice.unwrap_or_default()
            ));
            let (in_all, in_some) = (format!("in all plans {within}"), "in some of them");
            bars.add_within(&row.name, "least", &in_all, row.least_mw);
            bars.add_within(&row.name, "most", &in_all, row.least_mw);
            bars.add_within(&row.name, "most", in_some, row.most_mw - row.least_mw);
            bars.add_within(&row.name, "least cost", "least-cost plan", row.least_cost_mw);
            row.choice_mw.map(|mw| bars.add_within(&row.name, "choice", "choice plan", mw));
        }
        page.wide_figure(&bars).tables(&self.tables()).finish()
    }

    fn write_files(&self, draft: &Draft) -> Result<(), Error> {
        if !self.ranges.is_empty() {
            write_records(draft, RANGES, &self.rows())?;
        }
        let mut plans = vec![("least-cost".to_owned(), &*self.least_cost)];
        plans.extend(self.choice_plan().map(|plan| ("choice".to_owned(), plan)));
        for (index, Range { group, least, most }) in self.ranges.iter().enumerate() {
            plans.extend(plan_names(index, group).into_iter().zip([&*least.plan, &*most.plan]));
        }
        plans.retain(|(_, plan)| plan.objective().is_some());
        write_plans(draft, plans)
    }
}
