//! Investors who differ: the entropy term that makes the built share of a potential a logit, and
//! their mean preference μ.
//!
//! ```text
//! cost = − Σ_y W_y · (s · max · H(K[a,y] / max) + μ · (K − kept))      s = heterogeneity · A
//! H(π) = −π ln π − (1−π) ln(1−π)
//! ```

use std::ops::Range;

use super::Investment;
use crate::algebra::Builder;
use gridplan_system::System;

pub fn add(top: &mut Builder, system: &System, investment: &Investment, years: &Range<usize>) {
    for id in system.asset_ids() {
        let capacity = system.asset(id).capacity;
        let Some(expansion) = &capacity.expansion else { continue };
        for index in years.clone() {
            let (year, total) = (&system.timeline.years[index], &investment.of(id, index).total);
            let new = investment.of(id, index).new.clone();
            top.add_cost(-year.weight * system.preference(expansion, year.label) * new);
            if let Some(scale) = system.choice_scale(id, year.label) {
                let max = expansion.max.at(year.label);
                let share = total.clone() / max;
                top.add_entropy(year.weight * scale * max, &share, true);
            }
        }
    }
}
