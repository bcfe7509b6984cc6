//! `gridplan phaseout`, and through it what all studies share.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::papers::Printed;
use crate::support::{Case, Ran, Results, Row, assert_close, read_rows, shared};

const PLANTS: &str = "name,period,first_year,last_year,retired_mw
                      Big,1,2030,2031,90
                      Small,1,2030,2031,10";
const SITES: &str = "name,technology,period,supply_mw,price_per_mwh,cost_per_assignment
                     Large,wind,1,100,50,7
                     Little,wind,1,10,20,1";

fn case(settings: &str, plants: &str, sites: &str) -> Case {
    let study = format!("format = 1\nplants = \"plants.csv\"\nsites = \"sites.csv\"\n{settings}");
    Case::empty().file("study.toml", &study).file("plants.csv", plants).file("sites.csv", sites)
}

fn run(case: &Case, arguments: &[&str]) -> Ran {
    case.gridplan(&[&["phaseout", "study.toml", "--out", "out"], arguments].concat())
}

#[track_caller]
fn solve(case: &Case, arguments: &[&str]) -> Results {
    run(case, arguments).exits(0);
    case.results("out")
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

/// None where the point is infeasible.
fn costs(results: &Results) -> Vec<Option<f64>> {
    let cost = |row: &Row| {
        assert_eq!(row["status"], if row["cost"].is_empty() { "infeasible" } else { "optimal" });
        row["cost"].parse().ok()
    };
    results.rows("sweep.csv").iter().map(cost).collect()
}

#[test]
fn two_plants_cost_what_arithmetic_says() {
    let case = case("", PLANTS, SITES);
    let hours = 2.0 * 8760.0;
    let results = solve(&case, &[]);
    let apart = (90.0 * 50.0 + 10.0 * 20.0) * hours;
    assert_eq!(costs(&results), [None, Some(100.0 * 50.0 * hours), Some(apart)]);
    let served = |row: &Row| ["max_open", "plant", "site"].map(|it| row[it].as_str()).join(" ");
    let assignments: Vec<String> = results.rows("assignments.csv").iter().map(served).collect();
    assert_eq!(assignments, ["1 Big Large", "1 Small Large", "2 Big Large", "2 Small Little"]);

    let flat = ["--set", "pricing=per-assignment"];
    assert_eq!(costs(&solve(&case, &flat)), [None, Some(14.0), Some(8.0)]);
    // Without the small plant, the large site is used to 90 % only.
    let strict = [&flat[..], &["--set", "minimum_use=0.95"]].concat();
    assert_eq!(costs(&solve(&case, &strict)), [None, Some(14.0), Some(14.0)]);
    assert_eq!(costs(&solve(&case, &["--set", "max_open=[0]"])), [None]);
}

#[test]
fn distance_is_priced_where_there_are_coordinates() {
    let plants = "name,period,first_year,last_year,retired_mw,latitude,longitude
                  Coal,1,2030,2030,10,60,0";
    let sites = "name,technology,period,supply_mw,price_eur_per_mwh,latitude,longitude
                 Near,wind,1,10,52,61,0
                 Far,wind,1,10,50,60,180";
    let case = case("max_open = [1]", plants, sites);
    let km_per_degree = 6371.0 * std::f64::consts::PI / 180.0;
    let price = |arguments: &[&str]| costs(&solve(&case, arguments))[0].unwrap() / 87_600.0;
    assert_close(price(&[]), 52.0 + 0.02 * km_per_degree, 1e-9);
    // The way to the far site leads over the pole.
    let cheap = price(&["--set", "distance_cost_per_mwh_km=1e-4"]);
    assert_close(cheap, 50.0 + 1e-4 * 60.0 * km_per_degree, 1e-9);
}

/// MW and prices by period, and by plant or site.
struct Small {
    plants: Vec<Vec<u32>>,
    sites: Vec<Vec<(u32, u32)>>,
    percent_used: u32,
    is_flat: bool,
    is_cumulative: bool,
}

impl Small {
    fn random(seed: u64) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let plants = (0..2).map(|_| (0..6).map(|_| random.random_range(0..30)).collect()).collect();
        let mut site = |_| (random.random_range(5..70), random.random_range(1..40));
        Self {
            plants,
            sites: (0..2).map(|_| (0..5).map(&mut site).collect()).collect(),
            percent_used: [0, 70, 90][seed as usize % 3],
            is_flat: seed % 4 < 2,
            is_cumulative: seed % 2 == 1,
        }
    }

    fn case(&self) -> Case {
        let header = |table: &str| format!("{}\n", table.lines().next().unwrap());
        let (mut plants, mut sites) = (header(PLANTS), header(SITES));
        for period in 0..2 {
            for (name, mw) in self.plants[period].iter().enumerate() {
                plants += &format!("P{name},{period},203{period},203{period},{mw}\n");
            }
            for (name, (mw, price)) in self.sites[period].iter().enumerate() {
                sites += &format!("S{name},wind,{period},{mw},{price},{price}\n");
            }
        }
        let pricing = if self.is_flat { "per-assignment" } else { "energy" };
        let (share, cumulative) = (f64::from(self.percent_used) / 100.0, self.is_cumulative);
        let keys =
            format!("pricing = {pricing:?}\nminimum_use = {share}\ncumulative = {cumulative}");
        case(&keys, &plants, &sites)
    }

    /// For each set of open sites, as bits, the least cost among all assignments.
    fn enumerate(&self, period: usize) -> [Option<u32>; 32] {
        let counted = if self.is_cumulative { 0 } else { period }..=period;
        let demands = (0..6).map(|plant| counted.clone().map(|t| self.plants[t][plant]).sum());
        let demands: Vec<u32> = demands.filter(|&mw| mw > 0).collect();
        let supplies = [0, 1, 2, 3, 4].map(|at| counted.clone().map(|t| self.sites[t][at].0).sum());
        let mut least = [None::<u32>; 32];
        for mut code in 0..5_usize.pow(demands.len() as u32) {
            let (mut served, mut cost) = ([0; 5], 0);
            for mw in &demands {
                served[code % 5] += mw;
                cost += self.sites[period][code % 5].1 * if self.is_flat { 1 } else { mw * 8760 };
                code /= 5;
            }
            for (open, least) in least.iter_mut().enumerate() {
                let fits = |site: usize| {
                    let supply: u32 = if open >> site & 1 == 1 { supplies[site] } else { 0 };
                    served[site] <= supply && 100 * served[site] >= self.percent_used * supply
                };
                if (0..5).all(fits) {
                    *least = Some(least.map_or(cost, |least| least.min(cost)));
                }
            }
        }
        least
    }

    /// For each limit from 0 to 5.
    fn least_costs(&self) -> Vec<Option<f64>> {
        let (first, second) = (self.enumerate(0), self.enumerate(1));
        let least = |limit: u32| {
            let pairs = (0..32_usize).flat_map(|a| (0..32_usize).map(move |b| (a, b)));
            let allowed = pairs.filter(|&(a, b)| {
                a.count_ones().max(b.count_ones()) <= limit && (!self.is_cumulative || a & b == a)
            });
            allowed.filter_map(|(a, b)| Some(first[a]? + second[b]?)).min().map(f64::from)
        };
        (0..=5).map(least).collect()
    }
}

