//! MATPOWER's conventions and syntax, on two buses.

use std::f64::consts::PI;
use std::path::Path;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use super::imported_total;
use crate::sketch::assert_total;
use crate::support::{Case, shared};

/// 60 MW come over the branch at 10, and 40 MW from the local plant at 50.
const CASE: &str = "function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
2 1 100 0 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
1 0 0 0 0 1 100 1 200 0;
2 0 0 0 0 1 100 1 150 0;
];
mpc.gencost = [
2 0 0 2 10 0;
2 0 0 2 50 0;
];
mpc.branch = [
1 2 0 0.1 0 60 0 0 0 0 1 -360 360;
];";

fn edited(edits: &[(&str, &str)]) -> Case {
    let text = edits.iter().fold(CASE.to_owned(), |text, (old, new)| {
        assert_eq!(text.matches(old).count(), 1, "{old}");
        text.replace(old, new)
    });
    Case::empty().file("two.m", &text)
}

#[track_caller]
fn costs(edits: &[(&str, &str)], cost: f64) {
    let case = edited(edits);
    assert_total(case.solve_input("two.m", &[]).objective(), cost);
    assert_total(imported_total(&case, Path::new("two.m")), cost);
}

#[test]
fn limits_shunts_and_status_count() {
    costs(&[], 2600.0);
    costs(&[("0 60 0", "0 0 0")], 1000.0);
    costs(&[("2 1 100 0 0", "2 1 100 0 8")], 3000.0);
    costs(&[("1 150 0", "1 150 70")], 3800.0);
    costs(&[("1 150 0", "1 Inf 70")], 3800.0);
    costs(&[("1 200 0", "0 200 0")], 5000.0);
    costs(&[("1 -360", "0 -360")], 5000.0);
    costs(&[("1 3 0 0", "1 4 0 0"), ("2 1 100", "2 3 100")], 5000.0);
}

/// flow = baseMVA · (angle − shift) / (x · tap), and 1.8° is π / 100.
#[test]
fn angle_limits_become_flow_limits() {
    let importing = |flow: f64| 5000.0 - 40.0 * flow;
    let narrow = ("-360 360", "-1.8 1.8");
    costs(&[("-360 360", "0 0")], 2600.0);
    costs(&[narrow], importing(10.0 * PI));
    costs(&[("0 60 0", "0 0 0"), ("-360 360", "-Inf 1.8")], importing(10.0 * PI));
    costs(&[narrow, ("baseMVA = 100", "baseMVA = 50")], importing(5.0 * PI));
    costs(&[narrow, ("60 0 0 0 0", "60 0 0 2 0.9")], importing(2.5 * PI));
}

#[test]
fn polynomial_costs_include_their_constant() {
    // The marginal cost 10 + p reaches 50 at 40 MW.
    costs(&[("2 10 0;", "3 0.5 10 7;")], 800.0 + 400.0 + 7.0 + 3000.0);
    costs(&[("2 50 0;", "2 50 0;\n2 0 0 2 999 9;\n2 0 0 2 999 9;")], 2600.0);
}

#[test]
fn piecewise_costs_continue_beyond_their_points() {
    // Slopes of 10 and 30 from 5 at no output; then a third of 80, which is not worth using.
    costs(&[("2 0 0 2 10 0;", "1 0 0 3 10 105 20 205 30 505;")], 505.0 + 900.0 + 2000.0);
    costs(&[("2 0 0 2 10 0;", "1 0 0 4 0 5 20 205 30 505 40 1305;")], 505.0 + 3500.0);
    let forced = ("1 200 0", "1 200 35");
    costs(&[("2 0 0 2 10 0;", "1 0 0 4 0 5 20 205 30 505 40 1305;"), forced], 905.0 + 3250.0);
}

#[test]
fn a_negative_generator_is_a_load_that_bids() {
    let bid = [
        ("1 150 0;", "1 150 0;\n1 0 0 0 0 1 100 1 0 -30;"),
        ("50 0;\n];\nmpc.b", "50 0;\n2 0 0 2 25 0;\n];\nmpc.b"),
    ];
    costs(&bid, 2600.0 - 30.0 * 15.0);
}

#[test]
fn dc_lines_carry_what_their_limits_losses_and_costs_allow() {
    let with = |fields: &'static str| [("mpc.version = '2';", fields)];
    // 20 MW leave at 10, and 20 − 1 − 2 arrive in place of 50.
    costs(&with("mpc.dcline = [1 2 1 0 0 0 0 1 1 -5 20 0 0 0 0 1 0.1];"), 2800.0 - 850.0);
    costs(&with("mpc.dcline = [1 2 0 0 0 0 0 1 1 -5 20 0 0 0 0 1 0.1];"), 2600.0);
    let dear =
        "mpc.dcline = [1 2 1 0 0 0 0 1 1 5 20 0 0 0 0 0 0]; mpc.dclinecost = [2 0 0 2 45 3];";
    costs(&with(dear), 2600.0 + 5.0 * 5.0 + 3.0);
}

