//! What all figures share: the title, the legend, text and paths.
//!
//! Styles are attributes, so a saved figure looks the same in any program.

use indexmap::IndexMap;
use maud::{Markup, Render, html};

use super::colours::Colours;

pub const NARROW: f64 = 480.0;
pub const WIDE: f64 = 990.0;
const INK: &str = "#1f2933";
pub const MUTED: &str = "#5a6572";
pub const GRID: &str = "#e4e7eb";
/// The opacity of a band.
pub const PALE: &str = "0.22";
const LINE_HEIGHT: f64 = 17.0;
const MOST_LABELS: usize = 200;
const MOST_LEGEND_ENTRIES: usize = 24;

pub type Point = (f64, f64);

pub trait Figure {
    /// `None` if there is nothing to show.
    fn draw(&self, width: f64, colours: &Colours) -> Option<Markup>;
    fn small_print(&self) -> &str;
}

/// How the legend shows a name.
#[derive(Clone, Copy, PartialEq)]
pub enum Symbol {
    Patch,
    Line,
    Dashes,
    Dot,
    Pale,
    Blank,
}

/// A figure's title and legend, with the place where the rest may start.
pub struct Head {
    title: String,
    width: f64,
    markup: Markup,
    pub bottom: f64,
    pub colours: Colours,
}

impl Head {
    pub fn new(title: &str, width: f64, entries: &[(&str, Symbol)], colours: &Colours) -> Self {
        let colours = colours.of(entries.iter().map(|(name, _)| *name));
        let lines = wrap(title, width / 1.22);
        let (mut x, mut y) = (0.0, LINE_HEIGHT * (lines.len() + 1) as f64 + 1.0);
        let mut legend: Vec<(&str, Symbol, String, Point)> = Vec::new();
        let mut named: IndexMap<&str, Symbol> = IndexMap::new();
        for &(name, symbol) in entries.iter().filter(|(name, _)| !name.is_empty()) {
            named.entry(name).or_insert(symbol);
        }
        let more = format!("and {} more", named.len().saturating_sub(MOST_LEGEND_ENTRIES));
        if named.len() > MOST_LEGEND_ENTRIES {
            named.truncate(MOST_LEGEND_ENTRIES);
            named.insert(&more, Symbol::Blank);
        }
        for (name, symbol) in named {
            let text = shorten(name, width - 30.0);
            let length = 21.0 + text_width(&text);
            if x > 0.0 && x + length > width {
                (x, y) = (0.0, y + LINE_HEIGHT);
            }
            legend.push((name, symbol, text, (x, y)));
            x += length + 12.0;
        }
        let markup = html! {
            @for (index, line) in lines.iter().enumerate() {
                text y=(14.0 + LINE_HEIGHT * index as f64) font-size="13.5" font-weight="bold" {
                    (line)
                }
            }
            @for (name, symbol, text, (x, y)) in &legend {
                @let colour = colours.get(name);
                @match symbol {
                    Symbol::Blank => {},
                    Symbol::Patch | Symbol::Pale => rect x=(Px(x + 5.0)) y=(y - 10.0) width="11"
                        height="11" fill=(colour) opacity=[(*symbol == Symbol::Pale).then_some(PALE)] {},
                    Symbol::Dot => circle cx=(Px(x + 11.0)) cy=(y - 4.0) r="4" fill=(colour) {},
                    _ => path d={ "M" (Px(*x)) " " (y - 4.0) "h17" } stroke=(colour)
                        stroke-width="2"
                        stroke-dasharray=[(*symbol == Symbol::Dashes).then_some("5 3")] {},
                }
                text x=(Px(x + 21.0)) y=(y) { (text) }
            }
        };
        let bottom = if legend.is_empty() { y - 3.0 } else { y + 14.0 };
        Self { title: printable(title), width, markup, bottom, colours }
    }

    /// The whole figure.
    pub fn above(&self, body: Markup, height: f64) -> Markup {
        let (width, height) = (self.width, height.ceil());
        html! {
            svg xmlns="http://www.w3.org/2000/svg" viewBox={ "0 0 " (width) " " (height) }
                width=(width) height=(height) role="img" aria-label=(self.title)
                font-family="Helvetica, Arial, sans-serif" font-size="12" fill=(INK) {
                rect width=(width) height=(height) fill="#fff" {}
                (self.markup)
                (body)
            }
        }
    }
}

