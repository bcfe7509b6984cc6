//! The losses that a line can have at each flow. Its circuits share the flow equally. Each has
//!
//! ```text
//! max over k of r · p_k · (2 · |flow| − p_k) ≤ loss ≤ r · P²        |flow| + loss ≤ its limit
//! ```
//!
//! with r = resistance / 100, P the greatest limit that it can have, and p_k = k · P / segments.

use gridplan_system::{AssetId, Coupling, Stretch};

use crate::circuits::{BASE_MVA, Circuits};

/// A line in one step.
pub struct Losses {
    resistance: f64,
    segments: usize,
    groups: Vec<Group>,
    count: f64,
}

/// Circuits that are alike.
struct Group {
    count: f64,
    /// P
    greatest: f64,
    forward: f64,
    backward: f64,
}

impl Losses {
    /// `rating` is the capacity of a line that has one circuit whatever its size.
    pub fn of(at: &Stretch, index: usize, rating: f64, step: usize) -> Self {
        let (line, year, row) = (&at.system.lines[index], at.year.label, at.rows().start + step);
        let (forward, backward) = (line.max_forward.at(row), line.max_backward.at(row));
        let group = |count: f64, ceiling: f64, rating: f64| Group {
            count,
            greatest: forward.max(backward) * ceiling,
            forward: forward * rating,
            backward: backward * rating,
        };
        let mut groups =
            match (line.coupling, line.capacity.expansion.as_ref().and_then(|it| it.unit)) {
                (Coupling::WhenBuilt, Some(unit)) => {
                    let existing = line.capacity.existing_in(year);
                    let old = f64::from(existing > 0.0);
                    let new = Circuits::of(at, index, 0.0).count - old;
                    vec![group(old, existing, existing), group(new, unit, unit)]
                }
                _ => vec![group(1.0, line.capacity.ceiling_in(year), rating.max(0.0))],
            };
        groups.retain(|group| group.count > 0.0);
        let count = groups.iter().map(|group| group.count).sum::<f64>().max(1.0);
        Self {
            resistance: line.resistance / BASE_MVA,
            segments: at.system.grid.loss_segments,
            groups,
            count,
        }
    }

    /// With the capacity that the plan gives the line.
    pub fn planned(at: &Stretch, index: usize, step: usize) -> Self {
        Self::of(at, index, at.installed(AssetId::Line(index)), step)
    }

    /// The least and the most that is lost at a flow.
    pub fn range(&self, flow: f64) -> (f64, f64) {
        let (r, each) = (self.resistance, flow / self.count);
        self.groups.iter().fold((0.0, 0.0), |(least, most), group| {
            let tangents = self.points(group).map(|p| r * p * (2.0 * each.abs() - p));
            let room = (group.forward - each).min(group.backward + each);
            (
                least + group.count * tangents.fold(0.0, f64::max),
                most + group.count * self.greatest_loss(group).min(room),
            )
        })
    }

    /// The least and the most that can flow, with room for the loss in every circuit.
    pub fn flows(&self) -> (f64, f64) {
        let r = self.resistance;
        let end = |limit: fn(&Group) -> f64| {
            let ends = self.groups.iter().flat_map(|group| {
                self.points(group).map(move |p| (limit(group) + r * p * p) / (1.0 + 2.0 * r * p))
            });
            self.count * ends.reduce(f64::min).unwrap_or(0.0)
        };
        (-end(|group| group.backward), end(|group| group.forward))
    }

    /// Flows and losses that are possible, among which are all corners of what is.
    pub fn corners(&self) -> Vec<[f64; 2]> {
        let (least, most) = self.flows();
        let mut bends = vec![least, most];
        for group in &self.groups {
            let (half, loss) =
                (0.5 * group.greatest / self.segments as f64, self.greatest_loss(group));
            let of_least = self.points(group).skip(1).flat_map(|p| [p - half, half - p]);
            let of_most = [
                group.forward - loss,
                loss - group.backward,
                0.5 * (group.forward - group.backward),
            ];
            bends.extend(
                of_least.chain(of_most).map(|each| (self.count * each).max(least).min(most)),
            );
        }
        let ends = |flow: f64| <[f64; 2]>::from(self.range(flow)).map(|loss| [flow, loss]);
        bends.into_iter().flat_map(ends).collect()
    }

    fn points(&self, group: &Group) -> impl Iterator<Item = f64> + use<> {
        let spacing = group.greatest / self.segments as f64;
        (0..=self.segments).map(move |k| k as f64 * spacing)
    }

    fn greatest_loss(&self, group: &Group) -> f64 {
        self.resistance * group.greatest * group.greatest
    }
}

/// The MW that a line loses in each step beyond what its flow calls for.
pub fn burnt(at: &Stretch, index: usize) -> Vec<f64> {
    let steps = at.plan.losses[index].iter().zip(&at.plan.line_flows[index]).enumerate();
    steps
        .map(|(step, (loss, &flow))| loss - Losses::planned(at, index, step).range(flow).0)
        .collect()
}
