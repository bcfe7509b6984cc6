//! Windows of a raster's cells, decoded from just the tiles or strips that they touch.

use std::collections::HashMap;
use std::error::Error;
use std::ops::Range;

use super::Raster;
use crate::error::Fault;
use crate::input::file;

/// One thread's reader of a raster. It is fastest from the top down.
#[derive(Default)]
pub struct Samples {
    /// The chunks at the foot of the last window, which the next one is likely to need.
    kept: HashMap<[usize; 2], Vec<f32>>,
}

impl Samples {
    /// Row by row, with NaN where there is no data and beyond the raster's edges.
    pub fn read(
        &mut self,
        raster: &Raster,
        columns: Range<i64>,
        rows: Range<i64>,
    ) -> Result<Vec<f32>, Fault> {
        let width = (columns.end - columns.start) as usize;
        let mut window = vec![f32::NAN; width * (rows.end - rows.start) as usize];
        let inside = |range: &Range<i64>, axis: usize| {
            let clamp = |at: i64| at.clamp(0, raster.size[axis] as i64) as usize;
            clamp(range.start)..clamp(range.end)
        };
        let (xs, ys) = (inside(&columns, 0), inside(&rows, 1));
        if xs.is_empty() || ys.is_empty() {
            return Ok(window);
        }
        let (stride, height) = (raster.chunks.encoding.columns, raster.chunks.rows);
        let mut earlier = std::mem::take(&mut self.kept);
        for top in (ys.start / height * height..ys.end).step_by(height) {
            for left in (xs.start / stride * stride..xs.end).step_by(stride) {
                let values = match earlier.remove(&[left, top]) {
                    Some(values) => values,
                    None => file::decode(&raster.path, "GeoTIFF", || decode(raster, left, top))?,
                };
                let (from, to) = (xs.start.max(left), xs.end.min(left + stride));
                for y in ys.start.max(top)..ys.end.min(top + height) {
                    let (row, column) = (y as i64 - rows.start, from as i64 - columns.start);
                    window[row as usize * width + column as usize..][..to - from]
                        .copy_from_slice(&values[(y - top) * stride + from - left..][..to - from]);
                }
                if top + height + 2 >= ys.end {
                    self.kept.insert([left, top], values);
                }
            }
        }
        Ok(window)
    }
}

/// The values of the chunk that starts at a column and row.
fn decode(raster: &Raster, left: usize, top: usize) -> Result<Vec<f32>, Box<dyn Error>> {
    let Raster { ref chunks, size: [columns, rows], band, scale, offset, .. } = *raster;
    let encoding = chunks.encoding;
    let nodata = raster.nodata.map_or(f64::NAN, |nodata| encoding.rounded(nodata));
    // The largest float often marks gaps, and is declared with too few digits or not at all.
    let meaning = |stored: f64| match stored == nodata || stored.abs() > 1e38 {
        true => f32::NAN,
        false => (stored * scale + offset) as f32,
    };
    let above = band / encoding.interleaved * rows.div_ceil(chunks.rows) + top / chunks.rows;
    let place =
        &chunks.places[above * columns.div_ceil(encoding.columns) + left / encoding.columns];
    let rows = chunks.rows.min(rows - top);
    if place.is_empty() {
        let blank = raster.nodata.map_or(meaning(0.0), |_| f32::NAN);
        return Ok(vec![blank; encoding.columns * rows]);
    }
    let mut stored = vec![0; (place.end - place.start) as usize];
    crate::platform::read_at(&raster.file, &mut stored, place.start)?;
    let (mut values, mut words) = (Vec::with_capacity(encoding.columns * rows), Vec::new());
    for row in encoding.decompress(stored, rows)?.chunks_exact_mut(encoding.row_bytes()) {
        encoding.words(row, &mut words);
        let own = words[band % encoding.interleaved..].iter().step_by(encoding.interleaved);
        values.extend(own.map(|&word| meaning(encoding.number(word))));
    }
    Ok(values)
}