/// Puts each text a gap away from its point, on the first side where it lies within the figure's
/// width and the given heights, and covers no point and no earlier text.
pub fn labels(texts: &[(&str, Point, f64)], width: f64, (top, bottom): Point) -> Markup {
    let dot = |&(_, (x, y), gap): &(&str, Point, f64)| {
        [x - gap + 3.0, x + gap - 3.0, y - gap + 3.0, y + gap - 3.0]
    };
    let texts = &texts[..texts.len().min(MOST_LABELS)];
    let mut taken: Vec<[f64; 4]> = texts.iter().map(dot).collect();
    let placed = texts.iter().filter_map(|&(text, (x, y), gap)| {
        let text = shorten(text, 170.0);
        let length = text_width(&text) * 11.0 / 12.0;
        let (after, before, middle) = (x + gap, x - gap - length, x - length / 2.0);
        let (above, below) = (y - gap - 1.0, y + gap + 8.0);
        let beside = [y + 4.0, y - 5.0, y + 13.0].map(|y| [(after, y), (before, y)]);
        let places = beside.into_iter().flatten().chain([
            (middle, above),
            (middle, below),
            (middle, above - 11.0),
        ]);
        let mut boxes = places.map(|(left, y)| [left, left + length, y - 9.0, y + 2.0]);
        let own = boxes.find(|a| {
            let meets = |b: &[f64; 4]| a[0] < b[1] && b[0] < a[1] && a[2] < b[3] && b[2] < a[3];
            a[0] >= 0.0
                && a[1] <= width
                && a[2] >= top
                && a[3] <= bottom
                && !taken.iter().any(meets)
        })?;
        taken.push(own);
        Some((text, Px(own[0] + length / 2.0), Px(own[3] - 2.0)))
    });
    html! {
        @for (text, x, y) in placed {
            g transform={ "translate(" (x) " " (y) ")" } text-anchor="middle" font-size="11" {
                text stroke="#fff" stroke-width="3" stroke-linejoin="round" opacity="0.85" { (text) }
                text { (text) }
            }
        }
    }
}

/// Shown under the pointer.
pub fn tip(text: &str) -> Markup {
    html! { @if !text.is_empty() { title { (printable(text)) } } }
}

/// XML has no place for control characters.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

/// About that of 12-pixel Helvetica.
pub fn text_width(text: &str) -> f64 {
    text.chars().map(char_width).sum()
}

fn char_width(c: char) -> f64 {
    match c {
        ' ' | '.' | ',' | ':' | 'i' | 'j' | 'l' | 'f' | 't' | 'r' | 'I' | '-' | '(' | ')' => 3.6,
        'm' | 'w' | 'M' | 'W' | '%' | '…' => 10.5,
        'A'..='Z' => 8.4,
        '\u{2e80}'.. => 12.0,
        _ => 6.7,
    }
}

/// Cuts the middle out of a text that is too wide, as names tend to differ at their ends.
pub fn shorten(text: &str, width: f64) -> String {
    let text = printable(text);
    if text_width(&text) <= width {
        return text;
    }
    let fitting = |chars: &mut dyn Iterator<Item = char>, mut room: f64| -> usize {
        let fits = |c: &char| {
            room -= char_width(*c);
            room >= 0.0
        };
        chars.take_while(fits).map(char::len_utf8).sum()
    };
    let room = width - char_width('…');
    let head = fitting(&mut text.chars(), 0.6 * room);
    let tail = fitting(&mut text.chars().rev(), 0.4 * room);
    format!("{}…{}", &text[..head], &text[text.len() - tail..])
}

/// On one line or two.
fn wrap(text: &str, width: f64) -> Vec<String> {
    let spaces = text.match_indices(' ').map(|(at, _)| at);
    match spaces.take_while(|&at| text_width(&text[..at]) <= width).last() {
        Some(at) if text_width(text) > width => {
            vec![printable(&text[..at]), shorten(&text[at + 1..], width)]
        }
        _ => vec![shorten(text, width)],
    }
}

/// A coordinate, written to a tenth of a pixel.
#[derive(Clone, Copy)]
pub struct Px(pub f64);

impl Render for Px {
    fn render_to(&self, out: &mut String) {
        let tenths = (self.0.clamp(-1e6, 1e6) * 10.0).round() as i64;
        if tenths < 0 {
            out.push('-');
        }
        (tenths.abs() / 10).render_to(out);
        if tenths % 10 != 0 {
            out.push('.');
            (tenths.abs() % 10).render_to(out);
        }
    }
}

/// Path data through the points, broken where one is not finite. Of a run of points within half a
/// pixel's width only the first, the highest, the lowest and the last can be seen, and are kept.
pub fn path(points: impl IntoIterator<Item = Point>) -> String {
    let points: Vec<Point> = points.into_iter().collect();
    let mut data = String::new();
    for piece in points.split(|(x, y)| !(x + y).is_finite()) {
        let mut command = 'M';
        for run in piece.chunk_by(|a, b| (2.0 * a.0).floor() == (2.0 * b.0).floor()) {
            let by_height = |a: &usize, b: &usize| run[*a].1.total_cmp(&run[*b].1);
            let extremes = [(0..run.len()).min_by(by_height), (0..run.len()).max_by(by_height)];
            let is_seen =
                |at: &usize| [0, run.len() - 1].contains(at) || extremes.contains(&Some(*at));
            for (x, y) in (0..run.len()).filter(is_seen).map(|at| run[at]) {
                data.push(std::mem::replace(&mut command, ' '));
                Px(x).render_to(&mut data);
                data.push(',');
                Px(y).render_to(&mut data);
            }
        }
    }
    data
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_keeps_what_can_be_seen_and_breaks_at_gaps() {
        let crowded = [5.0, 6.0, 9.0, 4.0, -0.26, 3.0, 2.0].map(|y| (1.0, y));
        let points = crowded.into_iter().chain([(2.0, f64::NAN), (3.0, 1.0), (4.04, 1.25)]);
        assert_eq!(path(points), "M1,5 1,9 1,-0.3 1,2M3,1 4,1.3");
    }

    #[test]
    fn a_long_name_keeps_both_ends() {
        let short = shorten("Übertragungsnetz Südwest, Abschnitt 17", 100.0);
        assert!(short.starts_with("Über") && short.ends_with("17") && text_width(&short) <= 100.0);
    }
}
