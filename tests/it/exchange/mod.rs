//! Other tools' files, in and out.

mod export;
mod matpower;
mod networks;
mod pypsa;
mod references;
mod rules;
mod thesis;
mod unusual;

use std::path::Path;

use crate::support::Case;

/// The total of an input after `gridplan import`.
#[track_caller]
pub fn imported_total(case: &Case, input: &Path) -> f64 {
    case.gridplan(&["import", input.to_str().unwrap(), "--out", "imported"]).exits(0);
    case.solve_input("imported/scenario.toml", &["--gap", "1e-7"]).objective()
}

/// The total of an input after `gridplan export --format pypsa`.
#[track_caller]
fn exported_total(case: &Case, input: &Path) -> f64 {
    let input = input.to_str().unwrap();
    case.gridplan(&["export", input, "--format", "pypsa", "--out", "exported"]).exits(0);
    case.solve_input("exported", &["--gap", "1e-7"]).objective()
}
