//! A weighted mean of the other models, with weights of its own for each day ahead.

use std::array::from_fn;

use super::{DAY, Forecasts, Model, WEEK, Week};

/// Weights are multiples of one in so many.
const VOTES: usize = 20;

/// For each day ahead, a weight for each member. They add up to one.
pub type Weights = [Vec<f64>; WEEK / DAY];

/// Caruana's ensemble selection: each vote goes to the member that leaves the mean of all votes so
/// far with the least absolute error on `values`.
pub fn weigh(members: &[Forecasts], issues: &[usize], values: &[f64]) -> Weights {
    from_fn(|day| {
        let errors = |member: &Forecasts| -> Vec<f64> {
            let of_week = |(week, issue): (&Week, &usize)| {
                let pairs = week.iter().zip(&values[*issue..]).skip(day * DAY).take(DAY);
                pairs.map(|(forecast, actual)| forecast - actual).collect::<Vec<_>>()
            };
            member.weeks.iter().zip(issues).flat_map(of_week).collect()
        };
        vote(&members.iter().map(errors).collect::<Vec<_>>())
    })
}

fn vote(errors: &[Vec<f64>]) -> Vec<f64> {
    let mut votes = vec![0.0; errors.len()];
    let mut sums = vec![0.0; errors[0].len()];
    for _ in 0..VOTES {
        let loss = |member: usize| -> f64 {
            sums.iter().zip(&errors[member]).map(|(sum, error)| f64::abs(sum + error)).sum()
        };
        let best = (0..errors.len()).min_by(|&a, &b| loss(a).total_cmp(&loss(b))).unwrap_or(0);
        sums.iter_mut().zip(&errors[best]).for_each(|(sum, error)| *sum += error);
        votes[best] += 1.0;
    }
    votes.iter().map(|votes| votes / VOTES as f64).collect()
}

pub fn combine(members: &[Forecasts], weights: &Weights) -> Forecasts {
    let week = |issue: usize| {
        from_fn(|lead| {
            let values = members.iter().map(|member| member.weeks[issue][lead]);
            let mean: f64 = values.clone().zip(&weights[lead / DAY]).map(|(a, b)| a * b).sum();
            // Rounding must not lift an availability above 1.
            mean.min(values.fold(f64::MIN, f64::max))
        })
    };
    let weeks = (0..members[0].weeks.len()).map(week).collect();
    Forecasts { model: Model::Ensemble, weeks, sarima: None }
}

#[cfg(test)]
mod tests {
    #[test]
    fn opposite_errors_cancel_and_a_poor_member_gets_nothing() {
        let errors = [vec![1.0, -1.0], vec![-3.0, 3.0], vec![9.0, 9.0]];
        assert_eq!(super::vote(&errors), [0.75, 0.25, 0.0]);
    }
}
