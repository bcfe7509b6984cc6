//! What the readers of other tools' files have in common.

use std::path::Path;

use super::faults::{Faults, quoted};
use super::file::File;
use super::network::is_edit;
use super::scenario::{RULES, add_rules};
use super::{Loaded, Source, limits, native, outlines};
use crate::error::{Error, Fault};
use crate::system::{BusId, Capacity, GridRules, Line, Period, Risk, Series, System, Year};

/// A foreign file, mapped onto a system.
pub struct Imported {
    pub system: System,
    pub sources: Vec<Source>,
    pub warnings: Vec<String>,
    /// The branches that are no plain line here, so that losses and outages would not be theirs.
    pub stand_ins: Vec<String>,
}

impl Imported {
    /// Applies the `KEY=VALUE` overrides.
    pub fn finish(mut self, input: &Path, overrides: &[String]) -> Result<Loaded, Error> {
        let (rules, others) = split(overrides, |text| RULES.iter().any(|it| is_in(text, it)));
        let (cells, others) = split(&others, |text| is_edit(text) || is_in(text, "investment"));
        let (maps, others) = split(&others, |text| is_in(text, "map"));
        if let Some((_, name)) = maps.last().and_then(|text| text.split_once('=')) {
            self.add_map(&input.with_file_name(name.trim().trim_matches(['"', '\''])))?;
        }
        let faults: Vec<Fault> = others
            .iter()
            .filter_map(|setting| {
                let problem = apply(&mut self.system, setting).err()?;
                Some(Fault::new(format!("--set {setting}: {problem}")).in_file(input))
            })
            .collect();
        if !faults.is_empty() {
            return Err(Error::Input(faults));
        }
        if self.system.risk.is_some_and(|risk| (risk.weight + risk.level).is_nan()) {
            let message = "--set needs both risk.cvar_weight and risk.cvar_level";
            return Err(Fault::new(message).in_file(input).into());
        }
        self.system.risk.take_if(|risk| risk.weight == 0.0);
        let Self { mut system, sources, mut warnings, stand_ins } = self;
        if !cells.is_empty() {
            super::validate(&system, input)?;
            let edited = native::edit(&system, input, &cells)?;
            system = edited.system;
            warnings.extend(edited.warnings);
        }
        warnings.extend(add_rules(&mut system, input, &rules)?);
        let GridRules { loss_segments, contingencies } = &system.grid;
        if let Some(name) = stand_ins.first().filter(|_| *loss_segments + contingencies.len() > 0) {
            let message = format!(
                "cannot go with the branch {}; give it a finite impedance other than 0, two \
                 buses, one phase shift, and no limit on its angle",
                quoted(name)
            );
            return Err(Fault::new(message).in_file(input).in_column("grid").into());
        }
        super::validate(&system, input)?;
        let (input, overrides) = (input.to_owned(), overrides.to_vec());
        Ok(Loaded { system, place: Default::default(), input, overrides, sources, warnings })
    }

    fn add_map(&mut self, path: &Path) -> Result<(), Error> {
        let (file, mut faults) = (File::read_at_most(path, limits::MAP_BYTES)?, Faults::default());
        self.system.outlines = outlines::read(&file, &mut faults)?.into();
        self.sources.push(file.source());
        self.warnings.extend(faults.finish()?);
        Ok(())
    }
}

/// Those that it picks, and the others.
fn split(overrides: &[String], picks: impl Fn(&str) -> bool) -> (Vec<String>, Vec<String>) {
    overrides.iter().cloned().partition(|text| picks(text))
}

fn is_in(setting: &str, table: &str) -> bool {
    setting.split(['.', '=']).next().map(str::trim) == Some(table)
}

