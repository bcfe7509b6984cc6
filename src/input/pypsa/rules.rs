//! PyPSA's own rules for a generator, link or process that an [`Operation`] cannot describe.
//!
//! Of the size K, u units of size P are on, and m is 1 during maintenance. Without commitment, u is
//! 1 and P is K. A prime marks the step before.
//!
//! ```text
//! p_min_pu · a ≤ p ≤ p_max_pu · a      a = P · u · (1 − maintenance_pu · m)
//! p − p′ ≤ R · (up · u′ + start · (u − u′))      p′ − p ≤ R · (down · u + stop · (u′ − u))
//! ```
//!
//! R is K, but P for modules that can be built. One unit of any size has instead p − p′ ≤ up · K
//! if it was on, and p − p′ ≤ start · K if it starts, and likewise downward.

use super::algebra::{Algebra, Sum, counting};
use super::component::{AMOUNT, FINITE};
use super::operation::{RAMPS, ramp_limit};
use crate::system::*;

pub struct Rules {
    /// `p_min_pu` and `p_max_pu`.
    pub shares: [Series; 2],
    /// With no limits at a start or stop.
    pub unit: Option<Commitment>,
}

/// The variables of the rules.
struct State {
    output: Sum,
    size: Sum,
    /// The most that the size can be.
    ceiling: f64,
    units_on: Sum,
}

impl Algebra<'_, '_> {
    pub fn add_rules(&mut self, asset: AssetId, output: &Sum, rules: &Rules) {
        let capacity = self.mapping.system.asset(asset).capacity.clone();
        let ceiling = capacity.expansion.as_ref().map_or(capacity.existing, |it| it.max.highest());
        let size = self.size(asset);
        let (units_on, mut available) = match &rules.unit {
            None => (1.0.into(), size.clone()),
            Some(unit) if unit.is_one_unit() => {
                let on = self.status(unit, self.mapping.service(&self.row, 1.0));
                (Sum::flow(on), self.product("size that is on", &size, ceiling, &Sum::flow(on)))
            }
            Some(unit) => {
                let on = self.modules_on(asset, &capacity, &size, unit);
                (on.clone(), &on * unit.unit_mw)
            }
        };
        if let Some((is_out, share)) = self.maintenance(ceiling) {
            let out = self.product("size in maintenance", &available, ceiling, &is_out);
            available = &available - &(&out * share);
        }
        let [least, most] = rules.shares.each_ref().map(|share| &available * share);
        self.at_most("minimum", &least, output);
        self.at_most("maximum", output, &most);
        self.add_ramps(&State { output: output.clone(), size, ceiling, units_on }, rules);
    }

    fn status(&mut self, unit: &Commitment, count: Capacity) -> usize {
        self.variable("status", count, counting(unit.clone()))
    }

    /// With a `min_down_time`, PyPSA lets only one module be on.
    fn modules_on(&mut self, asset: AssetId, all: &Capacity, size: &Sum, unit: &Commitment) -> Sum {
        let (row, module) = (self.row, unit.unit_mw);
        if unit.min_down_steps > 0 {
            let on = Sum::flow(self.status(unit, self.mapping.service(&row, 1.0)));
            self.at_most("modules", &(&on * module), size);
            return on;
        }
        let unit = Commitment { units_before: unit.on_before.then_some(1.0), ..unit.clone() };
        let Some(Expansion { min, max, .. }) = &all.expansion else {
            let count = self.mapping.service(&row, unit.units_in(all.existing));
            return Sum::flow(self.status(&unit, count));
        };
        let [min, max] = [min, max].map(|size| size.map(|size| size / module));
        let count = Expansion { min, max, unit: Some(1.0), ..Expansion::default() };
        let on = self.status(&unit, self.mapping.extendable(&row, count));
        self.mapping.tie(&row, vec![(AssetId::Link(on), module), (asset, -1.0)], Sense::Exactly);
        Sum::flow(on)
    }

    fn add_ramps(&mut self, State { output, size, ceiling, units_on }: &State, rules: &Rules) {
        let (row, mapping) = (self.row, &*self.mapping);
        let was_on = rules.unit.as_ref().is_none_or(|unit| unit.on_before);
        let initial = if was_on { row.optional("p_init", FINITE) } else { Some(0.0) };
        let initial = initial.filter(|_| !mapping.reader.network.is_legacy());
        // A ramp leads into no investment period but the first, and only from a known output.
        let firsts = mapping.system.timeline.years.iter().map(|year| year.periods[0].rows.start);
        let firsts: Vec<usize> = firsts.skip(initial.is_some().into()).collect();
        let is_joined = mapping.with(&Series::ONE, &firsts, 0.0);
        let before = |sum: &Sum, initial: f64| {
            &self.earlier(sum, 1) + &mapping.with(&Series::ZERO, &[0], initial).into()
        };
        let rise = output - &before(output, initial.unwrap_or(0.0));
        let were_on = before(units_on, was_on.into());
        let sides = [(1.0, &were_on, units_on), (-1.0, units_on, &were_on)];
        for ((running, switching), (sign, staying, other)) in RAMPS.into_iter().zip(sides) {
            let Some(limit) = ramp_limit(&row, running, switching) else { continue };
            let applies =
                limit.zip(&is_joined, |limit, is| if limit.is_finite() { is } else { 0.0 });
            let limit = limit.map(|limit| if limit.is_finite() { limit } else { 0.0 });
            let (jump, switched) = (row.number(switching, 1.0, AMOUNT), other - staying);
            let rooms = match &rules.unit {
                None => vec![(running, size * &limit)],
                Some(unit) if unit.is_one_unit() => {
                    let widest = ceiling * rules.shares[1].max();
                    let unless = |is_so: &Sum| &(&Sum::from(1.0) - is_so) * widest;
                    vec![
                        (running, &(size * &limit) + &unless(staying)),
                        (switching, &(size * jump) + &unless(&switched)),
                    ]
                }
                Some(unit) => {
                    let rating = if row.is_extendable() { unit.unit_mw } else { *ceiling };
                    vec![(running, &(&(staying * &limit) + &(&switched * jump)) * rating)]
                }
            };
            for (role, room) in rooms {
                self.at_most(role, &(&rise * &(&applies * sign)), &(&room * &applies));
            }
        }
    }
}
