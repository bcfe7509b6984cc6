//! Forecasts that stand in for a scenario's profiles.

use std::collections::HashMap;
use std::error::Error;
use std::path::Path;

use arrow::array::{Array, AsArray};
use arrow::compute::cast;
use arrow::datatypes::DataType;
use indexmap::IndexSet;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use super::faults::{Faults, hint, quoted};
use super::file::File;
use super::profiles::{Profiles, Reference};
use super::readings::parquet::{numbers, seconds};
use super::{Source, limits};
use crate::error::Fault;
use crate::system::time_text;

const FILE: &str = "forecasts.parquet";
const USUAL_MODEL: &str = "ensemble";
/// By what share of its largest value a profile may differ from what its forecasts say happened.
const AGREEMENT: f64 = 1e-3;

pub struct Forecast {
    pub profile: Reference,
    pub origin: Origin,
}

pub enum Origin {
    /// Another profile, which is the forecast however far ahead.
    Profile(Reference),
    Issued(Issued),
}

/// One model's forecasts from a result of `forecast`.
pub struct Issued {
    pub source: Source,
    pub model: String,
    /// By the start of the hour.
    hours: HashMap<i64, Hour>,
}

#[derive(Default)]
struct Hour {
    /// When each was issued, and its value.
    forecasts: Vec<(i64, f64)>,
    actual: f64,
}

/// The forecasts, and for the start of each step that needs one, the moment from which it is seen.
#[derive(Default)]
pub struct Outlook<'a> {
    pub forecasts: &'a [Forecast],
    pub seen_from: HashMap<i64, i64>,
}

impl Forecast {
    /// From `PROFILE=FOLDER` or `PROFILE=PROFILE`.
    pub fn read(text: &str, model: Option<&str>) -> Result<Self, Fault> {
        let fault = |message: &str| Fault::new(format!("--forecast {}: {message}", quoted(text)));
        let parts = text.split_once('=').and_then(|(own, it)| Some((Reference::parse(own)?, it)));
        let (profile, given) = parts.ok_or_else(|| {
            fault("write FILE/COLUMN=DIR, or FILE/COLUMN=FILE/COLUMN for a plain profile")
        })?;
        let path = Path::new(given);
        let origin = match Reference::parse(given) {
            _ if path.is_dir() => Origin::Issued(Issued::read(&path.join(FILE), model)?),
            _ if path.is_file() => Origin::Issued(Issued::read(path, model)?),
            Some(other) => Origin::Profile(other),
            None => return Err(fault("there is no such folder; give one that `forecast` wrote")),
        };
        Ok(Self { profile, origin })
    }
}

impl Issued {
    fn read(path: &Path, model: Option<&str>) -> Result<Self, Fault> {
        let file = File::read(path)?;
        let mut models = IndexSet::new();
        let rows = file.decode("a table of forecasts", || rows(&file, &mut models))?;
        let only = models.first().filter(|_| models.len() == 1);
        let model = model.or(only.map(String::as_str)).unwrap_or(USUAL_MODEL);
        let chosen = models.get_index_of(model).ok_or_else(|| {
            let hint = hint(model, models.iter().map(String::as_str));
            file.fault(format!("has no model {} for --forecast-model; {hint}", quoted(model)))
        })?;
        let mut hours = HashMap::<i64, Hour>::new();
        for (_, [issued, start], [forecast, actual]) in rows.into_iter().filter(|it| it.0 == chosen)
        {
            let hour = hours.entry(start).or_default();
            hour.actual = actual;
            hour.forecasts.extend((!forecast.is_nan()).then_some((issued, forecast)));
        }
        Ok(Self { source: file.source(), model: model.to_owned(), hours })
    }

    /// The profile's values, each replaced by the last forecast issued by the moment given for it.
    fn values(
        &self,
        profile: &Reference,
        rows: &[(i64, f64, Option<i64>)],
    ) -> Result<Vec<f64>, String> {
        let largest = rows.iter().map(|row| row.1.abs()).fold(0.0, f64::max);
        let value = |&(start, actual, seen_from): &(i64, f64, Option<i64>)| {
            let Some(seen_from) = seen_from else { return Ok(actual) };
            let hour = self.hours.get(&start);
            if let Some(hour) = hour.filter(|it| (it.actual - actual).abs() > AGREEMENT * largest) {
                return Err(format!(
                    "says that {} happened at {}, but {profile} has {actual}; forecast that very \
                     profile, in its own unit",
                    hour.actual,
                    time_text(start)
                ));
            }
            let known = hour.iter().flat_map(|it| &it.forecasts).filter(|it| it.0 <= seen_from);
            let latest = known.max_by_key(|(issued, _)| issued);
            latest.map(|&(_, value)| value).ok_or_else(|| self.lacks(start, seen_from, rows))
        };
        rows.iter().map(value).collect()
    }

