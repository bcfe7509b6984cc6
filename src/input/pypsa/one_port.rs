//! Loads and generators.

use super::algebra::{Algebra, Sum};
use super::component::*;
use super::{Entry, Mapping};
use crate::system::*;

impl<'a> Mapping<'a> {
    pub(super) fn add_load(&mut self, load: Component<'a>) {
        let demand = &load.term("p_set", 0.0) * -load.number("sign", -1.0, FINITE);
        let bus = self.bus(&load, "bus");
        self.system.loads.push(Load { name: load.name.to_owned(), bus, demand, ..Load::default() });
    }

    pub(super) fn add_generator(&mut self, row: Component<'a>) {
        let mut capacity = self.capacity(&row);
        let (mut operation, rules) = self.operation(&row, &mut capacity);
        let (mut bus, mut scale) = (self.bus(&row, "bus"), row.number("sign", 1.0, FINITE));
        let scales = scale > 0.0 || (scale < 0.0 && operation.commitment.is_none());
        let is_metered = self.needs_fuel_meter(&row);
        let mut output = Sum::default();
        if scales && !row.has_curve("marginal_cost") && rules.is_none() && !is_metered {
            rescale(&mut capacity, &mut operation, scale);
        } else {
            (bus, scale) = (self.add_own_bus(&row, "terminal", bus), 1.0);
            let from = self.add_running_curve(&row, bus);
            output = self.add_connection(&row, from, Operation::default());
        }
        let has_size = rules.as_ref().is_none_or(|rules| rules.size.is_none());
        let index = self.system.generators.len();
        let (id, fuel) = (AssetId::Generator(index), AssetId::Generator(index + 1));
        let entry = Entry { scale, fuel: is_metered.then_some(fuel), ..Entry::new(row, id, "") };
        let (name, technology) = self.register(entry);
        let per_fuel = self.carrier_value(entry.carrier, "co2_emissions");
        let co2 = per_output(&entry, per_fuel);
        if !co2.values().all(f64::is_finite) {
            row.warn("efficiency", "is 0, and there they count as emitting nothing");
        }
        self.system.generators.push(Generator {
            name,
            technology,
            bus,
            capacity,
            operation,
            is_variable: row.varies("p_max_pu") && per_fuel == 0.0 && scale > 0.0 && has_size,
            co2: co2.map(|co2| if co2.is_finite() { co2 } else { 0.0 }),
            ..Generator::default()
        });
        let mut algebra = Algebra::new(self, row);
        if let Some(rules) = rules {
            algebra.add_rules(id, &output, &rules);
        }
        if is_metered {
            algebra.add_fuel_meter(&output, per_fuel);
        }
    }

    /// Whether anything counts its fuel that cannot do so from its output. A limit can do that for
    /// CO2, and otherwise for one efficiency.
    fn needs_fuel_meter(&self, row: &Component) -> bool {
        let counts = |attribute: &str| self.carrier_value(row.text("carrier"), attribute) != 0.0;
        let is_limited = || {
            let limits = self.reader.rows("global_constraints");
            let limits =
                limits.iter().filter(|it| it.word("type", "primary_energy") == "primary_energy");
            let mut attributes = limits.map(|it| it.text_or("carrier_attribute", "co2_emissions"));
            attributes.any(|attribute| attribute != "co2_emissions" && counts(attribute))
        };
        match row.has_curve("efficiency") {
            true => counts("co2_emissions") || is_limited(),
            false => row.varies("efficiency") && is_limited(),
        }
    }
}

impl Algebra<'_, '_> {
    /// A generator whose output is the fuel of another. With a curve, it has the emissions too.
    fn add_fuel_meter(&mut self, output: &Sum, co2_per_fuel: f64) {
        let (fuel, co2) = match self.row.has_curve("efficiency") {
            true => (self.along_curve("efficiency", output, f64::recip), co2_per_fuel),
            false => (output * &efficiency(&self.row).map(f64::recip), 0.0),
        };
        let bus = self.zero("fuel", &(&fuel * -1.0));
        let (name, technology) = self.mapping.label(&self.row, "fuel");
        self.mapping.system.generators.push(Generator {
            name,
            technology,
            bus,
            capacity: self.mapping.service(&self.row, f64::INFINITY),
            operation: Operation { min_output: (-1.0).into(), ..Operation::default() },
            co2: co2.into(),
            ..Generator::default()
        });
    }
}

/// A carrier's factor per MWh of fuel, as one per MWh that the generator gives to its bus. It is not
/// finite where the efficiency is 0, and 0 if that is piecewise.
pub fn per_output(generator: &Entry, factor: f64) -> Series {
    if factor == 0.0 || generator.row.has_curve("efficiency") {
        return Series::ZERO;
    }
    efficiency(&generator.row).map(|efficiency| factor / efficiency / generator.scale)
}

/// PyPSA divides by it, and leaves out a divisor that is blank.
fn efficiency(generator: &Component) -> Series {
    generator.filled("efficiency", 1.0, ANY, (1.0, "count as 1 as in PyPSA"))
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
