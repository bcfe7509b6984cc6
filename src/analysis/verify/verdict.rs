//! What a check has proved of a plan, and what it has not.

use super::Verification;
use crate::analysis::gap_text;
use crate::analysis::summary::Summary;
use gridplan_verify::{Certificate, Scope};

/// Sums of many terms tell no less apart.
const FINEST_GAP: f64 = 1e-12;

/// One or two sentences, for a plan that has passed.
pub fn proved(summary: &Summary, audit: &Verification) -> String {
    let Some(Certificate { gap, scope, doubt, is_year_by_year, .. }) = audit.certificate else {
        let cause = match summary.proof {
            None => "it was written without duals",
            Some(_) => "it has no bound",
        };
        return format!("Proved: it is feasible. Not proved: that it is optimal, since {cause}.");
    };
    let rivals = [
        (summary.dispatch.is_some(), " with these capacities"),
        (scope == Scope::SameWholeNumbers, " with the same whole numbers"),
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
            scope == Scope::SameWholeNumbers,
            "other whole numbers, for which the bound rests on the solver's search",
        ),
        (is_conditional, "plans in which something without a limit is far larger than in this one"),
    ];
    let open: Vec<&str> = open.iter().filter(|it| it.0).map(|it| it.1).collect();
    match open.is_empty() {
        true => format!("Proved: {proved}."),
        false => format!("Proved: {proved}. Not proved: the same of {}.", open.join(", and of ")),
    }
}
