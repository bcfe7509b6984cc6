//! The tightest limit x whose least cost C(x) is still allowed: Newton's method within a bracket.

use super::{Answer, Limited, Sample, Trial};
use crate::error::Error;
use crate::system::Status;
use gridplan_solvers::Control;

/// At least every third step halves the bracket, so this is far more than any search needs.
const MOST_STEPS: usize = 120;

/// At the limit x, a plan may cost up to `cost` + `slope` · (x − `amount`).
#[derive(Clone, Copy)]
pub struct Allowance {
    pub cost: f64,
    pub amount: f64,
    /// Not negative.
    pub slope: f64,
}

/// Where a search looks, and how closely.
#[derive(Clone, Copy)]
pub struct Resolution {
    /// The lowest limit to try.
    pub edge: f64,
    /// The length of the first step, if nothing is known yet.
    pub stride: f64,
    /// The search ends once its bracket is within either tolerance.
    pub absolute: f64,
    pub relative: f64,
}

/// What is known of C(x). Each search builds on those before it.
pub struct Curve<'a, Model: Limited> {
    model: &'a Model,
    control: &'a Control,
    /// The least cost under no limit.
    free: Trial,
    is_convex: bool,
    tried: Vec<Trial>,
}

/// The plan that is allowed at the tightest limit found.
pub struct Crossing<Plan> {
    pub sample: Sample<Plan>,
    /// No plan is allowed at a limit from the edge up to below this.
    pub bound: f64,
    pub status: Status,
}

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Newton,
    /// Just below the best plan. Between whole units C is flat, and this ends the search at once.
    Probe,
    Bisect,
}

impl Allowance {
    pub fn at_most(cost: f64) -> Self {
        Self { cost, amount: 0.0, slope: 0.0 }
    }

    fn excess(&self, cost: f64, limit: f64) -> f64 {
        cost - self.cost - self.slope * (limit - self.amount)
    }

    /// The tightest limit at which a trial's plan is allowed.
    fn reach(&self, trial: &Trial) -> f64 {
        let amount = trial.amount.min(trial.limit);
        let excess = self.excess(trial.cost, amount);
        if excess > 0.0 { amount + excess / self.slope } else { amount }
    }
}

impl<'a, Model: Limited> Curve<'a, Model> {
    pub fn new(model: &'a Model, control: &'a Control, free: &Sample<Model::Plan>) -> Self {
        Self { model, control, free: free.trial, is_convex: free.is_convex, tried: Vec::new() }
    }

    pub fn solves(&self) -> usize {
        self.tried.len()
    }

    pub fn solve(&mut self, limit: f64) -> Result<Answer<Model::Plan>, Error> {
        if self.control.should_stop() {
            return Ok(Answer::without_plan(Status::Limit));
        }
        let answer = self.model.cheapest(limit)?;
        self.control.report("under a limit", self.tried.len(), f64::INFINITY);
        if let Some(sample) = &answer.sample {
            self.tried.push(sample.trial);
        } else if answer.status == Status::Infeasible {
            let (cost, bound) = (f64::INFINITY, f64::INFINITY);
            self.tried.push(Trial { limit, amount: limit, cost, bound, price: 0.0 });
        }
        Ok(answer)
    }

