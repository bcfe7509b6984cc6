//! Sparse LDLᵀ of a quasi-definite matrix, which may stop early and leave a Schur complement.
//!
//! No library factors eight matrices of one pattern side by side, or stops at a border, and those
//! two things are what make blocks cheap.

use std::ops::Range;

use super::lane::Number;

/// Pivots are moved away from zero by this share of the terms that formed them, which is about
/// the rounding error in them.
const RELATIVE_REGULARISATION: f64 = 1e-15;

/// The lower triangle by columns, each starting with its diagonal, and with room for all fill.
pub struct Pattern {
    starts: Vec<u32>,
    rows: Vec<u32>,
    /// For each node: the eliminated columns that have an entry in its row, as the position of
    /// that entry, of their diagonal, and of their end.
    updates: Vec<[u32; 3]>,
    update_starts: Vec<u32>,
    /// The sign that each pivot must have.
    signs: Vec<f64>,
    /// Nodes from here on form the border, and are not eliminated.
    pub eliminated: usize,
}

/// An order of nodes with little fill, for the graph that `edges` form among the first `nodes`.
pub fn sparse_order(nodes: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<usize> {
    let columns = lower_columns(nodes, edges.filter(|&(a, b)| a.max(b) < nodes));
    let mut starts = vec![0];
    columns.iter().for_each(|column| starts.push(starts[starts.len() - 1] + column.len()));
    let rows: Vec<usize> = columns.into_iter().flatten().map(|row| row as usize).collect();
    let ordered = (nodes > 0).then(|| amd::order(nodes, &starts, &rows, &amd::Control::default()));
    ordered.and_then(Result::ok).map_or_else(|| (0..nodes).collect(), |(order, ..)| order)
}

fn lower_columns(nodes: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<Vec<u32>> {
    let mut columns: Vec<Vec<u32>> = (0..nodes as u32).map(|node| vec![node]).collect();
    edges.for_each(|(a, b)| columns[a.min(b)].push(a.max(b) as u32));
    for column in &mut columns {
        column.sort_unstable();
        column.dedup();
    }
    columns
}

impl Pattern {
    /// Returns `None` if the factor would have more than `max_entries`.
    pub fn new(
        signs: Vec<f64>,
        eliminated: usize,
        edges: impl Iterator<Item = (usize, usize)>,
        max_entries: usize,
    ) -> Option<Self> {
        let mut columns = lower_columns(signs.len(), edges);
        let mut updates = vec![vec![]; signs.len()];
        let (mut starts, mut rows) = (vec![0], Vec::new());
        for node in 0..signs.len() {
            let mut column = std::mem::take(&mut columns[node]);
            column.sort();
            column.dedup();
            // Eliminating a node joins all its later neighbours; the first of them inherits the rest.
            if let Some(&parent) = column.get(1) {
                columns[parent as usize].extend(&column[2..]);
            }
            let (start, end) = (rows.len() as u32, (rows.len() + column.len()) as u32);
            if node < eliminated {
                for (position, &row) in (start..end).zip(&column).skip(1) {
                    updates[row as usize].push([position, start, end]);
                }
            }
            rows.extend(column);
            starts.push(end);
            if rows.len() > max_entries {
                return None;
            }
        }
        let mut update_starts = vec![0];
        updates.iter().for_each(|own| {
            update_starts.push(update_starts[update_starts.len() - 1] + own.len() as u32)
        });
        Some(Self { starts, rows, updates: updates.concat(), update_starts, signs, eliminated })
    }

    fn nodes(&self) -> usize {
        self.signs.len()
    }

    pub fn entries(&self) -> usize {
        self.rows.len()
    }

    /// Where the entry of two nodes that share an edge is stored.
    pub fn position(&self, a: usize, b: usize) -> usize {
        let column = self.column(a.min(b));
        column.start + self.rows[column].partition_point(|&row| (row as usize) < a.max(b))
    }

    /// The two nodes of each entry in the border, which are the last entries of all.
    pub fn border(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (self.eliminated..self.nodes()).flat_map(move |node| {
            self.rows[self.column(node)].iter().map(move |&row| (row as usize, node))
        })
    }

    pub fn border_start(&self) -> usize {
        self.starts[self.eliminated] as usize
    }

    /// Overwrites the matrix with L and D, and its border with the Schur complement. `floor` keeps
    /// the pivot of an empty row positive.
    #[inline(always)]
    pub fn factor<T: Number>(&self, values: &mut [T], floor: f64) {
        let mut work = vec![T::default(); self.nodes()];
        for node in 0..self.nodes() {
            let own = self.column(node);
            let below = own.start + 1..own.end;
            let mut pivot = values[own.start];
            let mut size = pivot.magnitude();
            for (&row, &value) in self.rows[below.clone()].iter().zip(&values[below.clone()]) {
                work[row as usize] = value;
            }
            let updates = self.update_starts[node] as usize..self.update_starts[node + 1] as usize;
            for &[position, diagonal, end] in &self.updates[updates] {
                let (entry, rest) =
                    (values[position as usize], position as usize + 1..end as usize);
                let factor = entry * values[diagonal as usize];
                pivot -= entry * factor;
                size += (entry * factor).magnitude();
                for (&row, &value) in self.rows[rest.clone()].iter().zip(&values[rest]) {
                    work[row as usize] -= value * factor;
                }
            }
            let sign = self.signs[node];
            let mut scale = T::from(1.0);
            if node < self.eliminated {
                let least = if sign > 0.0 { floor } else { f64::MIN_POSITIVE };
                let margin = size * RELATIVE_REGULARISATION + T::from(least);
                pivot = ((pivot * sign).magnitude() + margin) * sign;
                scale = scale / pivot;
            }
            values[own.start] = pivot;
            for (&row, value) in self.rows[below.clone()].iter().zip(&mut values[below]) {
                *value = work[row as usize] * scale;
            }
        }
    }

    /// Applies D⁻¹L⁻¹, which leaves the Schur complement's right-hand side in the border.
    #[inline(always)]
    pub fn forward<T: Number>(&self, values: &[T], vector: &mut [T]) {
        for node in 0..self.eliminated {
            let (own, known) = (self.column(node), vector[node]);
            let below = own.start + 1..own.end;
            vector[node] = known / values[own.start];
            for (&row, &value) in self.rows[below.clone()].iter().zip(&values[below]) {
                vector[row as usize] -= value * known;
            }
        }
    }

    /// Applies L⁻ᵀ, given the border's solution.
    #[inline(always)]
    pub fn backward<T: Number>(&self, values: &[T], vector: &mut [T]) {
        for node in (0..self.eliminated).rev() {
            let (own, mut result) = (self.column(node), vector[node]);
            let below = own.start + 1..own.end;
            for (&row, &value) in self.rows[below.clone()].iter().zip(&values[below]).rev() {
                result -= value * vector[row as usize];
            }
            vector[node] = result;
        }
    }

    #[inline(always)]
    fn column(&self, node: usize) -> Range<usize> {
        self.starts[node] as usize..self.starts[node + 1] as usize
    }
}
