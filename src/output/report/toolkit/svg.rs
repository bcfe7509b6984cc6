//! What all figures share: the title, the legend, text and paths.
//!
//! Styles are attributes, so a saved figure looks the same in any program.

use maud::{Markup, Render, html};

use super::colours::Colours;

pub const NARROW: f64 = 480.0;
pub const WIDE: f64 = 990.0;
pub const INK: &str = "#1f2933";
pub const MUTED: &str = "#5a6572";
pub const GRID: &str = "#e4e7eb";
pub const LINE_HEIGHT: f64 = 17.0;
const MOST_LEGEND_ENTRIES: usize = 24;

pub type Point = (f64, f64);

pub trait Figure {
    /// `None` if there is nothing to show.
    fn draw(&self, width: f64, colours: &Colours) -> Option<Markup>;
    fn caption(&self) -> &str;
}

/// How the legend shows a name.
#[derive(Clone, Copy, PartialEq)]
pub enum Symbol {
    Patch,
    Line,
    Dashes,
    Dot,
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
        for &(name, symbol) in entries.iter().filter(|(name, _)| !name.is_empty()) {
            if legend.len() < MOST_LEGEND_ENTRIES && legend.iter().all(|entry| entry.0 != name) {
                let text = shorten(name, width - 30.0);
                let length = 21.0 + text_width(&text);
                if x > 0.0 && x + length > width {
                    (x, y) = (0.0, y + LINE_HEIGHT);
                }
                legend.push((name, symbol, text, (x, y)));
                x += length + 12.0;
            }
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
                    Symbol::Patch => rect x=(Px(x + 5.0)) y=(y - 10.0) width="11" height="11"
                        fill=(colour) {},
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

/// Text that stays readable over other marks.
pub fn label(text: &str, (x, y): Point, anchor: &str) -> Markup {
    html! {
        g transform={ "translate(" (Px(x)) " " (Px(y)) ")" } text-anchor=(anchor) font-size="11" {
            text stroke="#fff" stroke-width="3" stroke-linejoin="round" opacity="0.85" { (text) }
            text { (text) }
        }
    }
}

/// Puts each text beside its point, on the first side where it fits and covers no earlier one.
pub fn labels<'a>(texts: impl Iterator<Item = (&'a str, Point, f64)>, width: f64) -> Markup {
    let mut taken: Vec<[f64; 3]> = Vec::new();
    let placed = texts.filter_map(|(text, (x, y), gap)| {
        let text = shorten(text, 170.0);
        let length = text_width(&text) * 11.0 / 12.0;
        let (after, before, middle) = (x + gap, x - gap - length, x - length / 2.0);
        let places =
            [(after, y - 3.0), (before, y - 3.0), (middle, y + gap + 9.0), (middle, y - gap)];
        let is_free = |&(left, y): &Point| {
            let meets =
                |at: &[f64; 3]| left < at[1] && at[0] < left + length && (y - at[2]).abs() < 11.0;
            left >= 0.0 && left + length <= width && !taken.iter().any(meets)
        };
        let (left, y) = places.into_iter().find(is_free)?;
        taken.push([left, left + length, y]);
        Some(label(&text, (left + length / 2.0, y), "middle"))
    });
    html! { @for text in placed { (text) } }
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
