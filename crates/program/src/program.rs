//! A sparse program: linear rows, and a convex cost that is separable by column.

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub columns: Vec<Column>,
    pub entropies: Vec<Entropy>,
    pub constant: f64,
    /// Lower and upper limit of each row.
    pub limits: Vec<(f64, f64)>,
    /// Where each row's terms end.
    ends: Vec<usize>,
    terms: Vec<(usize, f64)>,
}

/// A variable x that costs `cost` · x + `quadratic` · x².
#[derive(Clone, Copy, Debug, Default)]
pub struct Column {
    pub cost: f64,
    pub quadratic: f64,
    pub lower: f64,
    pub upper: f64,
    pub integer: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    pub lower: f64,
    pub upper: f64,
    /// By ascending column, each at most once, none zero.
    pub terms: &'a [(usize, f64)],
}

/// The cost `weight` · π ln π of the share π = `offset` + `slope` · x, which the column's bounds
/// keep within [0, 1].
#[derive(Clone, Copy, Debug)]
pub struct Entropy {
    pub column: usize,
    pub weight: f64,
    pub offset: f64,
    pub slope: f64,
    /// Whether the rest, 1 − π, costs the same way. The sum is −`weight` times the binary entropy.
    pub is_binary: bool,
}

impl Column {
    pub fn continuous(cost: f64, lower: f64, upper: f64) -> Self {
        Self { cost, lower, upper, ..Self::default() }
    }
}

impl Entropy {
    pub fn share(&self, x: f64) -> f64 {
        (self.offset + self.slope * x).clamp(0.0, 1.0)
    }

    pub fn cost(&self, x: f64) -> f64 {
        let share = self.share(x);
        let p_ln_p = |p: f64| if p > 0.0 { p * p.ln() } else { 0.0 };
        self.weight * (p_ln_p(share) + if self.is_binary { p_ln_p(1.0 - share) } else { 0.0 })
    }

    /// The cost's derivative in x.
    pub fn marginal_cost(&self, x: f64) -> f64 {
        let share = self.inner_share(x);
        let rest = if self.is_binary { 1.0 - share } else { 1.0 / std::f64::consts::E };
        self.weight * self.slope * (share / rest).ln()
    }

    /// The cost's second derivative in x.
    pub fn curvature(&self, x: f64) -> f64 {
        let share = self.inner_share(x);
        self.weight * self.slope.powi(2) / (share * if self.is_binary { 1.0 - share } else { 1.0 })
    }

    /// The offset and the slope of each share that costs.
    pub fn shares(&self) -> impl Iterator<Item = (f64, f64)> + use<> {
        let rest = self.is_binary.then_some((1.0 - self.offset, -self.slope));
        std::iter::once((self.offset, self.slope)).chain(rest)
    }

    fn inner_share(&self, x: f64) -> f64 {
        self.share(x).clamp(1e-100, 1.0 - f64::EPSILON)
    }
}

impl Program {
    pub fn add_column(&mut self, column: Column) -> usize {
        self.columns.push(column);
        self.columns.len() - 1
    }

    /// Adds lower ≤ Σ coefficient · x ≤ upper. Terms may repeat a column.
    pub fn add_row(
        &mut self,
        (lower, upper): (f64, f64),
        terms: impl IntoIterator<Item = (usize, f64)>,
    ) -> usize {
        let start = self.terms.len();
        self.terms.extend(terms);
        self.terms[start..].sort_by_key(|&(column, _)| column);
        let mut end = start;
        for next in start..self.terms.len() {
            let (column, coefficient) = self.terms[next];
            if end > start && self.terms[end - 1].0 == column {
                self.terms[end - 1].1 += coefficient;
            } else {
                self.terms[end] = (column, coefficient);
                end += 1;
            }
            if self.terms[end - 1].1 == 0.0 {
                end -= 1;
            }
        }
        self.terms.truncate(end);
        self.ends.push(end);
        self.limits.push((lower, upper));
        self.limits.len() - 1
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        let (lower, upper) = self.limits[index];
        Row { lower, upper, terms: &self.terms[start..self.ends[index]] }
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        (0..self.limits.len()).map(|index| self.row(index))
    }

    /// The matrix alone, with one row for each of `columns` columns.
    pub fn transposed(&self, columns: usize) -> Self {
        let mut ends = vec![0; columns];
        self.terms.iter().for_each(|&(column, _)| ends[column] += 1);
        // Each entry is its row's start at first, and its end once the row is filled.
        let mut start = 0;
        ends.iter_mut().for_each(|entry| start += std::mem::replace(entry, start));
        let mut terms = vec![(0, 0.0); self.terms.len()];
        for (index, row) in self.rows().enumerate() {
            for &(column, coefficient) in row.terms {
                terms[ends[column]] = (index, coefficient);
                ends[column] += 1;
            }
        }
        Self { limits: vec![(0.0, 0.0); columns], ends, terms, ..Self::default() }
    }

    pub fn has_integers(&self) -> bool {
        self.columns.iter().any(|column| column.integer)
    }

    pub fn is_linear(&self) -> bool {
        self.entropies.is_empty() && self.columns.iter().all(|column| column.quadratic == 0.0)
    }

    pub fn objective(&self, x: &[f64]) -> f64 {
        let polynomial = self.columns.iter().zip(x).map(|(c, x)| (c.cost + c.quadratic * x) * x);
        let entropy = self.entropies.iter().map(|entropy| entropy.cost(x[entropy.column]));
        self.constant + polynomial.sum::<f64>() + entropy.sum::<f64>()
    }

    /// Moves a solver's point onto the bounds that it misses by a tolerance.
    pub fn clamp(&self, x: &mut [f64]) {
        for (column, x) in self.columns.iter().zip(x) {
            *x = x.min(column.upper).max(column.lower) + 0.0;
        }
    }
}

impl Row<'_> {
    pub fn is_free(&self) -> bool {
        self.lower.is_infinite() && self.upper.is_infinite()
    }
}
