//! PyPSA's attributes and layouts that the reference networks lack, with totals from arithmetic.
//! `scripts/compare_pypsa.py` checks the same attributes against PyPSA itself.

use std::f64::consts::PI;
use std::path::Path;

use super::imported_total;
use crate::sketch::assert_total;
use crate::support::Case;

/// A file's stem and its rows, which spaces separate.
pub type Files<'a> = &'a [(&'a str, &'a str)];

/// Bus `a` draws 10, 30 and 10 MW. `plant` has the columns and cells of a generator there, beside
/// a backup at 100 per MWh, and `files` add to the network or replace parts of it.
pub fn network(plant: &str, files: Files) -> Case {
    let (columns, cells): (Vec<_>, Vec<_>) =
        plant.split_whitespace().map(|cell| cell.split_once('=').unwrap()).unzip();
    let backup = columns.iter().map(|&column| match column {
        "p_nom" => "inf",
        "marginal_cost" => "100",
        _ => "",
    });
    let generators = format!(
        "name,bus,{} plant,a,{} backup,a,{}",
        columns.join(","),
        cells.join(","),
        backup.collect::<Vec<_>>().join(",")
    );
    let base = [
        ("snapshots", ",snapshot 0,2030-01-01T00:00 1,2030-01-01T01:00 2,2030-01-01T02:00"),
        ("buses", "name a b"),
        ("loads", "name,bus town,a"),
        ("loads-p_set", ",town 0,10 1,30 2,10"),
        ("generators", &generators),
    ];
    base.iter().chain(files).fold(Case::empty(), |case, (name, rows)| {
        case.file(&format!("net/{name}.csv"), &rows.replace(' ', "\n"))
    })
}

pub const FREE: &str = "p_nom=20 marginal_cost=0";
pub const NEW: &str = "p_nom=0 marginal_cost=0 p_nom_extendable=True carrier=wind";
pub const FAR: (&str, &str) =
    ("generators", "name,bus,p_nom,marginal_cost far,b,inf,0 backup,a,inf,100");
/// The same three hours in 2030 and 2035.
pub const PERIODS: [(&str, &str); 3] = [
    ("snapshots", ",period,timestep 0,2030,0 1,2030,1 2,2030,2 3,2035,0 4,2035,1 5,2035,2"),
    ("investment_periods", "period,objective,years 2030,1,5 2035,2,5"),
    ("loads-p_set", ",town 0,10 1,30 2,10 3,10 4,30 5,10"),
];

#[track_caller]
pub fn costs(plant: &str, files: Files, cost: f64) {
    let case = network(plant, files);
    assert_total(case.solve_input("net", &["--gap", "1e-7"]).objective(), cost);
    assert_total(imported_total(&case, Path::new("net")), cost);
}

#[test]
fn older_snapshot_layouts_keep_their_weights() {
    costs(FREE, &[("snapshots", "name,weightings 2030-01-01,1 2030-01-02,3 2030-01-03,1")], 3000.0);
    costs(
        FREE,
        &[("snapshots", "snapshot,objective,generators,stores x,1,1,1 y,2,1,1 z,1,1,1")],
        2000.0,
    );
}

#[test]
fn a_network_with_no_snapshots_has_one() {
    let case = network(FREE, &[("loads", "name,bus,p_set town,a,25")]);
    for name in ["snapshots", "loads-p_set"] {
        std::fs::remove_file(case.path(&format!("net/{name}.csv"))).unwrap();
    }
    assert_total(case.solve_input("net", &[]).objective(), 500.0);
}

#[test]
fn results_and_custom_columns_are_ignored() {
    let solved = [("generators-p", ",plant 0,nonsense"), ("sub_networks", "name,obj 0,")];
    costs(&format!("{FREE} p_nom_opt=99 owner=us capital_cost=7 build_year=2099"), &solved, 1000.0);
}

#[test]
fn a_sign_scales_what_the_bus_receives() {
    costs("p_nom=20000 marginal_cost=0.01 sign=0.001", &[], 1000.0 + 40.0 * 10.0);
    costs("p_nom=5 marginal_cost=-130 sign=-1", &[], 5000.0 - 15.0 * 30.0);
    costs(FREE, &[("loads", "name,bus,p_set,sign town,a,, feed,a,4,1")], 600.0);
}

#[test]
fn set_points_and_energy_sums_bind() {
    costs(&format!("{FREE} p_set=4"), &[], 3800.0);
    costs(FREE, &[("generators-p_set", ",plant 0,4 1, 2,")], 1600.0);
    costs(&format!("{FREE} e_sum_max=25"), &[], 2500.0);
    costs("p_nom=20 marginal_cost=110 e_sum_min=25", &[], 5250.0);
    costs(&format!("{NEW} capital_cost=150 p_nom_set=4"), &[], 4400.0);
    costs(&format!("{FREE} p_init=0 ramp_limit_up=0.25"), &[], 500.0 + 2000.0);
}

#[test]
fn overnight_costs_are_annuities_for_the_hours_modelled() {
    // 2,920,000 over 10 years, for 3 of 8,760 hours, is 100.
    let plant = format!("{NEW} overnight_cost=2920000 discount_rate=0 lifetime=10 fom_cost=50");
    costs(&plant, &[], 3500.0);
}

#[test]
fn committed_units_ramp_as_in_pypsa() {
    let unit = format!("{FREE} committable=True");
    costs(&format!("{unit} up_time_before=0 ramp_limit_start_up=0.25"), &[], 1500.0);
    costs(&format!("{unit} down_time_before=1 min_down_time=2"), &[], 2000.0);
    // With no limit given for stopping, it must start at 1 − 0.25 of its size, which is too much
    // for the first hour. It then gives 15 and 10 MW.
    costs(&format!("{unit} up_time_before=0 ramp_limit_down=0.25"), &[], 2500.0);
}

