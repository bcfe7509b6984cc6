//! The unit of each column and row. Balances take theirs from the largest demand. From there units
//! spread through the matrix, so that coefficients come near one.

use gridplan_numbers::Series;

use crate::{Bound, RowKind, Staged};

/// What the largest demand becomes. Solvers' tolerances, near 1e-7, are then far below it.
pub const LARGE: f64 = 1024.0;
/// A unit shrinks by at most this for a small row or column, whose size may be mere noise.
const MOST_SHRINKING: f64 = 4096.0;

/// Numbers the top's columns, its rows, and then each span's columns and rows.
pub struct Places {
    pub top_rows: usize,
    /// Each span's first column and first row.
    pub spans: Vec<(usize, usize)>,
    count: usize,
}

/// One column in one row, or in another column's bound, with its largest coefficient there.
struct Entry {
    holder: usize,
    column: usize,
    size: f64,
}

impl Staged {
    /// The size of a large value of a step's column: the largest right-hand side of a balance or,
    /// with no demand at all, the median of the program's other limits.
    pub fn magnitude(&self) -> f64 {
        let rows = self.spans.iter().flat_map(|span| &span.rows);
        let balances = rows.clone().filter(|row| row.kind == RowKind::Balance);
        let demand = balances.map(|row| largest(&row.rhs)).fold(0.0, f64::max);
        if demand > 0.0 {
            return demand;
        }
        let steps = self.spans.iter().flat_map(|span| &span.columns).filter(|it| !it.integer);
        let steps = steps.flat_map(|column| [&column.lower.constant, &column.upper.constant]);
        let top = self.top.columns.iter().filter(|it| !it.integer).map(|it| (it.lower, it.upper));
        let top = top.chain(self.top.limits.iter().copied()).flat_map(<[f64; 2]>::from);
        let limits = steps.chain(rows.map(|row| &row.rhs)).map(largest).chain(top.map(f64::abs));
        let mut limits: Vec<f64> = limits.filter(|limit| limit.is_normal()).collect();
        limits.sort_by(f64::total_cmp);
        limits.get(limits.len().saturating_sub(1) / 2).copied().unwrap_or(1.0)
    }
}

impl Places {
    pub fn of(program: &Staged) -> Self {
        let top_rows = program.top.columns.len();
        let mut count = top_rows + program.top.limits.len();
        let spans = program.spans.iter().map(|span| {
            let first = count;
            count += span.columns.len() + span.rows.len();
            (first, first + span.columns.len())
        });
        Self { top_rows, spans: spans.collect(), count }
    }

    fn is_top_row(&self, place: usize) -> bool {
        (self.top_rows..self.spans.first().map_or(self.count, |span| span.0)).contains(&place)
    }
}

/// Whole numbers keep the unit one. Each round then gives units to the columns in rows that have
/// one, to the columns in their bounds, and to the rows that hold any of those.
pub fn units(program: &Staged, places: &Places) -> Vec<f64> {
    let (in_rows, in_bounds) = entries(program, places);
    let (ranges, base) = (ranges(program, places), program.magnitude() / LARGE);
    let mut units: Vec<Option<f64>> = vec![None; places.count];
    let mut is_whole = vec![false; places.count];
    (0..).zip(&program.top.columns).for_each(|(at, column)| is_whole[at] = column.integer);
    for (span, &(columns, rows)) in program.spans.iter().zip(&places.spans) {
        (columns..).zip(&span.columns).for_each(|(at, column)| is_whole[at] = column.integer);
        for (at, row) in (rows..).zip(&span.rows).filter(|(_, row)| row.kind == RowKind::Balance) {
            units[at] = Some(shrunk(base, largest(&row.rhs)));
        }
    }
    (0..places.count).filter(|&at| is_whole[at]).for_each(|at| units[at] = Some(1.0));

    let to_columns = |entries: &[Entry], units: &mut [Option<f64>]| {
        let mut least = vec![f64::INFINITY; units.len()];
        for &Entry { holder, column, size } in entries {
            if let (Some(unit), None) = (units[holder], units[column]) {
                least[column] = least[column].min(unit / size);
            }
        }
        for (at, unit) in least.into_iter().enumerate().filter(|(_, unit)| unit.is_finite()) {
            units[at] = Some(shrunk(unit, ranges[at]));
        }
    };
    // A whole number's coefficient may be a huge M, so it counts only in a row with nothing else.
    let to_rows = |whole: bool, units: &mut [Option<f64>]| {
        let mut sizes = vec![(f64::INFINITY, 0f64); units.len()];
        for &Entry { holder, column, size } in &in_rows {
            if let (None, Some(unit), true) =
                (units[holder], units[column], is_whole[column] == whole)
            {
                let (least, most) = sizes[holder];
                sizes[holder] = (least.min(size * unit), most.max(size * unit));
            }
        }
        // A top row may add up very unlike things, of which solvers would drop the smallest.
        for (at, (least, most)) in sizes.into_iter().enumerate().filter(|(_, it)| it.1 > 0.0) {
            let middle = (least.sqrt() * most.sqrt()).max(most / MOST_SHRINKING);
            units[at] = Some(power_of_two(if places.is_top_row(at) { middle } else { most }));
        }
    };
    let spread = |units: &mut [Option<f64>]| {
        let count = |units: &[Option<f64>]| units.iter().flatten().count();
        loop {
            let known = count(units);
            to_columns(&in_rows, units);
            to_columns(&in_bounds, units);
            to_rows(false, units);
            if count(units) == known {
                to_rows(true, units);
            }
            if count(units) == known {
                break;
            }
        }
    };
    spread(&mut units);
    // What neither a balance nor a whole number reaches.
    for Entry { column, .. } in in_rows.iter().chain(&in_bounds) {
        units[*column].get_or_insert_with(|| shrunk(base, ranges[*column]));
    }
    spread(&mut units);
    units.into_iter().map(|unit| unit.unwrap_or(power_of_two(base))).collect()
}

