//! MATPOWER cases (format 2), read as one hour of DC optimal power flow.

mod branches;
mod costs;
mod record;
mod syntax;

use std::collections::HashMap;
use std::path::Path;

use indexmap::IndexMap;

use super::faults::Faults;
use super::file::File;
use super::foreign::{self, Imported, Islands};
use super::table::text;
use crate::error::{Error, Fault};
use crate::system::*;
use record::Record;
use syntax::Field;

/// Fields that add to the optimisation in ways that are not read.
const REFUSED: [&str; 9] =
    ["A", "N", "H", "Cw", "userfcn", "storage", "switch", "reserves.req", "if.lims"];
/// Fields that are read, or that only label.
const KNOWN: &str = "version baseMVA bus gen gencost branch dcline dclinecost ne_branch genfuel \
    gentype areas name bus_name gen_name branch_name";

pub fn read(path: &Path) -> Result<Imported, Error> {
    let file = File::read(path)?;
    // Only comments and labels can hold other letters than ASCII, so a guessed code page is harmless.
    let text = text::decode(&file, None, &mut Faults::default())?;
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let case = syntax::parse(&text).and_then(|fields| Case::read(fields, &text));
    let case = case.map_err(|found| {
        let mut faults = Faults::default();
        found.into_iter().for_each(|fault| faults.add(fault.in_file(path)));
        faults.into_error()
    })?;
    let warnings = case.warnings();
    let system = System { name: foreign::name_of(path), ..case.system };
    Ok(Imported { system, sources: vec![file.source()], warnings, stand_ins: Vec::new() })
}

struct Case<'a> {
    fields: IndexMap<&'a str, Field<'a>>,
    system: System,
    base_mva: f64,
    /// By number. An isolated bus has no id, and what is connected to it is dropped.
    buses: HashMap<u64, Option<BusId>>,
    /// The reference buses, each with its line in the file.
    references: Vec<(BusId, usize)>,
    faults: Vec<Fault>,
}

impl<'a> Case<'a> {
    fn read(fields: IndexMap<&'a str, Field<'a>>, text: &str) -> Result<Self, Vec<Fault>> {
        let timeline = Timeline {
            timestamps: vec![0],
            step_hours: Series::ONE,
            cost_hours: Series::ONE,
            energy_hours: Series::ONE,
            years: vec![foreign::whole_year(1970, 0..1)],
            futures: Vec::new(),
            has_rows_by_year: false,
        };
        let economics = Economics { currency: "USD".into(), ..Economics::default() };
        let system = System { timeline, economics, ..System::default() };
        let (base_mva, buses, references, faults) = Default::default();
        let mut case = Self { fields, system, base_mva, buses, references, faults };
        case.refuse_extensions();
        case.check_candidate_columns(text);
        case.add_all();
        if case.faults.is_empty() { Ok(case) } else { Err(case.faults) }
    }