#[test]
fn links_and_processes_have_several_ports() {
    let link = ("links", "name,bus0,bus1,bus2,p_nom,efficiency,efficiency2 chp,b,a,a,20,0.5,0.25");
    costs(FREE, &[FAR, link], 1500.0);
    let dear = ("generators", "name,bus,p_nom,marginal_cost far,b,inf,10 backup,a,inf,100");
    let process = ("processes", "name,bus0,bus1,p_nom,rate0,rate1 mill,b,a,10,-3,2");
    costs(FREE, &[dear, process], 1000.0 + 20.0 * 30.0);
}

#[test]
fn types_shifts_and_angles_shape_the_flows() {
    let importing = |megawatts: f64| 3000.0 - 100.0 * megawatts;
    let own = ("line_types", "name,x_per_length own,0.5");
    let lines =
        "name,bus0,bus1,s_nom,x,type,length,num_parallel weak,b,a,10,1,,, long,b,a,99,7,own,8,2";
    costs(FREE, &[FAR, own, ("lines", lines)], importing(15.0));
    // 1.8° is π / 100, and the transformer's reactance is 0.1 / 50.
    let angle = "name,bus0,bus1,s_nom,x,v_ang_max,phase_shift one,b,a,50,0.1,3.6,1.8";
    costs(FREE, &[FAR, ("transformers", angle)], importing(5.0 * PI));
}

#[test]
fn limits_on_capacity_count_each_asset_once() {
    let limit =
        "name,type,carrier_attribute,sense,constant cap,tech_capacity_expansion_limit,wind,<=,4";
    let plant = format!("{NEW} capital_cost=150");
    costs(&plant, &[&PERIODS[..], &[("global_constraints", limit)]].concat(), 3.0 * 4400.0);
    let growth = [&PERIODS[..], &[("carriers", "name,max_growth wind,4")]].concat();
    costs(&format!("{plant} build_year=2033"), &growth, 5000.0 + 2.0 * 4400.0);
    let cable = ("links", "name,bus0,bus1,carrier,p_nom_extendable,length cable,b,a,DC,True,50");
    let limit = "name,type,carrier_attribute,sense,constant km,transmission_volume_expansion_limit,DC,<=,600";
    costs(FREE, &[FAR, cable, ("global_constraints", limit)], 1800.0);
}

#[test]
fn limits_on_energy_weigh_periods_by_their_years() {
    // 150 over five years each is 30 MWh, best used where costs weigh double.
    let limit = "name,type,carrier_attribute,sense,constant cap,operational_limit,hydro,<=,150";
    let files = [&PERIODS[..], &[("global_constraints", limit)]].concat();
    costs(&format!("{FREE} carrier=hydro"), &files, 5000.0 + 2.0 * 2000.0);
    let limit = ("global_constraints", "name,carrier_attribute,sense,constant acid,so2,<=,100");
    costs(
        &format!("{FREE} carrier=coal efficiency=0.5"),
        &[limit, ("carriers", "name,so2 coal,2")],
        2500.0,
    );
}

#[test]
fn stores_carry_their_level_between_periods_unless_told_otherwise() {
    for (restarts, cost) in [("False", 3000.0 - 1200.0), ("True", 3000.0 - 1800.0)] {
        let store = format!("name,bus,e_nom,e_initial,e_initial_per_period tank,a,6,6,{restarts}");
        let spent = "p_nom=20 marginal_cost=0 p_max_pu=0.5";
        costs(spent, &[&PERIODS[..], &[("stores", &store)]].concat(), cost + 3000.0);
    }
}

#[test]
fn what_is_wrong_or_unsupported_is_named() {
    let short = "name,plant,plant attribute,p_pu,marginal_cost 0,0,0 1,0.5,9";
    let cases: &[(&str, Files, &[&str])] = &[
        ("", &[("generators-marginal_cost-pw", short)], &["marginal_cost", "breakpoint at 1"]),
        ("maintainable=True", &[], &["generators.csv", "row 2", "maintenance_duration"]),
        ("p_min_pu=0.6 p_max_pu=x", &[], &["p_max_pu", "`x`"]),
        ("", &[("generators-p_max_pu", ",plant 0,1 1,x 2,1")], &["p_max_pu.csv", "row 3", "x"]),
        ("", &[("generators-p_max_pu", ",plant 0,1 1,1")], &["2 rows for 3 snapshots"]),
        ("", &[("generators-marginal_cost-pw", "name")], &["piecewise marginal_cost"]),
        ("", &[("lines", "name,bus0,bus1,type wire,a,z,odd")], &["`z`", "`odd`"]),
        ("", &[("snapshots", ",period,timestep 0,2035,0 1,2030,0 2,2030,1")], &["row 3", "period"]),
    ];
    for &(cells, files, texts) in cases {
        network(&format!("{FREE} {cells}"), files).gridplan(&["check", "net"]).exits(2).says(texts);
    }
}

#[test]
fn only_economics_can_be_set() {
    let carriers = ("carriers", "name,co2_emissions coal,0.4");
    let case = network(&format!("{FREE} carrier=coal efficiency=0.5"), &[carriers]);
    let total = |setting| case.solve_input("net", &["--set", setting]).objective();
    assert_total(total("economics.co2_price=10"), 1000.0 + 40.0 * 8.0);
    assert_total(total("economics.value_of_lost_load=60"), 600.0);
    case.gridplan(&["check", "net", "--set", "horizon.load_growth=0.1"]).exits(2).says(&["import"]);
    let clean = network(FREE, &[]);
    clean
        .gridplan(&["check", "net", "--set", "economics.co2_price=9"])
        .exits(2)
        .says(&["emissions"]);
}
