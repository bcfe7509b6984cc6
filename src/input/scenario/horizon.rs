//! The model years and their weights.

use crate::input::document::Entry;
use crate::input::limits;
use crate::system::{Year, present_value_weight};

/// The years, still without periods. `default` is the year if the scenario names none.
pub fn years(horizon: &Entry, discount_rate: f64, default: i32) -> Vec<Year> {
    let labels = labels(&horizon.get("years"), default);
    let lengths = lengths(horizon, &labels);
    let weights = by_year(&horizon.get("year_weights"), &labels);
    if weights.is_none() && lengths.iter().any(|length| length.fract() != 0.0 || *length > 1e4) {
        horizon
            .get("year_lengths")
            .fail("must be whole numbers of years, unless year_weights is given");
    }
    horizon.get("load_factors").exclude(&horizon.get("load_growth"));
    let growth = horizon.get("load_growth").number();
    let load_factors = by_year(&horizon.get("load_factors"), &labels);

    let year = |(index, &label): (usize, &i32)| {
        let (offset, length) = (label - labels[0], lengths[index]);
        let discounted = || present_value_weight(discount_rate, offset, length.min(1e4) as i32);
        Year {
            label,
            length,
            weight: weights.as_ref().map_or_else(discounted, |weights| weights[index]),
            load_factor: (load_factors.as_ref())
                .map_or_else(|| (1.0 + growth).powi(offset), |factors| factors[index]),
            periods: Vec::new(),
            calendar: Vec::new(),
        }
    };
    labels.iter().enumerate().map(year).collect()
}

/// Ascending and not empty, even after a fault.
fn labels(entry: &Entry, default: i32) -> Vec<i32> {
    let items = entry.items();
    if entry.is_given() && items.is_empty() {
        entry.fail("is empty; name at least one year");
    }
    if entry.keep(limits::check(items.len(), limits::YEARS, "model years")).is_none() {
        return vec![default];
    }
    let mut labels: Vec<i32> = items.iter().filter_map(Entry::year).collect();
    if let Some(pair) = labels.windows(2).find(|pair| pair[0] >= pair[1]) {
        entry.fail(format!("{} follows {}; list the years once each, ascending", pair[1], pair[0]));
        labels.sort_unstable();
        labels.dedup();
    }
    if labels.is_empty() { vec![default] } else { labels }
}

fn lengths(horizon: &Entry, labels: &[i32]) -> Vec<f64> {
    let (given, end_year) = (horizon.get("year_lengths"), horizon.get("end_year"));
    given.exclude(&end_year);
    by_year(&given, labels).unwrap_or_else(|| {
        let mut lengths: Vec<i32> = labels.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let last = labels[labels.len() - 1];
        let to_end = end_year.year().map(|end| end - last + 1);
        if to_end.is_some_and(|length| length < 1) {
            end_year.fail(format!("lies before the last model year, {last}"));
        }
        lengths.push(to_end.or(lengths.last().copied()).unwrap_or(1).max(1));
        lengths.into_iter().map(f64::from).collect()
    })
}

fn by_year(entry: &Entry, labels: &[i32]) -> Option<Vec<f64>> {
    let items = entry.value.map(|_| entry.items())?;
    if items.len() != labels.len() {
        entry.fail(format!("has {} numbers for {} model years", items.len(), labels.len()));
        return None;
    }
    items.iter().map(Entry::given_number).collect()
}
