//! What the pages of a run, a comparison and a batch say and show.

mod browser;

use std::fs;

use crate::support::{Case, assert_close};

struct Page(String);

impl Page {
    fn of(case: &Case, folder: &str) -> Self {
        Self(fs::read_to_string(case.path(folder).join("report.html")).unwrap())
    }

    #[track_caller]
    fn says(&self, texts: &[&str]) -> &Self {
        let opening = between(&self.0, "<header>", "</header>")[0];
        texts
            .iter()
            .for_each(|text| assert!(opening.contains(text), "{text:?} is not in {opening}"));
        self
    }

    fn titles(&self) -> Vec<&str> {
        let mut titles = between(&self.0, "role=\"img\" aria-label=\"", "\"");
        titles.dedup();
        titles
    }

    #[track_caller]
    fn figure(&self, title: &str) -> &str {
        between(&self.0, &format!("aria-label=\"{title}\""), "</figure>")[0]
    }

    /// What the pointer shows on a figure's marks.
    #[track_caller]
    fn tips(&self, title: &str) -> Vec<&str> {
        between(self.figure(title), "<title>", "</title>")
    }
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    text.split(start).skip(1).map(|rest| rest.split(end).next().unwrap()).collect()
}

/// Loads of 30 and 80 MW at A, each for half of 2030. Coal at B reaches them through a line of
/// 50 MW, so 30 MW of gas are built.
fn two_buses(settings: &str) -> Case {
    let year = "time.periods = [{ start = \"2030-01-01\", hours = 2, weight = 4380 }]";
    let generators = "name,bus,technology,existing_mw,retire_year,max_mw,annual_cost_per_mw,variable_cost_per_mwh,co2_t_per_mwh
        coal,B,coal,100,2035,,,20,1
        gas,A,gas,0,,inf,50000,60,0.5";
    Case::new(&format!("{year}\n{settings}"))
        .load(&[30.0, 80.0])
        .table("buses", "name\nA\nB")
        .table("generators", generators)
        .table("lines", "name,from_bus,to_bus,reactance_pu,existing_mw\ntie,B,A,0.1,50")
}

#[test]
fn a_run_opens_with_its_findings_and_shows_what_applies() {
    let case = two_buses("");
    case.run(&[]).exits(0);
    let page = Page::of(&case, "out");
    // Fuel is 4,380 · (80 · 20 + 30 · 60) = 14.892 million, and investment 1.5, for 481,800 MWh.
    page.says(&[
        "The plan builds 30 MW of gas.",
        "It costs 16.4 million EUR a year, or 34 EUR per MWh of demand, and emits 416 kt of CO2.",
        "fuel and other running costs (91 %) and investment in conventional plants (9.2 %).",
        "The grid binds on 1 of 1 branch: tie (B to A) for 50 % of the time.",
        "proved it optimal",
        "It is verified",
        "gridplan verify",
    ]);
    assert_eq!(
        page.titles(),
        [
            "Capacity in 2030",
            "Capacity by region in 2030",
            "Cost breakdown",
            "Cost by region in 2030",
            "Generation in 2030",
            "Energy balance in 2030",
            "Mean price in 2030",
            "Dispatch",
            "Load duration in 2030",
            "Price duration in 2030",
            "The grid in 2030",
            "Branches most often at their limit in 2030",
        ]
    );
    let balance = ["gas 131 GWh", "net import 350 GWh", "coal 350 GWh", "net import -350 GWh"];
    assert_eq!(page.tips("Energy balance in 2030"), balance);
    assert_eq!(page.tips("The grid in 2030")[0], "tie: 40 of 50 MW");

    case.run(&["--no-hourly"]).exits(0);
    let page = Page::of(&case, "out");
    assert!(!page.titles().iter().any(|title| title.contains("duration") || *title == "Dispatch"));
    assert!(!page.says(&["Without hourly tables"]).0.contains("gridplan verify"));
}

#[test]
fn several_years_get_a_timeline() {
    let case = two_buses("horizon.years = [2030, 2035]\nhorizon.end_year = 2035");
    case.run(&[]).exits(0);
    let page = Page::of(&case, "out");
    // Five years of 16.392 million, and one of 80 · 50,000 + 481,800 · 60 = 32.908 million.
    page.says(&[
        "From 2030 to 2035 the plan builds 80 MW of gas, while 100 MW of coal retire.",
        "It costs 115 million EUR in present value from 2030 to 2035",
        "The grid binds in earlier years, but not in 2035.",
    ]);
    assert_eq!(page.tips("Builds and retirements"), ["gas: 30 MW", "gas: 50 MW", "coal: -100 MW"]);
}

