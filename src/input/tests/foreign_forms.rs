//! PyPSA folders and MATPOWER cases as spreadsheets and editors save them.

use std::fs;

use tempfile::TempDir;

use crate::input::{matpower, pypsa};

const GENERATORS: &str = "name,bus,p_nom,marginal_cost\n007,a,1200.5,3\n";
const DEMAND: &str = ",town\n0,10.5\n1,30\n";

/// The system in full as text, or the error.
fn network(generators: &str, (name, demand): (&str, &str)) -> String {
    let folder = TempDir::new().unwrap();
    for (name, text) in [
        ("network.csv", "name\nsmall\n"),
        ("snapshots.csv", ",snapshot\n0,2030-01-01 00:00\n1,2030-01-01 01:00\n"),
        ("buses.csv", "name\na\n"),
        ("loads.csv", "name,bus\ntown,a\n"),
        ("generators.csv", generators),
        (name, demand),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    pypsa::read(&Default::default(), folder.path())
        .map_or_else(|it| it.to_string(), |it| format!("{:?}", it.system))
}

#[test]
fn saved_forms_of_a_pypsa_folder_read_alike() {
    let usual = ("loads-p_set.csv", DEMAND);
    let expected = network(GENERATORS, usual);
    assert!(expected.contains("1200.5") && expected.contains("10.5"), "{expected}");
    for generators in [
        "Name,BUS,P Nom,marginalCost\n007,a,1200.5,3\n",
        "Our plants\n\nname,bus,p_nom,marginal_cost,,\n007,a,1200.5,3,,\n",
        "sep=;\nmarginal_cost;p_nom;bus;name\n3;1.200,5;a;007\n",
        "Generator,bus,p_nom,marginal_cost,P Nom,name\n007,a,1200.5,3,9,other\n",
    ] {
        assert_eq!(network(generators, usual), expected, "{generators}");
    }
    for demand in ["Demand\n,town,\n0,10.5,\n1,30,\n", "sep=;\ntown;\n10,5;0\n30;1\n"] {
        assert_eq!(network(GENERATORS, ("Loads-P_Set.CSV", demand)), expected, "{demand}");
    }
}

#[test]
fn a_solved_pypsa_folder_draws_no_warning() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("network.csv"), "name,_objective,_multi_invest\nsmall,5,0\n")
        .unwrap();
    fs::write(folder.path().join("buses.csv"), "name\na\n").unwrap();
    fs::write(folder.path().join("generators.csv"), GENERATORS).unwrap();
    assert_eq!(pypsa::read(&Default::default(), folder.path()).unwrap().warnings, [""; 0]);
}

#[test]
fn ambiguous_forms_of_a_pypsa_folder_are_refused() {
    for (generators, demand, message) in [
        ("name,bus,p_nom (kW)\ng,a,5\n", DEMAND, "may be p_nom or a custom column"),
        ("name,bus,P Nom,P_NOM\ng,a,5,6\n", DEMAND, "occurs twice"),
        ("name;bus;p_nom\ng;a;1,200\n", DEMAND, "decimals or thousands"),
        ("name,bus,p_nom,\ng,a,1,5\n", DEMAND, "values but no header"),
        ("bus,p_nom\na,5\n", DEMAND, "add a name column"),
        (GENERATORS, ",town,town\n0,1,2\n1,3,4\n", "occurs twice"),
        (GENERATORS, "town\n10\n30\n", "no column numbers the snapshots"),
    ] {
        let found = network(generators, ("loads-p_set.csv", demand));
        assert!(found.contains(message), "{found}");
    }
}

#[test]
fn a_matpower_case_reads_alike_in_utf_16_and_with_any_line_end() {
    let case = "function mpc = one\n% note\nmpc.version = '2';\nmpc.baseMVA = 100;\nmpc.bus = [\n\
        1 3 70 0 0 0 1 1 0 230 1 1.1 0.9\n2 1 5 0 0 0 1 1 0 230 1 1.1 0.9\n];\n\
        mpc.gen = [1 0 0 0 0 1 100 1 200 0];\nmpc.gencost = [2 0 0 2 10 0];\n\
        mpc.branch = [1 2 0 0.1 0 60 0 0 0 0 1 -360 360];\n";
    let read = |bytes: Vec<u8>| {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("one.m");
        fs::write(&path, bytes).unwrap();
        format!("{:?}", matpower::read(&path).unwrap().system)
    };
    let expected = read(case.into());
    assert_eq!(read(case.replace('\n', "\r").into()), expected);
    let windows = format!("\u{feff}{}", case.replace('\n', "\r\n"));
    assert_eq!(read(windows.encode_utf16().flat_map(u16::to_le_bytes).collect()), expected);
}
