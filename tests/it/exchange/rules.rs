//! What a PyPSA network needs further parts for, with totals from arithmetic. Each keeps its total
//! through an import and an export.

use std::f64::consts::PI;
use std::path::Path;

use super::exported_total;
use super::pypsa::{self, FAR, FREE, Files, NEW, PERIODS, network};
use crate::sketch::assert_total;

#[track_caller]
fn costs(plant: &str, files: Files, cost: f64) {
    pypsa::costs(plant, files, cost);
    assert_total(exported_total(&network(plant, files), Path::new("net")), cost);
}

#[test]
fn an_extendable_asset_ramps_from_its_initial_output() {
    // K MW give 4 + K / 4 at first. Up to 24 MW each saves at least 75, and beyond that 25.
    let plant = format!("{NEW} p_init=4 ramp_limit_up=0.25 capital_cost=40");
    costs(&plant, &[], 40.0 * 24.0 + 100.0 * (30.0 - 16.0));
}

#[test]
fn modules_ramp_and_rest_as_in_pypsa() {
    let modules = format!("{FREE} committable=True p_nom_mod=5");
    // With a minimum time off, only one of the four may be on.
    costs(&format!("{modules} min_down_time=1"), &[], 5000.0 - 1500.0);
    let cold = "ramp_limit_up=0.1 ramp_limit_start_up=0.1 up_time_before=0";
    // Each module that is on may add a tenth of all 20 MW: 8, 16 and then 10 MW.
    costs(&format!("{modules} {cold}"), &[], 5000.0 - 3400.0);
}

#[test]
fn a_unit_of_any_size_may_have_ramps() {
    // 20 MW start with 10 and rise by 5.
    let unit = format!("{NEW} committable=True p_nom_max=20 capital_cost=10 up_time_before=0");
    costs(&format!("{unit} ramp_limit_start_up=0.5 ramp_limit_up=0.25"), &[], 200.0 + 1500.0);
}

#[test]
fn maintenance_takes_the_cheapest_snapshots() {
    let fixed = format!("{FREE} maintainable=True");
    costs(&format!("{fixed} maintenance_duration=1 maintenance_events=2"), &[], 3000.0);
    costs(&format!("{fixed} maintenance_duration=1.5"), &[], 4000.0);
    let half = "maintainable=True maintenance_duration=2 maintenance_pu=0.5";
    costs(&format!("{FREE} committable=True {half}"), &[], 2000.0);
    costs(&format!("{NEW} p_nom_max=40 capital_cost=1 {half}"), &[], 40.0 + 1000.0);
}

#[test]
fn maintenance_may_run_into_the_next_period() {
    // The plant saves 1,000, 2,000 and 1,000, and then twice as much.
    let lasting = |rules: &str| format!("{FREE} maintainable=True maintenance_{rules}");
    costs(&lasting("duration=1 maintenance_events=3"), &PERIODS, 3000.0 + 4000.0);
    costs(&lasting("duration=4"), &PERIODS, 3000.0 + 6000.0);
}

#[test]
fn a_unit_of_any_size_runs_backward_while_off() {
    // Nothing is built, and yet the cable carries up to its ceiling of 15 MW.
    let cable = "name,bus0,bus1,committable,p_nom_extendable,p_nom_max,p_min_pu,capital_cost \
                 cable,a,b,True,True,15,-1,900";
    costs(FREE, &[FAR, ("links", cable)], 1500.0);
}

#[test]
fn a_ceiling_that_stands_for_none_is_lowered() {
    let unit = format!("{NEW} committable=True p_min_pu=0.1 capital_cost=10 p_nom_max=1e10");
    costs(&unit, &[], 300.0);
    network(&unit, &[]).gridplan(&["check", "net"]).exits(0).says(&["is taken as 300000,"]);
}

#[test]
fn a_blank_limit_has_no_ceiling() {
    // A market takes a million times the load, and pays 1 for each MWh.
    let market = "name,bus,p_nom,sign,marginal_cost plant,a,0,1,0 backup,a,inf,1,100 \
                  market,a,3e7,-1,-1";
    let files = [("generators", market), ("generators-p_max_pu", ",plant 0,1 1, 2,1")];
    costs(FREE, &files, 2000.0 - 3e7);
    // A store of no size holds the 10 MWh that the first hour has to spare.
    costs(FREE, &[("stores", "name,bus tank,a"), ("stores-e_max_pu", ",tank 0, 1,1 2,1")], 0.0);
    let lines = ("lines", "name,bus0,bus1,x,s_nom wire,b,a,1,4");
    costs(FREE, &[FAR, lines, ("lines-s_max_pu", ",wire 0,1 1, 2,1")], 1200.0);
}

#[test]
fn a_piecewise_cost_may_fall() {
    // 10 MW cost 1,200, and are better left to the backup. 20 MW cost 1,300.
    let curve = "name,plant,plant attribute,p_pu,marginal_cost 0,0,0 1,0.5,120 2,1,10";
    costs(FREE, &[("generators-marginal_cost-pw", curve)], 2000.0 + 2300.0);
}

