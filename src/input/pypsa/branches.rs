//! Lines, transformers, links and processes.

use super::component::*;
use super::{Mapping, types};
use crate::input::foreign::{flows_at_angles, limit_flow};
use crate::system::*;

impl<'a> Mapping<'a> {
    /// Impedances are in ohm: x / v_nom² per unit of 1 MVA. Off an AC bus, r takes the place of x.
    pub(super) fn add_line(&mut self, line: Component<'a>) {
        let Some(capacity) = self.capacity(&line, "s_nom") else { return };
        let (resistance, reactance) = match line.text("type") {
            "" => (line.number("r", 0.0, ANY), line.number("x", 0.0, ANY)),
            _ => types::line(self.reader, &line).unwrap_or((1.0, 1.0)),
        };
        let carrier = self.bus_carrier(&line, "bus0");
        if !reactance.is_finite() {
            return self.add_untied(line, capacity, carrier);
        }
        let impedance = if carrier == "AC" { ("x", reactance) } else { ("r", resistance) };
        let bus = self.buses.get(line.text("bus0"));
        let voltage = bus.map_or(1.0, |bus| bus.number("v_nom", 1.0, POSITIVE));
        let mut branch = self.passive(line, "line", capacity, impedance, voltage.powi(-2));
        if line.text_or("carrier", carrier) == "AC" {
            if carrier != "AC" {
                line.refuse("v_ang_max", f64::INFINITY, "give the line its buses' carrier");
            }
            limit_angle(&line, &mut branch);
        }
        self.system.lines.push(branch);
    }

    /// A line of infinite reactance is in none of PyPSA's cycles, and so runs as a link.
    fn add_untied(&mut self, line: Component<'a>, capacity: Capacity, carrier: &'a str) {
        line.refuse("v_ang_max", f64::INFINITY, "it needs a finite x");
        let share = line.series("s_max_pu", 1.0, AMOUNT);
        let operation = Operation { min_output: -&share, max_output: share, ..Default::default() };
        let id = AssetId::Link(self.system.links.len());
        let (name, technology) = self.register(line, id, "line", carrier);
        let (from, outputs) =
            (self.bus(&line, "bus0"), vec![(self.bus(&line, "bus1"), Series::ONE)]);
        let link = Link { name, technology, from, outputs, capacity, operation, two_way: false };
        self.system.links.push(link);
    }

    /// Impedances are per unit of its own `s_nom`, times the tap ratio.
    pub(super) fn add_transformer(&mut self, row: Component<'a>) {
        let Some(mut capacity) = self.capacity(&row, "s_nom") else { return };
        let given = || types::Transformer {
            rating: row.number("s_nom", 0.0, LIMIT),
            resistance: row.number("r", 0.0, FINITE),
            reactance: row.number("x", 0.0, FINITE),
            tap_ratio: row.number("tap_ratio", 1.0, POSITIVE),
            phase_shift: row.number("phase_shift", 0.0, FINITE),
        };
        let typed = (!row.text("type").is_empty()).then(|| types::transformer(self.reader, &row));
        let Some(data) = typed.unwrap_or_else(|| Some(given())) else { return };
        if !data.rating.is_normal() {
            return row
                .fault("s_nom", "is the base of the reactance; give a finite number above 0");
        }
        if capacity.expansion.is_none() {
            capacity.existing = data.rating;
        }
        if row.number("phase_shift_min", 0.0, ANY) < row.number("phase_shift_max", 0.0, ANY) {
            let problem = "is above phase_shift_min, but choosing the shift is not supported";
            row.fault("phase_shift_max", format!("{problem}; give a fixed phase_shift"));
        }
        let mut shift = data.phase_shift;
        if row.varies("phase_shift") {
            shift = row.series("phase_shift", 0.0, FINITE).at(0);
            row.refuse("phase_shift", shift, "give one shift for all snapshots");
        }
        let is_ac = self.bus_carrier(&row, "bus0") == "AC";
        let impedance = if is_ac { ("x", data.reactance) } else { ("r", data.resistance) };
        let per_unit = data.tap_ratio / data.rating;
        let mut branch = self.passive(row, "transformer", capacity, impedance, per_unit);
        branch.phase_shift = shift.to_radians();
        if !is_ac {
            row.refuse("v_ang_max", f64::INFINITY, "it needs AC buses");
        }
        limit_angle(&row, &mut branch);
        self.system.lines.push(branch);
    }

