//! Each fault of a path is named with its place.

use super::town;

const PLANTS: &str =
    "generators gas technology=fossil existing_mw=20 max_mw=30 fuel_price_per_mwh=1
                      generators old existing_mw=1
                      storage tank existing_mw=1 duration_hours=1";

#[test]
fn a_fault_in_by_year_is_named_with_its_row_and_column() {
    for (table, says) in [
        (
            "asset,year,max_mw\ngas,2030,40\ngas,2030,50",
            &["row 3", "max_mw", "2030 in row 2 too"][..],
        ),
        ("asset,year,max_mw\ngaz,2030,40", &["row 2", "unknown asset \"gaz\"", "\"gas\"?"]),
        ("technology,year,max_mw\nfosil,2030,40", &["row 2", "unknown technology", "\"fossil\"?"]),
        (
            "asset,technology,year,max_mw\ngas,fossil,2030,40",
            &["row 2", "either an asset or a technology"],
        ),
        ("asset,year,max_mw\ngas,,40", &["row 2", "year", "is empty"]),
        ("asset,year,max_mw\ngas,inf,40", &["row 2", "calendar year"]),
        ("asset,year,scale\ngas,2030,2", &["row 2", "scale", "does not apply to \"gas\""]),
        ("asset,year,capex_per_mw\ntown,2030,2", &["row 2", "does not apply to \"town\""]),
        ("asset,year,duration_hours\ntank,2030,2", &["duration_hours", "cannot change by year"]),
        ("asset,year,capex_per_mw\ngas,2030,1\ngas,2090,-1", &["row 3", "capex_per_mw", "is -1"]),
        ("asset,year,efficiency\ngas,2030,0.5\ngas,2090,1.5", &["row 3", "is 1.5 in 2090"]),
        (
            "asset,year,efficiency\nold,2030,0.5",
            &["row 2", "no effect without fuel_price", "\"old\""],
        ),
        ("asset,year,max_mw\ngas,2030,30\ngas,2050,10", &["row 2", "10 limits the total in 2050"]),
        (
            "asset,year,min_mw\ngas,2030,0\ngas,2050,80",
            &["row 2", "40 is above the ceiling of 30 in 2040"],
        ),
        ("asset,year,min_output_share\ngas,2040,0\ngas,2050,2", &["row 2", "is 2 in 2050, above"]),
        ("asset,year,profile\ngas,2030,steps/none", &["row 2", "has no column \"none\""]),
    ] {
        let ran = town(PLANTS).table("by_year", table).gridplan(&["check", "scenario.toml"]);
        ran.exits(2).says(&["by_year.csv"]).says(says);
    }
}

#[test]
fn a_fault_in_a_table_by_year_or_an_override_is_named() {
    let case = town(PLANTS);
    for (setting, says) in [
        ("economics.co2_price={2030=1, 2050=-1}", "economics.co2_price.2050"),
        ("economics.co2_price={2030=1, 02030=2}", "\"02030\" is no calendar year"),
        ("economics.co2_price={}", "names no year"),
        ("economics.discount_rate={2030=0.1}", "is a table"),
        ("economics.co2_price*=2", "no such key to scale"),
        ("horizon*=2", "only a number or a table by year"),
        ("generators.gas.max_mw={2030=40, soon=50}", "\"soon\" is no calendar year"),
        ("generators.gas.max_mw={2030=40, 2040=-1}", "in 2040, it is -1"),
        ("storage.tank.duration_hours={2030=1, 2040=2}", "cannot change by year"),
        ("loads.town.profile*=-1", "times -1 reaches -10"),
        ("policies.p={kind='build-limit', max_mw_per_year=1}", "does not say what counts"),
        (
            "policies.p={kind='co2-cap', max_t=1, interpolate=true}",
            "no effect without a limit by year",
        ),
        (
            "policies.p={kind='co2-cap', max_t=1, storage_energy=['tank']}",
            "no store with an initial level",
        ),
    ] {
        case.gridplan(&["check", "scenario.toml", "--set", setting]).exits(2).says(&[says]);
    }
}
