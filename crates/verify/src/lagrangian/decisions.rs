//! The decisions that outlast a step. Each is one number with a convex cost of its own.

use super::least::{FAR, Least};

/// Halvings that leave less of a range than a number can tell.
const BISECTIONS: usize = 64;

/// `constant`, plus a decision.
#[derive(Clone, Copy, Default)]
pub struct Amount {
    pub constant: f64,
    pub column: Option<usize>,
}

pub struct Decisions {
    columns: Vec<Column>,
    constant: f64,
    /// The reach of a decision that the plan leaves at zero.
    size: f64,
    /// What the plan pays of the costs that were added, and the sum of their sizes.
    pub planned_cost: f64,
    pub gross_cost: f64,
}

struct Column {
    lower: f64,
    upper: f64,
    planned: f64,
    slope: f64,
    /// Each is a function of its number plus the decision.
    curves: Vec<(f64, Curve)>,
}

#[derive(Clone, Copy)]
pub enum Curve {
    /// `weight` · π ln π of the share π = K / `whole`; if binary, of 1 − π too.
    Entropy {
        weight: f64,
        whole: f64,
        is_binary: bool,
    },
    Square(Square),
}

/// `slope` · x + `quadratic` · x², for an x within `range` times a capacity.
#[derive(Clone, Copy)]
pub struct Square {
    pub slope: f64,
    pub quadratic: f64,
    pub range: [f64; 2],
}

/// No plan that costs less than a given one has Σ price · (x − its lower limit) above `money`.
pub struct Budget {
    money: Least,
    prices: Vec<f64>,
}

impl From<f64> for Amount {
    fn from(constant: f64) -> Self {
        Self { constant, column: None }
    }
}

impl Square {
    pub fn cost(&self, x: f64) -> f64 {
        (self.slope + self.quadratic * x) * x
    }

    pub fn least(&self, capacity: f64) -> f64 {
        self.cost(self.best(capacity))
    }

    fn best(&self, capacity: f64) -> f64 {
        let [lower, upper] = self.range.map(|share| share * capacity);
        (-0.5 * self.slope / self.quadratic).min(upper).max(lower)
    }
}

impl Curve {
    pub fn cost(&self, amount: f64) -> f64 {
        match *self {
            Self::Entropy { weight, whole, is_binary } => {
                let share = (amount / whole).clamp(0.0, 1.0);
                let p_ln_p = |p: f64| if p > 0.0 { p * p.ln() } else { 0.0 };
                weight * (p_ln_p(share) + if is_binary { p_ln_p(1.0 - share) } else { 0.0 })
            }
            Self::Square(square) => square.least(amount),
        }
    }

    pub fn slope(&self, amount: f64) -> f64 {
        match *self {
            Self::Entropy { weight, whole, is_binary } => {
                let share = (amount / whole).clamp(0.0, 1.0);
                weight / whole * (share.ln() - if is_binary { (1.0 - share).ln() } else { -1.0 })
            }
            Self::Square(square) => {
                let margin = square.slope + 2.0 * square.quadratic * square.best(amount);
                margin * square.range[usize::from(margin < 0.0)]
            }
        }
    }
}

impl Budget {
    /// From the Lagrangian at no multipliers, which is the cost itself: `free` and what `costs` add.
    pub fn new(objective: f64, mut free: Least, costs: &Decisions) -> Self {
        free += costs.least(None);
        let left = |least: f64| (objective - least).max(0.0);
        let money = Least { certain: left(free.certain), near: left(free.near), doubt: 0.0 };
        Self { money, prices: costs.columns.iter().map(|it| it.slope_at(it.lower)).collect() }
    }
}

impl Decisions {
    pub fn new(size: f64) -> Self {
        Self { columns: Vec::new(), constant: 0.0, size, planned_cost: 0.0, gross_cost: 0.0 }
    }

    pub fn add(&mut self, upper: f64, planned: f64) -> Amount {
        self.columns.push(Column { lower: 0.0, upper, planned, slope: 0.0, curves: Vec::new() });
        Amount { constant: 0.0, column: Some(self.columns.len() - 1) }
    }

    /// Narrows the limits of a decision.
    pub fn restrict(&mut self, decision: Amount, lower: f64, upper: f64) {
        if let Some(column) = decision.column.map(|column| &mut self.columns[column]) {
            (column.lower, column.upper) = (column.lower.max(lower), column.upper.min(upper));
        }
    }

    pub fn add_linear(&mut self, amount: Amount, slope: f64) {
        if slope != 0.0 {
            self.constant += slope * amount.constant;
            amount.column.into_iter().for_each(|column| self.columns[column].slope += slope);
        }
    }

    pub fn add_curve(&mut self, amount: Amount, curve: Curve) {
        match amount.column {
            Some(column) => self.columns[column].curves.push((amount.constant, curve)),
            None => self.constant += curve.cost(amount.constant),
        }
    }

    /// Notes what the plan itself pays for something that was added.
    pub fn pay(&mut self, cost: f64) {
        self.planned_cost += cost;
        self.gross_cost += cost.abs();
    }

    /// lower ≤ Σ by · amount ≤ upper, at the multiplier y.
    pub fn require(&mut self, y: f64, terms: &[(Amount, f64)], limits: [f64; 2]) {
        let limit = limits[usize::from(y < 0.0)];
        if limit.is_finite() {
            self.constant += y * limit;
            terms.iter().for_each(|&(amount, by)| self.add_linear(amount, -y * by));
        }
    }