    /// `per_unit` turns the impedance into per unit of 1 MVA.
    fn passive(
        &mut self,
        row: Component<'a>,
        kind: &str,
        capacity: Capacity,
        (attribute, impedance): (&str, f64),
        per_unit: f64,
    ) -> Line {
        let [start, end] = ["bus0", "bus1"].map(|bus| self.bus_carrier(&row, bus));
        if (start == "AC") != (end == "AC") {
            row.fault("bus1", format!("carries {end}, and bus0 {start}; join them by a link"));
        }
        if row.text("bus0") == row.text("bus1") {
            row.fault("bus1", "is also its bus0; remove the branch");
        }
        let reactance = 100.0 * impedance * per_unit;
        if !reactance.is_normal() {
            let problem = format!(
                "is {impedance}, but flows between {start} buses follow it; give a value other \
                 than zero, or use a link"
            );
            row.fault(attribute, problem);
        }
        let id = AssetId::Line(self.system.lines.len());
        let (name, technology) =
            self.register(row, id, kind, if kind == "line" { start } else { "" });
        let share = row.series("s_max_pu", 1.0, AMOUNT);
        Line {
            name,
            technology,
            from: self.bus(&row, "bus0"),
            to: self.bus(&row, "bus1"),
            capacity,
            reactance,
            phase_shift: 0.0,
            max_forward: share.clone(),
            max_backward: share,
            coupling: Coupling::Always,
        }
    }

    pub(super) fn add_link(&mut self, link: Component<'a>) {
        let outputs = self.outputs(&link, |attribute, port| match port {
            "1" => attribute.to_owned(),
            _ => format!("{attribute}{port}"),
        });
        self.add_controllable(link, outputs, "link", self.bus_carrier(&link, "bus0"));
    }

    /// A link takes p from `bus0`; what a process takes more or less is one more output there.
    pub(super) fn add_process(&mut self, process: Component<'a>) {
        let mut outputs = self.outputs(&process, |attribute, port| match attribute {
            "efficiency" => format!("rate{port}"),
            _ => format!("{attribute}{port}"),
        });
        process.refuse("delay0", 0.0, "remove the delay");
        let returned = process.series("rate0", -1.0, FINITE).map(|rate| rate + 1.0);
        if !returned.is_zero() {
            outputs.push((self.bus(&process, "bus0"), returned));
        }
        self.add_controllable(process, outputs, "process", "");
    }

    /// `bus1` and any further buses. `spell` names an attribute of a port.
    fn outputs(&self, row: &Component, spell: fn(&str, &str) -> String) -> Vec<(BusId, Series)> {
        let further = row.attributes().filter_map(|attribute| {
            let port = attribute.strip_prefix("bus")?;
            (port.parse::<u32>().ok()? >= 2 && !row.text(attribute).is_empty()).then_some(port)
        });
        let output = |port| {
            row.refuse(&spell("delay", port), 0.0, "remove the delay");
            let efficiency = row.series(&spell("efficiency", port), 1.0, FINITE);
            (self.bus(row, &format!("bus{port}")), efficiency)
        };
        std::iter::once("1").chain(further).map(output).collect()
    }

    fn add_controllable(
        &mut self,
        row: Component<'a>,
        outputs: Vec<(BusId, Series)>,
        kind: &str,
        carrier: &'a str,
    ) {
        let Some(capacity) = self.capacity(&row, "p_nom") else { return };
        let operation = self.operation(&row, &capacity);
        let id = AssetId::Link(self.system.links.len());
        let (name, technology) = self.register(row, id, kind, carrier);
        let from = self.bus(&row, "bus0");
        let link = Link { name, technology, from, outputs, capacity, operation, two_way: false };
        self.system.links.push(link);
    }
}

/// |θ_from − θ_to| ≤ `v_ang_max`. PyPSA ignores `v_ang_min`.
fn limit_angle(row: &Component, line: &mut Line) {
    let angle = row.number("v_ang_max", f64::INFINITY, LIMIT).to_radians();
    if angle.is_infinite() || !line.reactance.is_normal() {
        return;
    }
    let flows = flows_at_angles(line, [-angle, angle]);
    let problem = match line.capacity.expansion.as_ref().map(|expansion| expansion.max.highest()) {
        _ if line.reactance < 0.0 => "leaves no flow in PyPSA, as x is negative; remove it",
        None if limit_flow(line, flows) => return,
        None => "leaves no flow within s_nom; widen it",
        Some(max) if (&line.max_forward * max).max() <= flows[1].min(-flows[0]) => return,
        Some(_) => "is not supported where it can bind an extendable branch; use s_nom_max",
    };
    row.fault("v_ang_max", problem);
}
