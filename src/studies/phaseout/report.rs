//! The page: the cost curves, and how each technology's cheapest plan allocates the plants.

use super::findings::CURRENCY;
use super::input::{Place, Pricing};
use super::part::Opening;
use super::sweep::{Curve, Point, Sweep};
use crate::analysis::tables::Table;
use crate::analysis::{Unit, count, number};
use crate::input::study::Origin;
use crate::output::report::{Axis, Bars, Chart, Map};
use crate::output::study::Findings;
use crate::studies::shared::new_page;
use crate::system::Status;

pub fn page(sweep: &Sweep, origin: &Origin) -> String {
    let mut page = new_page(&origin.name, origin);
    for curve in &sweep.curves {
        page.say(finding(curve));
    }
    if sweep.study.pricing == Pricing::PerAssignment {
        page.note(
            "Each assignment costs its site's flat amount, whatever the size of the plant. That \
             alone can make more sites cheaper, and it is not the cost of the energy replaced.",
        );
    }
    page.section("Cost").wide_figure(&cost_chart(sweep)).tables(&sweep.tables());
    for curve in &sweep.curves {
        let Some((point, _)) = cheapest(curve) else { continue };
        let (technology, sites) = (&curve.technology, count(point.max_open, "site"));
        page.section(format!("Allocation: {technology}, at most {sites}"));
        for openings in point.openings.chunk_by(|a, b| a.site.period == b.site.period) {
            page.figure(&use_bars(technology, openings)).figure(&map(technology, openings));
        }
        page.table(&assignments(point));
    }
    page.finish()
}

/// Of equally cheap plans, the one under the lowest limit.
fn cheapest(curve: &Curve) -> Option<(&Point, f64)> {
    let costed = curve.points.iter().filter_map(|point| Some((point, point.cost?)));
    costed.reduce(|best, next| if next.1 < best.1 * (1.0 - 1e-9) { next } else { best })
}

fn finding(curve: &Curve) -> String {
    let technology = &curve.technology;
    let first = curve.points.iter().find_map(|point| Some((point, point.cost?)));
    let Some(((first, first_cost), (best, best_cost))) = first.zip(cheapest(curve)) else {
        let is_proven = curve.points.iter().all(|point| point.status == Status::Infeasible);
        let verdict = if is_proven { "there is no plan" } else { "no plan was found" };
        return format!("With {technology}, {verdict} at any limit of the sweep.");
    };
    let unit = Unit::money([first_cost], CURRENCY);
    let money = |cost| format!("{} {}", unit.show(cost), unit.name);
    let start = format!(
        "With {technology}, the lowest limit with a plan is {}, at {}",
        count(first.max_open, "site"),
        money(first_cost)
    );
    if best.max_open == first.max_open {
        format!("{start}; no higher limit gave a cheaper one.")
    } else {
        format!(
            "{start}; the cheapest plan, from {} on, costs {}.",
            best.max_open,
            money(best_cost)
        )
    }
}

fn cost_chart(sweep: &Sweep) -> Chart {
    let limits = Axis::whole("Most sites open in a period");
    let mut chart = Chart::new("Cost against open sites", limits, Axis::money("Cost", CURRENCY));
    chart.caption(
        "A limit with no plan has no point. A bar reaches down to an unproven point's bound.",
    );
    for Curve { technology, points } in &sweep.curves {
        let costs = || points.iter().filter_map(|it| Some((it.max_open as f64, it.cost?)));
        let unproven = points.iter().filter(|point| point.status == Status::Limit);
        let gaps = unproven.filter_map(|it| Some((it.max_open as f64, it.bound?, it.cost?)));
        chart.line(technology, costs()).points(technology, costs()).error_bars(technology, gaps);
    }
    chart
}

fn use_bars(technology: &str, openings: &[Opening]) -> Bars {
    let title = format!("Open sites in period {}", openings[0].site.period);
    let mut bars = Bars::new(title, Axis::power("Supply"));
    bars.caption("The grey part of a site's supply is not used.");
    for Opening { site, served_mw, .. } in openings {
        bars.add(&site.name, technology, *served_mw);
        bars.add(&site.name, "", (site.mw - served_mw).max(0.0));
    }
    bars
}

/// Empty without coordinates.
fn map(technology: &str, openings: &[Opening]) -> Map {
    let mut map =
        Map::in_degrees(format!("Who replaces whom in period {}", openings[0].site.period));
    let largest = openings.iter().map(|opening| opening.site.mw).fold(0.0, f64::max);
    let radius = |place: &Place| 3.0 + 7.0 * (place.mw / largest).sqrt();
    let at = |place: &Place| place.position.map(|(latitude, longitude)| (longitude, latitude));
    let tip = |place: &Place| format!("{}: {} MW", place.name, number(place.mw, 1));
    for Opening { site, assignments, .. } in openings {
        let Some(from) = at(site) else { continue };
        for plant in assignments.iter().map(|assignment| &assignment.plant) {
            let Some(to) = at(plant) else { continue };
            map.line(technology, [from, to], 1.5).point("coal", to, radius(plant)).tip(tip(plant));
        }
        map.point(technology, from, radius(site)).tip(tip(site)).label(&site.name, from);
    }
    map
}

fn assignments(point: &Point) -> Table {
    let all = || point.openings.iter().flat_map(|it| it.assignments.iter().map(move |to| (it, to)));
    let unit = Unit::money(all().map(|(_, assignment)| assignment.cost), CURRENCY);
    let figures = ["Replaced, MW".to_owned(), format!("Cost, {}", unit.name)];
    let mut table = Table::new("Assignments", &["Period", "Site", "Plant"], figures);
    for (Opening { site, .. }, assignment) in all() {
        let figures = [number(assignment.plant.mw, 1), unit.show(assignment.cost)];
        table.add(&[&site.period.to_string(), &site.name, &assignment.plant.name], figures);
    }
    table
}
