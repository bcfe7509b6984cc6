//! What a line cannot hold of a branch's voltage law and limits, as further lines and links.

use super::Mapping;
use super::branches::{BASE_MVA, Branch};
use super::component::{Component, LIMIT};
use super::shares::{finite_or, where_open};
use crate::system::*;

/// Any reactance can cancel itself. This one is that of a usual line.
const STAND_IN: f64 = 0.01;

impl Mapping<'_> {
    /// The most that |θ_from − θ_to| may be, in radians. PyPSA ignores `v_ang_min`.
    pub(super) fn widest_angle(&self, branch: &Branch) -> Option<f64> {
        let row = branch.row;
        let carrier = row.text_or("carrier", self.bus_carrier(branch.ends[0]));
        let applies = (row.list != "lines" || carrier == "AC") && branch.own_reactance != 0.0;
        let angle = row.number("v_ang_max", f64::INFINITY, LIMIT).to_radians();
        (applies && angle.is_finite()).then_some(angle)
    }

    /// Where x is not in the voltage law, PyPSA still keeps |x · flow + shift| within `v_ang_max`.
    /// Two lines that cancel each other do so after the branch, which then ends before them.
    pub(super) fn limit_angle_apart(&mut self, branch: &mut Branch) {
        let Some(angle) = self.widest_angle(branch) else { return };
        let (row, to, reactance) = (&branch.row, branch.ends[1], branch.own_reactance);
        let [start, middle] = ["end", "limited"].map(|role| self.add_own_bus(row, role, to));
        self.add_series_line(
            row,
            "angle limit",
            [start, middle],
            (STAND_IN, angle / reactance.abs()),
        );
        self.add_series_line(row, "return", [middle, to], (-STAND_IN, f64::INFINITY));
        self.add_shift(branch, [start, to], BASE_MVA * reactance);
        branch.ends[1] = start;
    }

    /// A line has one reactance other than 0, one shift, and limits that grow with its capacity. For
    /// anything else it keeps only its limits: a second line in series cancels its reactance, and a
    /// third has the real one and the limit on the angle.
    ///
    /// Gives the bus up to which there is no reactance.
    pub(super) fn add_angle_parts(
        &mut self,
        branch: &mut Branch,
        index: usize,
        angle: Option<f64>,
    ) -> BusId {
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
        self.add_shift(branch, [start, to], last.0);
        if real == 0.0 { to } else { start }
    }

    /// A shift φ is a flow past a reactance. One link carries it wherever it is needed.
    ///
    /// ```text
    /// x · (flow − bypass) = x · flow + 100 · φ      if bypass = −100 · φ / x
    /// ```
    fn add_shift(&mut self, branch: &mut Branch, [from, to]: [BusId; 2], reactance: f64) {
        if let Some((link, first)) = branch.bypass {
            let outputs =
                [(from, -first), (to, first)].map(|(bus, x)| Output::prompt(bus, x / reactance));
            self.system.links[link].outputs.extend(outputs);
        } else if branch.fixed_shift != Some(0.0) {
            let [one, other] = branch.shift.each_ref().map(|shift| shift * (-BASE_MVA / reactance));
            let size = one.values().chain(other.values()).map(f64::abs).fold(0.0, f64::max);
            let share = |pick: fn(f64, f64) -> f64| {
                finite_or(&one.zip(&other, pick).map(|it| it / size), 0.0)
            };
            let (min_output, max_output) = (share(f64::min), share(f64::max));
            let operation = Operation { min_output, max_output, ..Operation::default() };
            let capacity = self.service(&branch.row, size);
            let link = Link { capacity, operation, ..self.conduit(&branch.row, from, to) };
            branch.bypass = Some((self.system.links.len(), reactance));
            self.add_part(&branch.row, "phase shift", link);
        }
    }

    /// An unlimited link beside a branch's rating, for the steps with no limit.
    pub(super) fn add_overflow(&mut self, row: &Component, [from, to]: [BusId; 2], share: &Series) {
        let max_output = where_open(share);
        let operation = Operation { min_output: -&max_output, max_output, ..Operation::default() };
        self.add_part(row, "overflow", Link { operation, ..self.conduit(row, from, to) });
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
