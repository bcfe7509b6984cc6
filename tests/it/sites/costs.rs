//! Capacity, yield and cost by arithmetic, and their way into `gridplan run`.

use std::f64::consts::{LN_2, PI};
use std::fs;

use serde_json::json;

use super::{line, point};
use crate::support::{Case, assert_close, read_numbers};

#[track_caller]
fn assert_near(actual: f64, expected: f64) {
    assert_close(actual, expected, 1e-6 * expected);
}

/// One patch of 10 by 7 cells, of which 20 are forest, on ground that rises by 10 %. Its middle is
/// at column 10 and row 8.5; a line passes 1 km away, and a junction is 5 km away.
fn hillside(preset: &str, resource: f32) -> Case {
    let cover = |x, y| match (x, y) {
        (5..15, 5..7) => 42.0,
        (5..15, 7..12) => 31.0,
        _ => 0.0,
    };
    let junction = [40.0, 48.5];
    let lines = [line([20.0, 0.0], [20.0, 20.0])].into_iter();
    let lines =
        lines.chain([[50.0, 48.5], [40.0, 60.0], [50.0, 60.0]].map(|end| line(junction, end)));
    Case::empty()
        .raster("cover.tif", [20, 20], cover)
        .raster("height.tif", [20, 20], |_, y| 900.0 - 10.0 * y as f32)
        .raster("resource.tif", [20, 20], |_, _| resource)
        .features("grid.geojson", &lines.map(|line| (line, json!({}))).collect::<Vec<_>>())
        .study(&format!(
            "preset = 'arnette-{preset}'
            costs.interest_rate = 0
            rules = {{ protected = false, airports = false }}
            [layers]
            land_cover = 'cover.tif'
            elevation = 'height.tif'
            resource = 'resource.tif'
            grid = 'grid.geojson'"
        ))
}

/// Of 5 km at two million a mile.
const LINE_COST: f64 = 2e6 * 5.0 / 1.609344;

#[test]
fn a_wind_farm_follows_the_dissertations_parameters() {
    let case = hillside("wind", 4.0);
    let results = case.sites(&[]);
    let row = results.rows("sites.csv").remove(0);
    let site = |column: &str| row[column].parse::<f64>().unwrap();
    // 70 ha hold four turbines 400 m apart. Class 4 blows with 450 W/m².
    let rotors_m2 = 4.0 * PI * 25.0 * 25.0;
    let annual_mwh = rotors_m2 * 450.0 * 0.25 * 8760.0 / 1e6;
    let equipment = 3000.0 * 1570.0 * (1.0 + 0.025 * 0.1_f64.atan().to_degrees());
    let capital = equipment + 20.0 / 0.404_685_64 * 5000.0 + LINE_COST;
    assert_eq!((site("area_ha"), site("forest_ha"), site("capacity_mw")), (70.0, 20.0, 3.0));
    assert_near(site("annual_mwh"), annual_mwh);
    assert_near(site("capital_cost"), capital);
    assert_near(
        site("levelised_cost_per_mwh"),
        (capital / 30.0 + 3000.0 * 10.95) / annual_mwh + 5.19,
    );

    let first = |setting, column| case.sites(&[setting]).of_sites(column)[0];
    assert_near(first("sites.connect_to=lines", "grid_distance_km"), 1.0);
    let mean_cube = 6.0 / PI * 4.0_f64.powi(3);
    let from_speed = first("technology.resource=wind-speed", "annual_mwh");
    assert_near(from_speed, annual_mwh * 0.5 * 1.225 * mean_cube / 450.0);
    assert_near(
        first("technology.resource=wind-power-density", "annual_mwh"),
        annual_mwh * 4.0 / 450.0,
    );
    let dearer = first("costs.interest_rate=0.05", "annual_cost") - site("annual_cost");
    assert_near(dearer, capital * (0.05 / (1.0 - 1.05_f64.powi(-30)) - 1.0 / 30.0));
}

