//! `economics.csv` against the hourly tables, and the money that changes hands.

use std::collections::HashMap;
use std::path::Path;

use super::claims::Rounding;
use super::read_capacities::each_row;
use super::{Check, Subject, Verification};
use crate::analysis::economics::{FIGURES, FILE, LABELS, labels};
use crate::analysis::figures::{Figures, YearFigures};
use crate::analysis::stretches_of_year;
use crate::analysis::summary::Summary;
use crate::system::Series;

pub fn check(
    folder: &Path,
    subject: &Subject,
    summary: &Summary,
    (found, rounding): (&Figures, Rounding),
    audit: &mut Verification,
) {
    let path = folder.join(FILE);
    // A result of an earlier version has neither.
    if summary.figures.economics.is_none() && !path.exists() {
        return;
    }
    let check = audit.family("economics");
    if let Err(error) = check_rows(&path, subject, &found.years, rounding, check) {
        check.fail(format!("{FILE} cannot be read: {error}"));
    }
    let years = summary.figures.economics.iter().flat_map(|figures| &figures.years);
    for (index, (year, found)) in years.zip(&found.years).enumerate() {
        // Each bus may miss its balance by the tolerance.
        let mut allowance = 0.0;
        for stretch in stretches_of_year(subject.system, subject.plan, index) {
            for prices in &stretch.plan.prices {
                let sizes: Vec<f64> = prices.iter().map(|price| price.abs()).collect();
                allowance += subject.tolerance * stretch.money(&Series::ONE, &sizes);
            }
        }
        let revenue = found.accounts.values().map(|account| account.revenue).sum();
        check.equal(revenue, year.market.consumer_payments, allowance, || {
            format!("the revenue of all assets in {}, which consumers pay,", year.year)
        });
    }
}

fn check_rows(
    path: &Path,
    subject: &Subject,
    years: &[YearFigures],
    rounding: Rounding,
    check: &mut Check,
) -> Result<(), String> {
    let mut due = HashMap::new();
    for (year, figures) in years.iter().enumerate() {
        for (&id, account) in &figures.accounts {
            let key = labels(subject.system, id, year).map(|text| text.trim().to_owned());
            due.insert(key.to_vec(), account);
        }
    }
    // Results from before there were reserves lack their column.
    let has_reserves = !subject.system.reserves.is_empty();
    let figures = || FIGURES.iter().filter(|it| has_reserves || it.0 != "reserve_revenue");
    let columns: Vec<&str> = LABELS.into_iter().chain(figures().map(|it| it.0)).collect();
    each_row(path, &columns, |line, cells| {
        let (key, cells) = cells.split_at(LABELS.len());
        let place = format!("{FILE}, row {line}: {:?} in {}", key[0], key[4]);
        let key: Vec<String> = key.iter().map(|text| text.trim().to_owned()).collect();
        let Some(account) = due.remove(&key) else {
            return check.fail(format!("{place} is not in the model, or appears twice"));
        };
        for ((name, of), cell) in figures().zip(cells) {
            let Some(value) = of(account) else {
                check.require(cell.is_empty(), || format!("{place} has a {name} without energy"));
                continue;
            };
            let per_unit =
                if name.ends_with("per_mwh") { rounding.money / account.energy_mwh } else { 0.0 };
            let tolerance = 1e-9 * value.abs().min(f64::MAX) + rounding.at(name) + per_unit;
            let claimed = cell.parse().unwrap_or(f64::NAN);
            check.equal(claimed, value, tolerance, || format!("{place}: its {name}"));
        }
    })?;
    let mut missing: Vec<_> = due.into_keys().collect();
    missing.sort();
    for key in missing {
        check.fail(format!("{FILE}: {:?} in {} is missing", key[0], key[4]));
    }
    Ok(())
}