#[test]
fn a_case_without_a_plan_claims_nothing() {
    let case = two_buses("");
    case.run(&["--set", "generators.gas.max_mw=10"]).exits(3);
    let page = Page::of(&case, "out");
    page.says(&["There is no plan: the constraints cannot all be met."]);
    assert!(page.titles().is_empty() && !page.0.contains("verified"));
}

#[test]
fn an_option_lies_on_its_logit_curve() {
    // One more MW saves 60 and costs 40, and the scale is 20: a share of 1 / (1 + 1/e).
    let generators = "name,bus,technology,existing_mw,max_mw,annual_cost_per_mw,variable_cost_per_mwh,heterogeneity
        gas,A,gas,500,,,60,
        wind,A,wind,0,100,40,0,0.5";
    let case =
        Case::new("investment.model = \"choice\"").load(&[200.0]).table("generators", generators);
    case.run(&[]).exits(0);
    let (page, title) = (Page::of(&case, "out"), "Options on the logit curve in 2030");
    assert_eq!(page.tips(title), ["wind: 73.1"]);
    let x = |tag: &str| -> f64 { between(tag, "x=\"", "\"")[0].parse().unwrap() };
    let tick = |label: &str| {
        x(between(page.figure(title), "<text", "</text>")
            .iter()
            .find(|at| at.ends_with(label))
            .unwrap())
    };
    let dot = x(between(page.figure(title), "<circle", ">").last().unwrap());
    assert_close(2.0 * (dot - tick(">0")) / (tick(">2") - tick(">0")), 1.0, 0.01);
}

#[test]
fn a_comparison_sets_results_side_by_side() {
    let case = two_buses("");
    case.run(&[]).exits(0);
    case.gridplan(&["run", "scenario.toml", "--out", "cut", "--set", "lines.tie.existing_mw=30"])
        .exits(0);
    case.gridplan(&["compare", "out", "cut", "--out", "both"]).exits(0);
    let page = Page::of(&case, "both");
    // 20 MW more of gas cost 1 million, and 20 · 4,380 · 40 = 3.504 million in fuel.
    page.says(&[
        "differ most in gas (30 MW in out and 50 MW in cut).",
        "16.4 million EUR in out and 20.9 million EUR in cut",
        "cut costs 27 % more than out; what rises most is fuel and other running costs, by 3.5 million EUR",
        "a line is at its limit 4,380 h in out and 8,760 h in cut",
        "This page verifies nothing",
    ]);
    let capacities = ["gas 30 MW", "gas 50 MW", "coal 100 MW", "coal 100 MW"];
    assert_eq!(page.tips("Capacity by region in 2030"), capacities);

    case.gridplan(&["compare", "cut", "out", "--out", "both"]).exits(0);
    case.gridplan(&["compare", "cut", "--out", "out"]).exits(2).says(&["is not a comparison"]);
    Page::of(&case, "out").says(&["The plan builds 30 MW"]);
}

#[test]
fn the_oldest_summaries_of_format_one_still_compare() {
    let case = two_buses("").file("old/summary.json", include_str!("first-summary.json"));
    case.run(&[]).exits(0);
    case.gridplan(&["compare", "old", "out", "--out", "both"]).exits(0);
    Page::of(&case, "both").says(&["16.4 million EUR in old and 16.4 million EUR in out"]);
}

fn batch(design: &str, exit: i32) -> Page {
    let case = two_buses("")
        .file("sweep.toml", &format!("format = 1\nbase = \"scenario.toml\"\n{design}"));
    case.gridplan(&["batch", "sweep.toml", "--out", "out", "--no-hourly"]).exits(exit);
    Page::of(&case, "out")
}

#[test]
fn a_batch_shows_response_curves_and_a_tornado() {
    // The plan stays the same, so the objective is linear: 416,100 t of CO2, and 30 MW of gas.
    let keys =
        "\"economics.co2_price\" = [0, 10, 30]\n\"generators.gas.annual_cost_per_mw*\" = [0.5, 2]";
    let tornado = "Objective: the effect of each key";
    let page = batch(&format!("[sweep]\n{keys}"), 0);
    page.says(&[
        "The batch has 6 scenarios: 6 optimal.",
        "is co2_price from 0 to 30, by 12.5 million EUR.",
    ]);
    assert_eq!(
        page.tips(tornado),
        ["low end -4.16 million EUR", "high end 8.32 million EUR", "high end 2.25 million EUR"]
    );
    let curves = page.tips("Objective against co2_price");
    assert!(curves.contains(&"gas.annual_cost_per_mw factor = 2: 30.4 million EUR"), "{curves:?}");

    let page = batch(&format!("[sensitivity]\n{keys}\n\"generators.gas.max_mw\" = [10]"), 3);
    page.says(&["6 optimal and 1 infeasible", "only the optimal scenarios"]);
    let swings =
        ["high end 12.5 million EUR", "low end -0.75 million EUR", "high end 1.5 million EUR"];
    assert_eq!(page.tips(tornado), swings);
}