#[test]
fn a_solar_farm_follows_the_dissertations_parameters() {
    let case = hillside("solar", 4.5).features("grid.geojson", &[(point(40.0, 49.5), json!({}))]);
    let results = case.sites(&[]);
    // The 50 ha of barren land face south.
    let (kilowatts, annual_mwh) = (5e5 * 0.125, 5e5 * 4.5 * 365.0 * 0.125 * 0.77 / 1e3);
    assert_near(results.number("/capacity_mw"), kilowatts / 1e3);
    assert_near(results.number("/annual_mwh"), annual_mwh);
    let annual_cost = (3480.0 * kilowatts + LINE_COST) / 30.0 + 22.0 * kilowatts;
    assert_near(results.number("/levelised_cost_per_mwh"), annual_cost / annual_mwh);
    assert_eq!(results.number("/heterogeneity"), 0.0);
}

#[test]
fn the_wind_preset_keeps_the_dissertations_distances() {
    // One column of each kind, far apart in a forest; a buffer of d m takes 2d/100 + 1 columns.
    let cover = |x, _| {
        [(20, 21.0), (50, 90.0), (100, 23.0)].iter().find(|it| it.0 == x).map_or(41.0, |it| it.1)
    };
    let across = |x| [(line([x, -30.0], [x, 30.0]), json!({}))];
    let case = hillside("wind", 3.0)
        .raster("cover.tif", [302, 3], cover)
        .raster("height.tif", [302, 3], |x, _| if x > 290 { 20.0 * (x - 290) as f32 } else { 0.0 })
        .raster("resource.tif", [302, 3], |x, _| if x < 5 { 2.0 } else { 3.0 })
        .features("park.geojson", &across(150.5))
        .features("airport.geojson", &across(200.5));
    let results = case.sites(&[
        "rules=none",
        "layers.protected=park.geojson",
        "layers.airports=airport.geojson",
    ]);
    let removed = results.numbers_in("areas.csv", "removed_ha");
    assert_eq!(removed[2..10], [4.0, 10.0, 3.0, 10.0, 10.0, 21.0, 40.0, 41.0]);
}

/// Sites of 10 and 20 MW with capacity factors of 0.4 and 0.2, at 100,000 per MW and year.
fn two_sites() -> Case {
    let factor = |x, _| [0.4, 0.0, 0.2, 0.2][x as usize];
    Case::new("time.periods = [{ start = '2030-01-01', hours = 4, weight = 2190 }]")
        .load(&[100.0; 4])
        .raster("factor.tif", [4, 10], factor)
        .study(
            "layers.resource = 'factor.tif'
            technology = { kind = 'solar', resource = 'capacity-factor', efficiency = 0.2, ground_cover = 0.5 }
            costs = { capex_per_mw = 2e6, lifetime_years = 20, interest_rate = 0 }
            generators.bus = 'A'",
        )
}

/// The costs of energy at the two sites.
const COSTS: [f64; 2] = [1e5 / (0.4 * 8760.0), 1e5 / (0.2 * 8760.0)];

/// Copies the candidates into the network, and runs that at a fixed price of power.
fn run_at_price(case: &Case, price: f64, model: &str) -> crate::support::Results {
    fs::copy(case.path("sites/generators.csv"), case.path("network/generators.csv")).unwrap();
    let price = format!("economics.value_of_lost_load={price}");
    case.solve(&["--set", &price, "--set", &format!("investment.model={model}")])
}

#[test]
fn run_builds_the_sites_that_pay_and_builds_them_whole() {
    let case = two_sites();
    let sites = case.sites(&[]);
    assert_eq!(sites.numbers_in("supply_curve.csv", "cumulative_mw"), [10.0, 30.0]);
    assert_near(sites.numbers_in("supply_curve.csv", "levelised_cost_per_mwh")[1], COSTS[1]);
    let plan = run_at_price(&case, 40.0, "least-cost");
    assert_close(plan.installed("solar-1")[0], 10.0, 1e-6);
    assert_close(plan.installed("solar-2")[0], 0.0, 1e-6);
    assert_near(plan.objective(), 1e6 + 96.0 * 8760.0 * 40.0);

    // A load of 3 MW needs three quarters of the first site.
    let case = case.load(&[3.0; 4]);
    assert_near(run_at_price(&case, 50.0, "least-cost").objective(), 1e6);
    case.sites(&["generators.whole_sites=false"]);
    assert_near(run_at_price(&case, 50.0, "least-cost").objective(), 0.75e6);
}

