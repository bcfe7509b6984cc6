//! The efficient frontier of cost against emissions.
//!
//! Its anchors are the plans of least cost C* and of least emissions E*. A MiniMax compromise is
//!
//! ```text
//! minimise  max( w_c · (cost − C*) / S_c ,  w_e · (emissions − E*) / S_e )
//! ```
//!
//! for weights w and scales S. The two terms are equal on a rising line through (E*, C*), so the
//! compromise is where the least cost under a cap on emissions crosses that line.

use serde::Serialize;

use super::{Allowance, Answer, Curve, Limited, Resolution, Sample, Trial};
use crate::error::{Error, Fault};
use crate::system::Status;
use gridplan_solvers::Control;

/// Figures that differ by this share of their size are the same to a solver.
const NOISE: f64 = 1e-7;
/// No search resolves less than this share of the span of emissions.
const FINEST: f64 = 1e-5;
/// A plan as cheap as the least-cost one is looked for at this share of the span below it.
const TIE_PROBE: f64 = 1e-3;

/// A model whose limited amount is its emissions.
pub trait TradeOff: Limited {
    /// Whether, of equally cheap plans, it gives the cleanest on its own.
    const BREAKS_TIES: bool;

    /// The least emissions at any cost, unless the solve was stopped.
    fn least_emissions(&self) -> Result<Option<f64>, Error>;
}

/// Which points to find between the anchors.
#[derive(Clone)]
pub struct Wanted {
    pub weights: Vec<Weights>,
    pub deviation: Deviation,
    /// How many evenly spaced caps.
    pub points: usize,
    pub caps: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Weights {
    pub cost: f64,
    pub emissions: f64,
}

/// What a distance from the best value is a share of.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Deviation {
    /// That value.
    Target,
    /// The distance between the anchors.
    Range,
}

pub struct Point<Plan> {
    pub name: String,
    pub weights: Option<Weights>,
    /// The cap that was asked for.
    pub cap: Option<f64>,
    pub answer: Answer<Plan>,
}

pub struct Frontier<Plan> {
    /// From the least cost to the least emissions; then those without a plan. None is dominated.
    pub points: Vec<Point<Plan>>,
    /// Known once both anchors are.
    targets: Option<[Target; 2]>,
    pub solves: usize,
}

#[derive(Clone, Copy)]
struct Target {
    value: f64,
    scale: f64,
}

pub fn frontier<Model: TradeOff>(
    model: &Model,
    wanted: &Wanted,
    control: &Control,
) -> Result<Frontier<Model::Plan>, Error> {
    let mut cheapest = model.cheapest(f64::INFINITY)?;
    let Some(free) = cheapest.sample.clone() else {
        let points = vec![Point::named("least-cost", cheapest)];
        return Ok(Frontier { points, targets: None, solves: 1 });
    };
    let mut curve = Curve::new(model, control, &free);
    let cleanest = cleanest(model, &mut curve, &cheapest, &free)?;
    let clean = cleanest.sample.clone();
    if let Some(clean) = clean.as_ref().filter(|_| !Model::BREAKS_TIES) {
        cheapest.sample = Some(break_tie(&mut curve, &free, clean)?);
    }
    let cheap = cheapest.sample.as_ref().map_or(free.trial, |sample| sample.trial);
    let mut points =
        vec![Point::named("least-cost", cheapest), Point::named("least-emissions", cleanest)];
    let Some(clean) = clean else {
        return Ok(Frontier { points, targets: None, solves: curve.solves() + 1 });
    };
    let targets = targets(wanted, &cheap, &clean.trial)?;

    // The spaced points come first, since they show the searches where to start.
    let span = cheap.amount - clean.trial.amount;
    let mut spaced = Vec::new();
    for number in (1..=wanted.points).filter(|_| span > 0.0) {
        let cap = cheap.amount - span * number as f64 / (wanted.points + 1) as f64;
        spaced.push(Point::capped(format!("spaced-{number}"), cap, &mut curve)?);
    }
    for &cap in &wanted.caps {
        points.push(Point::capped(format!("cap-{cap}"), cap, &mut curve)?);
    }
    for &weights in &wanted.weights {
        let known = points.iter().chain(&spaced).filter_map(|it| it.answer.sample.as_ref());
        let answer = compromise(&mut curve, weights, &targets, (&clean, span), known)?;
        let name = format!("minimax-{}:{}", weights.cost, weights.emissions);
        points.push(Point { weights: Some(weights), ..Point::named(&name, answer) });
    }
    let points = efficient(points, spaced);
    Ok(Frontier { points, targets: Some(targets), solves: curve.solves() + 2 })
}

