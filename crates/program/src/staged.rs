//! A program in two stages: a few decisions at the top, and below them spans of like steps.
//!
//! A span states its columns and rows once, with coefficients that may change from step to step.
//! So it is built in no time, and a solver can see that the steps share one structure.

use crate::{Column, ColumnKey, Program, RowKey};
use gridplan_numbers::Series;

#[derive(Clone, Debug, Default)]
pub struct Staged {
    pub top: Program,
    /// This many top columns, the first, are investment; the others only join spans.
    pub investment_columns: usize,
    /// Sets of whole-number top columns that can stand in for each other. A search gains more from
    /// branching on such a sum than on one column, whose fraction would only move to another.
    pub substitutes: Vec<Vec<usize>>,
    pub column_names: Vec<String>,
    pub row_names: Vec<(RowKind, String)>,
    pub spans: Vec<Span>,
}

#[derive(Clone, Debug, Default)]
pub struct Span {
    pub steps: usize,
    pub columns: Vec<StepColumn>,
    pub rows: Vec<StepRow>,
    pub totals: Vec<Total>,
    /// Pairs of columns that work against each other, such as charge and discharge.
    pub opposed: Vec<(usize, usize)>,
}

/// One variable x per step, which costs `cost` · x + `quadratic` · x².
#[derive(Clone, Debug, Default)]
pub struct StepColumn {
    pub name: String,
    pub cost: Series,
    pub quadratic: Series,
    pub lower: Bound,
    pub upper: Bound,
    pub integer: bool,
}

/// `constant`, plus a multiple of one top column.
#[derive(Clone, Debug, Default)]
pub struct Bound {
    pub constant: Series,
    pub slope: Option<(usize, Series)>,
}

/// One equation per step: Σ terms + Σ shared = rhs.
#[derive(Clone, Debug, Default)]
pub struct StepRow {
    pub name: String,
    pub kind: RowKind,
    pub terms: Vec<Term>,
    /// Multiples of top columns.
    pub shared: Vec<(usize, Series)>,
    pub rhs: Series,
}

/// What it would mean to miss a row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RowKind {
    /// Supply misses demand.
    Balance,
    /// A policy on how the system runs is not met.
    OperatingTarget,
    /// A policy on what is built is not met.
    InvestmentTarget,
    /// The solution makes no sense.
    #[default]
    Law,
}

/// coefficient[t] · x[t − lag]. Before the span's start x is zero, unless the term wraps around.
#[derive(Clone, Debug)]
pub struct Term {
    pub column: usize,
    pub coefficient: Series,
    pub lag: usize,
    pub wraps: bool,
}

/// Adds Σ_t coefficient[t] · x[t] over its terms to a top row.
#[derive(Clone, Debug)]
pub struct Total {
    pub row: usize,
    pub terms: Vec<(usize, Series)>,
}

/// One value per column, or per row. Within a span, each has its steps side by side.
#[derive(Clone, Debug, Default)]
pub struct Point {
    pub top: Vec<f64>,
    pub spans: Vec<Vec<f64>>,
}

impl RowKind {
    pub fn is_target(self) -> bool {
        matches!(self, Self::OperatingTarget | Self::InvestmentTarget)
    }
}

impl Bound {
    pub const ZERO: Self = Self::fixed(0.0);
    pub const ABOVE_ALL: Self = Self::fixed(f64::INFINITY);
    pub const BELOW_ALL: Self = Self::fixed(f64::NEG_INFINITY);

    pub const fn fixed(value: f64) -> Self {
        Self { constant: Series::constant(value), slope: None }
    }

    pub fn times(&self, factor: &Series) -> Self {
        let slope = self.slope.as_ref().map(|(column, slope)| (*column, slope.times(factor)));
        Self {
            constant: self.constant.times(factor),
            slope: slope.filter(|(_, slope)| !slope.is_zero()),
        }
    }

    pub fn scaled(&self, factor: f64) -> Self {
        self.times(&factor.into())
    }

    pub fn is_zero(&self) -> bool {
        self.constant.is_zero() && self.slope.is_none()
    }

