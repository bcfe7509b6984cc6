//! Lines, with their losses and their limits after an outage.
//!
//! ```text
//! reactance · flow / circuits + 100 · shift = 100 · (θ_from − θ_to)
//! ```
//!
//! Angles are free, so the multipliers of this law must add up to zero at every bus. They are made
//! to: those of a spanning forest are worked out from the others.

use rayon::prelude::*;

use gridplan_system::{AssetId, Coupling, Law, Line, Mesh, Owner, Quantity, Stretch};

use super::sheet::{Limit, Sheet, Tally, Variable};
use super::{Scope, Setting};
use crate::circuits::{BASE_MVA, Circuits, Forest};
use crate::losses::Losses;

/// A line's part in the limit of a line after an outage.
#[derive(Clone, Copy)]
struct AfterOutage<'a> {
    multipliers: &'a [f64],
    /// The share of its flow that another takes over. `None` if the limit is its own.
    share: Option<f64>,
}

pub fn lines<'a>(setting: &'a Setting<'a>) -> Vec<(Owner, Tally)> {
    let of_period = |at: Stretch<'a>| {
        let lines = 0..setting.system.lines.len();
        let circuits: Vec<_> = lines.clone().map(|index| circuits(setting, &at, index)).collect();
        let multipliers = circulation(setting, &at, &circuits);
        let outages = after_outages(setting, &at, &circuits);
        lines.into_par_iter().map(move |index| {
            let mut sheet = Sheet::new(setting);
            line(&mut sheet, at, index, circuits[index], &multipliers[index], &outages[index]);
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
    outages: &[AfterOutage],
) {
    let Line {
        from,
        to,
        reactance,
        phase_shift,
        max_forward,
        max_backward,
        emergency_share,
        // In `Losses`.
        resistance: _,
        coupling: _,
        capacity: _,
        name: _,
        technology: _,
    } = &at.system.lines[index];
    let capacity = sheet.setting.capacity(AssetId::Line(index), &at);
    let rating = circuits.rating.map_or(capacity, Limit::from);
    let limits = [rating.times(&-&at.local(max_backward)), rating.times(&at.local(max_forward))];
    let flow = sheet.variable(at, &at.plan.line_flows[index], limits.clone());
    sheet.inject(flow, *from, -1.0);
    sheet.inject(flow, *to, 1.0);
    sheet.count_as(flow, Quantity::LineFlow(index));
    let shift = [(); 2].map(|()| (-BASE_MVA * phase_shift).into());
    sheet.require_at(multipliers, &[flow.times(reactance / circuits.count)], shift);
    for &AfterOutage { multipliers, share } in outages {
        let by = if share.is_some() { 0.0 } else { emergency_share.unwrap_or(1.0) };
        let limits = limits.each_ref().map(|limit| limit.scaled(by));
        sheet.require_at(multipliers, &[flow.times(share.unwrap_or(1.0))], limits);
    }
    if at.system.has_losses(&at.system.lines[index]) {
        lose(sheet, at, index, circuits, flow);
    }
}

/// Comes last, since it settles the flow. While it is open which circuits there are, the loss is
/// only known to be within the line's limit.
fn lose<'a>(
    sheet: &mut Sheet<'a>,
    at: Stretch<'a>,
    index: usize,
    circuits: Circuits,
    flow: Variable,
) {
    let (line, id) = (&at.system.lines[index], AssetId::Line(index));
    let capacity = sheet.setting.capacity(id, &at);
    let [forward, backward] = [&line.max_forward, &line.max_backward].map(|share| at.local(share));
    let most = capacity.times(&forward.zip(&backward, f64::max));
    let loss = sheet.variable(at, &at.plan.losses[index], [Limit::ZERO, most]);
    sheet.inject(loss, line.from, -0.5);
    sheet.inject(loss, line.to, -0.5);
    if circuits.count == 0.0 {
        return;
    }
    let total = sheet.setting.holdings.by_asset[&id][at.year_index].total;
    let mut rating = total.constant;
    if total.column.is_some() {
        rating = line.capacity.ceiling_in(at.year.label);
        for (law, sign, share) in
            [(Law::ForwardLimit, 1.0, &forward), (Law::BackwardLimit, -1.0, &backward)]
        {
            let limits = [Limit::BELOW_ALL, capacity.times(share)];
            sheet.require((law, id, &at), &[flow.times(sign), loss.times(1.0)], limits);
        }
    }
    let is_steady = forward.as_constant().is_some() && backward.as_constant().is_some();
    let steps = 0..if is_steady { 1 } else { at.steps() };
    let corners: Vec<_> =
        steps.map(|step| Losses::of(&at, index, rating, step).corners()).collect();
    sheet.confine([flow, loss], |step| &corners[if is_steady { 0 } else { step }]);
}

/// For each line. There are none while it is open which circuits there are.
fn after_outages<'a>(
    setting: &Setting<'a>,
    at: &Stretch,
    circuits: &[Circuits],
) -> Vec<Vec<AfterOutage<'a>>> {
    let system = setting.system;
    let mut parts = vec![Vec::new(); circuits.len()];
    let is_open = |(index, line): (usize, &Line)| {
        let total = setting.holdings.by_asset[&AssetId::Line(index)][at.year_index].total;
        let has_units = line.capacity.expansion.as_ref().is_some_and(|it| it.unit.is_some());
        line.coupling == Coupling::WhenBuilt
            && total.column.is_some()
            && (has_units || total.constant == 0.0)
    };
    if system.grid.contingencies.is_empty() || system.lines.iter().enumerate().any(is_open) {
        return parts;
    }
    let mesh = Mesh::new(system, circuits.iter().map(|it| it.count).collect());
    for &outage in &system.grid.contingencies {
        let mut priced = setting.multipliers.after_outage(outage, at).peekable();
        let Some(shares) = priced.peek().and_then(|_| mesh.shares(outage)) else { continue };
        for (line, multipliers) in priced.filter(|it| at.installed(AssetId::Line(it.0)).is_finite())
        {
            parts[line].push(AfterOutage { multipliers, share: None });
            parts[outage].push(AfterOutage { multipliers, share: Some(shares[line]) });
        }
    }
    parts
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
