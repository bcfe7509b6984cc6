//! The CSV tables that every result with a plan has.

use std::io::{self, Write};

use super::csv::{self, Cell};
use super::{capacities, economics};
use crate::analysis::YearFigures;
use crate::analysis::carriers::files::{LAYOUTS, Layout};
use crate::system::{Plan, System};

type Writer = fn(&mut dyn Write, &System, &Plan, &[YearFigures]) -> io::Result<()>;

pub const TABLES: [(&str, Writer); 4] = [
    (capacities::FILE, |out, system, plan, _| capacities::write(out, system, plan)),
    (crate::analysis::economics::FILE, |out, system, _, years| {
        economics::write(out, system, years)
    }),
    (LAYOUTS[0].file, |out, _, _, years| by_carrier(out, &LAYOUTS[0], years)),
    (LAYOUTS[1].file, |out, _, _, years| by_carrier(out, &LAYOUTS[1], years)),
];

fn by_carrier(out: &mut dyn Write, layout: &Layout, years: &[YearFigures]) -> io::Result<()> {
    let rows = layout.rows(years).into_iter().map(|(labels, figures)| {
        let labels = labels.into_iter().map(|label| Cell::from(label.as_str()));
        labels.chain(figures.into_iter().map(Cell::from))
    });
    csv::write(out, layout.columns, rows)
}
