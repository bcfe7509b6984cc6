//! Why a program has no optimum: where it is infeasible and by how much, or what is unbounded.

use std::collections::BTreeMap;

use chrono::DateTime;

use crate::system::{Sense, Series, Status};
use gridplan_model::Model;
use gridplan_program::{Attempt, Column, RowKind, Staged, Unsolved};
use gridplan_program::{Elastic, Miss};
use gridplan_solvers::{Control, solve_with_highs};
use gridplan_solvers::{Solver, direct};

const MAX_REASONS: usize = 12;

/// Returns `None` for a program that is feasible and bounded after all.
pub fn diagnose(
    model: &Model,
    solve: &dyn Fn(&Staged) -> Attempt,
) -> Result<Option<(Status, Vec<String>)>, Unsolved> {
    let (status, mut reasons) = match infeasibilities(model, solve)? {
        reasons if reasons.is_empty() => (Status::Unbounded, unbounded_columns(&model.program)?),
        reasons => (Status::Infeasible, reasons),
    };
    if reasons.len() > MAX_REASONS {
        let more = reasons.drain(MAX_REASONS..).count();
        reasons.push(format!("There are {more} more places."));
    }
    Ok((!reasons.is_empty()).then_some((status, reasons)))
}

/// Where an excerpt of the model's `span` is infeasible. `None` if that cannot be shown.
pub fn diagnose_excerpt(
    model: &Model,
    excerpt: &Staged,
    span: usize,
    first_step: usize,
) -> Option<Vec<String>> {
    let solve =
        |program: &Staged| direct::solve(program, Solver::Auto, &Control::unstoppable(1e-6));
    let mut misses = least_missed(excerpt, &solve).ok().filter(|misses| !misses.is_empty())?;
    for miss in &mut misses {
        miss.place = miss.place.map(|(_, step)| (span, first_step + step));
    }
    Some(describe(model, &misses).into_iter().take(MAX_REASONS).collect())
}

fn infeasibilities(
    model: &Model,
    solve: &dyn Fn(&Staged) -> Attempt,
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
    Ok(describe(model, &least_missed(program, solve)?))
}

/// Finds the least that must be missed: of the balances with no policies, then of the policies,
/// and only if neither can help, of anything else.
fn least_missed(
    program: &Staged,
    solve: &dyn Fn(&Staged) -> Attempt,
) -> Result<Vec<Miss>, Unsolved> {
    let with_policies = without_costs(program);
    let mut without_policies = with_policies.clone();
    for (limits, (kind, _)) in without_policies.top.limits.iter_mut().zip(&program.row_names) {
        if kind.is_target() {
            *limits = (f64::NEG_INFINITY, f64::INFINITY);
        }
    }
    let least_misses = |program: &Staged, price: &dyn Fn(RowKind) -> Option<f64>| {
        let elastic = Elastic::new(program, price);
        let solution = solve(&elastic.program)?;
        // Only a proven bound above zero shows that something must be missed.
        let tolerance = 1e-7 * program.magnitude();
        let is_proven = solution.bound > tolerance;
        match solution.stopped && !is_proven {
            true => Err(Unsolved::Stopped),
            false => {
                Ok(if is_proven { elastic.misses(&solution.primal, tolerance) } else { vec![] })
            }
        }
    };
    let only_balances = |kind| (kind == RowKind::Balance).then_some(1.0);
    let mut misses = match least_misses(&without_policies, &only_balances) {
        Err(Unsolved::NoOptimum) => {
            let price = |kind| Some(if kind == RowKind::Balance { 1e-3 } else { 1.0 });
            least_misses(&without_policies, &price)?
        }
        misses => misses?,
    };
    if misses.is_empty() && program.row_names.iter().any(|(kind, _)| kind.is_target()) {
        misses = least_misses(&with_policies, &|kind| kind.is_target().then_some(1.0))?;
    }
    Ok(misses)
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
        let listed = steps.iter().take(3).map(|&(step, time, _)| {
            let time = DateTime::from_timestamp(time, 0).unwrap_or_default();
            format!("{} UTC (step {})", time.format("%Y-%m-%d %H:%M"), step + 1)
        });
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

fn of_future(name: Option<&str>) -> String {
    name.map_or_else(String::new, |name| format!(" of the future \"{name}\""))
}

/// To five significant digits.
fn rounded(value: f64) -> f64 {
    format!("{value:.4e}").parse().unwrap_or(value)
}

/// Looks for a direction in which the cost falls for ever: the program with every finite limit
/// moved to zero, and every infinite bound to one.
fn unbounded_columns(program: &Staged) -> Result<Vec<String>, Unsolved> {
    let direction = program.solve_flat(|flat| {
        let mut cone = flat.clone();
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
        solve_with_highs(&cone, &Control::unstoppable(0.0))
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
