//! Parquet and OpenDocument tell the time as CSV does.

use std::collections::HashMap;
use std::fs::{self, File};
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, Int64Array, RecordBatch, StringArray};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Field, Schema, TimeUnit};
use parquet::arrow::ArrowWriter;

use crate::profiles_import::{import_file, written};
use crate::saved_forms::zip;
use crate::support::Case;

/// 2021-07-01 00:00 UTC.
const START: i64 = 1_625_097_600;

type Column = (Field, ArrayRef);

fn whole(name: &str, values: [i64; 2], kind: DataType) -> Column {
    let array = cast(&Int64Array::from(values.to_vec()), &kind).unwrap();
    (Field::new(name, kind, true), array)
}

fn stamps(name: &str, hours: [i64; 2], zone: Option<&str>) -> Column {
    let kind = DataType::Timestamp(TimeUnit::Second, zone.map(Into::into));
    whole(name, hours.map(|hour| START + 3600 * hour), kind)
}

fn periods(frequency: &str, ticks: [i64; 2]) -> Column {
    let (field, array) = whole("__index_level_0__", ticks, DataType::Int64);
    let metadata = HashMap::from([
        ("ARROW:extension:name".to_owned(), "pandas.period".to_owned()),
        ("ARROW:extension:metadata".to_owned(), format!("{{\"freq\": \"{frequency}\"}}")),
    ]);
    (field.with_metadata(metadata), array)
}

fn save(path: &std::path::Path, mut columns: Vec<Column>) {
    let values = Arc::new(Float64Array::from(vec![0.5, 1.5]));
    columns.push((Field::new("x", DataType::Float64, true), values));
    let (fields, arrays): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
    let batch = RecordBatch::try_new(Arc::new(Schema::new(fields)), arrays).unwrap();
    let mut writer =
        ArrowWriter::try_new(File::create(path).unwrap(), batch.schema(), None).unwrap();
    writer.write(&batch).unwrap();
    writer.close().unwrap();
}

#[track_caller]
fn assert_imports(case: &Case, file: &str, flags: &str) {
    import_file(case, file, "x", flags).exits(0);
    let expected = ("2021-07-01T00:00:00Z".into(), vec![0.5, 1.5]);
    assert_eq!(written(&case.path("out.parquet"), "x"), expected);
}

#[test]
fn parquet_has_the_times_of_csv() {
    let (utc, berlin) = ("--timezone UTC", "--timezone Europe/Berlin");
    let zones: Column =
        (Field::new("tz", DataType::Utf8, true), Arc::new(StringArray::from(vec!["EDT"; 2])));
    let day = || stamps("day", [0, 0], None);
    for (columns, flags) in [
        (vec![stamps("hour_ending", [1, 2], None)], utc),
        (vec![stamps("Interval End", [1, 2], Some("UTC"))], ""),
        (vec![stamps("end", [1, 2], None), stamps("start", [0, 1], None)], utc),
        (vec![stamps("HourDK", [2, 3], None), stamps("HourUTC", [0, 1], None)], berlin),
        (vec![stamps("time", [-4, -3], None), zones], ""),
        (
            vec![
                stamps("time", [0, 1], Some("Europe/Berlin")),
                whole("hour", [2, 3], DataType::Int8),
            ],
            "",
        ),
        (vec![day(), whole("at", [0, 3_600_000], DataType::Duration(TimeUnit::Millisecond))], utc),
        (vec![periods("h", [0, 1].map(|hour| START / 3600 + hour))], utc),
        (vec![periods("60min", [0, 60].map(|minute| START / 60 + minute))], utc),
    ] {
        let case = Case::empty();
        save(&case.path("in.parquet"), columns);
        assert_imports(&case, "in.parquet", flags);
    }
}

#[test]
fn a_scenario_also_heeds_hour_ending_in_parquet() {
    let case = Case::new("time.periods = [{ start = 2021-07-01T00:00:00, hours = 1 }]")
        .table("loads", "name,bus,profile\nload,A,load/x")
        .table("generators", "name,bus,existing_mw,variable_cost_per_mwh\ngas,A,inf,1");
    save(&case.path("profiles/load.parquet"), vec![stamps("hour_ending", [1, 2], Some("UTC"))]);
    crate::support::assert_close(case.solve(&[]).objective(), 0.5, 1e-9);
}

#[test]
fn opendocument_has_times_of_day_and_formulas() {
    let case = Case::empty();
    let save = |second_value: &str| {
        let cell = |attributes: &str| format!("<table:table-cell {attributes}></table:table-cell>");
        let row = |cells: [&str; 3]| {
            format!("<table:table-row>{}</table:table-row>", cells.map(cell).concat())
        };
        let names = ["date", "time", "x"].map(|name| format!("office:string-value='{name}'"));
        let date = "office:date-value='2021-07-01'";
        let rows = [
            row([&names[0], &names[1], &names[2]]),
            row([date, "office:time-value='PT00H00M00S'", "office:value='0.5'"]),
            row([date, "office:time-value='PT00H59M59.999S'", second_value]),
        ];
        let content = format!("<table:table table:name='Data'>{}</table:table>", rows.concat());
        let parts = [
            ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
            ("META-INF/manifest.xml", "<manifest/>"),
            ("content.xml", &content),
        ];
        fs::write(case.path("in.ods"), zip(&parts.map(|(name, text)| (name.into(), text.into()))))
            .unwrap();
    };
    save("table:formula='of:=3/2' office:value='1.5'");
    assert_imports(&case, "in.ods", "--timezone UTC");
    save("table:formula='of:=3/2'");
    import_file(&case, "in.ods", "x", "--timezone UTC")
        .exits(2)
        .says(&["row 3", "\"=3/2\" is a formula"]);
}
