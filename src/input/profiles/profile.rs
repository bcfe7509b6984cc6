//! One profile file: its rows grouped into steps, and its columns checked.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::Fault;
use crate::input::faults::Faults;
use crate::input::readings::{self, Readings, Readout};
use crate::system::{Bounds, Series, time_text};

#[derive(Debug)]
pub struct Profile {
    pub path: PathBuf,
    pub readings: Readings,
    /// How many of its rows make one step.
    pub rows_per_step: usize,
    /// Whether its steps are those of the scenario.
    pub lines_up: bool,
}

impl Profile {
    /// The starts of the steps of `step` seconds into which its rows are grouped.
    pub fn coarsen(&mut self, step: Option<i64>) -> Result<Vec<i64>, Fault> {
        let Readings { starts, lines, .. } = &self.readings;
        let (Some(step), Some(own)) = (step, self.readings.step) else { return Ok(starts.clone()) };
        let fault = |message| Fault::new(message).in_file(&self.path).in_column("timestamp");
        let [hours, own_hours] = [step, own].map(|seconds| seconds as f64 / 3600.0);
        if step % own != 0 {
            return Err(fault(format!(
                "steps of {own_hours} h do not add up to steps of {hours} h"
            )));
        }
        let rows = (step / own) as usize;
        let is_partial =
            |group: &[i64]| group.len() < rows || group[rows - 1] - group[0] != step - own;
        if let Some(at) = starts.chunks(rows).position(is_partial) {
            let start = time_text(starts[at * rows]);
            let message = format!("the rows from {start} do not fill a step of {hours} h");
            return Err(fault(message).at_row(lines[at * rows]));
        }
        self.rows_per_step = rows;
        Ok(starts.iter().copied().step_by(rows).collect())
    }

    pub fn mismatch(&self, own: &[i64], usual: &[i64], other: &Path) -> Fault {
        let at = own.iter().zip(usual).take_while(|(own, usual)| own == usual).count();
        let show =
            |stamps: &[i64]| stamps.get(at).map_or("no more rows".into(), |&it| time_text(it));
        let lines = &self.readings.lines;
        let message = format!(
            "does not line up with {}: it has {} where that has {} ({} steps against {}); all \
             profiles need the same timestamps",
            other.display(),
            show(own),
            show(usual),
            own.len(),
            usual.len()
        );
        let line = lines[(at * self.rows_per_step).min(lines.len() - 1)];
        Fault::new(message).in_file(&self.path).at_row(line).in_column("timestamp")
    }

    pub fn series(&self, column: &Readout, bounds: Bounds, faults: &mut Faults) -> Option<Series> {
        let mut is_sound = self.lines_up;
        for (row, &value) in column.values.iter().enumerate() {
            if bounds.contains(value) {
                continue;
            }
            is_sound = false;
            if value == readings::FAULTY {
                continue;
            }
            faults.add_at(&self.path, self.readings.lines[row], &column.name, || {
                let start = time_text(self.readings.starts[row]);
                if value.is_nan() {
                    format!(
                        "is blank at {start}; fill it in, or use `gridplan profiles import --gaps`"
                    )
                } else {
                    format!("is {value} at {start}; it must be {}", bounds.wanted(value))
                }
            });
        }
        if self.rows_per_step == 1 {
            return is_sound.then(|| Arc::<[f64]>::from(&column.values[..]).into());
        }
        // The mean of such a step is blank, which would drop the values that it has.
        for (step, rows) in column.values.chunks(self.rows_per_step).enumerate() {
            let blanks = rows.iter().filter(|value| value.is_nan()).count();
            if bounds == Bounds::FiniteOrBlank && (1..rows.len()).contains(&blanks) {
                is_sound = false;
                let first = step * self.rows_per_step;
                faults.add_at(&self.path, self.readings.lines[first], &column.name, || {
                    let start = time_text(self.readings.starts[first]);
                    format!(
                        "is blank in part of the step at {start}; fill all of its rows, or none"
                    )
                });
            }
        }
        let mean = |rows: &[f64]| rows.iter().sum::<f64>() / rows.len() as f64;
        let means = column.values.chunks(self.rows_per_step).map(mean);
        is_sound.then(|| means.collect::<Arc<[f64]>>().into())
    }
}
