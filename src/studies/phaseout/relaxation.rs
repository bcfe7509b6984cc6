//! A lower bound by column generation.
//!
//! A pattern is a set of demands that keeps one site within its limits. A linear program mixes
//! patterns so that each demand is served once, and a knapsack for each site finds the patterns
//! that its duals make worthwhile. For any duals u of the rows other than "one pattern a site",
//!
//! ```text
//! cost ≥ Σ_rows u · limit − Σ_sites max(0, the best pattern's Σ_rows u · coefficient − cost)
//! ```
//!
//! so the bound rests on the knapsacks alone, and not on how well the linear program was solved.

use std::ops::Range;
use std::sync::Arc;

use super::knapsack::{Effort, Item, pack};
use super::problem::Problem;
use gridplan_program::Unsolved;
use gridplan_solvers::{Control, Growing};

/// The linear program sees costs in such a unit that the dearest plan costs this much.
const CEILING: f64 = 1e3;
/// The cost of missing a row by one, which keeps the linear program feasible.
const PENALTY: f64 = 100.0 * CEILING;
/// Reduced costs smaller than this are the simplex method's noise.
const NOISE: f64 = 1e-6;
/// The steps that a knapsack may take at first, and then if no site had a new pattern.
const STEPS: [usize; 2] = [1000, 20_000];
/// For each row, how many patterns are handed on.
const KEPT_PER_ROW: usize = 3;

#[derive(Clone, PartialEq)]
pub struct Pattern {
    pub site: usize,
    pub demands: Arc<[usize]>,
}

/// What a part of the search has decided.
#[derive(Clone)]
pub struct Restrictions {
    /// The sites that are left to each demand.
    pub sites: Vec<Range<usize>>,
    pub limits: Vec<Limit>,
}

/// A limit on a count over some sites.
#[derive(Clone)]
pub struct Limit {
    pub counted: Counted,
    pub sites: Range<usize>,
    pub lower: f64,
    pub upper: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Counted {
    OpenSites,
    Demands,
}

pub struct Relaxed {
    /// Infinite if there is no plan.
    pub bound: f64,
    /// The patterns of the last mix with their shares, and those that came close with a share of 0.
    pub mix: Vec<(Pattern, f64)>,
}

impl Counted {
    pub fn in_pattern(self, pattern: &Pattern) -> f64 {
        if self == Self::OpenSites { 1.0 } else { pattern.demands.len() as f64 }
    }
}

/// Starts from the patterns in `start`, and ends early once the bound reaches `wanted.end` or the
/// mix shows that it cannot pass `wanted.start`.
pub fn relax(
    problem: &Problem,
    restrictions: &Restrictions,
    start: &[Pattern],
    wanted: Range<f64>,
    control: &Control,
) -> Result<Relaxed, Unsolved> {
    let mut master = Master::new(problem, restrictions)?;
    if !start.is_empty() {
        return master.generate(start, wanted, control);
    }
    // Under the full penalty, the first duals would say nothing about costs.
    for (index, demand) in problem.demands.iter().enumerate() {
        let row = problem.sites.len() + index;
        master.program.add_column(demand.highest_cost() / master.unit, &[(row, 1.0)])?;
    }
    let first = master.generate(&[], wanted.clone(), control)?;
    if first.bound >= wanted.end {
        return Ok(first);
    }
    let start: Vec<Pattern> = first.mix.into_iter().map(|(pattern, _)| pattern).collect();
    Master::new(problem, restrictions)?.generate(&start, first.bound..wanted.end, control)
}

/// Its rows are one for each site, one for each demand, the limits, and the links between periods.
struct Master<'a> {
    problem: &'a Problem,
    restrictions: &'a Restrictions,
    /// The money that a cost of 1 stands for.
    unit: f64,
    rows: Vec<(f64, f64)>,
    /// For each site: a row, a pattern's coefficient there, and what each of its demands adds.
    site_terms: Vec<Vec<(usize, f64, f64)>>,
    program: Growing,
    /// The last columns of the program.
    patterns: Vec<Pattern>,
}

impl<'a> Master<'a> {
    fn new(problem: &'a Problem, restrictions: &'a Restrictions) -> Result<Self, Unsolved> {
        let mut rows = vec![(f64::NEG_INFINITY, 1.0); problem.sites.len()];
        rows.extend(problem.demands.iter().map(|_| (1.0, 1.0)));
        let mut site_terms = vec![Vec::new(); problem.sites.len()];
        for limit in &restrictions.limits {
            let open = f64::from(limit.counted == Counted::OpenSites);
            for terms in &mut site_terms[limit.sites.clone()] {
                terms.push((rows.len(), open, 1.0 - open));
            }
            rows.push((limit.lower, limit.upper));
        }
        for (index, site) in problem.sites.iter().enumerate() {
            if let Some(earlier) = site.earlier {
                site_terms[earlier].push((rows.len(), 1.0, 0.0));
                site_terms[index].push((rows.len(), -1.0, 0.0));
                rows.push((f64::NEG_INFINITY, 0.0));
            }
        }
        let mut program = Growing::new(rows.iter().copied())?;
        for row in (0..rows.len()).filter(|&row| rows[row].0 > 0.0) {
            program.add_column(PENALTY, &[(row, 1.0)])?;
        }
        let unit = Some(problem.ceiling() / CEILING).filter(|&unit| unit > 0.0).unwrap_or(1.0);
        Ok(Self { problem, restrictions, unit, rows, site_terms, program, patterns: Vec::new() })
    }

