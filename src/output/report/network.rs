//! Where the grid binds, in a sentence, on a map and as bars.

use super::annual::installed;
use super::findings::{list, percent, power};
use super::{Axis, Bars, Map, Page, Paint, layout};
use crate::analysis::summary::Summary;
use crate::analysis::tables::in_year;
use crate::analysis::{YearFigures, count, hours_at_limit, significant};
use crate::system::{AssetId, PRECISION, Plan, System, hours_of_year};

/// Up to this many buses have names and show their mix of capacity.
const FEW_BUSES: usize = 40;
/// A map of more branches than this would not fit in the page's 3 MB.
const MOST_BRANCHES: usize = 3000;
const MOST_BARS: usize = 12;

struct Branch<'a> {
    name: &'a str,
    ends: (usize, usize),
    capacity_mw: f64,
    /// In either direction.
    mean_flow_mw: f64,
    share_at_limit: f64,
}

/// The lines and links that stand in the last year.
pub struct Network<'a> {
    system: &'a System,
    year: &'a YearFigures,
    /// The most congested first.
    branches: Vec<Branch<'a>>,
}

impl<'a> Network<'a> {
    pub fn of(system: &'a System, plan: &Plan, year: &'a YearFigures, noise: f64) -> Self {
        let (last, hours) = (plan.years.len() - 1, hours_of_year(system, plan.years.len() - 1));
        let lines = system.lines.iter().enumerate();
        let lines = lines.map(|(at, line)| (AssetId::Line(at), (line.from.0, line.to.0)));
        let links = system.links.iter().enumerate().map(|(at, link)| {
            (
                AssetId::Link(at),
                (link.from.0, link.outputs.first().map_or(link.from, |to| to.bus).0),
            )
        });
        let figures = year.transport.iter().zip(hours_at_limit(system, plan, last, noise));
        let branches = lines.chain(links).zip(figures).map(|((id, ends), (sent, full))| Branch {
            name: &sent.asset,
            ends,
            capacity_mw: plan.years[last].capacities[&id].total,
            mean_flow_mw: (sent.forward_mwh + sent.backward_mwh) / hours,
            share_at_limit: full / hours,
        });
        let mut branches: Vec<Branch> = branches.filter(|at| at.capacity_mw > noise).collect();
        branches.sort_by(|a, b| b.share_at_limit.total_cmp(&a.share_at_limit));
        Self { system, year, branches }
    }