    /// sum = Σ parts, once nothing else is to be added to the sum's cost. Without a multiplier that
    /// cost goes to the parts; so does any profit, if the sum has no ceiling to earn it at.
    pub fn require_sum(&mut self, y: Option<f64>, sum: Amount, parts: &[Amount]) {
        let Some(column) = sum.column.map(|column| &self.columns[column]) else { return };
        let is_endless = column.curves.is_empty() && column.upper > column.reach(self.size);
        let y = y.map_or(column.slope, |y| if is_endless { y.min(column.slope) } else { y });
        let terms: Vec<_> = parts.iter().map(|&part| (part, -1.0)).chain([(sum, 1.0)]).collect();
        self.require(y, &terms, [0.0; 2]);
    }

    /// Whether some decision would still gain beyond its reach.
    pub fn is_open(&self) -> bool {
        self.columns.iter().any(|column| column.endless_profit(self.size).is_some())
    }

    /// What has no ceiling within reach and yet a profit can grow only as far as the budget goes.
    /// All such decisions share it, so the best return on it counts, once.
    pub fn least(&self, budget: Option<&Budget>) -> Least {
        let (mut least, mut best_return) = (Least::default(), Least::default());
        least.add(self.constant);
        let money = budget.map_or(Least::default(), |budget| budget.money);
        for (index, column) in self.columns.iter().enumerate() {
            let reach = column.reach(self.size);
            let Some(profit) = column.endless_profit(self.size) else {
                least.add(column.cost_at(column.best(column.upper.min(reach))));
                continue;
            };
            // The tangent at the end of its reach lies below its cost everywhere.
            let (near, room) = (reach - column.lower, column.upper - column.lower);
            least.add(column.cost_at(reach) + profit * near);
            let price = budget.map_or(0.0, |budget| budget.prices[index]);
            match price > 0.0 && money.certain < price * room {
                true => best_return.certain = best_return.certain.max(profit / price),
                false => least.certain -= profit * room,
            }
            if price > 0.0 && money.near < price * near {
                best_return.near = best_return.near.max(profit / price);
            } else {
                least.near -= profit * near;
                least.doubt += profit * near;
            }
        }
        let gain = |rate: f64, money: f64| if rate > 0.0 { rate * money } else { 0.0 };
        least.certain -= gain(best_return.certain, money.certain);
        least.near -= gain(best_return.near, money.near);
        least
    }
}

impl Column {
    fn reach(&self, size: f64) -> f64 {
        self.lower + FAR * self.planned.abs().max(size)
    }

    fn endless_profit(&self, size: f64) -> Option<f64> {
        let reach = self.reach(size);
        (self.upper > reach).then(|| -self.slope_at(reach)).filter(|&profit| profit > 0.0)
    }

    fn cost_at(&self, x: f64) -> f64 {
        self.slope * x + self.curves.iter().map(|(by, curve)| curve.cost(by + x)).sum::<f64>()
    }

    fn slope_at(&self, x: f64) -> f64 {
        self.slope + self.curves.iter().map(|(by, curve)| curve.slope(by + x)).sum::<f64>()
    }

    /// Where it costs least, up to `upper`.
    fn best(&self, mut upper: f64) -> f64 {
        let mut lower = self.lower;
        if self.curves.is_empty() {
            return if self.slope < 0.0 { upper } else { lower };
        }
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (lower + upper);
            *if self.slope_at(middle) < 0.0 { &mut lower } else { &mut upper } = middle;
        }
        lower
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_logit_option_is_worth_its_log_sum() {
        // min over K of −profit · K − s · max · H(K / max) = −s · max · ln(1 + exp(profit / s))
        let (profit, scale, potential) = (3.0, 2.0, 50.0);
        let mut decisions = Decisions::new(1.0);
        let capacity = decisions.add(potential, 10.0);
        decisions.add_linear(capacity, -profit);
        let weight = scale * potential;
        decisions.add_curve(capacity, Curve::Entropy { weight, whole: potential, is_binary: true });
        let expected = -weight * (profit / scale).exp().ln_1p();
        assert!((decisions.least(None).certain - expected).abs() < 1e-10);
    }

    #[test]
    fn profits_without_a_ceiling_share_what_the_plan_costs() {
        let with_slopes = |slopes: [f64; 2]| {
            let mut decisions = Decisions::new(1.0);
            for slope in slopes {
                let capacity = decisions.add(f64::INFINITY, 5.0);
                decisions.add_linear(capacity, slope);
            }
            decisions
        };
        // 1,000 buy 100 MW of the first, which gain 1 each, or 50 of the second, which gain 3.
        let budget = Budget::new(1000.0, Least::default(), &with_slopes([10.0, 20.0]));
        let least = with_slopes([-1.0, -3.0]).least(Some(&budget));
        assert_eq!((least.certain, least.near, least.doubt), (-150.0, -150.0, 0.0));

        // What costs nothing is bounded by nothing.
        let budget = Budget::new(1000.0, Least::default(), &with_slopes([0.0, 20.0]));
        let least = with_slopes([-1.0, 0.0]).least(Some(&budget));
        assert_eq!((least.certain, least.doubt), (f64::NEG_INFINITY, FAR * 5.0));
    }
}
