//! Aversion to dear futures. Running costs C count as the most that Σ q · C can be, over all q with
//!
//! ```text
//! Σ q = 1      (1 − ω) · p ≤ q ≤ (1 − ω) · p + ω · p / (1 − α)
//! ```
//!
//! So any such q gives a lower bound. A future's risk factor is q / p.

use gridplan_system::Risk;

pub fn factor_range(Risk { weight, level }: Risk) -> (f64, f64) {
    (1.0 - weight, 1.0 - weight + weight / (1.0 - level))
}

/// Factors that are allowed, and are the given ones if those are.
pub fn allowed_factors(risk: Risk, probabilities: &[f64], given: &[f64]) -> Vec<f64> {
    let (least, most) = factor_range(risk);
    let factors: Vec<f64> = given.iter().map(|factor| factor.clamp(least, most)).collect();
    let total: f64 = factors.iter().zip(probabilities).map(|(factor, p)| factor * p).sum();
    // All move by the same share of their way to the limit on the side of one.
    let end = if total > 1.0 { least } else { most };
    let share = if total == end { 0.0 } else { (1.0 - total) / (end - total) };
    factors.iter().map(|factor| factor + share * (end - factor)).collect()
}

/// ω · (CVaR − mean). Each of `costs` is a future's running cost times its probability.
pub fn risk_premium(Risk { weight, level }: Risk, probabilities: &[f64], costs: &[f64]) -> f64 {
    let mut futures: Vec<_> = probabilities.iter().zip(costs).map(|(&p, it)| (p, it / p)).collect();
    futures.sort_by(|one, other| other.1.total_cmp(&one.1));
    let mut left = 1.0 - level;
    let excesses = futures.into_iter().map(|(probability, cost)| {
        let in_tail = probability.min(left);
        left -= in_tail;
        (in_tail / (1.0 - level) - probability) * cost
    });
    weight * excesses.sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_factors_weigh_costs_above_their_value_at_risk() {
        // The dearer half costs 30 on average and all cost 20, so the value is 0.6 · 20 + 0.4 · 30.
        let (risk, probabilities) = (Risk { weight: 0.4, level: 0.5 }, [0.75, 0.25]);
        let costs = [0.75 * 10.0, 0.25 * 50.0];
        assert!((risk_premium(risk, &probabilities, &costs) - 4.0).abs() < 1e-12);
        for given in [[9.0, 9.0], [0.0, 0.0], [-1.0, 50.0], [1.0, 1.4]] {
            let factors = allowed_factors(risk, &probabilities, &given);
            assert!((0.75 * factors[0] + 0.25 * factors[1] - 1.0).abs() < 1e-12);
            assert!(factors[0] * costs[0] + factors[1] * costs[1] <= 24.0 + 1e-12);
        }
    }
}
