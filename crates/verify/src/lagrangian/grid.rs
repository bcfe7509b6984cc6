//! Demand, shedding and lines.
//!
//! ```text
//! reactance · flow / circuits + 100 · shift = 100 · (θ_from − θ_to)
//! ```
//!
//! Angles are free, so the multipliers of this law must add up to zero at every bus. They are made
//! to: those of a spanning forest are worked out from the others.

use rayon::prelude::*;

use gridplan_system::{
    AssetId, BusId, Coupling, Law, Line, Load, Measure, Owner, PRECISION, Quantity, Series, Stretch,
};

use super::sheet::{Limit, Sheet, Tally, indicator};
use super::{Scope, Setting};
use crate::circuits::{BASE_MVA, Circuits, Forest};

pub fn bus<'a>(sheet: &mut Sheet<'a>, at: Stretch<'a>, own: BusId) {
    let loads = at.system.loads.iter().filter(|load| load.bus == own);
    let demand = loads
        .fold(Series::ZERO, |sum, Load { demand, bus: _, name: _ }| sum.plus(&at.local(demand)));
    let demand = &demand * at.year.load_factor;
    sheet.demand(&at, own, &demand);
    if let Some(price) = at.system.economics.shedding_price() {
        let mut most = demand.map(|mw| mw.max(0.0));
        if holds_steps_short(sheet.setting, &at) {
            let shed = at.total(&at.plan.shed);
            let noise = PRECISION * sheet.setting.tolerance.size;
            most = most.times(&indicator(&at, |step| shed[step] > noise));
        }
        let shed = sheet.variable(at, &at.plan.shed[own.0], [Limit::ZERO, most.into()]);
        sheet.cost_per_hour(shed, &price);
        sheet.inject(shed, own, 1.0);
        sheet.count_as(shed, Quantity::Shed(own));
    }
}

/// Whether the steps in which load may be shed are among the whole numbers that are held.
fn holds_steps_short(setting: &Setting, at: &Stretch) -> bool {
    let limits = setting.system.policies.iter().filter(|it| it.measure == Measure::LossOfLoad);
    let mut limits = limits.filter(|policy| setting.system.enforces(policy));
    setting.scope == Scope::SameWholeNumbers
        && setting.plan.has_whole_numbers
        && limits.any(|policy| policy.years.iter().any(|it| it.0 == at.year_index))
}

pub fn lines<'a>(setting: &'a Setting<'a>) -> Vec<(Owner, Tally)> {
    let of_period = |at: Stretch<'a>| {
        let lines = 0..setting.system.lines.len();
        let circuits: Vec<_> = lines.clone().map(|index| circuits(setting, &at, index)).collect();
        let multipliers = circulation(setting, &at, &circuits);
        lines.into_par_iter().map(move |index| {
            let mut sheet = Sheet::new(setting);
            line(&mut sheet, at, index, circuits[index], &multipliers[index]);
            (AssetId::Line(index).into(), sheet.close())
        })
    };
    setting.stretches().collect::<Vec<_>>().into_par_iter().flat_map(of_period).collect()
}

fn line<'a>(
    sheet: &mut Sheet<'a>,
    at: Stretch<'a>,
    index: usize,
    circuits: Circuits,
    multipliers: &[f64],
) {
    let Line {
        from,
        to,
        reactance,
        phase_shift,
        max_forward,
        max_backward,
        coupling: _,
        capacity: _,
        name: _,
        technology: _,
    } = &at.system.lines[index];
    let capacity = sheet.setting.capacity(AssetId::Line(index), &at);
    let rating = circuits.rating.map_or(capacity, Limit::from);
    let limits = [rating.times(&-&at.local(max_backward)), rating.times(&at.local(max_forward))];
    let flow = sheet.variable(at, &at.plan.line_flows[index], limits);
    sheet.inject(flow, *from, -1.0);
    sheet.inject(flow, *to, 1.0);
    let shift = [(); 2].map(|()| (-BASE_MVA * phase_shift).into());
    sheet.require_at(multipliers, &[flow.times(reactance / circuits.count)], shift);
}

/// Where it is still open which circuits there are, the line is freed from the law.
fn circuits(setting: &Setting, at: &Stretch, index: usize) -> Circuits {
    let (line, id) = (&at.system.lines[index], AssetId::Line(index));
    let holding = &setting.holdings.by_asset[&id][at.year_index];
    let has_units = line.capacity.expansion.as_ref().is_some_and(|it| it.unit.is_some());
    let is_open = has_units && holding.total.column.is_some();
    match line.coupling {
        Coupling::WhenBuilt if is_open => Circuits::NONE,
        Coupling::WhenBuilt if !has_units && holding.total.constant > 0.0 => Circuits::ONE,
        Coupling::WhenBuilt if !has_units => {
            let is_built = holding.total.column.is_some() && !holding.is_switched_off;
            if is_built && setting.scope == Scope::SameWholeNumbers {
                Circuits::ONE
            } else {
                Circuits::NONE
            }
        }
        _ => Circuits::of(at, index, 0.0),
    }
}

/// For each line its multipliers, or none.
fn circulation(setting: &Setting, at: &Stretch, circuits: &[Circuits]) -> Vec<Vec<f64>> {
    let lines = &at.system.lines;
    let forest = Forest::new(at.system, circuits);
    let mut multipliers = vec![Vec::new(); lines.len()];
    // What leaves each bus. Empty is zero.
    let mut surplus = vec![Vec::new(); at.system.buses.len()];
    let add = |sums: &mut Vec<f64>, sign: f64, values: &[f64]| {
        sums.resize(sums.len().max(values.len()), 0.0);
        sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += sign * value);
    };
    for &index in &forest.chords {
        let given = setting.multipliers.in_period(Law::Voltage, AssetId::Line(index).into(), at);
        multipliers[index] = given[..given.len().min(at.steps())].to_vec();
        add(&mut surplus[lines[index].from.0], 1.0, &multipliers[index]);
        add(&mut surplus[lines[index].to.0], -1.0, &multipliers[index]);
    }
    for branch in forest.branches.iter().rev() {
        let left = std::mem::take(&mut surplus[branch.bus]);
        add(&mut surplus[branch.parent], 1.0, &left);
        add(&mut multipliers[branch.line], branch.direction, &left);
    }
    multipliers
}
