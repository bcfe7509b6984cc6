//! Investor groups, competing uses of land, and the propositions of Weber's paper.
//!
//! In all cases a backup sets the price at 100 for one hour, so each profit is known.

use crate::sketch::{assert_total, costs, sketch, solves_to};
use crate::support::{Case, Results, assert_close};

const MARKET: &str = "investment.model = 'choice'
                      economics.value_of_lost_load = 500
                      loads town profile=1000|
                      generators backup existing_mw=inf variable_cost_per_mwh=100";
const WITHOUT_BUILDS: f64 = 100_000.0;

fn market(more: &str) -> Case {
    sketch(&format!("{MARKET}\n{more}"))
}

fn logit(profit: f64, scale: f64) -> f64 {
    1.0 / (1.0 + (-profit / scale).exp())
}

/// Small and Rosen's expected surplus of one who chooses among these profits and nothing.
fn log_sum(profits: &[f64], scale: f64) -> f64 {
    scale * (1.0 + profits.iter().map(|profit| (profit / scale).exp()).sum::<f64>()).ln()
}

#[track_caller]
fn assert_share(results: &Results, asset: &str, potential: f64, share: f64) {
    assert_close(results.installed(asset)[0] / potential, share, 1e-3);
}

const GROUPS: &str = "generators roofs technology=solar max_mw=200 capex_per_mw=80 lifetime_years=1 heterogeneity=0.1
                      investors homes technology=solar share=0.25 mean_preference_per_mw=10 heterogeneity=0.5
                      investors funds technology=solar share=0.75 interest_rate=0.3";

/// Homes pay 80 and value a MW at 10 more; funds pay 80 · 1.3.
#[test]
fn each_group_builds_its_own_logit_share() {
    let surpluses = [50.0 * log_sum(&[30.0], 40.0), 150.0 * log_sum(&[-4.0], 10.4)];
    solves_to(&market(GROUPS), WITHOUT_BUILDS - surpluses[0] - surpluses[1], |results| {
        assert_share(results, "roofs (homes)", 50.0, logit(30.0, 40.0));
        assert_share(results, "roofs (funds)", 150.0, logit(-4.0, 10.4));
        assert_total(
            results.number("/costs/preference"),
            -10.0 * results.installed("roofs (homes)")[0],
        );
        let welfare = |path: &str| results.number(&format!("/economics/years/0/welfare/{path}"));
        assert_close(welfare("investors/homes/surplus"), surpluses[0], 0.01);
        assert_close(welfare("investors/funds/surplus"), surpluses[1], 0.01);
        assert_close(welfare("consumers"), 400.0 * 1000.0, 0.5);
    });
    // Least cost knows no tastes: the homes build all, and the funds nothing.
    let least_cost = format!("{MARKET}\n{GROUPS}").replace("'choice'", "'least-cost'");
    costs(&least_cost, WITHOUT_BUILDS - 50.0 * 20.0);
}

#[test]
fn groups_that_cannot_be_are_refused_with_their_place() {
    for (set, texts) in [
        ("investors.homes.share=0.2", &["investors.csv", "row 2", "share", "add up to 0.95"][..]),
        ("investors.homes.heterogeneity=-1", &["investors.csv", "heterogeneity", "not negative"]),
        ("investors.funds.technology=solr", &["investors.csv", "row 3", "did you mean \"solar\""]),
        ("investors.funds.investor=homes", &["investors.csv", "row 3", "this group twice"]),
        ("investors.funds.asset=roofs", &["row 3", "either an asset or a technology"]),
        ("generators.roofs.capex_per_mw=none", &["row 3", "interest_rate", "would do nothing"]),
    ] {
        market(GROUPS).run(&["--set", set]).exits(2).says(texts);
    }
}

#[test]
fn an_override_that_every_group_overrules_draws_a_warning() {
    let check = |sets: &[&str]| {
        let sets = sets.iter().flat_map(|&set| ["--set", set]);
        let arguments: Vec<&str> = ["check", "scenario.toml"].into_iter().chain(sets).collect();
        market(GROUPS).gridplan(&arguments).exits(0)
    };
    // The funds take the asset's heterogeneity, until they have their own.
    let of_asset = "generators.roofs.heterogeneity=0.2";
    assert!(!check(&[of_asset]).stderr.contains("has no effect"));
    check(&[of_asset, "investors.funds.heterogeneity=0.3"])
        .says(&[of_asset, "has no effect on \"roofs\""]);
}

/// A km² earns 4 · 10 under wind, and 20 · (50 − 49) under solar.
const FIELD: &str = "land field area_km2=10 choice_scale_per_km2=25
                     generators wind max_mw=inf annual_cost_per_mw=90 land=field mw_per_km2=4
                     generators solar max_mw=inf annual_cost_per_mw=49 max_output_share=0.5 land=field mw_per_km2=20";

