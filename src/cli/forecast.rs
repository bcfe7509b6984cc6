//! `gridplan forecast`

use std::path::PathBuf;

use chrono::NaiveDate;

use super::reading::Reading;
use super::study::Delivery;
use super::{Exit, progress};
use crate::error::Error;
use crate::input::readings::{Hints, Zone, calendar_dates};
use crate::studies::forecast::{self, Model, Order, Settings, Study};

#[derive(clap::Args)]
#[command(mut_arg("timezone", |timezone| timezone.help_heading(None).help(
    "The zone of the calendar and its midnights, and of stamps without an offset [default: UTC]"
)))]
#[command(mut_arg("out", |out| out.help("The result folder [default: results/forecast]")))]
pub struct Arguments {
    /// CSV, workbook or Parquet files, which are joined in time
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The column to forecast
    #[arg(long, value_name = "NAME")]
    column: String,
    /// The first day of the back-test; the models learn from the days before it
    #[arg(long, value_name = "DATE", value_parser = date)]
    test_from: NaiveDate,
    /// Public holidays: AT, DE, FR or SE, or a file of dates
    #[arg(long, value_name = "COUNTRY|FILE")]
    holidays: Option<PathBuf>,
    /// Degrees north, for the height of the sun
    #[arg(long, value_name = "DEGREES", requires = "longitude", allow_negative_numbers = true, value_parser = degrees::<90>)]
    latitude: Option<f64>,
    /// Degrees east
    #[arg(long, value_name = "DEGREES", requires = "latitude", allow_negative_numbers = true, value_parser = degrees::<180>)]
    longitude: Option<f64>,
    /// A column of measured weather, read only up to each midnight; may be repeated
    #[arg(long, value_name = "NAME")]
    weather: Vec<String>,
    /// A column of forecast weather, read for the hours ahead too; may be repeated
    #[arg(long = "weather-forecast", value_name = "NAME")]
    weather_forecasts: Vec<String>,
    /// The models to run, between commas [default: all]
    #[arg(long, value_name = "MODELS", value_delimiter = ',')]
    models: Vec<Model>,
    /// SARIMA's orders and season [default: 2,0,1,0,1,1 and 24 or 168, whichever repeats better]
    #[arg(long, value_name = "p,d,q,P,D,Q,s")]
    sarima_order: Option<Order>,
    /// The same seed gives the same forecasts
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    delivery: Delivery,
    #[command(flatten)]
    reading: Reading,
    /// The zone of stamps without an offset, where it is not that of --timezone
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true, help_heading = "Reading")]
    file_timezone: Option<Zone>,
    /// The column's unit: energy, such as MWh, is summed to hours, and all else is averaged
    #[arg(long, help_heading = "Reading")]
    unit: Option<String>,
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    let work = |study: Study| {
        let bar = progress::bar(study.fits() as u64, "fitting [{bar:24}] {pos}/{len} {elapsed}");
        study.run(&|| bar.iter().for_each(|bar| bar.inc(1)))
    };
    arguments.delivery.run("forecast", || forecast::load(arguments.settings()), work)
}

impl Arguments {
    fn settings(&self) -> Settings {
        let mut hints = Hints { assumes_utc: true, ..Hints::default() };
        self.reading.apply_to(&mut hints);
        let zone = hints.zone.unwrap_or(Zone::UTC);
        hints.zone = self.file_timezone.or(hints.zone);
        Settings {
            files: self.files.clone(),
            hints,
            column: self.column.clone(),
            unit: self.unit.clone(),
            weather: self.weather.clone(),
            weather_forecasts: self.weather_forecasts.clone(),
            test_from: self.test_from,
            zone,
            holidays: self.holidays.clone(),
            place: self.latitude.zip(self.longitude),
            models: self.models.clone(),
            sarima_order: self.sarima_order,
            seed: self.seed,
        }
    }
}

fn date(text: &str) -> Result<NaiveDate, String> {
    calendar_dates(&[text])[0].map_err(|message| format!("it {message}"))
}

fn degrees<const MOST: u8>(text: &str) -> Result<f64, String> {
    let angle = text.parse().ok().filter(|angle: &f64| angle.abs() <= MOST.into());
    angle.ok_or_else(|| format!("give a number from -{MOST} to {MOST}"))
}
