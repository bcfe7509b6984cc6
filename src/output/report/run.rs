//! The page of one result.

use std::time::Instant;

use super::network::Network;
use super::{Page, annual, findings, investment, operation, pathway};
use crate::analysis::summary::Summary;
use crate::analysis::tables::{Labelled, planned, tables};
use crate::analysis::verify::verify_solved;
use crate::system::{Plan, System};

pub fn of_run(system: &System, plan: Option<&Plan>, summary: &Summary) -> String {
    let start = Instant::now();
    let results = [Labelled { label: "", summary }];
    let mut page = Page::new(&summary.name);
    page.on_data(&system.note);
    match (plan, planned(&results).as_slice()) {
        (Some(plan), planned @ [result]) => {
            let audit = summary.check.clone();
            let audit = audit.unwrap_or_else(|| verify_solved(system, plan, summary));
            let networks = Network::all(system, plan, result.last, summary.figures.noise_mw);
            findings::operation(summary).into_iter().fold(&mut page, Page::say);
            page.say(investment::finding(system, plan, result.last.trace()));
            page.say(findings::cost(system, result));
            findings::carriers(result).into_iter().fold(&mut page, Page::say);
            findings::unmet_load(result).into_iter().fold(&mut page, Page::say);
            networks.iter().map(Network::finding).fold(&mut page, Page::say);
            page.say(findings::proof(system, summary, &audit));
            for check in audit.checks().filter(|check| check.failed > 0) {
                page.note(format!(
                    "Failed check of {}: {}.",
                    check.name,
                    check.examples.join("; ")
                ));
            }

            page.keep_colours(system.asset_ids().map(|id| system.asset(id).technology));
            let investment = investment::charts(system, plan, result.last.year, &audit.choices);
            annual::capacity(&mut page, planned, &investment);
            pathway::charts(&mut page, planned);
            annual::costs_and_energy(&mut page, planned);
            let carriers = annual::charted(planned);
            let operate = |page: &mut Page, carrier: usize| {
                if summary.has_hourly_tables {
                    operation::charts(page, (system, plan), result, &carriers, carrier);
                }
            };
            operate(page.section("Operation"), 0);
            page.section("Grid");
            networks.iter().for_each(|network| network.charts(&mut page));
            for (index, carrier) in carriers.iter().enumerate().skip(1) {
                annual::sector(&mut page, planned, carrier);
                operate(&mut page, index);
            }
        }
        _ => drop(page.say(format!("There is no plan: {}.", findings::no_plan(summary.status)))),
    }
    summary.reasons.iter().chain(&summary.warnings).fold(&mut page, Page::note);
    findings::renewables(summary).into_iter().fold(page.section("Tables"), Page::text);
    let page = page.tables(&tables(&results)).finish();
    // benches/report.py reads this.
    page + &format!("<!-- made in {:.5} s -->\n", start.elapsed().as_secs_f64())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solution::Scenario;
    use crate::solve::Options;

    #[test]
    fn a_plan_that_breaks_a_balance_is_not_called_verified() {
        let day = r#"time.periods=[{ start = "2015-06-01", hours = 24, weight = 365 }]"#;
        let scenario = Scenario::load_with("configs/germany-least-cost.toml", &[day]).unwrap();
        let mut solution = scenario.solve(&Options::default()).unwrap();
        solution.plan.as_mut().unwrap().years[0].periods[0].generators[0].output[3] += 100.0;
        solution.summary.check = None;
        let page = of_run(&solution.loaded.system, solution.plan.as_ref(), &solution.summary);
        assert!(page.contains("It is NOT verified") && page.contains("Failed check of balances"));
    }
}
