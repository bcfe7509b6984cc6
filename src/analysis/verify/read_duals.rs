//! Reads `duals.parquet` back. A row that names no known constraint is left out, which can only
//! weaken the bound.

use std::collections::HashMap;
use std::path::Path;

use arrow::array::{Array, AsArray, RecordBatch};
use arrow::datatypes::{DataType, Float64Type, Int32Type};
use serde::Deserialize;
use serde::de::value::{Error, StrDeserializer};

use super::Check;
use super::parquet::{self, Failure, Labels, column};
use crate::analysis::duals::{AFTER, FILE, OUTAGE, PROGRAMS, owners};
use crate::system::{AssetId, DualKey, Duals, Law, Owner, System};

/// Values of one constraint that follow one another.
struct Run {
    program: usize,
    key: DualKey,
    first: usize,
    values: Vec<f64>,
}

/// The duals of each of the [`PROGRAMS`].
pub fn read(folder: &Path, system: &System, check: &mut Check) -> [Duals; 2] {
    let owners = owners(system);
    let owners = owners.iter().map(|(owner, kind, name)| ([*kind, name], *owner)).collect();
    let mut programs = [Duals::new(), Duals::new()];
    let place = |runs: Vec<Run>| {
        for Run { program, key, first, values } in runs {
            let all = programs[program].entry(key).or_default();
            all.resize(all.len().max(first + values.len()), 0.0);
            all[first..][..values.len()].copy_from_slice(&values);
        }
    };
    let digest = |batch: &RecordBatch| runs(batch, system, &owners);
    if let Err(fault) = parquet::read(&folder.join(FILE), |name| name != "timestamp", digest, place)
    {
        check.fail(fault);
    }
    programs
}

fn runs(
    batch: &RecordBatch,
    system: &System,
    owners: &HashMap<[&str; 2], Owner>,
) -> Result<Vec<Run>, Failure> {
    let labels = Labels::of(batch, &["program", "constraint", "kind", "name"])?;
    let whole = |name| {
        column(batch, name, &DataType::Int32).map(|it| it.as_primitive::<Int32Type>().clone())
    };
    let (years, periods, positions) = (whole("year")?, whole("period")?, whole("position")?);
    let duals = column(batch, "dual", &DataType::Float64)?;
    let values = duals.as_primitive::<Float64Type>().values();
    if duals.null_count() > 0 || !values.iter().all(|value| value.is_finite()) {
        return Err("its column dual has a value that is not a number".into());
    }
    let period_at = |row: usize| periods.is_valid(row).then(|| periods.value(row));

    let line = |name: &str| match owners.get(&["line", name])? {
        &Owner::Asset(AssetId::Line(index)) => Some(index),
        _ => None,
    };
    let owner = |kind: &str, name: &str| match kind {
        OUTAGE => name.match_indices(AFTER).find_map(|(at, _)| {
            Some(Owner::Outage {
                line: line(&name[..at])?,
                outage: line(&name[at + AFTER.len()..])?,
            })
        }),
        _ => owners.get(&[kind, name]).copied(),
    };
    let find = |row: usize, count: usize| {
        let [program, law, kind, name] = labels.at(row)[..] else { return None };
        let law = Law::deserialize(StrDeserializer::<Error>::new(law)).ok()?;
        let year = system.timeline.find_year(years.value(row))?;
        let own = &system.timeline.years[year];
        let from_one = |number: i32| usize::try_from(number).ok()?.checked_sub(1);
        let (period, most) = match period_at(row).map(from_one) {
            None => (None, 1),
            Some(period) => (period, own.periods.get(period?)?.rows.len().max(own.calendar.len())),
        };
        let first = from_one(positions.value(row)).filter(|first| first + count <= most)?;
        let key = DualKey { year, period, law, owner: owner(kind, name)? };
        let program = PROGRAMS.iter().position(|&it| it == program)?;
        Some(Run { program, key, first, values: values[row..][..count].to_vec() })
    };
    let mut runs = Vec::new();
    for mut rows in labels.runs(batch.num_rows()) {
        while let Some(start) = rows.next() {
            let follows = |&row: &usize| {
                (years.value(row), period_at(row)) == (years.value(start), period_at(start))
                    && positions.value(row - 1).checked_add(1) == Some(positions.value(row))
            };
            rows.start += rows.clone().take_while(follows).count();
            runs.extend(find(start, rows.start - start));
        }
    }
    Ok(runs)
}
