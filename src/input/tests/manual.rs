//! Keeps the tables of `docs/input.md` in step with the code. `UPDATE_MANUAL=1` rewrites them.

use std::fmt::Write;

use crate::input::limits;
use crate::input::network::columns::{Column, Empty, Kind, LAYOUTS};
use crate::input::scenario::keys::{self, Key};

fn column_table(columns: &[Column]) -> String {
    let mut table =
        "| Column | Unit | Values | If empty | Meaning |\n|---|---|---|---|---|\n".to_owned();
    for Column { name, unit, kind, empty, meaning } in columns {
        let values = match kind {
            Kind::Text => "text".to_owned(),
            Kind::Word(words) => words.join(", "),
            Kind::Flag => "true, false".to_owned(),
            Kind::Number(bounds) => bounds.to_string(),
            Kind::Varying(bounds) => format!("{bounds} ~"),
        };
        let empty = match empty {
            Empty::Required => "required".to_owned(),
            Empty::Is(number) => number.to_string(),
            Empty::Means(phrase) => (*phrase).to_owned(),
        };
        let unit = unit.replace('$', "money");
        writeln!(table, "| `{name}` | {unit} | {values} | {empty} | {meaning} |").unwrap();
    }
    table
}

fn key_table(keys: &[Key]) -> String {
    let row = |Key { name, manual: [default, meaning] }: &Key| {
        format!("| `{name}` | {default} | {meaning} |\n")
    };
    "| Key | Default | Meaning |\n|---|---|---|\n".to_owned()
        + &keys.iter().map(row).collect::<String>()
}

fn limit_table() -> String {
    let limits = [
        ("MiB in a scenario or recipe file", (limits::SCENARIO_BYTES >> 20) as usize),
        ("MiB in any other file", (limits::FILE_BYTES >> 20) as usize),
        ("Rows in a profile file, and steps", limits::ROWS),
        ("Columns in a file", limits::COLUMNS),
        ("Cells in a file", limits::CELLS),
        ("Rows in a network table", limits::COMPONENTS),
        ("Buses", limits::BUSES),
        ("Model years", limits::YEARS),
        ("Futures", limits::FUTURES),
        ("Buses and assets, times the steps of all years", limits::MODEL_SIZE),
    ];
    let rows = limits.map(|(things, limit)| format!("| {things} | {limit} |\n"));
    "| What | At most |\n|---|---|\n".to_owned() + &rows.concat()
}

#[test]
fn the_manual_has_the_tables_of_the_code() {
    let groups = LAYOUTS.iter().flat_map(|layout| layout.groups);
    let keys = [
        ("top", keys::TOP),
        ("economics", keys::ECONOMICS),
        ("horizon", keys::HORIZON),
        ("time", keys::TIME),
        ("period", keys::PERIOD),
        ("representative", keys::REPRESENTATIVE),
        ("investment", keys::INVESTMENT),
        ("policy", keys::POLICY),
        ("future", keys::FUTURE),
        ("risk", keys::RISK),
    ];
    let tables = (groups.map(|group| (group.title, column_table(group.columns))))
        .chain(keys.map(|(title, keys)| (title, key_table(keys))))
        .chain([("limits", limit_table())]);

    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/input.md");
    let manual = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    let mut updated = manual.clone();
    for (title, table) in tables {
        let mark = format!("<!-- {title} -->\n");
        let start = updated.find(&mark).unwrap_or_else(|| panic!("no {mark}")) + mark.len();
        let old = updated[start..].split_inclusive('\n').take_while(|line| line.starts_with('|'));
        updated.replace_range(start..start + old.map(str::len).sum::<usize>(), &table);
    }
    if std::env::var_os("UPDATE_MANUAL").is_some() {
        std::fs::write(path, updated).unwrap();
    } else {
        assert!(
            updated == manual,
            "docs/input.md is out of step; run the test with UPDATE_MANUAL=1"
        );
    }
}