/// The cheapest plan within the gap of the least emissions. A cap at exactly the least would leave
/// a solver no room.
fn cleanest<Model: TradeOff>(
    model: &Model,
    curve: &mut Curve<Model>,
    cheapest: &Answer<Model::Plan>,
    free: &Sample<Model::Plan>,
) -> Result<Answer<Model::Plan>, Error> {
    let Some(least) = model.least_emissions()? else {
        return Ok(Answer::without_plan(Status::Limit));
    };
    let room = (free.gap * least.abs()).max(NOISE * free.trial.amount.abs().max(least.abs()));
    if least + room >= free.trial.amount {
        return Ok(cheapest.clone());
    }
    let answer = curve.solve(least + room)?;
    if answer.status == Status::Infeasible {
        return Err(Error::Solver(format!("a plan emits {least}, but none keeps that as a cap")));
    }
    Ok(answer)
}

/// The cleanest plan that costs no more than the free one.
fn break_tie<Model: TradeOff>(
    curve: &mut Curve<Model>,
    free: &Sample<Model::Plan>,
    clean: &Sample<Model::Plan>,
) -> Result<Sample<Model::Plan>, Error> {
    let span = free.trial.amount - clean.trial.amount;
    if span <= 0.0 {
        return Ok(free.clone());
    }
    let same_cost = free.trial.cost + free.gap.clamp(1e-9, 10.0 * NOISE) * free.trial.cost.abs();
    let probe = curve.solve(free.trial.amount - TIE_PROBE * span)?.sample;
    let Some(probe) = probe.filter(|probe| probe.trial.cost <= same_cost) else {
        return Ok(free.clone());
    };
    let resolution = resolution(clean, span, TIE_PROBE * span);
    let tied = curve.cross(&Allowance::at_most(same_cost), &resolution, [&probe, clean])?.sample;
    Ok(Sample { trial: Trial { bound: free.trial.bound, price: 0.0, ..tied.trial }, ..tied })
}

fn resolution<Plan>(clean: &Sample<Plan>, span: f64, absolute: f64) -> Resolution {
    Resolution { edge: clean.trial.amount, stride: span, absolute, relative: 0.0 }
}

/// For cost and for emissions.
fn targets(wanted: &Wanted, cheap: &Trial, clean: &Trial) -> Result<[Target; 2], Fault> {
    let target = |what: &str, value: f64, other: f64| match wanted.deviation {
        Deviation::Range => Ok(Target { value, scale: other - value }),
        Deviation::Target if value > 10.0 * NOISE * other.abs() => {
            Ok(Target { value, scale: value })
        }
        Deviation::Target => Err(Fault::new(format!(
            "the least {what} is zero or below, so nothing can be a share of it; \
             use deviation = \"range\""
        ))
        .in_column("deviation")),
    };
    let cost = target("cost", cheap.cost, clean.cost)?;
    Ok([cost, target("total of emissions", clean.amount, cheap.amount)?])
}

