//! What is unusual in a PyPSA network but not broken, with totals from arithmetic.

use std::f64::consts::PI;
use std::path::Path;

use super::exported_total;
use super::pypsa::{FAR, FREE, Files, NEW, PERIODS, costs, network};
use crate::sketch::assert_total;

/// What the town pays if so many MW come for nothing.
fn importing(megawatts: f64) -> f64 {
    100.0 * [10.0, 30.0, 10.0].iter().map(|load| (load - megawatts).max(0.0)).sum::<f64>()
}

#[track_caller]
fn warns(plant: &str, files: Files, cost: f64, texts: &[&str]) {
    costs(plant, files, cost);
    network(plant, files).gridplan(&["check", "net"]).exits(0).says(texts);
}

#[test]
fn rounding_noise_and_huge_values_mean_what_they_would_to_a_solver() {
    costs("p_nom=1e20 marginal_cost=1", &[], 50.0);
    costs("p_nom=1 marginal_cost=1 p_max_pu=inf", &[], 50.0);
    costs(FREE, &[("generators-p_max_pu", ",plant 0,-1e-9 1,1 2,1")], 2000.0);
    costs(&format!("{NEW} capital_cost=150 p_nom_min=4.0000001 p_nom_max=4"), &[], 4400.0);
    // Three modules of 1.1 under 3.3, as single precision holds them.
    let modules = "p_nom_mod=1.100000023841858 p_nom_max=3.299999952316284";
    costs(&format!("{NEW} {modules}"), &[], importing(3.3));
    costs(&format!("{FREE} lifetime=-1"), &PERIODS, 15_000.0);
}

#[test]
fn limits_that_clash_leave_only_a_size_of_zero() {
    let outage = ("generators-p_max_pu", ",plant 0,0 1,1 2,1");
    costs("p_nom=0 marginal_cost=0 p_min_pu=0.5", &[outage], 5000.0);
    warns(&format!("{NEW} p_min_pu=0.5"), &[outage], 5000.0, &["cannot be built", "`plant`"]);
    // It cannot stay on through the outage, and so pays for a start.
    costs(&format!("{FREE} committable=True p_min_pu=0.5 start_up_cost=7"), &[outage], 2007.0);
    let fixed = network(&format!("{FREE} p_min_pu=0.5"), &[outage]);
    fixed.gridplan(&["check", "net"]).exits(2).says(&["p_min_pu", "snapshot 0"]);
}

#[test]
fn blanks_count_as_in_pypsa() {
    warns(FREE, &[("loads-p_set", ",town 0,10 1, 2,25")], 500.0, &["p_set", "`town`", "as 0"]);
    let later = [&PERIODS[..], &[("generators-p_max_pu", ",plant 0, 1, 2, 3,1 4,1 5,1")]].concat();
    costs(&format!("{FREE} build_year=2035"), &later, 5000.0 + 2.0 * 1000.0);
    costs(FREE, &[("carriers", "name,color ,grey wind,blue")], 1000.0);
}

#[test]
fn what_is_not_read_draws_a_warning() {
    warns(&format!("{FREE} capital_costs=5"), &[], 1000.0, &["capital_costs"]);
    warns(&format!("{FREE} p_max=0.5"), &[], 1000.0, &["p_max", "did you mean p_max_pu"]);
    let battery = ("storage_units", "name,bus,efficiency s,a,0.9");
    warns(FREE, &[battery], 1000.0, &["storage_units.csv", "efficiency", "not read"]);
    warns(FREE, &[("generators-profile", ",plant 0,0 1,0 2,0")], 1000.0, &["series profile"]);
    warns(FREE, &[("generators-p_max_pu", ",other 0,0 1,0 2,0")], 1000.0, &["`other`"]);
    let curve = "name,Plant,Plant attribute,p_pu,marginal_cost 0,0,0 1,1,9";
    warns(FREE, &[("generators-marginal_cost-pw", curve)], 1000.0, &["piecewise", "`Plant`"]);
    warns(FREE, &[("batteries", "name,bus s,a")], 1000.0, &["batteries"]);
    warns(FREE, &[("global_constraints", "name,type c,custom")], 1000.0, &["`custom`", "`c`"]);
    let solved = [("generators-p", ",plant 0,1 1,1 2,1"), ("shapes", "name x")];
    let quiet = network(&format!("{FREE} p_nom_opt=9 country=DE control=PV"), &solved);
    assert!(!quiet.gridplan(&["check", "net"]).exits(0).stderr.contains("not read"));
}

