//! A circuit's loss, of which half is drawn at each end. With r = resistance / 100, P the greatest
//! limit that the circuit can have, and n segments:
//!
//! ```text
//! loss ≥ 2 · r · p_k · |flow| − r · p_k²       for p_k = k · P / n, from k = 0 to n
//! loss ≤ r · P²                                |flow| + loss ≤ its limit
//! ```
//!
//! That is a polygon. Flow and loss are written as a mix of its corners, which takes one row where
//! its sides would take 2 · n + 2. A limit that is still to be decided takes two more.

use super::Operation;
use super::grid::{BASE_MVA, Circuit};
use super::power_flow::CircuitColumns;
use gridplan_program::{Bound, StepColumn, StepRow, Term};
use gridplan_system::{AssetId, Law, Series};

/// `None` for a circuit that loses nothing.
pub fn add(operation: &mut Operation, circuit: &Circuit) -> Option<CircuitColumns> {
    let (system, line) = (operation.system, &operation.system.lines[circuit.line]);
    if !system.has_losses(line) {
        return None;
    }
    let shares = [&line.max_forward, &line.max_backward].map(|share| operation.local(share));
    let size = circuit.ceiling * shares[0].max().max(shares[1].max());
    if size == 0.0 {
        return None;
    }
    let ceiling = circuit.ceiling;
    let curve =
        Curve { resistance: line.resistance / BASE_MVA, segments: system.grid.loss_segments };
    let rated =
        if circuit.rating.slope.is_some() { ceiling } else { circuit.rating.constant.at(0) };

    // The weights of the corners add up to `size`, so that they are in MW.
    let name = format!("flow of \"{}\"", line.name);
    let (mut columns, mut weights) = (CircuitColumns::default(), Vec::new());
    for (sign, own, other) in [(1.0, &shares[0], &shares[1]), (-1.0, &shares[1], &shares[0])] {
        for number in 0..curve.segments + 2 {
            let part = |pick: fn((f64, f64)) -> f64| {
                own.zip(other, |own, other| {
                    let corner = curve.corner(
                        number,
                        ceiling * own.max(other),
                        [own * rated, other * rated],
                    );
                    pick(corner) / size
                })
            };
            let weight = StepColumn::new(name.clone(), Bound::ZERO, Bound::fixed(size));
            let weight = operation.span.add_column(weight);
            columns.flow.push((weight, &part(|corner| corner.0) * sign));
            columns.loss.push((weight, part(|corner| corner.1)));
            weights.push(Term::new(weight, 1.0));
        }
    }
    operation.span.add_row(StepRow::new(name.clone(), weights, Series::from(size)));

    let limits = [(Law::ForwardLimit, 1.0), (Law::BackwardLimit, -1.0)].into_iter().zip(&shares);
    for ((law, sign), share) in limits.filter(|_| circuit.rating.slope.is_some()) {
        let (terms, most) = (columns.mix(sign, 1.0), circuit.rating.times(share));
        let row = operation.span.add_range(name.clone(), Bound::BELOW_ALL, terms, most);
        operation.name_dual(row, law, AssetId::Line(circuit.line));
    }
    Some(columns)
}

struct Curve {
    /// The loss is this times the square of the flow, both in MW.
    resistance: f64,
    segments: usize,
}

impl Curve {
    /// The flow and the loss at a corner in one direction, in which the circuit has the first of the
    /// two limits. First come those where tangents meet, then the one where they reach the limit,
    /// and last the one where the greatest loss does.
    fn corner(&self, number: usize, greatest: f64, [limit, opposite]: [f64; 2]) -> (f64, f64) {
        let (r, spacing) = (self.resistance, greatest / self.segments as f64);
        if number > self.segments {
            let loss = (r * greatest * greatest).min(0.5 * (limit + opposite));
            return (limit - loss, loss);
        }
        let points = || (0..=self.segments).map(|k| k as f64 * spacing);
        let ends = points().map(|p| (limit + r * p * p) / (1.0 + 2.0 * r * p));
        let flow = ends.fold((number as f64 + 0.5) * spacing, f64::min);
        (flow, points().map(|p| r * p * (2.0 * flow - p)).fold(0.0, f64::max))
    }
}
