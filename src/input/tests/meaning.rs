//! The numbers that the reader works out, against arithmetic.

use super::*;
use crate::system::{AssetId, Boundary, Coupling, Reach};

#[track_caller]
fn assert_near(actual: impl IntoIterator<Item = f64>, expected: &[f64], tolerance: f64) {
    let actual: Vec<f64> = actual.into_iter().collect();
    let is_near = actual.iter().zip(expected).all(|(one, other)| (one - other).abs() <= tolerance);
    assert!(is_near && actual.len() == expected.len(), "{actual:?} is not {expected:?}");
}

#[test]
fn years_of_unequal_length_are_weighted_and_grown() {
    let settings = "economics.discount_rate = 0.05
        horizon = { years = [2020, 2025, 2030], end_year = 2039, load_growth = 0.1 }";
    let years = system(settings, &[]).timeline.years;
    assert_near(years.iter().map(|year| year.length), &[5.0, 5.0, 10.0], 0.0);
    assert_near(years.iter().map(|year| year.weight), &[4.5460, 3.5619, 4.9775], 5e-5);
    assert_near(years.iter().map(|year| year.load_factor), &[1.0, 1.61051, 2.5937424601], 1e-9);
    let years = system("horizon.years = [2020, 2023]", &[]).timeline.years;
    assert_near(years.iter().map(|year| year.weight), &[3.0, 3.0], 0.0);
}

#[test]
fn a_lone_year_is_that_of_the_middle_step() {
    let profile = "timestamp,x\n2023-12-31 23:00,1\n2024-01-01 00:00,1\n2024-01-01 01:00,1";
    assert_eq!(system("", &[("profiles/p.csv", profile)]).timeline.years[0].label, 2024);
}

#[test]
fn capex_becomes_an_annuity_in_arrears() {
    let table = "name,bus,max_mw,capex_per_mw,lifetime_years,interest_rate,annual_cost_per_mw
        a,A,1,1000,10,,\nb,A,1,1000,10,0,\nc,A,1,1000,,,7";
    let system = system("economics.discount_rate = 0.05", &[("network/generators.csv", table)]);
    let costs = system
        .generators
        .iter()
        .flat_map(|it| &it.capacity.expansion)
        .map(|it| it.annual_cost.at(2030));
    assert_near(costs, &[129.50, 100.0, 57.0], 0.005);
}

#[test]
fn a_plant_closes_in_parts_and_retires_once() {
    let files = [
        (
            "network/generators.csv",
            "name,bus,existing_mw,commission_year,lifetime_years\ncoal,A,100,2030,20",
        ),
        ("network/retirements.csv", "asset,year,closed_mw\ncoal,2040,40"),
    ];
    let capacity = &system("", &files).generators[0].capacity;
    let existing = [2029, 2030, 2040, 2049, 2050].map(|year| capacity.existing_in(year));
    assert_eq!(existing, [0.0, 100.0, 60.0, 60.0, 0.0]);
}

#[test]
fn longer_steps_average_profiles_and_convert_times() {
    let table = "name,bus,profile,existing_mw,ramp_up_per_hour,commitment_unit_mw,min_up_hours
        gas,A,p/x,10,0.2,10,5";
    let system = system("time.step_hours = 2", &[("network/generators.csv", table)]);
    let operation = &system.generators[0].operation;
    assert_near(operation.max_output.values(), &[0.375, 0.875], 0.0);
    assert_eq!(operation.ramp_up.as_ref().unwrap().as_constant(), Some(0.4));
    let commitment = operation.commitment.as_ref().unwrap();
    assert_eq!((commitment.min_up_steps, commitment.on_before), (3, true));
    assert!(commitment.steps_before >= 3);
    assert_eq!(system.timeline.cost_hours.as_constant(), Some(2.0));
}

#[test]
fn a_longer_step_does_not_drop_a_fixed_level() {
    let levels = |values: [&str; 4]| {
        let profile = hourly("x", &values);
        let table = "name,bus,existing_mw,duration_hours,fixed_level_mwh\nstore,A,9,1,p/x";
        let files = [("profiles/p.csv", &*profile), ("network/storage.csv", table)];
        try_system("time.step_hours = 2", &files)
    };
    let error = levels(["", "", "", "5"]).unwrap_err().to_string();
    assert!(error.contains("row 4, column x: is blank in part of the step"), "{error}");
    let system = levels(["", "", "5", "5"]).unwrap();
    assert_eq!(format!("{:?}", system.storage[0].fixed_level), "Some([NaN, 5.0])");
}

#[test]
fn quarter_hours_meet_hours_as_their_mean_and_zones_line_up() {
    let load = "timestamp,A\n2030-01-01 12:00-05:00,1\n2030-01-01 12:15-05:00,2
        2030-01-01 12:30-05:00,3\n2030-01-01 12:45-05:00,4";
    let files = [
        ("profiles/load.csv", load),
        ("profiles/wind.csv", "timestamp,A\n2030-01-01 17:00,0.5"),
        ("network/loads.csv", "name,bus,profile\nload,A,load/A"),
        ("network/generators.csv", "name,bus,profile\nwind,A,wind/A"),
    ];
    let system = system("", &files);
    assert_eq!(system.timeline.timestamps, [1_893_456_000 + 17 * 3600]);
    assert_eq!(system.loads[0].demand.as_constant(), Some(2.5));
}

