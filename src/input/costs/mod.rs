//! PyPSA's technology-data: its `costs_YEAR.csv` as values by year, in our columns and units.

mod table;
mod unit;

use std::collections::BTreeMap;
use std::path::PathBuf;

use indexmap::{IndexMap, IndexSet};
use table::{CostTable, Line};
use unit::Rate;

use super::faults::{Faults, hint, quoted};
use super::network::columns::{BY_YEAR, Kind};
use crate::error::{Error, Fault};

/// The parameters that have a column here.
const READ: [&str; 8] = [
    "investment",
    "FOM",
    "lifetime",
    "discount rate",
    "VOM",
    "efficiency",
    "fuel",
    "CO2 intensity",
];

/// One column of one of our technologies.
pub struct Figure {
    /// Their technology and parameter.
    pub source: (String, &'static str),
    /// As the tables have them.
    pub units: IndexSet<String>,
    pub by_year: BTreeMap<i32, f64>,
}

#[derive(Default)]
pub struct Costs {
    /// By our technology, and then by column.
    pub technologies: IndexMap<String, IndexMap<&'static str, Figure>>,
    pub currency: Option<String>,
    /// What was left out, and what the network needs for the rest to count.
    pub notes: IndexSet<String>,
}

/// Each choice is `THEIRS` or `THEIRS=OURS`. Several of theirs can make up one of ours.
pub fn read(files: &[PathBuf], choices: &[String]) -> Result<Costs, Error> {
    let mut faults = Faults::default();
    let tables = table::read_all(files, &mut faults);
    let mut reader = Reader { costs: Costs::default(), faults };
    let pairs: IndexSet<(&str, &str)> = choices.iter().map(|it| split(it)).collect();
    let is_store = |ours: &str| {
        let parts = pairs.iter().filter(|pair| pair.1 == ours);
        parts.flat_map(|pair| tables.iter().map(|it| is_energy(it, pair.0))).any(|it| it)
    };
    for &(theirs, ours) in pairs.iter().filter(|_| tables.len() == files.len()) {
        if theirs.is_empty() || ours.is_empty() {
            reader
                .faults
                .add(Fault::new("--technology has an empty name; write THEIRS or THEIRS=OURS"));
            continue;
        }
        tables.iter().for_each(|table| reader.add(table, theirs, ours, is_store(ours)));
    }
    let Reader { mut costs, faults } = reader;
    costs.notes.extend(faults.finish()?);
    for (ours, columns) in &costs.technologies {
        let ours = quoted(ours);
        if columns.contains_key("efficiency") && !columns.contains_key("fuel_price_per_mwh") {
            costs.notes.insert(format!("{ours} has an efficiency and no fuel price. A generator needs one, from its own row or from a further --technology such as gas={ours}. A link's capacity and costs refer to what it takes in"));
        }
        if columns.contains_key("capex_per_mwh") {
            costs.notes.insert(format!("{ours} is a store whose energy is sized apart: give it max_mwh and its efficiencies, and no duration_hours"));
        }
    }
    Ok(costs)
}

fn split(choice: &str) -> (&str, &str) {
    let (theirs, ours) = choice.split_once('=').unwrap_or((choice, choice));
    (theirs.trim(), ours.trim())
}

/// Whether the investment is in a store's energy.
fn is_energy(table: &CostTable, theirs: &str) -> bool {
    let investment = table.lines(theirs).find(|line| line.parameter == "investment");
    investment.and_then(|line| Rate::parse(&line.unit)).is_some_and(|rate| rate.is_per_energy)
}

struct Reader {
    costs: Costs,
    faults: Faults,
}

impl Reader {
    fn add(&mut self, table: &CostTable, theirs: &str, ours: &str, is_store: bool) {
        if table.lines(theirs).next().is_none() {
            let message = format!(
                "has no technology {}; {}",
                quoted(theirs),
                hint(theirs, table.technologies())
            );
            return self.faults.add(Fault::new(message).in_file(&table.path));
        }
        for Line { row, technology, .. } in table.lookalikes(theirs) {
            let message =
                format!("{} is not {}, and is left out", quoted(technology), quoted(theirs));
            let warning = Fault::new(message).in_file(&table.path);
            self.faults.warn(warning.at_row(*row).in_column("technology"));
        }
        let is_read = |parameter: &str| {
            READ.contains(&parameter) && !(is_store && ["VOM", "efficiency"].contains(&parameter))
        };
        let (read, left): (Vec<_>, Vec<_>) =
            table.lines(theirs).partition(|it| is_read(&it.parameter));
        if read.is_empty() {
            let message = format!("has none of {} for {}", READ.join(", "), quoted(theirs));
            return self.faults.add(Fault::new(message).in_file(&table.path));
        } else if !left.is_empty() {
            let left: Vec<&str> = left.iter().map(|line| &*line.parameter).collect();
            self.costs.notes.insert(format!(
                "of {}, these are left out: {}",
                quoted(theirs),
                left.join(", ")
            ));
        }
        // The investment comes first, since the fixed cost is a share of it.
        let (mut capex, faults) = (None, self.faults.count());
        for parameter in READ {
            for line in read.iter().filter(|line| line.parameter == parameter) {
                if parameter == "FOM" && self.faults.count() > faults {
                    continue;
                }
                let converted = self.convert(line, is_energy(table, theirs), capex);
                let placed = converted.and_then(|(column, value)| {
                    capex = capex.or((parameter == "investment").then_some(value));
                    self.place(ours, column, (line, parameter), (table.year, value))
                });
                if let Err((column, message)) = placed {
                    let message = format!("the {parameter} of {} {message}", quoted(theirs));
                    self.faults.add_at(&table.path, line.row, column, || message);
                }
            }
        }
    }

