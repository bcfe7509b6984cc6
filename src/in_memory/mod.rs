//! Inputs and results as Arrow tables.

mod copy;
mod inputs;
mod results;

pub use inputs::Inputs;
pub use results::Results;

use crate::error::{Error, Fault};

/// For tables that cannot be put together or taken apart.
fn fault_in<Cause: ToString>(file: &std::path::Path) -> impl Fn(Cause) -> Error {
    move |cause| Fault::new(cause.to_string()).in_file(file).into()
}
