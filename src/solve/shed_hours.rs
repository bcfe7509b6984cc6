//! A limit on the loss-of-load probability as it stands, for when no capacity payment meets it.
//! A whole number z says whether a step may go short:
//!
//! ```text
//! shed ≤ demand · z        Σ hours · z ≤ probability · hours of the year
//! ```

use crate::system::{Policy, System, hours_of_year};
use gridplan_model::Model;
use gridplan_program::{Bound, RowKind, StepColumn, Term};

/// The hours of its year in which a policy lets load be shed, forgiving rounding.
pub fn allowed_hours(system: &System, policy: &Policy) -> f64 {
    policy.limit * hours_of_year(system, policy.years[0].0) * (1.0 + 1e-9)
}

/// The model covers the policy's year.
pub fn add(model: &mut Model, policy: &Policy) {
    let (system, year, program) = (model.system(), policy.years[0].0, &mut model.program);
    let name = format!("policy \"{}\"", policy.name);
    let row = program.top.add_row((f64::NEG_INFINITY, allowed_hours(system, policy)), []);
    program.row_names.push((RowKind::OperatingTarget, name.clone()));
    let periods = program.spans.iter_mut().zip(&model.periods);
    for (span, columns) in periods.filter(|(_, columns)| columns.year == year) {
        let is_short = StepColumn::new(name.clone(), Bound::ZERO, Bound::fixed(1.0));
        let is_short = span.add_column(StepColumn { integer: true, ..is_short });
        for shed in columns.all_shed() {
            let terms =
                vec![Term::new(shed, 1.0), Term::new(is_short, -&span[shed].upper.constant)];
            span.add_range(name.clone(), Bound::BELOW_ALL, terms, Bound::ZERO);
        }
        let period = &system.timeline.years[year].periods[columns.period];
        let hours = &system.timeline.energy_hours.slice(&period.rows) * period.weight;
        span.add_total(row, [(is_short, hours)]);
    }
}
