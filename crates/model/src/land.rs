//! Uses that compete for land. Under the choice model their shares are a multinomial logit.
//!
//! ```text
//! π_i = K_i / (density_i · area)      π_0 + Σ π_i = 1      π_0 ≥ 0 is the share left as it is
//! cost = Σ_y W_y · s · area · (π_0 ln π_0 + Σ π_i ln π_i)
//! ```

use std::ops::Range;

use good_lp::{Expression, constraint, variable};

use super::Investment;
use crate::algebra::Builder;
use gridplan_program::RowKind;
use gridplan_system::{Law, Owner, System};

pub fn add(top: &mut Builder, system: &System, investment: &Investment, years: &Range<usize>) {
    for (number, land) in system.land.iter().enumerate().filter(|(_, land)| !land.uses.is_empty()) {
        // Area is counted in MW of the densest use, so that the row is scaled like any other.
        let size = land.area * land.uses.iter().map(|&(_, density)| density).fold(0.0, f64::max);
        for index in years.clone() {
            let year = &system.timeline.years[index];
            let name = format!("area of \"{}\" in {}", land.name, year.label);
            let share = |&(id, density): &(_, f64)| {
                investment.of(id, index).total.clone() / (density * land.area)
            };
            let mut shares: Vec<Expression> = land.uses.iter().map(share).collect();
            let (used, scale) = (shares.iter().sum::<Expression>(), system.land_scale(land));
            let limit = |top: &mut Builder, constraint| {
                let row = top.constrain(RowKind::InvestmentTarget, name.clone(), constraint);
                top.name_dual(row, Law::Area.in_year(Owner::Land(number), index), size);
            };
            let vacant = match scale {
                _ if system.decided.is_some() => 1.0 - used,
                Some(_) => {
                    let vacant =
                        top.variable(variable().clamp(0, size).name(format!("vacant {name}")));
                    limit(top, constraint!(size * used + vacant == size));
                    vacant / size
                }
                None => {
                    limit(top, constraint!(size * used <= size));
                    continue;
                }
            };
            shares.push(vacant);
            for share in &shares {
                top.add_entropy(year.weight * scale.unwrap_or(0.0) * land.area, share, false);
            }
        }
    }
}
