//! All sites as one potential, with the choice model's heterogeneity fitted to their costs.
//!
//! Under that model the MW at share π of the potential costs A + s · logit π a year. The sites give
//! a staircase c(π) instead: each site's annual cost for the energy of one average MW, in rising
//! order, as wide as its share of the energy. Least squares over π from 0 to 1 gives
//!
//! ```text
//! A = ∫ c dπ        s = ∫ c · logit π dπ / ∫ (logit π)² dπ = Σ c_i (H(π_i−1) − H(π_i)) / 3.29
//! ```
//!
//! since logit π = −H′(π). So the whole potential keeps its capacity, energy and cost.

use super::technology::{Costs, Farm};
use crate::analysis::entropy;

/// The variance of the standard logistic distribution.
const LOGIT_VARIANCE: f64 = std::f64::consts::PI * std::f64::consts::PI / 3.0;

pub struct Region {
    pub total: Farm,
    /// s, as a share of the annuity of the mean outlay per MW.
    pub heterogeneity: f64,
    /// s, per MWh.
    scale_per_mwh: f64,
    /// The share of the variance of site costs that the fit explains; none if they do not vary.
    pub explained: Option<f64>,
}

impl Region {
    /// From at least one farm, cheapest energy first.
    pub fn fit(farms: &[&Farm], costs: &Costs) -> Self {
        let sum = |part: &dyn Fn(&Farm) -> f64| farms.iter().map(|farm| part(farm)).sum::<f64>();
        let total = Farm {
            capacity_mw: sum(&|farm| farm.capacity_mw),
            annual_mwh: sum(&|farm| farm.annual_mwh),
            outlays: std::array::from_fn(|part| sum(&|farm| farm.outlays[part])),
            annual_cost: sum(&|farm| farm.annual_cost),
        };
        let (mut share, mut covariance, mut variance) = (0.0, 0.0, 0.0);
        for farm in farms {
            let width = farm.annual_mwh / total.annual_mwh;
            let excess = farm.cost_per_mwh() - total.cost_per_mwh();
            covariance += excess * (entropy(&[share]) - entropy(&[share + width]));
            variance += excess * excess * width;
            share += width;
        }
        let varies = variance.sqrt() > 1e-9 * total.cost_per_mwh();
        let scale_per_mwh = if varies { covariance / LOGIT_VARIANCE } else { 0.0 };
        Self {
            heterogeneity: scale_per_mwh * total.annual_mwh / (costs.annuity() * total.capex()),
            scale_per_mwh,
            explained: varies.then(|| scale_per_mwh * covariance / variance),
            total,
        }
    }

    /// The fitted cost of the next MWh once a share of the potential is built.
    pub fn cost_per_mwh(&self, share: f64) -> f64 {
        self.total.cost_per_mwh() + self.scale_per_mwh * (share / (1.0 - share)).ln()
    }
}