#[test]
fn a_network_from_before_version_1_keeps_its_meaning() {
    let old = ("network", "name,pypsa_version old,0.35.2");
    warns(&format!("{FREE} p_set=4"), &[old], 1000.0, &["0.35.2", "p_set of generators"]);
    costs(FREE, &[old, ("generators-p_set", ",plant 0,4 1, 2,")], 1600.0);
    costs(&format!("{NEW} capital_cost=150 fom_cost=1000"), &[old], 3500.0);
    // No ramp led into the first snapshot, and a limit for starts needed one for running.
    let cold = format!("{FREE} committable=True up_time_before=0 ramp_limit_start_up=0.25");
    costs(&cold, &[old], 1000.0);
    costs(&format!("{cold} ramp_limit_up=1"), &[old], 1000.0);
    // A store that does not cycle was refilled in each period.
    let files = [&PERIODS[..], &[old, ("stores", "name,bus,e_nom,e_initial tank,a,6,6")]].concat();
    warns("p_nom=10 marginal_cost=0", &files, 3.0 * 1400.0, &["anew in each period"]);
}

#[test]
fn lines_may_have_any_reactance() {
    let lines = |rows: &str| format!("name,bus0,bus1,s_nom,x,type,length,num_parallel {rows}");
    let open = "planned,b,a,5,,NAYY_4x50_SE,1,0";
    let kinds = ("line_types", "name,x_per_length NAYY_4x50_SE,1");
    for (rows, megawatts) in [
        (format!("wire,b,a,8,1,,, {open}"), 13.0),
        ("one,b,a,8,0,,, other,b,a,5,0,,,".into(), 13.0),
        // No angle can open across the first, so nothing flows through the second.
        ("bar,b,a,8,0,,, wire,b,a,5,1,,,".into(), 8.0),
    ] {
        costs(FREE, &[FAR, kinds, ("lines", &lines(&rows))], importing(megawatts));
    }
}

/// Beside a line of the same reactance 0.002, a shift of −0.36° moves π MW onto the transformer.
#[test]
fn phase_shifts_may_vary_or_be_chosen() {
    let line = ("lines", "name,bus0,bus1,x,s_nom wire,b,a,0.002,6");
    let shifter = ("transformers", "name,bus0,bus1,x,s_nom t,b,a,0.1,50");
    let shifts = ("transformers-phase_shift", ",t 0,0 1,-0.36 2,0");
    costs(FREE, &[FAR, line, shifter, shifts], importing(12.0 + PI));
    let chosen = "name,bus0,bus1,x,s_nom,phase_shift_min,phase_shift_max t,b,a,0.1,50,-0.72,1";
    costs(FREE, &[FAR, line, ("transformers", chosen)], importing(12.0 + 2.0 * PI));
    let new = "name,bus0,bus1,x,s_nom_extendable,capital_cost,v_ang_max wire,b,a,0.002,True,1,1.8";
    costs(FREE, &[FAR, ("lines", new)], importing(5.0 * PI) + 5.0 * PI);
}

