//! Operation without foresight: each period of the one model, a window at a time.
//!
//! A window is solved together with the steps that it looks ahead to, and only its own are kept.
//! Whatever the model ties to earlier steps (levels, units on, minimum times, ramps) is handed on,
//! because those steps enter the window's rows with the values that were kept.
//!
//! With forecasts, the window is first scheduled on them. Then its steps are settled one by one:
//! the rest of the window is solved again, with what happened in that step and the same forecasts
//! for the later ones. Units stay on or off as scheduled, unless the step would go short.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use rayon::prelude::*;

use super::{Journal, Options, diagnosis, stop_cause};
use crate::error::{Error, Fault};
use crate::system::{Attempt, Method, Outcome, Plan, Series, Status, System};
use gridplan_model::{Columns, Model, OutageLimit};
use gridplan_program::{Column, ColumnKey, Program, Scaled, Solution, Span, Staged, Unsolved};
use gridplan_solvers::{Control, Resolver};

const ALGORITHM: &str = "HiGHS, window by window";

pub struct Rolling<'a> {
    pub window_steps: usize,
    pub lookahead_steps: usize,
    /// The system as each step is foreseen from the start of its own window, of the window before,
    /// and so on; the last serves all earlier ones. Empty if what will happen is known.
    pub outlooks: &'a [System],
    /// For each period of each year.
    pub targets: &'a [Targets],
}

/// What stores and flexible loads are told in one period.
pub struct Targets {
    /// The present value for which a load would rather put off one MWh until after the lookahead.
    pub postponing: f64,
    pub cycles: Vec<Cycle>,
    pub guides: Vec<Guide>,
}

/// A cyclic store: it starts a period at a given level, and tries to end there.
pub struct Cycle {
    pub store: usize,
    pub level: f64,
    /// The present value for which it would rather miss that by one MWh.
    pub worth: f64,
}

/// A seasonal store. Each window is paid for the level that it has at the end of its sight.
pub struct Guide {
    pub store: usize,
    /// After each step: the level to aim for, the present value of an MWh, and what is lost by
    /// missing that level by one.
    pub levels: Vec<f64>,
    pub values: Series,
    pub margins: Series,
}

/// A level to have at some step, in the units of the scaled program.
#[derive(Clone, Copy)]
struct Aim {
    column: usize,
    level: f64,
    /// Of one unit less, and of one more.
    costs: [f64; 2],
}

/// The system's investment is decided, its policies are priced, and its periods stand alone.
pub fn roll(system: &System, rolling: &Rolling, options: &Options) -> Result<Outcome, Error> {
    let (journal, start) = (Journal::new(options), Instant::now());
    let mut limits = BTreeSet::new();
    loop {
        let (mut outcome, broken) = roll_within(system, rolling, &limits, &journal)?;
        if broken.is_empty() {
            outcome.attempts.push(Attempt {
                algorithm: ALGORITHM.to_owned(),
                seconds: start.elapsed().as_secs_f64(),
                outcome: outcome.status.name().to_owned(),
            });
            return Ok(Outcome { log: journal.text(), ..outcome });
        }
        limits.extend(broken);
    }
}