    fn lacks(&self, start: i64, seen_from: i64, rows: &[(i64, f64, Option<i64>)]) -> String {
        let covered =
            || rows.iter().map(|row| row.0).filter(|start| self.hours.contains_key(start));
        let remedy = match covered().next() {
            None => "none of its hours is in the profile".to_owned(),
            Some(_) if self.hours.contains_key(&start) => {
                "shorten the window or the lookahead".to_owned()
            }
            Some(first) => format!(
                "operate the hours that it covers with --set 'time.periods=[{{start=\"{}\",hours={}}}]'",
                time_text(first).trim_end_matches(" UTC"),
                covered().count()
            ),
        };
        let (start, seen_from) = (time_text(start), time_text(seen_from));
        format!("has no forecast for {start} that was issued by {seen_from}; {remedy}")
    }
}

/// The model's index; when it was issued and the hour's start; the forecast and what happened.
type Row = (usize, [i64; 2], [f64; 2]);

fn rows(file: &File, models: &mut IndexSet<String>) -> Result<Vec<Row>, Box<dyn Error>> {
    let builder = ParquetRecordBatchReaderBuilder::try_new(file.bytes.clone())?;
    let mut rows = Vec::new();
    for batch in builder.with_batch_size(1 << 16).build()? {
        let batch = batch?;
        let column = |name| batch.column_by_name(name).ok_or(format!("it has no column {name}"));
        let names = cast(column("model")?, &DataType::Utf8)?;
        let (issued, starts) = (seconds(column("issued")?)?.0, seconds(column("timestamp")?)?.0);
        let (forecasts, actuals) = (numbers(column("forecast")?)?, numbers(column("actual")?)?);
        for at in (0..batch.num_rows()).filter(|&at| names.is_valid(at)) {
            let name = names.as_string::<i32>().value(at);
            let model =
                models.get_index_of(name).unwrap_or_else(|| models.insert_full(name.into()).0);
            rows.push((model, [issued[at], starts[at]], [forecasts[at], actuals[at]]));
        }
        limits::check(rows.len(), limits::CELLS / 6, "rows")?;
    }
    Ok(rows)
}

impl Outlook<'_> {
    /// The profiles that serve as forecasts, which have to be read beside the scenario's own.
    pub fn references(&self) -> impl Iterator<Item = &Reference> {
        self.forecasts.iter().filter_map(|forecast| match &forecast.origin {
            Origin::Profile(other) => Some(other),
            Origin::Issued(_) => None,
        })
    }

    /// Puts each forecast in the place of its profile, which must be one of those `in_use`.
    pub fn apply(&self, in_use: &[&Reference], profiles: &mut Profiles, faults: &mut Faults) {
        for forecast in self.forecasts {
            faults.keep(self.substitute(forecast, in_use, profiles));
        }
    }

    fn substitute(
        &self,
        Forecast { profile, origin }: &Forecast,
        in_use: &[&Reference],
        profiles: &mut Profiles,
    ) -> Result<(), Fault> {
        let fault = |message: String| Fault::new(format!("--forecast {profile}: {message}"));
        if !in_use.contains(&profile) {
            let names: IndexSet<String> = in_use.iter().map(|it| it.name()).collect();
            let hint = hint(&profile.name(), names.iter().map(String::as_str));
            return Err(fault(format!("the network uses no such profile; {hint}")));
        }
        match origin {
            Origin::Profile(other) => {
                if let Some(message) = profiles.lacks(other) {
                    return Err(fault(format!("{other} is no folder, and {}", message())));
                }
                profiles.redirect(profile, other);
            }
            Origin::Issued(issued) => {
                let message = "the forecasts are hourly, and the profile is not";
                let hours = profiles.hours(profile).ok_or_else(|| fault(message.into()))?;
                let seen =
                    |(start, value, step)| (start, value, self.seen_from.get(&step).copied());
                let values = issued.values(profile, &hours.map(seen).collect::<Vec<_>>());
                let values = values.map_err(|it| Fault::new(it).in_file(&issued.source.path))?;
                profiles.replace(profile, values);
            }
        }
        Ok(())
    }
}
