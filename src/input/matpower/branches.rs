//! Branches, PowerModels' candidate branches, and DC lines.

use super::record::Record;
use super::{Case, costs};
use crate::error::Fault;
use crate::input::foreign;
use crate::system::*;

/// The columns of `ne_branch`: those of `branch`, and one more.
pub const CANDIDATE_COLUMNS: &str = "f_bus t_bus br_r br_x br_b rate_a rate_b rate_c tap shift \
    br_status angmin angmax construction_cost";

impl Case<'_> {
    pub(super) fn add_branch(&mut self, number: usize, record: &Record) -> Result<(), Fault> {
        let line = self.line(format!("branch_{number}"), record)?;
        self.system.lines.extend(line);
        Ok(())
    }

    /// It is built whole or not at all, and ties the angles only if it is.
    pub(super) fn add_candidate(&mut self, number: usize, record: &Record) -> Result<(), Fault> {
        let Some(line) = self.line(format!("ne_branch_{number}"), record)? else { return Ok(()) };
        let rating = line.capacity.existing;
        if !rating.is_normal() {
            return Err(record.fault("RATE_A", "a candidate needs a limit; give one, or angles"));
        }
        let expansion = Expansion {
            max: rating.into(),
            unit: Some(rating),
            annual_cost: (record.finite(14, "construction_cost")? / rating).into(),
            ..Expansion::default()
        };
        let capacity = Capacity { expansion: Some(expansion), ..Capacity::default() };
        self.system.lines.push(Line { capacity, coupling: Coupling::WhenBuilt, ..line });
        Ok(())
    }

    /// PMIN ≤ PF ≤ PMAX leaves one bus, and PF − (LOSS0 + LOSS1 · PF) reaches the other.
    pub(super) fn add_dc_line(
        &mut self,
        number: usize,
        record: &Record,
        cost: Option<&Record>,
    ) -> Result<(), Fault> {
        let ends = self.bus(record, 1, "F_BUS")?.zip(self.bus(record, 2, "T_BUS")?);
        let in_service = record.finite(3, "BR_STATUS")? > 0.0;
        let Some((from, to)) = ends.filter(|_| in_service) else { return Ok(()) };
        let lowest = record.finite(10, "PMIN")?;
        let highest = record.checked(11, "PMAX", |max| max >= lowest, "give at least PMIN")?;
        let free = Record { line: record.line, values: vec![2.0, 0.0, 0.0, 0.0] };
        let curve = costs::curve(cost.unwrap_or(&free), [lowest, highest])?;
        self.system.economics.constant_cost += curve.constant;
        let (name, efficiency) = (format!("dcline_{number}"), 1.0 - record.finite(17, "LOSS1")?);
        let standing_loss = record.finite(16, "LOSS0")?;
        if standing_loss != 0.0 {
            let (name, demand) = (format!("{name}_loss"), standing_loss.into());
            self.system.loads.push(Load { name, bus: to, demand, ..Load::default() });
        }
        self.system.links.extend(curve.parts(&name).map(|(name, capacity, operation)| Link {
            name,
            technology: "dcline".into(),
            from,
            outputs: vec![Output::prompt(to, efficiency)],
            capacity,
            operation,
            two_way: false,
        }));
        Ok(())
    }

    /// flow = baseMVA · (θ_from − θ_to − shift) / (x · tap)
    fn line(&self, name: String, record: &Record) -> Result<Option<Line>, Fault> {
        let ends = self.bus(record, 1, "F_BUS")?.zip(self.bus(record, 2, "T_BUS")?);
        let in_service = record.finite(11, "BR_STATUS")? != 0.0;
        let Some((from, to)) = ends.filter(|_| in_service) else { return Ok(None) };
        if from == to {
            return Err(record.fault("T_BUS", "the branch ends where it starts; remove it"));
        }
        let is_tap = |tap: f64| tap.is_finite() && tap >= 0.0;
        let tap = record.checked(9, "TAP", is_tap, "give a positive ratio, or 0 for a line")?;
        let per_unit = |x: f64| x * if tap == 0.0 { 1.0 } else { tap } * 100.0 / self.base_mva;
        let remedy = "give a reactance other than zero, or merge the two buses";
        let x = record.checked(4, "BR_X", |x| per_unit(x).is_normal(), remedy)?;
        let rating = record.checked(6, "RATE_A", |rate| rate >= 0.0, "give 0 for no limit")?;
        let mut line = Line {
            name,
            technology: if tap == 0.0 { "line" } else { "transformer" }.into(),
            from,
            to,
            capacity: Capacity::fixed(if rating == 0.0 { f64::INFINITY } else { rating }),
            reactance: per_unit(x),
            resistance: record.finite(3, "BR_R")? * 100.0 / self.base_mva,
            emergency_share: None,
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
        Ok(Some(line))
    }
}
