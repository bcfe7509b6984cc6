//! The page of several results side by side. It needs only their summaries.

use std::fs;
use std::io::Write;
use std::path::Path;

use indexmap::{IndexMap, IndexSet};

use super::findings::{
    cost_name, list, mass, money, no_plan, paid_costs, percent, power, unborne_terms,
};
use super::{FILE, Page, annual};
use crate::analysis::carriers::{Gauge, Role, capacities};
use crate::analysis::tables::{Labelled, Planned, in_last_year, planned, shared_currency, tables};
use crate::analysis::{gap_text, significant};
use crate::error::{Error, Fault};
use crate::output::folder::{replace_file, write_error};

/// The same page, for scripts that look for it under this name.
const COPY: &str = "comparison.html";
/// Sentences name at most this many results.
const MOST_NAMED: usize = 6;
const TITLE: &str = "Comparison of ";

/// Refuses a folder whose report is not a comparison.
pub fn check_target(folder: &Path) -> Result<(), Fault> {
    let file = folder.join(FILE);
    match fs::read(&file) {
        Ok(page) if !String::from_utf8_lossy(&page).contains(&format!("<title>{TITLE}")) => {
            let message =
                "is not a comparison, so it will not be replaced; give another place with --out";
            Err(Fault::new(message).in_file(&file))
        }
        _ => Ok(()),
    }
}

pub fn write(folder: &Path, results: &[Labelled]) -> Result<(), Error> {
    check_target(folder)?;
    fs::create_dir_all(folder).map_err(write_error(folder))?;
    let page = page(results);
    let write = |name| replace_file(&folder.join(name), |mut file| file.write_all(page.as_bytes()));
    [FILE, COPY].into_iter().try_for_each(write)
}

pub fn page(results: &[Labelled]) -> String {
    let labels = results.iter().map(|result| result.label.to_owned());
    let mut page = Page::new(format!("{TITLE}{}", list(labels, 3)));
    let planned = planned(results);
    if !planned.is_empty() {
        let findings = [capacity(&planned), cost(&planned), grid(&planned), proof(&planned)];
        findings.into_iter().filter(|text| !text.is_empty()).fold(&mut page, Page::say);
        let years = planned.iter().flat_map(|result| &result.summary.figures.years);
        let technologies = years.flat_map(|year| year.installed_mw.keys()).map(String::as_str);
        page.keep_colours(technologies);
        annual::capacity(&mut page, &planned, &[]);
        super::pathway::charts(&mut page, &planned);
        annual::costs_and_energy(&mut page, &planned);
        for carrier in &annual::charted(&planned)[1..] {
            annual::sector(&mut page, &planned, carrier);
        }
    }
    let is_shared = results.iter().all(|it| it.summary.note == results[0].summary.note);
    for Labelled { label, summary } in results {
        if let Some(note) = summary.note.as_ref().filter(|note| !note.trim().is_empty()) {
            page.on_data(&if is_shared { note.clone() } else { format!("({label}) {note}") });
        }
        summary
            .age_warning()
            .map(|it| format!("{label} {it}"))
            .into_iter()
            .fold(&mut page, Page::note);
        if summary.objective.is_none() {
            page.say(format!("{label} has no plan: {}.", no_plan(summary.status)));
        }
        for note in summary.reasons.iter().chain(&summary.warnings) {
            page.note(format!("{label}: {note}"));
        }
    }
    page.section("Tables").tables(&tables(results)).finish()
}

/// "3 GW in a and 4 GW in b" or, of more results, "from 3 GW in a to 5 GW in c".
fn each(
    results: &[Planned],
    figure: impl Fn(&Planned) -> f64,
    say: impl Fn(f64, &Planned) -> String,
) -> String {
    let part = |result: &Planned| format!("{} in {}", say(figure(result), result), result.label);
    if results.len() <= 2 {
        return list(results.iter().map(part), 2);
    }
    let [low, high] = ends(results, &figure).map(part);
    format!("from {low} to {high}")
}

/// The lowest and the highest result by some figure.
fn ends<'a, 'b>(
    results: &'b [Planned<'a>],
    figure: impl Fn(&Planned) -> f64,
) -> [&'b Planned<'a>; 2] {
    let mut sorted: Vec<&Planned> = results.iter().collect();
    sorted.sort_by(|a, b| figure(a).total_cmp(&figure(b)));
    [sorted[0], sorted[sorted.len() - 1]]
}

/// The MW of each technology of plant in the last year, unless they are unlimited.
fn plants<'a>(result: &Planned<'a>) -> IndexMap<&'a str, f64> {
    let mut totals = IndexMap::new();
    for (item, _, size) in capacities(result.last.balances()) {
        if item.gauge <= Gauge::Intake && !item.in_tonnes && size.is_finite() {
            *totals.entry(item.technology).or_default() += size;
        }
    }
    totals
}

