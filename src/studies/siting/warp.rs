//! A raster's values on the canvas.

use std::ops::Range;

use super::canvas::Canvas;
use crate::error::Fault;
use crate::input::maps::{Extent, Point, Raster, Samples};

/// Samples in one window, past which a band is read in halves.
const WINDOW_SAMPLES: f64 = 16e6;
/// How many times finer than the canvas a raster may be.
const FINEST: f64 = 200.0;
/// Positions are exact this far apart along a row, and linear between: true to some centimetres.
const KNOT_SPACING_M: f64 = 2000.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Resampling {
    /// The sample under the cell's centre.
    Nearest,
    /// A mean under a tent that reaches one sample or one cell, whichever is larger.
    Bilinear,
}

pub struct Warp {
    raster: Raster,
    resampling: Resampling,
    /// The raster's column and row of the canvas's first cell, if their cells are the same.
    shift: Option<[i64; 2]>,
    /// Of the tent, in samples.
    reach: Point,
}

impl Warp {
    pub fn new(raster: Raster, resampling: Resampling, canvas: &Canvas) -> Result<Self, String> {
        let locate = |position| locate(&raster, canvas, position);
        let shift = locate([0.0; 2]).map(f64::round);
        let coincides = |position: Point| {
            (0..2).all(|axis| (locate(position)[axis] - position[axis] - shift[axis]).abs() < 1e-4)
        };
        let shift = canvas.frame().lattice(4).all(coincides).then(|| shift.map(|at| at as i64));

        // Measured at several places, since one may lie on the seam of a map of the world.
        let reach = [0, 1].map(|axis| {
            let at = |[x, y]: Point| {
                let step = |next: Point| locate(next)[axis] - locate([x, y])[axis];
                step([x + 1.0, y]).hypot(step([x, y + 1.0]))
            };
            let mut reaches: Vec<f64> = canvas.frame().lattice(2).map(at).collect();
            reaches.sort_by(f64::total_cmp);
            reaches[reaches.len() / 2].max(1.0)
        });
        if reach[0].max(reach[1]) > FINEST {
            return Err(format!("is over {FINEST} times finer than the area's cells; coarsen it"));
        }
        Ok(Self { raster, resampling, shift, reach })
    }

    /// Whole rows of the canvas.
    pub fn read(
        &self,
        samples: &mut Samples,
        canvas: &Canvas,
        rows: Range<i64>,
    ) -> Result<Vec<f32>, Fault> {
        if let Some([x, y]) = self.shift {
            return samples.read(
                &self.raster,
                x..x + canvas.columns as i64,
                rows.start + y..rows.end + y,
            );
        }
        let positions: Vec<Vec<Point>> = rows.map(|row| self.positions(canvas, row)).collect();
        let mut values = vec![f32::NAN; positions.len() * canvas.columns];
        let [width, height] = self.raster.frame().max;
        let is_inside = |&[x, y]: &Point| (0.0..width).contains(&x) && (0.0..height).contains(&y);
        let mut blocks = vec![Range { start: 0, end: canvas.columns }];
        while let Some(block) = blocks.pop() {
            let inside = positions.iter().flat_map(|row| &row[block.clone()]).copied();
            let extent = Extent::around(inside.filter(is_inside));
            if extent.min[0] > extent.max[0] {
                continue;
            }
            let extent = extent.widened(self.reach[0].max(self.reach[1]) + 1.0);
            if extent.size()[0] * extent.size()[1] > WINDOW_SAMPLES && block.len() > 1 {
                let middle = block.start.midpoint(block.end);
                blocks.extend([middle..block.end, block.start..middle]);
                continue;
            }
            let (min, max) = (extent.min.map(f64::floor), extent.max.map(f64::ceil));
            let [columns, rows] = [0, 1].map(|axis| min[axis] as i64..max[axis] as i64);
            let window = samples.read(&self.raster, columns, rows)?;
            for (positions, values) in positions.iter().zip(values.chunks_mut(canvas.columns)) {
                for column in block.clone().filter(|&column| is_inside(&positions[column])) {
                    let position = [0, 1].map(|axis| positions[column][axis] - min[axis]);
                    values[column] = self.sample(&window, (max[0] - min[0]) as usize, position);
                }
            }
        }
        Ok(values)
    }

    /// Of one row's cell centres, in the raster.
    fn positions(&self, canvas: &Canvas, row: i64) -> Vec<Point> {
        let exact = |at: usize| locate(&self.raster, canvas, [at as f64 + 0.5, row as f64 + 0.5]);
        let spacing = (KNOT_SPACING_M / canvas.cell_m()).clamp(1.0, 64.0) as usize;
        let mut positions = Vec::with_capacity(canvas.columns + spacing);
        let mut from = exact(0);
        for first in (0..canvas.columns).step_by(spacing) {
            let to = exact(first + spacing);
            let step = [0, 1].map(|axis| (to[axis] - from[axis]) / spacing as f64);
            let is_steady = (0..2).all(|axis| step[axis].abs() < 4.0 * self.reach[axis]);
            positions.extend((0..spacing).map(|at| match is_steady {
                true => [0, 1].map(|axis| from[axis] + at as f64 * step[axis]),
                false => exact(first + at),
            }));
            from = to;
        }
        positions
    }

    /// A cell has data if the sample under its centre has. Gaps nearby carry no weight.
    fn sample(&self, window: &[f32], width: usize, position: Point) -> f32 {
        let nearest = window[position[1] as usize * width + position[0] as usize];
        if self.resampling == Resampling::Nearest || nearest.is_nan() {
            return nearest;
        }
        let tent = |axis: usize| {
            let (centre, reach) = (position[axis] - 0.5, self.reach[axis]);
            let within = (centre - reach) as i32 + 1..(centre + reach) as i32 + 1;
            within.map(move |at| (at as usize, reach - (f64::from(at) - centre).abs()))
        };
        let (mut sum, mut weights) = (0.0, 0.0);
        for (row, row_weight) in tent(1) {
            for (column, column_weight) in tent(0) {
                let value = window[row * width + column];
                if !value.is_nan() {
                    sum += f64::from(value) * (row_weight * column_weight);
                    weights += row_weight * column_weight;
                }
            }
        }
        (sum / weights) as f32
    }
}

fn locate(raster: &Raster, canvas: &Canvas, position: Point) -> Point {
    raster.position_of(canvas.to(&raster.projection, position))
}
