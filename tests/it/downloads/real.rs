//! Operators' own files. The expected values are read off their rows.

use crate::profiles_import::{import_file, written};
use crate::support::{Case, assert_close, shared};

/// The first hour and the values of `name` in the output.
fn imported(file: &str, column: &str, flags: &str, name: &str) -> Option<(String, Vec<f64>)> {
    let (case, file) = (Case::empty(), shared(&format!("data/downloads/{file}"))?);
    import_file(&case, file.to_str().unwrap(), column, flags).exits(0);
    Some(written(&case.path("out.parquet"), name))
}

#[test]
fn energinet() {
    for flags in ["", "--timezone Europe/Copenhagen"] {
        let load = imported("energinet_balance.csv", "TotalLoad", flags, "TotalLoad");
        let Some((start, values)) = load else { return };
        assert_eq!((&*start, values.len()), ("2024-08-28T22:00:00Z", 1681));
        assert_eq!([values[0], values[1680]], [1307.880005, 1445.449951]);
    }
}

#[test]
fn nyiso() {
    let file = "nyiso_pal_2017-11-22.csv";
    let Some((start, values)) = imported(file, "Load", "--unit MW --spread Name", "CAPITL") else {
        return;
    };
    assert_eq!((&*start, values.len()), ("2017-11-22T05:00:00Z", 24));
    // pandas: each reading held for every second up to the next, and then the hours' means.
    assert_close(values[0], 1125.1181, 1e-3);
    assert_close(values.iter().sum(), 32588.7181, 1e-3);
    assert_eq!(imported(file, "Load", "--unit MW --where Name=CAPITL", "Load").unwrap().1, values);
}

#[test]
fn pvwatts() {
    let flags = "--timezone=-07:00 --year 2019 --rename x";
    let Some((start, values)) = imported("pvwatts_8760.csv", "AC System Output", flags, "x") else {
        return;
    };
    assert_eq!((&*start, values.len(), values[7 + 11]), ("2019-01-01T00:00:00Z", 8760, 2543.789));
    // The file's own row of totals.
    assert_close(values.iter().sum(), 6_023_671.24, 0.01);
}

#[test]
fn rte() {
    let flags = "--timezone Europe/Paris --unit MW --gaps keep";
    let Some((start, values)) = imported("rte_2019.csv", "Consommation", flags, "Consommation")
    else {
        return;
    };
    assert_eq!((&*start, values.len()), ("2018-12-31T23:00:00Z", 8760));
    assert_eq!(values[0], (64_207.0 + 63_162.0) / 2.0);
    // 03:00 on the 31st of March, the day's third hour.
    assert_eq!(values[89 * 24 + 2], (47_262.0 + 47_329.0) / 2.0);
    // The file has autumn's repeated hour only once.
    assert_eq!(values.iter().filter(|value| value.is_nan()).count(), 1);
}
