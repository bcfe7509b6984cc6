//! Features that take more than one column: years, grids, chains of conversion, and time.

use crate::sketch::{assert_all, costs, sketch, solves_to};

const BACKUP: &str = "generators backup existing_mw=inf variable_cost_per_mwh=100";

#[test]
fn load_grows_and_costs_are_discounted_by_the_calendar_year() {
    let text = format!(
        "economics.discount_rate = 0.25
         horizon = {{ years = [2030, 2032], load_growth = 0.1 }}
         loads town profile=1|
         {BACKUP}"
    );
    costs(&text, 100.0 * (1.0 + 0.8) + 121.0 * (0.64 + 0.512));
}

/// The plant pays in the first year, but is dead weight once the free one arrives.
#[test]
fn myopia_builds_what_foresight_would_not() {
    for (foresight, cost) in [("perfect", 1000.0), ("myopic", 1400.0)] {
        let text = format!(
            "horizon = {{ years = [2030, 2031], foresight = '{foresight}' }}
             loads town profile=10|
             {BACKUP}
             generators new max_mw=inf annual_cost_per_mw=70
             generators gift existing_mw=10 commission_year=2031"
        );
        costs(&text, cost);
    }
}

#[test]
fn a_whole_unit_is_rebuilt_only_when_it_has_gone() {
    let case = sketch(&format!(
        "horizon.years = [2030, 2031, 2032]
         loads town profile=15|
         {BACKUP}
         generators new max_mw=10 unit_mw=10 annual_cost_per_mw=1 lifetime_years=2"
    ));
    solves_to(&case, 3.0 * 510.0, |results| {
        assert_all(&results.column("capacities.csv", "new", "built_mw"), &[10.0, 0.0, 10.0]);
    });
}

/// Two thirds of what C sends to A take the direct line. One more MW at B is half from each plant.
#[test]
fn a_congested_mesh_sets_three_prices_beside_an_island() {
    let case = sketch(&format!(
        "loads town profile=90|
         {BACKUP}
         generators cheap bus=C existing_mw=200 variable_cost_per_mwh=10
         lines direct from_bus=C to_bus=A reactance_pu=0.1 existing_mw=40
         lines first from_bus=C to_bus=B reactance_pu=0.1 existing_mw=100
         lines second from_bus=B to_bus=A reactance_pu=0.1 existing_mw=100
         loads isle bus=X demand_mw=5
         generators diesel bus=Y existing_mw=9 variable_cost_per_mwh=200
         lines strait from_bus=X to_bus=Y reactance_pu=0.3 existing_mw=9"
    ));
    solves_to(&case, 600.0 + 3000.0 + 1000.0, |results| {
        let prices = ["A", "B", "C", "X"].map(|bus| results.prices(bus)[0]);
        assert_all(&prices, &[100.0, 55.0, 10.0, 200.0]);
        assert_all(&[results.flow("first")[0], results.flow("strait")[0]], &[20.0, -5.0]);
        assert_all(&[results.number("/indicators/hours_with_lines_at_limit")], &[1.0]);
    });
}

#[test]
fn whole_units_add_circuits_and_continuous_expansion_does_not() {
    let grid = format!(
        "loads town profile=100|
         {BACKUP}
         generators far bus=B existing_mw=inf
         lines weak from_bus=B to_bus=A reactance_pu=0.1 existing_mw=10
         lines grows from_bus=B to_bus=A reactance_pu=0.1 existing_mw=10 max_mw=30 annual_cost_per_mw=1"
    );
    costs(&grid, 8000.0);
    costs(&format!("{grid} unit_mw=10"), 20.0 + 6000.0);
}

#[test]
fn a_retired_line_no_longer_holds_back_its_neighbour() {
    let text = format!(
        "horizon.years = [2030, 2031]
         loads town profile=50|
         {BACKUP}
         generators far bus=B existing_mw=inf
         lines weak from_bus=B to_bus=A reactance_pu=0.1 existing_mw=10 retire_year=2031
         lines strong from_bus=B to_bus=A reactance_pu=0.1 existing_mw=45"
    );
    costs(&text, 3000.0 + 500.0);
}

