//! MATPOWER cases (format 2), read as one hour of DC optimal power flow.

mod costs;
mod record;
mod syntax;

use std::collections::HashMap;
use std::path::Path;

use indexmap::IndexMap;

use super::faults::Faults;
use super::file::File;
use super::foreign::{self, Imported};
use super::table::text;
use crate::error::{Error, Fault};
use crate::system::*;
use record::Record;
use syntax::Field;

/// Fields that add to the optimisation in ways that are not read.
const REFUSED: [&str; 9] =
    ["A", "N", "H", "Cw", "userfcn", "storage", "switch", "reserves.req", "if.lims"];

pub fn read(path: &Path) -> Result<Imported, Error> {
    let file = File::read(path)?;
    // Only comments and labels can hold other letters than ASCII, so a guessed code page is harmless.
    let text = text::decode(&file, None, &mut Faults::default())?;
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut system = syntax::parse(&text).and_then(Case::read).map_err(|found| {
        let mut faults = Faults::default();
        found.into_iter().for_each(|fault| faults.add(fault.in_file(path)));
        faults.into_error()
    })?;
    system.name = foreign::name_of(path);
    Ok(Imported { system, sources: vec![file.source()], warnings: Vec::new() })
}

struct Case<'a> {
    fields: IndexMap<&'a str, Field<'a>>,
    system: System,
    /// By number. An isolated bus has no id, and what is connected to it is dropped.
    buses: HashMap<u64, Option<BusId>>,
    /// The reference buses, each with its line in the file.
    references: Vec<(BusId, usize)>,
    faults: Vec<Fault>,
}

impl<'a> Case<'a> {
    fn read(fields: IndexMap<&'a str, Field<'a>>) -> Result<System, Vec<Fault>> {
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
        let (buses, references, faults) = Default::default();
        let mut case = Self { fields, system, buses, references, faults };
        case.refuse_extensions();
        let [base, buses, generators, costs, branches] =
            [("baseMVA", 1), ("bus", 5), ("gen", 10), ("gencost", 4), ("branch", 11)]
                .map(|(name, width)| case.matrix(name, width));
        if case.faults.is_empty() {
            case.add_all(&base, &buses, (&generators, &costs), &branches);
        }
        if case.faults.is_empty() { Ok(case.system) } else { Err(case.faults) }
    }

