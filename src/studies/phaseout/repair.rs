//! A plan near a fractional mix, by local search.
//!
//! The sites that the mix opens most are opened. Demands then move and swap among those to lower the
//! cost plus a fine on each MW by which a site is outside its limits, and the fines of such sites
//! rise until there are none.

use std::cmp::Ordering;

use super::problem::{Plan, Problem};
use super::relaxation::Pattern;

/// The first fine, as a share of the mean cost of a MW.
const FIRST_FINE: f64 = 0.01;
const FINE_GROWTH: f64 = 1.3;
const MOST_ROUNDS: usize = 60;

/// Starts from each demand at its site in `rounded`.
pub fn repair(
    problem: &Problem,
    max_open: usize,
    mix: &[(Pattern, f64)],
    rounded: Vec<usize>,
) -> Option<Plan> {
    let is_open = open_sites(problem, max_open, mix);
    let total_mw: f64 = problem.demands.iter().map(|demand| demand.mw).sum();
    let fine = FIRST_FINE * (problem.ceiling() / total_mw).max(1e-9);
    let mut state = State {
        problem,
        served: vec![0.0; problem.sites.len()],
        fines: vec![fine; problem.sites.len()],
        sites: rounded,
    };
    for (demand, site) in problem.demands.iter().zip(&mut state.sites) {
        if !is_open[*site] {
            *site = demand
                .sites
                .clone()
                .filter(|&at| is_open[at])
                .min_by_key(|at| at.abs_diff(*site))?;
        }
        state.served[*site] += demand.mw;
    }
    for _ in 0..MOST_ROUNDS {
        let has_moved = state.improve(&is_open);
        let missing = (0..is_open.len()).filter(|&at| is_open[at] && state.miss(at, 0.0) > 0.0);
        let missing: Vec<usize> = missing.collect();
        if missing.is_empty() && !has_moved {
            break;
        }
        missing.into_iter().for_each(|site| state.fines[site] *= FINE_GROWTH);
    }
    problem.plan(state.sites)
}

/// In each period those that must stay open, and then the most open, as many as the mix has.
fn open_sites(problem: &Problem, max_open: usize, mix: &[(Pattern, f64)]) -> Vec<bool> {
    let mut shares = vec![0.0; problem.sites.len()];
    mix.iter().for_each(|(pattern, share)| shares[pattern.site] += share);
    let mut is_open = vec![false; shares.len()];
    for period in &problem.periods {
        let count = shares[period.clone()].iter().sum::<f64>().round() as usize;
        let stays = |site: usize| problem.sites[site].earlier.is_some_and(|at| is_open[at]);
        let mut ranked: Vec<_> = period.clone().map(|at| ((stays(at), shares[at]), at)).collect();
        ranked.sort_by(|a, b| b.0.partial_cmp(&a.0).unwrap_or(Ordering::Equal));
        for (rank, ((stays, _), site)) in ranked.into_iter().enumerate() {
            is_open[site] = stays || rank < count.min(max_open);
        }
    }
    is_open
}

struct State<'a> {
    problem: &'a Problem,
    /// By demand.
    sites: Vec<usize>,
    /// By site.
    served: Vec<f64>,
    fines: Vec<f64>,
}

impl State<'_> {
    /// By how many MW the site would be outside its limits with `more`.
    fn miss(&self, site: usize, more: f64) -> f64 {
        let (limits, mw) = (&self.problem.sites[site], self.served[site] + more);
        (limits.least_mw - mw).max(mw - limits.most_mw).max(0.0)
    }

    /// What the fines gain when `mw` go from one site to another.
    fn fined(&self, from: usize, to: usize, mw: f64) -> f64 {
        let change = |site, more| self.fines[site] * (self.miss(site, more) - self.miss(site, 0.0));
        change(from, -mw) + change(to, mw)
    }

    /// Gives each demand its best move or swap, and tells whether any had one.
    fn improve(&mut self, is_open: &[bool]) -> bool {
        let demands = &self.problem.demands;
        let mut has_moved = false;
        for (index, demand) in demands.iter().enumerate() {
            let from = self.sites[index];
            let moves = demand.sites.clone().filter(|&to| is_open[to]).map(|to| (to, None));
            let swaps = self.sites.iter().enumerate().map(|(other, &to)| (to, Some(other)));
            let mut best = (0.0, from, None);
            for (to, other) in moves.chain(swaps.filter(|(to, _)| demand.sites.contains(to))) {
                let (back_mw, back_cost) = other.map_or((0.0, 0.0), |other: usize| {
                    (demands[other].mw, demands[other].cost(from) - demands[other].cost(to))
                });
                let cost = demand.cost(to) - demand.cost(from) + back_cost;
                let change = cost + self.fined(from, to, demand.mw - back_mw);
                if to != from && change < best.0 {
                    best = (change, to, other);
                }
            }
            let (_, to, other) = best;
            has_moved |= to != from;
            self.assign(index, to);
            other.into_iter().for_each(|other| self.assign(other, from));
        }
        has_moved
    }

    fn assign(&mut self, demand: usize, site: usize) {
        let mw = self.problem.demands[demand].mw;
        self.served[std::mem::replace(&mut self.sites[demand], site)] -= mw;
        self.served[site] += mw;
    }
}
