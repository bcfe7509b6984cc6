//! A flat program put into stages, given the step of each column and row: the reverse of
//! [`Staged::flatten`].
//!
//! | A row with | Becomes |
//! |---|---|
//! | one column, or one of a step and one of the top | a bound of that column |
//! | a step, and columns of a few steps around it | a step of a span's row |
//! | anything else | a top row, with totals |

mod draft;

use std::collections::BTreeMap;

use crate::{Point, Program, Row, RowKind, Staged};
use draft::{RowDraft, SpanDraft};

/// A row that reaches further back is better kept at the top, as it would widen every step.
const LONGEST_LAG: usize = 48;
/// A series holds a number for every step, however few of them have a term. A program that would
/// grow by more than this factor is not made of like steps.
const MOST_GROWTH: usize = 20;
/// Profiles hold noise such as −1e-12, which general solvers overlook. Taken at its word it would
/// forbid a plant. So this share of a capacity, or of the largest demand, is nothing in a bound.
const ROUNDING: f64 = 1e-9;

/// Which of the like columns or rows, in which span and step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stage {
    pub span: usize,
    pub series: usize,
    pub step: usize,
}

/// What is known of a flat program. `None` is for what belongs to no step.
pub struct Labels {
    /// The steps of each span.
    pub spans: Vec<usize>,
    pub columns: Vec<Option<Stage>>,
    pub rows: Vec<Option<Stage>>,
    /// For each row, whether it is a balance of supply and demand.
    pub balances: Vec<bool>,
}

pub struct Staging<'a> {
    pub staged: Staged,
    flat: &'a Program,
    /// By how much bounds may cross, and still meet.
    rounding: f64,
    columns: Vec<Home>,
    /// `None` for a row that became a bound, or has no limit.
    rows: Vec<Option<Home>>,
    /// For each flat column, the rows that became its lower and its upper bound.
    bounding_rows: Vec<[Option<usize>; 2]>,
}

/// Where a column or row went. A stage's `series` is its index in the span.
#[derive(Clone, Copy)]
enum Home {
    Top(usize),
    Step(Stage),
}

/// A flat column's lower and upper bound, each a constant plus a multiple of its series' top column.
type Bounds = [(f64, f64); 2];

impl<'a> Staging<'a> {
    /// `None` if a span has no columns, or its steps are not alike.
    pub fn new(flat: &'a Program, labels: &Labels) -> Option<Self> {
        let draft = |&steps| SpanDraft { steps, ..SpanDraft::default() };
        let mut spans: Vec<SpanDraft> = labels.spans.iter().map(draft).collect();
        let bounding_rows = vec![[None; 2]; flat.columns.len()];
        let demands = flat.limits.iter().zip(&labels.balances).filter(|(_, is)| **is);
        let demands = demands.map(|((demand, _), _)| demand.abs()).filter(|it| it.is_finite());
        let mut staging = Self {
            staged: Staged::default(),
            flat,
            rounding: ROUNDING * demands.fold(0.0, f64::max),
            columns: Vec::new(),
            rows: Vec::new(),
            bounding_rows,
        };
        staging.place_columns(labels, &mut spans);
        let mut bounds: Vec<Bounds> =
            flat.columns.iter().map(|it| [(it.lower, 0.0), (it.upper, 0.0)]).collect();
        staging.place_rows(labels, &mut spans, &mut bounds);

        let size = flat.columns.len() + flat.rows().map(|row| row.terms.len()).sum::<usize>();
        let numbers: usize = spans.iter().map(SpanDraft::numbers).sum();
        if spans.iter().any(|span| span.columns.is_empty()) || numbers > MOST_GROWTH * size {
            return None;
        }
        for (home, [(lower, _), (upper, _)]) in staging.columns.iter().zip(&bounds) {
            if let Home::Top(index) = *home {
                let column = &mut staging.staged.top.columns[index];
                (column.lower, column.upper) = (*lower, *upper);
            }
        }
        staging.staged.spans = spans.into_iter().map(|span| span.finish(flat, &bounds)).collect();
        staging.staged.top.constant = flat.constant;
        staging.staged.investment_columns = staging.staged.top.columns.len();
        Some(staging)
    }

