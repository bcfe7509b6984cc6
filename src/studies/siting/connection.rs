//! The straight distance from a site to the electricity grid.

use std::collections::BTreeMap;

use rstar::primitives::Line;
use rstar::{PointDistance, RTree};

use crate::input::maps::{Point, Shape};

/// Where a new line may end. Points and polygons, such as substations, always count.
#[derive(Clone, Copy, PartialEq)]
pub enum ConnectTo {
    Lines,
    /// Where three or more lines end.
    Junctions,
}

pub struct Connections(RTree<Line<Point>>);

impl Connections {
    /// From shapes whose positions are in cells of `cell_m`.
    pub fn new(shapes: &[(Shape, f32)], to: ConnectTo, cell_m: f64) -> Result<Self, String> {
        let stretches = |points: &[Point]| -> Vec<Line<Point>> {
            points.windows(2).map(|pair| Line::new(pair[0], pair[1])).collect()
        };
        let mut targets = Vec::new();
        let mut line_ends = BTreeMap::new();
        for (shape, _) in shapes {
            match shape {
                Shape::Point(point) => targets.push(Line::new(*point, *point)),
                Shape::Polygon(rings) => targets.extend(rings.iter().flat_map(|it| stretches(it))),
                Shape::Line(points) if to == ConnectTo::Lines => targets.extend(stretches(points)),
                Shape::Line(points) => {
                    for &end in points.first().into_iter().chain(points.last()) {
                        let metre = end.map(|at| (at * cell_m).round() as i64);
                        line_ends.entry(metre).or_insert((end, 0)).1 += 1;
                    }
                }
            }
        }
        let junctions = line_ends.into_values().filter(|&(_, ends)| ends >= 3);
        targets.extend(junctions.map(|(point, _)| Line::new(point, point)));
        if targets.is_empty() {
            return Err("has no substation, and no junction of three lines near the area; \
                        set sites.connect_to = \"lines\""
                .to_owned());
        }
        Ok(Self(RTree::bulk_load(targets)))
    }

    /// In cells.
    pub fn distance(&self, position: Point) -> f64 {
        let nearest = self.0.nearest_neighbor(position);
        nearest.map_or(f64::NAN, |line| line.distance_2(&position).sqrt())
    }
}
