//! The square cells on which all layers are compared.

use std::ops::Range;

use crate::input::limits;
use crate::input::maps::{Extent, GeoKeys, Point, Projection, Raster};

const MOST_CELLS: usize = 4_000_000_000;
const MOST_CELLS_ACROSS: usize = 200_000;
/// The shares by which a projection may misstate areas and lengths.
const MOST_DISTORTION: [f64; 2] = [0.02, 0.05];

/// The cells of the area, and a margin around them from which buffers and slopes reach in.
/// A position counts columns and rows from the north-west corner of the margin.
pub struct Canvas {
    pub cells: Cells,
    pub columns: usize,
    pub rows: usize,
    pub margin: usize,
}

/// Cells without end.
pub struct Cells {
    pub projection: Projection,
    pub keys: GeoKeys,
    /// One cell's north-west corner and its side, in the projection's unit.
    pub corner: Point,
    pub side: f64,
}

impl Cells {
    pub fn new(projection: Projection, keys: GeoKeys, side_m: f64) -> Self {
        Self { corner: [0.0; 2], side: side_m / projection.metres_per_unit(), projection, keys }
    }

    /// A raster's own, if they are square and north is up.
    pub fn of(raster: &Raster, keys: GeoKeys) -> Option<Self> {
        let [[width, skew], [other_skew, height]] = raster.steps;
        let is_square = width > 0.0 && (width + height).abs() < 1e-9 * width;
        // 99.99999999999999 stands for 100.
        let tidy = |length: f64| (length * 1e9).round() / 1e9;
        (is_square && skew == 0.0 && other_skew == 0.0).then(|| Self {
            projection: raster.projection.clone(),
            keys,
            corner: raster.corner.map(tidy),
            side: tidy(width),
        })
    }
}

impl Canvas {
    /// The cells that cover an extent.
    pub fn new(mut cells: Cells, extent: Extent, margin_m: f64) -> Result<Self, String> {
        let Cells { corner: [x, y], side, .. } = cells;
        let span = |from: f64, to: f64| {
            let first = (from / side + 1e-4).floor();
            (first, ((to / side - 1e-4).ceil() - first).max(1.0))
        };
        let (left, columns) = span(extent.min[0] - x, extent.max[0] - x);
        let (top, rows) = span(y - extent.max[1], y - extent.min[1]);
        let margin = (margin_m / cells.projection.metres_per_unit() / side).floor() + 1.0;
        cells.corner = [x + (left - margin) * side, y - (top - margin) * side];
        let [columns, rows] = [columns, rows].map(|count| (count + 2.0 * margin) as usize);
        limits::check(columns.max(rows), MOST_CELLS_ACROSS, "cells along a side")
            .and_then(|()| limits::check(columns * rows, MOST_CELLS, "cells"))
            .map_err(|limit| {
                format!(
                    "with its widest buffer it has {columns} by {rows} cells, {limit}; \
                     give a larger area.cell_m or smaller area.bounds"
                )
            })?;
        let canvas = Self { cells, columns, rows, margin: margin as usize };
        canvas.check_distortion()?;
        Ok(canvas)
    }

    pub fn cell_m(&self) -> f64 {
        self.cells.side * self.cells.projection.metres_per_unit()
    }

    pub fn hectares(&self, cells: u64) -> f64 {
        cells as f64 * (self.cell_m() * self.cell_m() / 1e4)
    }

    /// The area's own columns and rows.
    pub fn inner(&self) -> [Range<usize>; 2] {
        [self.columns, self.rows].map(|count| self.margin..count - self.margin)
    }

    pub fn frame(&self) -> Extent {
        Extent { min: [0.0; 2], max: [self.columns as f64, self.rows as f64] }
    }

    pub fn point_at(&self, [column, row]: Point) -> Point {
        let Cells { corner: [x, y], side, .. } = self.cells;
        [x + column * side, y - row * side]
    }

    /// Where a position lies in another projection.
    pub fn to(&self, projection: &Projection, position: Point) -> Point {
        self.cells.projection.to(projection, self.point_at(position))
    }

    /// The position of a point of any projection.
    pub fn position_of(&self, projection: &Projection, point: Point) -> Point {
        let Cells { corner, side, .. } = self.cells;
        let [x, y] = projection.to(&self.cells.projection, point);
        [(x - corner[0]) / side, (corner[1] - y) / side]
    }

    /// Measures a cell on the WGS 84 ellipsoid, at the area's corners, edges and middle.
    fn check_distortion(&self) -> Result<(), String> {
        const RADIUS_M: f64 = 6_378_137.0;
        const ECCENTRICITY_SQUARED: f64 = 0.006_694_38;
        let world = Projection::world();
        for [column, row] in self.frame().widened(-(self.margin as f64)).lattice(2) {
            let [longitude, latitude] = self.to(&world, [column, row]).map(f64::to_radians);
            let w = 1.0 - ECCENTRICITY_SQUARED * latitude.sin().powi(2);
            let scale = RADIUS_M / w.sqrt() / self.cell_m();
            let [across, down] = [[column + 1.0, row], [column, row + 1.0]].map(|next| {
                let [x, y] = self.to(&world, next).map(f64::to_radians);
                let east = (x - longitude).sin() * latitude.cos();
                [east * scale, (y - latitude) * scale * (1.0 - ECCENTRICITY_SQUARED) / w]
            });
            let area = (across[0] * down[1] - across[1] * down[0]).abs();
            let length = |[x, y]: Point| (x.hypot(y) - 1.0).abs();
            let errors = [(1.0 / area - 1.0).abs(), length(across).max(length(down))];
            if area.is_nan() {
                return Err("lies outside its projection; check the projection and bounds".into());
            } else if errors[0] > MOST_DISTORTION[0] || errors[1] > MOST_DISTORTION[1] {
                return Err(format!(
                    "its projection misstates areas by {:.0} % and lengths by {:.0} % here; {}",
                    100.0 * errors[0],
                    100.0 * errors[1],
                    suggestion(self.to(&world, self.frame().max.map(|count| count / 2.0)))
                ));
            }
        }
        Ok(())
    }
}

/// How to get cells of true size at a longitude and latitude.
pub fn suggestion([longitude, latitude]: Point) -> String {
    let zone = ((longitude + 180.0).rem_euclid(360.0) / 6.0) as u32 + 1;
    let code = zone + if latitude < 0.0 { 32700 } else { 32600 };
    format!(
        "give area.cell_m and an equal-area area.projection, or the local UTM zone \"EPSG:{code}\""
    )
}
