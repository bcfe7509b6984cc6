//! A study, its results and its batch, as the released version wrote them.

use gridplan::Results;

use crate::support::{Case, assert_close, contents, shared};

fn released() -> Option<Case> {
    Some(Case::copy_of(&shared("released/format-1")?))
}

#[test]
fn released_results_are_verified_read_and_reached_again() {
    let Some(case) = released() else { return };
    let choice =
        ["--set=investment.model=choice", "--set=generators.technology:wind.heterogeneity=0.1"];
    for (folder, overrides) in [("result", &[][..]), ("result-choice", &choice)] {
        case.gridplan(&["verify", folder]).exits(0).says(&["is verified"]);
        let stored = case.results(folder);
        let gaps = stored.number("/target_gap") + 1e-6;
        assert_close(
            case.solve(overrides).objective(),
            stored.objective(),
            gaps * stored.objective(),
        );

        let results = Results::read(case.path(folder)).unwrap();
        assert_eq!(results.table_names().len(), 8);
        let rows: usize = results.table("prices").unwrap().iter().map(|it| it.num_rows()).sum();
        assert_eq!(rows, stored.rows("prices.parquet").len());
    }
    case.gridplan(&["compare", "result", "result-choice", "out", "--out", "all"]).exits(0);
}

#[test]
fn a_released_batch_is_resumed_and_collected() {
    let Some(case) = released() else { return };
    let scenarios = contents(&case.path("batch/scenarios"));
    case.gridplan(&["batch", "sweep.toml", "--out", "batch"]).exits(0).says(&[
        "2 kept, 0 to run",
        "6,454,433,748",
        "7,146,292,041",
    ]);
    assert!(scenarios == contents(&case.path("batch/scenarios")));
}
