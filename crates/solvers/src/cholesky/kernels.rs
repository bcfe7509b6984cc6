//! The dense arithmetic on panels. Single numbers go to faer, in parallel. In lanes every number
//! is a vector already, so a tile of sums stays in registers and is scattered at no extra cost.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use multiversion::multiversion;
use multiversion::target::target_cfg_f;
use rayon::prelude::*;

use crate::lanes::{Lanes, Number};

/// Rows of a panel in one task. It is fixed, so that no sum depends on the number of threads.
const TASK_ROWS: usize = 64;

/// The rows of a factored panel from the first that is a column of the target.
#[derive(Clone, Copy)]
pub struct Source<'a, T> {
    pub rows: &'a [u32],
    pub values: &'a [T],
    pub width: usize,
    /// How many of the rows are columns of the target.
    pub reach: usize,
    pub sign: f64,
}

pub trait Kernels: Number {
    /// The widest panel: as much as keeps the rows that a product reuses in the cache.
    const PANEL_WIDTH: usize;

    /// Over the length of `a`.
    fn dot(a: &[Self], b: &[Self]) -> Self;

    /// target −= sign · source · (its reaching rows)ᵀ. `places` has each node's row in the target.
    fn subtract_products<'a>(
        target: &mut [Self],
        width: usize,
        rows: &[u32],
        places: &[u32],
        sources: impl Iterator<Item = Source<'a, Self>> + Clone + Sync,
    ) where
        Self: 'a;

    /// rows ← rows · L⁻ᵀ, for a triangle L that holds the inverse of its diagonal.
    fn divide_rows(triangle: &[Self], width: usize, rows: &mut [Self]);
}

impl Kernels for f64 {
    const PANEL_WIDTH: usize = 128;

    #[inline(always)]
    fn dot(a: &[f64], b: &[f64]) -> f64 {
        let ((a, a_rest), (b, b_rest)) = (a.as_chunks(), b[..a.len()].as_chunks());
        let sums =
            a.iter().zip(b).fold(Lanes::default(), |sum, (&a, &b)| sum + Lanes(a) * Lanes(b));
        a_rest.iter().zip(b_rest).fold(sums.sum(), |sum, (a, b)| sum + a * b)
    }

    fn subtract_products<'a>(
        target: &mut [f64],
        width: usize,
        rows: &[u32],
        places: &[u32],
        sources: impl Iterator<Item = Source<'a, f64>> + Clone + Sync,
    ) {
        let task = |(target, own): (&mut [f64], &[u32])| {
            let mut product = Vec::new();
            for source in sources.clone() {
                let first = source.rows.partition_point(|&node| node < own[0]);
                let end = source.rows.partition_point(|&node| node <= own[own.len() - 1]);
                let rows_of = |first: usize, count: usize| {
                    let values = &source.values[first * source.width..][..count * source.width];
                    MatRef::from_row_major_slice(values, count, source.width)
                };
                // Nothing above the diagonal is needed.
                let reach = source.reach.min(end).max(1);
                product.resize((end - first) * reach, 0.0);
                matmul(
                    MatMut::from_column_major_slice_mut(&mut product, reach, end - first),
                    Accum::Replace,
                    rows_of(0, reach),
                    rows_of(first, end - first).transpose(),
                    source.sign,
                    Par::Seq,
                );
                for (&node, sums) in source.rows[first..].iter().zip(product.chunks(reach)) {
                    let place = (places[node as usize] - places[own[0] as usize]) as usize;
                    let row = &mut target[place * width..][..width];
                    if source.reach == width {
                        row.iter_mut().zip(sums).for_each(|(value, sum)| *value -= sum);
                    } else {
                        let columns = source.rows.iter().map(|&node| (node - rows[0]) as usize);
                        columns.zip(sums).for_each(|(column, sum)| row[column] -= sum);
                    }
                }
            }
        };
        target.par_chunks_mut(TASK_ROWS * width).zip(rows.par_chunks(TASK_ROWS)).for_each(task);
    }

    fn divide_rows(triangle: &[f64], width: usize, rows: &mut [f64]) {
        let triangle = Mat::from_fn(width, width, |row, column| {
            let value = triangle[row * width + column];
            if row == column { value.recip() } else { value }
        });
        rows.par_chunks_mut(TASK_ROWS * width).for_each(|rows| {
            let count = rows.len() / width;
            let columns = MatMut::from_column_major_slice_mut(rows, width, count);
            solve_lower_triangular_in_place(triangle.as_ref(), columns, Par::Seq);
        });
    }
}

impl Kernels for Lanes {
    const PANEL_WIDTH: usize = 48;