fn capacity(results: &[Planned]) -> String {
    let technologies = results.iter().flat_map(|result| plants(result).into_keys());
    let megawatts =
        |result: &Planned, technology: &str| plants(result).get(technology).copied().unwrap_or(0.0);
    let spread = |technology| {
        let [low, high] = ends(results, |result| megawatts(result, technology));
        (technology, megawatts(high, technology) - megawatts(low, technology))
    };
    let mut spreads: Vec<_> =
        technologies.collect::<IndexSet<_>>().into_iter().map(spread).collect();
    spreads.sort_by(|a, b| b.1.total_cmp(&a.1));
    let size: f64 = plants(&results[0]).values().sum();
    let differing = spreads.iter().take(2).filter(|(_, spread)| *spread > 1e-4 * size);
    let differing: Vec<String> = differing
        .map(|(name, _)| {
            format!("{name} ({})", each(results, |at| megawatts(at, name), |mw, _| power(mw)))
        })
        .collect();
    let year = in_last_year(results);
    match differing.is_empty() {
        true if results.len() == 1 => {
            format!("{} has {}{year}.", results[0].label, power(size))
        }
        true => format!(
            "The plans have the same capacity of each technology{year}, {} in all.",
            power(size)
        ),
        false => format!("The plans' capacities{year} differ most in {}.", list(differing, 2)),
    }
}

fn cost(results: &[Planned]) -> String {
    let paid = |result: &Planned| paid_costs(result.summary).map(|(_, cost)| cost).sum::<f64>();
    let costs = each(results, paid, |cost, result| money(cost, &result.summary.currency));
    let terms: IndexSet<String> = results.iter().flat_map(|at| unborne_terms(at.summary)).collect();
    let has_objective = !terms.is_empty();
    let aside =
        if terms.is_empty() { String::new() } else { format!(", leaving out {}", list(terms, 5)) };
    let mut text = format!("The cost in present value is {costs}{aside}.");
    let [low, high] = ends(results, paid);
    let excess = (paid(high) - paid(low)) / paid(low).abs();
    if let Some(currency) = shared_currency(results).filter(|_| excess.is_finite() && excess > 1e-6)
    {
        let in_low = |kind| paid_costs(low.summary).find(|at| at.0 == kind).map_or(0.0, |at| at.1);
        let rises = paid_costs(high.summary).map(|(kind, cost)| (kind, cost - in_low(kind)));
        if let Some((kind, rise)) = rises.max_by(|a, b| a.1.total_cmp(&b.1)) {
            text += &format!(
                " So {} costs {} more than {}; what rises most is {}, by {}.",
                high.label,
                percent(excess),
                low.label,
                cost_name(kind),
                money(rise, currency)
            );
        }
    }
    if has_objective {
        let objective = |result: &Planned| result.summary.objective.unwrap_or(f64::NAN);
        let objectives = each(results, objective, |sum, it| money(sum, &it.summary.currency));
        text += &format!(" The objective, which leaves nothing out, is {objectives}.");
    }
    let emitted =
        |at: &Planned| at.summary.figures.indicators.as_ref().map_or(0.0, |all| all.emissions_t);
    if results.iter().any(|result| emitted(result) > 0.0) {
        text += &format!(" CO2 is {}.", each(results, emitted, |tonnes, _| mass(tonnes)));
    }
    text
}

fn grid(results: &[Planned]) -> String {
    let mut entries =
        results.iter().flat_map(|it| it.last.balances()).flat_map(|it| &it.technologies);
    if !entries.any(|entry| entry.role == Role::Grid) {
        return String::new();
    }
    let binds = |branch: &str, hours: fn(&Planned) -> f64| {
        let each = each(results, hours, |hours, _| format!("{} h", significant(hours)));
        results
            .iter()
            .any(|result| hours(result) > 0.0)
            .then(|| format!("a {branch} is at its limit {each}"))
    };
    let lines = binds("line", |result| result.last.hours_with_lines_at_limit);
    let links = binds("link", |result| result.last.hours_with_grid_links_at_limit());
    match lines.into_iter().chain(links).collect::<Vec<_>>().join("; ") {
        text if text.is_empty() => format!("The grid does not bind{}.", in_last_year(results)),
        text => format!("The grid binds{}: {text}.", in_last_year(results)),
    }
}

fn proof(results: &[Planned]) -> String {
    let open = results.iter().filter(|result| !result.summary.claims_optimum());
    let open = list(open.map(|result| result.label.to_owned()), MOST_NAMED);
    let widest =
        results.iter().map(|at| at.summary.gap).try_fold(0.0, |most, at| Some(at?.max(most)));
    let proof = match widest {
        Some(widest) if open.is_empty() => {
            format!(
                "The solver proved every plan optimal, to a relative gap of at most {}.",
                gap_text(widest)
            )
        }
        _ if open.is_empty() => "Not every plan has a proven bound.".to_owned(),
        _ => format!("Not proven optimal: {open}."),
    };
    proof
        + " This page verifies nothing: see each result's own report, or run `gridplan verify FOLDER`."
}
