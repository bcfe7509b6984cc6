//! A set of cells, one bit for each.

use std::ops::Range;

use rayon::prelude::*;

#[derive(Clone)]
pub struct Mask {
    /// Words in a row. Column c is bit c % 64 of word c / 64.
    stride: usize,
    words: Vec<u64>,
}

impl Mask {
    /// With no rows yet.
    pub fn new(columns: usize) -> Self {
        Self { stride: columns.div_ceil(64), words: Vec::new() }
    }

    /// Adds a row: the cells whose values lie in one of the closed intervals.
    pub fn push_row(&mut self, values: &[f32], intervals: &[[f32; 2]]) {
        self.words.extend(values.chunks(64).map(|values| {
            let mut flags = [0_u8; 64];
            for &[low, high] in intervals {
                for (flag, &value) in flags.iter_mut().zip(values) {
                    *flag |= u8::from((low <= value) & (value <= high));
                }
            }
            // The product gathers the low bits of eight bytes in its top byte.
            let gather =
                |flags| u64::from_le_bytes(flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
            flags.as_chunks().0.iter().rfold(0, |word, &flags| word << 8 | gather(flags))
        }));
    }

    pub fn append(&mut self, below: &Self) {
        self.words.extend(&below.words);
    }

    pub fn contains(&self, column: usize, row: usize) -> bool {
        self.row(row)[column / 64] >> (column % 64) & 1 == 1
    }

    pub fn count(&self) -> u64 {
        self.words.iter().map(|word| u64::from(word.count_ones())).sum()
    }

    /// Joins another mask of the same size, word by word.
    pub fn join(&mut self, other: &Self, join: impl Fn(u64, u64) -> u64) {
        self.words.iter_mut().zip(&other.words).for_each(|(it, &other)| *it = join(*it, other));
    }

    /// The unbroken stretches of a row, from the left.
    pub fn runs(&self, row: usize) -> Vec<Range<u32>> {
        let (mut edges, mut last_bit) = (Vec::new(), 0);
        for (&word, first) in self.row(row).iter().chain(&[0]).zip((0..).step_by(64)) {
            let mut changes = word ^ (word << 1 | last_bit);
            while changes != 0 {
                edges.push(first + changes.trailing_zeros());
                changes &= changes - 1;
            }
            last_bit = word >> 63;
        }
        edges.as_chunks().0.iter().map(|&[start, end]| start..end).collect()
    }

    /// The cells whose centres are at most `radius` cells from the centre of one in the set.
    ///
    /// A cell dy rows away reaches w(dy) = ⌊√(radius² − dy²)⌋ columns to each side. As w falls with
    /// dy, one row can gather them all: it takes in ever farther rows, and spreads by the fall of w
    /// after each.
    pub fn buffered(&self, radius: f64) -> Self {
        let squared = radius * radius * (1.0 + 1e-9);
        let reach = |dy: usize| (squared - (dy * dy) as f64).max(0.0).sqrt() as usize;
        let rows = self.words.len() / self.stride;
        let mut words = vec![0; self.words.len()];
        words.par_chunks_mut(self.stride).enumerate().for_each(|(y, gathered)| {
            for dy in 0..=reach(0) {
                for source in [y.wrapping_sub(dy), y + dy].into_iter().filter(|&row| row < rows) {
                    gathered.iter_mut().zip(self.row(source)).for_each(|(it, other)| *it |= other);
                }
                spread(gathered, reach(dy) - reach(dy + 1));
            }
        });
        Self { stride: self.stride, words }
    }

    fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.stride..][..self.stride]
    }
}

/// Widens every run by `columns` on each side, in shifts that double.
fn spread(row: &mut [u64], columns: usize) {
    let mut done = 0;
    while done < columns {
        let shift = (columns - done).min(done + 1).min(63);
        let mut before = 0;
        for at in 0..row.len() {
            let (word, after) = (row[at], row.get(at + 1).copied().unwrap_or(0));
            row[at] |=
                word << shift | before >> (64 - shift) | word >> shift | after << (64 - shift);
            before = word;
        }
        done += shift;
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn a_buffer_holds_just_the_cells_within_its_distance() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for radius in [0.0, 0.9, 1.0, 1.5, 5.0, 12.3, 70.0, 140.0] {
            let (columns, rows) = (random.random_range(190..=260), 40);
            let sources = [(0, 3), (random.random_range(0..columns), random.random_range(0..rows))];
            let mut mask = Mask::new(columns);
            for y in 0..rows {
                let row: Vec<_> = (0..columns).map(|x| sources.contains(&(x, y)).into()).collect();
                mask.push_row(&row, &[[1.0, 1.0]]);
            }
            let buffered = mask.buffered(radius);
            for (x, y) in (0..columns).flat_map(|x| (0..rows).map(move |y| (x, y))) {
                let squared =
                    |&(a, b): &(usize, usize)| a.abs_diff(x).pow(2) + b.abs_diff(y).pow(2);
                let is_near = sources.iter().any(|it| squared(it) as f64 <= radius * radius);
                assert_eq!(buffered.contains(x, y), is_near, "{radius} at {x}, {y}");
            }
        }
    }
}
