//! `gridplan profiles import`

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::show::{figures_table, notes_text};
use crate::cli::reading::Reading;
use crate::cli::{Exit, console};
use crate::error::{Error, Fault};
use crate::input::file::{File, extension};
use crate::input::import::{self, Gaps, Request, Scaling, Wanted, recipe};
use crate::input::native::profile;
use crate::input::readings::{Readout, Unit};
use crate::output::folder::{replace_file, write_error};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("scaling").conflicts_with("recipe"))]
pub struct Arguments {
    /// A CSV, workbook or Parquet file
    file: PathBuf,
    /// A column to import; may be repeated
    #[arg(long = "column", value_name = "NAME", required_unless_present = "recipe")]
    columns: Vec<String>,
    /// Its name in the output; once for each column
    #[arg(long = "rename", value_name = "NAME")]
    names: Vec<String>,
    /// Make a column for each label in this one, such as each zone; may be repeated
    #[arg(long, value_name = "COLUMN")]
    spread: Vec<String>,
    /// A recipe file, in place of --column; --out is then a folder
    #[arg(long, value_name = "RECIPE.toml", conflicts_with_all = ["columns", "names", "unit", "to_unit"])]
    recipe: Option<PathBuf>,
    /// The Parquet file to write
    #[arg(long, value_name = "FILE.parquet")]
    out: PathBuf,
    /// What to do with hours that are missing or incomplete [default: refuse]
    #[arg(long)]
    gaps: Option<Gaps>,
    /// Cut to this calendar year in UTC; also the year given to a typical year
    #[arg(long)]
    year: Option<i32>,
    /// The columns' unit: energy, such as MWh, is summed to hours, and all else is averaged
    #[arg(long)]
    unit: Option<String>,
    /// Convert to W, kW, MW or GW; scenarios take MW
    #[arg(long, value_name = "UNIT")]
    to_unit: Option<String>,
    /// Divide by this installed capacity, in the unit of the result
    #[arg(long, group = "scaling")]
    capacity: Option<f64>,
    /// Scale to this mean, with no value above 1
    #[arg(long, group = "scaling", value_name = "SHARE")]
    capacity_factor: Option<f64>,
    /// Scale to this yield in MWh per MW and year, with no value above 1
    #[arg(long, group = "scaling", value_name = "HOURS")]
    full_load_hours: Option<f64>,
    /// Scale to MW that add up to this energy in a year
    #[arg(long, group = "scaling", value_name = "MWH")]
    annual_energy_mwh: Option<f64>,
    #[command(flatten)]
    reading: Reading,
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    let (mut request, files) = match &arguments.recipe {
        Some(path) => {
            let recipe = recipe::read(path)?;
            let place = |(name, count)| (arguments.out.join(format!("{name}.parquet")), count);
            (recipe.request, recipe.files.into_iter().map(place).collect())
        }
        None => (arguments.request()?, vec![(arguments.out.clone(), arguments.columns.len())]),
    };
    arguments.reading.apply_to(&mut request.hints);
    request.hints.year = arguments.year.or(request.hints.year);
    if !arguments.spread.is_empty() {
        request.hints.spread.clone_from(&arguments.spread);
    }
    request.gaps = arguments.gaps.unwrap_or(request.gaps);
    let imported = import::import(&File::read(&arguments.file)?, &request)?;
    console::warn(&imported.warnings);

    let labels = imported.columns.len() / request.profiles.len();
    let mut rest = &imported.columns[..];
    let mut parts = Vec::new();
    for (path, count) in &files {
        let columns = rest.split_off(..count * labels).unwrap_or_default();
        check_output(path, columns, &arguments.file)?;
        parts.push((path, columns));
    }
    let mut column_notes = imported.column_notes.iter();
    let mut report = notes_text(&arguments.file.display().to_string(), &imported.notes);
    let mut tables = Vec::new();
    for (path, columns) in parts {
        let folder = path.parent().unwrap_or(path);
        std::fs::create_dir_all(folder).map_err(write_error(folder))?;
        replace_file(path, |file| profile::write(file, &imported.timestamps, columns))?;
        for (column, notes) in columns.iter().zip(&mut column_notes) {
            report += &notes_text(&column.name, notes);
            if let Some(unit) = &column.unit
                && Unit::parse(unit).is_some_and(|unit| unit.watts != 1e6)
            {
                let name = &column.name;
                console::warn(&[format!("{name} stays in {unit}; --to-unit MW converts it")]);
            }
        }
        tables.push(figures_table(&path.display().to_string(), columns));
    }
    console::print(report.trim_end().to_owned() + "\n")?;
    console::print_tables(&tables)?;
    Ok(Exit::Done)
}

impl Arguments {
    fn request(&self) -> Result<Request, Fault> {
        if !self.names.is_empty() && self.names.len() != self.columns.len() {
            return Err(Fault::new("give --rename once for each --column, in the same order"));
        }
        let scaling = (self.capacity.map(Scaling::Capacity))
            .or(self.capacity_factor.map(Scaling::CapacityFactor))
            .or(self.full_load_hours.map(Scaling::FullLoadHours))
            .or(self.annual_energy_mwh.map(Scaling::AnnualEnergy));
        let wanted = |(index, column): (usize, &String)| Wanted {
            name: self.names.get(index).cloned(),
            sources: vec![(column.clone(), 1.0)],
            unit: self.unit.clone(),
            to_unit: self.to_unit.clone(),
            scaling,
        };
        Ok(Request {
            profiles: self.columns.iter().enumerate().map(wanted).collect(),
            ..Request::default()
        })
    }
}

fn check_output(path: &Path, columns: &[Readout], input: &Path) -> Result<(), Fault> {
    let mut names = HashSet::from(["timestamp", ""]);
    let message = if extension(path) != "parquet" {
        "the output is Parquet, so its name must end in .parquet".to_owned()
    } else if path.canonicalize().is_ok_and(|path| input.canonicalize().is_ok_and(|it| it == path))
    {
        "is the input, which would be lost; give another place with --out".to_owned()
    } else if let Some(twin) = columns.iter().find(|column| !names.insert(&column.name)) {
        format!("cannot have a further column \"{}\"; give another name with --rename", twin.name)
    } else {
        return Ok(());
    };
    Err(Fault::new(message).in_file(path))
}