#[test]
fn candidate_branches_are_built_whole_and_then_share_the_flow() {
    // With half the flow, 35 MW on the candidate bring in 70 MW, which saves 400.
    for (cost, total) in [(300, 2500.0), (500, 2600.0)] {
        let field = format!("mpc.ne_branch = [1 2 0 0.1 0 35 0 0 0 0 1 -360 360 {cost}];");
        costs(&[("mpc.version = '2';", &field)], total);
    }
}

#[test]
fn cases_of_matpower_and_powermodels_with_dc_lines_are_solved() {
    let Some(folder) = shared("data/downloads") else { return };
    for (name, link) in [("case_RTS_GMLC.m", -100.0..=100.0), ("pm_case5_tnep.m", 10.0..=100.0)] {
        let (case, input) = (Case::empty(), folder.join(name));
        let results = case.solve_input(&input, &["--gap", "1e-7"]);
        assert!(link.contains(&results.flow("dcline_1")[0].round()));
        let total = results.objective();
        assert_total(imported_total(&case, &input), total);
    }
}

#[test]
fn fields_that_are_not_read_are_named() {
    let case = edited(&[("mpc.version = '2';", "mpc.branchdc = [1 2];")]);
    case.gridplan(&["check", "two.m"]).exits(0).says(&["not read", "branchdc"]);
}

#[test]
fn comments_commas_and_names_are_matlab() {
    let extras = "%{\nmpc.baseMVA = 0;\n%}\nmpc.bus_name = {'it''s 50% ]'; \"b\"};\n\
                  mpc.genfuel = {'coal'; 'ng'}; mpc.baseMVA = 1e2, % note";
    let case = edited(&[("mpc.baseMVA = 100;", extras), ("1 2 0 0.1", "1, 2, 0, ... more\n .1,")]);
    let results = case.solve_input("two.m", &[]);
    assert_total(results.objective(), 2600.0);
    assert_eq!(results.rows("capacities.csv")[1]["technology"], "ng");
}

#[test]
fn what_is_wrong_or_unsupported_is_named() {
    let append = |text| ("mpc.version = '2';", text);
    let cases: [((&str, &str), &[&str]); 11] = [
        (("0 0.1 0", "0 0 0"), &["row 17", "BR_X"]),
        (("1 2 0 0.1", "1 9 0 0.1"), &["row 17", "T_BUS", "no bus 9"]),
        (("1 150 0", "1 150 160"), &["row 10", "PMAX"]),
        (("1 150 0", "1 150"), &["row 10", "9 values"]),
        (("2 1 100", "2 1 1OO"), &["row 6", "1OO"]),
        (("2 1 100", "2 3 100"), &["row 6", "reference"]),
        (("2 10 0;", "4 1 0 10 0;"), &["row 13", "degree"]),
        (("2 10 0;", "3 -1 10 0;"), &["row 13", "convex"]),
        (append("mpc.bus(:, 3) = 2 * mpc.bus(:, 3);"), &["row 2", "savecase"]),
        (append("mpc.dcline = [1 2 1 0 0];"), &["row 2", "dcline"]),
        (append("mpc.version = '1';"), &["version"]),
    ];
    for (edit, texts) in cases {
        edited(&[edit]).gridplan(&["check", "two.m"]).exits(2).says(&["two.m"]).says(texts);
    }
}

#[test]
fn damaged_cases_never_crash_the_reader() {
    const PIECES: [&str; 20] = [
        "", "[", "]", "{", "'", "''", "\"", ";", "\n", "=", "...", "%{", "NaN", "-Inf", "1e308",
        "-1", "0", "4", "é", "mpc.gen",
    ];
    let mut random = ChaCha8Rng::seed_from_u64(7);
    let mut below = |count: usize| random.next_u32() as usize % count;
    let piecewise = CASE.replace("2 0 0 2 10 0;", "1 0 0 3 10 105 20 205 30 505;");
    let (case, mut accepted) = (Case::empty(), 0);
    for _ in 0..3000 {
        let mut words: Vec<&str> = piecewise.split(' ').collect();
        for _ in 0..1 + below(3) {
            let at = below(words.len());
            words[at] = PIECES[below(PIECES.len())];
        }
        words.truncate(1 + below(8 * words.len()));
        std::fs::write(case.path("fuzz.m"), words.join(" ")).unwrap();
        match gridplan::Scenario::load(case.path("fuzz.m")) {
            Ok(_) => accepted += 1,
            Err(error) => assert!(error.to_string().contains("fuzz.m"), "{error}"),
        }
    }
    assert!((100..2900).contains(&accepted), "{accepted} of 3000 were accepted");
}

#[test]
fn titles_give_no_year_for_a_case_without_one() {
    let case = edited(&[]);
    let ran = case.gridplan(&["run", "two.m", "two.m", "--out", "both"]).exits(0);
    let pages = ["both/report.html", "both/two/report.html"]
        .map(|page| std::fs::read_to_string(case.path(page)).unwrap());
    for text in pages.iter().chain([&ran.stdout]) {
        assert!(text.contains("Capacity, MW") && !text.to_lowercase().contains("in 1970"));
    }
}
