//! The tables of results on a terminal: a screenful, and where the rest is.

use std::path::Path;

use super::console::{self, render};
use crate::analysis::count;
use crate::analysis::tables::{Labelled, Table, tables};
use crate::error::Error;
use crate::output::report::FILE as REPORT;

const LINES: usize = 56;
const COLUMNS: usize = 120;
/// No table is cut to fewer rows.
const FEWEST_ROWS: usize = 4;
/// A table whose rows have no weights, such as that of the costs, is whole up to so many.
const WHOLE_ROWS: usize = 22;

#[derive(clap::Args)]
pub struct Screen {
    /// Print every table whole, instead of a screenful
    #[arg(long, conflicts_with = "json")]
    all_tables: bool,
}

impl Screen {
    /// `folder` is where the page with the same tables has been written, if it has.
    pub fn print(&self, results: &[Labelled], folder: Option<&Path>) -> Result<(), Error> {
        let tables = tables(results);
        if self.all_tables {
            let whole: Vec<String> = tables.iter().map(render).collect();
            return console::print(whole.join("\n\n"));
        }
        let (mut shown, is_cut) = screenful(&tables);
        let hidden = tables.len() - shown.len();
        if hidden > 0 || is_cut {
            let rest = match hidden {
                0 => "The other rows".to_owned(),
                _ => format!("The rest, with {},", count(hidden, "more table")),
            };
            let page = folder.map(|it| format!(" in {}, and", it.join(REPORT).display()));
            let are = if hidden == 0 { "are" } else { "is" };
            let text = format!("{rest} {are}{} printed by --all-tables.", page.unwrap_or_default());
            shown.push(console::printable(&text));
        }
        console::print(shown.join("\n\n"))
    }
}

/// The main tables, cut until they fit, and those others for which there is then room.
/// Also tells whether any was cut.
fn screenful(tables: &[Table]) -> (Vec<String>, bool) {
    let main = || tables.iter().filter(|table| !table.is_detail);
    // The first that can be cut is that of the capacities, which gets the most room.
    let first = main().find(|table| !table.weights.is_empty());
    let kept = |table: &Table, most: usize| {
        let most = match table.weights.is_empty() {
            true => most.max(WHOLE_ROWS),
            false if first.is_some_and(|first| first.title == table.title) => 3 * most,
            false => most,
        };
        // The line that tells of one more row might as well show it.
        if table.rows.len() <= most + 1 { table.rows.len() } else { most }
    };
    // A title, a header, a rule and a blank line.
    let height = |table: &Table, rows: usize| 4 + rows + usize::from(rows < table.rows.len());
    let total = |most| main().map(|table| height(table, kept(table, most))).sum::<usize>();
    let most = (FEWEST_ROWS..LINES).rfind(|&most| total(most) < LINES).unwrap_or(FEWEST_ROWS);
    let mut room = LINES.saturating_sub(total(most) + 1);
    let shown = tables.iter().filter_map(|table| {
        let rows = table.rows.len();
        if !table.is_detail {
            return Some(console::abridged(table, kept(table, most)));
        }
        let left = room.checked_sub(height(table, rows))?;
        let text = render(table);
        text.lines().all(|line| line.chars().count() <= COLUMNS).then(|| room = left)?;
        Some(text)
    });
    (shown.collect(), main().any(|table| kept(table, most) < table.rows.len()))
}
