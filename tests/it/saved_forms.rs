//! However a table or a profile was saved, it gives the same answer.

use std::fs::{self, File};
use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, Int64Array, RecordBatch, StringArray};
use arrow::compute::cast;
use arrow::datatypes::{DataType, TimeUnit};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;

use crate::support::{Case, assert_close};

/// 1,200 MW at 10.5, and the other 300 MW at 40.
const COST: f64 = 1200.0 * 10.5 + 300.0 * 40.0;
const GENERATORS: &str =
    "name,bus,existing_mw,variable_cost_per_mwh\nKöln,A,1200,10.5\n007,A,500,40\n";

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn network_tables() {
    let semicolons =
        "name;bus;existing_mw;variable_cost_per_mwh\nKöln;A;1.200;10,5\n007;A;500;40\n";
    let forms: [Vec<u8>; 9] = [
        format!("\u{feff}{}", GENERATORS.replace('\n', "\r\n")).into(),
        utf16(&format!("\u{feff}{}", GENERATORS.replace(',', "\t"))),
        encoding_rs::WINDOWS_1252.encode(semicolons).0.into(),
        format!("sep=;\n{semicolons};;;\n").into(),
        GENERATORS.replace('\n', "\r").into(),
        format!("Plants, as of 2024\n\n{}\nTotal,,1700,\n", GENERATORS.replace(',', ", ")).into(),
        "Name ,BUS,Existing (MW),Variable cost per MWh\n,,MW,EUR/MWh\nKöln,A,\"1,200\",€10.5\n007,A,500 MW,4e1".into(),
        ",name,bus,existing_mw,variable_cost_per_mwh\n0,Köln,A,1200.0,10.5\n1,007,A,500.0,40.0\n".into(),
        "notes,variable_cost_per_mwh,existing_mw,bus,name\n\"old,\nbig\",10.5,1200,A,Köln\n,40,500,A,007\n".into(),
    ];
    for form in forms {
        let case = Case::new("").load(&[1500.0]);
        fs::write(case.path("network/generators.csv"), &form).unwrap();
        let results = case.solve(&[]);
        assert_close(results.objective(), COST, 1e-3);
        let names: Vec<String> =
            results.rows("capacities.csv").iter().map(|row| row["asset"].clone()).collect();
        assert_eq!(names, ["Köln", "007"], "{}", String::from_utf8_lossy(&form));
    }
}

#[test]
fn names_stay_as_typed() {
    let names = ["NA", "1e3", "1.50", "null", "TRUE", "Новая Москва"];
    let rows: String = names.iter().map(|name| format!("{name},A,1\n")).collect();
    let case = Case::new("").load(&[1.0]);
    let text = format!("name,bus,existing_mw\n{rows}=1+1,A,1\n");
    fs::write(case.path("network/generators.csv"), encoding_rs::WINDOWS_1251.encode(&text).0)
        .unwrap();
    for arguments in [&[][..], &["--set", "encoding=cp1251"]] {
        let rows = case.solve(arguments).rows("capacities.csv");
        assert!(
            rows.iter().map(|row| &row["asset"]).eq(names.iter().chain(&["'=1+1"])),
            "{rows:?}"
        );
    }
}

