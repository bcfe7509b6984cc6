//! Layers read a band of rows at a time, so that none is ever in memory as a whole.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use super::burn::Burnt;
use super::canvas::Canvas;
use super::warp::Warp;
use crate::error::Fault;
use crate::input::maps::Samples;

const BAND_ROWS: usize = 64;

/// A layer, ready to give its value in any cell.
pub enum Surface {
    Raster(Box<Warp>),
    Features(Burnt),
}

/// What is taken from a layer's values.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    Value,
    SlopePercent,
    /// Downhill, clockwise from the top of the map. Level ground has none.
    AspectDegrees,
}

/// One thread's access to the layers.
pub struct Reader<'a> {
    canvas: &'a Canvas,
    surfaces: &'a [Surface],
    samples: Vec<Samples>,
}

/// A layer's values in some rows, and in one more above and below.
pub struct Band<'a> {
    canvas: &'a Canvas,
    first_row: usize,
    values: Vec<f32>,
}

/// Does the work for each band of the canvas, in parallel, and gives the results from the top down.
pub fn map_bands<T: Send>(
    canvas: &Canvas,
    surfaces: &[Surface],
    work: impl Fn(&mut Reader, Range<usize>) -> Result<T, Fault> + Sync,
) -> Result<Vec<T>, Fault> {
    let bands = (0..canvas.rows.div_ceil(BAND_ROWS)).into_par_iter();
    // A reader that goes down many bands decodes each tile once.
    let stretch = bands.len().div_ceil(4 * rayon::current_num_threads());
    let open = || Reader {
        canvas,
        surfaces,
        samples: surfaces.iter().map(|_| Samples::default()).collect(),
    };
    let rows = |band: usize| band * BAND_ROWS..canvas.rows.min((band + 1) * BAND_ROWS);
    bands.with_min_len(stretch).map_init(open, |reader, band| work(reader, rows(band))).collect()
}

impl<'a> Reader<'a> {
    pub fn band(&mut self, layer: usize, rows: &Range<usize>) -> Result<Band<'a>, Fault> {
        let (canvas, wider) = (self.canvas, rows.start as i64 - 1..rows.end as i64 + 1);
        let values = match &self.surfaces[layer] {
            Surface::Features(burnt) => burnt.read(canvas, wider),
            Surface::Raster(warp) => warp.read(&mut self.samples[layer], canvas, wider)?,
        };
        Ok(Band { canvas, first_row: rows.start, values })
    }
}

impl Band<'_> {
    /// NaN where it is not known.
    pub fn measure(&self, measure: Measure, row: usize, columns: Range<usize>) -> Cow<'_, [f32]> {
        match measure {
            Measure::Value => self.line(row + 1)[columns].into(),
            Measure::SlopePercent => self
                .terrain(row, columns, |east, north| 100.0 * (east * east + north * north).sqrt()),
            Measure::AspectDegrees => self.terrain(row, columns, |east, north| {
                let degrees = (180.0 + east.atan2(north).to_degrees()) % 360.0;
                if east == 0.0 && north == 0.0 { f64::NAN } else { degrees }
            }),
        }
    }

    /// Line 0 is the one above the canvas's first row.
    fn line(&self, line: usize) -> &[f32] {
        &self.values[(line - self.first_row) * self.canvas.columns..][..self.canvas.columns]
    }

    /// A function of the rise to the east and to the north, by Horn's weights 1, 2, 1 over the
    /// eight neighbours. All nine cells must be known.
    fn terrain(
        &self,
        row: usize,
        columns: Range<usize>,
        of_rise: impl Fn(f64, f64) -> f64,
    ) -> Cow<'_, [f32]> {
        let mut measures = vec![f32::NAN; columns.len()];
        let inner = columns.start.max(1)..columns.end.min(self.canvas.columns - 1);
        let [above, here, below] =
            [0, 1, 2].map(|at| self.line(row + at)[inner.start - 1..inner.end + 1].windows(3));
        let run = 8.0 * self.canvas.cell_m();
        let targets = &mut measures[inner.start - columns.start..];
        for (measure, ((above, here), below)) in targets.iter_mut().zip(above.zip(here).zip(below))
        {
            let side = |a: f32, b: f32, c: f32| f64::from(a) + 2.0 * f64::from(b) + f64::from(c);
            let east = side(above[2], here[2], below[2]) - side(above[0], here[0], below[0]);
            let north = side(above[0], above[1], above[2]) - side(below[0], below[1], below[2]);
            let value = of_rise(east / run, north / run) as f32;
            *measure = if here[1].is_nan() { f32::NAN } else { value };
        }
        measures.into()
    }
}
