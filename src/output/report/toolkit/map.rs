//! A map of points, lines and rasters. North is up.

use std::f64::consts::TAU;
use std::sync::Arc;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use indexmap::IndexMap;
use maud::{Markup, html};

use super::axis::{Axis, Scale, extent};
use super::backdrop::Backdrop;
use super::chart::Points;
use super::colours::{Colour, Colours};
use super::svg::{Figure, Head, MUTED, Point, Px, Symbol, labels, path, tip};
use super::ticks;
use crate::analysis::significant;
use crate::system::Outline;

/// A raster is sampled down to this many cells a side.
const MOST_CELLS: usize = 700;
const KM_PER_DEGREE: f64 = 111.2;

/// A name, which gets a colour and a legend entry, or a value on the map's colour scale.
#[derive(Clone, Copy)]
pub enum Paint<'a> {
    Name(&'a str),
    Value(f64),
}

impl<'a> From<&'a str> for Paint<'a> {
    fn from(name: &'a str) -> Self {
        Self::Name(name)
    }
}

impl From<f64> for Paint<'_> {
    fn from(value: f64) -> Self {
        Self::Value(value)
    }
}

/// A paint whose name is its place in the legend.
#[derive(Clone, Copy)]
enum Ink {
    Entry(usize),
    Value(f64),
}

enum Shape {
    Dot { radius: f64, slices: Vec<(Ink, f64)> },
    Line { ink: Ink, width: f64 },
    Raster { columns: usize, cells: Vec<Option<Ink>> },
}

struct Feature {
    shape: Shape,
    /// A raster has its top left and bottom right corners.
    points: Vec<Point>,
    tip: String,
}

/// Features are drawn in the order given. Radii and widths are in pixels.
#[derive(Default)]
pub struct Map {
    title: String,
    caption: String,
    in_degrees: bool,
    is_diagram: bool,
    backdrop: Option<Backdrop>,
    scale: Option<Axis>,
    entries: IndexMap<String, Symbol>,
    features: Vec<Feature>,
    labels: Vec<(String, Point, f64)>,
}

impl Map {
    /// Points are (longitude, latitude).
    pub fn in_degrees(title: impl Into<String>) -> Self {
        Self { in_degrees: true, ..Self::in_metres(title) }
    }

    /// Points are (easting, northing).
    pub fn in_metres(title: impl Into<String>) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    /// Distances mean nothing, so there is no scale bar.
    pub fn diagram(title: impl Into<String>) -> Self {
        Self { is_diagram: true, ..Self::in_metres(title) }
    }

    /// Puts coasts and borders under a map in degrees.
    pub fn on_the_world(&mut self) {
        self.backdrop = Some(Backdrop::world());
    }

    /// The same with the user's own lines.
    pub fn on_outlines(&mut self, outlines: Arc<[Outline]>) {
        self.backdrop = Some(Backdrop { outlines, is_whole: false });
    }

    /// Small print below the figure.
    pub fn caption(&mut self, text: impl Into<String>) -> &mut Self {
        self.caption = text.into();
        self
    }

    /// Names what the values of paints measure.
    pub fn scale(&mut self, axis: impl Into<Axis>) -> &mut Self {
        self.scale = Some(axis.into());
        self
    }

