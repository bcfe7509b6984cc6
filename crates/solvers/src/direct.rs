//! The whole program in a general solver: the reference for every other method.

use std::sync::mpsc::{RecvTimeoutError, channel};

use crate::Control;
use gridplan_program::{Attempt, Program, Staged, Unsolved};

/// Half of what HiGHS and Clarabel were measured to take, so that nothing that fits is refused.
const BYTES_PER_VARIABLE: u64 = 1000;
/// Where rows are long: a value and an index in our copy, and in the solver's by row and by column.
const BYTES_PER_TERM: u64 = 40;

/// General solvers look at the clock only now and then, and not at all in parts of their presolve
/// or in a factorisation. So under a deadline one runs on a thread of its own, which is left to
/// end by itself if it has not answered when the grace is used up.
pub fn solve(
    program: &Staged,
    control: &Control,
    solver: impl FnOnce(&Program, &Control) -> Attempt<Vec<f64>> + Send + 'static,
) -> Attempt {
    let for_variables = BYTES_PER_VARIABLE * program.variable_count() as u64;
    control.fits(for_variables.max(BYTES_PER_TERM * program.term_count() as u64))?;
    program.solve_flat(|flat| {
        let Some(time_left) = control.overtime().time_left() else { return solver(&flat, control) };
        let ((sender, receiver), control) = (channel(), control.clone());
        std::thread::Builder::new()
            .stack_size(8 << 20)
            .spawn(move || sender.send(solver(&flat, &control)))
            .map_err(|error| Unsolved::Failed(format!("no thread for the solver: {error}")))?;
        receiver.recv_timeout(time_left).unwrap_or_else(|error| match error {
            RecvTimeoutError::Timeout => Err(Unsolved::Stopped),
            RecvTimeoutError::Disconnected => Err(Unsolved::Failed("the solver broke down".into())),
        })
    })
}
