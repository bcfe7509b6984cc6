//! Lines and transformers.

use super::component::*;
use super::{Entry, Mapping, types};
use crate::input::foreign::{Islands, flows_at_angles, limit_flow};
use crate::system::*;

/// A line's reactance is per unit of this many MVA, and PyPSA's of one.
const BASE_MVA: f64 = 100.0;
/// Any reactance can cancel itself. This one is that of a usual line.
const STAND_IN: f64 = 0.01;

/// A line or a transformer.
struct Branch<'a> {
    row: Component<'a>,
    ends: [BusId; 2],
    capacity: Capacity,
    /// Per unit of 1 MVA.
    resistance: f64,
    reactance: f64,
    /// The least and the greatest phase shift, in radians.
    shift: [Series; 2],
}

impl Branch<'_> {
    /// Off an AC grid, r takes the place of x. `None` if it is in none of PyPSA's cycles.
    fn impedance(&self, carrier: &str) -> Option<f64> {
        let impedance = BASE_MVA * if carrier == "AC" { self.reactance } else { self.resistance };
        let is_open = !(self.reactance.is_finite() && impedance.is_finite());
        (!is_open && self.ends[0] != self.ends[1]).then_some(impedance)
    }

    fn fixed_shift(&self) -> Option<f64> {
        self.shift[0].as_constant().filter(|&least| Some(least) == self.shift[1].as_constant())
    }
}

impl<'a> Mapping<'a> {
    /// Returns the names of the branches that have become something other than one line.
    pub(super) fn add_grid(&mut self) -> Vec<String> {
        let (lines, transformers) = (self.standing("lines"), self.standing("transformers"));
        let lines = lines.into_iter().map(|row| self.line(row));
        let transformers = transformers.into_iter().filter_map(|row| self.transformer(row));
        let branches: Vec<Branch> = lines.chain(transformers).collect();

        // An island has the carrier of its first bus. If no branch of it has an impedance or a
        // shift, no law ties its flows.
        let islands = Islands::new(self.buses.len(), branches.iter().map(|branch| branch.ends));
        let mut is_tied = vec![false; self.buses.len()];
        for branch in &branches {
            let first = islands.first_bus(branch.ends[0]);
            let impedance = branch.impedance(self.bus_carrier(first));
            is_tied[first.0] |=
                impedance.is_some_and(|it| it != 0.0 || branch.fixed_shift() != Some(0.0));
        }
        let mut stand_ins = Vec::new();
        for branch in branches {
            let (name, resistance, lines) =
                (branch.row.name, branch.resistance, self.system.lines.len());
            let first = islands.first_bus(branch.ends[0]);
            let carrier = self.bus_carrier(first);
            if carrier.is_empty() {
                branch.row.warn(
                    "r",
                    "takes the place of x, as in PyPSA, since a bus's carrier is blank and not AC",
                );
            }
            if branch.reactance < 0.0 && self.widest_angle(&branch).is_some_and(|it| it > 0.0) {
                branch
                    .row
                    .fault("v_ang_max", "leaves no flow in PyPSA, as x is below 0; remove it");
            }
            match branch.impedance(carrier).filter(|_| is_tied[first.0]) {
                Some(impedance) => self.add_tied(branch, impedance),
                None => self.add_untied(branch),
            }
            let is_faithful = match self.system.lines.len() - lines {
                0 => !resistance.is_normal(),
                count => count == 1 && resistance.is_finite(),
            };
            stand_ins.extend((!is_faithful).then(|| name.to_owned()));
        }
        stand_ins
    }