#[test]
fn periods_alone_give_the_steps_of_a_leap_year() {
    let folder = folder("time.periods = [{ start = 2024-01-01, hours = 8784 }]", &[]);
    fs::remove_dir_all(folder.path().join("profiles")).unwrap();
    let timeline = load(&folder.path().join("scenario.toml"), &[]).unwrap().system.timeline;
    assert_eq!((timeline.years[0].label, timeline.years[0].periods[0].rows.len()), (2024, 8784));
}

#[test]
fn stores_take_the_scenarios_boundary_unless_they_have_their_own() {
    let files = [
        (
            "network/storage.csv",
            "name,bus,duration_hours,boundary,initial_level_mwh\na,A,1,,\nb,A,1,cyclic,\nc,A,1,,5",
        ),
        ("network/lines.csv", "name,from_bus,to_bus,reactance_pu\nL,A,B,1"),
    ];
    let system = system("time.storage_boundary = 'empty'", &files);
    let boundary = |initial_level, max_final_share| Boundary {
        reach: Reach::Period,
        initial_level,
        max_final_share,
    };
    let boundaries: Vec<Boundary> = system.storage.iter().map(|store| store.boundary).collect();
    assert_eq!(
        boundaries,
        [boundary(Some(0.0), Some(0.1)), boundary(None, None), boundary(Some(5.0), None)]
    );
    assert_eq!(system.lines[0].coupling, Coupling::WhenBuilt);
}

#[test]
fn policies_weigh_years_and_members() {
    let settings = "horizon.years = [2030, 2035, 2045]
        policies.carbon = { kind = 'co2-cap', max_t = 9, over = 'horizon' }
        policies.money = { kind = 'capital-budget', max_outlay = 9, over = 'horizon' }
        policies.green = { kind = 'renewable-share', min_share = { 2035 = 0.5 }, technologies = { wind = 2 }, assets = { b = 3 } }";
    let table = "name,bus,technology,max_mw\na,A,wind,\nb,A,wind,5\nc,A,gas,";
    let policies = system(settings, &[("network/generators.csv", table)]).policies;
    assert_eq!(policies[0].years, [(0, 5.0), (1, 10.0), (2, 10.0)]);
    assert_eq!(policies[1].years, [(0, 1.0), (1, 1.0), (2, 1.0)]);
    assert_eq!(policies[1].members, [(AssetId::Generator(1), 1.0)]);
    assert_eq!(policies[2].years, [(1, 1.0)]);
    assert_eq!(policies[2].members, [(AssetId::Generator(0), 2.0), (AssetId::Generator(1), 3.0)]);
}

#[test]
fn representative_periods_keep_the_peak_and_the_leftover() {
    // Two-hour stretches: low, high, low, peak, high, low, and one hour left over.
    let load = [1, 2, 50, 52, 2, 2, 60, 99, 51, 50, 3, 2, 7].map(|value| value.to_string());
    let files = [
        ("profiles/p.csv", &*hourly("x", &load)),
        ("network/loads.csv", "name,bus,profile\nload,A,p/x"),
        ("network/storage.csv", "name,bus,duration_hours\nstore,A,1"),
    ];
    let system = system("time.representative = { periods = 4, hours = 2 }", &files);
    let year = &system.timeline.years[0];
    let periods: Vec<_> = year.periods.iter().map(|it| (it.rows.clone(), it.weight)).collect();
    assert_eq!(periods, [(2..4, 2.0), (4..6, 3.0), (6..8, 1.0), (12..13, 1.0)]);
    assert_eq!(year.calendar, [1, 0, 1, 2, 0, 1, 3]);
    assert_eq!(system.storage[0].boundary.reach, Reach::Calendar);
    let error = try_system("time.representative = { periods = 2, hours = 2 }", &files).unwrap_err();
    assert!(error.to_string().contains("from 3 to 7"), "{error}");
}

#[test]
fn overrides_reach_any_key_and_files_are_hashed() {
    let settings = "economics.value_of_lost_load = 9
        time.periods = [{ first_step = 1, steps = 2 }]
        policies.cap = { kind = 'co2-cap', max_t = 9 }";
    let folder = folder(settings, &[]);
    fs::write(folder.path().join("network/buses.csv"), "name\nA\n").unwrap();
    let overrides = [
        "name=a b",
        "economics.value_of_lost_load=none",
        "time.periods.1.weight=3",
        "policies.cap.max_t = 1e3",
    ];
    let loaded = load(&folder.path().join("scenario.toml"), &overrides.map(String::from)).unwrap();
    let system = &loaded.system;
    assert_eq!((&*system.name, system.economics.value_of_lost_load.is_none()), ("a b", true));
    assert_eq!((system.timeline.years[0].periods[0].weight, system.policies[0].limit), (3.0, 1e3));
    assert_eq!(loaded.sources.len(), 3);
    // From `printf 'name\nA\n' | sha256sum`.
    assert_eq!(
        loaded.sources[1].sha256,
        "d09890d8baadc169b3fec4b7977b8bf9893f4a1edc1c7e4432bd4172966a5be8"
    );
}
