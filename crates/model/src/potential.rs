//! Vintages that share a potential: one ceiling and one logit for their sum.
//!
//! ```text
//! used = Σ K ≤ max      cost = − Σ_y W_y · s · max · H(used / max)
//! ```

use std::ops::Range;

use good_lp::{Expression, constraint, variable};

use super::Investment;
use crate::algebra::Builder;
use gridplan_program::RowKind;
use gridplan_system::{Law, Owner, System};

pub fn add(top: &mut Builder, system: &System, investment: &Investment, years: &Range<usize>) {
    for (number, potential) in system.potentials.iter().enumerate() {
        for index in years.clone() {
            let year = &system.timeline.years[index];
            let max = system.shared_ceiling(potential, year.label);
            let mut used: Expression =
                potential.members.iter().map(|&id| investment.of(id, index).total.clone()).sum();
            if system.decided.is_none() && max.is_finite() {
                let name = format!("potential \"{}\" in {}", potential.name, year.label);
                let sum = top.variable(variable().clamp(0, max).name(format!("use of the {name}")));
                let row = top.constrain(RowKind::InvestmentTarget, name, constraint!(sum == used));
                top.name_dual(row, Law::Potential.in_year(Owner::Potential(number), index), 1.0);
                used = sum.into();
            }
            if let Some(scale) = system.shared_scale(potential, year.label) {
                top.add_entropy(year.weight * scale * max, &(used / max), true);
            }
        }
    }
}
