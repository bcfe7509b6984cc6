//! What a check has proved of a plan, and what it has not.

use super::Verification;
use crate::analysis::gap_text;
use crate::analysis::summary::Summary;
use gridplan_verify::{Certificate, Scope};

/// Sums of many terms tell no less apart.
const FINEST_GAP: f64 = 1e-12;

/// One or two sentences, for a plan that has passed.
pub fn proved(summary: &Summary, audit: &Verification) -> String {
    let Some(Certificate { gap, scope, doubt, is_year_by_year, keeps_firm_capacity, .. }) =
        audit.certificate
    else {
        let cause = match summary.proof {
            None => "it was written without duals",
            Some(_) => "it has no bound",
        };
        return format!("Proved: it is feasible. Not proved: that it is optimal, since {cause}.");
    };
    let keeps_whole_numbers = scope == Scope::SameWholeNumbers && summary.has_whole_numbers;
    let rivals = [
        (summary.dispatch.is_some(), " with these capacities"),
        (keeps_whole_numbers, " with the same whole numbers"),
        (keeps_firm_capacity, " that has as much firm capacity"),
        (is_year_by_year, ", year by year and given the earlier builds,"),
    ];
    let rivals: String = rivals.iter().filter(|it| it.0).map(|it| it.1).collect();
    let proved = format!(
        "it is feasible, and no plan{rivals} is cheaper by over {} of its cost",
        gap_text(gap.max(FINEST_GAP))
    );
    let is_conditional = doubt > FINEST_GAP * summary.objective.unwrap_or(0.0).abs();
    let open = [
        (
            keeps_whole_numbers,
            "other whole numbers, for which the bound rests on the solver's search",
        ),
        (keeps_firm_capacity, "plans that meet the loss-of-load limit with less firm capacity"),
        (is_conditional, "plans in which something without a limit is far larger than in this one"),
    ];
    let open: Vec<&str> = open.iter().filter(|it| it.0).map(|it| it.1).collect();
    match open.is_empty() {
        true => format!("Proved: {proved}."),
        false => format!("Proved: {proved}. Not proved: the same of {}.", open.join(", and of ")),
    }
}
