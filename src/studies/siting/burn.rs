//! Features on the canvas.

use std::ops::Range;

use rayon::prelude::*;

use super::canvas::Canvas;
use super::patches::Run;
use crate::input::maps::{Extent, Features, Point, Shape};

/// A straight edge bends in another projection, so it is cut into pieces of this length.
const PIECE_M: f64 = 500.0;

/// The shapes as positions, with their numbers. With `crop`, polygons keep only their part near
/// the canvas, since a far part may have no place in its projection.
pub fn place(features: &Features, canvas: &Canvas, crop: bool) -> Vec<(Shape, f32)> {
    let projection = &features.projection;
    let near = canvas.frame().mapped(|position| canvas.to(projection, position));
    let margin = 2.0 * PIECE_M / projection.metres_per_unit() + 0.01 * near.size()[0];
    let near = near.widened(if crop { margin } else { f64::INFINITY });
    let locate = |point| Some(canvas.position_of(projection, point)).filter(|at| !at[0].is_nan());
    let ring = |mut points: Vec<Point>| {
        for point in &mut points {
            *point = [0, 1].map(|axis| point[axis].max(near.min[axis]).min(near.max[axis]));
        }
        points.dedup();
        points.into_iter().filter_map(locate).collect()
    };
    let place = |(shape, value): &(Shape, f32)| {
        if !Extent::around(shape.points()).meets(&near) {
            return None;
        }
        let outlines = outlines(shape, features).into_iter();
        let placed = match shape {
            Shape::Point(point) => Shape::Point(locate(*point)?),
            Shape::Line(_) => Shape::Line(outlines.flatten().filter_map(locate).collect()),
            Shape::Polygon(_) => Shape::Polygon(outlines.map(ring).collect()),
        };
        Some((placed, *value))
    };
    features.shapes.par_iter().filter_map(place).collect()
}

/// A shape's point, line or closed rings, in short pieces.
pub fn outlines(shape: &Shape, features: &Features) -> Vec<Vec<Point>> {
    let piece = PIECE_M / features.projection.metres_per_unit();
    match shape {
        Shape::Polygon(rings) => {
            rings.iter().map(|ring| cut(ring.iter().chain(ring.first()).copied(), piece)).collect()
        }
        _ => vec![cut(shape.points(), piece)],
    }
}

fn cut(points: impl Iterator<Item = Point>, piece: f64) -> Vec<Point> {
    let mut cut: Vec<Point> = Vec::new();
    for to in points {
        if let Some(&from) = cut.last() {
            let parts = ((to[0] - from[0]).hypot(to[1] - from[1]) / piece).ceil().min(1e5);
            let at =
                |part| [0, 1].map(|at| from[at] + (to[at] - from[at]) * f64::from(part) / parts);
            cut.extend((1..parts as u32).map(at));
        }
        cut.push(to);
    }
    cut
}

/// The cells that shapes cover, each with the number of the last shape on it.
pub struct Burnt {
    /// By row.
    runs: Vec<(Run, f32)>,
    /// How many polygons on the canvas hold no cell's centre.
    pub missed: usize,
}

impl Burnt {
    /// A polygon covers the cells whose centres it holds, or with `all_touched` its outline's too.
    /// Points and lines cover the cells that they touch.
    pub fn new(shapes: &[(Shape, f32)], all_touched: bool, canvas: &Canvas) -> Self {
        let cover = |(shape, _): &(Shape, f32)| match shape {
            Shape::Point(point) => touched(&[*point, *point], canvas),
            Shape::Line(points) => touched(points, canvas),
            Shape::Polygon(rings) => {
                let outlines = rings.iter().filter(|_| all_touched);
                let mut runs = filled(rings, canvas);
                runs.extend(outlines.flat_map(|ring| touched(ring, canvas)));
                runs
            }
        };
        let covers: Vec<Vec<Run>> = shapes.par_iter().map(cover).collect();
        let inner = canvas.frame().widened(-1.0);
        let (mut runs, mut missed) = (Vec::new(), 0);
        for (cover, (shape, value)) in covers.into_iter().zip(shapes) {
            let is_inside = |at: Point| Extent::around([at]).meets(&inner);
            missed += usize::from(cover.is_empty() && shape.points().any(is_inside));
            runs.extend(cover.into_iter().map(|run| (run, *value)));
        }
        runs.par_sort_by_key(|(run, _)| run.row);
        Self { runs, missed }
    }

    /// Whole rows of the canvas, with NaN where there is no shape.
    pub fn read(&self, canvas: &Canvas, rows: Range<i64>) -> Vec<f32> {
        let mut values = vec![f32::NAN; canvas.columns * (rows.end - rows.start) as usize];
        let from = |row| self.runs.partition_point(|(run, _)| i64::from(run.row) < row);
        for (run, value) in &self.runs[from(rows.start)..from(rows.end)] {
            let first = (i64::from(run.row) - rows.start) as usize * canvas.columns;
            values[first + run.columns.start as usize..][..run.columns.len()].fill(*value);
        }
        values
    }
}

/// Of `count` cells along an axis, those whose centres lie from `from` up to `to`.
fn centres(from: f64, to: f64, count: usize) -> Range<u32> {
    let [start, end] = [from, to].map(|at| (at - 0.5).ceil().clamp(0.0, count as f64) as u32);
    start..end
}

/// Likewise, those that hold any of the stretch between two places.
fn holding(one: f64, other: f64, count: usize) -> Range<u32> {
    centres(one.min(other).floor(), one.max(other).floor() + 1.0, count)
}

fn crossing(from: Point, to: Point, y: f64) -> f64 {
    from[0] + (to[0] - from[0]) * (y - from[1]) / (to[1] - from[1])
}

fn filled(rings: &[Vec<Point>], canvas: &Canvas) -> Vec<Run> {
    let mut crossings = Vec::new();
    for ring in rings {
        for (&from, &to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            let rows = centres(from[1].min(to[1]), from[1].max(to[1]), canvas.rows);
            crossings.extend(rows.map(|row| (row, crossing(from, to, f64::from(row) + 0.5))));
        }
    }
    crossings.sort_unstable_by(|one, other| one.0.cmp(&other.0).then(one.1.total_cmp(&other.1)));
    let pairs = crossings.as_chunks().0.iter();
    let runs = pairs
        .map(|&[(row, from), (_, to)]| Run { row, columns: centres(from, to, canvas.columns) });
    runs.filter(|run| !run.columns.is_empty()).collect()
}

fn touched(line: &[Point], canvas: &Canvas) -> Vec<Run> {
    let mut runs = Vec::new();
    for (&from, &to) in line.iter().zip(line.iter().skip(1)) {
        for row in holding(from[1], to[1], canvas.rows) {
            let [one, other] = [from, to].map(|end| {
                let y = end[1].clamp(row.into(), f64::from(row + 1));
                if y == end[1] { end[0] } else { crossing(from, to, y) }
            });
            runs.push(Run { row, columns: holding(one, other, canvas.columns) });
        }
    }
    runs.retain(|run| !run.columns.is_empty());
    runs
}
