//! The Lagrangian is a bound at any duals.

use gridplan_program::{Point, Staged, lagrangian};

use crate::build::*;

/// At a plan that builds nothing and buys all, for 40.
fn bound_at(program: &Staged, prices: [f64; 4]) -> f64 {
    let (mut primal, dual) = program.zero_points();
    primal.spans[0][4..8].copy_from_slice(&[1.0, 2.0, 3.0, 4.0]);
    lagrangian::bound(program, &primal, &Point { spans: vec![prices.into()], ..dual }, 40.0)
}

#[test]
fn the_right_duals_prove_the_optimum_from_any_plan() {
    assert_eq!(bound_at(&make_or_buy(1.0, 1.0), [1.0, 1.0, 3.0, 4.0]), 28.0);
}

/// At 4 in every step a unit of capacity gains 7. Its cost of 5 lets 40 buy 8 units.
#[test]
fn a_capacity_without_a_ceiling_is_limited_by_its_cost() {
    assert_near(bound_at(&make_or_buy(1.0, 1.0), [4.0; 4]), 40.0 - 8.0 * 7.0, 1e-12);
}

#[test]
fn no_duals_give_a_bound_above_the_optimum() {
    let prices = [-2.0, 0.0, 1.0, 2.25, 3.0, 4.0, 9.0];
    let programs = [(make_or_buy(1.0, 1.0), 28.0), (with_stock(make_or_buy(1.0, 1.0)), 22.5)];
    for number in 0..prices.len().pow(4) {
        let duals = [0, 1, 2, 3].map(|step| prices[number / prices.len().pow(step) % prices.len()]);
        for (program, optimum) in &programs {
            assert!(bound_at(program, duals) <= *optimum, "{duals:?}");
        }
    }
}

#[test]
fn a_free_capacity_that_gains_leaves_no_bound() {
    let mut program = make_or_buy(1.0, 1.0);
    program.top.columns[0].cost = 0.0;
    assert_eq!(bound_at(&program, [1.0, 1.0, 1.0, 1.001]), -INFINITY);
    assert_eq!(bound_at(&program, [1.0; 4]), 10.0);
}

/// A gain of 1e-11 on each of 1e12 units would leave nothing of the bound.
#[test]
fn a_huge_ceiling_is_no_harder_than_none() {
    let mut program = make_or_buy(1.0, 1.0);
    (program.top.columns[0].cost, program.top.columns[0].upper) = (0.0, 1e12);
    assert_near(bound_at(&program, [1.0, 1.0, 1.0, 1.0 + 1e-11]), 10.0, 1e-8);
    assert_near(bound_at(&program, [1.0, 1.0, 1.0, 2.0]), 14.0 - 1e12, 1e-12);
}

#[test]
fn a_price_above_an_unlimited_supply_is_mended() {
    let mut program = make_or_buy(1.0, 1.0);
    program.spans[0].columns[1].upper = gridplan_program::Bound::ABOVE_ALL;
    let mut dual = Point { top: vec![], spans: vec![vec![1.0, 1.0, 3.0, 4.5]] };
    lagrangian::mend(&program, &mut dual);
    assert_eq!(dual.spans[0], [1.0, 1.0, 3.0, 4.0]);
}
