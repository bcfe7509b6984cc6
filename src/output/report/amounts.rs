//! One figure by region and technology, drawn in all, by region and by year. What would crowd a
//! chart is left out or drawn as one, and the chart says so.

use indexmap::IndexMap;

use super::{Axis, Bars, Chart};
use crate::analysis::YearFigures;
use crate::analysis::tables::Planned;

/// So many bars still read well. Of more, the largest [`KEPT_BARS`] are shown.
const MOST_BARS: usize = 32;
const KEPT_BARS: usize = 20;
/// More colours in one stack could not be told apart.
pub const MOST_COLOURS: usize = 12;
pub const OTHER: &str = "all others";
/// A share of the largest amount that no chart could show.
const UNSEEN: f64 = 1e-5;

/// A region, a technology or the like, and an amount.
pub type Part<'a> = (&'a str, &'a str, f64);

pub struct Amounts<'a> {
    results: &'a [Planned<'a>],
    axis: Axis,
    /// For each result, those of each year.
    parts: Vec<Vec<Vec<Part<'a>>>>,
}

impl<'a> Amounts<'a> {
    pub fn new(
        results: &'a [Planned<'a>],
        axis: Axis,
        of: impl Fn(&'a YearFigures) -> Vec<Part<'a>>,
    ) -> Self {
        let parts = results.iter().map(|it| it.summary.figures.years.iter().map(&of).collect());
        Self { results, axis, parts: parts.collect() }
    }

    /// Each result's label, with the parts of its last year.
    fn last(&self) -> impl Iterator<Item = (&'a str, &Part<'a>)> {
        let results = self.results.iter().zip(&self.parts);
        results
            .flat_map(|(it, years)| years.last().into_iter().flatten().map(|part| (it.label, part)))
    }

    /// How many technologies have anything in the last year.
    pub fn names(&self) -> usize {
        by_size(self.last().map(|(_, part)| (part.1, part.2))).len()
    }

    /// How many bars each result may have.
    fn room(&self, wanted: usize) -> usize {
        let results = self.results.len();
        if wanted * results <= MOST_BARS {
            wanted
        } else {
            (KEPT_BARS / results).max(8).min(wanted)
        }
    }

    pub fn by_name(&self, mut title: String) -> Bars {
        let names = by_size(self.last().map(|(_, part)| (part.1, part.2)));
        let room = self.room(names.len());
        if room < names.len() {
            title += &format!(": the {room} largest of {}", names.len());
        }
        let mut bars = Bars::new(title, self.axis.clone());
        for name in &names[..room] {
            for result in self.results {
                bars.add_within(name, result.label, name, 0.0);
            }
            for (label, part) in self.last().filter(|(_, part)| part.1 == *name) {
                bars.add_within(name, label, name, part.2);
            }
        }
        bars
    }

    /// Empty if there is one region.
    pub fn by_region(&self, mut title: String) -> Bars {
        let mut regions: IndexMap<&str, Vec<_>> = IndexMap::new();
        self.last()
            .for_each(|(label, part)| regions.entry(part.0).or_default().push((label, part)));
        let mut shown = by_size(self.last().map(|(_, part)| (part.0, part.2)));
        let room = if regions.len() > 1 { self.room(shown.len()) } else { 0 };
        if room < shown.len() {
            title += &format!(": the {room} largest of {}", shown.len());
        }
        shown.truncate(room);
        // A few are easier to find in the order of the input.
        if regions.len() <= MOST_COLOURS {
            shown.sort_by_key(|region| regions.get_index_of(region));
        }
        let parts = || shown.iter().flat_map(|region| &regions[region]);
        let colour = colours(parts().map(|(_, part)| (part.1, part.2)));
        let mut bars = Bars::new(title, self.axis.clone());
        bars.order(self.results.iter().flat_map(|result| result.last.installed_mw.keys()));
        for (label, (region, name, amount)) in parts() {
            bars.add_within(region, label, colour(name), *amount);
        }
        bars
    }

    /// One chart for each result that has several years, all on the same scale.
    pub fn by_year(&self, title: &str) -> Vec<Chart> {
        let years = || self.parts.iter().flatten();
        let colour = colours(years().flatten().map(|part| (part.1, part.2)));
        let above = |parts: &Vec<Part>| totals(parts).values().map(|it| it.max(0.0)).sum();
        let highest = years().map(above).fold(0.0, f64::max);
        let chart = |(Planned { label, summary, .. }, parts): (&Planned, &Vec<Vec<Part<'a>>>)| {
            let title =
                if label.is_empty() { title.to_owned() } else { format!("{title}: {label}") };
            let mut chart =
                Chart::new(title, Axis::whole("Year"), self.axis.clone().covering(highest));
            let mut stacks = IndexMap::<&str, IndexMap<i32, f64>>::new();
            for (year, parts) in summary.figures.years.iter().zip(parts) {
                for &(_, name, amount) in parts {
                    *stacks.entry(colour(name)).or_default().entry(year.year).or_default() +=
                        amount;
                }
            }
            for (name, amounts) in stacks {
                let seen = amounts.into_iter().filter(|it| it.1.abs() > UNSEEN * highest);
                chart.columns(name, seen.map(|(year, amount)| (f64::from(year), amount)));
            }
            chart
        };
        let results = self.results.iter().zip(&self.parts);
        results.filter(|(_, years)| years.len() > 1 && highest > 0.0).map(chart).collect()
    }
}

/// By technology, over all regions.
pub fn totals<'a>(parts: &[Part<'a>]) -> IndexMap<&'a str, f64> {
    let mut totals = IndexMap::new();
    parts.iter().for_each(|&(_, name, amount)| *totals.entry(name).or_default() += amount);
    totals
}

/// The names that have anything, from the one whose amounts are largest.
pub fn by_size<'a>(amounts: impl Iterator<Item = (&'a str, f64)>) -> Vec<&'a str> {
    let mut sizes = IndexMap::<&str, f64>::new();
    amounts.for_each(|(name, amount)| *sizes.entry(name).or_default() += amount.abs());
    sizes.sort_by(|_, a, _, b| b.total_cmp(a));
    let noise = UNSEEN * sizes.first().map_or(0.0, |(_, size)| *size);
    sizes.into_iter().filter(|&(_, size)| size > noise).map(|(name, _)| name).collect()
}

/// Gives each of the largest names as it is, and [`OTHER`] for the rest.
pub fn colours<'a>(amounts: impl Iterator<Item = (&'a str, f64)>) -> impl Fn(&'a str) -> &'a str {
    let mut kept = by_size(amounts);
    let is_crowded = kept.len() > MOST_COLOURS;
    kept.truncate(MOST_COLOURS - 1);
    move |name| if is_crowded && !kept.contains(&name) { OTHER } else { name }
}