    /// Our column and its value, or their column and what is wrong with it.
    fn convert(
        &mut self,
        line: &Line,
        is_energy: bool,
        capex: Option<f64>,
    ) -> Result<(&'static str, f64), (&'static str, String)> {
        let value = line
            .value
            .as_ref()
            .map_err(|text| ("value", format!("is {}; it must be a number", quoted(text))))?;
        let (unit, rate) = (&*line.unit, Rate::parse(&line.unit));
        let either = |power, energy| if is_energy { energy } else { power };
        let per_mwh = |is_right: fn(&Rate) -> bool| {
            rate.as_ref().filter(|it| it.is_per_energy && is_right(it)).map(|it| it.factor)
        };
        let money_per_mwh = per_mwh(|it| it.is_money());
        let (column, factor, known) = match &*line.parameter {
            "investment" => {
                let factor = rate.as_ref().filter(|it| it.is_money()).map(|it| it.factor);
                (either("capex_per_mw", "capex_per_mwh"), factor, "money per kW, MW, kWh or MWh")
            }
            "FOM" => {
                let capex = capex.ok_or((
                    "parameter",
                    "is a share of an investment, and there is none".into(),
                ))?;
                let factor = ["%/year", "%"].contains(&unit).then_some(capex / 100.0);
                (either("fixed_cost_per_mw", "fixed_cost_per_mwh"), factor, "%/year")
            }
            "lifetime" => (
                either("lifetime_years", "energy_lifetime_years"),
                (unit == "years").then_some(1.0),
                "years",
            ),
            "discount rate" => (
                either("interest_rate", "energy_interest_rate"),
                unit::share(unit),
                "per unit or %",
            ),
            "efficiency" => ("efficiency", unit::share(unit), "per unit or %"),
            "VOM" => ("variable_cost_per_mwh", money_per_mwh, "money per kWh or MWh"),
            "fuel" => ("fuel_price_per_mwh", money_per_mwh, "money per kWh or MWh"),
            _ => ("fuel_co2_t_per_mwh", per_mwh(|it| it.of == "tCO2"), "tCO2 per MWh"),
        };
        let factor = factor.ok_or_else(|| {
            (
                "unit",
                format!(
                    "is in {}, which is unknown; give it in {known}, or leave this technology out",
                    quoted(unit)
                ),
            )
        })?;
        if let Some(rate) = rate.filter(Rate::is_money) {
            let currency = self.costs.currency.get_or_insert_with(|| rate.of.to_owned());
            if currency != rate.of {
                return Err((
                    "unit",
                    format!("is in {}, and other costs in {currency}; convert it", rate.of),
                ));
            } else if !rate.is_electric && ["investment", "VOM"].contains(&&*line.parameter) {
                let (parameter, theirs) = (&line.parameter, quoted(&line.technology));
                self.costs.notes.insert(format!("the {parameter} of {theirs} is in {unit}, and is taken as it is; check that the asset's capacity measures the same"));
            }
        }
        // Without the last digits, which only the conversion has made.
        Ok((column, format!("{:.11e}", value * factor).parse().unwrap_or(f64::NAN)))
    }

    fn place(
        &mut self,
        ours: &str,
        column: &'static str,
        (line, parameter): (&Line, &'static str),
        (year, value): (i32, f64),
    ) -> Result<(), (&'static str, String)> {
        if let Some(Kind::Number(bounds) | Kind::Varying(bounds)) =
            BY_YEAR.columns().find(|it| it.name == column).map(|it| it.kind)
            && !bounds.contains(value)
        {
            return Err((
                "value",
                format!("gives {column} {value}; it must be {}", bounds.wanted(value)),
            ));
        }
        let columns = self.costs.technologies.entry(ours.to_owned()).or_default();
        let figure = columns.entry(column).or_insert_with(|| Figure {
            source: (line.technology.clone(), parameter),
            units: IndexSet::new(),
            by_year: BTreeMap::new(),
        });
        figure.units.insert(line.unit.clone());
        if figure.source.0 != line.technology {
            let (ours, other) = (quoted(ours), quoted(&figure.source.0));
            Err((
                "technology",
                format!("gives the {column} of {ours}, and so does that of {other}; choose one"),
            ))
        } else if figure.by_year.insert(year, value).is_some() {
            Err(("parameter", "is there twice; keep one row".into()))
        } else {
            Ok(())
        }
    }
}