#[test]
fn an_efficiency_may_be_piecewise() {
    // 20 MW in give 4 out, and 40 give 30. So 10 out take 20 + 6 / 1.3 in.
    let dear = ("generators", "name,bus,p_nom,marginal_cost far,b,inf,10 backup,a,inf,100");
    let link = ("links", "name,bus0,bus1,p_nom mill,b,a,40");
    let curve = "name,mill,mill attribute,p_pu,efficiency 0,0,0 1,0.5,0.2 2,1,0.75";
    let files = [dear, link, ("links-efficiency-pw", curve)];
    costs(FREE, &files, 10.0 * (40.0 + 2.0 * (20.0 + 6.0 / 1.3)));
    // 10 MW burn 40 MW of fuel, and 20 MW burn 50. Once the peak is served, 10 are left.
    let curve = "name,plant,plant attribute,p_pu,efficiency 0,0,0 1,0.5,0.25 2,1,0.4";
    let cap = ("global_constraints", "name,sense,constant cap,<=,30");
    let files =
        [("carriers", "name,co2_emissions coal,0.5"), cap, ("generators-efficiency-pw", curve)];
    costs(&format!("{FREE} carrier=coal"), &files, 5000.0 - 100.0 * 22.5);
}

#[test]
fn a_limit_on_any_attribute_follows_a_varying_efficiency() {
    // 30 MWh of fuel give 10 MWh for 10 in the last hour, and 10 for 20 in the second.
    let limit = ("global_constraints", "name,carrier_attribute,sense,constant acid,so2,<=,60");
    let efficiency = ("generators-efficiency", ",plant 0,0.25 1,0.5 2,");
    let files = [limit, efficiency, ("carriers", "name,so2 coal,2")];
    costs(&format!("{FREE} carrier=coal"), &files, 3000.0);
}

#[test]
fn a_period_may_count_for_nothing() {
    let periods = |rows| [PERIODS[0], PERIODS[2], ("investment_periods", rows)];
    let unweighted = periods("period,objective,years 2030,0,5 2035,2,5");
    costs(&format!("{NEW} capital_cost=150"), &unweighted, 2.0 * 3500.0);
    let limit = "name,type,carrier_attribute,sense,constant cap,operational_limit,hydro,<=,100";
    let instant = periods("period,objective,years 2030,1,0 2035,2,5");
    let files = [&instant[..], &[("global_constraints", limit)]].concat();
    costs(&format!("{FREE} carrier=hydro"), &files, 1000.0 + 2.0 * 3000.0);
}

#[test]
fn a_negative_standing_loss_is_a_gain() {
    let store = ("stores", "name,bus,e_nom,e_initial,standing_loss tank,a,99,8,-0.5");
    // It is topped up in the first hour, to what grows into the 20 MWh that the second lacks.
    costs("p_nom=10 marginal_cost=0", &[store], 100.0 * (20.0 / 1.5 - 8.0));
}

#[test]
fn an_angle_limit_holds_off_an_ac_grid() {
    let buses = ("buses", "name,carrier a,DC b,DC");
    for resistance in [0, 1] {
        let line = format!(
            "name,bus0,bus1,s_nom,x,r,carrier,v_ang_max wire,b,a,50,0.002,{resistance},AC,1.8"
        );
        costs(FREE, &[FAR, buses, ("lines", &line)], 3000.0 - 100.0 * 5.0 * PI);
    }
}

#[test]
fn a_blank_limit_is_none_or_zero_as_in_pypsa() {
    let blank = [("generators-p_max_pu", ",plant 0,0.25 1, 2,1")];
    costs(FREE, &blank, 500.0);
    network(FREE, &blank)
        .gridplan(&["check", "net"])
        .exits(0)
        .says(&["no limit at all", "`plant`"]);
    costs(&format!("{FREE} committable=True"), &blank, 3500.0);
    let unit = ("storage_units", "name,bus,p_nom,max_hours s,a,6,1");
    let spent = "p_nom=10 marginal_cost=0";
    for attribute in ["inflow", "efficiency_dispatch"] {
        let usual = f64::from(attribute != "inflow");
        let series = (format!("storage_units-{attribute}"), format!(",s 0,{usual} 1, 2,{usual}"));
        costs(spent, &[unit, (&series.0, &series.1)], 1400.0);
    }
}

#[test]
fn curves_may_have_titles_and_any_order_of_columns() {
    for curve in [
        "Bids plant,name,plant marginal_cost,attribute,p_pu ,breakpoint, 0,0,0 10,1,0.25 30,2,1",
        "Bids plant,attribute,breakpoint 0,p_pu,0 0,marginal_cost,0 0.25,p_pu,1 10,marginal_cost,1 \
         1,p_pu,2 30,marginal_cost,2",
    ] {
        pypsa::costs(FREE, &[("generators-marginal_cost-pw", curve)], 150.0 + 750.0 + 1000.0);
    }
}

#[test]
fn an_empty_table_draws_a_warning() {
    let case = network(FREE, &[("stores", "name,bus")]);
    case.gridplan(&["check", "net"]).exits(0).says(&["stores.csv", "nothing under it"]);
}
