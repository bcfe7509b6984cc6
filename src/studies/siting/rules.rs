//! The rules that land must pass, as a study file states them.

use super::bands::Measure;
use super::catalogue::{Catalogue, ELEVATION};
use crate::input::document::Entry;
use crate::input::faults::quoted;

/// Whole numbers above this are not exact in the precision of layers.
const LARGEST_CLASS: u32 = (1 << 24) - 1;

/// Closed intervals.
pub type Values = Vec<[f32; 2]>;

/// The cells in which a layer's measure has one of some values.
#[derive(Clone, PartialEq)]
pub struct Condition {
    pub layer: usize,
    pub measure: Measure,
    pub values: Values,
}

#[derive(Clone)]
pub struct Rule {
    pub name: String,
    /// Whether the land that it selects is kept, or else excluded.
    pub keeps: bool,
    pub selects: Condition,
    /// It also selects what is at most this far away.
    pub buffer_m: f64,
    /// Land that passes in any case.
    pub unless: Option<Condition>,
}

impl Condition {
    pub fn above(layer: usize, measure: Measure, floor: f32) -> Self {
        Self { layer, measure, values: vec![[floor.next_up(), f32::INFINITY]] }
    }

    pub fn known(layer: usize, measure: Measure) -> Self {
        Self::above(layer, measure, f32::NEG_INFINITY)
    }

    /// Features, or a raster's cells that are not zero.
    pub fn present(layer: usize) -> Self {
        let mut condition = Self::above(layer, Measure::Value, 0.0);
        condition.values.push([f32::NEG_INFINITY, 0.0_f32.next_down()]);
        condition
    }

    /// `name` gives the layer, and `tests` the values.
    fn read(name: &Entry, tests: &Entry, catalogue: &mut Catalogue) -> Option<Self> {
        let text = name.text()?;
        let (layer, measure) = match text.as_str() {
            "slope_percent" => (ELEVATION, Measure::SlopePercent),
            "aspect_degrees" => (ELEVATION, Measure::AspectDegrees),
            layer => (layer, Measure::Value),
        };
        let [listed, at_least, above, at_most, below] =
            ["classes", "at_least", "above", "at_most", "below"].map(|key| tests.get(key));
        at_least.exclude(&above);
        at_most.exclude(&below);
        let limits = [&at_least, &above, &at_most, &below];
        limits.iter().for_each(|limit| listed.exclude(limit));
        let is_range = limits.iter().any(|limit| limit.is_given());

        let limit = |entry: &Entry| entry.given_number().map(|limit| limit as f32);
        let low = limit(&at_least).or(limit(&above).map(f32::next_up)).unwrap_or(f32::MIN);
        let high = limit(&at_most).or(limit(&below).map(f32::next_down)).unwrap_or(f32::MAX);
        if low > high {
            tests.fail("no value lies within its limits; to wrap round north, exclude the rest");
        } else if measure != Measure::Value && !is_range {
            tests.fail("needs a limit: at_least, above, at_most or below");
        }
        let classes = classes(&listed);
        let layer = catalogue.require(layer, name)?;
        if !is_range {
            catalogue.holds_classes(layer);
        }
        Some(match classes {
            Some(values) => Self { layer, measure, values },
            None if is_range => Self { layer, measure, values: vec![[low, high]] },
            None => Self::present(layer),
        })
    }
}

impl Rule {
    pub fn keeping(name: &str, selects: Condition) -> Self {
        Self { name: name.to_owned(), keeps: true, selects, buffer_m: 0.0, unless: None }
    }

    pub fn read(name: &str, entry: Entry, catalogue: &mut Catalogue) -> Option<Self> {
        let (keep, exclude) = (entry.get("keep"), entry.get("exclude"));
        keep.exclude(&exclude);
        if !keep.is_given() && !exclude.is_given() {
            entry.fail("names no layer; add keep = \"LAYER\" or exclude = \"LAYER\"");
        }
        let keeps = keep.is_given();
        let selects = Condition::read(if keeps { &keep } else { &exclude }, &entry, catalogue);
        let unless = entry.get("unless");
        let unless = Some(unless).filter(Entry::is_given).and_then(|unless| {
            Condition::read(&unless.get("layer").required(), &unless, catalogue)
        });
        let buffer_m = entry.get("buffer_m").number();
        Some(Self { name: name.to_owned(), keeps, selects: selects?, buffer_m, unless })
    }
}

/// A list of whole numbers and of ranges such as `"12-29"`.
pub fn classes(entry: &Entry) -> Option<Values> {
    let range = |item: &Entry| {
        let text = item.text()?;
        let (first, last) = text.split_once(['-', '–']).unwrap_or((&text, &text));
        let class =
            |text: &str| text.trim().parse::<u32>().ok().filter(|&class| class <= LARGEST_CLASS);
        let range = class(first).zip(class(last)).filter(|(first, last)| first <= last);
        item.keep(range.map(|(first, last)| [first as f32, last as f32]).ok_or_else(|| {
            format!(
                "{} is no class; write a whole number, or a range like \"12-29\"",
                quoted(&text)
            )
        }))
    };
    entry.is_given().then(|| entry.items().iter().filter_map(range).collect())
}