#[test]
fn a_batch_ranks_by_cost_and_keeps_the_objective_apart() {
    // One more MW of wind saves 60 and costs 40. Least cost builds all 100 MW, for 10,000 in all.
    // Choice builds 73.1 MW, for 10,538; less the entropy value of 1,164, its objective is 9,373.
    let generators =
        "name,bus,existing_mw,max_mw,annual_cost_per_mw,variable_cost_per_mwh,heterogeneity
        gas,A,500,,,60,
        wind,A,0,100,40,0,0.5";
    let sweep =
        "format = 1\nbase = 'scenario.toml'\nsweep.'investment.model' = ['least-cost', 'choice']";
    let case = Case::new("note = 'Invented.'")
        .load(&[200.0])
        .table("generators", generators)
        .file("sweep.toml", sweep);
    let command = ["batch", "sweep.toml", "--out", "out"];
    let printed = case.gridplan(&command).exits(0).says(&["Lowest present value of cost"]).stdout;
    let figures = |line: &str| line.split_whitespace().skip(2).collect::<Vec<_>>().join(" ");
    let rows: Vec<String> = printed.lines().skip(3).map(figures).collect();
    assert_eq!(rows, ["10,000 EUR 0 10,000 EUR 2", "10,538 EUR 0 9,373 EUR 1"]);

    let page = Page::of(&case, "out");
    page.says(&["Invented.", "cost runs from 10,000 EUR (model = least-cost) to 10,538 EUR"]);
    assert_eq!(page.tips("Cost: the effect of each key"), ["as named 538 EUR"]);
    assert_eq!(page.tips("Objective: the effect of each key"), ["as named -627 EUR"]);

    let json = case.gridplan(&[&command[..], &["--json"]].concat()).exits(0).stdout;
    let rows: Vec<serde_json::Value> = serde_json::from_str(&json).unwrap();
    assert_eq!(rows[1]["settings"]["investment.model"], "choice");
    assert_eq!([&rows[1]["rank"], &rows[1]["cost_rank"]], [1, 2]);
    assert_close(rows[1]["discounted_cost"].as_f64().unwrap(), 10_537.9, 0.3);
}

#[test]
fn sampled_keys_are_judged_by_their_fifths() {
    let page = batch("[samples]\ncount = 20\nseed = 1\nranges.economics.co2_price = [0, 20]", 0);
    // The fifths' means lie 8 from the middle, give or take the width of one sample's slot.
    let changes = page.tips("Objective: the effect of each key");
    assert_eq!(changes.len(), 2);
    for (change, price) in changes.iter().zip([-8.0, 8.0]) {
        let change: f64 = change.split(' ').nth(2).unwrap().parse().unwrap();
        assert_close(change / 0.4161, price, 1.0);
    }
}

#[test]
fn pages_of_long_horizons_and_large_grids_stay_under_three_megabytes() {
    let rows =
        |count: usize, row: &dyn Fn(usize) -> String| (0..count).map(row).collect::<String>();
    let plants = |count: usize, bus: &dyn Fn(usize) -> String| {
        let plants =
            rows(count, &|at| format!("\nplant {at},{},kind {},10,{at}", bus(at), at % 20));
        format!("name,bus,technology,existing_mw,variable_cost_per_mwh{plants}")
    };
    let load: Vec<f64> = (0..8760).map(|hour| f64::from(hour % 199)).collect();
    let long = Case::new("horizon.years = [2030, 2031, 2032, 2033, 2034, 2035]")
        .load(&load)
        .table("generators", &plants(20, &|_| "A".into()));
    let buses = rows(600, &|at| format!("\nbus {at},{},{}", 45 + at / 30, at % 30));
    let lines = rows(600, &|at| format!("\nline {at},bus {at},bus {},0.1,900", (at + 1) % 600));
    let wide = Case::new("")
        .load(&[100.0, 200.0])
        .table("loads", "name,bus,profile\nload,bus 0,load/A")
        .table("buses", &format!("name,latitude,longitude{buses}"))
        .table("lines", &format!("name,from_bus,to_bus,reactance_pu,existing_mw{lines}"))
        .table("generators", &plants(600, &|at| format!("bus {at}")));
    for (case, text) in [(long, "shows a part of the horizon"), (wide, "the 20 largest of 600")] {
        case.run(&[]).exits(0);
        let page = Page::of(&case, "out");
        assert!(page.0.len() < 3_000_000 && page.0.contains(text), "{} bytes", page.0.len());
    }
}
