//! Piecewise attributes. A breakpoint gives the cost per unit from the breakpoint before up to
//! itself, but an efficiency at its own output.

use super::algebra::{Algebra, Sum};
use super::component::{Component, LIMIT, NOISE};
use super::{Entry, Mapping};
use crate::system::*;

#[derive(Clone, Copy)]
struct Segment {
    start: f64,
    end: f64,
    cost: f64,
}

impl Segment {
    fn is_cheaper_than(self, other: Self) -> bool {
        self.cost < other.cost - NOISE * other.cost.abs()
    }
}

fn segments(row: &Component, attribute: &str, scale: f64) -> Vec<Segment> {
    let pairs = row.curve(attribute).windows(2).filter(|pair| pair[1][0] > pair[0][0]);
    let segment = |pair: &[[f64; 2]]| Segment {
        start: pair[0][0] * scale,
        end: pair[1][0] * scale,
        cost: pair[1][1],
    };
    pairs.map(segment).collect()
}

impl<'a> Mapping<'a> {
    /// Leads p from a bus through one link for each segment of its `marginal_cost`, which fill up
    /// in order, and gives the bus at which it arrives. Without a curve that is `from`.
    pub(super) fn add_running_curve(&mut self, row: &Component<'a>, from: BusId) -> BusId {
        if !row.has_curve("marginal_cost") {
            return from;
        }
        let Some(size) = fixed_size(row, "marginal_cost") else { return from };
        let segments = segments(row, "marginal_cost", size);
        let falls = segments.windows(2).any(|pair| pair[1].is_cheaper_than(pair[0]));
        let to = self.add_own_bus(row, "cost curve", from);
        let mut fills = Vec::new();
        for (number, Segment { start, end, cost }) in (1..).zip(segments) {
            let (below, above) = (end.min(0.0) - start.min(0.0), end.max(0.0) - start.max(0.0));
            let width = below.max(above);
            let operation = Operation {
                min_output: (-below / width).into(),
                max_output: (above / width).into(),
                variable_cost: cost.into(),
                ..Operation::default()
            };
            let capacity = self.service(row, width);
            let link = Link { capacity, operation, ..self.conduit(row, from, to) };
            self.add_part(row, &format!("segment {number}"), link);
            let flow = Sum::flow(self.system.links.len() - 1);
            fills.push(&(&flow + &below.into()) * (end - start).recip());
        }
        if falls {
            Algebra::new(self, *row).fill_in_order("segment", &fills);
        }
        if !row.flag("committable", false) {
            let hours: f64 = self.cost_weights(row).sum();
            self.system.economics.constant_cost += cost_at_zero(row) * hours;
        }
        to
    }

    /// The present value of one unit of cost an hour, in each step in which the component stands.
    pub(super) fn cost_weights(&self, row: &Component) -> impl Iterator<Item = f64> {
        let timeline = &self.system.timeline;
        timeline.years[self.years_of(row)].iter().flat_map(|year| {
            year.periods[0].rows.clone().map(|step| year.weight * timeline.cost_hours.at(step))
        })
    }

    /// The size is the sum of one idle capacity for each segment of its `capital_cost`. If a later
    /// segment is cheaper, a yes-or-no capacity between each two says whether the first is full:
    ///
    /// ```text
    /// full[k] ≤ part[k]      part[k+1] / width[k+1] ≤ full[k] / width[k]      full[k] ∈ {0, width[k]}
    /// ```
    pub(super) fn add_capital_curve(&mut self, Entry { row, size, scale, .. }: Entry) {
        if !(row.has_curve("capital_cost") && row.is_extendable()) {
            return;
        }
        let segments = segments(&row, "capital_cost", 1.0);
        let is_convex = !segments.windows(2).any(|pair| pair[1].is_cheaper_than(pair[0]));
        if segments.first().is_some_and(|first| first.start < 0.0) {
            row.fault("capital_cost", "is piecewise from below 0; start it at 0");
        }
        let mut members = vec![(size, 1.0 / scale.abs())];
        let mut before: Option<(AssetId, f64)> = None;
        for (number, Segment { start, end, cost }) in (1..).zip(segments) {
            let width = end - start;
            let expansion =
                Expansion { max: width.into(), annual_cost: cost.into(), ..Expansion::default() };
            let capacity = self.extendable(&row, expansion);
            let part = self.add_idle(&row, &format!("size {number}"), capacity);
            members.push((part, -1.0));
            if let Some((earlier, max)) = before.filter(|_| !is_convex) {
                let whole = Expansion { max: max.into(), unit: Some(max), ..Expansion::default() };
                let capacity = self.extendable(&row, whole);
                let full = self.add_idle(&row, &format!("size {} full", number - 1), capacity);
                self.tie(&row, vec![(full, 1.0), (earlier, -1.0)], Sense::AtMost);
                self.tie(&row, vec![(part, 1.0), (full, -width / max)], Sense::AtMost);
            }
            before = Some((part, width));
        }
        self.tie(&row, members, Sense::Exactly);
    }
}