#[test]
fn small_cases_match_enumeration() {
    let mut feasible = 0;
    for seed in 0..60 {
        let small = Small::random(seed);
        let expected = small.least_costs();
        assert_eq!(costs(&solve(&small.case(), &["--gap", "0"])), expected, "seed {seed}");
        feasible += expected.iter().flatten().count();
    }
    assert!((90..270).contains(&feasible), "{feasible} of 360 points are feasible");
}

fn nrw(settings: &str) -> Option<(Case, Vec<Row>)> {
    let data = shared("data/nrw")?;
    let [plants, sites] = ["retiring_plants.csv", "candidate_sites.csv"].map(|it| data.join(it));
    let study = format!("format = 1\nplants = {plants:?}\nsites = {sites:?}\n{settings}");
    Some((Case::empty().file("study.toml", &study), read_rows(&data.join("expected.csv"))))
}

/// Each plan keeps the report's rules and adds up to its cost, by the input tables alone.
fn check_plans(results: &Results, data: &Path) {
    let key = |row: &Row, columns: [&str; 3]| columns.map(|column| row[column].clone());
    let plants = read_rows(&data.join("retiring_plants.csv"));
    let sites = read_rows(&data.join("candidate_sites.csv"));
    let sites: BTreeMap<_, _> =
        sites.iter().map(|row| (key(row, ["technology", "period", "name"]), row)).collect();
    let assignments = results.rows("assignments.csv");
    for point in results.rows("sweep.csv").iter().filter(|point| !point["cost"].is_empty()) {
        let is_here =
            |row: &&Row| ["technology", "max_open"].iter().all(|&it| row[it] == point[it]);
        let here: Vec<&Row> = assignments.iter().filter(is_here).collect();
        assert_eq!(here.len(), plants.len());
        let (mut served, mut cost) = (BTreeMap::new(), 0.0);
        for plant in &plants {
            let is_its =
                |it: &&&Row| it["plant"] == plant["name"] && it["period"] == plant["period"];
            let site = key(here.iter().find(is_its).unwrap(), ["technology", "period", "site"]);
            cost += number(sites[&site], "cost_per_assignment_eur");
            *served.entry(site).or_insert(0.0) += number(plant, "retired_mw");
        }
        assert_close(cost, number(point, "cost"), 1e-2);
        for (site, mw) in &served {
            assert_close(mw / number(sites[site], "supply_mw"), 0.9, 0.1 + 1e-9);
            let open = served.keys().filter(|other| other[1] == site[1]).count();
            assert!(open as f64 <= number(point, "max_open"));
        }
    }
}

