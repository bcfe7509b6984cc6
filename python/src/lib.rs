//! `gridplan._native`, on which the Python package sits. `_native.pyi` describes it.

mod program;
mod results;
mod scenario;
mod tables;
mod work;

use std::ffi::OsString;

use gridplan::cli::{self, Program};
use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Runs a command line. `python` with `script` starts gridplan again.
#[pyfunction]
fn main(py: Python, words: Vec<OsString>, python: OsString, script: OsString) -> u8 {
    py.detach(|| cli::run(words, &Program::Hosted(python, vec![script])))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        main,
        program::{Answer, solve_program},
        results::{Results, compare, verify},
        scenario::Scenario,
        tables::Table,
        work::Settings,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
