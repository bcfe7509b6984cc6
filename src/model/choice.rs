//! Investors who differ: the entropy term that makes the built share of a potential a logit.
//!
//! ```text
//! cost = − Σ_y W_y · s · max · H(K[a,y] / max)      s = heterogeneity · A
//! H(π) = −π ln π − (1−π) ln(1−π)
//! ```

use std::ops::Range;

use super::Investment;
use crate::optimizer::Builder;
use crate::system::System;

pub fn add(top: &mut Builder, system: &System, investment: &Investment, years: &Range<usize>) {
    for id in system.asset_ids() {
        let capacity = system.asset(id).capacity;
        let Some((scale, expansion)) =
            system.choice_scale(capacity).zip(capacity.expansion.as_ref())
        else {
            continue;
        };
        for year in years.clone() {
            let share = investment.of(id, year).total.clone() / expansion.max;
            top.add_entropy(system.timeline.years[year].weight * scale * expansion.max, &share);
        }
    }
}
