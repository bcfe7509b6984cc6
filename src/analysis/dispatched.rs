//! What the summary of a dispatch holds beyond that of a plan.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::figures::{Figures, YearFigures};
use crate::system::{System, Year, hours_of_year};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Dispatched {
    pub plan: PlanFolder,
    /// `None` with full foresight.
    pub window_hours: Option<f64>,
    pub lookahead_hours: Option<f64>,
    pub forecasts: Vec<ForecastUsed>,
    /// Whether policies steered by the plan's shadow prices, and set no limit.
    pub prices_policies: bool,
    /// A present value, like the next two. `None` without an operation.
    pub operating_cost: Option<f64>,
    /// Rolling windows less full foresight, both with their policy charges.
    pub cost_of_limited_foresight: Option<f64>,
    /// Rolling windows on forecasts less those on what happened, likewise.
    pub cost_of_forecast_error: Option<f64>,
    /// The last one is the operation in the result's tables.
    pub comparison: Vec<Operated>,
    pub outages: Option<OutageFigures>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct PlanFolder {
    pub path: PathBuf,
    /// As seen from the result folder.
    pub relative_path: Option<PathBuf>,
    pub capacities_sha256: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ForecastUsed {
    pub profile: String,
    /// A file of forecasts, or another profile.
    pub forecast: String,
    pub model: Option<String>,
    pub sha256: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Knowledge {
    Plan,
    FullForesight,
    Rolling,
    Forecast,
}

/// One way of running the plan. Totals count as a summary's indicators do.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Operated {
    pub operation: Knowledge,
    pub operating_cost: f64,
    /// What priced policies charged, as a present value. No money changes hands.
    pub policy_charges: f64,
    pub unmet_load_mwh: f64,
    pub hours_with_unmet_load: f64,
    pub emissions_t: f64,
    pub years: Vec<OperatedYear>,
}

/// One calendar year, in its own money.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OperatedYear {
    pub year: i32,
    /// For how many hours its steps count.
    pub hours: f64,
    pub operating_cost: f64,
    pub unmet_load_mwh: f64,
    pub hours_with_unmet_load: f64,
    pub emissions_t: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OutageFigures {
    pub samples: usize,
    pub seed: u64,
    pub years: Vec<OutageYear>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OutageYear {
    pub year: i32,
    pub samples_with_unmet_load: usize,
    pub hours_with_unmet_load: Estimate,
    pub unmet_load_mwh: Estimate,
}

/// A mean and its 95 % confidence interval. Samples that are all zero give no upper end.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Estimate {
    pub mean: f64,
    pub low: f64,
    pub high: Option<f64>,
}

impl Knowledge {
    /// As in result files.
    pub fn key(self) -> &'static str {
        match self {
            Self::Plan => "plan",
            Self::FullForesight => "full_foresight",
            Self::Rolling => "rolling",
            Self::Forecast => "forecast",
        }
    }
}

impl Operated {
    pub fn of(
        operation: Knowledge,
        system: &System,
        figures: &Figures,
        policy_charges: f64,
    ) -> Self {
        let of_year = |(index, figures): (usize, &YearFigures)| {
            let costs = figures.costs.iter().filter(|(kind, _)| kind.is_operating());
            OperatedYear {
                year: figures.year,
                hours: hours_of_year(system, index),
                operating_cost: costs.map(|(_, cost)| cost).sum::<f64>() + 0.0,
                unmet_load_mwh: figures.regions.iter().map(|bus| bus.unmet_load_mwh).sum(),
                hours_with_unmet_load: figures.hours_with_unmet_load,
                emissions_t: figures.emissions_t,
            }
        };
        let timeline = &system.timeline.years;
        let years: Vec<OperatedYear> =
            (0..timeline.len()).zip(&figures.years).map(of_year).collect();
        let total = |of: fn(&Year, &OperatedYear) -> f64| -> f64 {
            timeline.iter().zip(&years).map(|(year, own)| of(year, own)).sum()
        };
        Self {
            operation,
            operating_cost: total(|year, own| year.weight * own.operating_cost),
            policy_charges,
            unmet_load_mwh: total(|year, own| year.length * own.unmet_load_mwh),
            hours_with_unmet_load: total(|year, own| year.length * own.hours_with_unmet_load),
            emissions_t: total(|year, own| year.length * own.emissions_t),
            years,
        }
    }
}

impl Dispatched {
    /// What an operation costs more than the one before it, policy charges included.
    pub fn extra_cost(&self, operation: Knowledge) -> Option<f64> {
        let pair = self.comparison.windows(2).find(|pair| pair[1].operation == operation)?;
        let cost = |operated: &Operated| operated.operating_cost + operated.policy_charges;
        Some(cost(&pair[1]) - cost(&pair[0]))
    }
}