    /// Starts from the best of the `known` plans, of which there is at least one.
    pub fn cross<'k>(
        &mut self,
        allowance: &Allowance,
        resolution: &Resolution,
        known: impl IntoIterator<Item = &'k Sample<Model::Plan>>,
    ) -> Result<Crossing<Model::Plan>, Error>
    where
        Model::Plan: 'k,
    {
        let reach = |sample: &Sample<Model::Plan>| allowance.reach(&sample.trial);
        let best = known.into_iter().min_by(|a, b| reach(a).total_cmp(&reach(b)));
        let mut best = best.expect("a plan to start from").clone();
        let (mut step, mut is_closed, mut all_optimal) = (Step::Newton, false, true);
        for _ in 0..MOST_STEPS {
            let (low, high) = (self.floor(allowance, resolution, |it| it.cost), reach(&best));
            let tolerance = resolution.absolute.max(resolution.relative * high.abs());
            is_closed = high - low <= tolerance;
            if is_closed {
                break;
            }
            let missed_by = self.nearest(allowance).map_or(f64::INFINITY, |(_, miss)| miss);
            let limit = match step {
                Step::Newton => self.newton(allowance, (low, high), tolerance),
                Step::Probe => Some(high - 0.9 * tolerance),
                Step::Bisect => None,
            };
            let limit = limit.unwrap_or_else(|| self.bisect(allowance, resolution, (low, high)));

            let answer = self.solve(limit)?;
            all_optimal &= answer.status != Status::Limit;
            match answer.sample {
                Some(sample) if reach(&sample) < high => best = sample,
                None if answer.status != Status::Infeasible => break,
                _ => {}
            }
            let is_nearer = self.nearest(allowance).is_some_and(|(_, miss)| miss < missed_by / 2.0);
            let is_slack = best.trial.amount < best.trial.limit - tolerance / 2.0;
            step = match step {
                Step::Newton if is_nearer => Step::Newton,
                Step::Newton if is_slack && !self.is_convex => Step::Probe,
                Step::Newton | Step::Probe => Step::Bisect,
                Step::Bisect => Step::Newton,
            };
        }
        let bound = self.floor(allowance, resolution, |it| it.bound).min(best.trial.amount);
        let status = if is_closed && all_optimal { Status::Optimal } else { Status::Limit };
        Ok(Crossing { sample: best, bound, status })
    }

    /// The limit below which nothing is allowed, if no trial can do better than `least`. To the
    /// left of a trial C is no lower; if convex, it lies above the line from the free plan too.
    fn floor(
        &self,
        allowance: &Allowance,
        resolution: &Resolution,
        least: impl Fn(&Trial) -> f64,
    ) -> f64 {
        let floors = self.tried.iter().filter_map(|trial| {
            let (rise, run) = (trial.bound - self.free.cost, self.free.amount - trial.limit);
            let chord = if self.is_convex && rise > 0.0 && run > 0.0 { rise / run } else { 0.0 };
            let (excess, rate) =
                (allowance.excess(least(trial), trial.limit), chord + allowance.slope);
            match excess > 0.0 {
                true => Some(trial.limit),
                false => (rate > 0.0).then(|| trial.limit + excess / rate),
            }
        });
        floors.fold(resolution.edge, f64::max)
    }

    /// Of the trials that say something of C's shape, the one whose cost is nearest the allowance.
    fn nearest(&self, allowance: &Allowance) -> Option<(&Trial, f64)> {
        let free = &self.free;
        let telling = self.tried.iter().filter(|trial| {
            trial.cost.is_finite() && trial.bound > free.cost && trial.amount < free.amount
        });
        let misses = telling.map(|trial| (trial, allowance.excess(trial.cost, trial.amount).abs()));
        misses.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Takes C to be the power law that starts at the free plan and touches the nearest trial. That
    /// is exact for a line and a parabola, and is Newton's step close by.
    fn newton(
        &self,
        allowance: &Allowance,
        (low, high): (f64, f64),
        tolerance: f64,
    ) -> Option<f64> {
        let (free, (trial, _)) = (&self.free, self.nearest(allowance)?);
        let (rise, run) = (trial.cost - free.cost, free.amount - trial.amount);
        let power = (trial.price * run / rise).max(1.0);
        let cost = |x: f64| free.cost + rise * ((free.amount - x).max(0.0) / run).powf(power);
        let (mut left, mut right) = (low, high);
        for _ in 0..64 {
            let middle = f64::midpoint(left, right);
            let is_too_dear = allowance.excess(cost(middle), middle) > 0.0;
            *(if is_too_dear { &mut left } else { &mut right }) = middle;
        }
        // Lean to the allowed side, and keep clear of the bracket's ends once they are tried.
        let is_tried = self.tried.iter().any(|trial| trial.limit == low);
        let is_allowed_at_low = allowance.excess(cost(low), low) < 0.0;
        let guess = if is_allowed_at_low { low } else { right + tolerance / 1000.0 };
        let lowest = if is_tried { low + tolerance / 2.0 } else { low };
        Some(guess.max(lowest).min(high - tolerance / 2.0))
    }

    /// Goes outward until a limit has been too tight, and halves the bracket from then on.
    fn bisect(&self, allowance: &Allowance, resolution: &Resolution, bracket: (f64, f64)) -> f64 {
        let (low, high) = bracket;
        if self.tried.iter().any(|trial| allowance.excess(trial.cost, trial.limit) > 0.0) {
            return f64::midpoint(low, high);
        }
        low.max(high - resolution.stride.max(3.0 * (self.free.amount - high)))
    }
}