#[test]
fn uses_of_land_follow_the_multinomial_logit() {
    let weights = [40.0_f64, 20.0].map(|profit| (profit / 25.0).exp());
    let total = 1.0 + weights[0] + weights[1];
    solves_to(&market(FIELD), WITHOUT_BUILDS - 10.0 * log_sum(&[40.0, 20.0], 25.0), |results| {
        assert_share(results, "wind", 40.0, weights[0] / total);
        assert_share(results, "solar", 200.0, weights[1] / total);
    });
    costs(
        &format!("{MARKET}\n{FIELD}").replace("'choice'", "'least-cost'"),
        WITHOUT_BUILDS - 400.0,
    );
}

#[test]
fn land_with_one_use_is_the_binary_model() {
    let plant = "generators wind annual_cost_per_mw=90";
    for form in [
        format!("{plant} max_mw=40 heterogeneity=0.1"),
        format!(
            "{plant} max_mw=inf land=field mw_per_km2=4\nland field area_km2=10 choice_scale_per_km2=36"
        ),
    ] {
        solves_to(&market(&form), WITHOUT_BUILDS - 40.0 * log_sum(&[10.0], 9.0), |results| {
            assert_share(results, "wind", 40.0, logit(10.0, 9.0));
        });
    }
}

/// A plan that is optimal for another cost of solar, relabelled, is feasible but no equilibrium.
#[test]
fn verify_rejects_land_that_is_shared_wrongly() {
    let case = market(FIELD);
    let mut summary = case.solve(&[]).summary;
    summary["input"]["overrides"] = ["generators.solar.mean_preference_per_mw=1"].into();
    std::fs::write(case.path("out/summary.json"), summary.to_string()).unwrap();
    case.gridplan(&["verify", "out"]).exits(1).says(&["a km² of \"solar\" is worth"]);
}

#[test]
fn land_that_cannot_be_is_refused_with_its_place() {
    for (set, texts) in [
        ("generators.wind.land=feld", &["generators.csv", "row 3", "did you mean \"field\""][..]),
        ("generators.wind.mw_per_km2=none", &["row 3", "mw_per_km2", "is empty"]),
        ("generators.wind.heterogeneity=0.1", &["row 3", "cannot go with land"]),
        ("generators.wind.existing_mw=41", &["row 3", "only 40 MW fit"]),
    ] {
        market(FIELD).run(&["--set", set]).exits(2).says(texts);
    }
    let crowded = ["--set", "generators.wind.min_mw=30", "--set", "generators.solar.min_mw=100"];
    market(FIELD).run(&crowded).exits(3).says(&["area of \"field\""]);
}

/// The optimum with a potential of 200 MW, and the share that is built.
fn optimum(cost: f64, scale: f64, more: &str, arguments: &[&str]) -> (f64, f64) {
    let heterogeneity = scale / cost;
    let plant = format!(
        "generators new max_mw=200 annual_cost_per_mw={cost} heterogeneity={heterogeneity}"
    );
    let results =
        market(&format!("{plant}\n{more}")).solve(&[arguments, &["--gap", "1e-9"]].concat());
    (results.objective(), results.installed("new")[0] / 200.0)
}

/// Each of many owners, whose costs are the quantiles of the logistic distribution, decides alone.
#[test]
fn proposition_1_the_optimum_is_the_sum_of_the_owners_surpluses() {
    const OWNERS: u32 = 1_000_000;
    let surplus = |owner: u32| {
        let quantile = (f64::from(owner) + 0.5) / f64::from(OWNERS);
        (100.0 - 90.0 - 9.0 * (quantile / (1.0 - quantile)).ln()).max(0.0)
    };
    let total = (0..OWNERS).map(surplus).sum::<f64>() * 200.0 / f64::from(OWNERS);
    assert_close(WITHOUT_BUILDS - optimum(90.0, 9.0, "", &[]).0, total, 0.01);
}

#[test]
fn proposition_2_welfare_is_strictly_concave_in_the_share() {
    let costs = [10, 55, 100, 145, 190].map(|megawatts| {
        let fixed = format!("policies.size = {{ kind = 'capacity-limit', assets = ['new'], exact_mw = {megawatts} }}");
        optimum(90.0, 9.0, &fixed, &[]).0
    });
    assert!(costs.windows(3).all(|it| it[1] < (it[0] + it[2]) / 2.0 - 1.0), "{costs:?}");
}

#[test]
fn proposition_3_exponential_cones_give_that_optimum() {
    let (cost, share) = optimum(90.0, 9.0, "", &["--solver", "clarabel"]);
    assert_close(cost, WITHOUT_BUILDS - 200.0 * log_sum(&[10.0], 9.0), 1e-3);
    assert_close(share, logit(10.0, 9.0), 1e-4);
}

/// The paper expects welfare to fall where more than half is built. It is the share that turns there.
#[test]
fn proposition_4_heterogeneity_always_raises_welfare_and_draws_shares_to_one_half() {
    for cost in [90.0, 110.0] {
        let [(narrow, from), (wide, to)] = [9.0, 9.1].map(|scale| optimum(cost, scale, "", &[]));
        let share = logit(100.0 - cost, 9.05);
        let entropy = -share * share.ln() - (1.0 - share) * (1.0 - share).ln();
        assert_close((narrow - wide) / 0.1, 200.0 * entropy, 0.01);
        assert!((to - 0.5).abs() < (from - 0.5).abs());
    }
}