    pub fn point<'a>(&mut self, paint: impl Into<Paint<'a>>, at: Point, radius: f64) -> &mut Self {
        let slices = vec![(self.ink(paint.into(), Symbol::Dot), 1.0)];
        self.add(Shape::Dot { radius, slices }, [at])
    }

    /// A point in slices, from names and amounts.
    pub fn pie(&mut self, slices: &[(&str, f64)], at: Point, radius: f64) -> &mut Self {
        let slices = slices.iter().map(|&(name, size)| (self.ink(name.into(), Symbol::Dot), size));
        let slices = slices.collect();
        self.add(Shape::Dot { radius, slices }, [at])
    }

    pub fn line<'a>(
        &mut self,
        paint: impl Into<Paint<'a>>,
        points: impl Points,
        width: f64,
    ) -> &mut Self {
        let ink = self.ink(paint.into(), Symbol::Line);
        self.add(Shape::Line { ink, width }, points)
    }

    /// `cell(column, row)` counts from the north-west corner, and gives `None` where it is clear.
    pub fn raster<'a>(
        &mut self,
        [west, south, east, north]: [f64; 4],
        (columns, rows): (usize, usize),
        cell: impl Fn(usize, usize) -> Option<Paint<'a>>,
    ) -> &mut Self {
        let sample = |count: usize| {
            let kept = count.min(MOST_CELLS);
            (0..kept).map(move |at| (2 * at + 1) * count / (2 * kept))
        };
        let places = sample(rows).flat_map(|row| sample(columns).map(move |column| (column, row)));
        let cells = places.map(|(column, row)| Some(self.ink(cell(column, row)?, Symbol::Patch)));
        let shape = Shape::Raster { cells: cells.collect(), columns: columns.min(MOST_CELLS) };
        self.add(shape, [(west, north), (east, south)])
    }

    /// Shown while the pointer is on the last feature.
    pub fn tip(&mut self, text: impl Into<String>) -> &mut Self {
        if let Some(feature) = self.features.last_mut() {
            feature.tip = text.into();
        }
        self
    }

    /// A text beside a point. It is left out where it would cover an earlier one.
    pub fn label(&mut self, text: impl Into<String>, at: Point) -> &mut Self {
        let gap = match self.features.last() {
            Some(Feature { shape: Shape::Dot { radius, .. }, points, .. }) if points[0] == at => {
                radius + 3.0
            }
            _ => 7.0,
        };
        self.labels.push((text.into(), at, gap));
        self
    }

    fn ink(&mut self, paint: Paint, symbol: Symbol) -> Ink {
        match paint {
            Paint::Value(value) => Ink::Value(value),
            Paint::Name(name) => Ink::Entry(match self.entries.get_index_of(name) {
                Some(index) => index,
                None => self.entries.insert_full(name.to_owned(), symbol).0,
            }),
        }
    }

    fn add(&mut self, shape: Shape, points: impl Points) -> &mut Self {
        let points = points.into_iter().collect();
        self.features.push(Feature { shape, points, tip: String::new() });
        self
    }

    fn values(&self) -> impl Iterator<Item = f64> {
        let inks = self.features.iter().flat_map(|feature| match &feature.shape {
            Shape::Dot { slices, .. } => slices.iter().map(|&(ink, _)| ink).collect(),
            Shape::Line { ink, .. } => vec![*ink],
            Shape::Raster { cells, .. } => cells.iter().flatten().copied().collect(),
        });
        inks.filter_map(|ink| if let Ink::Value(value) = ink { Some(value) } else { None })
    }
}

impl Figure for Map {
    fn draw(&self, width: f64, colours: &Colours) -> Option<Markup> {
        let points =
            || self.features.iter().flat_map(|at| &at.points).filter(|at| at.0.is_finite());
        let (west, east) = extent(points().map(|at| at.0))?;
        let (south, north) = extent(points().map(|at| at.1))?;
        let entries: Vec<_> =
            self.entries.iter().map(|(name, &symbol)| (&**name, symbol)).collect();
        let head = Head::new(&self.title, width, &entries, colours);

        let squeeze = ((south + north) / 2.0).to_radians().cos().max(0.05);
        let (km_x, km_y) =
            if self.in_degrees { (KM_PER_DEGREE * squeeze, KM_PER_DEGREE) } else { (1e-3, 1e-3) };
        let (across, up) = ((east - west) * km_x, (north - south) * km_y);
        // A small map is of few places, and needs more of their surroundings.
        let margin = if self.backdrop.is_some() { (110.0 - width / 15.0).max(24.0) } else { 24.0 };
        let most_height = match (self.is_diagram, &self.backdrop) {
            (true, _) => (0.5 * width).max(300.0),
            (false, Some(_)) => 0.62 * width,
            (false, None) => (0.8 * width).min(560.0),
        };
        let pixels_per_km = ((width - 2.0 * margin) / across).min(most_height / up);
        let pixels_per_km = if pixels_per_km.is_finite() { pixels_per_km } else { 1.0 };
        let place = |(x, y): Point| {
            let x = width / 2.0 + (x - (west + east) / 2.0) * km_x * pixels_per_km;
            (x, head.bottom + margin - 4.0 + (north - y) * km_y * pixels_per_km)
        };
        let bottom = place((west, south)).1 + margin + 6.0;

        let mut scale = self.scale.clone().unwrap_or("".into()).fit(self.values(), 4.0, true);
        scale.pixels = (width - 214.0, width - 14.0);
        let has_values = self.values().next().is_some();
        let named: Vec<Colour> = self.entries.keys().map(|name| head.colours.get(name)).collect();
        let colour = |ink: Ink| match ink {
            Ink::Entry(index) => named[index],
            Ink::Value(value) => Colour::on_scale((value - scale.low) / (scale.high - scale.low)),
        };
        let km = ticks::step(50.0 / pixels_per_km, 1.0);
        let texts = self.labels.iter().map(|(text, at, gap)| (&**text, place(*at), *gap));
        let body = html! {
            @if let Some(backdrop) = &self.backdrop {
                (backdrop.draw(&place, [0.5, head.bottom - 4.0, width - 0.5, bottom - 8.0]))
            }
            @for feature in &self.features { (feature.draw(&place, &colour)) }
            (labels(&Vec::from_iter(texts), width, (head.bottom - 8.0, bottom)))
            @if across + up > 0.0 && !self.is_diagram {
                path d={ "M2 " (Px(bottom + 4.0)) "v5h" (Px(km * pixels_per_km)) "v-5" }
                    fill="none" stroke=(MUTED) {}
                text x="2" y=(Px(bottom + 26.0)) fill=(MUTED) { (significant(km)) " km" }
            }
            @if has_values {
                (scale.draw_below(bottom, bottom + 9.0))
                @for part in 0..40 {
                    rect x=(Px(scale.pixels.0 + 5.0 * f64::from(part))) y=(Px(bottom)) width="5.6"
                        height="9" fill=(Colour::on_scale(f64::from(part) / 39.0)) {}
                }
            }
        };
        Some(head.above(body, bottom + if has_values { 9.0 + Scale::FOOT } else { 32.0 }))
    }

