//! Years, the periods that stand for them, and the steps within.

use std::ops::Range;

use super::{Future, Series};

/// The hours of a common year, which turn a mean power into annual energy.
pub const HOURS_PER_YEAR: f64 = 8760.0;

/// Every [`Series`] of a system has one value per *row*, that is per entry of `timestamps`.
#[derive(Clone, Debug, Default)]
pub struct Timeline {
    /// The start of each row, in seconds since 1970 UTC.
    pub timestamps: Vec<i64>,
    /// Δ: the time that passes in a step, for storage levels.
    pub step_hours: Series,
    /// The hours for which a step's costs count. Δ, unless a PyPSA network weights them apart.
    pub cost_hours: Series,
    /// The hours for which a step's energy and emissions count. Δ, with the same exception.
    pub energy_hours: Series,
    /// At least one, ascending.
    pub years: Vec<Year>,
    /// Empty if the future is known.
    pub futures: Vec<Future>,
    /// Whether the rows are repeated for each model year, so that series can differ by year.
    pub has_rows_by_year: bool,
}

impl Timeline {
    /// The index of the model year with this label.
    pub fn find_year(&self, label: impl Into<f64>) -> Option<usize> {
        let label = label.into();
        self.years.iter().position(|year| f64::from(year.label) == label)
    }

    /// A series over the steps of one period.
    pub fn during(&self, series: &Series, period: &Period) -> Series {
        let part = series.slice(&period.rows);
        if self.has_rows_by_year { part.simplified() } else { part }
    }

    /// Whether a series changes in time, and not just from one model year to the next.
    pub fn varies_within_a_year(&self, series: &Series) -> bool {
        let varies = |year: &Year| {
            let mut rows = year.periods.iter().flat_map(|period| period.rows.clone());
            let first = rows.next().map(|row| series.at(row));
            rows.any(|row| Some(series.at(row)) != first)
        };
        series.as_constant().is_none() && (!self.has_rows_by_year || self.years.iter().any(varies))
    }

    /// The model years' labels, for a message.
    pub fn years_text(&self) -> String {
        let labels: Vec<String> = self.years.iter().map(|year| year.label.to_string()).collect();
        labels.join(", ")
    }
}

#[derive(Clone, Debug)]
pub struct Year {
    /// The first calendar year that it stands for.
    pub label: i32,
    /// How many calendar years it stands for.
    pub length: f64,
    /// W: the present value of one unit of annual cost. Positive.
    pub weight: f64,
    /// Multiplies every load.
    pub load_factor: f64,
    /// At least one for each future, in the order of the futures.
    pub periods: Vec<Period>,
    /// For storage linked across the year: the index of the period that stands for each stretch
    /// of the calendar, in order, future by future. Empty if periods stand alone.
    pub calendar: Vec<usize>,
}

/// Consecutive steps.
#[derive(Clone, Debug)]
pub struct Period {
    /// Not empty.
    pub rows: Range<usize>,
    /// How often the period is expected in a year. It scales costs and emissions, never Δ. Positive.
    pub weight: f64,
    /// An index into the timeline's futures; 0 if there are none.
    pub future: usize,
}

/// W = Σ (1+r)^−k over `length` calendar years, the first of them `offset` years after the start.
pub fn present_value_weight(discount_rate: f64, offset: i32, length: i32) -> f64 {
    (offset..offset + length).map(|k| (1.0 + discount_rate).powi(-k)).sum()
}

/// The capital recovery factor i / (1 − (1+i)^−L), for payments at each year's end.
pub fn annuity_factor(interest_rate: f64, lifetime_years: f64) -> f64 {
    if interest_rate == 0.0 {
        1.0 / lifetime_years
    } else {
        interest_rate / -(-lifetime_years * interest_rate.ln_1p()).exp_m1()
    }
}

/// A timestamp for a message.
pub fn time_text(timestamp: i64) -> String {
    chrono::DateTime::from_timestamp(timestamp, 0)
        .map_or_else(|| timestamp.to_string(), |at| at.format("%Y-%m-%d %H:%M UTC").to_string())
}
