//! Units of size P. Of the N = K / P that stand, u are on, v start and w stop. They are the plan's
//! own numbers, or any fractions.
//!
//! ```text
//! min_output · P · u ≤ p ≤ max_output · P · u           u[t] − u[t−1] = v[t] − w[t]
//! Σ v over the last min_up steps ≤ u                    Σ w over the last min_down steps ≤ N − u
//! p[t] − p[t−1] ≤ P · (ramp_up · (u − v) + start_ramp · v − min_output · w), and its mirror
//! p ≥ P · (min_output · (u − v) + min_start · v), and the same before a stop
//! ```
//!
//! One unit of any size has its ceiling for P, and p ≥ min_output · (K − P · (1 − u)). Where the state
//! comes from an earlier period, the rows that reach back there are left out, which only lowers the bound.

use gridplan_system::{AssetId, Commitment, Direction, Law, Operation, Series, Stretch};

use super::Scope;
use super::reserves::Held;
use super::sheet::{Limit, Sheet, Term, Variable, indicator};
use crate::switching::{may_be_several, starts_and_stops};

pub fn add<'a>(
    sheet: &mut Sheet<'a>,
    at: Stretch<'a>,
    id: AssetId,
    (rules, commitment): (&Operation, &Commitment),
    (output, reserves): (Variable, &Held),
    planned: &[f64],
) {
    let Commitment {
        unit_mw,
        min_up_steps,
        min_down_steps,
        start_cost,
        stop_cost,
        standby_cost,
        start_ramp,
        stop_ramp,
        min_start,
        min_stop,
        on_before,
        steps_before,
        units_before,
        carries_over: _,
    } = commitment;
    let capacity = sheet.setting.capacity(id, &at);
    let (mut standing, mut unit_mw) = (capacity.scaled(1.0 / unit_mw), *unit_mw);
    standing.constant = standing.constant.map(f64::round);
    if commitment.is_one_unit() {
        unit_mw = at.system.asset(id).capacity.ceiling_in(at.year.label);
        standing = at.units(id, commitment).into();
    }
    let earlier = at.units_on_earlier(id);
    let units_before = units_before.map(|_| commitment.units_on_before(at.units(id, commitment)));
    let mut units = |planned: Vec<f64>, limits: [Limit; 2]| {
        let own = || [(); 2].map(|()| Limit::from(planned.clone()));
        let limits = if sheet.setting.scope == Scope::SameWholeNumbers { own() } else { limits };
        sheet.variable(at, planned, limits)
    };
    // Units finish the minimum time that they began before the period.
    let minimum = *if *on_before { min_up_steps } else { min_down_steps };
    let held = indicator(&at, |step| steps_before + earlier.len() + step < minimum);
    let before = units_before.map_or(standing.clone(), Limit::from).scaled(f64::from(*on_before));
    let limits = match on_before {
        true => [before.times(&held), standing.clone()],
        false => [Limit::ZERO, standing.times(&held.map(|held| 1.0 - held))],
    };
    let on = units(planned.to_vec(), limits);
    let last =
        earlier.last().copied().unwrap_or(commitment.units_on_before(at.units(id, commitment)));
    let [start, stop] = starts_and_stops(last, planned)
        .map(|planned| units(planned, [Limit::ZERO, standing.clone()]));
    sheet.cost_per_hour(on, standby_cost);
    sheet.cost_per_event(start, start_cost);
    sheet.cost_per_event(stop, stop_cost);

    if earlier.is_empty() {
        let before = before.times(&indicator(&at, |step| step == 0));
        let state = [on.times(1.0), on.times(-1.0).lagged(1), start.times(-1.0), stop.times(1.0)];
        sheet.require((Law::State, id, &at), &state, [before.clone(), before]);
        let recent = |switch: Variable, steps: usize, sign: f64| -> Vec<Term> {
            let lags = 0..steps.clamp(1, at.steps());
            lags.map(|lag| switch.times(1.0).lagged(lag)).chain([on.times(sign)]).collect()
        };
        let stops = recent(stop, *min_down_steps, 1.0);
        sheet.require((Law::MinDown, id, &at), &stops, [Limit::BELOW_ALL, standing]);
        let still_held = Limit::from(&held * -units_before.unwrap_or(0.0));
        let starts = recent(start, *min_up_steps, -1.0);
        sheet.require((Law::MinUp, id, &at), &starts, [Limit::BELOW_ALL, still_held]);
    }

    let size = |share: &Series| &at.local(share) * unit_mw;
    let least = size(&rules.min_output);
    let mut unbuilt = Limit::ZERO;
    if commitment.is_one_unit() {
        unbuilt = capacity.times(&-&at.local(&rules.min_output));
        unbuilt.constant = unbuilt.constant.plus(&least);
    }
    let mut shortfall = reserves.power(Direction::Down, 1.0);
    shortfall.extend([output.times(-1.0), on.times(least.clone())]);
    sheet.require((Law::MinOutput, id, &at), &shortfall, [Limit::BELOW_ALL, unbuilt]);
    let mut at_most_zero = |law, terms: &[Term]| {
        sheet.require((law, id, &at), terms, [Limit::BELOW_ALL, Limit::ZERO]);
    };
    let mut excess = reserves.power(Direction::Up, 1.0);
    excess.extend([output.times(1.0), on.times(-&size(&rules.max_output))]);
    at_most_zero(Law::MaxOutput, &excess);

    for (law, floor, switch, lag) in
        [(Law::FirstOutput, min_start, start, 0), (Law::LastOutput, min_stop, stop, 1)]
    {
        let floor = size(floor);
        let usual = Series::from_fn(at.steps(), |step| least.at(step.saturating_sub(lag)));
        let extra = Series::from_fn(at.steps(), |step| match floor.at(step) {
            floor if floor > 0.0 && step >= lag => floor - usual.at(step),
            _ => 0.0,
        });
        let (output, on) = (output.times(-1.0).lagged(lag), on.times(usual).lagged(lag));
        at_most_zero(law, &[output, on, switch.times(extra)]);
    }

    let is_several = may_be_several(at.system.asset(id).capacity, commitment);
    for (law, sign, ramp, jump, jumping, opposite) in [
        (Law::RampUp, 1.0, &rules.ramp_up, start_ramp, start, stop),
        (Law::RampDown, -1.0, &rules.ramp_down, stop_ramp, stop, start),
    ] {
        if ramp.is_none() && jump.min() >= 1.0 {
            continue;
        }
        // In the first step only a rise is limited, and units that stay on may give their most.
        let holds = indicator(&at, |step| step > 0 || law == Law::RampUp);
        let (ramp, most) = (size(ramp.as_ref().unwrap_or(&Series::ONE)), size(&rules.max_output));
        let ramp =
            Series::from_fn(at.steps(), |step| if step > 0 { &ramp } else { &most }.at(step));
        let ramp = ramp.times(&holds);
        let terms = [
            output.times(&holds * sign),
            output.times(-sign).lagged(1),
            on.times(-&ramp),
            start.times(ramp),
            jumping.times(-&size(jump).times(&holds)),
            opposite.times(least.times(&indicator(&at, |step| step > 0 && is_several))),
        ];
        at_most_zero(law, &terms);
    }
}