fn compromise<'k, Model: TradeOff<Plan: 'k>>(
    curve: &mut Curve<Model>,
    weights: Weights,
    [cost, emissions]: &[Target; 2],
    (clean, span): (&Sample<Model::Plan>, f64),
    known: impl Iterator<Item = &'k Sample<Model::Plan>>,
) -> Result<Answer<Model::Plan>, Error> {
    let (sample, status) = if span <= 0.0 || clean.trial.cost <= cost.value {
        (clean.clone(), Status::Optimal)
    } else {
        let slope = weights.emissions / emissions.scale * cost.scale / weights.cost;
        // Costs are known only to within the gap.
        let tolerance = (clean.gap * cost.value.abs() / slope).max(FINEST * span);
        let line = Allowance { cost: cost.value, amount: emissions.value, slope };
        let found = curve.cross(&line, &resolution(clean, span, tolerance), known)?;
        (found.sample, found.status)
    };
    Ok(Answer { sample: Some(sample), ..Answer::without_plan(status) })
}

/// A solve ends within its gap, so one plan may beat another on both counts. It then takes the
/// other's place. A spaced point that repeats another is left out.
fn efficient<Plan: Clone>(named: Vec<Point<Plan>>, spaced: Vec<Point<Plan>>) -> Vec<Point<Plan>> {
    let all = named.iter().chain(&spaced).filter_map(|point| point.answer.sample.clone());
    let mut all: Vec<Sample<Plan>> = all.collect();
    all.sort_by(|Sample { trial: a, .. }, Sample { trial: b, .. }| {
        a.cost.total_cmp(&b.cost).then(a.amount.total_cmp(&b.amount))
    });
    let improve = |mut point: Point<Plan>| {
        if let Some(own) = &mut point.answer.sample
            && let Some(best) = all.iter().find(|other| other.trial.amount <= own.trial.amount)
        {
            own.trial = Trial { cost: best.trial.cost, amount: best.trial.amount, ..own.trial };
            own.plan = best.plan.clone();
        }
        point
    };
    let mut points: Vec<Point<Plan>> = named.into_iter().map(improve).collect();
    for point in spaced.into_iter().map(improve) {
        let repeats = |other: &Point<Plan>| match point.trial().zip(other.trial()) {
            Some((a, b)) => (a.amount - b.amount).abs() <= NOISE * a.amount.abs(),
            None => false,
        };
        if !points.iter().any(repeats) {
            points.push(point);
        }
    }
    let place = |point: &Point<Plan>| point.trial().map_or(f64::INFINITY, |trial| -trial.amount);
    points.sort_by(|a, b| place(a).total_cmp(&place(b)));
    points
}

impl<Plan> Point<Plan> {
    fn named(name: &str, answer: Answer<Plan>) -> Self {
        Self { name: name.to_owned(), weights: None, cap: None, answer }
    }

    fn capped<Model: Limited<Plan = Plan>>(
        name: String,
        cap: f64,
        curve: &mut Curve<Model>,
    ) -> Result<Self, Error> {
        Ok(Self { name, weights: None, cap: Some(cap), answer: curve.solve(cap)? })
    }

    pub fn trial(&self) -> Option<&Trial> {
        self.answer.sample.as_ref().map(|sample| &sample.trial)
    }

    pub fn plan(&self) -> Option<&Plan> {
        self.answer.sample.as_ref().map(|sample| &sample.plan)
    }
}

impl<Plan> Frontier<Plan> {
    /// Of cost and of emissions.
    pub fn deviations(&self, point: &Point<Plan>) -> Option<[f64; 2]> {
        let (trial, [cost, emissions]) = (point.trial()?, self.targets?);
        let share = |value: f64, target: Target| match target.scale > 0.0 {
            true => (value - target.value) / target.scale,
            false => 0.0,
        };
        Some([share(trial.cost, cost), share(trial.amount, emissions)])
    }

    /// A cap that no plan keeps is a result like any other.
    pub fn status(&self) -> Status {
        let mut statuses = self.points.iter().map(|point| point.answer.status);
        match self.points[0].answer.status {
            Status::Optimal if statuses.any(|status| status == Status::Limit) => Status::Limit,
            status => status,
        }
    }
}
