//! Why a program has no optimum: where it is infeasible and by how much, or what is unbounded.

use std::collections::BTreeMap;

use chrono::DateTime;

use crate::system::{Sense, Series, Status};
use gridplan_model::Model;
use gridplan_program::{
    Column, Elastic, Miss, RowKind, Scaled, Staged, StepRow, Unsolved, lagrangian,
};
use gridplan_solvers::{Control, is_small, solve_with_highs};

const MAX_REASONS: usize = 12;
/// Amounts are told to five digits.
const GAP: f64 = 1e-6;
/// A miss below this share of the program's magnitude is rounding.
const ROUNDING: f64 = 1e-8;
/// What missing a row costs beside missing one that should give way first.
const DEARER: f64 = 1e3;

/// `None` if the program cannot be shown to be infeasible or unbounded.
pub fn diagnose(
    model: &Model,
    scaled: &Scaled,
    control: &Control,
) -> Option<(Status, Vec<String>)> {
    control.log(|| "looking for the reason why there may be no optimum".into());
    let control = &Control { gap: GAP, ..control.clone() };
    let (status, mut reasons) = match infeasibilities(model, scaled, control).ok()? {
        reasons if reasons.is_empty() => {
            (Status::Unbounded, unbounded_columns(&scaled.program, control).ok()?)
        }
        reasons => (Status::Infeasible, reasons),
    };
    if reasons.len() > MAX_REASONS {
        let more = reasons.drain(MAX_REASONS..).count();
        reasons.push(format!("There are {more} more places."));
    }
    (!reasons.is_empty()).then_some((status, reasons))
}

/// Like [`diagnose`], for a program that is no model of ours, and so without the reasons.
pub fn status(scaled: &Scaled, control: &Control) -> Option<Status> {
    let control = &Control { gap: GAP, ..control.clone() };
    let is_crossed = scaled.program.top.columns.iter().any(|column| column.lower > column.upper);
    if is_crossed || !least_missed(scaled, control).ok()?.is_empty() {
        return Some(Status::Infeasible);
    }
    (!unbounded_columns(&scaled.program, control).ok()?.is_empty()).then_some(Status::Unbounded)
}

/// Where an excerpt of the scaled model's `span` is infeasible. `None` if that cannot be shown.
pub fn diagnose_excerpt(
    model: &Model,
    scaled: &Scaled,
    excerpt: &Staged,
    span: usize,
    first_step: usize,
    control: &Control,
) -> Option<Vec<String>> {
    let misses = least_missed(&Scaled::new(excerpt), &control.overtime().silent(GAP));
    let mut misses = misses.ok().filter(|misses| !misses.is_empty())?;
    for miss in &mut misses {
        miss.place = miss.place.map(|(_, step)| (span, first_step + step));
        miss.amount *= scaled.row_unit(Some(span), miss.row);
    }
    Some(describe(model, &misses).into_iter().take(MAX_REASONS).collect())
}

fn infeasibilities(
    model: &Model,
    scaled: &Scaled,
    control: &Control,
) -> Result<Vec<String>, Unsolved> {
    let program = &model.program;
    let crossed =
        program.top.columns.iter().zip(&program.column_names).filter(|(c, _)| c.lower > c.upper);
    let crossed: Vec<_> = crossed
        .map(|(_, name)| format!("No {name} lies between its floor and its ceiling."))
        .collect();
    if !crossed.is_empty() {
        return Ok(crossed);
    }
    Ok(describe(model, &least_missed(scaled, control)?))
}

/// In the user's units. What a large program misses even with fractions allowed needs no search.
fn least_missed(scaled: &Scaled, control: &Control) -> Result<Vec<Miss>, Unsolved> {
    let (program, mut misses) = (without_costs(&scaled.program), Vec::new());
    if program.has_integers() && !is_small(&program) {
        misses = least_missed_by_kind(&program.relaxed(), control)?;
    }
    if misses.is_empty() {
        misses = least_missed_by_kind(&program, control)?;
    }
    for miss in &mut misses {
        miss.amount *= scaled.row_unit(miss.place.map(|(span, _)| span), miss.row);
    }
    Ok(misses)
}

