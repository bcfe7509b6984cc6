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
//! if it was on, and p − p′ ≤ start · K if it starts, and likewise downward. If its
//! `p_min_pu` is ever negative, it may go M below that share of K while it is off, with M the most
//! that it could ever give.

use super::algebra::{Algebra, Sum, counting};
use super::capacity::module;
use super::commitment::{differs_by_scenario, runs_while_off};
use super::component::{AMOUNT, Component, FINITE};
use super::operation::{RAMPS, ramp_limit};
use crate::system::*;

pub struct Rules {
    /// `p_min_pu` and `p_max_pu`.
    pub shares: [Series; 2],
    /// With no limits at a start or stop.
    pub unit: Option<Commitment>,
    /// The nominal size of an asset that may run beyond it, and so has an unlimited capacity.
    pub size: Option<Capacity>,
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
    /// For the entry that was registered last.
    pub fn add_rules(&mut self, mut asset: AssetId, output: &Sum, rules: &Rules) {
        if let Some(size) = &rules.size {
            asset = self.mapping.add_idle(&self.row, "nominal size", size.clone());
            self.mapping.entries.last_mut().expect("the asset is registered").size = asset;
        }
        let capacity = self.mapping.system.asset(asset).capacity.clone();
        let ceiling = capacity.expansion.as_ref().map_or(capacity.existing, |it| it.max.highest());
        let size = self.size(asset);
        self.units_on = rules.unit.as_ref().map(|_| self.units_on(asset, &size));
        let units_on = self.units_on.clone().unwrap_or(1.0.into());
        let [min, max] = &rules.shares;
        let runs_while_off = rules.unit.as_ref().is_some_and(|unit| runs_while_off(unit, min));
        let mut available = match module(&self.row) {
            _ if rules.unit.is_none() || runs_while_off => size.clone(),
            Some(module) => &units_on * module,
            None => self.product("size that is on", &size, ceiling, &units_on),
        };
        if let Some((is_out, share)) = self.maintenance(ceiling) {
            let out = self.product("size in maintenance", &available, ceiling, &is_out);
            available = &available - &(&out * share);
        }
        if runs_while_off {
            let widest = ceiling * max.max();
            let leeway = &(&Sum::from(1.0) - &units_on) * widest;
            self.at_most("minimum", &(&available * min), &(output + &leeway));
            self.at_most("maximum", output, &(&available * max));
            self.at_most("maximum, if off", output, &(&units_on * widest));
        } else {
            self.within(output, &available, &rules.shares);
        }
        self.add_ramps(&State { output: output.clone(), size, ceiling, units_on }, rules);
    }

    /// If scenarios differ in their units, each has those of all, and only its own count or cost.
    fn units_on(&mut self, asset: AssetId, size: &Sum) -> Sum {
        let has_all = differs_by_scenario(&self.row);
        let rows = self.row.in_scenarios().filter(|it| has_all || it.is_own());
        rows.fold(Sum::default(), |sum, row| &sum + &self.status(&row, asset, size))
    }

    /// With a `min_down_time`, PyPSA lets only one module be on.
    fn status(&mut self, row: &Component, asset: AssetId, size: &Sum) -> Sum {
        let (mut unit, counts) = (self.mapping.state(row), f64::from(row.is_own()));
        for cost in [&mut unit.start_cost, &mut unit.stop_cost, &mut unit.standby_cost] {
            *cost = &*cost * counts;
        }
        let several = module(row).filter(|_| unit.min_down_steps == 0);
        unit.units_before = several.and(unit.on_before.then_some(1.0));
        let count = match (several, &self.mapping.system.asset(asset).capacity.expansion) {
            (None, _) => self.mapping.service(row, 1.0),
            (Some(_), None) => {
                self.mapping.service(row, unit.units_in(row.number("p_nom", 0.0, FINITE)))
            }
            (Some(module), Some(Expansion { min, max, .. })) => {
                let [min, max] = [min, max].map(|size| size.map(|size| size / module));
                let count = Expansion { min, max, unit: Some(1.0), ..Expansion::default() };
                self.mapping.extendable(row, count)
            }
        };
        let scenario = row.scenario().filter(|_| differs_by_scenario(row));
        let role = scenario.map_or("status".into(), |name| format!("status in {name}"));
        let link = self.variable(&role, count, counting(unit));
        let on = &Sum::flow(link) * counts;
        match module(row) {
            Some(module) if several.is_none() => self.at_most("modules", &(&on * module), size),
            Some(module) if row.is_extendable() => {
                self.mapping.tie(
                    row,
                    vec![(AssetId::Link(link), module), (asset, -1.0)],
                    Sense::Exactly,
                );
            }
            _ => {}
        }
        on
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