/// An xlsx file as a script writes it. A cell that reads as a number is stored as one, unless it
/// starts with a zero. A formula has the result that follows a second `=`, if any.
pub fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    const SCHEMAS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    const CALCULATE: &str = "<calcPr fullCalcOnLoad=\"1\"/>";
    let relation = |id: &str, kind: &str, target: &str| {
        format!("<Relationship Id=\"{id}\" Type=\"{SCHEMAS}/{kind}\" Target=\"{target}\"/>")
    };
    let cell = |text: &str| match text.parse::<f64>() {
        Ok(_) if !text.starts_with("00") => format!("<c><v>{text}</v></c>"),
        _ if text.starts_with('=') => {
            let (formula, result) = text[1..].split_once('=').unwrap_or((&text[1..], ""));
            format!("<c><f>{formula}</f><v>{result}</v></c>")
        }
        _ => format!("<c t=\"inlineStr\"><is><t>{text}</t></is></c>"),
    };
    let (mut list, mut relations, mut files) = (String::new(), String::new(), Vec::new());
    for (name, text) in sheets {
        list += &format!("<sheet name=\"{name}\" r:id=\"{name}\"/>");
        relations += &relation(name, "worksheet", &format!("worksheets/{name}.xml"));
        let row =
            |line: &str| format!("<row>{}</row>", line.split(',').map(cell).collect::<String>());
        let rows: String = text.lines().map(row).collect();
        files.push((
            format!("xl/worksheets/{name}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
    }
    let root = relation("book", "officeDocument", "xl/workbook.xml");
    files.extend([
        ("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")),
        (
            "xl/workbook.xml".into(),
            format!(
                "<workbook xmlns:r=\"{SCHEMAS}\"><sheets>{list}</sheets>{CALCULATE}</workbook>"
            ),
        ),
        (
            "xl/_rels/workbook.xml.rels".into(),
            format!("<Relationships>{relations}</Relationships>"),
        ),
    ]);
    zip(&files)
}

pub fn zip(files: &[(String, String)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in files {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut archive, text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_formula_counts_only_with_its_result() {
    let case = Case::new("").load(&[100.0]);
    let save = |cost: &str| {
        let text =
            format!("name,bus,existing_mw,variable_cost_per_mwh,notes\ngas,A,100,{cost},=1+1");
        fs::write(case.path("network/generators.xlsx"), workbook(&[("Plants", &text)])).unwrap();
    };
    // openpyxl saves no result, and XlsxWriter saves 0.
    for unsaved in ["=20/0.5", "=20/0.5=0"] {
        save(unsaved);
        let place = "row 2, column variable_cost_per_mwh: \"=20/0.5\" is a formula whose result";
        case.run(&[]).exits(2).says(&[place]);
    }
    save("=20/0.5=40");
    assert_close(case.solve(&[]).objective(), 4000.0, 1e-6);

    let profile = workbook(&[("Load", "timestamp,A\n2030-01-01 00:00,=50*2")]);
    fs::remove_file(case.path("profiles/load.csv")).unwrap();
    fs::write(case.path("profiles/load.xlsx"), profile).unwrap();
    case.run(&[]).exits(2).says(&["\"=50*2\" is a formula"]);
}

#[test]
fn a_table_without_rows_draws_a_warning() {
    let case = Case::new("").load(&[1.0]).table("generators", GENERATORS);
    assert!(!case.run(&[]).exits(0).stderr.contains("no rows"));
    let case = case.table("loads", "name,bus,profile");
    case.run(&[]).exits(0).says(&["loads.csv: has a header but no rows"]);
}

#[test]
fn a_workbook_with_a_sheet_for_each_table() {
    let case = Case::new("").load(&[1500.0]);
    let book = workbook(&[
        ("Readme", "Our network"),
        ("Buses", "name\nA"),
        ("loads", "Demand\nname,bus,profile\nload,A,load/A"),
        ("generators", GENERATORS),
    ]);
    fs::write(case.path("network.xlsx"), &book).unwrap();
    let results = case.solve(&["--set", "network=network.xlsx"]);
    assert_close(results.objective(), COST, 1e-3);
    assert_eq!(results.rows("capacities.csv")[1]["asset"], "007");

    fs::write(case.path("network.xlsx"), &book[..book.len() / 2]).unwrap();
    case.run(&["--set", "network=network.xlsx"]).exits(2).says(&["network.xlsx: cannot be read"]);
}

fn write_load(case: &Case, columns: Vec<(&str, ArrayRef)>, compression: Compression) {
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let properties = WriterProperties::builder().set_compression(compression).build();
    let file = File::create(case.path("profiles/load.parquet")).unwrap();
    let mut writer = ArrowWriter::try_new(file, batch.schema(), Some(properties)).unwrap();
    writer.write(&batch).unwrap();
    writer.close().unwrap();
}

#[test]
fn parquet_profiles() {
    let seconds: ArrayRef = Arc::new(Int64Array::from(vec![1_893_456_000, 1_893_459_600]));
    let in_unit = |unit, zone: Option<&str>| {
        let times = cast(&seconds, &DataType::Timestamp(TimeUnit::Second, zone.map(Into::into)));
        cast(&times.unwrap(), &DataType::Timestamp(unit, zone.map(Into::into))).unwrap()
    };
    let text: ArrayRef =
        Arc::new(StringArray::from(vec!["2030-01-01T01:00+01:00", "2030-01-01T02:00+01:00"]));
    let dictionary = |values| DataType::Dictionary(Box::new(DataType::Int8), Box::new(values));
    let forms = [
        ("timestamp", in_unit(TimeUnit::Millisecond, None), DataType::Float32, Compression::SNAPPY),
        (
            "__index_level_0__",
            in_unit(TimeUnit::Nanosecond, Some("+01:00")),
            DataType::Int32,
            Compression::LZ4_RAW,
        ),
        (
            "time",
            in_unit(TimeUnit::Microsecond, Some("UTC")),
            dictionary(DataType::Float64),
            Compression::ZSTD(Default::default()),
        ),
        (
            "timestamp",
            cast(&text, &dictionary(DataType::Utf8)).unwrap(),
            DataType::Decimal128(9, 2),
            Compression::GZIP(Default::default()),
        ),
        ("timestamp", seconds.clone(), DataType::UInt16, Compression::BROTLI(Default::default())),
    ];
    let case = Case::new("time.periods = [{ start = 2030-01-01T01:00:00, hours = 1 }]")
        .table("loads", "name,bus,profile\nload,A,load/A")
        .table("generators", GENERATORS);
    for (name, times, kind, compression) in forms {
        let values = cast(&Float64Array::from(vec![7.0, 1500.0]), &kind).unwrap();
        write_load(&case, vec![("A", values), (name, times)], compression);
        assert_close(case.solve(&[]).objective(), COST, 1e-3);
    }

    let whole = fs::read(case.path("profiles/load.parquet")).unwrap();
    let mut overwritten = whole.clone();
    overwritten[4..60].fill(0xff);
    for damaged in [&whole[..whole.len() - 9], &overwritten, &[]] {
        fs::write(case.path("profiles/load.parquet"), damaged).unwrap();
        case.run(&[]).exits(2).says(&["load.parquet: cannot be read as Parquet"]);
    }
}