#[test]
fn run_builds_the_logit_share_of_a_region() {
    let case = two_sites();
    // Each site has half of the energy, so the staircase steps by ±d about its mean at π = 1/2.
    let (mean, d) = ((COSTS[0] + COSTS[1]) / 2.0, (COSTS[1] - COSTS[0]) / 2.0);
    let scale = 2.0 * d * LN_2 / (PI * PI / 3.0);
    let sites = case.sites(&["generators.form=region"]);
    assert_near(sites.number("/heterogeneity"), scale / mean);
    assert_near(sites.number("/variance_explained"), 12.0 * LN_2 * LN_2 / (PI * PI));
    let plan = run_at_price(&case, mean + scale, "choice");
    assert_close(plan.installed("solar")[0], 30.0 / (1.0 + (-1.0_f64).exp()), 1e-2);
}

#[test]
fn an_hourly_profile_is_scaled_to_each_sites_yield() {
    let case = two_sites().profiles("sun", &[("A", &[0.0, 0.1, 0.7, 0.2])]);
    case.try_sites(&[]).exits(0).says(&["same output in every hour"]);
    case.sites(&["generators.profiles=profiles", "generators.profile=sun/A"]);
    let written = case.path("sites/site_profiles.parquet");
    for (column, hours) in
        [("mean_0.400", [0.0, 0.2, 1.0, 0.4]), ("mean_0.200", [0.0, 0.08, 0.56, 0.16])]
    {
        let ours = read_numbers(&written, column);
        (0..4).for_each(|hour| assert_close(ours[hour], hours[hour], 1e-12));
    }
    fs::copy(written, case.path("profiles/site_profiles.parquet")).unwrap();
    assert_near(run_at_price(&case, 60.0, "least-cost").objective(), 3e6 + 92.0 * 8760.0 * 60.0);
}

#[test]
fn the_examples_find_sites_that_run_takes() {
    let case = Case::new("").table("buses", "name\nhighlands").profiles("load", &[("A", &[1.0])]);
    let case = case.table("loads", "name,bus,demand_mw\ntown,highlands,20");
    let printed = case.gridplan(&["init", "sites", "here"]).exits(0).stdout;
    assert!(printed.starts_with("gridplan sites here/configs/highlands-wind.toml"));
    for kind in ["wind", "solar"] {
        let study = format!("here/configs/highlands-{kind}.toml");
        case.gridplan(&["sites", &study, "--out", "sites"])
            .exits(0)
            .says(&["Land after each rule"]);
        let sites = case.results("sites");
        assert!(sites.number("/sites") >= 5.0);
        let page = fs::read_to_string(case.path("sites/report.html")).unwrap();
        assert!(page.contains("Supply curve") && page.contains("data:image/png"));
        // One hour of lost load must pay for a year.
        let plan = run_at_price(&case, 1e7, "choice");
        assert!(plan.numbers_in("capacities.csv", "installed_mw").iter().sum::<f64>() > 20.0);
    }
}

#[test]
fn land_that_yields_nothing_is_refused() {
    // Capacity factors, taken for wind classes, round to class 0.
    let case = hillside("wind", 0.3);
    case.try_sites(&["rules.wind_class=false"])
        .exits(2)
        .says(&["no finite cost per MWh at 1 site"]);
}

#[test]
fn cofire_builds_the_sites_that_were_found() {
    let case = two_sites();
    case.sites(&[]);
    let study = "format = 1
        plants = 'plants.csv'
        counties = 'counties.csv'
        sites = 'sites/sites.csv'
        demand_growth = 0
        solar = { lifetime_years = 20, fixed_cost_per_mw = 0 }
        cost_per_mwh.gas = 40";
    let case = case
        .file("cofire.toml", study)
        .file("plants.csv", "name,fuel,net_generation_mwh,co2_short_tons\nBlue,gas,100000,50000")
        .file("counties.csv", "county,lat,lon,wood_total_t\nNorth,38,-81,0");
    case.gridplan(&["cofire", "cofire.toml", "--out", "out"]).exits(0);
    // Each site yields 35,040 MWh. Only the first is cheaper than gas.
    let costs = case.results("out").numbers_in("frontier.csv", "cost");
    assert_near(costs[0], 1e6 + 40.0 * (100_000.0 - 35_040.0));
    assert_near(costs[costs.len() - 1], 3e6 + 40.0 * (100_000.0 - 70_080.0));
}
