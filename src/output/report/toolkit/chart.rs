//! An x-y chart with any mix of lines, steps, points, ranges and stacks.

use std::collections::HashMap;

use maud::{Markup, html};

use super::axis::{Axis, Scale, extent};
use super::colours::{Colour, Colours};
use super::svg::{Figure, Head, PALE, Point, Px, Symbol, labels, path, tip};

/// More points than this in one mark are drawn small, and without tips.
const FEW_POINTS: usize = 200;

/// Marks are drawn in the order given. One with an empty name is grey and has no legend entry. A
/// value that is not finite leaves a gap.
pub struct Chart {
    title: String,
    caption: String,
    x: Axis,
    y: Axis,
    marks: Vec<Mark>,
    labels: Vec<(String, Point)>,
    /// How far the stack at each x reaches below and above zero.
    stacks: HashMap<u64, [f64; 2]>,
}

struct Mark {
    name: String,
    shape: Shape,
    /// x, and the y at both ends, which are the same in lines and points.
    spans: Vec<(f64, f64, f64)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Line,
    Dashes,
    Points,
    ErrorBars,
    Band,
    Area,
    Columns,
}

pub trait Points: IntoIterator<Item = Point> {}
impl<T: IntoIterator<Item = Point>> Points for T {}

impl Chart {
    pub fn new(title: impl Into<String>, x: impl Into<Axis>, y: impl Into<Axis>) -> Self {
        Self {
            title: title.into(),
            caption: String::new(),
            x: x.into(),
            y: y.into(),
            marks: Vec::new(),
            labels: Vec::new(),
            stacks: HashMap::new(),
        }
    }

    /// Small print below the figure.
    pub fn caption(&mut self, text: impl Into<String>) -> &mut Self {
        self.caption = text.into();
        self
    }

    pub fn line(&mut self, name: &str, points: impl Points) -> &mut Self {
        self.through(name, Shape::Line, points)
    }

    pub fn dashed(&mut self, name: &str, points: impl Points) -> &mut Self {
        self.through(name, Shape::Dashes, points)
    }

    /// Each y holds until the next x.
    pub fn steps(&mut self, name: &str, points: impl Points) -> &mut Self {
        let mut held = None;
        let corners =
            points.into_iter().flat_map(|(x, y)| [(x, held.replace(y).unwrap_or(y)), (x, y)]);
        self.line(name, corners)
    }

    pub fn points(&mut self, name: &str, points: impl Points) -> &mut Self {
        self.through(name, Shape::Points, points)
    }

    /// From (x, low, high).
    pub fn error_bars(
        &mut self,
        name: &str,
        ranges: impl IntoIterator<Item = (f64, f64, f64)>,
    ) -> &mut Self {
        self.mark(name, Shape::ErrorBars, ranges.into_iter().collect())
    }

    /// A pale area through (x, low, high).
    pub fn band(
        &mut self,
        name: &str,
        ranges: impl IntoIterator<Item = (f64, f64, f64)>,
    ) -> &mut Self {
        self.mark(name, Shape::Band, ranges.into_iter().collect())
    }

    /// Stacked on earlier areas at the same x; negative values stack downwards.
    pub fn area(&mut self, name: &str, points: impl Points) -> &mut Self {
        let points: Vec<Point> = points.into_iter().collect();
        for sign in [1.0, -1.0] {
            if points.iter().any(|(_, y)| sign * y > 0.0) {
                let part = points.iter().map(|&(x, y)| (x, sign * (sign * y).max(0.0)));
                self.stack(name, Shape::Area, part);
            }
        }
        self
    }

    /// Upright bars, stacked as areas are.
    pub fn columns(&mut self, name: &str, points: impl Points) -> &mut Self {
        self.stack(name, Shape::Columns, points)
    }

    /// A text beside a point. It is left out where it would cover an earlier one.
    pub fn label(&mut self, text: impl Into<String>, at: Point) -> &mut Self {
        self.labels.push((text.into(), at));
        self
    }

    fn through(&mut self, name: &str, shape: Shape, points: impl Points) -> &mut Self {
        self.mark(name, shape, points.into_iter().map(|(x, y)| (x, y, y)).collect())
    }

    fn stack(&mut self, name: &str, shape: Shape, points: impl Points) -> &mut Self {
        // An x may come twice, at a step, so the stacks are told apart by which time it is.
        let mut last = f64::NAN;
        let spans = points.into_iter().filter(|(x, y)| (x + y).is_finite()).map(|(x, y)| {
            let key = if std::mem::replace(&mut last, x) == x { !x.to_bits() } else { x.to_bits() };
            let end = &mut self.stacks.entry(key).or_default()[usize::from(y.is_sign_positive())];
            *end += y;
            (x, *end - y, *end)
        });
        let spans = spans.collect();
        self.mark(name, shape, spans)
    }

    fn mark(&mut self, name: &str, shape: Shape, spans: Vec<(f64, f64, f64)>) -> &mut Self {
        if spans.iter().any(is_finite) {
            self.marks.push(Mark { name: name.to_owned(), shape, spans });
        }
        self
    }

    /// Where columns stand, from the left.
    fn column_places(&self) -> Vec<f64> {
        let columns = self.marks.iter().filter(|mark| mark.shape == Shape::Columns);
        let mut places: Vec<f64> = columns.flat_map(|mark| &mark.spans).map(|at| at.0).collect();
        places.sort_by(f64::total_cmp);
        places.dedup();
        places
    }
}