    fn add_all(
        &mut self,
        base: &[Record],
        buses: &[Record],
        (generators, costs): (&[Record], &[Record]),
        branches: &[Record],
    ) {
        let base = match base {
            [Record { values, .. }] if values.len() == 1 => values[0],
            _ => f64::NAN,
        };
        if !(base.is_finite() && base > 0.0) {
            return self.fault_in("baseMVA", "is not one positive number; give one, such as 100");
        }
        // A second block of cost rows prices reactive power.
        if ![generators.len(), 2 * generators.len()].contains(&costs.len()) {
            let (found, wanted) = (costs.len(), generators.len());
            let problem = format!("has {found} rows for {wanted} generators; give one each");
            return self.fault_in("gencost", &problem);
        }
        let mut outcomes: Vec<_> = buses.iter().map(|bus| self.add_bus(bus)).collect();
        for (index, (generator, cost)) in generators.iter().zip(costs).enumerate() {
            outcomes.push(self.add_generator(index, generator, cost));
        }
        for (index, branch) in branches.iter().enumerate() {
            outcomes.push(self.add_branch(index, branch, base));
        }
        self.faults.extend(outcomes.into_iter().filter_map(Result::err));
        if self.system.buses.is_empty() {
            self.fault_in("bus", "has no bus in service; add one");
        }
        self.check_references();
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
            if self.fields.get(name).is_some_and(|field| !field.rows.is_empty()) {
                self.fault_in(name, "is not supported; remove it to solve the plain case");
            }
        }
        if self.fields.contains_key("dcline")
            && self.matrix("dcline", 3).iter().any(|line| line.at(3) != 0.0)
        {
            let problem = "has a line in service, which MATPOWER counts only after \
                           toggle_dcline; set its status to 0, and add it as a link after \
                           `gridplan import` if it should count";
            self.fault_in("dcline", problem);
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
            if row.cells.len() != width && (name != "gencost" || row.cells.len() < 4) {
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
        self.system.buses.push(Bus { name: number.to_string(), ..Bus::default() });
        let is_type = |kind| [1.0, 2.0, 3.0].contains(&kind);
        if record.checked(2, "BUS_TYPE", is_type, "give 1, 2, 3 or 4")? == 3.0 {
            self.references.push((bus, record.line));
        }
        let demand = record.finite(3, "PD")? + record.finite(5, "GS")?;
        if demand != 0.0 {
            let name = format!("load_{number}");
            self.system.loads.push(Load { name, bus, demand: demand.into() });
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
        for (number, segment) in (1..).zip(&curve.segments) {
            let suffix = if curve.segments.len() > 1 { format!("_{number}") } else { "".into() };
            let size = segment.highest.abs().max(segment.lowest.abs());
            let mut operation = Operation {
                variable_cost: segment.linear.into(),
                quadratic_cost: segment.quadratic.into(),
                ..Operation::default()
            };
            if size > 0.0 && size.is_finite() {
                operation.min_output = (segment.lowest / size).into();
                operation.max_output = (segment.highest / size).into();
            }
            self.system.generators.push(Generator {
                name: format!("gen_{}{suffix}", index + 1),
                technology: technology.to_owned(),
                bus,
                capacity: Capacity::fixed(size),
                operation,
                ..Generator::default()
            });
        }
        Ok(())
    }

    /// flow = baseMVA · (θ_from − θ_to − shift) / (x · tap)
    fn add_branch(&mut self, index: usize, record: &Record, base: f64) -> Result<(), Fault> {
        let ends = self.bus(record, 1, "F_BUS")?.zip(self.bus(record, 2, "T_BUS")?);
        let in_service = record.finite(11, "BR_STATUS")? != 0.0;
        let Some((from, to)) = ends.filter(|_| in_service) else { return Ok(()) };
        if from == to {
            return Err(record.fault("T_BUS", "the branch ends where it starts; remove it"));
        }
        let is_tap = |tap: f64| tap.is_finite() && tap >= 0.0;
        let tap = record.checked(9, "TAP", is_tap, "give a positive ratio, or 0 for a line")?;
        let per_unit = |x: f64| x * if tap == 0.0 { 1.0 } else { tap } * 100.0 / base;
        let remedy = "give a reactance other than zero, or merge the two buses";
        let x = record.checked(4, "BR_X", |x| per_unit(x).is_normal(), remedy)?;
        let rating = record.checked(6, "RATE_A", |rate| rate >= 0.0, "give 0 for no limit")?;
        let mut line = Line {
            name: format!("branch_{}", index + 1),
            technology: if tap == 0.0 { "line" } else { "transformer" }.into(),
            from,
            to,
            capacity: Capacity::fixed(if rating == 0.0 { f64::INFINITY } else { rating }),
            reactance: per_unit(x),
            phase_shift: record.finite(10, "SHIFT")?.to_radians(),
            max_forward: Series::ONE,
            max_backward: Series::ONE,
            coupling: Coupling::Always,
        };
        let least = record.checked(12, "ANGMIN", |_| true, "give degrees")?;
        let most = record.checked(13, "ANGMAX", |most| most >= least, "give at least ANGMIN")?;
        if (least, most) != (0.0, 0.0) && (least > -360.0 || most < 360.0) {
            let angles = [least, most].map(|angle| angle.clamp(-360.0, 360.0).to_radians());
            let flows = foreign::flows_at_angles(&line, angles);
            if !foreign::limit_flow(&mut line, flows) {
                let message = format!("no flow within {rating} MW meets the angles; widen them");
                return Err(record.fault("ANGMIN", message));
            }
        }
        self.system.lines.push(line);
        Ok(())
    }

    /// MATPOWER fixes the angle of every reference bus, so two in one island bind the flows.
    fn check_references(&mut self) {
        let mut parent: Vec<usize> = (0..self.system.buses.len()).collect();
        let root = |parent: &mut [usize], BusId(mut bus): BusId| {
            while parent[bus] != bus {
                parent[bus] = parent[parent[bus]];
                bus = parent[bus];
            }
            bus
        };
        for line in &self.system.lines {
            let (from, to) = (root(&mut parent, line.from), root(&mut parent, line.to));
            parent[from] = to;
        }
        let mut seen = HashMap::new();
        for &(bus, line) in &self.references {
            if let Some(BusId(other)) = seen.insert(root(&mut parent, bus), bus) {
                let other = &self.system.buses[other].name;
                let message = format!("bus {other} is already this island's reference; give 2");
                self.faults.push(Fault::new(message).at_row(line).in_column("BUS_TYPE"));
            }
        }
    }
}