    fn add_all(&mut self) {
        let [base, buses, generators, costs, branches] =
            [("baseMVA", 1), ("bus", 5), ("gen", 10), ("gencost", 4), ("branch", 11)]
                .map(|(name, width)| self.matrix(name, width));
        let [candidates, dc_lines, dc_costs] =
            [("ne_branch", 14), ("dcline", 17), ("dclinecost", 4)].map(|(name, width)| {
                if self.has(name) { self.matrix(name, width) } else { vec![] }
            });
        if !self.faults.is_empty() {
            return;
        }
        self.base_mva = match &base[..] {
            [Record { values, .. }] if values.len() == 1 => values[0],
            _ => f64::NAN,
        };
        if !(self.base_mva.is_finite() && self.base_mva > 0.0) {
            return self.fault_in("baseMVA", "is not one positive number; give one, such as 100");
        }
        // A second block of cost rows prices reactive power.
        if ![generators.len(), 2 * generators.len()].contains(&costs.len()) {
            let (found, wanted) = (costs.len(), generators.len());
            let problem = format!("has {found} rows for {wanted} generators; give one each");
            return self.fault_in("gencost", &problem);
        }
        if ![0, dc_lines.len()].contains(&dc_costs.len()) {
            let (found, wanted) = (dc_costs.len(), dc_lines.len());
            let problem = format!("has {found} rows for {wanted} DC lines; give one each");
            return self.fault_in("dclinecost", &problem);
        }
        let mut outcomes: Vec<_> = buses.iter().map(|bus| self.add_bus(bus)).collect();
        for (index, (generator, cost)) in generators.iter().zip(&costs).enumerate() {
            outcomes.push(self.add_generator(index, generator, cost));
        }
        outcomes.extend((1..).zip(&branches).map(|(number, it)| self.add_branch(number, it)));
        outcomes.extend((1..).zip(&candidates).map(|(number, it)| self.add_candidate(number, it)));
        for (index, line) in dc_lines.iter().enumerate() {
            outcomes.push(self.add_dc_line(index + 1, line, dc_costs.get(index)));
        }
        self.faults.extend(outcomes.into_iter().filter_map(Result::err));
        if self.system.buses.is_empty() {
            self.fault_in("bus", "has no bus in service; add one");
        }
        self.check_references();
    }

    fn has(&self, field: &str) -> bool {
        self.fields.get(field).is_some_and(|field| !field.rows.is_empty())
    }

    fn warnings(&self) -> Vec<String> {
        let is_unread = |name: &&str| self.has(name) && !KNOWN.split(' ').any(|it| it == *name);
        let unread = self.fields.keys().copied().filter(is_unread).collect::<Vec<_>>().join(", ");
        let has_candidates = self.system.lines.iter().any(|it| it.capacity.expansion.is_some());
        let warnings = [
            (!unread.is_empty(), &*format!("these fields of the case are not read: {unread}")),
            (
                !self.system.links.is_empty(),
                "the DC lines count, as in PowerModels, or in MATPOWER after toggle_dcline",
            ),
            (
                has_candidates,
                "the construction costs of ne_branch add to one hour's running costs, whereas \
                 PowerModels minimises them alone",
            ),
        ];
        warnings.into_iter().filter(|it| it.0).map(|it| it.1.to_owned()).collect()
    }

    /// PowerModels takes the order of the columns from a comment above them.
    fn check_candidate_columns(&mut self, text: &str) {
        let Some(field) = self.fields.get("ne_branch") else { return };
        let above = text.lines().take(field.line - 1).filter(|line| !line.trim().is_empty()).last();
        let names = above.and_then(|line| line.trim().strip_prefix("%column_names%"));
        let wanted = branches::CANDIDATE_COLUMNS;
        if names.is_some_and(|it| it.split_whitespace().zip(wanted.split(' ')).any(|(a, b)| a != b))
        {
            self.fault_in("ne_branch", &format!("has other columns; give {wanted}"));
        }
    }

    fn fault_in(&mut self, field: &str, problem: &str) {
        let mut fault = Fault::new(format!("mpc.{field} {problem}"));
        fault.row = self.fields.get(field).map(|field| field.line);
        self.faults.push(fault);
    }

    fn refuse_extensions(&mut self) {
        if self.text("version", 0).is_some_and(|version| version != "2") {
            self.fault_in("version", "is not '2'; load the case in MATPOWER and save it again");
        }
        for name in REFUSED {
            if self.has(name) {
                self.fault_in(name, "is not supported; remove it to solve the plain case");
            }
        }
    }

