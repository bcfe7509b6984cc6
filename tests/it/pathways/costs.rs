//! `gridplan costs import`

use std::fs;

use crate::sketch::{assert_total, sketch};
use crate::support::{Case, Ran, read_rows, shared};

const TABLE: &str = "technology,parameter,value,unit,source
CCGT,FOM,2,%/year,\"someone, somewhere\"
CCGT,investment,0.5,EUR/kW_e,
CCGT,lifetime,10,years,
CCGT,efficiency,0.5,per unit,
CCGT,VOM,3,EUR/MWh,
CCGT,c_b,2,50oC/100oC,
gas,fuel,20,EUR/MWh_th,
gas,CO2 intensity,0.2,tCO2/MWh_th,
cells,investment,200,EUR/kWh,
cells,FOM,1,%/year,
cells,lifetime,25,years,
cable,investment,600,EUR/MW/km,
import,investment,600,USD/kW,
rumour,investment,n/a,EUR/kW,
upkeep,FOM,2,%/year,
";

fn tables(case: Case) -> Case {
    case.file("costs_2030.csv", TABLE).file("costs_2050.csv", &TABLE.replace("fuel,20", "fuel,40"))
}

fn import(case: &Case, files: &[&str], technologies: &[&str], out: &str) -> Ran {
    let technologies = technologies.iter().flat_map(|it| ["--technology", it]);
    let arguments = ["costs", "import"].into_iter().chain(files.iter().copied());
    case.gridplan(&arguments.chain(technologies).chain(["--out", out]).collect::<Vec<_>>())
}

#[test]
fn imported_costs_plan_as_arithmetic_says() {
    let case = tables(sketch(
        "horizon.years = [2030, 2040]
         economics.co2_price = 10
         loads town profile=10|
         generators plant technology=ccgt max_mw=inf",
    ));
    let files = ["costs_2050.csv", "costs_2030.csv"];
    import(&case, &files, &["CCGT=ccgt", "gas=ccgt"], "network/by_year.csv").exits(0).says(&[
        "capex_per_mw",
        "CCGT, investment",
        "EUR/kW_e",
        "left out: c_b",
    ]);
    let (capacity, running) = (50.0 + 10.0, |fuel: f64| 3.0 + (fuel + 2.0) / 0.5);
    assert_total(
        case.solve(&[]).objective(),
        100.0 * (2.0 * capacity + running(20.0) + running(30.0)),
    );
}

#[test]
fn a_cost_per_energy_goes_to_the_energy_columns() {
    let case = tables(Case::empty());
    import(&case, &["costs_2030.csv"], &["cells"], "out.csv").exits(0).says(&["sized apart"]);
    let row = &read_rows(&case.path("out.csv"))[0];
    let cells =
        ["technology", "year", "capex_per_mwh", "fixed_cost_per_mwh", "energy_lifetime_years"];
    assert_eq!(cells.map(|column| &*row[column]), ["cells", "2030", "200000", "2000", "25"]);
}

#[test]
fn a_row_in_another_spelling_is_named() {
    let case = Case::empty().file("costs_2030.csv", &TABLE.replace("CCGT,FOM", "ccgt,FOM"));
    import(&case, &["costs_2030.csv"], &["CCGT"], "out.csv").exits(0).says(&["row 2", "\"ccgt\""]);
}

#[test]
fn what_is_not_understood_is_an_error() {
    let case = tables(Case::empty())
        .file("costs.csv", TABLE)
        .file("old_2030.csv", TABLE)
        .file("other_2040.csv", "a,b\n1,2\n");
    let usual = &["costs_2030.csv"][..];
    for (files, technologies, says) in [
        (
            usual,
            &["cable"][..],
            &["costs_2030.csv, row 13, column unit", "\"EUR/MW/km\", which is unknown"][..],
        ),
        (usual, &["ccgt"], &["no technology \"ccgt\"", "\"CCGT\"?"]),
        (usual, &["CCGT", "import"], &["row 14", "in USD, and other costs in EUR"]),
        (usual, &["rumour"], &["row 15, column value", "\"n/a\""]),
        (usual, &["upkeep"], &["row 16", "share of an investment"]),
        (usual, &["CCGT="], &["empty name"]),
        (&["costs.csv"], &["CCGT"], &["one year in its name"]),
        (&["costs_2030.csv", "old_2030.csv"], &["CCGT"], &["is for 2030, and so is"]),
        (&["other_2040.csv"], &["CCGT"], &["no table of technology-data"]),
    ] {
        import(&case, files, technologies, "out.csv").exits(2).says(says);
        assert!(!case.path("out.csv").exists());
    }
}

#[test]
fn rows_of_ones_own_are_never_replaced() {
    let case = tables(Case::empty());
    let again = || import(&case, &["costs_2030.csv"], &["CCGT"], "out.csv");
    again().exits(0);
    again().exits(0);
    let edited = fs::read_to_string(case.path("out.csv")).unwrap() + "wind,2030,1\n";
    fs::write(case.path("out.csv"), &edited).unwrap();
    again().exits(2).says(&["rows that no import wrote"]);
    assert_eq!(fs::read_to_string(case.path("out.csv")).unwrap(), edited);
}

/// The figures are those of the table for 2030: 1,383.3059 EUR/kW, and 1.2167 % a year.
#[test]
fn the_real_tables_are_read() {
    let Some(folder) = shared("data/costs") else { return };
    let files =
        [2025, 2030, 2040, 2050].map(|year| format!("{}/costs_{year}.csv", folder.display()));
    let technologies = [
        "onwind",
        "offwind",
        "solar-utility",
        "CCGT",
        "gas=CCGT",
        "coal",
        "nuclear",
        "electrolysis",
        "battery inverter=battery",
        "battery storage=battery",
    ];
    let case = Case::empty();
    import(&case, &files.each_ref().map(String::as_str), &technologies, "out.csv").exits(0);
    let rows = read_rows(&case.path("out.csv"));
    assert_eq!(rows.len(), 8 * 4);
    assert_total(rows[1]["capex_per_mw"].parse().unwrap(), 1_383_305.9);
    assert_total(rows[1]["fixed_cost_per_mw"].parse().unwrap(), 0.012167 * 1_383_305.9);
}
