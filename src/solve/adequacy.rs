//! The least load that must go unserved when generators and stores are partly out, whatever it costs.
//!
//! Most steps can be served without stores, and one pass over the period shows which. From a step
//! that cannot, the period is followed step by step until the stores are full again. Each step
//! first sheds as little, and then stores as much, as it can; no outage is known ahead.

use crate::error::{Error, Fault};
use crate::system::{AssetId, PeriodPlan, Series, System};
use gridplan_model::{Columns, Model};
use gridplan_program::{Bound, Scaled, Span, Staged, Unsolved};
use gridplan_solvers::{Control, Resolver};

/// What a stored MWh is worth beside a shed one: too little to shed for.
const STORED: f64 = 1e-4;
/// An unlimited store counts as full with this many hours of the largest demand.
const PLENTY: f64 = 1e5;

pub struct Adequacy {
    /// For each period of each year.
    with_stores: Vec<(Span, Columns)>,
    without_stores: Vec<(Span, Columns)>,
}

impl Adequacy {
    /// The system's investment is decided. Only cyclic stores tie its steps together.
    pub fn new(system: &System) -> Result<Self, Fault> {
        let without_stores = periods(&System { storage: vec![], ..system.clone() })?;
        Ok(Self { with_stores: periods(system)?, without_stores })
    }

    /// The MW shed in each step of a period, in which each asset has its share of its
    /// power. Stores start as they do in `operation`. Less than `noise` is nothing.
    pub fn shed(
        &self,
        period: usize,
        shares: &[(AssetId, Series)],
        operation: &PeriodPlan,
        noise: f64,
    ) -> Result<Vec<f64>, Error> {
        let failed = |_| Error::Solver("a sample of outages could not be operated".into());
        let (span, columns) = derated(&self.without_stores[period], shares);
        let program = Staged { spans: vec![span], ..Staged::default() };
        let solved =
            gridplan_solvers::solve(&program, &Control::unstoppable(1e-6)).map_err(failed)?;
        let (span, values) = (&program.spans[0], &solved.primal.spans[0]);
        let at = |step| columns.all_shed().map(|it| span.values(values, it)[step]).sum();
        let mut shed: Vec<f64> = (0..span.steps).map(at).collect();

        let (span, columns) = derated(&self.with_stores[period], shares);
        if shed.iter().any(|&mw| mw > noise) && columns.storage.iter().any(Option::is_some) {
            draw_on_stores(span, columns, operation, noise, &mut shed).map_err(failed)?;
        }
        Ok(shed.into_iter().map(|mw| if mw > noise { mw } else { 0.0 }).collect())
    }
}

/// The model's periods, with no cost but that of shedding and the worth of what is stored.
fn periods(system: &System) -> Result<Vec<(Span, Columns)>, Fault> {
    let Model { program, periods, .. } = Model::whole(system)?;
    let plenty = PLENTY * program.magnitude();
    let recost = |(mut span, columns): (Span, Columns)| {
        for column in &mut span.columns {
            (column.cost, column.quadratic) = (Series::ZERO, Series::ZERO);
        }
        columns.all_shed().for_each(|shed| span[shed].cost = Series::ONE);
        for store in columns.storage.iter().flatten() {
            let level = &mut span[store.level];
            level.cost = (-STORED).into();
            if level.upper.constant.max().is_infinite() {
                level.upper = Bound::fixed(plenty);
            }
        }
        (span, columns)
    };
    Ok(program.spans.into_iter().zip(periods).map(recost).collect())
}

fn derated<'a>(
    (span, columns): &'a (Span, Columns),
    shares: &[(AssetId, Series)],
) -> (Span, &'a Columns) {
    let mut span = span.clone();
    for (id, share) in shares.iter().filter(|it| it.1.as_constant() != Some(1.0)) {
        let limited = match *id {
            AssetId::Generator(index) => [columns.generators[index].output, None],
            AssetId::Storage(index) => match columns.storage.get(index) {
                Some(Some(store)) => [Some(store.discharge), store.charge],
                _ => continue,
            },
            _ => continue,
        };
        for column in limited.into_iter().flatten() {
            let column = &mut span[column];
            column.upper = column.upper.times(share);
            // A store without losses charges by a negative discharge.
            if matches!(id, AssetId::Storage(_)) {
                column.lower = column.lower.times(share);
            }
        }
    }
    (span, columns)
}

/// Lowers what is `shed` without stores to what is shed with them.
fn draw_on_stores(
    span: Span,
    columns: &Columns,
    operation: &PeriodPlan,
    noise: f64,
    shed: &mut [f64],
) -> Result<(), Unsolved> {
    let scaled = Scaled::new(&Staged { spans: vec![span], ..Staged::default() });
    let (span, unit) = (&scaled.program.spans[0], |column| scaled.column_unit(0, column));
    let stores = columns.storage.iter().zip(&operation.storage);
    let stores = stores
        .filter_map(|(store, run)| Some((store.as_ref()?.level.index(), run.start_levels[0])));
    let mut levels: Vec<(usize, f64)> =
        stores.map(|(column, mwh)| (column, mwh / unit(column))).collect();
    let mut settled = vec![0.0; span.columns.len() * span.steps];
    let mut resolver = Resolver::default();
    for (step, shed) in shed.iter_mut().enumerate() {
        let is_full = |&(column, level): &(usize, f64)| {
            (level - span.columns[column].upper.at(step, &[])).abs() * unit(column) <= noise
        };
        if *shed <= noise && levels.iter().all(is_full) {
            continue;
        }
        let before = (step + span.steps - 1) % span.steps;
        levels.iter().for_each(|&(column, level)| settled[column * span.steps + before] = level);
        let program = Staged::excerpt(&(step..step + 1), |_| span, &settled).flatten();
        let values = resolver.solve(program, &Control::unstoppable(0.0))?.primal;
        levels.iter_mut().for_each(|(column, level)| *level = values[*column]);
        *shed =
            columns.all_shed().map(|column| values[column.index()] * unit(column.index())).sum();
    }
    Ok(())
}