    /// The top column that it depends on in this step, and by how much.
    #[inline]
    pub fn slope_at(&self, step: usize) -> Option<(usize, f64)> {
        let (column, slope) = self.slope.as_ref()?;
        Some((*column, slope.at(step))).filter(|&(_, slope)| slope != 0.0)
    }

    #[inline]
    pub fn at(&self, step: usize, top: &[f64]) -> f64 {
        self.constant.at(step) + self.slope_at(step).map_or(0.0, |(column, by)| by * top[column])
    }
}

impl From<Series> for Bound {
    fn from(constant: Series) -> Self {
        Self { constant, slope: None }
    }
}

impl StepColumn {
    pub fn new(name: String, lower: Bound, upper: Bound) -> Self {
        Self { name, lower, upper, ..Self::default() }
    }

    pub fn costing(self, cost: Series) -> Self {
        Self { cost, ..self }
    }
}

impl StepRow {
    pub fn new(name: String, terms: Vec<Term>, rhs: Series) -> Self {
        Self { name, terms, rhs, ..Self::default() }
    }

    /// Σ terms = `value`.
    pub fn equal_to(name: String, terms: Vec<Term>, value: Bound) -> Self {
        let shared = value.slope.iter().map(|(column, slope)| (*column, -slope)).collect();
        Self { shared, ..Self::new(name, terms, value.constant) }
    }
}

impl Term {
    pub fn new(column: impl Into<usize>, coefficient: impl Into<Series>) -> Self {
        Self { column: column.into(), coefficient: coefficient.into(), lag: 0, wraps: false }
    }

    pub fn lagged(self, lag: usize) -> Self {
        Self { lag, ..self }
    }

    /// The step whose x stands in the row of `step`, if any.
    #[inline]
    pub fn source(&self, step: usize, steps: usize) -> Option<usize> {
        step.checked_sub(self.lag).or_else(|| self.wraps.then(|| step + steps - self.lag))
    }
}

impl Span {
    pub fn add_column(&mut self, column: StepColumn) -> ColumnKey {
        self.columns.push(column);
        ColumnKey(self.columns.len() - 1)
    }

    pub fn add_row(&mut self, row: StepRow) -> RowKey {
        self.rows.push(row);
        RowKey(self.rows.len() - 1)
    }

    pub fn add_total(&mut self, row: usize, terms: impl IntoIterator<Item = (ColumnKey, Series)>) {
        let terms = terms.into_iter().map(|(column, by)| (column.0, by)).collect();
        self.totals.push(Total { row, terms });
    }

    pub fn oppose(&mut self, one: ColumnKey, other: ColumnKey) {
        self.opposed.push((one.0, other.0));
    }

    /// lower ≤ Σ terms ≤ upper, as an equation with a slack column.
    pub fn add_range(
        &mut self,
        name: String,
        lower: Bound,
        mut terms: Vec<Term>,
        upper: Bound,
    ) -> RowKey {
        let slack = self.add_column(StepColumn::new(name.clone(), lower, upper));
        terms.push(Term::new(slack, -1.0));
        self.add_row(StepRow::new(name, terms, Series::ZERO))
    }

    /// The steps of one column or row, out of this span's part of a [`Point`].
    pub fn part<'a>(&self, values: &'a [f64], index: usize) -> &'a [f64] {
        &values[index * self.steps..][..self.steps]
    }

    pub fn longest_lag(&self) -> usize {
        self.rows.iter().flat_map(|row| &row.terms).map(|term| term.lag).max().unwrap_or(0)
    }

    pub fn has_integers(&self) -> bool {
        self.columns.iter().any(|column| column.integer)
    }

    /// The row and the factor, if its only total is a multiple of its own constant costs.
    pub fn cost_total(&self) -> Option<(usize, f64)> {
        let [Total { row, terms }] = &self.totals[..] else { return None };
        let ratio = |(column, by): &(usize, Series)| {
            Some(by.as_constant()? / self.columns[*column].cost.as_constant()?)
        };
        let factor = ratio(terms.first()?)?;
        let is_alike = |term| ratio(term).is_some_and(|own| (own / factor - 1.0).abs() < 1e-12);
        let costed = self.columns.iter().filter(|column| !column.cost.is_zero()).count();
        (terms.len() == costed && terms.iter().all(is_alike)).then_some((*row, factor))
    }

    /// The top columns that it depends on, with repeats.
    pub fn top_columns(&self) -> impl Iterator<Item = usize> + '_ {
        let bounds = self.columns.iter().flat_map(|column| [&column.lower, &column.upper]);
        let slopes = bounds.filter_map(|bound| bound.slope.as_ref());
        slopes.chain(self.rows.iter().flat_map(|row| &row.shared)).map(|(column, _)| *column)
    }

    pub fn cost(&self, values: &[f64]) -> f64 {
        let costs = self.columns.iter().enumerate().flat_map(|(index, column)| {
            let steps = self.part(values, index).iter().enumerate();
            steps.map(|(step, x)| (column.cost.at(step) + column.quadratic.at(step) * x) * x)
        });
        costs.sum()
    }
}

