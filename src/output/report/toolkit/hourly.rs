//! Panels over a shared time axis, which the reader can zoom from a year to a day.
//!
//! The frames are drawn here. `hourly.js` fills them, from values packed into the page.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use indexmap::IndexMap;
use maud::{Markup, PreEscaped, html};
use serde_json::json;

use super::axis::{Axis, Scale, extent};
use super::colours::Colours;
use super::page::caption;
use super::svg::{Figure, Head, MUTED, NARROW, Px, Symbol, WIDE};

#[derive(Clone, Copy)]
pub struct Step {
    /// Seconds since 1970.
    pub start: i64,
    pub hours: f64,
    pub opens_period: bool,
}

/// One value for each step of all years.
pub struct Trace {
    pub name: String,
    /// A line, or else an area on the stack.
    pub is_line: bool,
    pub values: Vec<f64>,
}

pub struct Hourly {
    title: String,
    caption: String,
    years: Vec<(String, Vec<Step>)>,
    panels: Vec<(Scale, Vec<Trace>)>,
}

impl Hourly {
    pub fn new(title: &str, caption: String, years: Vec<(String, Vec<Step>)>) -> Self {
        Self { title: title.to_owned(), caption, years, panels: Vec::new() }
    }

    /// The first panel is the tallest. One without traces is left out.
    pub fn panel(&mut self, axis: Axis, traces: Vec<Trace>) -> &mut Self {
        let Some(first) = traces.first() else { return self };
        let mut stacks = vec![[0.0; 2]; first.values.len()];
        let (lines, areas): (Vec<&Trace>, Vec<&Trace>) = traces.iter().partition(|at| at.is_line);
        for area in areas {
            for (stack, value) in stacks.iter_mut().zip(&area.values) {
                stack[usize::from(*value > 0.0)] += value;
            }
        }
        let values = lines.iter().flat_map(|line| &line.values).chain(stacks.as_flattened());
        let (low, high) = extent(values.copied()).unwrap_or_default();
        let most = if self.panels.is_empty() { 8.0 } else { 3.0 };
        self.panels.push((axis.fit([low, high].into_iter(), most, false), traces));
        self
    }

    fn traces(&self) -> impl Iterator<Item = &Trace> {
        self.panels.iter().flat_map(|(_, traces)| traces)
    }

    pub(super) fn figure(&self, colours: &Colours) -> Markup {
        let [Some(wide), Some(narrow)] = [WIDE, NARROW].map(|at| self.draw(at, colours)) else {
            return html! {};
        };
        let colours = colours.of(self.traces().map(|trace| trace.name.as_str()));
        let panels = self.panels.iter().map(|(scale, traces)| {
            let traces = traces.iter().map(|Trace { name, is_line, values }| {
                let colour = colours.get(name).to_string();
                json!({ "name": name, "line": is_line, "colour": colour, "values": pack(values) })
            });
            let Scale { low, high, size, unit, .. } = scale;
            let traces: Vec<_> = traces.collect();
            json!({ "low": low, "high": high, "size": size, "unit": unit, "traces": traces })
        });
        let years: Vec<_> = self.years.iter().map(|(_, steps)| runs(steps)).collect();
        let data = json!({ "years": years, "panels": panels.collect::<Vec<_>>() });
        html! {
            figure.wide.hourly {
                (wide) (narrow)
                div.controls {
                    select aria-label="Model year" hidden[self.years.len() == 1] {
                        @for (index, (year, _)) in self.years.iter().enumerate() {
                            option selected[index + 1 == self.years.len()] { (year) }
                        }
                    }
                    @for (name, hours) in [("All", 0), ("Month", 744), ("Week", 168), ("Day", 24)] {
                        button data-hours=(hours) { (name) }
                    }
                    button data-move="-1" { "Earlier" }
                    button data-move="1" { "Later" }
                    output { "Drag to zoom; point to read values." }
                }
                (caption(self))
                // In JSON a `<` can stand only in a string, where this spelling cannot end the element.
                script type="application/json" { (PreEscaped(data.to_string().replace('<', "\\u003c"))) }
                script { (PreEscaped(include_str!("hourly.js"))) }
            }
        }
    }
}

impl Figure for Hourly {
    fn draw(&self, width: f64, colours: &Colours) -> Option<Markup> {
        let symbol = |trace: &Trace| if trace.is_line { Symbol::Line } else { Symbol::Patch };
        let entries: IndexMap<_, _> = self.traces().map(|at| (&*at.name, symbol(at))).collect();
        let head = Head::new(&self.title, width, &Vec::from_iter(entries), colours);
        let left = self.panels.iter().map(|(scale, _)| scale.margin()).reduce(f64::max)?.ceil();
        let right = width - 14.0;
        let (mut bottom, mut frames) = (head.bottom - 18.0, Vec::new());
        for (index, (scale, _)) in self.panels.iter().enumerate() {
            let top = bottom + 18.0;
            bottom = top + if index == 0 { 240.0 } else { 90.0 };
            let scale = Scale { pixels: (bottom, top), ..scale.clone() };
            frames.push(html! {
                (scale.draw_left(left, right))
                g.panel data-top=(Px(top)) data-bottom=(Px(bottom)) {}
            });
        }
        let body = html! {
            @for frame in frames { (frame) }
            g.time data-left=(left) data-right=(right) fill=(MUTED) text-anchor="middle" {}
        };
        Some(head.above(body, bottom + Scale::FOOT))
    }

    fn small_print(&self) -> &str {
        &self.caption
    }
}

/// The first three bytes of each value as a 32-bit float, which is exact to 2e-5.
fn pack(values: &[f64]) -> String {
    let mut bytes = Vec::with_capacity(3 * values.len());
    for &value in values {
        bytes.extend_from_slice(&(value as f32).to_bits().saturating_add(0x80).to_be_bytes()[..3]);
    }
    STANDARD.encode(bytes)
}

/// Evenly spaced steps as (start, hours, how many, whether they open a period).
fn runs(steps: &[Step]) -> Vec<(i64, f64, usize, u8)> {
    let follows = |a: &Step, b: &Step| {
        !b.opens_period
            && a.hours == b.hours
            && b.start - a.start == (3600.0 * a.hours).round() as i64
    };
    let runs = steps.chunk_by(follows);
    runs.map(|run| (run[0].start, run[0].hours, run.len(), run[0].opens_period.into())).collect()
}
