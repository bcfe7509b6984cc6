//! How a fractional mix of patterns is split in two.
//!
//! Sites of like size stand in for each other, so a decision about one of them barely moves the
//! bound. Each split is therefore about the k largest sites of a period together: how many of them
//! are open, how many demands they serve, or whether they serve a certain demand.

use super::problem::Problem;
use super::relaxation::{Counted, Limit, Pattern, Restrictions};

/// A sum this close to a whole number is one.
const WHOLE: f64 = 1e-6;

/// Two parts that hold all plans between them, the likelier first. None if all is decided.
pub fn split(
    problem: &Problem,
    restrictions: &Restrictions,
    mix: &[(Pattern, f64)],
) -> Option<[Restrictions; 2]> {
    let by_count = |counted| split_count(problem, restrictions, mix, counted);
    by_count(Counted::OpenSites)
        .or_else(|| by_count(Counted::Demands))
        .or_else(|| split_demand(problem, restrictions, mix))
}

/// For each demand, the site that serves most of it.
pub fn round(problem: &Problem, restrictions: &Restrictions, mix: &[(Pattern, f64)]) -> Vec<usize> {
    let largest = |(shares, sites): (&Vec<f64>, &std::ops::Range<usize>)| {
        sites.clone().max_by(|&a, &b| shares[a].total_cmp(&shares[b])).unwrap_or(sites.start)
    };
    shares(problem, mix).iter().zip(&restrictions.sites).map(largest).collect()
}

/// By demand and site.
fn shares(problem: &Problem, mix: &[(Pattern, f64)]) -> Vec<Vec<f64>> {
    let mut shares = vec![vec![0.0; problem.sites.len()]; problem.demands.len()];
    for (pattern, share) in mix {
        pattern.demands.iter().for_each(|&demand| shares[demand][pattern.site] += share);
    }
    shares
}

fn split_count(
    problem: &Problem,
    restrictions: &Restrictions,
    mix: &[(Pattern, f64)],
    counted: Counted,
) -> Option<[Restrictions; 2]> {
    let mut counts = vec![0.0; problem.sites.len()];
    for (pattern, share) in mix {
        counts[pattern.site] += share * counted.in_pattern(pattern);
    }
    let mut best = None;
    let mut best_score = 0.0;
    for period in &problem.periods {
        let mut count: f64 = 0.0;
        for last in period.clone() {
            count += counts[last];
            let sites = period.start..last + 1;
            let fraction = (count - count.round()).abs();
            let next = problem.sites[last + 1..period.end].first();
            let step = problem.sites[last].most_mw - next.map_or(0.0, |next| next.most_mw);
            // The more the next site differs, the less it can stand in.
            let score = fraction * (step + 1e-3 * problem.sites[last].most_mw);
            // A count that misses its own limit, at a penalty, would be split the same way for ever.
            let is_missed =
                |it: &Limit| it.counted == counted && it.sites == sites && count < it.lower;
            if fraction > WHOLE && score > best_score && !restrictions.limits.iter().any(is_missed)
            {
                (best_score, best) = (score, Some((sites, count)));
            }
        }
    }
    let (sites, count) = best?;
    let limited = |lower, upper| {
        let mut part = restrictions.clone();
        part.limits.push(Limit { counted, sites: sites.clone(), lower, upper });
        part
    };
    let (fewer, more) =
        (limited(f64::NEG_INFINITY, count.floor()), limited(count.ceil(), f64::INFINITY));
    Some(if count.fract() < 0.5 { [fewer, more] } else { [more, fewer] })
}

fn split_demand(
    problem: &Problem,
    restrictions: &Restrictions,
    mix: &[(Pattern, f64)],
) -> Option<[Restrictions; 2]> {
    let mut best = None;
    let mut best_score = -1.0;
    for (demand, shares) in shares(problem, mix).iter().enumerate() {
        let sites = &restrictions.sites[demand];
        let mut share = 0.0;
        for cut in sites.start + 1..sites.end {
            share += shares[cut - 1];
            let score = (share.min(1.0 - share) - WHOLE).max(0.0) * problem.demands[demand].mw;
            if score > best_score {
                (best_score, best) = (score, Some((demand, cut, share)));
            }
        }
    }
    let (demand, cut, share) = best?;
    let (mut larger, mut smaller) = (restrictions.clone(), restrictions.clone());
    larger.sites[demand].end = cut;
    smaller.sites[demand].start = cut;
    Some(if share >= 0.5 { [larger, smaller] } else { [smaller, larger] })
}
