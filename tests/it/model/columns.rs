//! Every input column changes the answer, by the amount that arithmetic gives.
//!
//! Each case is solved without and with its cell marked `+`. In all of them the town draws 10, 30
//! and 10 MW, and what nothing else serves costs 100 per MWh: 5,000 in all.

use std::collections::BTreeSet;
use std::f64::consts::{LN_2, PI};

use crate::sketch::costs;

const TOWN: &str = "loads town profile=10|30|10
                    generators backup existing_mw=inf variable_cost_per_mwh=100";
const TWO_YEARS: &str = "horizon.years = [2030, 2031]";
const CHOICE: &str = "investment.model = 'choice'";
const FIELD: &str = "annual_cost_per_mw=150 land=field mw_per_km2=2";
/// 0.1 / (1 − 1.1⁻¹⁰)
const ANNUITY: f64 = 0.162_745_394_882_5;

/// The lines that its cases share, and for each case the text that follows and the two costs.
type Group = (&'static str, Vec<(String, f64, f64)>);

macro_rules! group {
    ($name:ident, $shared:literal, $($text:literal: $before:expr => $after:expr,)*) => {
        mod $name {
            use super::*;

            pub fn cases() -> Group {
                ($shared, vec![$((format!($text), f64::from($before), f64::from($after))),*])
            }

            #[test]
            fn each_column_changes_the_cost() {
                check(cases());
            }
        }
    };
}

group! { loads, "loads works",
    "demand_mw=0 +demand_mw=5": 5000 => 6500,
    "profile=1|2|3 +scale=2": 5600 => 6200,
    "demand_mw=0 +injection_mw=4": 5000 => 3800,
    "demand_mw=5 +value_per_mwh=40": 6500 => 5600,
    // The sun has 10 MW to spare in the first step.
    "demand_mw=10 shift_hours=2 +flexible_share=0.4 \n generators sun profile=1|0|0 existing_mw=30": 6000 => 5600,
    "demand_mw=10 flexible_share=0.4 shift_hours=1 +shift_hours=2 \n generators sun profile=1|0|0 existing_mw=30": 6000 => 5600,
}

group! { generators, "generators plant existing_mw=20",
    "+existing_mw=25": 1000 => 500,
    // The second ten MW run for one hour, which saves 100.
    "fixed_cost_per_mw=150 +can_retire=true": 4000 => 3500,
    "max_mw=22 potential=site \n generators twin max_mw=22 +potential=site": 0 => 800,
    "max_mw=30 annual_cost_per_mw=10 +max_build_mw_per_year=4": 100 => 640,
    "+profile=1|0.5|1": 1000 => 2000,
    "reserve_share=1 \n generators idle existing_mw=4 variable_cost_per_mwh=200 +reserve_share=1 \n reserves.spin.mw = 5": 1500 => 1100,
    "+co2_t_per_mwh=0.5 \n economics.co2_price = 10": 1000 => 1000 + 40 * 5,
    "+production_credit_per_mwh=2": 1000 => 1000 - 40 * 2,
    "+tax_per_mwh=2": 1000 => 1000 + 40 * 2,
    "+bid_margin_per_mwh=3": 1000 => 1000 + 40 * 3,
    "+fuel_price_per_mwh=3|5|1": 1000 => 1000 + 30 + 100 + 10,
    "fuel_price_per_mwh=3 +efficiency=0.25": 1120 => 1000 + 40 * 12,
    "efficiency=0.25 fuel_price_per_mwh=3 +heat_credit_per_mwh=2": 1480 => 1480 - 120 * 2,
    "efficiency=0.25 fuel_price_per_mwh=0 +fuel_co2_t_per_mwh=0.2 \n economics.co2_price = 10": 1000 => 1000 + 160 * 2,
    "+capacity_payment_per_mw=7": 1000 => 1000 - 20 * 7,
    "+variable_cost_per_mwh=3|5|1": 1000 => 1000 + 30 + 100 + 10,
    // The marginal cost, 10 p, reaches the backup's at 10 MW.
    "+quadratic_cost_per_mw2_hour=5": 1000 => 3 * 500 + 2000,
    "+max_output_share=0.75": 1000 => 1500,
    "variable_cost_per_mwh=200 +min_output_share=0.5": 5000 => 30 * 200 + 2000,
    "+fixed_output_mw=4|_|_": 1000 => 1600,
    "+ramp_up_per_hour=0.25": 1000 => 1500,
    "+ramp_down_per_hour=0.3": 1000 => 1400,
    "+commission_year=2031 \n {TWO_YEARS}": 2000 => 6000,
    "+retire_year=2031 \n {TWO_YEARS}": 2000 => 6000,
    "\n retirements plant year=2031 closed_mw=1 +closed_mw=5 \n {TWO_YEARS}": 2100 => 2500,
    "\n retirements plant closed_mw=5 year=2031 +year=2030 \n {TWO_YEARS}": 2500 => 3000,
}

// The first 10 MW save 300 each, and the next 20 save 100 each.
group! { building, "generators new max_mw=inf",
    "annual_cost_per_mw=150 +annual_cost_per_mw=50": 3500 => 30 * 50,
    "annual_cost_per_mw=150 +max_mw=4": 3500 => 600 + 3800,
    "annual_cost_per_mw=150 +min_mw=20": 3500 => 3000 + 1000,
    "annual_cost_per_mw=150 +unit_mw=7": 3500 => 14 * 150 + 1600,
    "annual_cost_per_mw=150 existing_mw=4 +fixed_cost_per_mw=10": 2900 => 3000,
    "capex_per_mw=1500 lifetime_years=10 +capex_per_mw=2000": 3500 => 4000,
    "capex_per_mw=1500 lifetime_years=10 +lifetime_years=12": 3500 => 3250,
    "capex_per_mw=1500 lifetime_years=10 +interest_rate=0.1": 3500 => 15_000.0 * ANNUITY + 2000.0,
    "{PLANT} +investment_subsidy_per_mw=300": 3500 => 3200,
    "{PLANT} reinvestment_after_years=5 +reinvestment_per_mw=300": 3500 => 3800,
    "{PLANT} interest_rate=0.1 reinvestment_per_mw=121 reinvestment_after_years=1 +reinvestment_after_years=2": 16_100.0 * ANNUITY + 2000.0 => 16_000.0 * ANNUITY + 2000.0,
    "{PLANT} construction_interest_rate=0.2 construction_years=1 +construction_years=2": 3800 => 750 * 264 / 100 + 2000,
    "{PLANT} construction_years=1 +construction_interest_rate=0.2": 3500 => 3800,
    "{PLANT} construction_interest_rate=0.2 payment_schedule=100 +payment_schedule=25;75": 3800 => 540 + 1350 + 2000,
    "annual_cost_per_mw=150 +first_build_year=2031 \n {TWO_YEARS}": 7000 => 8500,
    "annual_cost_per_mw=150 lifetime_years=1 +last_build_year=2030 \n {TWO_YEARS}": 7000 => 8500,
    "annual_cost_per_mw=150 outlay_per_mw=1 +outlay_per_mw=3 \n {BUDGET}": 3500 => 600 + 3800,
    // With no profit, half is built.
    "max_mw=10 annual_cost_per_mw=300 +heterogeneity=0.1 \n {CHOICE}": 5000 => 5000.0 - 300.0 * LN_2,
    "annual_cost_per_mw=150 +mean_preference_per_mw=20 \n {CHOICE}": 3500 => 3300,
    "{FIELD} \n land field area_km2=2 +area_km2=4": 4400 => 3800,
    "{FIELD} +mw_per_km2=1 \n land field area_km2=2": 4400 => 4700,
    "{FIELD} +land=hill \n land field area_km2=2 \n land hill area_km2=4": 4400 => 3800,
    "{FIELD} annual_cost_per_mw=300 \n land field area_km2=2 +choice_scale_per_km2=5 \n {CHOICE}": 5000 => 5000.0 - 10.0 * LN_2,
}

// The unit is too large for the first and last hour: it stops, starts and stops.
group! { commitment, "generators unit existing_mw=20 min_output_share=0.75 commitment_unit_mw=20",
    "+commitment_unit_mw=10": 3000 => 1000,
    "+min_up_hours=2": 3000 => 5000,
    "+min_up_steps=2": 3000 => 5000,
    "+min_down_hours=2": 3000 => 5000,
    "+min_down_steps=2": 3000 => 5000,
    "+start_cost=7": 3000 => 3007,
    "+stop_cost=7": 3000 => 3014,
    "+standby_cost_per_hour=9": 3000 => 3009,
    "+start_ramp_share=0.8": 3000 => 3400,
    "+stop_ramp_share=0.9": 3000 => 3200,
    "min_output_share=0.25 on_before=false +min_start_share=0.6": 1000 => 2000,
    "min_output_share=0.25 variable_cost_per_mwh=0|150|150 +min_stop_share=0.6": 4000 => 4500,
    "stop_cost=7 +on_before=false": 3014 => 3007,
    "commitment_unit_mw=10 stop_cost=7 +units_before=1": 1014 => 1007,
    "stop_cost=7 +carries_over=true \n {TWO_YEARS}": 6028 => 6021,
    "commitment_unit_mw=10 +commitment_unit_mw=inf": 1000 => 3000,
    "on_before=false min_down_hours=3 before_hours=2 +before_hours=1": 3000 => 5000,
    "on_before=false min_down_hours=3 before_steps=2 +before_steps=1": 3000 => 5000,
}

// The sun has 20 MWh to spare in the first hour.
group! { storage, "generators sun existing_mw=30 profile=1|0|0
                   storage battery existing_mw=10 duration_hours=1",
    "+duration_hours=0.5": 3000 => 3500,
    "+charge_efficiency=0.8": 3000 => 3200,
    "+discharge_efficiency=0.7": 3000 => 3300,
    "+standing_loss_per_hour=0.1": 3000 => 3100,
    "+inflow_mw=0|5|0": 3000 => 2500,
    "+max_charge_share=0.4": 3000 => 3600,
    "+max_discharge_share=0.3": 3000 => 3400,
    "+min_level_share=0.2": 3000 => 3200,
    "+max_level_share=0.9": 3000 => 3100,
    "+fixed_level_mwh=4|_|_": 3000 => 3600,
    "+charge_cost_per_mwh=2": 3000 => 3020,
    "+discharge_cost_per_mwh=3": 3000 => 3030,
    "inflow_mw=25|0|0 +spill_cost_per_mwh=2": 3000 => 3010,
    "+level_cost_per_mwh_hour=4": 3000 => 3040,
}

// Here it shines last.
group! { boundaries, "generators sun existing_mw=30 profile=0|0|1
                      storage battery existing_mw=10 duration_hours=1",
    "+boundary=empty": 3000 => 4000,
    "+initial_level_mwh=6": 3000 => 3400,
    "+max_final_share=0.3": 3000 => 3700,
    "initial_level_mwh=0 +reach=horizon \n {TWO_YEARS}": 8000 => 7000,
}

group! { energy, "generators sun existing_mw=30 profile=1|0|0
                  storage tank existing_mw=inf",
    "existing_mwh=10 +existing_mwh=15": 3000 => 2500,
    "existing_mwh=10 +fixed_cost_per_mwh=2": 3000 => 3020,
    "existing_mwh=10 +energy_commission_year=2031 \n {TWO_YEARS}": 6000 => 7000,
    "existing_mwh=10 +energy_retire_year=2031 \n {TWO_YEARS}": 6000 => 7000,
    "existing_mwh=10 \n retirements tank year=2031 closed_mwh=1 +closed_mwh=4 \n {TWO_YEARS}": 6100 => 6400,
    "{TANK} +annual_cost_per_mwh=60": 2800 => 3200,
    "{TANK} +mean_preference_per_mwh=10 \n {CHOICE}": 2800 => 2600,
    "{TANK} +max_mwh=5": 2800 => 200 + 3500,
    "{TANK} +min_mwh=25": 2800 => 3000,
    "{TANK} +unit_mwh=12": 2800 => 2960,
    "{TANK} outlay_per_mwh=0.5 +outlay_per_mwh=2 \n {BUDGET}": 2800 => 240 + 3400,
    "{TANK} +energy_first_build_year=2031 \n {TWO_YEARS}": 5600 => 6800,
    "{TANK} lifetime_years=1 +energy_last_build_year=2030 \n {TWO_YEARS}": 5600 => 6800,
    "{BOUGHT} +capex_per_mwh=500": 2800 => 3000,
    "{BOUGHT} +investment_subsidy_per_mwh=100": 2800 => 2600,
    "{BOUGHT} reinvestment_after_years=5 +reinvestment_per_mwh=100": 2800 => 3000,
    "{BOUGHT} +energy_lifetime_years=20": 2800 => 2400,
    "{BOUGHT} +energy_interest_rate=0.1": 2800 => 8000.0 * ANNUITY + 2000.0,
    "max_mwh=10 annual_cost_per_mwh=100 +energy_heterogeneity=0.1 \n {CHOICE}": 4000 => 4000.0 - 100.0 * LN_2,
}

const PLANT: &str = "capex_per_mw=1500 lifetime_years=10";
const TANK: &str = "max_mwh=inf annual_cost_per_mwh=40";
const BOUGHT: &str = "max_mwh=inf capex_per_mwh=400 lifetime_years=10";
const BUDGET: &str = "policies.budget = { kind = 'capital-budget', max_outlay = 12 }";

// Equal lines share the flow, so the weak one holds the import to 20 MW.
group! { lines, "generators far bus=B existing_mw=inf
                 lines strong from_bus=B to_bus=A reactance_pu=0.1 existing_mw=inf
                 lines weak from_bus=B to_bus=A reactance_pu=0.1 existing_mw=10",
    "+reactance_pu=0.05": 1000 => 1500,
    // The strong line then carries 100 · shift / reactance = π MW more.
    "+phase_shift_degrees=0.18": 1000 => 1000.0 - 100.0 * PI,
    "+max_forward_share=0.8": 1000 => 1400,
    "from_bus=A to_bus=B +max_backward_share=0.7": 1000 => 1600,
    "existing_mw=0 +coupling=always": 0 => 5000,
    // flow + (2 · flow − 10) = 10, so the two lines deliver 40 / 3 − 5 / 3 MW.
    "+resistance_pu=10 \n grid.loss_segments = 1": 1000 => 5500.0 / 3.0,
    "+emergency_share=1.5 \n grid.contingencies = 'lines'": 2000 => 1500,
}

group! { links, "generators far bus=B existing_mw=inf
                 links cable from_bus=B to_bus=A existing_mw=20",
    "+efficiency=0.9": 1000 => 1200,
    "from_bus=A to_bus=B +one_way=true": 1000 => 5000,
    "from_bus=A to_bus=B efficiency=0.5 +variable_cost_per_mwh=2": 2000 => 2000 + 60 * 2,
    "one_way=true max_output_share=1|0|0 +delay_steps=1": 4000 => 3000,
    "one_way=true \n by_products cable efficiency=0.1 +efficiency=0.25": 800 => 500,
}

fn check((shared, cases): Group) {
    for (text, before, after) in cases {
        println!("{text}");
        assert_ne!(before, after);
        let text = format!("{TOWN}\n{shared} {text}");
        let unmarked: Vec<&str> = text.split(' ').filter(|word| !word.starts_with('+')).collect();
        costs(&unmarked.join(" "), before);
        costs(&text.replace(" +", " "), after);
    }
}

#[test]
fn every_column_in_the_manual_has_a_case() {
    let groups = [
        loads::cases(),
        generators::cases(),
        building::cases(),
        commitment::cases(),
        storage::cases(),
        boundaries::cases(),
        energy::cases(),
        lines::cases(),
        links::cases(),
    ];
    let words = groups.iter().flat_map(|(_, cases)| cases).flat_map(|(text, ..)| text.split(' '));
    let marked = words.filter_map(|word| word.strip_prefix('+')?.split('=').next());
    let labels = [
        "name",
        "bus",
        "from_bus",
        "to_bus",
        "link",
        "asset",
        "technology",
        "renewable",
        "variable",
        "carrier",
        "region",
        "in_tonnes",
        "reported_co2_t_per_mwh",
        "investor",
        // Shares cannot change one at a time; `choice` tests them.
        "share",
        "latitude",
        "longitude",
    ];
    // These leave a plan as it is, and have their cases with `dispatch`.
    let outages = ["forced_outage_rate", "outage_unit_mw", "repair_hours"];
    let covered: BTreeSet<&str> = marked.chain(labels).chain(outages).collect();
    let manual = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/reference.md");
    let manual = std::fs::read_to_string(manual).unwrap();
    let network = manual.split("\n## ").find(|section| section.starts_with("Network")).unwrap();
    let tables = network.split("\n\n").filter(|block| block.contains("| Column | Unit | Values"));
    let documented =
        tables.flat_map(str::lines).filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    assert_eq!(documented.collect::<BTreeSet<_>>(), covered);
}
