//! Many scenarios, each in a process of its own, into one folder from which a later run resumes.

pub mod collect;
mod design;
mod pool;
mod program;
mod report;
pub mod slurm;
pub mod store;
pub mod sweep;
mod tidy;
pub mod worker;

use std::collections::HashSet;
use std::str::FromStr;

use rayon::prelude::*;

pub use pool::{Pool, Report};
pub use program::Program;

use crate::analysis::provenance::Provenance;
use crate::error::Error;
use crate::input;
use sweep::{Sweep, Variant};

/// A variant whose input is valid.
pub struct Task<'a> {
    pub variant: &'a Variant,
    /// Changes whenever the result would.
    fingerprint: String,
    /// On its data.
    note: String,
}

/// Part `index` of `count`, counted from one. Scenarios are dealt out in turn.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 1, count: 1 };

    pub fn of(self, sweep: &Sweep) -> Vec<&Variant> {
        sweep.variants.iter().skip(self.index - 1).step_by(self.count).collect()
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
        let shard = parts.map(|(index, count)| Self { index, count });
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or("give I/N, with I from 1 to N")
    }
}

/// Loads every variant. Returns them with the warnings, each once; or else every fault, each once
/// with the first scenario that has it.
pub fn validate<'a>(
    sweep: &Sweep,
    variants: &[&'a Variant],
    on_each: impl Fn() + Sync,
) -> Result<(Vec<Task<'a>>, Vec<String>), Error> {
    let (mut tasks, mut warnings, mut faults) = (Vec::new(), indexmap::IndexSet::new(), Vec::new());
    let mut seen = HashSet::new();
    // In small groups: a thread that waits for a file takes up another scenario meanwhile.
    for group in variants.chunks(2 * rayon::current_num_threads()) {
        let check = |variant: &&Variant| {
            let loaded = input::load(&sweep.base, &variant.overrides());
            on_each();
            let loaded = loaded?;
            Ok((store::fingerprint(&Provenance::of(&loaded)?), loaded.system.note, loaded.warnings))
        };
        let checked: Vec<Result<_, Error>> = group.par_iter().map(check).collect();
        for (&variant, checked) in group.iter().zip(checked) {
            match checked {
                Ok((fingerprint, note, found)) => {
                    tasks.push(Task { variant, fingerprint, note });
                    warnings.extend(found);
                }
                Err(Error::Input(found)) => {
                    let new = found.into_iter().filter(|fault| seen.insert(fault.to_string()));
                    faults.extend(new.map(|fault| {
                        fault.saying(format!("{} (scenario {})", fault.message, variant.name))
                    }));
                }
                Err(error) => return Err(error),
            }
        }
    }
    if faults.is_empty() {
        Ok((tasks, warnings.into_iter().collect()))
    } else {
        Err(Error::Input(faults))
    }
}