#[test]
fn storage_may_have_schedules_signs_and_any_efficiency() {
    let unit = |cells: &str, series: Files, cost: f64| {
        let (columns, values): (Vec<_>, Vec<_>) =
            cells.split(' ').map(|cell| cell.split_once('=').unwrap()).unzip();
        let table = format!("name,bus,{} s,a,{}", columns.join(","), values.join(","));
        costs(FREE, &[&[("storage_units", &*table)], series].concat(), cost);
    };
    let sized = "p_nom=8 max_hours=2";
    unit(sized, &[("storage_units-p_set", ",s 0,-3 1, 2,")], 700.0);
    unit(sized, &[("storage_units-p_dispatch_set", ",s 0, 1,2 2,")], 800.0);
    unit(
        &format!("{sized} efficiency_store=0.5"),
        &[("storage_units-p_store_set", ",s 0,4 1, 2,")],
        800.0,
    );
    unit(&format!("{sized} sign=0.5"), &[], 600.0);
    unit(&format!("{sized} inflow=-1"), &[], 400.0);
    // Its 8 MW take 16 / 3 MWh, of which 4 were stored and the rest is charged meanwhile.
    unit("p_nom=8 max_hours=0.5 efficiency_dispatch=1.5", &[], 200.0 + 100.0 * (16.0 / 3.0 - 4.0));
    // The marginal cost 20 p reaches the 100 less 20 for capacity at 4 MW.
    unit("p_nom_extendable=True capital_cost=20 marginal_cost_quadratic=10", &[], 600.0 + 240.0);
    costs(FREE, &[("stores", "name,bus,e_nom,e_initial,p_set s,a,9,9,3")], 700.0);
}

#[test]
fn costs_may_be_piecewise() {
    let running =
        "name,plant,plant attribute,p_pu,marginal_cost breakpoint,, 0,0,0 1,0.25,10 2,1,30";
    costs(FREE, &[("generators-marginal_cost-pw", running)], 15.0 * 10.0 + 25.0 * 30.0 + 1000.0);
    // The first 10 MW save 300 each, and the next 20 save 100.
    for (first, second, cost) in [(50, 120, 2500.0), (320, 10, 3400.0), (490, 10, 5000.0)] {
        let curve = format!(
            "name,plant,plant attribute,p_nom,capital_cost 0,0,0 1,10,{first} 2,40,{second}"
        );
        costs(NEW, &[("generators-capital_cost-pw", &curve)], cost);
    }
}

#[test]
fn buses_limit_the_sizes_of_their_carriers() {
    let carrier = ("carriers", "name Wind");
    let plant = "p_nom=0 marginal_cost=0 p_nom_extendable=True carrier=Wind capital_cost=150";
    costs(plant, &[carrier, ("buses", "name,nom_max_Wind a,4 b,")], 4400.0);
    let files = [&PERIODS[..], &[carrier, ("buses", "name,nom_min_Wind_2035 a,30 b,")]].concat();
    costs(plant, &files, 3.0 * 4500.0);
}

#[test]
fn an_asset_in_no_period_still_counts_in_limits() {
    let plants = "name,bus,p_nom,marginal_cost,p_nom_extendable,p_nom_min,carrier,build_year \
                  new,a,0,0,True,0,wind,0 never,a,0,0,True,3,wind,2099 backup,a,inf,100,False,0,,0";
    let limit =
        "name,type,carrier_attribute,sense,constant cap,tech_capacity_expansion_limit,wind,<=,7";
    let files = [&PERIODS[..], &[("generators", plants), ("global_constraints", limit)]].concat();
    costs(FREE, &files, 3.0 * importing(4.0));
}

#[test]
fn committed_units_may_have_an_initial_output_or_no_size() {
    // It is too high to stop, and falls by 4 MW a step from 14 MW until it can.
    let hot = "p_nom=20 marginal_cost=110 committable=True p_init=14 ramp_limit_down=0.2";
    costs(&format!("{hot} ramp_limit_shut_down=0.3"), &[], 5000.0 + 10.0 * (10.0 + 6.0));
    let held = network(&format!("{hot} ramp_limit_shut_down=0.3"), &[]);
    assert_total(exported_total(&held, Path::new("net")), 5160.0);
    let none = "p_nom=0 marginal_cost=0 committable=True stand_by_cost=9 shut_down_cost=4";
    costs(&format!("{none} min_up_time=2"), &[], 5000.0 + 9.0 + 4.0);
}

