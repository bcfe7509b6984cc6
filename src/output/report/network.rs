//! Where each carrier's grid binds, in a sentence and as bars.

use super::findings::{list, percent};
use super::{Axis, Bars, Page, grid_map};
use crate::analysis::carriers::Carrier;
use crate::analysis::tables::in_year;
use crate::analysis::{YearFigures, count, hours_at_limit};
use crate::system::{AssetId, Plan, System, hours_of_year};

const MOST_BARS: usize = 12;
/// The tables have the others.
const MOST_GRIDS: usize = 3;

pub struct Branch<'a> {
    pub name: &'a str,
    pub ends: (usize, usize),
    pub capacity_mw: f64,
    /// In either direction.
    pub mean_flow_mw: f64,
    share_at_limit: f64,
}

/// The lines and links within one carrier that stand in the last year.
pub struct Network<'a> {
    pub system: &'a System,
    pub year: &'a YearFigures,
    pub carrier: &'a str,
    /// "grid", or "hydrogen grid" where there are several carriers.
    pub name: String,
    /// The most congested first. Not empty.
    pub branches: Vec<Branch<'a>>,
    binds_only_earlier: bool,
}

impl<'a> Network<'a> {
    /// Of the carriers of energy that have a grid.
    pub fn all(system: &'a System, plan: &Plan, year: &'a YearFigures, noise: f64) -> Vec<Self> {
        let (last, hours) = (plan.years.len() - 1, hours_of_year(system, plan.years.len() - 1));
        let lines = system.lines.iter().enumerate();
        let lines = lines.map(|(at, line)| (AssetId::Line(at), [line.from, line.to]));
        let links = system.links.iter().enumerate();
        let links = links.map(|(at, link)| (AssetId::Link(at), [link.from, link.to()]));
        let all: Vec<_> = lines.chain(links).collect();
        let full = hours_at_limit(system, plan, last, noise);
        let carriers = Carrier::all(year.balances());
        let network = |carrier: &Carrier<'a>| {
            let is_own = |&at: &usize| {
                let [from, to] = all[at].1;
                from != to && [from, to].iter().all(|&bus| system.carrier(bus) == carrier.name)
            };
            let own: Vec<usize> = (0..all.len()).filter(is_own).collect();
            let branches = own.iter().map(|&at| {
                let ((id, [from, to]), sent) = (all[at], &year.transport[at]);
                Branch {
                    name: &sent.asset,
                    ends: (from.0, to.0),
                    capacity_mw: plan.years[last].capacities[&id].total,
                    mean_flow_mw: (sent.forward_mwh + sent.backward_mwh) / hours,
                    share_at_limit: full[at] / hours,
                }
            });
            let mut branches: Vec<Branch> = branches.filter(|at| at.capacity_mw > noise).collect();
            branches.sort_by(|a, b| b.share_at_limit.total_cmp(&a.share_at_limit));
            let binds_in = |year: usize| {
                let hours = hours_at_limit(system, plan, year, noise);
                own.iter().any(|&at| hours[at] > 0.0)
            };
            let binds_only_earlier =
                branches.first()?.share_at_limit == 0.0 && (0..last).any(binds_in);
            let name =
                if carriers.len() > 1 { format!("{} grid", carrier.name) } else { "grid".into() };
            Some(Self { system, year, carrier: carrier.name, name, branches, binds_only_earlier })
        };
        carriers.iter().filter(|it| !it.in_tonnes).filter_map(network).take(MOST_GRIDS).collect()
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

    pub fn finding(&self) -> String {
        let (year, grid) = (self.year.year, &self.name);
        let worst = self.congested().take(3);
        let worst =
            worst.map(|at| format!("{} for {}", self.route(at), percent(at.share_at_limit)));
        match self.congested().count() {
            0 if self.binds_only_earlier => {
                format!("The {grid} binds in earlier years, but not in {year}.")
            }
            0 if self.branches.iter().all(|branch| branch.capacity_mw.is_infinite()) => {
                format!("The {grid} never binds, as its lines and links are unlimited.")
            }
            0 => format!("The {grid} never binds: no line or link reaches its limit."),
            congested => format!(
                "{}he {grid} binds on {congested} of {}{}: {} of the time.",
                if self.system.timeline.years.len() > 1 {
                    format!("In {year} t")
                } else {
                    "T".to_owned()
                },
                count(self.branches.len(), "branch"),
                if congested > 3 { ", most of all" } else { "" },
                list(worst, 3),
            ),
        }
    }

    pub fn charts(&self, page: &mut Page) {
        match grid_map::of(self) {
            Some((map, true)) => page.wide_figure(&map).figures(&[&self.bars()]),
            Some((map, false)) => page.figures(&[&map, &self.bars()]),
            None => page.figures(&[&self.bars()]),
        };
    }

    /// The most congested branches or, failing those, the busiest.
    fn bars(&self) -> Bars {
        let of = if self.name == "grid" { String::new() } else { format!(" ({})", self.carrier) };
        let year = in_year(self.year.year) + &of;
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
}
