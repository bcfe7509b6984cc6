//! Numbers, dates, zones and units, as files spell them.

use crate::input::readings::{Unit, Zone, parse_instant};
use crate::input::table::Grid;
use crate::input::table::number::DecimalMark::{self, Comma, Point};
use crate::input::table::number::{find_decimal_mark, parse};

#[test]
fn numbers() {
    for (text, mark, value) in [
        ("1,234.5", Point, 1234.5),
        ("1.234.567,5", Comma, 1234567.5),
        ("−1\u{a0}234,5", Comma, -1234.5),
        ("1'234.5", Point, 1234.5),
        ("1,5E-3", Comma, 0.0015),
        ("１２.５", Point, 12.5),
        ("Inf", Comma, f64::INFINITY),
    ] {
        assert_eq!(parse(text, mark), Some(value), "{text}");
    }
    for text in
        ["1,23", "0,123", "1,2345", "1234,567", "1.5,000", ",123", "1 2", "NaN", "1e999", "1-2", ""]
    {
        assert_eq!(parse(text, Point), None, "{text}");
    }
}

fn mark_of(separator: char, cells: &[String]) -> Option<DecimalMark> {
    let text: String = cells.iter().map(|cell| format!("x{separator}\"{cell}\"\n")).collect();
    let grid = Grid::from_text(&text, &|_| false).unwrap();
    find_decimal_mark(grid.rows(), &[1], grid.separator).ok()
}

#[test]
fn a_decimal_mark_needs_evidence() {
    let mark = |separator, cells: &[&str]| {
        mark_of(separator, &cells.iter().map(|&it| it.into()).collect::<Vec<_>>())
    };
    assert_eq!(mark(';', &["1,216", "0,5"]), Some(Comma));
    assert_eq!(mark(';', &["1,216", "0.5"]), Some(Point));
    assert_eq!(mark(',', &["1.216", "344"]), Some(Point));
    assert_eq!(mark(';', &["1,216", "344"]), None);
    assert_eq!(mark('\t', &["5.000", "344"]), None);
    let mut many: Vec<String> = (100..200).map(|rest| format!("1,{rest}")).collect();
    assert_eq!(mark_of(';', &many), None);
    many.push("344".into());
    assert_eq!(mark_of(';', &many), Some(Point));
}

#[test]
fn dates() {
    // From `date -ud '2024-03-05 13:00' +%s`.
    const INSTANT: i64 = 1_709_643_600;
    for text in [
        "2024-03-05 13:00",
        "2024-03-05T13:00:00.000Z",
        "2024-03-05T12:59:59.999",
        "2024-03-05T14:00+01:00",
        "2024-03-05 08:00:00-0500",
        "2024-03-05T18:30+05:30",
        "2024/3/5 13:00 UTC",
        "20240305:1300",
        "20240305T130000Z",
        "05.03.2024 14:00 MEZ",
        "5.3.24 13.00",
        "5. März 2024, 13:00 Uhr",
        "05-Mar-24 1:00 PM",
        "Tue, Mar 5, 2024 7 a.m. CST",
        "2024年3月5日 13:00",
    ] {
        assert_eq!(parse_instant(text), Ok(INSTANT), "{text}");
    }
    assert_eq!(parse_instant("2024-03-04 24:00"), parse_instant("Mar 5, 2024 12:00 AM"));
    for text in [
        "2023-02-29",
        "2024-03-05 25:00",
        "2024-03-05 13:00 PM",
        "03/05/2024",
        "2024-03-05 13:00 XYZ",
        "13:00",
        "2024",
    ] {
        assert!(parse_instant(text).is_err(), "{text}");
    }
}

#[test]
fn zones_and_units() {
    for (header, zone) in [
        ("Time (UTC)", Some("UTC")),
        ("Date (GMT+2)", Some("UTC+02:00")),
        ("time UTC -05:00", Some("UTC-05:00")),
        ("cet_cest_timestamp", Some("Europe/Brussels")),
        ("Zeit [Europe/Vienna]", Some("Europe/Vienna")),
        ("datetime_beginning_ept", Some("America/New_York")),
        ("Date/Time", None),
    ] {
        assert_eq!(Zone::in_header(header).map(|it| it.to_string()).as_deref(), zone, "{header}");
    }
    assert!("Europe/Berln".parse::<Zone>().unwrap_err().contains("Europe/Berlin"));
    let summed = ["kWh", "Wh/m2", "MW", "MWh/h", "EUR/MWh", "%"].map(Unit::is_summed);
    assert_eq!(summed, [true, true, false, false, false, false]);
}
