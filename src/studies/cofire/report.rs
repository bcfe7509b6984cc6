//! A co-firing study for people: the table of cases, and the page.

use super::Found;
use super::findings::Row;
use super::model::Measure::*;
use super::model::Totals;
use crate::analysis::tables::Table;
use crate::analysis::{Unit, number};
use crate::input::study::Origin;
use crate::output::report::{Axis, Bars, Chart};
use crate::studies::shared::new_page;
use crate::studies::shared::trade_off::{self, percent};

/// The anchors and compromises of all cases.
pub fn table(found: &Found) -> Table {
    let (region, baseline) = (&found.study.region, found.study.region.baseline());
    let money = Unit::money([baseline[Cost] / 10.0], &region.currency);
    let (size, tons) = mass_unit(&baseline);
    let columns = ["cost", "+%", "emissions", "+%", "capital", "renewable, %", "co-fired, %"];
    let title = format!("Cost against emissions, in {} and {tons}", money.name);
    let mut table = Table::new(title, &["case", "point"], columns);
    for Row { case, figures, plan, .. } in found.rows().filter(|row| !row.is_spaced) {
        let totals = plan.map(|plan| &plan.totals);
        let share = |part| percent(totals.map(|it| it[part] / it[GenerationMwh]));
        let cells = [
            figures.cost_or_status(|cost| money.show(cost)),
            percent(figures.cost_deviation),
            totals.map(|it| number(it.emissions() / size, 2)).unwrap_or_default(),
            percent(figures.emissions_deviation),
            totals.map(|it| money.show(it[Capital])).unwrap_or_default(),
            share(RenewableMwh),
            share(CofiredMwh),
        ];
        table.add(&[&case.name, figures.point], cells);
    }
    table
}

fn mass_unit(baseline: &Totals) -> (f64, &'static str) {
    if baseline.emissions() >= 1e7 { (1e6, "million short tons") } else { (1.0, "short tons") }
}

pub fn page(found: &Found, origin: &Origin) -> String {
    let (region, baseline) = (&found.study.region, found.study.region.baseline());
    let mut page = new_page(&origin.name, origin);
    let (x, y) = ("CO2, SO2 and NOx, short tons a year", format!("{} a year", region.currency));
    let mut all = Chart::new("The frontier of each case", x, Axis::money("Cost", &y));
    all.caption("Cost includes the carbon tax, less the production credit.");
    let is_alone = found.frontiers.len() == 1;
    for (case, frontier) in found.study.cases.iter().zip(&found.frontiers) {
        trade_off::draw(&mut all, &case.name, frontier, is_alone);
        let mut trials = frontier.points.iter().filter_map(|point| point.trial());
        let anchors = trials.next().zip(trials.next_back());
        if let Some((cheap, clean)) = anchors.filter(|_| baseline.emissions() > 0.0) {
            let [from, to] =
                [cheap, clean].map(|it| number(100.0 * it.amount / baseline.emissions(), 1));
            let money = Unit::money([clean.cost - cheap.cost], &region.currency);
            page.say(format!(
                "`{}`: the cheapest plan emits {from} % of the baseline, and the cleanest {to} % for \
                 {} {} a year more.",
                case.name,
                money.show(clean.cost - cheap.cost),
                money.name
            ));
        }
    }

    let mut bars = Bars::new("New renewable generation", Axis::energy("A year"));
    for Row { case, figures, plan, .. } in found.rows().filter(|row| !row.is_spaced) {
        for (name, part) in [("wind", NewWindMwh), ("solar", NewSolarMwh), ("biomass", CofiredMwh)]
        {
            plan.map(|plan| bars.add_within(&case.name, figures.point, name, plan.totals[part]));
        }
    }
    page.wide_figure(&all).table(&table(found)).wide_figure(&bars).finish()
}
