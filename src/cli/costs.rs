//! `gridplan costs`

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::{Exit, console};
use crate::analysis::significant;
use crate::analysis::tables::{Table, or_dash};
use crate::error::Error;
use crate::input::costs::{self, Costs};
use crate::output;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Turn technology-data's cost tables into rows of by_year.csv
    Import(Import),
}

#[derive(clap::Args)]
pub struct Import {
    /// Tables with their year in their name, such as costs_2030.csv
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A technology of the tables, and its name in the network; may be repeated, also with one OURS
    #[arg(long, required = true, num_args = 1.., value_name = "THEIRS[=OURS]")]
    technology: Vec<String>,
    /// The table to write
    #[arg(long, value_name = "FILE.csv")]
    out: PathBuf,
}

pub fn execute(Command::Import(arguments): &Command) -> Result<Exit, Error> {
    let costs = costs::read(&arguments.files, &arguments.technology)?;
    output::costs::write(&costs, &arguments.out)?;
    console::print_tables(&understood(&costs))?;
    costs.notes.iter().for_each(|note| console::note(format!("note: {note}")));
    console::print(format!("\nWrote {}", arguments.out.display()))?;
    Ok(Exit::Done)
}

/// One table for each technology.
fn understood(costs: &Costs) -> Vec<Table> {
    let money = costs.currency.as_ref().map_or(String::new(), |it| format!(", with money in {it}"));
    let tables = costs.technologies.iter().map(|(technology, figures)| {
        let years: BTreeSet<i32> =
            figures.values().flat_map(|it| it.by_year.keys().copied()).collect();
        let mut table =
            Table::new(format!("{technology}{money}"), &["Column", "Read from", "In"], &years);
        for (column, figure) in figures {
            let source = format!("{}, {}", figure.source.0, figure.source.1);
            let units = Vec::from_iter(figure.units.iter().map(String::as_str)).join("; ");
            let values =
                years.iter().map(|year| figure.by_year.get(year).map(|&it| significant(it)));
            table.add(&[column, &source, &units], values.map(or_dash));
        }
        table
    });
    tables.collect()
}
