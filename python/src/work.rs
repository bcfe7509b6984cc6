//! Runs Rust on threads of its own, while Python goes on and listens for Ctrl-C.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use clap::ValueEnum;
use gridplan::{Error, Options, Progress};
use pyo3::exceptions::PyOSError;
use pyo3::import_exception;
use pyo3::prelude::*;

import_exception!(gridplan._errors, InputError);
import_exception!(gridplan._errors, SolverError);

/// How often signals are looked for, and progress is shown.
const PAUSE: Duration = Duration::from_millis(100);
/// How long interrupted work is waited for. After that it winds down alone.
const PATIENCE: Duration = Duration::from_secs(1);

/// How to solve, and whom to tell how it goes.
#[pyclass(frozen)]
#[derive(Default)]
pub struct Settings {
    options: Options,
    /// Zero for one on each core.
    threads: usize,
    show: Option<Py<PyAny>>,
}

#[pymethods]
impl Settings {
    #[new]
    fn new(
        method: &str,
        solver: &str,
        gap: Option<f64>,
        time_limit: Option<f64>,
        threads: Option<i64>,
        show: Option<Py<PyAny>>,
    ) -> PyResult<Self> {
        let refuse = |name: &str, value: f64, remedy: &str| {
            Err(InputError::new_err(format!("{name} is {value}; give {remedy}")))
        };
        if let Some(gap) = gap.filter(|gap| !(0.0..1.0).contains(gap)) {
            return refuse("gap", gap, "a share from 0 to below 1, such as 1e-4");
        } else if let Some(limit) = time_limit.filter(|limit| !(0.0..=1e9).contains(limit)) {
            return refuse("time_limit", limit, "a number of seconds from 0 to 1e9");
        } else if let Some(threads) = threads.filter(|threads| !(1..=4096).contains(threads)) {
            return refuse("threads", threads as f64, "a number from 1 to 4096");
        }
        let mut options = Options::default();
        (options.method, options.solver) = (word("method", method)?, word("solver", solver)?);
        (options.gap, options.time_limit) = (gap, time_limit.map(Duration::from_secs_f64));
        Ok(Self { options, threads: threads.unwrap_or(0) as usize, show })
    }
}

fn word<Choice: ValueEnum>(name: &str, text: &str) -> PyResult<Choice> {
    Choice::from_str(text, true).map_err(|_| {
        let known = Choice::value_variants().iter().filter_map(Choice::to_possible_value);
        let known: Vec<String> = known.map(|value| value.get_name().to_owned()).collect();
        InputError::new_err(format!("{name} is {text:?}; use one of {}", known.join(", ")))
    })
}

impl Settings {
    /// No pool outlives its work, so the process can still be forked.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce(Options) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let (mut options, latest) = (self.options.clone(), Arc::new(Mutex::new(None::<Progress>)));
        options.interrupt = Arc::default();
        let (interrupt, shared) = (options.interrupt.clone(), latest.clone());
        let note = move |it: Progress| drop(shared.lock().map(|mut last| last.replace(it)));
        options.on_progress = Some(Arc::new(note));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).build();
        let pool = pool.map_err(|error| SolverError::new_err(format!("cannot start: {error}")))?;
        let (sender, receiver) = mpsc::channel();
        pool.spawn(move || drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(options))))));

        let receiver = Mutex::new(receiver);
        let wait = |time| py.detach(|| receiver.lock().ok()?.recv_timeout(time).ok());
        loop {
            if let Some(ended) = wait(PAUSE) {
                return ended.map_err(internal_error)?.map_err(exception);
            }
            let progress = latest.lock().ok().and_then(|mut latest| latest.take());
            let show = |()| match self.show.as_ref().zip(progress) {
                Some((show, it)) => show.call1(py, (it.stage, it.iteration, it.gap)).map(drop),
                None => Ok(()),
            };
            if let Err(error) = py.check_signals().and_then(show) {
                interrupt.store(true, Ordering::SeqCst);
                wait(PATIENCE);
                return Err(error);
            }
        }
    }
}

/// Like [`Settings::run`], for work that solves nothing.
pub fn run<T: Send + 'static>(
    py: Python,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    Settings::default().run(py, |_| work())
}

fn internal_error(panic: Box<dyn Any + Send>) -> PyErr {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
    SolverError::new_err(format!("internal error: {text}"))
}

fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Input(faults) => {
            let faults = faults.into_iter().map(|it| (it.file, it.row, it.column, it.message));
            InputError::new_err((message, faults.collect::<Vec<_>>()))
        }
        Error::Write { source, .. } => match source.raw_os_error() {
            Some(number) => PyOSError::new_err((number, message)),
            None => PyOSError::new_err(message),
        },
        _ => SolverError::new_err(message),
    }
}