/// 20 MW leave one end for 16 at the other, and the same cable serves both ways.
#[test]
fn a_link_is_sized_once_for_both_directions() {
    let text = "loads west profile=16|0
                loads east bus=B profile=0|8
                generators wind existing_mw=99 profile=0|1
                generators sun bus=B existing_mw=99 profile=1|0
                links cable from_bus=A to_bus=B max_mw=inf annual_cost_per_mw=3 efficiency=0.8";
    costs(text, 60.0);
}

/// 10 MWh from the turbine take 20 of hydrogen, and those take 25 of power.
#[test]
fn a_hydrogen_chain_is_buses_links_and_a_store() {
    let text = "loads town profile=0|10
                generators sun existing_mw=99 profile=1|0
                links electrolyser from_bus=A to_bus=H2 one_way=true efficiency=0.8 max_mw=inf annual_cost_per_mw=100
                storage cavern bus=H2 existing_mw=inf max_mwh=inf annual_cost_per_mwh=1
                links turbine from_bus=H2 to_bus=A one_way=true efficiency=0.5 max_mw=inf annual_cost_per_mw=10";
    costs(text, 2500.0 + 20.0 + 200.0);
}

#[test]
fn a_periods_weight_scales_costs_and_not_storage() {
    let text = format!(
        "time.periods = [{{ start = '2030-01-01T00:00', hours = 2, weight = 13 }}, \
                         {{ start = '2030-01-01T02:00', hours = 2, weight = 26 }}]
         loads town profile=0|10|0|3
         {BACKUP}
         generators sun existing_mw=99 profile=1|0|0|0
         storage battery existing_mw=10 duration_hours=0.4"
    );
    costs(&text, 13.0 * 600.0 + 26.0 * 300.0);
}

#[test]
fn longer_steps_lose_and_ramp_by_the_hour() {
    let system = format!("time.step_hours = 2\nloads town profile=0|0|9|11\n{BACKUP}");
    let battery = "generators sun existing_mw=99 profile=1|1|0|0
                   storage battery existing_mw=10 duration_hours=1 standing_loss_per_hour=0.1";
    costs(&format!("{system}\n{battery}"), 100.0 * (20.0 - 8.1));
    costs(&format!("{system}\ngenerators slow existing_mw=10 ramp_up_per_hour=0.3"), 800.0);
}

/// Of three kinds of day, three representatives lose nothing: the peak, and sun saved for days.
#[test]
fn representative_periods_keep_the_peak_and_link_storage() {
    let text = "time.representative = { periods = 3, hours = 2 }
                loads town profile=0|0|0|0|0|0|1|1|1|1|9|1
                generators sun existing_mw=2 profile=1|1|1|1|1|1|0|0|0|0|0|0
                generators peaker max_mw=inf annual_cost_per_mw=1000 variable_cost_per_mwh=100
                storage tank existing_mw=5 max_mwh=inf annual_cost_per_mwh=1";
    costs(text, 4.0 * 1100.0 + 10.0);
}

#[test]
fn shedding_sets_the_price_and_is_counted() {
    let case = sketch(
        "economics.value_of_lost_load = 900
         loads town profile=10|30|25
         generators gas existing_mw=20 variable_cost_per_mwh=50",
    );
    solves_to(&case, 2500.0 + 15.0 * 900.0, |results| {
        assert_all(&results.prices("A"), &[50.0, 900.0, 900.0]);
        let figure = |name| results.number(&format!("/indicators/{name}"));
        assert_all(&["hours_with_unmet_load", "unmet_load_mwh"].map(figure), &[2.0, 15.0]);
    });
}

/// The best size is 15 MW, where 40 + 4 p reaches 100; two units come nearest.
#[test]
fn whole_units_go_together_with_quadratic_costs() {
    let text = format!(
        "loads town profile=30|
         {BACKUP}
         generators new max_mw=inf unit_mw=8 annual_cost_per_mw=40 quadratic_cost_per_mw2_hour=2"
    );
    costs(&text, 16.0 * 40.0 + 2.0 * 256.0 + 1400.0);
}
