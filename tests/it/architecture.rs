//! Imports run one way, as the table in `docs/architecture.md` says.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::files_under;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Each file of the library below `src/`, with its code up to its tests.
fn sources() -> Vec<(PathBuf, String)> {
    let src = root().join("src");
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
    let page = fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let rows = page.lines().skip_while(|line| !line.starts_with("| `src/`")).skip(2);
    let modules: Vec<&str> =
        rows.map_while(|row| row.strip_prefix("| `")?.split(['/', '.']).next()).collect();
    let rank = |name: &str| modules.iter().position(|&module| module == name);
    for (file, code) in sources() {
        let module = file.iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs");
        if ["lib", "main"].contains(&module) {
            continue;
        }
        let own = rank(module).unwrap_or_else(|| panic!("{module} is not in the table"));
        for used in named_after("crate::", &code) {
            assert!(rank(used).is_some_and(|rank| rank <= own), "{file:?} imports {used}");
        }
    }
}

#[test]
fn studies_solvers_and_the_verifier_keep_to_themselves() {
    for (file, code) in sources() {
        if let Ok(inside) = file.strip_prefix("studies") {
            let levels = inside.iter().count() - usize::from(inside.ends_with("mod.rs"));
            let prefixes = ["crate::studies::", &"super::".repeat(levels.max(1))];
            for used in prefixes.iter().flat_map(|prefix| named_after(prefix, &code)) {
                assert!(used == "shared" || inside.starts_with(used), "{file:?} imports {used}");
            }
        }
        let calls_solver =
            ["highs::", "highs_sys::", "clarabel::"].iter().any(|it| code.contains(it));
        assert!(!calls_solver || file.starts_with("optimizer"), "{file:?} calls a solver");
        let uses_model =
            named_after("crate::", &code).any(|it| ["optimizer", "model", "solve"].contains(&it));
        assert!(
            !uses_model || !file.starts_with("analysis"),
            "{file:?} shares code with the model"
        );
    }
}
