//! The log of a run: every iteration of every attempt.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::{Options, Progress};
use gridplan_solvers::Control;

const DEFAULT_GAP: f64 = 1e-6;
const DEFAULT_WHOLE_NUMBER_GAP: f64 = 1e-4;

/// One run's clock and log.
pub struct Journal {
    options: Options,
    start: Instant,
    memory: Option<u64>,
    pages: Mutex<Pages>,
}

#[derive(Default)]
struct Pages {
    text: String,
    /// The last iteration, in words.
    latest: Option<String>,
}

impl Journal {
    /// Starts the clock.
    pub fn new(options: &Options) -> Arc<Self> {
        let (options, pages) = (options.clone(), Mutex::default());
        let memory = crate::platform::resources::memory();
        Arc::new(Self { options, start: Instant::now(), memory, pages })
    }

    pub fn control(self: &Arc<Self>, has_integers: bool) -> Control {
        let Options { gap, time_limit, .. } = self.options;
        let gap = gap.unwrap_or(if has_integers { DEFAULT_WHOLE_NUMBER_GAP } else { DEFAULT_GAP });
        let (observer, logger) = (self.clone(), self.clone());
        Control {
            gap,
            is_fine: false,
            is_rough: false,
            deadline: time_limit.and_then(|limit| self.start.checked_add(limit)),
            // Half of what the limit may be passed by. The rest is for checking and writing.
            grace: Duration::from_secs(1) + time_limit.unwrap_or_default() / 20,
            interrupt: self.options.interrupt.clone(),
            memory: self.memory,
            observer: Some(Arc::new(move |stage, iteration, reached| {
                observer.observe(Progress { stage, iteration, gap: reached, target_gap: gap });
            })),
            logger: Some(Arc::new(move |line| logger.write(line))),
        }
    }

    pub fn write(&self, line: &str) {
        let line = format!("{:9.3} s  {line}", self.start.elapsed().as_secs_f64());
        self.with_pages(|pages| pages.text.extend([&line, "\n"]));
        self.options.on_log.iter().for_each(|on_log| on_log(&line));
    }

    pub fn text(&self) -> String {
        self.with_pages(|pages| pages.text.clone())
    }

    /// A sentence on the last iteration.
    pub fn how_far(&self) -> String {
        match self.with_pages(|pages| pages.latest.clone()) {
            Some(latest) => format!("It got as far as: {latest}."),
            None => "It had not finished a first iteration.".to_owned(),
        }
    }

    fn observe(&self, progress: Progress) {
        let mut line = format!("{}, iteration {}", progress.stage, progress.iteration);
        if progress.gap.is_finite() {
            line += &format!(", gap {:.1e}", progress.gap);
        }
        // A solver may tell of one iteration many times.
        if self.with_pages(|pages| pages.latest.replace(line.clone())).as_ref() != Some(&line) {
            self.write(&line);
        }
        self.options.on_progress.iter().for_each(|on_progress| on_progress(progress));
    }

    fn with_pages<T>(&self, act: impl FnOnce(&mut Pages) -> T) -> T {
        act(&mut self.pages.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
