//! The cost curve of a generator or a DC line, as segments that fill up in order.

use super::record::Record;
use crate::error::Fault;
use crate::system::{Capacity, Operation};

/// Output between `lowest` and `highest` MW, at `linear` · p + `quadratic` · p² an hour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Segment {
    pub lowest: f64,
    pub highest: f64,
    pub linear: f64,
    pub quadratic: f64,
}

/// The output is the sum of the segments', and the cost is theirs plus `constant`.
#[derive(Debug, PartialEq)]
pub struct Curve {
    pub constant: f64,
    pub segments: Vec<Segment>,
}

impl Curve {
    /// One asset for each segment, with its name.
    pub fn parts(&self, name: &str) -> impl Iterator<Item = (String, Capacity, Operation)> {
        (1..).zip(&self.segments).map(move |(number, segment)| {
            let suffix = if self.segments.len() > 1 { format!("_{number}") } else { "".into() };
            let size = segment.highest.abs().max(segment.lowest.abs());
            let mut operation = Operation {
                variable_cost: segment.linear.into(),
                quadratic_cost: segment.quadratic.into(),
                ..Operation::default()
            };
            if size > 0.0 && size.is_finite() {
                operation.min_output = (segment.lowest / size).into();
                operation.max_output = (segment.highest / size).into();
            }
            (format!("{name}{suffix}"), Capacity::fixed(size), operation)
        })
    }
}

/// From a row of `gencost`, for output within `range`.
pub fn curve(cost: &Record, range: [f64; 2]) -> Result<Curve, Fault> {
    let remedy = "give 1 for a piecewise linear cost or 2 for a polynomial";
    let is_piecewise =
        cost.checked(1, "MODEL", |model| model == 1.0 || model == 2.0, remedy)? == 1.0;
    let each = if is_piecewise { 2.0 } else { 1.0 };
    let given = (cost.values.len() - 4) as f64;
    let fits = |count: f64| count >= 0.0 && count.fract() == 0.0 && count * each <= given;
    let count = cost.checked(4, "NCOST", fits, "give the number of terms or points that follow")?;
    let columns = 5..5 + (count * each) as usize;
    let values =
        columns.map(|column| cost.finite(column, "COST")).collect::<Result<Vec<_>, _>>()?;
    let curve = if is_piecewise { piecewise } else { polynomial };
    curve(&values, range).map_err(|message| cost.fault("COST", message))
}

/// `coefficients` start with the highest power. The range has a finite lower end.
fn polynomial(coefficients: &[f64], [lowest, highest]: [f64; 2]) -> Result<Curve, String> {
    let mut rising = coefficients.iter().rev().copied();
    let [constant, linear, quadratic] = [(); 3].map(|()| rising.next().unwrap_or(0.0));
    if rising.any(|coefficient| coefficient != 0.0) {
        return Err("the cost is a polynomial of degree above two; make it piecewise linear".into());
    }
    if quadratic < 0.0 {
        return Err(format!("the quadratic cost {quadratic} is not convex; give 0 or more"));
    }
    Ok(Curve { constant, segments: first_segment(Segment { lowest, highest, linear, quadratic }) })
}

/// `points` alternate between MW and cost. As in MATPOWER, the cost is the highest of the lines
/// through neighbouring points, which continues a convex curve beyond its ends.
fn piecewise(points: &[f64], [lowest, highest]: [f64; 2]) -> Result<Curve, String> {
    let points: Vec<&[f64]> = points.chunks_exact(2).collect();
    let mut lines = Vec::new();
    for pair in points.windows(2) {
        let slope = (pair[1][1] - pair[0][1]) / (pair[1][0] - pair[0][0]);
        let intercept = pair[0][1] - slope * pair[0][0];
        if pair[1][0] <= pair[0][0] || !intercept.is_finite() {
            let (earlier, later) = (pair[0][0], pair[1][0]);
            return Err(format!("the cost point {later} MW follows {earlier}; make them rise"));
        }
        lines.push((slope, intercept));
    }
    let height = |&(slope, intercept): &(f64, f64)| slope * lowest + intercept;
    let top = lines.iter().copied().max_by(|a, b| height(a).total_cmp(&height(b)));
    let mut line = top.ok_or("a piecewise linear cost needs at least two points")?;
    let mut curve = Curve { constant: line.1, segments: Vec::new() };
    let mut start = lowest;
    loop {
        let steeper = lines.iter().filter(|other| other.0 > line.0);
        let crossings = steeper.map(|&other| ((line.1 - other.1) / (other.0 - line.0), other));
        let next = crossings.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|next| next.0 < highest);
        let end = next.map_or(highest, |(crossing, _)| crossing.max(start));
        let segment = Segment { lowest, highest: end, linear: line.0, quadratic: 0.0 };
        if curve.segments.is_empty() {
            curve.segments = first_segment(segment);
        } else if end > start {
            curve.segments.push(Segment { lowest: 0.0, highest: end - start, ..segment });
        }
        let Some((_, other)) = next else { return Ok(curve) };
        (start, line) = (end, other);
    }
}

/// A minimum is a share of a capacity, so an unlimited segment gives its minimum to another.
fn first_segment(segment: Segment) -> Vec<Segment> {
    let Segment { lowest, highest, linear, quadratic } = segment;
    if highest.is_finite() || lowest == 0.0 {
        return vec![segment];
    }
    let above = Segment { lowest: 0.0, linear: linear + 2.0 * quadratic * lowest, ..segment };
    vec![Segment { highest: lowest, ..segment }, above]
}
