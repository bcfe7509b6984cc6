//! Round values along an axis, with their labels.

use chrono::{DateTime, Datelike, NaiveDate, NaiveTime};

use crate::analysis::number;

/// The smallest of 1, 2 or 5 times a power of ten that cuts the span into at most `most` parts.
pub fn step(span: f64, most: f64) -> f64 {
    let least = span / most;
    let power = 10_f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].map(|at| at * power).into_iter().find(|&at| at >= least).unwrap_or(10.0 * power)
}

pub fn multiples(low: f64, high: f64, step: f64) -> impl Iterator<Item = f64> {
    let (first, last) = ((low / step - 1e-6).ceil() as i64, (high / step + 1e-6).floor() as i64);
    (first..=last).take(50).map(move |index| index as f64 * step)
}

/// With the decimals that tell apart values a step from each other.
pub fn label(value: f64, step: f64) -> String {
    let decimals = (-step.log10() - 1e-9).ceil().max(0.0) as usize;
    let text = number(value, decimals);
    if text.len() <= 11 {
        text
    } else if value == 0.0 {
        "0".to_owned()
    } else {
        let digits = (value.abs().log10().floor() - step.log10().floor()).clamp(0.0, 9.0) as usize;
        format!("{value:.digits$e}")
    }
}

/// Between two times in seconds since 1970: whole hours, days, months or years.
pub fn times(low: f64, high: f64, most: f64) -> Vec<(f64, String)> {
    let date = |at: f64| DateTime::from_timestamp(at as i64, 0).unwrap_or_default();
    let hours = (high - low) / 3600.0 / most;
    if let Some(step) = [1., 3., 6., 12., 24., 48., 96., 168., 336.].iter().find(|&&at| at >= hours)
    {
        let label = |at: f64| date(at).format(if at % 86400.0 == 0.0 { "%-d %b" } else { "%H:%M" });
        return multiples(low, high, step * 3600.0).map(|at| (at, label(at).to_string())).collect();
    }
    let months = [1.0, 2.0, 3.0, 6.0].into_iter().find(|&months| months * 731.0 >= hours);
    let months = months.unwrap_or_else(|| 12.0 * step(hours / 8766.0, 1.0).max(1.0));
    let month = |at: f64| f64::from(date(at).year() * 12 + date(at).month0() as i32);
    let starts = multiples(month(low), month(high), months).filter_map(|month| {
        let day = NaiveDate::from_ymd_opt(month as i32 / 12, month as u32 % 12 + 1, 1)?;
        let label = day.format(if day.month() == 1 { "%Y" } else { "%b" }).to_string();
        Some((day.and_time(NaiveTime::MIN).and_utc().timestamp() as f64, label))
    });
    starts.filter(|(at, _)| *at >= low).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_are_round_and_labels_tell_them_apart() {
        assert_eq!([step(87.0, 5.0), step(100.0, 5.0), step(0.3, 7.0)], [20.0, 20.0, 0.05]);
        assert_eq!([label(0.1 + 0.2, 0.1), label(12e3, 2e3)], ["0.3", "12,000"]);
        assert_eq!(label(2.5e12, 5e11), "2.5e12");
    }

    #[test]
    fn times_fall_on_the_calendar() {
        let labels = |days: f64| -> Vec<String> {
            times(0.0, days * 86400.0, 5.0).into_iter().map(|(_, label)| label).collect()
        };
        assert_eq!(labels(1.0), ["1 Jan", "06:00", "12:00", "18:00", "2 Jan"]);
        assert_eq!(labels(364.0), ["1970", "Apr", "Jul", "Oct"]);
    }
}
