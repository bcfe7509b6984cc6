//! Runs workers side by side, each within its share of the cores, the memory and the time.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::store::{Ending, Store};
use super::worker::{COMMAND, Order, Reply};
use super::{Program, Task};
use crate::platform;
use crate::platform::resources::{MEGABYTE, resident};

/// How often a worker's memory and time are looked at.
const WATCH: Duration = Duration::from_millis(25);
/// A worker is killed after its time limit, half as much again, and this.
const GRACE: Duration = Duration::from_secs(5);

pub struct Pool<'a> {
    pub program: &'a Program,
    pub store: &'a Store,
    /// What all orders have in common.
    pub order: Order,
    pub jobs: usize,
    pub cores: usize,
    /// Bytes, for all workers together.
    pub memory: Option<u64>,
    pub interrupt: &'a AtomicBool,
}

/// A scenario that has just ended.
pub struct Report<'a> {
    pub name: &'a str,
    pub ending: &'a Ending,
    pub seconds: f64,
}

enum Run {
    Replied(Reply),
    Failed(String),
    /// It passed this many bytes.
    TooLarge(u64),
    Interrupted,
}

impl Pool<'_> {
    /// Returns the endings that could not be written down, by scenario. Those that outgrow their
    /// share of the memory run again among half as many, and fail only alone.
    pub fn run<'t>(
        &self,
        mut tasks: Vec<&'t Task<'t>>,
        mut on_end: impl FnMut(Report),
    ) -> HashMap<String, Ending> {
        let mut unwritten = HashMap::new();
        let mut jobs = self.jobs;
        while !tasks.is_empty() {
            jobs = jobs.clamp(1, tasks.len());
            let mut too_large = Vec::new();
            self.round(&tasks, jobs, |task, run, seconds| {
                let failed = |reason| Reply { ending: Ending::failed(reason), wrote_result: false };
                let Reply { ending, wrote_result } = match run {
                    Run::Interrupted => return,
                    Run::TooLarge(_) if jobs > 1 => return too_large.push(task),
                    Run::TooLarge(bytes) => {
                        failed(format!("out of memory: it needs more than {} MB", bytes / MEGABYTE))
                    }
                    Run::Failed(reason) => failed(reason),
                    Run::Replied(reply) => reply,
                };
                let name = &task.variant.name;
                on_end(Report { name, ending: &ending, seconds });
                if self.store.note(task, Some(&ending).filter(|_| !wrote_result)).is_err() {
                    unwritten.insert(name.clone(), ending);
                }
            });
            (tasks, jobs) = (too_large, jobs / 2);
        }
        unwritten
    }

    fn round<'t>(
        &self,
        tasks: &[&'t Task<'t>],
        jobs: usize,
        mut on_run: impl FnMut(&'t Task<'t>, Run, f64),
    ) {
        let next = AtomicUsize::new(0);
        let (sender, runs) = mpsc::channel();
        std::thread::scope(|scope| {
            for sender in std::iter::repeat_n(sender, jobs) {
                let next = &next;
                scope.spawn(move || {
                    while let Some(&task) = tasks.get(next.fetch_add(1, Ordering::SeqCst))
                        && !self.interrupt.load(Ordering::SeqCst)
                    {
                        let start = Instant::now();
                        let run = self.supervise(task, jobs);
                        let run = run.unwrap_or_else(|error| {
                            Run::Failed(format!("its process failed: {error}"))
                        });
                        let _ = sender.send((task, run, start.elapsed().as_secs_f64()));
                    }
                });
            }
            runs.iter().for_each(|(task, run, seconds)| on_run(task, run, seconds));
        });
    }

    fn supervise(&self, task: &Task, jobs: usize) -> io::Result<Run> {
        let mut order = serde_json::to_vec(&Order {
            overrides: task.variant.overrides(),
            folder: self.store.result_folder(task),
            threads: (self.cores / jobs).max(1),
            ..self.order.clone()
        })?;
        order.push(b'\n');
        let (mut output, sink) = io::pipe()?;
        let mut worker = platform::in_own_group(&mut self.program.command()?)
            .arg(COMMAND)
            .stdin(Stdio::piped())
            .stdout(sink.try_clone()?)
            .stderr(sink)
            .spawn()?;
        let mut lifeline = worker.stdin.take();
        // A worker that is already dead is reported below, with its cause.
        let _ = lifeline.as_mut().map(|pipe| pipe.write_all(&order));
        let (sender, said) = mpsc::channel();
        std::thread::spawn(move || {
            let mut bytes = Vec::new();
            let _ = output.read_to_end(&mut bytes);
            sender.send(String::from_utf8_lossy(&bytes).into_owned())
        });

        let start = Instant::now();
        let share = self.memory.map(|bytes| bytes / jobs as u64);
        let deadline = self.order.time_limit.map(|limit| limit.mul_f64(1.5) + GRACE);
        let stopped = loop {
            if let Ok(text) = said.recv_timeout(WATCH) {
                let status = worker.wait()?;
                let reply =
                    text.lines().next_back().and_then(|line| serde_json::from_str(line).ok());
                let last_words: Vec<&str> = text.lines().rev().take(3).collect();
                let last_words = last_words.into_iter().rev().collect::<Vec<_>>().join(" ");
                let crash =
                    || Run::Failed(format!("crashed ({status}) {last_words}").trim().to_owned());
                return Ok(reply.map_or_else(crash, Run::Replied));
            } else if self.interrupt.load(Ordering::SeqCst) {
                break Run::Interrupted;
            } else if let Some(share) = share.filter(|&share| resident(worker.id()) > Some(share)) {
                break Run::TooLarge(share);
            } else if deadline.is_some_and(|deadline| start.elapsed() > deadline) {
                break Run::Failed("out of time: it did not stop at its time limit".to_owned());
            }
        };
        worker.kill()?;
        worker.wait()?;
        Ok(stopped)
    }
}
