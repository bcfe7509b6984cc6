//! Every algorithm finds the optimum and its duals, in any units.

use gridplan_program::{Bound, Entropy, StepColumn, Term};

use crate::build::*;

/// Maximise 3x + 5y with x ≤ 4, 2y ≤ 12 and 3x + 2y ≤ 18. The last two rows meet at (2, 6).
#[test]
fn a_linear_program_has_its_vertex_and_its_duals() {
    let program = plain(
        &[(-3.0, 0.0, 4.0), (-5.0, 0.0, INFINITY)],
        &[(-INFINITY, &[0.0, 2.0], 12.0), (-INFINITY, &[3.0, 2.0], 18.0)],
    );
    solves_to(&program, -36.0, |solution| {
        assert_near(solution.primal.top[0], 2.0, 1e-5);
        assert_near(solution.dual.top[0], -1.5, 1e-5);
        assert_near(solution.dual.top[1], -1.0, 1e-5);
    });
}

/// Of whole x and y with 6x + 4y ≤ 24 and x + 2y ≤ 6, (4, 0) has the most 5x + 4y. With fractions
/// it would be 21, at (3, 1.5).
#[test]
fn whole_numbers_are_not_the_rounded_fractions() {
    let mut program = plain(
        &[(-5.0, 0.0, 10.0), (-4.0, 0.0, 10.0)],
        &[(-INFINITY, &[6.0, 4.0], 24.0), (-INFINITY, &[1.0, 2.0], 6.0)],
    );
    solves_to(&program, -21.0, |_| {});
    program.top.columns.iter_mut().for_each(|column| column.integer = true);
    solves_to(&program, -20.0, |solution| assert_eq!(solution.primal.top, [4.0, 0.0]));
}

/// x + p ln p + (1 − p) ln(1 − p) with p = x is least at p = 1 / (1 + e), where it is ln(1 − p).
#[test]
fn an_entropy_gives_the_logit() {
    let mut program = make_or_buy(1.0, 1.0);
    let column =
        program.add_column(String::new(), gridplan_program::Column::continuous(1.0, 0.0, 1.0));
    program.investment_columns += 1;
    let entropy = Entropy { column, weight: 1.0, offset: 0.0, slope: 1.0, is_binary: true };
    program.top.entropies.push(entropy);
    let share = 1.0 / (1.0 + 1f64.exp());
    solves_to(&program, 28.0 + (1.0 - share).ln(), |it| assert_near(it.primal.top[1], share, 1e-3));
}

/// With no capacity to pay for, making x costs x + x², whose slope reaches 4 at 1.5. So the steps
/// cost 2, 5.75, 9.75 and 13.75.
#[test]
fn a_square_is_followed_to_its_margin() {
    let mut program = make_or_buy(1.0, 1.0);
    program.top.columns[0] = gridplan_program::Column::continuous(0.0, 9.0, 9.0);
    program.spans[0].columns[0].quadratic = 1.0.into();
    solves_to(&program, 31.25, |solution| assert_near(solution.primal.spans[0][3], 1.5, 1e-2));
}

#[test]
fn units_change_nothing() {
    for (amount, money) in [(1.0, 1.0), (1e-9, 1.0), (1e9, 1.0), (1.0, 1e-12), (1e-5, 1e12)] {
        solves_to(&make_or_buy(amount, money), 28.0 * amount * money, |solution| {
            assert_near(solution.primal.top[0], 3.0 * amount, 1e-5);
            // The third step pays what the fourth leaves of the capacity's cost.
            for (&dual, price) in solution.dual.spans[0].iter().zip([1.0, 1.0, 3.0, 4.0]) {
                assert_near(dual, price * money, 1e-4);
            }
        });
        // A stock lets a capacity of 2.5 make all 10.
        solves_to(&with_stock(make_or_buy(amount, money)), 22.5 * amount * money, |_| {});
    }
}

/// Only 4 may be made, by a capacity of 1: 5 + 4 + 6 · 4.
#[test]
fn a_tiny_coefficient_is_not_dropped() {
    for factor in [1.0, 1e-15, 1e15] {
        solves_to(&with_cap(make_or_buy(1.0, 1.0), factor, 4.0 * factor), 33.0, |_| {});
    }
}

/// Units of 2: one costs 10 + 7 + 12 = 29, and two cost 20 + 10 = 30.
#[test]
fn whole_units_need_no_ceiling() {
    for (amount, money) in [(1.0, 1.0), (1e-6, 1e-6), (1e3, 1e9)] {
        let mut program = make_or_buy(amount, money);
        let units = &mut program.top.columns[0];
        (units.integer, units.cost) = (true, 10.0 * amount * money);
        program.spans[0].columns[0].upper.slope = Some((0, (2.0 * amount).into()));
        solves_to(&program, 29.0 * amount * money, |it| assert_eq!(it.primal.top, [1.0]));
    }
}

/// Making takes whole machines of size 1 at 1 a step, which the demand happens to fill. That leaves
/// 2 saved in a step, so capacity pays if three steps use it: 10 + 7 · 2 + 3 · 4.
#[test]
fn whole_numbers_in_the_steps_are_kept() {
    let mut program = make_or_buy(1.0, 1.0);
    let span = &mut program.spans[0];
    let machines = StepColumn::new(String::new(), Bound::ZERO, Bound::fixed(9.0));
    let machines = span.add_column(StepColumn { integer: true, ..machines.costing(1.0.into()) });
    let terms = vec![Term::new(0usize, 1.0), Term::new(machines, -1.0)];
    span.add_range(String::new(), Bound::BELOW_ALL, terms, Bound::ZERO);
    solves_to(&program, 36.0, |it| assert_eq!(it.primal.spans[0][8..12], [1.0, 2.0, 2.0, 2.0]));
}