/// Keeps these limits after outages, and also returns those that it breaks.
fn roll_within(
    system: &System,
    rolling: &Rolling,
    limits: &BTreeSet<OutageLimit>,
    journal: &Arc<Journal>,
) -> Result<(Outcome, BTreeSet<OutageLimit>), Error> {
    let limited = |system| {
        let mut model = Model::whole(system)?;
        model.add_limits(limits);
        Ok::<_, Fault>(model)
    };
    let model = limited(system)?;
    let scaled = Scaled::new(&model.program);
    let program = &scaled.program;
    let outlooks = rolling.outlooks.iter().map(|outlook| Ok(limited(outlook)?.program));
    let outlooks: Vec<Staged> = outlooks.collect::<Result<_, Fault>>()?;
    let is_like =
        |other: &Staged| other.spans.iter().zip(&program.spans).all(|(a, b)| a.is_like(b));
    if !outlooks.iter().all(is_like) {
        let message = "a forecast is zero throughout a period in which its profile is not, or the \
                       other way round; check that it belongs to that profile";
        return Err(Fault::new(message).into());
    }
    let outlooks: Vec<Staged> = outlooks.into_iter().map(|it| scaled.alike(it)).collect();
    let control = journal.control(program.has_integers());
    let windows = AtomicUsize::new(0);
    let (primal, dual) = program.zero_points();
    let mut solution = Solution { primal, dual, algorithm: ALGORITHM, ..Solution::default() };

    let parts = solution.primal.spans.par_iter_mut().zip(&mut solution.dual.spans).enumerate();
    let rolled = parts.with_max_len(1).map(|(index, (values, duals))| {
        let actual = &program.spans[index];
        // Where steps do not bear on each other, nothing is decided ahead.
        let outlooks = outlooks.iter().filter(|_| actual.longest_lag() > 0);
        let mut roller = Roller {
            rolling,
            actual,
            outlooks: outlooks.map(|outlook| &outlook.spans[index]).collect(),
            columns: &model.periods[index],
            scaled: &scaled,
            span: index,
            control: control.silent(control.gap),
            noise: 1e-7 * program.magnitude(),
            resolver: Resolver::default(),
            values,
            duals,
        };
        let report = || {
            control.report("windows", windows.fetch_add(1, Ordering::Relaxed), f64::INFINITY);
        };
        roller.roll(report).map_err(|stuck| (index, stuck))
    });
    let stuck = rolled.collect::<Vec<_>>().into_iter().find_map(Result::err);

    let (mut outcome, mut broken) = (Outcome::new(Method::Decomposed, ALGORITHM), BTreeSet::new());
    outcome.iterations = windows.into_inner();
    match stuck {
        None => {
            gridplan_solvers::tidy(program, &mut solution, &control.overtime());
            let solution = scaled.restore(solution);
            broken = model.broken_limits(&solution.primal);
            outcome.plan = Some(read(&model, rolling, solution));
        }
        Some((_, Stuck { cause: Unsolved::Stopped, .. })) => {
            outcome.status = Status::Limit;
            outcome.reasons = vec![format!("{} before the last window.", stop_cause(&control))];
        }
        Some((span, Stuck { window, first_step, .. })) => {
            outcome.status = Status::Infeasible;
            outcome.reasons =
                diagnosis::diagnose_excerpt(&model, &scaled, &window, span, first_step, &control)
                    .ok_or_else(|| Error::Solver("a window could not be solved".into()))?;
        }
    }
    Ok((outcome, broken))
}

fn read(model: &Model, rolling: &Rolling, solution: Solution) -> Plan {
    let mut years = model.read_years(&solution.primal, &solution.dual);
    let periods = years.iter_mut().flat_map(|year| &mut year.periods);
    for (period, Targets { cycles, .. }) in periods.zip(rolling.targets) {
        cycles
            .iter()
            .for_each(|cycle| period.storage[cycle.store].start_levels = vec![cycle.level]);
    }
    Plan {
        objective: model.program.objective(&solution.primal),
        bound: f64::NEG_INFINITY,
        years,
        shadow_prices: model
            .read_shadow_prices(&solution.dual)
            .into_iter()
            .map(Option::unwrap_or_default)
            .collect(),
        has_whole_numbers: model.program.has_integers(),
        ..Plan::default()
    }
}

/// A window without a solution.
struct Stuck {
    cause: Unsolved,
    window: Box<Staged>,
    first_step: usize,
}

/// One period on its way.
struct Roller<'a> {
    rolling: &'a Rolling<'a>,
    actual: &'a Span,
    outlooks: Vec<&'a Span>,
    columns: &'a Columns,
    scaled: &'a Scaled,
    span: usize,
    control: Control,
    noise: f64,
    resolver: Resolver,
    /// What has been kept, for the whole span.
    values: &'a mut [f64],
    duals: &'a mut [f64],
}

/// The steps of a window and its lookahead, and how far time has come.
#[derive(Clone)]
struct View {
    steps: Range<usize>,
    /// Steps before this one have been kept.
    now: usize,
    /// Steps before this one are seen as they happen, and later ones as forecast.
    known: usize,
}

type Solved = Solution<Vec<f64>>;

