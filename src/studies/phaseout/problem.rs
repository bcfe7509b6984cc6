//! The facility-location problem of one period, or of several that depend on each other.
//!
//! ```text
//! minimise  Σ c[i,j] x[i,j]                 x[i,j] = 1 if site i serves demand j
//! with      Σ_i x[i,j] = 1                  y[i] = 1 if site i is open
//!           least[i] y[i] ≤ Σ_j d[j] x[i,j] ≤ most[i] y[i]
//!           Σ_i y[i] ≤ p                    in each period
//!           y[earlier(i)] ≤ y[i]
//! ```

use std::ops::Range;

/// By this share, a sum of decimals may miss a limit that it meets on paper.
const ROUNDING: f64 = 1e-10;

#[derive(Default)]
pub struct Problem {
    /// Period by period, the largest first.
    pub demands: Vec<Demand>,
    /// Likewise. A site appears once for each period.
    pub sites: Vec<Site>,
    /// The sites of each period.
    pub periods: Vec<Range<usize>>,
}

pub struct Demand {
    pub mw: f64,
    /// Those of its period.
    pub sites: Range<usize>,
    /// One for each of `sites`, and none negative.
    pub costs: Vec<f64>,
}

pub struct Site {
    pub least_mw: f64,
    pub most_mw: f64,
    /// The same site in the period before, if it has to stay open.
    pub earlier: Option<usize>,
}

/// A feasible assignment.
#[derive(Clone)]
pub struct Plan {
    /// The site of each demand.
    pub sites: Vec<usize>,
    /// For each site, the MW that it serves if it is open.
    pub served: Vec<Option<f64>>,
    /// The most that are open in one period.
    pub open: usize,
    pub cost: f64,
}

impl Demand {
    pub fn cost(&self, site: usize) -> f64 {
        self.costs[site - self.sites.start]
    }

    pub fn highest_cost(&self) -> f64 {
        self.costs.iter().copied().fold(0.0, f64::max)
    }
}

impl Site {
    pub fn new(supply_mw: f64, minimum_use: f64, earlier: Option<usize>) -> Self {
        let least_mw = minimum_use * supply_mw * (1.0 - ROUNDING);
        Self { least_mw, most_mw: supply_mw * (1.0 + ROUNDING), earlier }
    }
}

impl Problem {
    /// The plan that gives each demand its site, unless that takes a site outside its limits.
    pub fn plan(&self, sites: Vec<usize>) -> Option<Plan> {
        let mut served = vec![None; self.sites.len()];
        let mut cost = 0.0;
        for (demand, &site) in self.demands.iter().zip(&sites) {
            *served[site].get_or_insert(0.0) += demand.mw;
            cost += demand.cost(site);
        }
        for (index, site) in self.sites.iter().enumerate() {
            if site.earlier.is_some_and(|earlier| served[earlier].is_some()) {
                served[index].get_or_insert(0.0);
            }
            if served[index].is_some_and(|mw| mw < site.least_mw || mw > site.most_mw) {
                return None;
            }
        }
        let open = self.periods.iter().map(|sites| served[sites.clone()].iter().flatten().count());
        Some(Plan { sites, open: open.max().unwrap_or(0), served, cost })
    }

    /// No plan with at most `max_open` sites costs less. Infinite if it is plain that there is none.
    pub fn floor(&self, max_open: usize) -> f64 {
        let is_short = |sites: &Range<usize>| {
            let demands = self.demands.iter().filter(|demand| demand.sites == *sites);
            let supplies = self.sites[sites.clone()].iter().take(max_open).map(|it| it.most_mw);
            supplies.sum::<f64>() < demands.map(|demand| demand.mw).sum()
        };
        if self.periods.iter().any(is_short) {
            return f64::INFINITY;
        }
        let cheapest = |demand: &Demand| {
            let fitting = demand.sites.clone().filter(|&at| demand.mw <= self.sites[at].most_mw);
            fitting.map(|site| demand.cost(site)).fold(f64::INFINITY, f64::min)
        };
        self.demands.iter().map(cheapest).sum()
    }

    /// No plan costs more.
    pub fn ceiling(&self) -> f64 {
        self.demands.iter().map(Demand::highest_cost).sum()
    }
}
