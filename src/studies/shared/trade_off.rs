//! The keys and the results that all frontiers have, whatever their model.

use serde::Serialize;

use crate::analysis::number;
use crate::input::document::{Absent, Entry, Key, Kind, keys};
use crate::input::limits;
use crate::input::study::StudyFile;
use crate::output::report::Chart;
use crate::solve::limits::{Deviation, Frontier, Point, Wanted, Weights};
use crate::system::Status;

/// Of each kind on one frontier.
const MOST_POINTS: usize = 1000;

const USUAL_WEIGHTS: &str =
    "[{ cost = 1, emissions = 1 }, { cost = 2, emissions = 1 }, { cost = 1, emissions = 2 }]";

keys! { WEIGHTS:
    "cost", Number(Positive), Required, "On the deviation of cost";
    "emissions", Number(Positive), Required, "On the deviation of emissions";
}

/// A frontier's keys, given the defaults in which studies differ.
pub const fn keys(deviation: &'static str, points: &'static str) -> [Key; 3] {
    const fn key(name: &'static str, kind: Kind, is: &'static str, meaning: &'static str) -> Key {
        Key { name, former: None, kind, absent: Absent::Is(is), meaning }
    }
    let (weights, scales) =
        (Kind::List(&Kind::Table(&[WEIGHTS])), Kind::Word(&["range", "target"]));
    let count = Kind::Whole(0, MOST_POINTS as i64);
    [
        key("weights", weights, USUAL_WEIGHTS, "A pair for each compromise"),
        key("deviation", scales, deviation, "Is relative to the anchors' distance, or to the best"),
        key("points", count, points, "How many caps to space evenly between the anchors"),
    ]
}

/// Reads those keys, and the caps if the study has a key for them.
pub fn read(file: &StudyFile, caps: Option<&Entry>) -> Wanted {
    let is_target = file.get("deviation").word() == Some("target");
    let deviation = if is_target { Deviation::Target } else { Deviation::Range };
    let points = file.get("points").whole().unwrap_or_default();
    let weights = match file.get("weights") {
        given if given.is_given() => distinct(&given, read_weights),
        absent => absent.read_default(|usual| distinct(usual, read_weights)),
    };
    let caps = caps.map(|caps| distinct(caps, |cap| cap.given_number()));
    Wanted { weights, deviation, points, caps: caps.unwrap_or_default() }
}

fn read_weights(entry: &Entry) -> Option<Weights> {
    let [cost, emissions] = ["cost", "emissions"].map(|key| entry.get(key).given_number());
    let (cost, emissions) = cost.zip(emissions)?;
    if !(1e-6..=1e6).contains(&(cost / emissions)) {
        entry.fail("has one weight over a million times the other; an anchor serves for that");
    }
    Some(Weights { cost, emissions })
}

fn distinct<T: PartialEq>(list: &Entry, read: impl Fn(&Entry) -> Option<T>) -> Vec<T> {
    let (items, mut values) = (list.items(), Vec::new());
    if list.keep(limits::check(items.len(), MOST_POINTS, "items")).is_none() {
        return values;
    }
    for item in items {
        match read(&item) {
            Some(value) if values.contains(&value) => item.fail("is given twice; remove one"),
            value => values.extend(value),
        }
    }
    values
}

/// The columns that every frontier has, besides those whose unit is the model's.
#[derive(Serialize)]
pub struct PointFigures<'a> {
    pub point: &'a str,
    status: Status,
    pub cost: Option<f64>,
    /// No plan with as few emissions costs less.
    bound: Option<f64>,
    cost_weight: Option<f64>,
    emissions_weight: Option<f64>,
    pub cost_deviation: Option<f64>,
    pub emissions_deviation: Option<f64>,
}

impl<'a> PointFigures<'a> {
    pub fn of<Plan>(frontier: &Frontier<Plan>, point: &'a Point<Plan>) -> Self {
        let (trial, deviations) = (point.trial(), frontier.deviations(point));
        Self {
            point: &point.name,
            status: point.answer.status,
            cost: trial.map(|trial| trial.cost),
            bound: trial.map(|it| it.bound.min(it.cost)).filter(|bound| bound.is_finite()),
            cost_weight: point.weights.map(|weights| weights.cost),
            emissions_weight: point.weights.map(|weights| weights.emissions),
            cost_deviation: deviations.map(|[cost, _]| cost),
            emissions_deviation: deviations.map(|[_, emissions]| emissions),
        }
    }

    /// For a table: its figure, or else why there is none.
    pub fn cost_or_status(&self, show: impl Fn(f64) -> String) -> String {
        match (self.cost, self.status) {
            (Some(cost), Status::Optimal) => show(cost),
            (Some(cost), status) => format!("({}) {}", status.name(), show(cost)),
            (None, status) => status.name().to_owned(),
        }
    }
}

/// Empty for no value.
pub fn percent(share: Option<f64>) -> String {
    share.map(|share| number(100.0 * share, 2)).unwrap_or_default()
}

/// Draws cost against emissions. Anchors and compromises lie too close for labels, so they are
/// named in the legend.
pub fn draw<Plan>(chart: &mut Chart, name: &str, frontier: &Frontier<Plan>, with_names: bool) {
    let place = |point: &Point<Plan>| point.trial().map(|trial| (trial.amount, trial.cost));
    let places = frontier.points.iter().filter_map(place);
    chart.line(name, places.clone()).points(name, places);
    for point in frontier.points.iter().filter(|point| with_names && point.cap.is_none()) {
        chart.points(&point.name, place(point));
    }
}
