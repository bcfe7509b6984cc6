//! An axis: what it measures, and how values map to pixels.

use maud::{Markup, html};

use super::svg::{GRID, MUTED, Px, shorten, text_width};
use super::ticks;
use crate::analysis::{Unit, significant};

/// A plain text, such as `"Price, EUR/MWh"`, converts to an axis of numbers.
#[derive(Clone)]
pub struct Axis {
    label: String,
    kind: Kind,
    covered: Vec<f64>,
}

#[derive(Clone, PartialEq)]
enum Kind {
    Number,
    Whole,
    Time,
    Power,
    Energy,
    Mass,
    Money(String),
}

impl<T: AsRef<str>> From<T> for Axis {
    fn from(label: T) -> Self {
        Self::new(label.as_ref(), Kind::Number)
    }
}

impl Axis {
    fn new(label: &str, kind: Kind) -> Self {
        Self { label: label.to_owned(), kind, covered: Vec::new() }
    }

    /// Years, ranks and the like: whole ticks without thousands separators.
    pub fn whole(label: &str) -> Self {
        Self::new(label, Kind::Whole)
    }

    /// Seconds since 1970, shown as dates in UTC.
    pub fn time(label: &str) -> Self {
        Self::new(label, Kind::Time)
    }

    /// Values in MW. As with the next three, the label gains a unit that suits them.
    pub fn power(label: &str) -> Self {
        Self::new(label, Kind::Power)
    }

    /// Values in MWh.
    pub fn energy(label: &str) -> Self {
        Self::new(label, Kind::Energy)
    }

    /// Values in tonnes.
    pub fn mass(label: &str) -> Self {
        Self::new(label, Kind::Mass)
    }

    /// The currency may go on, as in `"EUR a year"`.
    pub fn money(label: &str, currency: &str) -> Self {
        Self::new(label, Kind::Money(currency.to_owned()))
    }

    /// The same unit under another label.
    pub fn named(self, label: &str) -> Self {
        Self { label: label.to_owned(), ..self }
    }

    pub(super) fn is_whole(&self) -> bool {
        self.kind == Kind::Whole
    }

    /// Reaches this value whatever the data.
    pub fn covering(mut self, value: f64) -> Self {
        self.covered.push(value);
        self
    }

    /// Spans the values with at most `most` steps; if `rounded`, it ends on ticks.
    pub(super) fn fit(&self, values: impl Iterator<Item = f64>, most: f64, rounded: bool) -> Scale {
        let (mut low, mut high) = extent(values.chain(self.covered.clone())).unwrap_or((0.0, 1.0));
        // Differences this small are a solver's noise.
        let size = low.abs().max(high.abs());
        if high - low <= 1e-7 * size.max(1e-3) {
            let margin = match self.kind {
                Kind::Time => 3600.0,
                Kind::Whole => 1.0,
                _ if size < 1e-9 => 1.0,
                _ => 0.1 * size,
            };
            (low, high) = (low - margin, high + margin);
        }
        let unit = match &self.kind {
            Kind::Power => Some(Unit::power([size])),
            Kind::Energy => Some(Unit::energy([size])),
            Kind::Mass => Some(Unit::mass([size])),
            // Millions from one million on, to keep ticks short.
            Kind::Money(currency) => Some(Unit::money([10.0 * size], currency)),
            Kind::Number | Kind::Whole | Kind::Time => None,
        };
        let (size, unit) = unit.map_or((1.0, String::new()), |unit| (unit.size, unit.name));
        let step = ticks::step(high - low, most);
        let step = if self.kind == Kind::Whole { step.max(1.0) } else { step };
        if rounded && self.kind != Kind::Time {
            low = (low / step + 1e-3).floor() * step;
            high = ((high / step - 1e-3).ceil() * step).max(low + step);
        }
        let multiples = ticks::multiples(low, high, step);
        let ticks = match self.kind {
            Kind::Time => ticks::times(low, high, most),
            Kind::Whole => multiples.map(|at| (at, at.to_string())).collect(),
            _ => multiples.map(|at| (at, ticks::label(at / size, step / size))).collect(),
        };
        let comma = if self.label.is_empty() || unit.is_empty() { "" } else { ", " };
        let label = format!("{}{comma}{unit}", self.label);
        Scale { low, high, pixels: (0.0, 1.0), ticks, label, size, unit }
    }
}

/// The least and the greatest of the finite values.
pub fn extent(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.filter(|value| value.is_finite()).map(|value| (value, value));
    finite.reduce(|(low, high), (value, _)| (low.min(value), high.max(value)))
}

#[derive(Clone)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
    /// Where the low and the high end are drawn.
    pub pixels: (f64, f64),
    pub ticks: Vec<(f64, String)>,
    pub label: String,
    /// Of the unit shown, in that of the values.
    pub size: f64,
    pub unit: String,
}

impl Scale {
    /// The room that an axis takes below the plot.
    pub const FOOT: f64 = 40.0;

    pub fn at(&self, value: f64) -> f64 {
        let (from, to) = self.pixels;
        from + (to - from) * (value - self.low) / (self.high - self.low)
    }

    /// A value in the unit shown.
    pub fn figure(&self, value: f64) -> String {
        let is_noise = value.abs() < 1e-6 * (self.high - self.low);
        significant(if is_noise { 0.0 } else { value / self.size })
    }

    /// The room that the axis takes left of the plot.
    pub fn margin(&self) -> f64 {
        26.0 + self.ticks.iter().map(|(_, label)| text_width(label)).fold(0.0, f64::max)
    }

    /// Along the bottom of a plot, with grid lines up to `top`.
    pub fn draw_below(&self, top: f64, bottom: f64) -> Markup {
        let (left, right) = self.pixels;
        html! {
            g text-anchor="middle" fill=(MUTED) {
                @for (value, label) in &self.ticks {
                    @let x = self.at(*value);
                    path d={ "M" (Px(x)) " " (Px(top)) "V" (Px(bottom + 4.0)) }
                        stroke=(shade(*value)) {}
                    text x=(Px(x.min(right + 14.0 - text_width(label) / 2.0)))
                        y=(Px(bottom + 17.0)) { (label) }
                }
                text x=(Px((left + right) / 2.0)) y=(Px(bottom + 35.0)) {
                    (shorten(&self.label, right - left + 28.0))
                }
            }
        }
    }

    /// Up the left of a plot, with grid lines across.
    pub fn draw_left(&self, left: f64, right: f64) -> Markup {
        let (bottom, top) = self.pixels;
        html! {
            g text-anchor="end" fill=(MUTED) {
                @for (value, label) in &self.ticks {
                    @let y = self.at(*value);
                    path d={ "M" (Px(left - 3.0)) " " (Px(y)) "H" (Px(right)) }
                        stroke=(shade(*value)) {}
                    text x=(Px(left - 6.0)) y=(Px(y + 4.0)) { (label) }
                }
                text transform={ "translate(11 " (Px((top + bottom) / 2.0)) ") rotate(-90)" }
                    text-anchor="middle" { (shorten(&self.label, bottom - top + 40.0)) }
            }
        }
    }
}

fn shade(tick: f64) -> &'static str {
    if tick == 0.0 { "#9aa5b1" } else { GRID }
}