#[test]
fn what_links_send_may_arrive_later() {
    let far = ("generators", "name,bus,p_nom,marginal_cost far,b,30,0 backup,a,inf,100");
    let morning = ("generators-p_max_pu", ",far 0,1 1,0 2,0.1");
    let ship = |cyclic| format!("name,bus0,bus1,p_nom,delay,cyclic_delay ship,b,a,99,1,{cyclic}");
    // 30 MW arrive in the second hour, and the last hour's 3 MW in the first or never.
    costs(FREE, &[far, morning, ("links", &ship("True"))], 1700.0);
    costs(FREE, &[far, morning, ("links", &ship("False"))], 2000.0);
    // Two hours before the second and the third snapshot both lie in the first, which lasts three.
    let uneven = ("snapshots", ",snapshot,generators 0,a,3 1,b,1 2,c,1");
    let slow = ("links", "name,bus0,bus1,p_nom,delay,cyclic_delay ship,b,a,99,2,False");
    costs(FREE, &[far, morning, uneven, slow], 1000.0 + 2000.0);
}

#[test]
fn commitment_goes_on_from_one_period_into_the_next() {
    // It can run only in hours of 30 MW, and starts cost the same in both periods.
    let unit = format!("{FREE} committable=True p_min_pu=0.75 up_time_before=0 start_up_cost=7");
    let loads = |rows| [PERIODS[0], PERIODS[1], ("loads-p_set", rows)];
    let across = loads(",town 0,10 1,10 2,30 3,30 4,30 5,10");
    costs(&format!("{unit} min_up_time=3"), &across, 3.0 * 3000.0 + 7.0);
    costs(&format!("{unit} min_up_time=4"), &across, 5000.0 + 2.0 * 7000.0);
    // Three hours off leave room for only one of two runs, and the second weighs double.
    let apart = loads(",town 0,10 1,30 2,10 3,10 4,30 5,10");
    costs(&format!("{unit} min_down_time=2"), &apart, 3.0 * 3000.0 + 14.0);
    costs(&format!("{unit} min_down_time=3"), &apart, 5000.0 + 2.0 * 3000.0 + 7.0);
}

#[test]
fn a_committable_asset_may_be_extendable() {
    let unit = format!("{NEW} committable=True capital_cost=40");
    // At 20 MW it can still serve 10 MW. At 30 MW it would save 1,000 and lose 2,000.
    costs(&format!("{unit} p_min_pu=0.5 p_nom_max=90"), &[], 800.0 + 1000.0);
    // Larger than this it could serve only the peak, which would cost 3,200.
    let small = 10.0 / 0.9;
    let total = 40.0 * small + 100.0 * (30.0 - small);
    warns(&format!("{unit} p_min_pu=0.9"), &[], total, &["p_nom_max", "300"]);
    // One module was on before, and two more start.
    costs(&format!("{unit} p_nom_mod=10 start_up_cost=7"), &[], 1200.0 + 14.0);
}

#[test]
fn limits_on_energy_count_what_stores_lose() {
    // The plant has nothing to spare, and 20 MWh are missing.
    let (plant, carriers) =
        ("p_nom=10 marginal_cost=0", ("carriers", "name,co2_emissions oil,0.5"));
    let tank = ("stores", "name,bus,carrier,e_nom,e_initial tank,a,oil,99,99");
    let cap = ("global_constraints", "name,sense,constant cap,<=,2");
    costs(plant, &[carriers, tank, cap], 1600.0);
    let dam = "name,bus,carrier,p_nom,max_hours,state_of_charge_initial,efficiency_dispatch s,a,hydro,9,9,50,0.5";
    let limit = "name,type,carrier_attribute,sense,constant cap,operational_limit,hydro,<=,6";
    costs(plant, &[("storage_units", dam), ("global_constraints", limit)], 1700.0);
}