/// Finds the least that must be missed: of the policies if the balances can hold, else of the
/// balances with no policies, and only if neither can help, of anything else.
fn least_missed_by_kind(program: &Staged, control: &Control) -> Result<Vec<Miss>, Unsolved> {
    let is_balance = |kind| kind == RowKind::Balance;
    let in_steps = program.spans.iter().flat_map(|span| &span.rows).map(|row| row.kind);
    let has_policies =
        program.row_names.iter().map(|it| it.0).chain(in_steps).any(RowKind::is_target);
    let is_target = |miss: &Miss| {
        miss.place.is_none_or(|(span, _)| program.spans[span].rows[miss.row].kind.is_target())
    };
    if has_policies {
        // With the balances soft too it has a solution, so one solve settles the usual case.
        let price =
            |kind: RowKind| kind.is_target().then_some(1.0).or(is_balance(kind).then_some(DEARER));
        match least_misses(program, price, control) {
            Ok(misses) if misses.iter().all(is_target) => return Ok(misses),
            Err(Unsolved::Stopped) => return Err(Unsolved::Stopped),
            _ => {}
        }
    }
    let mut without_policies = program.clone();
    for (limits, (kind, _)) in without_policies.top.limits.iter_mut().zip(&program.row_names) {
        if kind.is_target() {
            *limits = (f64::NEG_INFINITY, f64::INFINITY);
        }
    }
    for row in without_policies.spans.iter_mut().flat_map(|span| &mut span.rows) {
        if row.kind.is_target() {
            *row = StepRow::default();
        }
    }
    match least_misses(&without_policies, |kind| is_balance(kind).then_some(1.0), control) {
        Err(Unsolved::NoOptimum) => {
            let price = |kind| Some(if is_balance(kind) { 1.0 } else { DEARER });
            least_misses(&without_policies, price, control)
        }
        Ok(misses) if misses.is_empty() && has_policies => {
            least_misses(program, |kind| kind.is_target().then_some(1.0), control)
        }
        misses => misses,
    }
}

/// Only a proven bound above zero shows that something must be missed.
fn least_misses(
    program: &Staged,
    price: impl Fn(RowKind) -> Option<f64>,
    control: &Control,
) -> Result<Vec<Miss>, Unsolved> {
    let elastic = Elastic::new(program, price);
    let solution = gridplan_solvers::solve(&elastic.program, control)?;
    let tolerance = ROUNDING * program.magnitude();
    match solution.bound > tolerance {
        true => Ok(elastic.misses(&solution.primal, tolerance)),
        false if solution.stopped => Err(Unsolved::Stopped),
        false => Ok(vec![]),
    }
}

pub fn without_costs(program: &Staged) -> Staged {
    let mut free = program.clone();
    free.top.constant = 0.0;
    free.top.entropies.clear();
    free.top.columns.iter_mut().for_each(|column| column.cost = 0.0);
    for column in free.spans.iter_mut().flat_map(|span| &mut span.columns) {
        (column.cost, column.quadratic) = (Series::ZERO, Series::ZERO);
    }
    free
}

fn describe(model: &Model, misses: &[Miss]) -> Vec<String> {
    let mut reasons = Vec::new();
    let mut groups: BTreeMap<_, Vec<(usize, i64, f64)>> = BTreeMap::new();
    for miss in misses {
        let Some((span, step)) = miss.place else {
            reasons.push(describe_top(model, miss));
            continue;
        };
        let (row, (year, time)) =
            (&model.program.spans[span].rows[miss.row], model.time_of(span, step));
        let key = (row.kind == RowKind::Balance, year, &row.name, miss.amount > 0.0);
        groups.entry(key).or_default().push((step, time, miss.amount.abs()));
    }
    for ((is_balance, (year, future), name, is_short), steps) in groups {
        let worst = steps.iter().map(|&(_, _, amount)| amount).fold(0.0, f64::max);
        let (year, amount) = (model.system().timeline.years[year].label, rounded(worst));
        let what = match (is_balance, is_short) {
            (true, true) => format!("{name} is short by up to {amount} MW"),
            (true, false) => {
                format!("{name} has a surplus of up to {amount} MW that nothing can take")
            }
            (false, _) => format!("the {name} misses its limits by up to {amount}"),
        };
        let listed = steps
            .iter()
            .take(3)
            .map(|&(step, time, _)| format!("{} (step {})", clock(time), step + 1));
        let mut when = listed.collect::<Vec<_>>().join(", ");
        if steps.len() > 3 {
            when += &format!(" and {} more steps", steps.len() - 3);
        }
        let future = of_future(model.system().timeline.futures.get(future).map(|it| &*it.name));
        reasons.push(format!("In {year}{future}, {what}, at {when}."));
    }
    reasons
}

