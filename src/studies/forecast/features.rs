//! What a model is told about the hour that it forecasts.

use chrono::Datelike;

use super::calendar::flag;
use super::split::{MEMORY, Split, mean, same_hours};
use super::{DAY, WEEK};

/// What is known at a midnight. Its slices end there, so nothing later can reach a forecast.
pub struct Outlook<'a> {
    split: &'a Split<'a>,
    pub issue: usize,
    /// The target's anomalies.
    pub past: &'a [f64],
    /// Those of each weather column, measured or forecast.
    pub past_weather: Vec<&'a [f64]>,
    recent: Recent,
}

/// Anomalies that serve every lead.
struct Recent {
    last_hour: f64,
    last_day: f64,
    last_month: f64,
    others: [f64; 9],
}

impl<'a> Outlook<'a> {
    pub fn new(split: &'a Split, issue: usize) -> Self {
        let past = &split.target.anomalies[..issue];
        let back = |from: usize, to: usize| mean(&past[issue - from..issue - to]);
        let late_evenings = same_hours(&past[..issue - 1], 0).take(7).sum::<f64>() / 7.0;
        let recent = Recent {
            last_hour: back(1, 0),
            last_day: back(DAY, 0),
            last_month: back(MEMORY, 0),
            others: [
                back(2, 1),
                back(6, 2),
                back(12, 6),
                back(18, 12),
                back(DAY, 18),
                back(WEEK, 0),
                back(DAY + 1, DAY),
                back(WEEK + 1, WEEK),
                late_evenings,
            ],
        };
        let weather = split.weather.iter().chain(&split.weather_forecasts);
        let past_weather = weather.map(|column| &column.anomalies[..issue]).collect();
        Self { split, issue, past, past_weather, recent }
    }

    /// Lags and rolling means of the target's anomalies.
    pub fn lags(&self, lead: usize) -> Vec<f64> {
        let Recent { last_hour, last_day, last_month, others } = self.recent;
        let days: Vec<f64> = same_hours(self.past, lead).take(MEMORY / DAY).collect();
        let weeks: Vec<f64> = days.iter().copied().skip(6 - lead / DAY).step_by(7).collect();
        let of_days = [days[0], days[1], mean(&days[..7]), mean(&days), weeks[0], mean(&weeks)];
        let like_days = [self.like_days(lead, 0.01), self.like_days(lead, 0.7)];
        [&[last_hour, last_day, last_month][..], &others, &of_days, &like_days].concat()
    }

    /// A first guess at the anomaly, which fades from the latest hours to the last month's mean.
    /// Trees cannot reach a level that they have not seen, so they learn the step from this one.
    pub fn level(&self, lead: usize) -> f64 {
        let Recent { last_hour, last_day, last_month, .. } = self.recent;
        let latest = 0.3 * last_hour + 0.3 * last_day + 0.4 * self.like_days(lead, 0.7);
        last_month + (latest - last_month) * (-(lead as f64) / 72.0).exp()
    }

    /// Whether the hour lies in another kind of day than the one that has just ended.
    pub fn changes_kind(&self, lead: usize) -> f64 {
        let hours = self.split.hours;
        flag(hours[self.issue + lead].kind() != hours[self.issue - 1].kind())
    }

    pub fn weather(&self, lead: usize) -> Vec<f64> {
        let (issue, at) = (self.issue, self.issue + lead);
        let so_far = self.past_weather.iter().flat_map(|past| {
            [past[issue - 1], past[issue - DAY + lead % DAY], mean(&past[issue - DAY..])]
        });
        let ahead = self.split.weather_forecasts.iter().flat_map(|column| {
            let anomaly = column.anomalies[at];
            // The product lets a warm spell lower the load in winter and raise it in summer.
            [anomaly, anomaly * column.shape[at], mean(&column.anomalies[at - DAY..at])]
        });
        so_far.chain(ahead).collect()
    }

    pub fn calendar(&self, lead: usize) -> Vec<f64> {
        let at = self.issue + lead;
        let (hour, shape) = (&self.split.hours[at], &self.split.target.shape);
        let counts = [lead, hour.of_day, hour.weekday, hour.kind() as usize].map(|it| it as f64);
        let year = [hour.date.ordinal().into(), hour.days_after_easter.clamp(-10, 70) as f64];
        let usual = [hour.sun, shape[at], shape[at] - shape[self.issue - DAY + lead % DAY]];
        [&counts[..], &year, &hour.holiday, &usual].concat()
    }

    /// The mean at this time of day over days of the same kind, each weighing `decay` times the next.
    fn like_days(&self, lead: usize, decay: f64) -> f64 {
        let (hours, latest) = (self.split.hours, self.issue - DAY + lead % DAY);
        let kind = hours[self.issue + lead].kind();
        let days = (0..MEMORY / DAY).map(|back| latest - back * DAY);
        let (mut sum, mut total, mut weight) = (0.0, 0.0, 1.0);
        for at in days.filter(|&at| hours[at].kind() == kind) {
            sum += weight * self.past[at];
            total += weight;
            weight *= decay;
        }
        if total > 0.0 { sum / total } else { self.recent.last_month }
    }
}