/// Every point is proven, and lies between the reference's bound and its cost.
fn check_nrw(settings: &str, points: usize) {
    let Some((case, expected)) = nrw(&format!("pricing = \"per-assignment\"\n{settings}")) else {
        return;
    };
    let results = solve(&case, &[]);
    let rows = results.rows("sweep.csv");
    assert_eq!(rows.len(), points);
    for (row, cost) in rows.iter().zip(costs(&results)) {
        let is_same = |it: &&Row| it["scenario"] == row["technology"] && it["p"] == row["max_open"];
        let known = expected.iter().find(is_same).unwrap();
        assert_eq!(cost.is_none(), known["status"] == "infeasible", "{row:?}");
        if let Some(cost) = cost {
            assert!(cost >= number(known, "lower_bound_eur") - 1.0, "{row:?}");
            assert!(cost <= number(known, "cost_eur") * (1.0 + 1e-6), "{row:?}");
            assert!(number(row, "bound") <= number(known, "cost_eur") + 1.0, "{row:?}");
        }
    }
    check_plans(&results, &shared("data/nrw").unwrap());
    for pair in rows.windows(2).filter(|pair| !pair[1]["cost"].is_empty()) {
        let (sites, cost) = (number(&pair[1], "max_open"), number(&pair[1], "cost") / 1e9);
        if pair[0]["cost"].is_empty() {
            is_in_the_manual("Fewest sites", &pair[1], sites);
            is_in_the_manual("Cost with those", &pair[1], cost);
        } else if sites == 39.0 {
            is_in_the_manual("Cost with up to 39", &pair[1], cost);
        }
    }
}

#[track_caller]
fn is_in_the_manual(label: &str, point: &Row, figure: f64) {
    let place = ["wind", "solar", "hybrid"].iter().position(|it| *it == point["technology"]);
    Printed::table("Billion EUR").cell(label, 2 + 2 * place.unwrap(), &[figure], 0.0);
}

#[test]
fn the_report_is_first_feasible_at_19_15_and_6_sites() {
    check_nrw("technologies = [\"wind\"]\nmax_open = [18, 19, 39]", 3);
    check_nrw("technologies = [\"solar\"]\nmax_open = [14, 15, 39]", 3);
    check_nrw("technologies = [\"hybrid\"]\nmax_open = [5, 6, 28]", 3);
}

#[test]
#[ignore = "slow"]
fn the_whole_sweep_of_the_report_is_proven() {
    check_nrw(&format!("max_open = {:?}", Vec::from_iter(0..40)), 120);
}

#[test]
fn paying_for_the_energy_replaced_makes_the_curve_flat() {
    let keys = "technologies = [\"wind\", \"solar\"]\nmax_open = [19, 25, 39]";
    let Some((case, _)) = nrw(keys) else { return };
    for (index, cost) in costs(&solve(&case, &[])).into_iter().enumerate() {
        assert_close(cost.unwrap(), [27.194e9, 31.623e9][index / 3], 0.0005e9);
    }
    let Some((case, _)) = nrw("max_open = [39]") else { return };
    for point in solve(&case, &[]).rows("sweep.csv") {
        is_in_the_manual("With `pricing", &point, number(&point, "cost") / 1e9);
    }
}

#[test]
fn cumulative_plans_keep_sites_open_and_demand_standing() {
    let keys = "technologies = [\"wind\"]\nmax_open = [25]\ncumulative = true";
    let Some((case, _)) = nrw(keys) else { return };
    let schedule = solve(&case, &["--gap", "1e-2"]).rows("schedule.csv");
    let plants = read_rows(&shared("data/nrw/retiring_plants.csv").unwrap());
    for period in [1.0, 2.0, 3.0] {
        let open: Vec<&Row> = schedule.iter().filter(|it| number(it, "period") == period).collect();
        let retired = plants.iter().filter(|row| number(row, "period") <= period);
        let served: f64 = open.iter().map(|row| number(row, "served_mw")).sum();
        assert_close(served, retired.map(|row| number(row, "retired_mw")).sum(), 1e-6);
        let mut earlier = schedule.iter().filter(|row| number(row, "period") < period);
        assert!(earlier.all(|before| open.iter().any(|row| row["site"] == before["site"])));
    }
}

