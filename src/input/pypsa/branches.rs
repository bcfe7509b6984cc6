//! Lines and transformers.

use super::component::*;
use super::shares::finite_or;
use super::{Entry, Mapping, types};
use crate::input::foreign::{Islands, flows_at_angles, limit_flow};
use crate::system::*;

/// A line's reactance is per unit of this many MVA, and PyPSA's of one.
pub const BASE_MVA: f64 = 100.0;
/// What a branch's impedance and the limit on its angle rest on, besides a transformer's rating.
const LAW: [&str; 7] =
    ["x", "r", "length", "num_parallel", "tap_ratio", "tap_position", "v_ang_max"];

/// A line or a transformer.
pub struct Branch<'a> {
    pub row: Component<'a>,
    pub ends: [BusId; 2],
    capacity: Capacity,
    /// Per unit of 1 MVA. PyPSA takes them from the first scenario for all.
    resistance: f64,
    reactance: f64,
    /// That of its own scenario, which counts for `v_ang_max`.
    pub own_reactance: f64,
    /// Whether scenarios differ in these, or in that limit.
    differs: bool,
    /// The least and the greatest phase shift, in radians.
    pub shift: [Series; 2],
    /// If it is the same at all times and in all scenarios.
    pub fixed_shift: Option<f64>,
    /// The link that stands for the shift, and the reactance that it passes.
    pub bypass: Option<(usize, f64)>,
}

impl<'a> Branch<'a> {
    fn new(
        row: Component<'a>,
        ends: [BusId; 2],
        capacity: Capacity,
        [resistance, reactance]: [f64; 2],
        shift: [Series; 2],
    ) -> Self {
        let is_shared =
            !["phase_shift", "phase_shift_min", "phase_shift_max"].iter().any(|it| row.differs(it))
                && !row.in_scenarios().any(|it| it.varies("phase_shift"));
        let fixed_shift = shift[0]
            .as_constant()
            .filter(|&least| is_shared && Some(least) == shift[1].as_constant());
        let (own_reactance, differs, bypass) = (reactance, false, None);
        Self {
            row,
            ends,
            capacity,
            resistance,
            reactance,
            own_reactance,
            differs,
            shift,
            fixed_shift,
            bypass,
        }
    }

    /// Off an AC grid, r takes the place of x. `None` if it is in none of PyPSA's cycles.
    fn impedance(&self, carrier: &str) -> Option<f64> {
        let impedance = BASE_MVA * if carrier == "AC" { self.reactance } else { self.resistance };
        let is_open = !(self.reactance.is_finite() && impedance.is_finite());
        (!is_open && self.ends[0] != self.ends[1]).then_some(impedance)
    }
}