impl Staged {
    pub fn add_column(&mut self, name: String, column: Column) -> usize {
        self.column_names.push(name);
        self.top.add_column(column)
    }

    pub fn has_integers(&self) -> bool {
        self.top.has_integers() || self.spans.iter().any(Span::has_integers)
    }

    pub fn variable_count(&self) -> usize {
        let below = self.spans.iter().map(|span| span.columns.len() * span.steps);
        self.top.columns.len() + below.sum::<usize>()
    }

    /// The coefficients of the spans' rows, over all steps.
    pub fn term_count(&self) -> usize {
        let in_step = |span: &Span| span.rows.iter().map(|row| row.terms.len()).sum::<usize>();
        self.spans.iter().map(|span| in_step(span) * span.steps).sum()
    }

    pub fn objective(&self, x: &Point) -> f64 {
        let below = self.spans.iter().zip(&x.spans).map(|(span, values)| span.cost(values));
        self.top.objective(&x.top) + below.sum::<f64>()
    }

    /// The same program with fractions allowed.
    pub fn relaxed(&self) -> Self {
        let mut relaxed = self.clone();
        relaxed.top.columns.iter_mut().for_each(|column| column.integer = false);
        let columns = relaxed.spans.iter_mut().flat_map(|span| &mut span.columns);
        columns.for_each(|column| column.integer = false);
        relaxed
    }

    /// The continuous program that is left when the whole numbers are those of `x`.
    pub fn with_whole_numbers_of(&self, x: &Point) -> Self {
        let mut fixed = self.clone();
        for (column, value) in fixed.top.columns.iter_mut().zip(&x.top).filter(|it| it.0.integer) {
            let value = value.round() + 0.0;
            *column = Column { lower: value, upper: value, integer: false, ..*column };
        }
        for (span, values) in fixed.spans.iter_mut().zip(&x.spans) {
            let columns = span.columns.iter_mut().zip(values.chunks(span.steps.max(1)));
            for (column, values) in columns.filter(|it| it.0.integer) {
                let states = Series::from_fn(values.len(), |step| values[step].round() + 0.0);
                (column.lower, column.upper) = (states.clone().into(), states.into());
                column.integer = false;
            }
        }
        fixed
    }

    /// A primal and a dual point of all zeros.
    pub fn zero_points(&self) -> (Point, Point) {
        let zeros = |top: usize, per_step: fn(&Span) -> usize| Point {
            top: vec![0.0; top],
            spans: self.spans.iter().map(|span| vec![0.0; per_step(span) * span.steps]).collect(),
        };
        let primal = zeros(self.top.columns.len(), |span| span.columns.len());
        (primal, zeros(self.top.limits.len(), |span| span.rows.len()))
    }

    pub fn usual_cost(&self) -> f64 {
        usual_cost(self.spans.iter())
    }
}

/// The median cost of the steps' columns that have one.
pub fn usual_cost<'a>(spans: impl Iterator<Item = &'a Span>) -> f64 {
    let columns = spans.flat_map(|span| &span.columns);
    let costs = columns.map(|column| column.cost.max().max(-column.cost.min()));
    let mut costs: Vec<f64> = costs.filter(|&cost| cost > 0.0).collect();
    costs.sort_by(f64::total_cmp);
    costs.get(costs.len() / 2).copied().unwrap_or(1.0)
}
