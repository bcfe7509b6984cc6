//! Paths, closures, rates and shared potentials, together with every other feature.

use crate::model::random::{PLAIN, system};
use crate::sketch::{METHODS, assert_at_most, sketch};

/// A random system of several years, with all that a pathway can add.
fn pathway(seed: u64) -> Option<String> {
    let text = Some(system(seed, PLAIN)).filter(|text| text.contains("horizon = {"))?;
    let mut lines = Vec::new();
    for (line, turn) in text.lines().zip(seed..) {
        let mut line = line.replace("co2_price = 30", "co2_price = { 2030 = 0, 2036 = 90 }");
        let name = line.split(' ').nth(1).unwrap_or_default().to_owned();
        let is_shared_out = line.contains("technology=wind") && text.contains("investors");
        let path = |column: &str, [first, last]: [u32; 2]| {
            format!(
                "by_year {name} year=2030 {column}={first}\nby_year {name} year=2035 {column}={last}"
            )
        };
        if line.contains("existing_mw=") && !line.starts_with("lines") && turn % 3 != 0 {
            line += " can_retire=true";
            lines.push(path("fixed_cost_per_mw", [5, 60]));
        }
        if line.contains("max_mw=") && !line.contains(" = ") {
            lines.push(path("annual_cost_per_mw", if turn % 2 == 0 { [90, 20] } else { [30, 70] }));
            if turn % 4 == 0 && !line.contains("min_mw") {
                line += " max_build_mw_per_year=5";
            }
            if line.contains("heterogeneity") && !is_shared_out {
                line += " potential=hills max_mw=60";
            }
        }
        if line.starts_with("loads") {
            lines.push(path("scale", [1, 1 + turn as u32 % 2]));
        }
        lines.push(line);
    }
    if seed.is_multiple_of(3) && !text.contains("horizon'") && !text.contains("=horizon") {
        let horizon = lines.iter_mut().find(|line| line.starts_with("horizon = {"))?;
        *horizon = horizon.replace(" }", ", foresight = 'myopic' }");
    }
    Some(lines.join("\n"))
}

#[test]
fn both_methods_agree_and_are_verified() {
    let mut solved = 0;
    for (seed, text) in (0..40).filter_map(|seed| Some((seed, pathway(seed)?))) {
        println!("seed {seed}\n{text}");
        let case = sketch(&text);
        let ranges = METHODS.map(|method| {
            let ran = case.gridplan(&["run", "scenario.toml", "--method", method, "--out", method]);
            assert!([0, 3, 4].contains(&ran.code), "{}", ran.stderr);
            case.gridplan(&["verify", method]).exits(if ran.code == 3 { 3 } else { 0 });
            let summary = case.results(method).summary;
            summary["bound"].as_f64().zip(summary["objective"].as_f64())
        });
        // Without foresight, a tie in one year can lead to other costs in the next.
        if let ([Some(one), Some(other)], false) = (ranges, text.contains("myopic")) {
            assert_at_most(one.0, other.1);
            assert_at_most(other.0, one.1);
            solved += 1;
        }
    }
    assert!(solved >= 8, "only {solved} have a plan");
}
