//! Imports and dependencies run one way, as the tables in `docs/architecture.md` say.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::files_under;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The cells of each row of the page's table whose header starts with `first`.
fn table(first: &str) -> Vec<Vec<String>> {
    let page = fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let rows = page.lines().skip_while(|line| !line.starts_with(&format!("| {first}"))).skip(2);
    let cells = |row: &str| row.split('|').map(|cell| cell.trim().replace('`', "")).collect();
    rows.map_while(|row| row.strip_prefix('|').map(cells)).collect()
}

/// Each file of Rust below a folder, with its code up to its tests.
fn sources(folder: &str) -> Vec<(PathBuf, String)> {
    let src = root().join(folder);
    let files = files_under(&src).into_iter().filter(|file| {
        file.extension().is_some_and(|it| it == "rs") && !file.iter().any(|part| part == "tests")
    });
    let read = |file: PathBuf| {
        let text = fs::read_to_string(src.join(&file)).unwrap();
        let lines = text.lines().take_while(|&line| line != "mod tests {");
        let code = lines.filter(|line| !line.trim_start().starts_with("//"));
        (file, code.collect::<Vec<_>>().join("\n"))
    };
    files.map(read).collect()
}

/// The names that follow `prefix`, alone or first in each item of a list in braces.
fn named_after<'a>(prefix: &'a str, code: &'a str) -> impl Iterator<Item = &'a str> {
    let items = code.split(prefix).skip(1).flat_map(|rest| {
        let (mut depth, mut starts) = (0, vec![rest]);
        for (at, sign) in rest.char_indices() {
            depth += i32::from(sign == '{') - i32::from(sign == '}');
            match (depth, sign) {
                (0, _) => break,
                (1, '{' | ',') => starts.push(&rest[at + 1..]),
                _ => {}
            }
        }
        starts
    });
    let name =
        |item: &'a str| item.trim().split(|it: char| !it.is_alphanumeric() && it != '_').next();
    items.filter_map(name).filter(|name| !name.is_empty())
}

#[test]
fn imports_are_found_in_lists_too() {
    let code = "use crate::{a::{X, Y}, b};\nlet c = crate::c::Z { d, e };";
    assert_eq!(named_after("crate::", code).collect::<Vec<_>>(), ["a", "b", "c"]);
}

#[test]
fn each_module_imports_only_from_those_above_it() {
    let rows = table("`src/`");
    let modules: Vec<&str> =
        rows.iter().filter_map(|row| row[0].split(['/', '.']).next()).collect();
    let is_crate = |name: &str| ["error", "system"].contains(&name);
    let rank = |name: &str| modules.iter().position(|&module| module == name);
    for (file, code) in sources("src") {
        let module = file.iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs");
        if ["lib", "main"].contains(&module) {
            continue;
        }
        let own = rank(module).unwrap_or_else(|| panic!("{module} is not in the table"));
        for used in named_after("crate::", &code) {
            assert!(
                is_crate(used) || rank(used).is_some_and(|rank| rank <= own),
                "{file:?} imports {used}"
            );
        }
    }
}

#[test]
fn studies_and_the_analysis_keep_to_themselves() {
    for (file, code) in sources("src") {
        if let Ok(inside) = file.strip_prefix("studies") {
            let levels = inside.iter().count() - usize::from(inside.ends_with("mod.rs"));
            let prefixes = ["crate::studies::", &"super::".repeat(levels.max(1))];
            for used in prefixes.iter().flat_map(|prefix| named_after(prefix, &code)) {
                assert!(used == "shared" || inside.starts_with(used), "{file:?} imports {used}");
            }
        }
        let uses_model = ["gridplan_model", "gridplan_program", "gridplan_solvers"]
            .iter()
            .any(|it| code.contains(it));
        assert!(
            !uses_model || !file.starts_with("analysis"),
            "{file:?} shares code with the model"
        );
    }
}

#[test]
fn each_crate_depends_on_those_that_the_page_names() {
    let rows = table("`crates/`");
    for folder in fs::read_dir(root().join("crates")).unwrap().map(Result::unwrap) {
        let name = folder.file_name().into_string().unwrap();
        let row = rows.iter().find(|row| row[0] == name);
        let row = row.unwrap_or_else(|| panic!("{name} is not in the table"));
        let manifest = fs::read_to_string(folder.path().join("Cargo.toml")).unwrap();
        let manifest: toml::Table = manifest.parse().unwrap();
        let needs = manifest.get("dependencies").and_then(toml::Value::as_table);
        let needs: Vec<&str> =
            needs.into_iter().flat_map(|it| it.keys().map(String::as_str)).collect();
        let own: BTreeSet<&str> =
            needs.iter().filter_map(|it| it.strip_prefix("gridplan-")).collect();
        assert_eq!(own, row[2].split(", ").filter(|it| !it.is_empty()).collect(), "{name}");
        let calls_solver = needs.iter().any(|it| ["highs", "highs-sys", "clarabel"].contains(it));
        assert_eq!(calls_solver, name == "solvers", "{name}");
    }
}

#[test]
fn what_concerns_the_whole_process_or_one_system_has_one_place() {
    let rules: [(&[&str], &[&str]); 3] = [
        (&["os::unix", "os::windows", "rustix::", "libc::", "current_exe"], &["src/platform"]),
        (&["set_hook", "ctrlc::", "global_allocator"], &["src/cli", "src/main.rs"]),
        (&["unsafe "], &["crates/solvers"]),
    ];
    for folder in ["src", "crates"] {
        for (file, code) in sources(folder) {
            let file = Path::new(folder).join(file);
            for (words, homes) in rules {
                let word = words.iter().find(|word| code.contains(*word));
                assert!(
                    word.is_none() || homes.iter().any(|home| file.starts_with(home)),
                    "{file:?} has {word:?}"
                );
            }
        }
    }
}

#[test]
fn without_default_features_fifty_packages_fewer_are_built() {
    let packages = |options: &[&str]| {
        let tree = ["tree", "--offline", "--package=gridplan", "--edges=no-dev", "--prefix=none"];
        let mut cargo = Command::new(env!("CARGO"));
        let listing = cargo.args(tree).args(options).current_dir(root()).output().unwrap();
        assert!(listing.status.success(), "{}", String::from_utf8_lossy(&listing.stderr));
        let listing = String::from_utf8(listing.stdout).unwrap();
        listing.lines().map(|line| line.trim_end_matches(" (*)")).collect::<BTreeSet<_>>().len()
    };
    let (all, fewest) = (packages(&[]), packages(&["--no-default-features"]));
    assert!(all >= fewest + 50, "{all} with them, {fewest} without");
}