#[test]
fn a_search_that_is_cut_short_claims_nothing_unproven() {
    let case = case("", PLANTS, SITES);
    run(&case, &["--time-limit", "0"]).exits(4).says(&["undecided", "2 points"]);
    let rows = case.results("out").rows("sweep.csv");
    assert_eq!([&rows[0]["status"], &rows[1]["status"]], ["infeasible", "limit"]);
    assert_eq!(rows[1]["cost"], "");
    assert!(number(&rows[1], "bound") <= 100.0 * 50.0 * 17_520.0);
}

#[test]
fn every_fault_is_listed_and_nothing_is_written() {
    let plants = format!("{PLANTS}\nBig,1,2030,2032,5\nOdd,2,2031,2032,-1");
    let sites = format!("{SITES}\nFree,wind,1,10,,1\nLoud,Wind,1,10,1,1");
    let keys = "minimum_us = 0.8\ntechnologies = [\"wind\", \"wnd\"]\nmax_open = [1.5]";
    let case = case(keys, &plants, &sites);
    run(&case, &["--set", "pricing=energie"]).exits(2).says(&[
        "did you mean \"minimum_use\"",
        "did you mean \"wind\"",
        "did you mean \"energy\"",
        "column max_open.1: is 1.5",
        "row 4, column name: \"Big, 1\" is also in row 2",
        "row 4, column first_year: is 2030 to 2032",
        "row 5, column first_year: is 2031, but the period before",
        "row 5, column retired_mw: is -1",
        "sites.csv, row 4, column price_per_mwh",
        "row 5, column technology: is \"Wind\", but row 2 has \"wind\"",
    ]);
    assert!(!case.path("out").exists());
}

#[test]
fn tables_are_read_as_spreadsheets_save_them() {
    let plants = "Coal plants
                  Name;Period;First year;Last year;Retired (MW);Owner;Lattitude
                  '=Big;1;2030;2031;89,5;Us;
                  Small;1;2030;2031;10,5;Them;
                  Total;;;;100;;";
    let case = case("max_open = 1", plants, SITES);
    run(&case, &[]).exits(0).says(&["did you mean \"latitude\""]);
    let results = case.results("out");
    assert_eq!(costs(&results), [Some(100.0 * 50.0 * 17_520.0)]);
    assert_eq!(results.rows("assignments.csv")[0]["plant"], "'=Big");
}

#[test]
fn a_study_replaces_only_its_own_result() {
    let case = Case::new("").load(&[0.0, 0.0]).table("generators", "name,bus,existing_mw\ng,A,1");
    case.gridplan(&["init", "phaseout", "."]).exits(0);
    let study = ["phaseout", "configs/phaseout.toml"];
    case.gridplan(&study).exits(0).says(&["infeasible"]);
    let case = case.file("results/phaseout/notes.txt", "mine");
    let printed = case.gridplan(&[&study[..], &["--json"]].concat()).exits(0).stdout;
    let results = case.results("results/phaseout");
    assert_eq!(results.summary, printed.parse::<serde_json::Value>().unwrap());
    assert_eq!(results.summary["input"]["files"].as_array().unwrap().len(), 3);
    assert!(case.path("results/phaseout/notes.txt").exists());
    let page = fs::read_to_string(case.path("results/phaseout/report.html")).unwrap();
    assert!(page.contains("Cost against open sites") && page.contains("Who replaces whom"));

    case.run(&[]).exits(0);
    case.gridplan(&[&study[..], &["--out", "out"]].concat()).exits(2).says(&["not be replaced"]);
    case.gridplan(&["run", "scenario.toml", "--out", "results/phaseout"]).exits(2);
}

#[test]
fn a_period_in_which_nothing_retires_costs_nothing() {
    let plants = format!("{PLANTS}\nBig,2,2032,2033,0");
    let case = case("", &plants, &format!("{SITES}\nLarge,wind,2,100,50,7"));
    let flat = ["--set", "pricing=per-assignment"];
    assert_eq!(costs(&solve(&case, &flat)), [None, Some(14.0), Some(8.0)]);
}
