//! One HTML file that needs no network.

use indexmap::IndexSet;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::colours::Colours;
use super::hourly::Hourly;
use super::svg::{Figure, NARROW, WIDE};
use crate::analysis::count;
use crate::analysis::summary::VERSION;
use crate::analysis::tables::Table;

/// A longer table starts folded.
const OPEN_ROWS: usize = 30;
const MOST_ROWS: usize = 1000;

const NO_NETWORK: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

#[derive(Default)]
pub struct Page {
    title: String,
    opening: Vec<String>,
    on_data: IndexSet<String>,
    notes: Vec<String>,
    /// Each under its heading, which the first may lack.
    sections: Vec<(String, String)>,
    colours: Colours,
}

impl Page {
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    /// Adds a finding to the opening. Text between backticks is shown as code.
    pub fn say(&mut self, sentence: impl Into<String>) -> &mut Self {
        self.opening.push(sentence.into());
        self
    }

    /// Adds the user's note on where the data comes from, unless it is empty or there already.
    pub fn on_data(&mut self, note: &str) -> &mut Self {
        self.on_data.extend(Some(note.trim().to_owned()).filter(|note| !note.is_empty()));
        self
    }

    /// Adds a warning below the opening.
    pub fn note(&mut self, note: impl Into<String>) -> &mut Self {
        self.notes.push(note.into());
        self
    }

    /// Gives these names the same colours in all later figures.
    pub fn keep_colours<'a>(&mut self, names: impl IntoIterator<Item = &'a str>) -> &mut Self {
        self.colours = self.colours.of(names);
        self
    }

    pub fn section(&mut self, heading: impl Into<String>) -> &mut Self {
        self.sections.push((heading.into(), String::new()));
        self
    }

    /// Adds a paragraph.
    pub fn text(&mut self, text: impl AsRef<str>) -> &mut Self {
        self.add(html! { p { (prose(text.as_ref())) } })
    }

    /// Adds a figure as wide as a journal's column. Two stand side by side.
    pub fn figure(&mut self, figure: &dyn Figure) -> &mut Self {
        let Some(drawing) = figure.draw(NARROW, &self.colours) else { return self };
        self.add(html! { figure { (drawing) (caption(figure)) } })
    }

    /// Adds a figure across the page. A phone shows it drawn narrow.
    pub fn wide_figure(&mut self, figure: &dyn Figure) -> &mut Self {
        let [Some(wide), Some(narrow)] = [WIDE, NARROW].map(|at| figure.draw(at, &self.colours))
        else {
            return self;
        };
        self.add(html! { figure.wide { (wide) (narrow) (caption(figure)) } })
    }

    /// Adds figures two abreast. An odd one out goes across the page.
    pub fn figures(&mut self, figures: &[&dyn Figure]) -> &mut Self {
        let drawn = figures.iter().filter_map(|&at| Some((at, at.draw(NARROW, &self.colours)?)));
        for row in drawn.collect::<Vec<_>>().chunks(2) {
            match row {
                [(figure, _)] => self.wide_figure(*figure),
                _ => self.add(html! { @for (figure, drawing) in row { figure { (drawing) (caption(*figure)) } } }),
            };
        }
        self
    }

    pub fn hourly(&mut self, hourly: &Hourly) -> &mut Self {
        self.add(hourly.figure(&self.colours))
    }

    pub fn table(&mut self, table: &Table) -> &mut Self {
        if table.rows.is_empty() {
            return self;
        }
        let class = |column: usize| (column < table.label_columns).then_some("name");
        let rows = table.rows.len();
        self.add(html! {
            details open[rows <= OPEN_ROWS] {
                summary {
                    (table.title)
                    @if rows > MOST_ROWS {
                        small { "the first " (MOST_ROWS) " of " (count(rows, "row")) }
                    } @else if rows > OPEN_ROWS {
                        small { (count(rows, "row")) }
                    }
                }
                div { table {
                    thead { tr {
                        @for (column, text) in table.header.iter().enumerate() {
                            th class=[class(column)] { (text) }
                        }
                    } }
                    @for row in table.rows.iter().take(MOST_ROWS) {
                        tr {
                            @for (column, text) in row.iter().enumerate() {
                                td class=[class(column)] { (text) }
                            }
                        }
                    }
                } }
            }
        })
    }

    pub fn tables(&mut self, tables: &[Table]) -> &mut Self {
        tables.iter().fold(self, Self::table)
    }

    fn add(&mut self, markup: Markup) -> &mut Self {
        match self.sections.last_mut() {
            Some((_, body)) => body.push_str(&markup.0),
            None => self.sections.push((String::new(), markup.0)),
        }
        self
    }

    pub fn finish(&self) -> String {
        let sections = || self.sections.iter().filter(|(_, body)| !body.is_empty()).enumerate();
        let headed = || sections().filter(|(_, (heading, _))| !heading.is_empty());
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy" content=(NO_NETWORK);
                    link rel="icon" href="data:,";
                    title { (self.title) }
                    style { (PreEscaped(include_str!("page.css"))) }
                }
                body {
                    header {
                        h1 { (self.title) }
                        @for note in &self.on_data { p.data { b { "Data: " } (prose(note)) } }
                        @for sentence in &self.opening { p { (prose(sentence)) } }
                        @for note in &self.notes { p.note { (prose(note)) } }
                    }
                    @if headed().count() > 2 {
                        nav {
                            @for (index, (heading, _)) in headed() {
                                a href={ "#section-" (index) } { (heading) }
                            }
                        }
                    }
                    @for (index, (heading, body)) in sections() {
                        section id={ "section-" (index) } {
                            @if !heading.is_empty() { h2 { (heading) } }
                            (PreEscaped(body))
                        }
                    }
                    footer { "gridplan " (VERSION) }
                    script { (PreEscaped(include_str!("page.js"))) }
                }
            }
        };
        page.into_string()
    }
}

pub fn caption(figure: &dyn Figure) -> Markup {
    html! { figcaption { span { (prose(figure.small_print())) } button.save { "Save as SVG" } } }
}

/// Text in which pairs of backticks mark code.
fn prose(text: &str) -> Markup {
    if text.matches('`').count() % 2 == 1 {
        return html! { (text) };
    }
    html! {
        @for (index, part) in text.split('`').enumerate() {
            @if index % 2 == 1 { code { (part) } } @else { (part) }
        }
    }
}