    fn generate(
        mut self,
        start: &[Pattern],
        wanted: Range<f64>,
        control: &Control,
    ) -> Result<Relaxed, Unsolved> {
        let allowed = &self.restrictions.sites;
        for pattern in start {
            if pattern.demands.iter().all(|&demand| allowed[demand].contains(&pattern.site)) {
                self.add(pattern.clone())?;
            }
        }
        let (mut bound, enough) = (wanted.start / self.unit, wanted.end / self.unit);
        loop {
            if control.should_stop() {
                return Err(Unsolved::Stopped);
            }
            let solution = self.program.solve(control)?;
            let slack = NOISE.max(0.1 * control.gap * solution.objective.min(CEILING));
            let is_settled = |bound: f64| bound >= enough.min(solution.objective - slack);
            let mut found = Vec::new();
            for steps in STEPS {
                if found.is_empty() && !is_settled(bound) {
                    let effort =
                        Effort { tolerance: slack / self.problem.sites.len() as f64, steps };
                    bound = bound.max(self.price(&solution.dual, effort, &mut found));
                }
            }
            if bound > CEILING + 1.0 {
                return Ok(Relaxed { bound: f64::INFINITY, mix: Vec::new() });
            }
            if found.is_empty() || is_settled(bound) {
                let bound = wanted.start.max(bound * self.unit);
                return Ok(Relaxed { bound, mix: self.into_mix(&solution.primal, &solution.dual) });
            }
            found.into_iter().try_for_each(|pattern| self.add(pattern))?;
        }
    }

    fn column(&self, Pattern { site, demands }: &Pattern) -> (f64, Vec<(usize, f64)>) {
        let cost: f64 = demands.iter().map(|&at| self.problem.demands[at].cost(*site)).sum();
        let mut terms = vec![(*site, 1.0)];
        terms.extend(demands.iter().map(|demand| (self.problem.sites.len() + demand, 1.0)));
        let count = demands.len() as f64;
        terms.extend(
            self.site_terms[*site].iter().map(|&(row, one, each)| (row, one + each * count)),
        );
        (cost / self.unit, terms)
    }

    fn reduced_cost(&self, pattern: &Pattern, duals: &[f64]) -> f64 {
        let (cost, terms) = self.column(pattern);
        cost - terms.iter().map(|&(row, coefficient)| duals[row] * coefficient).sum::<f64>()
    }

    fn add(&mut self, pattern: Pattern) -> Result<(), Unsolved> {
        let (cost, terms) = self.column(&pattern);
        self.patterns.push(pattern);
        self.program.add_column(cost, &terms)
    }

    /// Gives the bound that the duals prove, and finds each site's best new pattern.
    fn price(&self, duals: &[f64], effort: Effort, found: &mut Vec<Pattern>) -> f64 {
        let Problem { sites, demands, .. } = self.problem;
        let mut duals = duals.to_vec();
        let mut bound = 0.0;
        for (dual, &(lower, upper)) in duals.iter_mut().zip(&self.rows).skip(sites.len()) {
            let limit = if *dual > 0.0 { lower } else { upper };
            if limit.is_finite() { bound += *dual * limit } else { *dual = 0.0 }
        }
        for (index, site) in sites.iter().enumerate() {
            let (mut for_opening, mut for_each) = (0.0, 0.0);
            for &(row, one, each) in &self.site_terms[index] {
                for_opening += duals[row] * one;
                for_each += duals[row] * each;
            }
            let is_candidate = |&at: &usize| {
                self.restrictions.sites[at].contains(&index) && demands[at].mw <= site.most_mw
            };
            let candidates: Vec<usize> = (0..demands.len()).filter(is_candidate).collect();
            let item = |&at: &usize| Item {
                weight: demands[at].mw,
                profit: duals[sites.len() + at] + for_each - demands[at].cost(index) / self.unit,
            };
            let items: Vec<Item> = candidates.iter().map(item).collect();
            let threshold = (-duals[index]).max(0.0) - for_opening;
            let packing = pack(&items, (site.least_mw, site.most_mw), threshold, effort);
            bound -= packing.bound + for_opening;
            let pattern = packing.chosen.map(|chosen| Pattern {
                site: index,
                demands: chosen.iter().map(|&at| candidates[at]).collect(),
            });
            found.extend(pattern.filter(|pattern| {
                self.reduced_cost(pattern, &duals) < -NOISE && !self.patterns.contains(pattern)
            }));
        }
        bound
    }

    fn into_mix(self, columns: &[f64], duals: &[f64]) -> Vec<(Pattern, f64)> {
        let shares = &columns[columns.len() - self.patterns.len()..];
        let rank = |(pattern, &share): (&Pattern, &f64)| {
            let rank = if share > 0.0 { f64::MIN } else { self.reduced_cost(pattern, duals) };
            (rank, (pattern.clone(), share))
        };
        let mut ranked: Vec<_> = self.patterns.iter().zip(shares).map(rank).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().take(KEPT_PER_ROW * self.rows.len()).map(|(_, entry)| entry).collect()
    }
}