    fn small_print(&self) -> &str {
        &self.caption
    }
}

impl Feature {
    fn draw(&self, place: &dyn Fn(Point) -> Point, colour: &dyn Fn(Ink) -> Colour) -> Markup {
        let outline = || path(self.points.iter().copied().map(place));
        html! {
            @match &self.shape {
                Shape::Dot { radius, slices } => g stroke="#fff" stroke-width="0.7" {
                    (tip(&self.tip))
                    (pie(place(self.points[0]), *radius, slices, colour))
                },
                Shape::Line { ink, width } => path d=(outline()) fill="none" stroke=(colour(*ink))
                    stroke-width=(Px(*width)) stroke-linecap="round" { (tip(&self.tip)) },
                Shape::Raster { columns, cells } => {
                    @let (from, to) = (place(self.points[0]), place(self.points[1]));
                    @if let Some(picture) = picture(*columns, cells, colour) {
                        image x=(Px(from.0)) y=(Px(from.1)) width=(Px(to.0 - from.0))
                            height=(Px(to.1 - from.1)) preserveAspectRatio="none"
                            style="image-rendering:pixelated"
                            href={ "data:image/png;base64," (STANDARD.encode(picture)) } {}
                    }
                },
            }
        }
    }
}

fn pie(
    (x, y): Point,
    radius: f64,
    slices: &[(Ink, f64)],
    colour: &dyn Fn(Ink) -> Colour,
) -> Markup {
    let total: f64 = slices.iter().map(|(_, size)| size).sum();
    let rim = |turn: f64| {
        let (sine, cosine) = (TAU * turn).sin_cos();
        html! { (Px(x + radius * sine)) " " (Px(y - radius * cosine)) }
    };
    let arcs = slices.iter().scan(0.0, |turned, &(ink, size)| {
        *turned += size / total;
        Some((colour(ink), *turned - size / total, *turned))
    });
    html! {
        @for (colour, from, to) in arcs.filter(|arc| arc.2 - arc.1 > 0.005 && (x + y).is_finite()) {
            @if to - from > 0.98 {
                circle cx=(Px(x)) cy=(Px(y)) r=(Px(radius)) fill=(colour) {}
            } @else {
                path fill=(colour) d={
                    "M" (Px(x)) " " (Px(y)) "L" (rim(from)) "A" (Px(radius)) " " (Px(radius)) " 0 "
                    (u8::from(to - from > 0.5)) " 1 " (rim(to)) "Z"
                } {}
            }
        }
    }
}

/// A PNG file, unless there are no cells.
fn picture(
    columns: usize,
    cells: &[Option<Ink>],
    colour: &dyn Fn(Ink) -> Colour,
) -> Option<Vec<u8>> {
    let pixel = |cell: &Option<Ink>| match *cell {
        Some(Ink::Value(value)) if !value.is_finite() => [0; 4],
        Some(ink) => (colour(ink).0 << 8 | 0xff).to_be_bytes(),
        None => [0; 4],
    };
    let mut file = Vec::new();
    let rows = cells.len().checked_div(columns)?;
    let mut encoder = png::Encoder::new(&mut file, columns as u32, rows as u32);
    encoder.set_color(png::ColorType::Rgba);
    let pixels: Vec<u8> = cells.iter().flat_map(pixel).collect();
    encoder.write_header().ok()?.write_image_data(&pixels).ok()?;
    Some(file)
}