/// What would be less than one in this unit gets a smaller one. It goes only half the way, by
/// the square root, because its costs and coefficients shrink as its values grow.
fn shrunk(unit: f64, size: f64) -> f64 {
    let share = if size > 0.0 { (size / unit).sqrt() } else { 1.0 };
    power_of_two(unit * share.clamp(MOST_SHRINKING.recip(), 1.0))
}

/// Those in rows, and those in bounds.
fn entries(program: &Staged, places: &Places) -> (Vec<Entry>, Vec<Entry>) {
    let (mut in_rows, mut in_bounds) = (Vec::new(), Vec::new());
    for (holder, row) in (places.top_rows..).zip(program.top.rows()) {
        let entry = |&(column, by): &(usize, f64)| Entry { holder, column, size: by.abs() };
        in_rows.extend(row.terms.iter().map(entry));
    }
    let entry = |holder, column, by: &Series| Entry { holder, column, size: largest(by) };
    for (span, &(columns, rows)) in program.spans.iter().zip(&places.spans) {
        for (at, row) in (rows..).zip(&span.rows) {
            in_rows
                .extend(row.terms.iter().map(|it| entry(at, columns + it.column, &it.coefficient)));
            in_rows.extend(row.shared.iter().map(|(column, by)| entry(at, *column, by)));
        }
        for total in &span.totals {
            let at = places.top_rows + total.row;
            in_rows.extend(total.terms.iter().map(|(column, by)| entry(at, columns + column, by)));
        }
        for (at, column) in (columns..).zip(&span.columns) {
            let slopes = column.lower.slope.iter().chain(&column.upper.slope);
            in_bounds.extend(slopes.map(|(column, by)| entry(at, *column, by)));
        }
    }
    in_rows.retain(|entry| entry.size > 0.0);
    in_bounds.retain(|entry| entry.size > 0.0);
    (in_rows, in_bounds)
}

/// How far from zero each column's bounds let it go.
fn ranges(program: &Staged, places: &Places) -> Vec<f64> {
    let mut ranges = vec![0.0; places.count];
    for (range, column) in ranges.iter_mut().zip(&program.top.columns) {
        *range = column.lower.abs().max(column.upper.abs());
    }
    for (span, &(columns, _)) in program.spans.iter().zip(&places.spans) {
        for (at, column) in (columns..).zip(&span.columns) {
            let [down, up] = [&column.lower, &column.upper].map(|Bound { constant, slope }| {
                let built = slope.as_ref().map_or(0.0, |(top, by)| largest(by) * ranges[*top]);
                largest(constant) + built
            });
            ranges[at] = down.max(up);
        }
    }
    ranges
}

pub fn largest(series: &Series) -> f64 {
    match series.parts() {
        (scale, None) => scale.abs(),
        (scale, Some(values)) => {
            scale.abs() * values.iter().fold(0.0, |most, it| it.abs().max(most))
        }
    }
}

/// The nearest, within a range in which products of a few cannot overflow.
pub fn power_of_two(value: f64) -> f64 {
    2f64.powi(value.log2().round().clamp(-200.0, 200.0) as i32)
}
