//! Small terms on the diagonal, which keep the matrix regular and stop a drift along an optimal set
//! that has no end. They draw towards the present point, so the optimum stays where it is.

use super::pair::Residuals;
use super::settings::*;

/// What is added to the diagonal, per squared size for a row and over it for a column.
#[derive(Clone, Copy)]
pub struct Damping {
    pub columns: f64,
    pub rows: f64,
    pub top_columns: f64,
    pub top_rows: f64,
}

/// Too little damping on the steps' columns lets rounding swamp the rows, and too much holds the
/// columns back. So it follows what the last step has shown.
pub struct Damper {
    steps: f64,
    least_turnover: f64,
    last_miss: f64,
    stiffening: f64,
}

impl Damper {
    pub fn new(steps: usize, first: &Residuals<f64>) -> Self {
        let (steps, least_turnover) = (steps.max(1) as f64, LEAST_TURNOVER * first.products);
        Self { steps, least_turnover, last_miss: f64::INFINITY, stiffening: 1.0 }
    }

    /// For a point with μ = `product`, which was reached by a primal step of this length.
    pub fn damping(&mut self, at: &Residuals<f64>, product: f64, step: f64) -> Damping {
        let last_miss = std::mem::replace(&mut self.last_miss, at.miss);
        let is_held_back = at.unpriced > STIFFENING * at.products;
        let is_worse_off = is_held_back && at.unpriced > LAGGING * at.miss * at.turnover;
        if !is_worse_off && at.miss > WANTED_MISS.max((1.0 - 0.5 * step) * last_miss) {
            self.stiffening = (self.stiffening * STIFFENING).min(MOST_STIFFENING);
        } else if is_worse_off || (is_held_back && at.miss <= FEASIBLE_MISS) {
            self.stiffening = (self.stiffening / STIFFENING).max(MOST_STIFFENING.recip());
        }
        let money = at.turnover.max(self.least_turnover) / self.steps;
        let share = |fading: f64, least: f64| fading * (product / money).min(1.0) + least;
        Damping {
            columns: share(FADING_COLUMNS, LASTING_COLUMNS * self.stiffening) * money,
            rows: share(FADING_ROWS, LASTING_ROWS) / money,
            top_columns: share(FADING_TOP_COLUMNS, LASTING_COLUMNS * self.stiffening) * money,
            top_rows: share(FADING_TOP_ROWS, LASTING_TOP_ROWS) / money,
        }
    }
}