impl<'a> Mapping<'a> {
    /// Returns the names of the branches that have become something other than one line.
    pub(super) fn add_grid(&mut self) -> Vec<String> {
        let (lines, transformers) = (self.standing("lines"), self.standing("transformers"));
        let rows = lines.into_iter().chain(transformers);
        let branches: Vec<Branch> = rows.filter_map(|row| self.branch(row)).collect();

        // An island has the carrier of its first bus. If no branch of it has an impedance or a
        // shift, no law ties its flows.
        let islands = Islands::new(self.buses.len(), branches.iter().map(|branch| branch.ends));
        let mut is_tied = vec![false; self.buses.len()];
        for branch in &branches {
            let first = islands.first_bus(branch.ends[0]);
            let impedance = branch.impedance(self.bus_carrier(first));
            is_tied[first.0] |=
                impedance.is_some_and(|it| it != 0.0 || branch.fixed_shift != Some(0.0));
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
            if branch.own_reactance < 0.0 && self.widest_angle(&branch).is_some_and(|it| it > 0.0) {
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

    fn branch(&self, row: Component<'a>) -> Option<Branch<'a>> {
        let is_line = row.list == "lines";
        let read = |row| if is_line { Some(self.line(row)) } else { self.transformer(row) };
        let own = read(row)?;
        let base =
            if is_line { self.buses[own.ends[0].0].differs("v_nom") } else { row.differs("s_nom") };
        if !base && !LAW.iter().any(|attribute| row.differs(attribute)) {
            return Some(own);
        }
        let Branch { resistance, reactance, .. } = read(row.in_scenarios().next()?)?;
        if reactance != own.reactance {
            row.warn(
                "the reactance",
                "differs by scenario; as in PyPSA, all flows follow the first",
            );
        }
        Some(Branch { resistance, reactance, differs: true, ..own })
    }

    /// Impedances are in ohm: x / v_nom² per unit.
    fn line(&self, row: Component<'a>) -> Branch<'a> {
        let (resistance, reactance) = match row.text("type") {
            "" => (row.number("r", 0.0, ANY), row.number("x", 0.0, ANY)),
            _ => types::line(self.reader, &row).unwrap_or((1.0, 1.0)),
        };
        let ends = ["bus0", "bus1"].map(|bus| self.bus(&row, bus));
        let per_unit =
            self.buses[ends[0].0].in_scenario_of(&row).number("v_nom", 1.0, AMOUNT).powi(-2);
        let impedance = [resistance * per_unit, reactance * per_unit];
        Branch::new(row, ends, self.capacity(&row), impedance, Default::default())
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
        let ends = ["bus0", "bus1"].map(|bus| self.bus(&row, bus));
        let impedance = [data.resistance * per_unit, data.reactance * per_unit];
        let shift = shift.map(|degrees: Series| degrees.map(f64::to_radians));
        Some(Branch::new(row, ends, capacity, impedance, shift))
    }

    /// Its name and technology, the share of its capacity that it may use, and that share with its
    /// infinite values if it is open at times.
    fn enter(
        &mut self,
        branch: &mut Branch<'a>,
        id: AssetId,
    ) -> (String, String, Series, Option<Series>) {
        let row = branch.row;
        let carrier = if row.list == "lines" { self.bus_carrier(branch.ends[0]) } else { "" };
        let (name, technology) = self.register(Entry::new(row, id, carrier));
        let share = row.limit(("s_max_pu", 1.0, LIMIT), 1.0);
        let mut is_open = row.is_open("s_max_pu");
        if is_open
            && !row.differs("s_max_pu")
            && !row.in_scenarios().any(|it| it.varies("s_max_pu"))
        {
            (branch.capacity.existing, is_open) = (f64::INFINITY, false);
        }
        (name, technology, finite_or(&share, 1.0), is_open.then_some(share))
    }

    /// A branch that no voltage law binds is a link.
    fn add_untied(&mut self, mut branch: Branch<'a>) {
        let is_shut = self.widest_angle(&branch).is_some() && branch.own_reactance.is_infinite();
        if !is_shut && branch.ends[0] != branch.ends[1] {
            self.limit_angle_apart(&mut branch);
        }
        let id = AssetId::Link(self.system.links.len());
        let (name, technology, share, open) = self.enter(&mut branch, id);
        let share = if is_shut { Series::ZERO } else { share };
        let Branch { row, ends: [from, to], capacity, .. } = branch;
        let operation =
            Operation { min_output: -&share, max_output: share, ..Operation::default() };
        let outputs = vec![Output::prompt(to, 1.0)];
        let link = Link { name, technology, from, outputs, capacity, operation, two_way: false };
        self.system.links.push(link);
        if let Some(share) = open.filter(|_| !is_shut) {
            self.add_overflow(&row, [from, to], &share);
        }
    }

    fn add_tied(&mut self, mut branch: Branch<'a>, impedance: f64) {
        let mut angle = self.widest_angle(&branch);
        if impedance != BASE_MVA * branch.reactance || branch.differs {
            self.limit_angle_apart(&mut branch);
            angle = None;
        }
        let index = self.system.lines.len();
        let (name, technology, share, open) = self.enter(&mut branch, AssetId::Line(index));
        let (row, fixed_shift) = (branch.row, branch.fixed_shift);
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
        if let Some(widest) = angle.filter(|_| fixed_shift.is_some() && open.is_none()) {
            let flows = flows_at_angles(&line, [-widest, widest]);
            angle = match line.capacity.expansion.as_ref().map(|it| it.max.highest()) {
                None if limit_flow(&mut line, flows) => None,
                None => return row.fault("v_ang_max", "leaves no flow within s_nom; widen it"),
                Some(max) if (&line.max_forward * max).max() <= flows[1].min(-flows[0]) => None,
                Some(_) => angle,
            };
        }
        self.system.lines.push(line);
        if impedance == 0.0 || angle.is_some() || fixed_shift.is_none() || open.is_some() {
            let rated = [branch.ends[0], self.add_angle_parts(&mut branch, index, angle)];
            if let Some(share) = open {
                self.add_overflow(&row, rated, &share);
            }
        }
    }
}