fn is_finite(&(x, from, to): &(f64, f64, f64)) -> bool {
    (x + from + to).is_finite()
}

impl Figure for Chart {
    fn draw(&self, width: f64, colours: &Colours) -> Option<Markup> {
        let spans = || self.marks.iter().flat_map(|mark| &mark.spans).filter(|at| is_finite(at));
        let (first, last) = extent(spans().map(|at| at.0))?;
        let (low, high) = extent(spans().flat_map(|at| [at.1, at.2]))?;
        let entries: Vec<_> = self.marks.iter().map(|at| (&*at.name, at.shape.symbol())).collect();
        let head = Head::new(&self.title, width, &entries, colours);
        let (top, bottom) = (head.bottom, head.bottom + 230.0);

        let near_zero = (low > 0.0 && low < 0.4 * high).then_some(0.0);
        let mut y = self.y.fit([low, high].into_iter().chain(near_zero), 6.0, true);
        y.pixels = (bottom, top);
        let places = self.column_places();
        let gaps = places.windows(2).map(|pair| pair[1] - pair[0]);
        let pitch = gaps.reduce(f64::min).or(places.first().map(|_| 1.0));
        let is_dotted = |mark: &Mark| matches!(mark.shape, Shape::Points | Shape::ErrorBars);
        let margin = if self.marks.iter().any(is_dotted) { 0.03 * (last - first) } else { 0.0 };
        let margin = pitch.map_or(margin, |pitch| 0.6 * pitch);
        let (left, right) = (y.margin(), width - 14.0);
        let most = ((right - left) / 58.0).min(12.0);
        let mut x = self.x.fit([first - margin, last + margin].into_iter(), most, false);
        x.pixels = (left, right);

        let pitch = x.at(pitch.unwrap_or(0.0)) - x.at(0.0);
        if self.x.is_whole() && pitch > 34.0 {
            x.ticks = places.iter().map(|&place| (place, place.to_string())).collect();
        }
        let column = (0.75 * pitch).clamp(0.5, 56.0);
        let texts = self.labels.iter().filter(|(_, at)| (at.0 + at.1).is_finite());
        let texts: Vec<_> =
            texts.map(|(text, at)| (&**text, (x.at(at.0), y.at(at.1)), 7.0)).collect();
        let body = html! {
            (x.draw_below(top, bottom))
            (y.draw_left(left, right))
            @for mark in &self.marks { (mark.draw(&x, &y, head.colours.get(&mark.name), column)) }
            (labels(&texts, width, (top - 8.0, bottom + 5.0)))
        };
        Some(head.above(body, bottom + Scale::FOOT))
    }

    fn small_print(&self) -> &str {
        &self.caption
    }
}

impl Shape {
    fn symbol(self) -> Symbol {
        match self {
            Self::Line | Self::ErrorBars => Symbol::Line,
            Self::Dashes => Symbol::Dashes,
            Self::Points => Symbol::Dot,
            Self::Band => Symbol::Pale,
            Self::Area | Self::Columns => Symbol::Patch,
        }
    }
}

impl Mark {
    fn draw(&self, x: &Scale, y: &Scale, colour: Colour, column: f64) -> Markup {
        let finite = || self.spans.iter().filter(|span| is_finite(span));
        let few = self.spans.len() <= FEW_POINTS;
        let value = |value: f64| {
            let colon = if self.name.is_empty() { "" } else { ": " };
            html! { @if few { (tip(format!("{}{colon}{} {}", self.name, y.figure(value), y.unit).trim_end())) } }
        };
        html! {
            @match self.shape {
                Shape::Line | Shape::Dashes => path
                    d=(path(self.spans.iter().map(|at| (x.at(at.0), y.at(at.1)))))
                    fill="none" stroke=(colour) stroke-linejoin="round"
                    stroke-width=(if self.spans.len() > 1000 { "1" } else { "1.8" })
                    stroke-dasharray=[(self.shape == Shape::Dashes).then_some("5 3")] {
                    (tip(&self.name))
                },
                Shape::Points => g fill=(colour) fill-opacity=[(!few).then_some("0.55")]
                    stroke=[few.then_some("#fff")] stroke-width="0.8" {
                    @for at in finite() {
                        circle cx=(Px(x.at(at.0))) cy=(Px(y.at(at.1)))
                            r=(if few { "3.8" } else { "1.8" }) { (value(at.1)) }
                    }
                },
                Shape::ErrorBars => g fill="none" stroke=(colour) stroke-width="1.4" {
                    @for at in finite() {
                        path d={
                            "M" (Px(x.at(at.0) - 3.0)) " " (Px(y.at(at.1))) "h6h-3V"
                            (Px(y.at(at.2))) "h-3h6"
                        } {}
                    }
                },
                Shape::Band | Shape::Area => path
                    d=(path((finite().map(|at| (x.at(at.0), y.at(at.2))))
                        .chain(finite().rev().map(|at| (x.at(at.0), y.at(at.1))))))
                    fill=(colour) fill-opacity=[(self.shape == Shape::Band).then_some(PALE)] {
                    (tip(&self.name))
                },
                Shape::Columns => g fill=(colour) {
                    @for &(at, from, to) in finite().filter(|at| at.1 != at.2) {
                        rect x=(Px(x.at(at) - column / 2.0)) y=(Px(y.at(from.max(to))))
                            width=(Px(column)) height=(Px((y.at(from) - y.at(to)).abs())) {
                            (value(to - from))
                        }
                    }
                },
            }
        }
    }
}
