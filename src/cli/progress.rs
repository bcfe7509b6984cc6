//! Progress bars, and Ctrl-C.

use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::console;
use crate::error::Error;
use crate::solve::{Options, Progress};

const TICKS: u64 = 100;

/// A bar on standard error, if that is a terminal.
pub fn bar(length: u64, template: &str) -> Option<ProgressBar> {
    let style = ProgressStyle::with_template(template).ok()?.progress_chars("=> ");
    std::io::stderr().is_terminal().then(|| {
        let bar = ProgressBar::new(length).with_style(style).with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(Duration::from_millis(200));
        bar
    })
}

/// Solves with a bar that follows the gap.
pub fn watch<T>(name: &str, options: &Options, solve: impl FnOnce(&Options) -> T) -> T {
    // A log that is printed takes the bar's place.
    let shown = || bar(TICKS, "{prefix} [{bar:24}] {elapsed} {wide_msg}");
    let Some(bar) = options.on_log.is_none().then(shown).flatten() else {
        return solve(options);
    };
    bar.set_prefix(console::printable(name));
    let shown = bar.clone();
    let on_progress = Some(Arc::new(move |progress| show(&shown, progress)) as _);
    let solved = solve(&Options { on_progress, ..options.clone() });
    bar.finish_and_clear();
    solved
}

/// The bar fills as the gap's digits close on those of its target.
fn show(bar: &ProgressBar, progress: Progress) {
    let mut message = format!("{}, iteration {}", progress.stage, progress.iteration);
    if progress.gap.is_finite() {
        let closed = progress.gap.max(1e-12).ln() / progress.target_gap.max(1e-12).ln();
        bar.set_position((closed.clamp(0.0, 1.0) * TICKS as f64) as u64);
        message += &format!(", gap {:.1e}", progress.gap);
    }
    bar.set_message(message);
}

/// A flag that the first Ctrl-C sets. The second ends the program.
pub fn interrupt_flag(message: &'static str) -> Result<Arc<AtomicBool>, Error> {
    let flag = Arc::new(AtomicBool::new(false));
    let shared = flag.clone();
    let handler = move || {
        if shared.swap(true, Ordering::SeqCst) {
            std::process::exit(130);
        }
        console::note(format!("{message}; press Ctrl-C again to end at once"));
    };
    ctrlc::set_handler(handler)
        .map_err(|error| Error::Solver(format!("cannot listen for Ctrl-C: {error}")))?;
    Ok(flag)
}
