//! The tables of `docs/papers.md`. The tests that solve each paper's cases hold our columns to
//! their results, so that the page cannot drift from the program.

use crate::support::Results;

const PAGE: &str = include_str!("../../docs/papers.md");

/// The rows of the table whose first heading is `heading`.
pub struct Printed(Vec<Vec<&'static str>>);

impl Printed {
    #[track_caller]
    pub fn table(heading: &str) -> Self {
        let lines = PAGE.lines().skip_while(|line| !line.starts_with(&format!("| {heading} |")));
        let rows = lines.skip(2).take_while(|line| line.starts_with('|'));
        let rows: Vec<_> =
            rows.map(|row| row.split('|').skip(1).map(str::trim).collect()).collect();
        assert!(!rows.is_empty(), "there is no table {heading}");
        Self(rows)
    }

    /// The cell of the row that has `label` holds these numbers, rounded, give or take `slack`.
    #[track_caller]
    pub fn cell(&self, label: &str, column: usize, actual: &[f64], slack: f64) {
        let row = self.0.iter().find(|row| row.iter().any(|cell| cell.starts_with(label)));
        let cell = row.unwrap_or_else(|| panic!("there is no row {label}"))[column];
        assert!(agrees(cell, actual, slack), "{label}: the page has {cell} for {actual:?}");
    }

    /// The same for a whole column, from the top, with a slack for each row.
    #[track_caller]
    pub fn column(&self, column: usize, actual: &[(Vec<f64>, f64)]) {
        assert_eq!(self.0.len(), actual.len());
        for (row, (actual, slack)) in self.0.iter().zip(actual) {
            assert!(agrees(row[column], actual, *slack), "{row:?} is not {actual:?}");
        }
    }
}

fn agrees(cell: &str, actual: &[f64], slack: f64) -> bool {
    let plain = cell.replace(", ", " ").replace([',', '*'], "").replace('−', "-");
    let printed = plain.split(' ').filter_map(|word| {
        let decimals = word.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        Some((word.parse::<f64>().ok()?, 0.5 / 10_f64.powi(decimals as i32)))
    });
    let printed: Vec<(f64, f64)> = printed.collect();
    let is_near = |((printed, rounding), actual): (&(f64, f64), &f64)| {
        (printed - actual).abs() <= rounding + slack
    };
    printed.len() == actual.len() && printed.iter().zip(actual).all(is_near)
}

/// One of Weber's two tables. Its column 2 is on measured profiles, and 3 on generated ones.
#[track_caller]
pub fn check_weber(results: &Results, column: usize) {
    // Plans within the gap of 1e-6 differ by about so many GW, billion EUR and TWh.
    let (gigawatts, billions, transport) = (0.1, 0.01, 4.0);
    let total = |it: &str| vec![results.number(&format!("/years/0/installed_mw/{it}")) / 1e3];
    let regions = |technology: &str| -> Vec<f64> {
        let installed = |region| results.installed(&format!("{technology}_{region}"))[0] / 1e3;
        ["R_50", "R_AM", "R_EN", "R_TB", "R_TN"].map(installed).into()
    };
    let cost = |kinds: &[&str]| {
        kinds.iter().map(|kind| results.number(&format!("/costs/{kind}"))).sum::<f64>() / 1e9
    };
    let capacities = [
        total("solar"),
        regions("solar"),
        total("wind"),
        regions("wind"),
        total("ccgt"),
        total("ocgt"),
    ];
    let mut money = vec![
        cost(&["investment_conventional"]),
        cost(&["investment_variable"]),
        cost(&["generation", "co2", "transport"]),
        cost(&["load_shedding"]),
    ];
    let is_choice = cost(&["entropy"]) != 0.0;
    if is_choice {
        money.extend([results.number("/indicators/discounted_cost") / 1e9, -cost(&["entropy"])]);
    }
    money.push(results.objective() / 1e9);
    let branches = results.summary["years"][0]["transport"].as_array().unwrap();
    let sent = branches.iter().flat_map(|it| [&it["forward_mwh"], &it["backward_mwh"]]);
    let sent = sent.map(|mwh| mwh.as_f64().unwrap() / 1e6).sum();
    let rows = (capacities.into_iter().map(|it| (it, gigawatts)))
        .chain(money.into_iter().map(|it| (vec![it], billions)))
        .chain([(vec![sent], transport)]);
    Printed::table(if is_choice { "Choice model" } else { "Least cost" })
        .column(column, &rows.collect::<Vec<_>>());
}

#[test]
fn a_figure_that_has_drifted_is_noticed() {
    assert!(agrees("**16,651** and −3.8 %", &[16_651.4, -3.84], 0.0));
    assert!(!agrees("16,651 and −3.8", &[16_651.4, -3.86], 0.0));
    assert!(!agrees("7, 38", &[7.0], 0.0));
}