impl Roller<'_> {
    fn roll(&mut self, report: impl Fn()) -> Result<(), Stuck> {
        let Rolling { window_steps, lookahead_steps, .. } = *self.rolling;
        let steps = self.actual.steps;
        // The first step of a cyclic store follows on the last.
        for Aim { column, level, .. } in self.aims(steps) {
            self.values[(column + 1) * steps - 1] = level;
        }
        for start in (0..steps).step_by(window_steps) {
            report();
            let end = steps.min(start + window_steps);
            let seen = start..steps.min(end + lookahead_steps);
            if self.outlooks.is_empty() {
                let view = View { known: seen.end, steps: seen, now: start };
                let solved = self.solve(&view, None)?;
                self.keep(&view, &solved, start..end);
            } else {
                self.settle(View { steps: seen, now: start, known: start }, end)?;
            }
        }
        Ok(())
    }

    fn settle(&mut self, mut view: View, end: usize) -> Result<(), Stuck> {
        let mut schedule =
            self.actual.has_integers().then(|| self.solve(&view, None)).transpose()?;
        for now in view.steps.start..end {
            (view.now, view.known) = (now, now + 1);
            let held = self.solve(&view, schedule.as_ref());
            let must_recommit = schedule.as_ref().is_some_and(|schedule| match &held {
                Ok(held) => self.shed(&view, held) > self.shed(&view, schedule) + self.noise,
                Err(stuck) => stuck.cause != Unsolved::Stopped,
            });
            let solved = match must_recommit {
                true => schedule.insert(self.solve(&view, None)?).clone(),
                false => held?,
            };
            self.keep(&view, &solved, now..now + 1);
        }
        Ok(())
    }

    /// In the present step.
    fn shed(&self, view: &View, solved: &Solved) -> f64 {
        self.columns
            .all_shed()
            .map(|column| solved.primal[view.place(column.index(), view.now)])
            .sum()
    }

    /// With a `schedule`, its whole numbers are held.
    fn solve(&mut self, view: &View, schedule: Option<&Solved>) -> Result<Solved, Stuck> {
        let source = |step: usize| {
            if step < view.known {
                return self.actual;
            }
            let windows_ahead = (step - view.steps.start) / self.rolling.window_steps;
            self.outlooks[windows_ahead.min(self.outlooks.len() - 1)]
        };
        let window = Staged::excerpt(&view.steps, source, self.values);
        let mut program = window.flatten();
        for (at, column) in program.columns.iter_mut().enumerate().filter(|(_, it)| it.integer) {
            if let Some(units) = schedule.map(|schedule| schedule.primal[at].round()) {
                *column = Column::continuous(column.cost, units, units);
            }
        }
        self.hold_past(view, &mut program);
        self.add_aims(view, &mut program);
        let solved = match self.resolver.solve(program, &self.control) {
            _ if self.control.should_stop() => Err(Unsolved::Stopped),
            solved => solved,
        };
        solved.map_err(|cause| {
            let window = Staged::excerpt(&(view.now..view.steps.end), source, self.values).into();
            Stuck { cause, window, first_step: view.now }
        })
    }

    /// Kept steps stay in the program, so that it keeps its shape and its basis.
    fn hold_past(&self, view: &View, program: &mut Program) {
        for step in view.steps.start..view.now {
            for column in 0..self.actual.columns.len() {
                let value = self.actual.part(self.values, column)[step];
                program.columns[view.place(column, step)] = Column::continuous(0.0, value, value);
            }
            for row in 0..self.actual.rows.len() {
                program.limits[view.place(row, step)] = (f64::NEG_INFINITY, f64::INFINITY);
            }
        }
    }

    /// For a view that ends before this step: the cycles if that is the period's end. Otherwise the
    /// guides, and no debt of a flexible load, which would else cost the window nothing.
    fn aims(&self, end: usize) -> Vec<Aim> {
        let aim = |column: ColumnKey, level: f64, costs: [f64; 2]| {
            let (column, money) = (column.index(), self.scaled.money);
            let unit = self.scaled.column_unit(self.span, column);
            Aim { column, level: level / unit, costs: costs.map(|it| it * unit / money) }
        };
        let of_store = |store: usize, level, costs| {
            Some(aim(self.columns.storage[store].as_ref()?.level, level, costs))
        };
        let Targets { cycles, guides, postponing } = &self.rolling.targets[self.span];
        if end == self.actual.steps {
            let closed = cycles.iter().filter_map(|it| of_store(it.store, it.level, [it.worth; 2]));
            return closed.collect();
        }
        let guided = guides.iter().filter_map(|guide| {
            let (value, margin) = (guide.values.at(end - 1), guide.margins.at(end - 1));
            of_store(guide.store, guide.levels[end - 1], [margin + value, margin - value])
        });
        let loads = self.columns.loads.iter().filter_map(|load| load.ahead);
        guided.chain(loads.map(|ahead| aim(ahead, 0.0, [*postponing, 0.0]))).collect()
    }

    /// level[last] + deficit − excess = the level that is aimed for
    fn add_aims(&self, view: &View, program: &mut Program) {
        for Aim { column, level, costs } in self.aims(view.steps.end) {
            let [deficit, excess] =
                costs.map(|cost| program.add_column(Column::continuous(cost, 0.0, f64::INFINITY)));
            let last = view.place(column, view.steps.end - 1);
            program.add_row((level, level), [(last, 1.0), (deficit, 1.0), (excess, -1.0)]);
        }
    }

    fn keep(&mut self, view: &View, solved: &Solved, steps: Range<usize>) {
        let all_steps = self.actual.steps;
        for (kept, found) in [(&mut *self.values, &solved.primal), (self.duals, &solved.dual)] {
            for (index, kept) in kept.chunks_mut(all_steps).enumerate() {
                steps.clone().for_each(|step| kept[step] = found[view.place(index, step)]);
            }
        }
    }
}

impl View {
    /// Where a step of a column or row is in the window's program.
    fn place(&self, index: usize, step: usize) -> usize {
        index * self.steps.len() + step - self.steps.start
    }
}
