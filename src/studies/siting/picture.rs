//! A coarse picture of the area: how many rules each place has passed.

use super::canvas::Canvas;
use super::mask::Mask;

const MOST_PIXELS_ACROSS: usize = 700;

pub struct Picture {
    /// The canvas's column or row that each column or row of pixels shows.
    pub columns: Vec<usize>,
    pub rows: Vec<usize>,
    /// Row by row.
    pub passed: Vec<u8>,
}

impl Picture {
    pub fn new(canvas: &Canvas) -> Self {
        let [columns, rows] = canvas.inner().map(|cells| {
            let pixels = cells.len().min(MOST_PIXELS_ACROSS);
            let middle = |pixel| cells.start + (2 * pixel + 1) * cells.len() / (2 * pixels);
            (0..pixels).map(middle).collect::<Vec<_>>()
        });
        Self { passed: vec![0; columns.len() * rows.len()], columns, rows }
    }

    /// Takes the land that is left after one more rule.
    pub fn note(&mut self, land: &Mask) {
        for (&row, pixels) in self.rows.iter().zip(self.passed.chunks_mut(self.columns.len())) {
            for (&column, passed) in self.columns.iter().zip(pixels) {
                *passed += u8::from(land.contains(column, row));
            }
        }
    }
}