    /// Without any span.
    pub fn at_the_top(flat: &'a Program) -> Self {
        let (columns, rows) = (flat.columns.len(), flat.limits.len());
        let labels = Labels {
            spans: Vec::new(),
            columns: vec![None; columns],
            rows: vec![None; rows],
            balances: vec![false; rows],
        };
        Self::new(flat, &labels).expect("it has no steps that could be unlike")
    }

    fn place_columns(&mut self, labels: &Labels, spans: &mut [SpanDraft]) {
        let mut indices = BTreeMap::new();
        for (flat, (&column, stage)) in self.flat.columns.iter().zip(&labels.columns).enumerate() {
            self.columns.push(match *stage {
                None => Home::Top(self.staged.add_column(format!("column {flat}"), column)),
                Some(stage) => {
                    let span = &mut spans[stage.span];
                    let series = *indices.entry((stage.span, stage.series)).or_insert_with(|| {
                        span.columns.push((vec![None; span.steps], None));
                        span.columns.len() - 1
                    });
                    span.columns[series].0[stage.step] = Some(flat);
                    Home::Step(Stage { series, ..stage })
                }
            });
        }
    }

    fn place_rows(&mut self, labels: &Labels, spans: &mut [SpanDraft], bounds: &mut [Bounds]) {
        let mut indices = BTreeMap::new();
        for (index, (row, stage)) in self.flat.rows().zip(&labels.rows).enumerate() {
            // A balance stays a row even if one plant meets it, since solvers take their scale from it.
            let is_balance = labels.balances[index];
            let home = match stage.and_then(|at| self.fit(row, at, spans[at.span].steps)) {
                _ if row.is_free()
                    || !is_balance && self.make_bound(index, spans, bounds).is_some() =>
                {
                    None
                }
                None => Some(Home::Top(self.add_top_row(index, spans))),
                Some((stage, ahead)) => {
                    let (span, key) = (&mut spans[stage.span], (stage.span, stage.series, ahead));
                    let series = *indices.entry(key).or_insert_with(|| {
                        let kind = if is_balance { RowKind::Balance } else { RowKind::Law };
                        span.rows.push(RowDraft { kind, ..RowDraft::default() });
                        span.rows.len() - 1
                    });
                    self.add_step(row, stage.step, span.steps, &mut span.rows[series]);
                    Some(Home::Step(Stage { series, ..stage }))
                }
            };
            self.rows.push(home);
        }
    }

    /// The stage of a row that is a step, which is that of its latest column; and how far ahead
    /// of its label that lies.
    fn fit(&self, row: Row, at: Stage, steps: usize) -> Option<(Stage, usize)> {
        let below = row.terms.iter().filter_map(|&(column, _)| match self.columns[column] {
            Home::Top(_) => None,
            Home::Step(own) => Some(own),
        });
        if below.clone().any(|own| own.span != at.span) {
            return None;
        }
        let leads = below.clone().map(|own| lag(own.step, at.step, steps));
        let ahead = leads.filter(|&lead| 2 * lead < steps).max().unwrap_or(0);
        let step = (at.step + ahead) % steps;
        let fits = match below.map(|own| lag(step, own.step, steps)).max() {
            Some(longest) => longest <= LONGEST_LAG,
            // One without any column or limit to miss is a step like the others.
            None => row.terms.is_empty() && row.lower <= 0.0 && row.upper >= 0.0,
        };
        fits.then_some((Stage { step, ..at }, ahead))
    }