    /// Impedances are in ohm: x / v_nom² per unit.
    fn line(&self, row: Component<'a>) -> Branch<'a> {
        let (resistance, reactance) = match row.text("type") {
            "" => (row.number("r", 0.0, ANY), row.number("x", 0.0, ANY)),
            _ => types::line(self.reader, &row).unwrap_or((1.0, 1.0)),
        };
        let ends = ["bus0", "bus1"].map(|bus| self.bus(&row, bus));
        let per_unit = self.buses[ends[0].0].number("v_nom", 1.0, AMOUNT).powi(-2);
        let (resistance, reactance) = (resistance * per_unit, reactance * per_unit);
        let (capacity, shift) = (self.capacity(&row), Default::default());
        Branch { row, ends, capacity, resistance, reactance, shift }
    }

    /// Impedances are per unit of its own `s_nom`, times the tap ratio.
    fn transformer(&self, row: Component<'a>) -> Option<Branch<'a>> {
        let data = match row.text("type") {
            "" => types::Transformer {
                rating: row.number("s_nom", 0.0, LIMIT),
                resistance: row.number("r", 0.0, ANY),
                reactance: row.number("x", 0.0, ANY),
                tap_ratio: row.number("tap_ratio", 1.0, AMOUNT),
                phase_shift: row.number("phase_shift", 0.0, FINITE),
            },
            _ => types::transformer(self.reader, &row)?,
        };
        let shift = match row.varies("phase_shift") {
            true => row.series("phase_shift", 0.0, FINITE),
            false if self.reader.network.is_legacy() => Series::ZERO,
            false => data.phase_shift.into(),
        };
        let shift =
            match ["phase_shift_min", "phase_shift_max"].map(|it| row.number(it, 0.0, FINITE)) {
                [least, most] if least < most => [least.into(), most.into()],
                _ => [shift.clone(), shift],
            };
        let mut capacity = self.capacity(&row);
        if capacity.expansion.is_none() {
            capacity.existing = data.rating;
        }
        let per_unit = data.tap_ratio / data.rating;
        Some(Branch {
            row,
            ends: ["bus0", "bus1"].map(|bus| self.bus(&row, bus)),
            capacity,
            resistance: data.resistance * per_unit,
            reactance: data.reactance * per_unit,
            shift: shift.map(|degrees: Series| degrees.map(f64::to_radians)),
        })
    }

    /// Its name and technology, and the share of its capacity that it may use.
    fn enter(&mut self, branch: &mut Branch<'a>, id: AssetId) -> (String, String, Series) {
        let row = branch.row;
        let carrier = if row.list == "lines" { self.bus_carrier(branch.ends[0]) } else { "" };
        let (name, technology) = self.register(Entry::new(row, id, carrier));
        let share = self.limit(&row, ("s_max_pu", 1.0, LIMIT), 1.0);
        if share.as_constant() == Some(f64::INFINITY) && branch.capacity.existing > 0.0 {
            branch.capacity.existing = f64::INFINITY;
            return (name, technology, Series::ONE);
        }
        (name, technology, self.limit(&row, ("s_max_pu", 1.0, AMOUNT), 1.0))
    }

    /// The most that |θ_from − θ_to| may be, in radians. PyPSA ignores `v_ang_min`.
    fn widest_angle(&self, branch: &Branch) -> Option<f64> {
        let row = branch.row;
        let carrier = row.text_or("carrier", self.bus_carrier(branch.ends[0]));
        let applies = (row.list != "lines" || carrier == "AC") && branch.reactance != 0.0;
        let angle = row.number("v_ang_max", f64::INFINITY, LIMIT).to_radians();
        (applies && angle.is_finite()).then_some(angle)
    }

    /// Where x is not in the voltage law, PyPSA still keeps |x · flow + shift| within `v_ang_max`.
    /// Two lines that cancel each other do so after the branch, which then ends before them.
    fn limit_angle_apart(&mut self, branch: &mut Branch) {
        let Some(angle) = self.widest_angle(branch) else { return };
        let (row, to, [shift, most]) = (&branch.row, branch.ends[1], &branch.shift);
        if shift.max() < most.min() {
            row.fault(
                "v_ang_max",
                "needs an AC grid beside a phase shift that is chosen; remove it",
            );
        }
        let flows = [1.0, -1.0].map(|side| shift.map(|it| (angle - side * it) / branch.reactance));
        let rating = flows.iter().map(Series::max).fold(0.0, f64::max);
        let [start, middle] = ["end", "limited"].map(|role| self.add_own_bus(row, role, to));
        self.add_series_line(row, "angle limit", [start, middle], (STAND_IN, rating));
        if let Some(line) = self.system.lines.last_mut().filter(|_| rating > 0.0) {
            [line.max_forward, line.max_backward] = flows.map(|flow| &flow * rating.recip());
        }
        self.add_series_line(row, "return", [middle, to], (-STAND_IN, f64::INFINITY));
        branch.ends[1] = start;
    }

    /// A branch that no voltage law binds is a link.
    fn add_untied(&mut self, mut branch: Branch<'a>) {
        let id = AssetId::Link(self.system.links.len());
        let (name, technology, mut share) = self.enter(&mut branch, id);
        if self.widest_angle(&branch).is_some() && branch.reactance.is_infinite() {
            share = Series::ZERO;
        } else if branch.ends[0] != branch.ends[1] {
            self.limit_angle_apart(&mut branch);
        }
        let Branch { ends: [from, to], capacity, .. } = branch;
        let operation =
            Operation { min_output: -&share, max_output: share, ..Operation::default() };
        let outputs = vec![Output::prompt(to, 1.0)];
        let link = Link { name, technology, from, outputs, capacity, operation, two_way: false };
        self.system.links.push(link);
    }

    fn add_tied(&mut self, mut branch: Branch<'a>, impedance: f64) {
        let mut angle = self.widest_angle(&branch);
        if impedance != BASE_MVA * branch.reactance {
            self.limit_angle_apart(&mut branch);
            angle = None;
        }
        let index = self.system.lines.len();
        let (name, technology, share) = self.enter(&mut branch, AssetId::Line(index));
        let (row, fixed_shift) = (branch.row, branch.fixed_shift());
        let mut line = Line {
            name,
            technology,
            from: branch.ends[0],
            to: branch.ends[1],
            capacity: branch.capacity.clone(),
            reactance: impedance,
            resistance: if branch.resistance.is_finite() {
                BASE_MVA * branch.resistance
            } else {
                0.0
            },
            emergency_share: None,
            phase_shift: fixed_shift.unwrap_or(0.0),
            max_forward: share.clone(),
            max_backward: share,
            coupling: Coupling::Always,
        };
        if let Some(widest) = angle.filter(|_| fixed_shift.is_some()) {
            let flows = flows_at_angles(&line, [-widest, widest]);
            angle = match line.capacity.expansion.as_ref().map(|it| it.max.highest()) {
                None if limit_flow(&mut line, flows) => None,
                None => return row.fault("v_ang_max", "leaves no flow within s_nom; widen it"),
                Some(max) if (&line.max_forward * max).max() <= flows[1].min(-flows[0]) => None,
                Some(_) => angle,
            };
        }
        self.system.lines.push(line);
        if impedance == 0.0 || angle.is_some() || fixed_shift.is_none() {
            self.add_angle_parts(&branch, index, angle);
        }
    }

    /// A line has one reactance other than 0, one shift, and limits that grow with its capacity. For
    /// anything else it keeps only its limits: a second line in series cancels its reactance, and a
    /// third has the real one and the limit on the angle. A shift φ is a flow past the last line:
    ///
    /// ```text
    /// x · (flow − bypass) = x · flow + 100 · φ      if bypass = −100 · φ / x
    /// ```
    fn add_angle_parts(&mut self, branch: &Branch, index: usize, angle: Option<f64>) {
        let (row, [from, to]) = (&branch.row, branch.ends);
        let real = self.system.lines[index].reactance;
        let own = if real == 0.0 { STAND_IN } else { real };
        let mut start = self.add_own_bus(row, "rated", from);
        let line = &mut self.system.lines[index];
        (line.to, line.reactance, line.phase_shift) = (start, own, 0.0);
        let mut last = (-own, f64::INFINITY);
        if real != 0.0 {
            let middle = self.add_own_bus(row, "compensated", from);
            self.add_series_line(row, "compensation", [start, middle], last);
            (start, last) =
                (middle, (real, angle.map_or(f64::INFINITY, |it| BASE_MVA * it / real)));
        }
        self.add_series_line(row, "angle", [start, to], last);

        let [one, other] = branch.shift.each_ref().map(|shift| shift * (-BASE_MVA / last.0));
        let size = one.values().chain(other.values()).map(f64::abs).fold(0.0, f64::max);
        if size > 0.0 {
            let share = |pick: fn(f64, f64) -> f64| &one.zip(&other, pick) * (1.0 / size);
            let (min_output, max_output) = (share(f64::min), share(f64::max));
            let operation = Operation { min_output, max_output, ..Operation::default() };
            let capacity = self.service(row, size);
            let link = Link { capacity, operation, ..self.conduit(row, start, to) };
            self.add_part(row, "phase shift", link);
        }
    }

    fn add_series_line(
        &mut self,
        row: &Component,
        role: &str,
        [from, to]: [BusId; 2],
        (reactance, rating): (f64, f64),
    ) {
        let (name, technology) = self.label(row, role);
        self.system.lines.push(Line {
            name,
            technology,
            from,
            to,
            capacity: self.service(row, rating),
            reactance,
            max_forward: Series::ONE,
            max_backward: Series::ONE,
            coupling: Coupling::Always,
            ..Line::default()
        });
    }
}
