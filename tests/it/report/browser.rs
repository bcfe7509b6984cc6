//! Pages in headless Chromium.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Case, skip};

const HOSTILE: &str = "</script><img src=x onerror=alert(1)><!--`&\u{1}";

/// Opens a page, runs the body of an async function in it and returns what that returns. Fails on
/// any console message. Without Chromium the test is skipped, but not in CI.
fn probe(case: &Case, page: &str, width: u32, body: &str) -> Option<Value> {
    let script = include_str!("probe.js").replace("BODY();", body);
    let page = fs::read_to_string(case.path(page)).unwrap();
    fs::write(case.path("probe.html"), format!("{page}<script>{script}</script>")).unwrap();
    let mut chromium = Command::new("chromium");
    chromium.args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run"]);
    chromium.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]);
    chromium.args(["--enable-logging=stderr", "--virtual-time-budget=5000", "--dump-dom"]);
    // Chromium refuses to start its sandbox as root.
    let is_root = std::os::unix::fs::MetadataExt::uid(&case.path("").metadata().unwrap()) == 0;
    chromium.args(is_root.then_some("--no-sandbox")).arg(format!("--window-size={width},900"));
    chromium.arg(format!("--user-data-dir={}", case.path("browser").display()));
    let Ok(output) = chromium.arg(format!("file://{}", case.path("probe.html").display())).output()
    else {
        assert!(std::env::var_os("CI").is_none(), "chromium is missing");
        skip("a test needs chromium on the PATH");
        return None;
    };
    let log = String::from_utf8_lossy(&output.stderr);
    let messages: Vec<&str> = log.lines().filter(|line| line.contains(":CONSOLE")).collect();
    let [message] = messages[..] else { panic!("the probe must be the only message:\n{log}") };
    let answer = message.split("<answer>").nth(1).unwrap_or_else(|| panic!("{message}"));
    Some(serde_json::from_str(answer).unwrap())
}

/// A year of 2030 in which the load is 100 MW plus the hour of the day.
fn year_with_names(name: &str) -> Case {
    let load: Vec<f64> = (0..8760).map(|hour| f64::from(100 + hour % 24)).collect();
    let generators = format!(
        "name,bus,technology,existing_mw,max_mw,annual_cost_per_mw,variable_cost_per_mwh,heterogeneity
         {name},{name},{name},0,80,1000,10,0.5
         gas,A,gas,200,,,50,"
    );
    Case::new(&format!(
        "name = {}\ninvestment.model = \"choice\"\neconomics.currency = {0}",
        json!(name)
    ))
    .load(&load)
    .table("buses", &format!("name\nA\n{name}"))
    .table("generators", &generators)
    .table("links", &format!("name,from_bus,to_bus,existing_mw\nto {name},{name},A,60"))
}

#[test]
fn the_hourly_chart_zooms_from_a_year_to_a_day() {
    let case = year_with_names("wind");
    case.run(&[]).exits(0);
    let steps = "const year = [axis(), point(0.5)];
        press('Day');
        const day = [axis(), point(0.5 / 24), point(23.5 / 24)];
        press('Later');
        drag(6.5 / 24, 11.5 / 24);
        const dragged = point(0.01);
        press('All');
        return [year, day, dragged, axis()];";
    // The link carries 60 MW, and gas gives the rest. The middle of the year is on 2 July.
    let year = "1 Jan 2030 to 31 Dec 2030, UTC; daily means";
    let expected = json!([
        [year, "Mean from 2 Jul: wind 60 MW, gas 51.5 MW, demand 112 MW"],
        [
            "2 Jul 2030, UTC",
            "2 Jul 00:00: wind 60 MW, gas 40 MW, demand 100 MW",
            "2 Jul 23:00: wind 60 MW, gas 63 MW, demand 123 MW"
        ],
        "3 Jul 06:00: wind 60 MW, gas 46 MW, demand 106 MW",
        year
    ]);
    for width in [1200, 500] {
        let Some(answer) = probe(&case, "out/report.html", width, steps) else { return };
        assert_eq!(answer, expected);
    }
}

#[test]
fn hostile_names_stay_text_and_every_figure_saves_as_svg() {
    let case = year_with_names(HOSTILE);
    let cases =
        format!("[scenarios.{}]\n[scenarios.plain]\n\"economics.co2_price\" = 1", json!(HOSTILE));
    let sweep = "[sweep]\n\"generators.gas.variable_cost_per_mwh\" = [40, 60]";
    let case =
        case.file("sweep.toml", &format!("format = 1\nbase = \"scenario.toml\"\n{cases}\n{sweep}"));
    case.run(&[]).exits(0);
    case.gridplan(&["compare", "out", "--out", "compared"]).exits(0);
    case.gridplan(&["batch", "sweep.toml", "--out", "batch", "--no-hourly"]).exits(0);
    let steps = "if (document.querySelector('.hourly')) point(0.5);
        const saved = await Promise.all([...document.querySelectorAll('.save')].map(save));
        return {
            images: document.querySelectorAll('img').length,
            named: document.body.innerText.includes('<' + '/script><img src=x onerror=alert(1)>'),
            overflows: document.documentElement.scrollWidth > innerWidth,
            saved: [...new Set(saved)],
        };";
    for page in ["out/report.html", "compared/report.html", "batch/report.html"] {
        let Some(answer) = probe(&case, page, 500, steps) else { return };
        let sound = json!({ "images": 0, "named": true, "overflows": false, "saved": ["svg"] });
        assert_eq!(answer, sound, "{page}");
    }
}
