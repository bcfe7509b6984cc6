//! Warnings about prices that could as well be others.

use std::collections::BTreeSet;

use super::diagnosis::{clock, rounded};
use gridplan_model::Model;
use gridplan_program::{OpenDual, Solution};

pub fn warnings(model: &Model, solution: &Solution) -> Vec<String> {
    let (system, program) = (model.system(), &model.program);
    let policies = program.forcing_rows().into_iter().filter_map(|row| model.policy_of(row));
    let policies = policies.map(|index| &system.policies[index]);
    let mut warnings: Vec<String> = policies
        .map(|policy| {
            format!(
                "the shadow price of {} is not unique: no plan can go beyond its limit, \
                 so any higher price would do as well",
                policy.title()
            )
        })
        .collect();

    let open = program.open_duals(solution);
    let steps: BTreeSet<(usize, usize)> = open.iter().map(|it| (it.span, it.step)).collect();
    warnings.extend(open.first().map(|&OpenDual { span, row, step, lowest, highest }| {
        let ((year, _), time) = model.time_of(span, step);
        let [lowest, highest] = [lowest, highest].map(|dual| rounded(dual / model.price_weight(span, &solution.dual).at(step)));
        format!(
            "prices are not unique in {} step{}, in which no plant is marginal: at {} in {}, at {}, any price from {lowest} to {highest} would do as well",
            steps.len(),
            if steps.len() == 1 { "" } else { "s" },
            program.spans[span].rows[row].name,
            system.timeline.years[year].label,
            clock(time),
        )
    }));
    warnings
}
