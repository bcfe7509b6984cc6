//! Loads and generators.

use super::component::*;
use super::curves::refuse_curve;
use super::{Entry, Mapping};
use crate::system::*;

impl<'a> Mapping<'a> {
    pub(super) fn add_load(&mut self, load: Component<'a>) {
        let demand = &load.term("p_set", 0.0) * -load.number("sign", -1.0, FINITE);
        let bus = self.bus(&load, "bus");
        self.system.loads.push(Load { name: load.name.to_owned(), bus, demand });
    }

    pub(super) fn add_generator(&mut self, row: Component<'a>) {
        let mut capacity = self.capacity(&row);
        let mut operation = self.operation(&row, &mut capacity);
        let (mut bus, mut scale) = (self.bus(&row, "bus"), row.number("sign", 1.0, FINITE));
        let scales = scale > 0.0 || (scale < 0.0 && operation.commitment.is_none());
        if scales && !row.has_curve("marginal_cost") {
            rescale(&mut capacity, &mut operation, scale);
        } else {
            (bus, scale) = (self.add_own_bus(&row, "terminal", bus), 1.0);
            let from = self.add_running_curve(&row, bus);
            self.add_connection(&row, from, Operation::default());
        }
        let id = AssetId::Generator(self.system.generators.len());
        let entry = Entry { scale, ..Entry::new(row, id, "") };
        let (name, technology) = self.register(entry);
        let co2 = per_output(&entry, self.carrier_value(entry.carrier, "co2_emissions"));
        if !co2.values().all(f64::is_finite) {
            row.warn("efficiency", "is 0 or blank, and there they count as emitting nothing");
        }
        self.system.generators.push(Generator {
            name,
            technology,
            bus,
            capacity,
            operation,
            is_variable: row.varies("p_max_pu") && co2.is_zero() && scale > 0.0,
            co2: co2.map(|co2| if co2.is_finite() { co2 } else { 0.0 }),
            ..Generator::default()
        });
    }
}

/// A carrier's factor per MWh of fuel, as one per MWh that the generator gives to its bus. It is not
/// finite where the efficiency is 0 or blank.
pub fn per_output(generator: &Entry, factor: f64) -> Series {
    if factor == 0.0 {
        return Series::ZERO;
    }
    refuse_curve(&generator.row, "efficiency");
    let efficiency = generator.row.series("efficiency", 1.0, Rule(|_| true, "a number"));
    efficiency.map(|efficiency| factor / efficiency / generator.scale)
}

/// Restates a generator in terms of what its bus receives, which is `sign` · p.
fn rescale(capacity: &mut Capacity, operation: &mut Operation, sign: f64) {
    let size = sign.abs();
    capacity.existing *= size;
    if let Some(expansion) = &mut capacity.expansion {
        expansion.min = expansion.min.map(|mw| mw * size);
        expansion.max = expansion.max.map(|mw| mw * size);
        expansion.unit = expansion.unit.map(|unit| unit * size);
        expansion.annual_cost = expansion.annual_cost.map(|cost| cost / size);
    }
    if let Some(commitment) = &mut operation.commitment {
        commitment.unit_mw *= size;
    }
    operation.fixed_output = operation.fixed_output.as_ref().map(|output| output * sign);
    operation.variable_cost = &operation.variable_cost * (1.0 / sign);
    operation.quadratic_cost = &operation.quadratic_cost * sign.powi(-2);
    if sign < 0.0 {
        (operation.min_output, operation.max_output) =
            (-&operation.max_output, -&operation.min_output);
        std::mem::swap(&mut operation.ramp_up, &mut operation.ramp_down);
    }
}