fn describe_top(model: &Model, miss: &Miss) -> String {
    let (system, amount) = (model.system(), rounded(miss.amount.abs()));
    let name = &model.program.row_names[miss.row].1;
    let Some(policy) = model.policy_of(miss.row).map(|index| &system.policies[index]) else {
        return format!("The {name} is missed by {amount}.");
    };
    let amount = rounded(miss.amount.abs() / policy.probability(&system.timeline));
    let future = of_future(policy.future_name(&system.timeline));
    let label = |position: usize| system.timeline.years[policy.years[position].0].label;
    let when = match policy.years.len() {
        1 => format!("In {}", label(0)),
        years => format!("From {} to {}", label(0), label(years - 1)),
    };
    let side =
        if (miss.amount < 0.0) == (policy.sense == Sense::AtLeast) { "below" } else { "above" };
    let unit = policy.measure.unit(&system.economics.currency);
    format!(
        "{when}{future}, {name} cannot be met: the nearest plan is {amount} {unit} {side} its limit."
    )
}

pub fn clock(timestamp: i64) -> String {
    DateTime::from_timestamp(timestamp, 0)
        .unwrap_or_default()
        .format("%Y-%m-%d %H:%M UTC")
        .to_string()
}

fn of_future(name: Option<&str>) -> String {
    name.map_or_else(String::new, |name| format!(" of the future \"{name}\""))
}

/// To five significant digits.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.4e}").parse().unwrap_or(value)
}

/// Looks for a direction in which the cost falls for ever: the program with every finite limit
/// moved to zero, and every infinite bound to one.
fn unbounded_columns(program: &Staged, control: &Control) -> Result<Vec<String>, Unsolved> {
    if lagrangian::least_cost(program).is_finite() {
        return Ok(vec![]);
    }
    let direction = program.solve_flat(|mut cone| {
        let towards = |limit: f64, far: f64| if limit.is_finite() { 0.0 } else { far };
        (cone.constant, cone.entropies) = (0.0, vec![]);
        for (lower, upper) in &mut cone.limits {
            (*lower, *upper) = (towards(*lower, *lower), towards(*upper, *upper));
        }
        for column in &mut cone.columns {
            let far = if column.quadratic > 0.0 { 0.0 } else { 1.0 };
            // The small charge keeps out what could move along at no cost.
            let cost = column.cost + if column.lower.is_finite() { 1e-6 } else { 0.0 };
            *column =
                Column::continuous(cost, towards(column.lower, -far), towards(column.upper, far));
        }
        solve_with_highs(&cone, control)
    })?;
    if direction.objective > -1e-7 {
        return Ok(vec![]);
    }
    let moves = |values: &[f64]| values.iter().any(|value| value.abs() > 1e-6);
    let top = program.column_names.iter().zip(&direction.primal.top).filter(|(_, x)| moves(&[**x]));
    let below = program.spans.iter().zip(&direction.primal.spans).flat_map(|(span, x)| {
        let moving = (0..span.columns.len()).filter(move |&column| moves(span.part(x, column)));
        moving.map(|column| &span.columns[column].name)
    });
    let mut reasons = Vec::new();
    for name in top.map(|(name, _)| name).chain(below) {
        let reason =
            format!("The cost falls for ever as the {name} grows; give it a limit or a cost.");
        if !reasons.contains(&reason) {
            reasons.push(reason);
        }
    }
    Ok(reasons)
}