/// Per hour. PyPSA counts a running cost from the first breakpoint on, and only while a unit is on.
pub fn cost_at_zero(row: &Component) -> f64 {
    let segments = segments(row, "marginal_cost", row.number(&row.nominal(""), 0.0, LIMIT));
    segments.iter().map(|it| it.cost * (it.end.min(0.0) - it.start.min(0.0))).sum()
}

/// Whether a curve has no breakpoint at 0.
pub fn skips_zero(row: &Component, attribute: &str) -> bool {
    row.curve(attribute).iter().all(|point| point[0] != 0.0)
}

/// The size of which a curve's breakpoints are shares.
fn fixed_size(row: &Component, attribute: &str) -> Option<f64> {
    let size = row.number(&row.nominal(""), 0.0, LIMIT);
    if row.is_extendable() || !size.is_normal() {
        let problem = format!("must be fixed, finite and above 0 for a piecewise {attribute}");
        row.fault(&row.nominal(""), problem);
        return None;
    } else if row.curve(attribute).last().is_some_and(|last| last[0] < 1.0 - NOISE) {
        let problem = "is piecewise and ends below the whole size, which PyPSA refuses too; give a \
                       breakpoint at 1. PyPSA can lose it in NetCDF, where other curves are shorter";
        row.fault(attribute, problem);
    }
    Some(size)
}

impl Algebra<'_, '_> {
    /// What lies on the straight lines through p · `ratio`(the attribute) at each breakpoint p.
    /// A curve that skips 0 holds only while its unit is on.
    pub fn along_curve(&mut self, attribute: &str, output: &Sum, ratio: fn(f64) -> f64) -> Sum {
        let Some(size) = fixed_size(&self.row, attribute) else { return Sum::default() };
        let point = |&[share, value]: &[f64; 2]| {
            [share * size, if share == 0.0 { 0.0 } else { share * size * ratio(value) }]
        };
        let points: Vec<[f64; 2]> = self.row.curve(attribute).iter().map(point).collect();
        if !points.as_flattened().iter().all(|value| value.is_finite()) {
            self.row.fault(attribute, "is 0 at a breakpoint with an output; give another value");
            return Sum::default();
        }
        let on = self.units_on.clone().filter(|_| skips_zero(&self.row, attribute));
        let whole = on.clone().unwrap_or(1.0.into());
        let ([mut place, mut value], mut fills) = (points[0].map(|it| &whole * it), Vec::new());
        for (number, pair) in (1..).zip(points.windows(2)) {
            let fill = self.amount(&format!("{attribute} {number}"), 1.0, None);
            place = &place + &(&fill * (pair[1][0] - pair[0][0]));
            value = &value + &(&fill * (pair[1][1] - pair[0][1]));
            fills.push(fill);
        }
        self.zero(&format!("{attribute} curve"), &(&place - output));
        self.fill_in_order(attribute, &fills);
        if let Some(on) = on {
            self.at_most(&format!("{attribute} while on"), &fills[0], &on);
        }
        value
    }

    /// Lets each of some shares be above 0 only while the one before it is 1.
    fn fill_in_order(&mut self, role: &str, fills: &[Sum]) {
        for (number, pair) in (1..).zip(fills.windows(2)) {
            let is_full = self.switch(&format!("{role} {number} full"), None);
            self.at_most(&format!("{role} {number} first"), &is_full, &pair[0]);
            self.at_most(&format!("{role} {} next", number + 1), &pair[1], &is_full);
        }
    }
}