    #[inline(always)]
    fn dot(a: &[Self], b: &[Self]) -> Self {
        let mut sum = Self::default();
        for (&a, &b) in a.iter().zip(b) {
            sum += a * b;
        }
        sum
    }

    #[inline(always)]
    fn subtract_products<'a>(
        target: &mut [Self],
        width: usize,
        _: &[u32],
        places: &[u32],
        sources: impl Iterator<Item = Source<'a, Self>>,
    ) {
        for source in sources {
            subtract_product(target, width, places, &source);
        }
    }

    #[inline(always)]
    fn divide_rows(triangle: &[Self], width: usize, rows: &mut [Self]) {
        divide_lanes(triangle, width, rows);
    }
}

/// A tile's sums and one operand of each kind just fill sixteen vector registers.
const TILE_ROWS: usize = 4;
const TILE_COLUMNS: usize = 3;

#[multiversion(targets("x86_64+avx2+fma"))]
fn subtract_product(target: &mut [Lanes], width: usize, places: &[u32], source: &Source<Lanes>) {
    const FUSED: bool = target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
    let tiled = source.rows.len() / TILE_ROWS * TILE_ROWS;
    for first in (0..tiled).step_by(TILE_ROWS) {
        subtract_strip::<TILE_ROWS, FUSED>(target, width, places, source, first);
    }
    for first in tiled..source.rows.len() {
        subtract_strip::<1, FUSED>(target, width, places, source, first);
    }
}

/// For `ROWS` rows of the source from `first` on, up to the diagonal.
#[inline(always)]
fn subtract_strip<const ROWS: usize, const FUSED: bool>(
    target: &mut [Lanes],
    width: usize,
    places: &[u32],
    source: &Source<Lanes>,
    first: usize,
) {
    let place = |row: usize| places[source.rows[row] as usize] as usize;
    let mut starts = [0; ROWS];
    for (row, start) in starts.iter_mut().enumerate() {
        *start = place(first + row) * width;
    }
    let rows = rows_from::<ROWS>(source.values, source.width, first, source.width);
    let (mut column, end) = (0, source.reach.min(first + ROWS));
    macro_rules! subtract_tile {
        ($columns:expr) => {{
            let columns = rows_from(source.values, source.width, column, source.width);
            for sums in tile::<ROWS, { $columns }, FUSED>(rows, columns) {
                let place = place(column);
                for row in 0..ROWS {
                    target[starts[row] + place] -= sums[row] * source.sign;
                }
                column += 1;
            }
        }};
    }
    while column + TILE_COLUMNS <= end {
        subtract_tile!(TILE_COLUMNS);
    }
    while column < end {
        subtract_tile!(1);
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn divide_lanes(triangle: &[Lanes], width: usize, rows: &mut [Lanes]) {
    const FUSED: bool = target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"));
    let mut strips = rows.chunks_exact_mut(TILE_ROWS * width);
    for strip in &mut strips {
        divide_strip::<TILE_ROWS, FUSED>(triangle, width, strip);
    }
    for strip in strips.into_remainder().chunks_exact_mut(width) {
        divide_strip::<1, FUSED>(triangle, width, strip);
    }
}

#[inline(always)]
fn divide_strip<const ROWS: usize, const FUSED: bool>(
    triangle: &[Lanes],
    width: usize,
    strip: &mut [Lanes],
) {
    for (column, own) in triangle.chunks_exact(width).enumerate() {
        let [sums] = tile::<ROWS, 1, FUSED>(rows_from(strip, width, 0, column), [&own[..column]]);
        for (row, sum) in sums.into_iter().enumerate() {
            let value = &mut strip[row * width + column];
            *value = (*value - sum) * own[column];
        }
    }
}

/// The first `length` numbers of `COUNT` rows from `first` on.
#[inline(always)]
fn rows_from<const COUNT: usize>(
    values: &[Lanes],
    width: usize,
    first: usize,
    length: usize,
) -> [&[Lanes]; COUNT] {
    let mut rows = [&values[..0]; COUNT];
    for (index, row) in rows.iter_mut().enumerate() {
        *row = &values[(first + index) * width..][..length];
    }
    rows
}

/// The dot product of each column with each row.
#[inline(always)]
fn tile<const ROWS: usize, const COLUMNS: usize, const FUSED: bool>(
    rows: [&[Lanes]; ROWS],
    columns: [&[Lanes]; COLUMNS],
) -> [[Lanes; ROWS]; COLUMNS] {
    let mut sums = [[Lanes::default(); ROWS]; COLUMNS];
    for index in 0..rows[0].len() {
        for row in 0..ROWS {
            for column in 0..COLUMNS {
                let sum = &mut sums[column][row];
                *sum = sum.plus_product::<FUSED>(rows[row][index], columns[column][index]);
            }
        }
    }
    sums
}