    fn text(&self, field: &str, row: usize) -> Option<&'a str> {
        self.fields.get(field)?.rows.get(row)?.cells.first().copied()
    }

    /// The rows of a field that must exist and have at least `width` columns.
    fn matrix(&mut self, name: &str, width: usize) -> Vec<Record> {
        let Some(field) = self.fields.get(name) else {
            self.fault_in(name, "is missing; a case for optimal power flow needs it");
            return Vec::new();
        };
        let width = field.rows.first().map_or(0, |row| row.cells.len()).max(width);
        let mut records = Vec::new();
        for row in &field.rows {
            let mut report = |problem: String| {
                self.faults.push(Fault::new(format!("mpc.{name}: {problem}")).at_row(row.line));
                f64::NAN
            };
            // Cost rows of different lengths are common, and their own count says what they need.
            if row.cells.len() != width && (!name.ends_with("cost") || row.cells.len() < 4) {
                report(format!("this row has {} values; give {width}", row.cells.len()));
            }
            let values = row.cells.iter().map(|cell| {
                fast_float2::parse(cell)
                    .unwrap_or_else(|_| report(format!("`{cell}` is not a number; write one")))
            });
            records.push(Record { line: row.line, values: values.collect() });
        }
        records
    }

    fn bus(&self, record: &Record, column: usize, name: &str) -> Result<Option<BusId>, Fault> {
        let number = record.at(column);
        self.buses.get(&number.to_bits()).copied().ok_or_else(|| {
            record.fault(name, format!("there is no bus {number}; add it to mpc.bus"))
        })
    }

    fn add_bus(&mut self, record: &Record) -> Result<(), Fault> {
        let is_whole = |number: f64| number >= 0.0 && number.fract() == 0.0;
        let number = record.checked(1, "BUS_I", is_whole, "give a whole number")?;
        let bus = BusId(self.system.buses.len());
        let id = (record.at(2) != 4.0).then_some(bus);
        if self.buses.contains_key(&number.to_bits()) {
            return Err(record.fault("BUS_I", format!("bus {number} occurs twice; renumber one")));
        }
        self.buses.insert(number.to_bits(), id);
        if id.is_none() {
            return Ok(());
        }
        self.system.buses.push(Bus::named(number.to_string()));
        let is_type = |kind| [1.0, 2.0, 3.0].contains(&kind);
        if record.checked(2, "BUS_TYPE", is_type, "give 1, 2, 3 or 4")? == 3.0 {
            self.references.push((bus, record.line));
        }
        let demand = record.finite(3, "PD")? + record.finite(5, "GS")?;
        if demand != 0.0 {
            let name = format!("load_{number}");
            self.system.loads.push(Load { name, bus, demand: demand.into(), ..Load::default() });
        }
        Ok(())
    }

    fn add_generator(&mut self, index: usize, record: &Record, cost: &Record) -> Result<(), Fault> {
        let in_service = record.finite(8, "GEN_STATUS")? > 0.0;
        let Some(bus) = self.bus(record, 1, "GEN_BUS")?.filter(|_| in_service) else {
            return Ok(());
        };
        let lowest = record.finite(10, "PMIN")?;
        let highest = record.checked(9, "PMAX", |max| max >= lowest, "give at least PMIN")?;
        let curve = costs::curve(cost, [lowest, highest])?;
        self.system.economics.constant_cost += curve.constant;
        let technology = self.text("genfuel", index).unwrap_or("generator");
        let name = format!("gen_{}", index + 1);
        self.system.generators.extend(curve.parts(&name).map(|(name, capacity, operation)| {
            let technology = technology.to_owned();
            Generator { name, technology, bus, capacity, operation, ..Generator::default() }
        }));
        Ok(())
    }

    /// MATPOWER fixes the angle of every reference bus, so two in one island bind the flows.
    fn check_references(&mut self) {
        let ends = self.system.lines.iter().map(|line| [line.from, line.to]);
        let islands = Islands::new(self.system.buses.len(), ends);
        let mut seen = HashMap::new();
        for &(bus, line) in &self.references {
            if let Some(BusId(other)) = seen.insert(islands.first_bus(bus), bus) {
                let other = &self.system.buses[other].name;
                let message = format!("bus {other} is already this island's reference; give 2");
                self.faults.push(Fault::new(message).at_row(line).in_column("BUS_TYPE"));
            }
        }
    }
}
