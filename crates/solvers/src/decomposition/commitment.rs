//! Unit commitment, from its relaxation. With investment held at the relaxed plan's, each span is
//! committed a day at a time, looking a little ahead and valuing all that lies beyond at the
//! relaxation's duals. The relaxation's bound then gives the true gap of the committed plan.

use std::ops::Range;
use std::time::Instant;

use rayon::prelude::*;

use super::penalty::IsFutile;
use super::solve_part;
use crate::selector::solve_inner;
use crate::{Control, solve_with_highs};
use gridplan_program::{Attempt, Column, Point, Program, Solution, Span, Staged, Unsolved};

const WINDOW_STEPS: usize = 24;

pub fn solve(program: &Staged, control: &Control, is_futile: IsFutile) -> Attempt {
    let mut loose = program.relaxed();
    loose.top.columns.clone_from(&program.top.columns);
    let start = Instant::now();
    let relaxed = solve_inner(&loose, &Control { gap: 0.3 * control.gap, ..control.clone() })?;
    if is_futile(&relaxed) {
        return Ok(relaxed);
    }
    // The last solve of the plan takes about as long as that.
    let days = control.leaving(start.elapsed());

    let spans = program.spans.par_iter().enumerate().with_max_len(1);
    let committed = spans.map(|(index, _)| commit(program, index, &relaxed, &days));
    let spans = committed.collect::<Result<_, _>>()?;
    let fixed = program.with_whole_numbers_of(&Point { top: relaxed.primal.top.clone(), spans });
    let solution = solve_part(&fixed, &control.overtime().silent(control.price_gap()))?;
    let bound = relaxed.bound.min(solution.objective);
    let stopped = relaxed.stopped || days.should_stop();
    let relaxed_dual = (!program.top.has_integers()).then_some(relaxed.dual);
    let algorithm = "relaxation, then commitment day by day";
    Ok(Solution { bound, stopped, relaxed_dual, algorithm, ..solution })
}

/// Returns the span's columns, with whole numbers where they must be.
fn commit(
    program: &Staged,
    index: usize,
    relaxed: &Solution,
    control: &Control,
) -> Result<Vec<f64>, Unsolved> {
    let span = &program.spans[index];
    let mut values = relaxed.primal.spans[index].clone();
    let lookahead = span.longest_lag().max(WINDOW_STEPS / 2);
    let mut start = 0;
    while span.has_integers() && start < span.steps {
        control.report("commitment", start, f64::INFINITY);
        let end = start + WINDOW_STEPS + lookahead;
        let steps = start..if end + WINDOW_STEPS < span.steps { end } else { span.steps };
        let window = window(span, &steps, &values, index, relaxed);
        // Each day gets its share of the time that is left. After that, any commitment will do.
        let later = control
            .time_left()
            .unwrap_or_default()
            .mul_f64(1.0 - steps.len() as f64 / (span.steps - start) as f64);
        let solution =
            match solve_with_highs(&window, &control.leaving(later).silent(0.3 * control.gap)) {
                Err(Unsolved::Stopped) => {
                    solve_with_highs(&window, &control.overtime().silent(1.0))
                }
                attempt => attempt,
            };
        let solution = solution.map_err(|cause| match cause {
            Unsolved::Stopped => cause,
            _ => Unsolved::Failed("a day could not be committed".into()),
        })?;
        for (column, own) in solution.primal.chunks(steps.len()).enumerate() {
            values[column * span.steps + start..][..steps.len()].copy_from_slice(own);
        }
        start = if steps.end == span.steps { span.steps } else { start + WINDOW_STEPS };
    }
    Ok(values)
}

/// The program of some steps. Other steps keep their `values`, and rows outside it are priced.
fn window(
    span: &Span,
    steps: &Range<usize>,
    values: &[f64],
    index: usize,
    relaxed: &Solution,
) -> Program {
    let (top, duals) = (&relaxed.primal.top, &relaxed.dual.spans[index]);
    let mut window = Program::default();
    for column in &span.columns {
        window.columns.extend(steps.clone().map(|step| Column {
            cost: column.cost.at(step),
            quadratic: column.quadratic.at(step),
            lower: column.lower.at(step, top),
            upper: column.upper.at(step, top),
            integer: column.integer,
        }));
    }
    let place = |column: usize, step: usize| column * steps.len() + step - steps.start;
    for total in &span.totals {
        for ((column, by), step) in
            total.terms.iter().flat_map(|term| steps.clone().map(move |step| (term, step)))
        {
            window.columns[place(*column, step)].cost -= relaxed.dual.top[total.row] * by.at(step);
        }
    }

    let lag = span.longest_lag();
    let later = steps.end..(steps.end + lag).min(span.steps);
    for step in (0..lag.min(steps.start)).chain(steps.clone()).chain(later) {
        for (index, row) in span.rows.iter().enumerate() {
            let shared: f64 =
                row.shared.iter().map(|(column, by)| by.at(step) * top[*column]).sum();
            let (mut rhs, mut terms) = (row.rhs.at(step) - shared, Vec::new());
            for term in &row.terms {
                let coefficient = term.coefficient.at(step);
                match term.source(step, span.steps) {
                    Some(source) if steps.contains(&source) => {
                        terms.push((place(term.column, source), coefficient))
                    }
                    Some(source) => rhs -= coefficient * values[term.column * span.steps + source],
                    None => {}
                }
            }
            if steps.contains(&step) {
                window.add_row((rhs, rhs), terms);
            } else {
                let dual = span.part(duals, index)[step];
                terms.into_iter().for_each(|(column, coefficient)| {
                    window.columns[column].cost -= dual * coefficient
                });
            }
        }
    }
    window
}
