//! The `[grid]` table: losses and contingencies.

use toml::Value;

use super::reserves::named;
use crate::input::document::{Entry, keys};
use crate::system::{GridRules, System};

keys! { pub GRID:
    "loss_segments", Whole(0, 100), Is("0"), "The tangents that stand for each line's [losses](operation.md#line-losses), in each direction; with 0 there are none";
    "contingencies", Either(&[Word(&["none", "lines", "branches"]), List(&Text)]), Is("'none'"), "The lines of which [any one may fail](operation.md#n-1-security): none, all but those of the technology `transformer`, all, or those named";
}

const TRANSFORMER: &str = "transformer";

pub fn read(grid: &Entry, system: &mut System) {
    let (segments, outages) = (grid.get("loss_segments"), grid.get("contingencies"));
    let contingencies = match outages.value {
        Some(Value::Array(_)) => named(
            &outages,
            "line",
            &system.lines.iter().map(|it| it.name.as_str()).zip(0..).collect(),
        ),
        _ if matches!(outages.word(), Some("lines" | "branches")) => {
            let fails = |&line: &usize| {
                outages.word() == Some("branches") || system.lines[line].technology != TRANSFORMER
            };
            let lines: Vec<usize> = (0..system.lines.len()).filter(fails).collect();
            if lines.is_empty() {
                outages.warn("has no effect, since there are no lines; links do not fail");
            }
            lines
        }
        _ => Vec::new(),
    };
    system.grid = GridRules { loss_segments: segments.whole().unwrap_or(0), contingencies };
    if system.grid.loss_segments > 0 && !system.lines.iter().any(|line| system.has_losses(line)) {
        segments.warn("has no effect, since no line has a resistance_pu");
    }
}