    fn congested(&self) -> impl Iterator<Item = &Branch<'a>> {
        self.branches.iter().filter(|branch| branch.share_at_limit > 0.0)
    }

    fn route(&self, branch: &Branch) -> String {
        let buses = &self.system.buses;
        let (name, from, to) =
            (branch.name, &buses[branch.ends.0].name, &buses[branch.ends.1].name);
        let words: Vec<&str> = name.split([' ', '-']).collect();
        let names_its_ends = words.contains(&from.as_str()) && words.contains(&to.as_str());
        if names_its_ends { name.to_owned() } else { format!("{name} ({from} to {to})") }
    }

    pub fn finding(&self, summary: &Summary) -> Option<String> {
        self.branches.first()?;
        let (year, years) = (self.year.year, &summary.figures.years);
        let mut hours =
            years.iter().map(|at| at.hours_with_lines_at_limit + at.hours_with_links_at_limit);
        let binds_once = hours.any(|hours| hours > 0.0);
        let worst = self.congested().take(3);
        let worst =
            worst.map(|at| format!("{} for {}", self.route(at), percent(at.share_at_limit)));
        Some(match self.congested().count() {
            0 if binds_once => format!("The grid binds in earlier years, but not in {year}."),
            0 if self.branches.iter().all(|branch| branch.capacity_mw.is_infinite()) => {
                "The grid never binds, as its lines and links are unlimited.".to_owned()
            }
            0 => "The grid never binds: no line or link reaches its limit.".to_owned(),
            congested => format!(
                "{}he grid binds on {congested} of {}{}: {} of the time.",
                if years.len() > 1 { format!("In {year} t") } else { "T".to_owned() },
                count(self.branches.len(), "branch"),
                if congested > 3 { ", most of all" } else { "" },
                list(worst, 3),
            ),
        })
    }

    pub fn charts(&self, page: &mut Page) {
        let (map, bars) = (self.map(), self.bars());
        match map {
            Some(map) => page.section("Grid").figures(&[&map, &bars]),
            None => page.section("Grid").figures(&[&bars]),
        };
    }

    /// The most congested branches or, failing those, the busiest.
    fn bars(&self) -> Bars {
        let year = in_year(self.year.year);
        let mut rows: Vec<_> = self.congested().map(|at| (at, 100.0 * at.share_at_limit)).collect();
        let mut bars =
            Bars::new(format!("Branches most often at their limit{year}"), "Share of the time, %");
        if rows.is_empty() {
            rows = self.branches.iter().map(|branch| (branch, branch.mean_flow_mw)).collect();
            rows.sort_by(|a, b| b.1.total_cmp(&a.1));
            bars =
                Bars::new(format!("Busiest branches{year}"), Axis::power("Mean flow, either way"));
        }
        for (branch, value) in rows.into_iter().take(MOST_BARS) {
            bars.add(&self.route(branch), "", value);
        }
        bars
    }

    /// Where the buses are, unless some lack a place or all share one.
    fn coordinates(&self) -> Option<Vec<(f64, f64)>> {
        let places = self.system.buses.iter().map(|bus| bus.longitude.zip(bus.latitude));
        let places: Vec<(f64, f64)> = places.collect::<Option<_>>()?;
        let on_earth = places.iter().all(|(x, y)| x.abs() <= 360.0 && y.abs() <= 90.0);
        (on_earth && places.iter().any(|&place| place != places[0])).then_some(places)
    }

    fn map(&self) -> Option<Map> {
        if !(1..=MOST_BRANCHES).contains(&self.branches.len()) {
            return None;
        }
        let (buses, title) =
            (self.system.buses.len(), format!("The grid{}", in_year(self.year.year)));
        let (mut map, places, source) = match self.coordinates() {
            Some(places) => (Map::in_degrees(title), places, ""),
            None => {
                let places = layout::places(buses, self.branches.iter().map(|at| at.ends))?;
                (Map::diagram(title), places, " The layout is schematic, for want of coordinates.")
            }
        };
        map.scale(Axis::from("Mean loading, %").covering(0.0).covering(100.0));
        let is_small = buses <= FEW_BUSES;
        let most = self.branches.iter().map(|at| at.mean_flow_mw).fold(PRECISION, f64::max);
        let mut drawn: Vec<&Branch> = self.branches.iter().collect();
        let loading = |branch: &Branch| 100.0 * branch.mean_flow_mw / branch.capacity_mw;
        drawn.sort_by(|a, b| loading(a).total_cmp(&loading(b)));
        for branch in drawn {
            let (paint, limit) = match branch.capacity_mw.is_finite() {
                true => (Paint::Value(loading(branch)), significant(branch.capacity_mw)),
                false => (Paint::Name("unlimited"), "unlimited".to_owned()),
            };
            let width = (if is_small { 7.0 } else { 3.5 } * branch.mean_flow_mw / most).max(1.0);
            map.line(paint, [places[branch.ends.0], places[branch.ends.1]], width);
            map.tip(format!("{}: {} of {limit} MW", branch.name, significant(branch.mean_flow_mw)));
        }

        let mixes: Vec<_> = self.year.regions.iter().map(installed).collect();
        let size = |mix: &[(&str, f64)]| mix.iter().map(|(_, mw)| mw).sum::<f64>();
        let largest = mixes.iter().map(|mix| size(mix)).fold(PRECISION, f64::max);
        for ((bus, mut mix), place) in self.system.buses.iter().zip(mixes).zip(places) {
            let radius = (22.0 - 0.3 * buses as f64) * (size(&mix) / largest).sqrt();
            if is_small {
                mix.retain(|(_, mw)| *mw > 1e-4 * largest);
                if radius > 3.0 {
                    map.pie(&mix, place, radius)
                } else {
                    map.point("", place, 3.0)
                };
                map.tip(format!("{}: {}", bus.name, power(size(&mix)))).label(&bus.name, place);
            } else if buses <= 5 * FEW_BUSES {
                map.point("", place, 2.2).tip(&bus.name);
            }
        }
        let mut caption = format!("Widths show mean flows, up to {}", power(most));
        if is_small {
            caption += &format!(", and circles' areas capacity, up to {}", power(largest));
        }
        map.caption(format!("{caption}.{source}"));
        Some(map)
    }
}
