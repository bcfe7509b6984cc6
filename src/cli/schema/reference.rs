//! Writes `docs/reference.md` and `docs/scenario.schema.json` from the definitions, if
//! `UPDATE_MANUAL=1` is set, and else checks that they are as it would write them.

use clap::ValueEnum;
use indexmap::IndexMap;
use toml::Value;

use super::File;
use crate::input::document::{Absent, Key, Kind, whole_numbers};
use crate::input::limits;
use crate::input::network::columns::{self, Column, Empty, LAYOUTS};

const HEAD: &str = "\
# Reference of keys and columns

<!-- Do not edit: `UPDATE_MANUAL=1 cargo test --release --lib reference` writes this page. -->

Every key and column that gridplan reads, from the definitions that its checks use. Paths are
relative to the file that names them. `gridplan schema` gives the keys
[to an editor](input.md#checks-in-an-editor).

| Values | Meaning |
|---|---|
| list (…) | A list of such values. A list of one may be written as its item |
| by name (…) | A table of such values, under names that you choose: a technology, a year, a key |
| ~ | The column takes a number, or a profile written `FILE/COLUMN` |
| ↗ | The column can [change by year](pathways.md#values-by-year) |
";

fn page() -> String {
    let mut sections = Vec::new();
    for &file in File::value_variants() {
        let (title, kind) = file.definition();
        let explanation = match file {
            File::Scenario => "input.md#scenario-file",
            File::Sweep => "batch.md#the-sweep-file",
            File::Recipe => "profiles.md#recipes",
            File::Calibrate => "calibration.md",
            File::Frontier => "frontier.md",
            File::Screening => "economics.md#screening",
            File::Phaseout => "phaseout.md",
            File::Sites => "sites.md",
            File::Cofire => "cofire.md",
        };
        sections.push((title, explanation, tables("", kind)));
    }
    sections.insert(1, ("Network", "input.md#network-tables", network()));
    let mut contents = "\n| Reference | Explanation |\n|---|---|\n".to_owned();
    let mut body = String::new();
    for (title, link, text) in sections {
        let anchor = title.to_lowercase().replace(' ', "-");
        let page = link.split('#').next().unwrap();
        contents += &format!("| [{title}](#{anchor}) | [{page}]({link}) |\n");
        body += &format!("\n## {title}\n{text}");
    }
    format!("{HEAD}{contents}{body}\n## Limits\n{}", limit_table())
}

/// All tables of keys or columns that are at `path` or below it.
fn tables(path: &str, kind: &Kind) -> String {
    let mut text = String::new();
    let variants: Vec<&Kind> =
        kind.alternatives().iter().filter(|kind| matches!(kind, Kind::Table(_))).collect();
    if !variants.is_empty() {
        let heading = if path.is_empty() { String::new() } else { format!("\n### `[{path}]`\n") };
        text = format!("{heading}\n{}", key_table(&variants));
    }
    for key in variants.iter().flat_map(|variant| variant.keys()) {
        text += &tables(format!("{path}.{}", key.name).trim_start_matches('.'), &key.kind);
    }
    for kind in kind.alternatives() {
        text += &match kind {
            Kind::List(item) => tables(path, item),
            Kind::Named(value) => tables(&format!("{path}.NAME"), value),
            Kind::Rows(layout) => {
                format!("\n### Columns of `{path}`\n\n{}", column_table(layout.columns(), false))
            }
            _ => String::new(),
        };
    }
    text
}

/// Keys that differ only in name share a row. With several kinds, a row says which it is for.
fn key_table(variants: &[&Kind]) -> String {
    let mut rows = IndexMap::<(String, String), Vec<&str>>::new();
    for variant in variants {
        let keys: Vec<(&Key, String)> = variant.keys().map(|key| (key, cells(key))).collect();
        for alike in keys.chunk_by(|one, other| one.1 == other.1) {
            let names: Vec<_> = alike.iter().map(|(key, _)| name(key.name, key.former)).collect();
            rows.entry((names.join(", "), alike[0].1.clone())).or_default().extend(variant.tag());
        }
    }
    let all: Vec<&str> = variants.iter().filter_map(|variant| variant.tag()).collect();
    if all.is_empty() {
        let rows = rows.keys().map(|(names, cells)| format!("| {names} | {cells} |\n"));
        return "| Key | Values | If absent | Meaning |\n|---|---|---|---|\n".to_owned()
            + &rows.collect::<String>();
    }
    rows.sort_by_key(|_, tags| tags.len() > 1);
    let row = |((names, cells), tags): (&(String, String), &Vec<&str>)| {
        let others: Vec<&str> = all.iter().copied().filter(|tag| !tags.contains(tag)).collect();
        let kinds = match tags[..] {
            [tag] => tag.to_owned(),
            _ if others.is_empty() => "all".to_owned(),
            _ => format!("all but {}", others.join(", ")),
        };
        format!("| {kinds} | {names} | {cells} |\n")
    };
    "| For | Key | Values | If absent | Meaning |\n|---|---|---|---|---|\n".to_owned()
        + &rows.iter().map(row).collect::<String>()
}

fn name(name: &str, former: Option<&str>) -> String {
    format!("`{name}`") + &former.map(|it| format!(" (formerly `{it}`)")).unwrap_or_default()
}

fn cells(key: &Key) -> String {
    let absent = match key.absent {
        Absent::Required => "required".to_owned(),
        Absent::Is(default) => format!("`{}`", default.replace('\'', "\"")),
        Absent::Means(phrase) => phrase.to_owned(),
    };
    format!("{} | {absent} | {}", values(&key.kind), key.meaning)
}

fn values(kind: &Kind) -> String {
    match kind {
        Kind::Text => "text".into(),
        Kind::Path => "a path".into(),
        Kind::Rows(_) => "the path of a table".into(),
        Kind::Profile => "`FILE/COLUMN`".into(),
        Kind::Date => "a date, or a date and time".into(),
        Kind::Word(words) => words.join(", "),
        Kind::Flag => "true, false".into(),
        Kind::Off => "false".into(),
        Kind::Number(bounds) => bounds.to_string(),
        Kind::Whole(least, most) => whole_numbers(*least, *most),
        Kind::List(Kind::Any) => "list".into(),
        Kind::List(item) => format!("list ({})", values(item)),
        Kind::Table(_) => "a table".into(),
        Kind::Named(Kind::Any) => "by name".into(),
        Kind::Named(value) => format!("by name ({})", values(value)),
        Kind::Either(kinds) => {
            let mut each: Vec<String> = kinds.iter().map(values).collect();
            each.dedup();
            each.join("; or ")
        }
        Kind::Any => "anything".into(),
    }
}

/// Each table's own columns, and then the groups that tables add to them.
fn network() -> String {
    let mut sections = IndexMap::new();
    for layout in LAYOUTS {
        let link = |group: &&columns::Group| {
            let title = group.title.to_lowercase();
            format!("[{title}](#{})", title.replace(' ', "-"))
        };
        let added: Vec<String> = layout.groups[1..].iter().map(link).collect();
        let note = match added.is_empty() {
            true => String::new(),
            false => format!("It also has {}.\n\n", added.join(", ")),
        };
        let own = layout.groups[0];
        sections.insert(own.title, note + &column_table(own.columns.iter(), layout.takes_paths()));
    }
    for group in LAYOUTS.iter().flat_map(|layout| &layout.groups[1..]) {
        sections.insert(group.title, column_table(group.columns.iter(), true));
    }
    sections.iter().map(|(title, text)| format!("\n### {title}\n\n{text}")).collect()
}

fn column_table(columns: impl Iterator<Item = &'static Column>, takes_paths: bool) -> String {
    let row = |column: &Column| {
        let values = match column.kind {
            columns::Kind::Text => values(&Kind::Text),
            columns::Kind::Word(words) => values(&Kind::Word(words)),
            columns::Kind::Flag => values(&Kind::Flag),
            columns::Kind::Number(bounds) => bounds.to_string(),
            columns::Kind::Varying(bounds) => format!("{bounds} ~"),
        };
        let values = values + if takes_paths && column.changes_by_year() { " ↗" } else { "" };
        let empty = match column.empty {
            Empty::Required => "required".to_owned(),
            Empty::Is(number) => number.to_string(),
            Empty::Means(phrase) => phrase.to_owned(),
        };
        let (name, unit) = (name(column.name, column.former), column.unit.replace('$', "money"));
        format!("| {name} | {unit} | {values} | {empty} | {} |\n", column.meaning)
    };
    "| Column | Unit | Values | If empty | Meaning |\n|---|---|---|---|---|\n".to_owned()
        + &columns.map(row).collect::<String>()
}

fn limit_table() -> String {
    let limits = [
        ("MiB in a TOML file", (limits::SCENARIO_BYTES >> 20) as usize),
        ("MiB in any other file", (limits::FILE_BYTES >> 20) as usize),
        ("MiB in a workbook, unpacked", (limits::UNPACKED_BYTES >> 20) as usize),
        ("Labels that a table is spread by", limits::LABELS),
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
    "\nLarger inputs are refused before any model is built.\n\n| What | At most |\n|---|---|\n"
        .to_owned()
        + &rows.concat()
}

fn keep_in_step(name: &str, text: &str) {
    let path = format!("{}/docs/{name}", env!("CARGO_MANIFEST_DIR"));
    if std::env::var_os("UPDATE_MANUAL").is_some() {
        std::fs::write(&path, text).unwrap();
    }
    let stored = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(stored == text, "docs/{name} is out of step; run the test with UPDATE_MANUAL=1");
}

#[test]
fn the_reference_is_that_of_the_definitions() {
    keep_in_step("reference.md", &page());
}

#[test]
fn the_stored_schema_is_that_of_the_definitions() {
    keep_in_step("scenario.schema.json", &format!("{:#}\n", File::Scenario.schema()));
}

/// A default that did not fit would read as no value.
#[test]
fn every_default_is_of_its_keys_kind() {
    fn fits(value: &Value, kind: &Kind) -> bool {
        match (kind, value) {
            (Kind::Text, Value::String(_)) | (Kind::Flag, Value::Boolean(_)) => true,
            (Kind::Word(words), _) => words.contains(&value.to_string().trim_matches('"')),
            (Kind::Number(bounds), _) => {
                value.clone().try_into().is_ok_and(|number| bounds.contains(number))
            }
            (Kind::Whole(least, most), Value::Integer(number)) => (least..=most).contains(&number),
            (Kind::Either(kinds), _) => kinds.iter().any(|kind| fits(value, kind)),
            (Kind::List(item), Value::Array(items)) => items.iter().all(|it| fits(it, item)),
            (Kind::Named(each), Value::Table(table)) => table.values().all(|it| fits(it, each)),
            (Kind::Table(_), Value::Table(table)) => {
                kind.keys().all(|key| table.get(key.name).is_some_and(|it| fits(it, &key.kind)))
            }
            _ => false,
        }
    }
    fn check(kind: &Kind) {
        for key in kind.keys() {
            assert!(key.default().is_none_or(|value| fits(&value, &key.kind)), "{}", key.name);
            check(&key.kind);
        }
        match kind {
            Kind::List(inner) | Kind::Named(inner) => check(inner),
            Kind::Either(kinds) => kinds.iter().for_each(check),
            _ => {}
        }
    }
    File::value_variants().iter().for_each(|file| check(file.definition().1));
}