    /// Turns a · x + b · top ≤ or ≥ limit into a bound of x, if x has room for it. Bounds that cross
    /// for some top ≥ 0 would limit it with no dual to show for it, so such a row stays one.
    fn make_bound(
        &mut self,
        index: usize,
        spans: &mut [SpanDraft],
        bounds: &mut [Bounds],
    ) -> Option<()> {
        let row = self.flat.row(index);
        let ((column, by), top) = match *row.terms {
            _ if row.lower.is_finite() && row.upper.is_finite() => return None,
            [only] => (only, None),
            [one, other] => match [one, other].map(|(column, _)| self.columns[column]) {
                [Home::Step(own), Home::Top(top)] => (one, Some((own, top, other))),
                [Home::Top(top), Home::Step(own)] => (other, Some((own, top, one))),
                _ => return None,
            },
            _ => return None,
        };
        let is_upper = row.upper.is_finite() == (by > 0.0);
        let (side, outward) = (usize::from(is_upper), if is_upper { 1.0 } else { -1.0 });
        let (present, opposite) = (bounds[column][side], bounds[column][1 - side]);
        let limit = if row.upper.is_finite() { row.upper } else { row.lower } / by;
        let slope = top.map(|(_, _, (_, top_by))| -top_by / by);
        let slope = slope.filter(|slope| slope.abs() > ROUNDING).unwrap_or(0.0);
        let (room, growth) = (outward * (limit - opposite.0), outward * (slope - opposite.1));
        if room < -self.rounding || room.is_finite() && growth < 0.0 || present.1 != 0.0 {
            return None;
        }
        match top.filter(|_| slope != 0.0) {
            None if outward * (limit - present.0) >= 0.0 => return Some(()),
            None => {}
            Some((own, top, (flat, _))) => {
                let is_open = present.0.is_infinite() && bounds[flat][0].0 >= 0.0;
                let shared = &mut spans[own.span].columns[own.series].1;
                (is_open && *shared.get_or_insert(top) == top).then_some(())?;
            }
        }
        bounds[column][side] = (if room < 0.0 { opposite.0 } else { limit + 0.0 }, slope);
        self.bounding_rows[column][side] = Some(index);
        Some(())
    }

    fn add_top_row(&mut self, index: usize, spans: &mut [SpanDraft]) -> usize {
        let (row, own) = (self.flat.row(index), self.staged.top.limits.len());
        let (mut terms, mut kind) = (Vec::new(), RowKind::Law);
        for &(column, by) in row.terms {
            match self.columns[column] {
                Home::Top(top) => terms.push((top, by)),
                Home::Step(Stage { span, series, step }) => {
                    kind = RowKind::OperatingTarget;
                    let total = spans[span].totals.entry(own).or_default();
                    total.entry(series).or_default().push((step, by));
                }
            }
        }
        self.staged.row_names.push((kind, format!("row {index}")));
        self.staged.top.add_row((row.lower, row.upper), terms)
    }

    fn add_step(&self, row: Row, step: usize, steps: usize, draft: &mut RowDraft) {
        draft.limits.push((step, (row.lower, row.upper)));
        for &(column, by) in row.terms {
            let series = match self.columns[column] {
                Home::Top(top) => draft.shared.entry(top).or_default(),
                Home::Step(own) => {
                    draft.terms.entry((own.series, lag(step, own.step, steps))).or_default()
                }
            };
            series.push((step, by));
        }
    }

    /// The flat program's columns and duals. A bound's row gets its column's reduced cost.
    pub fn restore(&self, primal: &Point, dual: &Point) -> (Vec<f64>, Vec<f64>) {
        let value = |point: &Point, home: Home| match home {
            Home::Top(index) => point.top[index],
            Home::Step(at) => {
                self.staged.spans[at.span].part(&point.spans[at.span], at.series)[at.step]
            }
        };
        let x: Vec<f64> = self.columns.iter().map(|&home| value(primal, home)).collect();
        let mut y: Vec<f64> =
            self.rows.iter().map(|home| home.map_or(0.0, |it| value(dual, it))).collect();
        let slopes =
            self.flat.columns.iter().zip(&x).map(|(it, x)| it.cost + 2.0 * it.quadratic * x);
        let mut reduced: Vec<f64> = slopes.collect();
        let charge = |reduced: &mut [f64], row: Row, y: f64| {
            row.terms.iter().for_each(|&(column, by)| reduced[column] -= by * y);
        };
        self.flat.rows().zip(&y).for_each(|(row, &y)| charge(&mut reduced, row, y));

        // The bounds of steps come first, as they bear on the top's reduced costs.
        let (top, below): (Vec<usize>, Vec<usize>) =
            (0..x.len()).partition(|&it| matches!(self.columns[it], Home::Top(_)));
        for column in below.into_iter().chain(top) {
            let Some(index) = self.bounding_rows[column][usize::from(reduced[column] < 0.0)] else {
                continue;
            };
            let row = self.flat.row(index);
            let by: f64 = row.terms.iter().filter(|term| term.0 == column).map(|term| term.1).sum();
            y[index] = reduced[column] / by;
            charge(&mut reduced, row, y[index]);
        }
        (x, y)
    }
}

/// How far `source` lies before `step`, around the span's start if need be.
fn lag(step: usize, source: usize, steps: usize) -> usize {
    (step + steps - source) % steps
}