fn apply(system: &mut System, setting: &str) -> Result<(), &'static str> {
    let (key, value) = setting.split_once('=').ok_or("write it as KEY=VALUE")?;
    let text = value.trim().trim_matches(['"', '\'']);
    let number = text.parse::<f64>().ok().filter(|number| number.is_finite());
    match key.trim() {
        "name" => system.name = text.to_owned(),
        "note" => system.note = text.to_owned(),
        "economics.currency" => system.economics.currency = text.to_owned(),
        "economics.co2_price" => {
            let price = number.filter(|&price| price >= 0.0).ok_or("give a number, 0 or more")?;
            if price > 0.0 && system.generators.iter().all(|generator| generator.co2.is_zero()) {
                return Err("no generator here has emissions, so the price would do nothing; \
                            add them, if need be after `gridplan import`");
            }
            system.economics.co2_price = price.into();
        }
        "economics.value_of_lost_load" => {
            let value = number.filter(|&value| value > 0.0).ok_or("give a positive number")?;
            system.economics.value_of_lost_load = Some(value.into());
        }
        key @ ("risk.cvar_weight" | "risk.cvar_level") => {
            let share = number.filter(|share| (0.0..=1.0).contains(share)).ok_or("give a share")?;
            if system.timeline.futures.is_empty() {
                return Err("there is only one future here, and so no risk");
            }
            let risk = system.risk.get_or_insert(Risk { weight: f64::NAN, level: f64::NAN });
            *if key == "risk.cvar_weight" { &mut risk.weight } else { &mut risk.level } = share;
        }
        _ => {
            return Err(
                "a PyPSA or MATPOWER input takes only name, note, map, economics.currency, \
                        economics.co2_price, economics.value_of_lost_load, risk, investment, grid, \
                        new reserves, constraints and policies, and cells of the tables that \
                        `gridplan import` writes; for other keys, turn it into a scenario with that",
            );
        }
    }
    Ok(())
}

/// The name of a system that does not state one.
pub fn name_of(input: &Path) -> String {
    let input = input.canonicalize().unwrap_or_else(|_| input.to_owned());
    input.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// A year that is one unbroken period.
pub fn whole_year(label: i32, rows: std::ops::Range<usize>) -> Year {
    let periods = vec![Period { rows, weight: 1.0, future: 0 }];
    Year { label, length: 1.0, weight: 1.0, load_factor: 1.0, periods, calendar: Vec::new() }
}

/// The flows, lowest first, at which θ_from − θ_to reaches the two given angles (in radians).
pub fn flows_at_angles(line: &Line, angles: [f64; 2]) -> [f64; 2] {
    let [one, other] = angles.map(|angle| 100.0 * (angle - line.phase_shift) / line.reactance);
    [one.min(other), one.max(other)]
}

/// Narrows the limits of a line of fixed capacity to finite flows. False if no flow is left.
pub fn limit_flow(line: &mut Line, [lowest, highest]: [f64; 2]) -> bool {
    let rating = line.capacity.existing;
    let forward = (&line.max_forward * rating).map(|limit| limit.min(highest));
    let backward = (&line.max_backward * rating).map(|limit| limit.min(-lowest));
    if rating.is_infinite() {
        let existing = forward.max().max(backward.max());
        line.capacity = Capacity { existing, ..line.capacity.clone() };
    }
    let existing = line.capacity.existing;
    let share =
        |limit: &Series| limit.map(|limit| if limit == 0.0 { 0.0 } else { limit / existing });
    (line.max_forward, line.max_backward) = (share(&forward), share(&backward));
    forward.plus(&backward).min() >= 0.0
}

/// The sets of buses that branches join.
pub struct Islands {
    /// For each bus, one of its island that comes no later.
    earlier: Vec<usize>,
}

impl Islands {
    pub fn new(buses: usize, branches: impl Iterator<Item = [BusId; 2]>) -> Self {
        let mut islands = Self { earlier: (0..buses).collect() };
        for ends in branches {
            let firsts = ends.map(|bus| islands.first_bus(bus));
            let BusId(first) = firsts[0].min(firsts[1]);
            firsts.iter().chain(&ends).for_each(|bus| islands.earlier[bus.0] = first);
        }
        islands
    }

    pub fn first_bus(&self, BusId(mut bus): BusId) -> BusId {
        while self.earlier[bus] != bus {
            bus = self.earlier[bus];
        }
        BusId(bus)
    }
}
