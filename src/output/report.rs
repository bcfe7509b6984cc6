//! One self-contained page with the tables of one or more results.

use std::io::Write;
use std::path::Path;

use super::folder::replace_file;
use crate::analysis::summary::VERSION;
use crate::analysis::tables::{Labelled, Table, tables};
use crate::error::Error;

pub const COMPARISON: &str = "comparison.html";

const STYLE: &str = "\
:root { color-scheme: light dark; }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 70rem; margin: 2rem auto; padding: 0 1rem; }
h2 { font-size: 1.1rem; margin: 2rem 0 0.5rem; }
section { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 0.7rem; border-bottom: 1px solid #8884; text-align: right; }
thead th { border-bottom: 2px solid #888; }
.label { text-align: left; }
.note { border-left: 4px solid #d80; padding-left: 0.7rem; }
footer { margin-top: 2rem; color: #888; }";

pub fn write_comparison(folder: &Path, results: &[Labelled]) -> Result<(), Error> {
    let page = report("Comparison", results);
    replace_file(&folder.join(COMPARISON), |mut file| file.write_all(page.as_bytes()))
}

pub fn report(title: &str, results: &[Labelled]) -> String {
    let title = escape(title);
    let mut page = format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{STYLE}\n</style>\n</head>\n<body>\n<h1>{title}</h1>\n"
    );
    for Labelled { label, summary } in results {
        let source = if results.len() > 1 { format!("{}: ", escape(label)) } else { String::new() };
        for note in summary.reasons.iter().chain(&summary.warnings) {
            page += &format!("<p class=\"note\">{source}{}</p>\n", escape(note));
        }
    }
    page.extend(tables(results).iter().map(section));
    page + &format!("<footer>gridplan {VERSION}</footer>\n</body>\n</html>\n")
}

fn section(table: &Table) -> String {
    let row = |tag: &str, cells: &[String]| {
        let cells = cells.iter().enumerate().map(|(column, text)| {
            let class = if column < table.label_columns { " class=\"label\"" } else { "" };
            format!("<{tag}{class}>{}</{tag}>", escape(text))
        });
        format!("<tr>{}</tr>\n", cells.collect::<String>())
    };
    format!(
        "<h2>{}</h2>\n<section><table>\n<thead>{}</thead>\n<tbody>\n{}</tbody>\n</table></section>\n",
        escape(&table.title),
        row("th", &table.header),
        table.rows.iter().map(|cells| row("td", cells)).collect::<String>(),
    )
}

fn escape(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.iter().fold(text.to_owned(), |text, &(sign, entity)| text.replace(sign, entity))
}
