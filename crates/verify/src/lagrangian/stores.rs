//! Stores. E is the energy capacity, and Δ the step's hours.
//!
//! ```text
//! level[t] − (1 − loss)^Δ · level[t−1] − Δ · (η_c · charge − discharge / η_d − spill) = Δ · inflow
//! ```
//!
//! Through a calendar, a period runs once from each of its starts S[d], and its level is that of
//! its lowest run. With R[t] the share of a start that is left after step t:
//!
//! ```text
//! low ≤ S[d] ≤ low + spread      level[t] + R[t] · spread ≤ max_level · E
//! S[d+1] = level[last] + R[last] · (S[d] − low)
//! ```

use gridplan_system::{
    AssetId, Boundary, Direction, Energy, Law, Quantity, Reach, Series, Storage, Stretch,
};

use super::Setting;
use super::reserves::Held;
use super::sheet::{Limit, Sheet, Tally, Term, Variable, indicator};

/// One period of a store.
struct Run<'a> {
    at: Stretch<'a>,
    level: Variable,
    /// The left side of its law, without the start level.
    terms: Vec<Term>,
    inflow: Series,
    /// The share of the start level that the first step keeps.
    kept: f64,
    /// E times `min_level` and `max_level`.
    limits: [Limit; 2],
    energy: Limit,
    /// The space that reserves take.
    kept_free: Vec<Term>,
}

pub fn tally<'a>(setting: &'a Setting<'a>, index: usize) -> Tally {
    let store = &setting.system.storage[index];
    let Boundary { reach, initial_level, max_final_share } = store.boundary;
    let years = &setting.system.timeline.years;
    let is_active = |at: &Stretch| store.defining_capacity().is_active(years, at.year.label);
    let mut active: Vec<Stretch> = setting.stretches().filter(is_active).collect();
    active.sort_by_key(Stretch::future);
    let are_linked = |one: &Stretch, next: &Stretch| match reach {
        Reach::Period => false,
        Reach::Calendar => (one.year_index, one.future()) == (next.year_index, next.future()),
        Reach::Horizon => one.future() == next.future(),
    };

    let mut tally = Tally::default();
    for chain in active.chunk_by(are_linked) {
        let mut sheet = Sheet::new(setting);
        let runs = chain.iter().enumerate().map(|(position, &at)| {
            let is_last = position + 1 == chain.len() && reach != Reach::Calendar;
            Run::new(&mut sheet, at, index, max_final_share.filter(|_| is_last))
        });
        let runs: Vec<Run> = runs.collect();
        match reach {
            Reach::Period | Reach::Horizon => in_a_row(&mut sheet, index, runs, initial_level),
            Reach::Calendar => through_calendar(&mut sheet, index, runs),
        }
        tally.absorb(sheet.close());
    }
    tally
}

/// Each period starts where the one before it ends, and the first where the last does.
fn in_a_row(sheet: &mut Sheet, index: usize, mut runs: Vec<Run>, mut initial: Option<f64>) {
    let Some(mut before) = runs.last().map(Run::end) else { return };
    for run in &mut runs {
        match initial.take() {
            Some(level) => {
                run.inflow = run.inflow.plus(&(&indicator(&run.at, |step| step == 0) * level));
            }
            None => run.terms.push(before.0.times(-run.kept).ahead(before.1)),
        }
        run.follow_law(sheet, index);
        before = run.end();
    }
}

fn through_calendar<'a>(sheet: &mut Sheet<'a>, index: usize, mut runs: Vec<Run<'a>>) {
    let (id, first) = (AssetId::Storage(index), runs[0].at);
    let Boundary { initial_level, max_final_share, reach: _ } =
        first.system.storage[index].boundary;
    let calendar = first.year.calendar_of(first.future());
    let days: Vec<usize> = calendar.iter().map(|period| period - first.period_index).collect();
    let occurrence = |day: usize| days[..day].iter().filter(|&&run| run == days[day]).count();
    let occurrences: Vec<usize> = (0..days.len()).map(occurrence).collect();
    let planned =
        |day: usize| runs[days[day]].at.plan.storage[index].start_levels[occurrences[day]];

    // Every start but a given one is the level at a day's end, and so within the store's limits.
    let given = initial_level.map(|level| level / runs[days[0]].kept);
    let store = &first.system.storage[index];
    let (energy, least, most) =
        (runs[0].energy.clone(), store.min_level.min(), store.max_level.max());
    let mut start = |planned: f64, limits| sheet.variable(first, vec![planned], limits);
    let range = |most: f64| [energy.scaled(least), energy.scaled(most)];
    let mut starts: Vec<Variable> =
        (1..days.len()).map(|day| start(planned(day), range(most))).collect();
    let last_run = &runs[days[days.len() - 1]].at;
    let kept = last_run.retention(index)[last_run.steps() - 1];
    let end =
        last_run.plan.storage[index].level[last_run.steps() - 1] + kept * planned(days.len() - 1);
    let last = start(end, range(most.min(max_final_share.unwrap_or(most))));
    starts.insert(0, given.map_or(last, |level| start(level, [level.into(), level.into()])));
    starts.push(last);

    let widest = |share: f64| {
        let mut limit = energy.scaled(share);
        limit.constant = limit.constant.plus(&given.unwrap_or(0.0).into());
        limit
    };
    for (position, run) in runs.iter_mut().enumerate() {
        let (at, (level, last_step)) = (run.at, run.end());
        if !days.contains(&position) {
            run.terms.push(level.times(-run.kept).ahead(last_step));
            run.follow_law(sheet, index);
            continue;
        }
        let (lowest, highest) = extreme_starts(&at, index);
        let low = sheet.variable(at, vec![lowest], [energy.scaled(least.min(0.0)), widest(most)]);
        let spread = sheet.variable(
            at,
            vec![highest - lowest],
            [Limit::ZERO, widest(most - least.min(0.0))],
        );
        run.terms.push(low.times(-run.kept));
        run.follow_law(sheet, index);
        let retention = at.retention(index);
        let left = retention[last_step];
        let mut top = run.kept_free.clone();
        top.extend([level.times(1.0), spread.times(retention).in_every_step()]);
        sheet.require(
            (Law::HighestLevel, id, &at),
            &top,
            [Limit::BELOW_ALL, run.limits[1].clone()],
        );

        for day in (0..days.len()).filter(|&day| days[day] == position) {
            let (start, next) = (starts[day], starts[day + 1]);
            let mut require = |law, terms: &[Term], lower: Limit| {
                let multipliers = sheet.setting.multipliers.in_period(law, id.into(), &at);
                let own = multipliers.get(occurrences[day]..=occurrences[day]).unwrap_or_default();
                sheet.require_at(own, terms, [lower, Limit::ZERO]);
            };
            require(Law::LowestStart, &[low.times(1.0), start.times(-1.0)], Limit::BELOW_ALL);
            let above = [start.times(1.0), low.times(-1.0), spread.times(-1.0)];
            require(Law::HighestStart, &above, Limit::BELOW_ALL);
            let end = level.times(-1.0).ahead(last_step);
            let step = [next.times(1.0), end, start.times(-left), low.times(left)];
            require(Law::NextStart, &step, Limit::ZERO);
        }
    }
}

fn extreme_starts(at: &Stretch, index: usize) -> (f64, f64) {
    let starts = at.plan.storage[index].start_levels.iter();
    starts.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &it| (low.min(it), high.max(it)))
}

impl<'a> Run<'a> {
    fn new(sheet: &mut Sheet<'a>, at: Stretch<'a>, index: usize, final_share: Option<f64>) -> Self {
        let Storage {
            bus,
            energy,
            max_charge,
            max_discharge,
            min_level,
            max_level,
            fixed_level,
            charge_efficiency,
            discharge_efficiency,
            standing_loss,
            inflow,
            charge_cost,
            discharge_cost,
            spill_cost,
            level_cost,
            boundary,
            // In `Held`.
            reserve_share: _,
            power: _,
            outages: _,
            reported_co2: _,
            name: _,
            technology: _,
        } = &at.system.storage[index];
        let (id, run) = (AssetId::Storage(index), &at.plan.storage[index]);
        let power = sheet.setting.capacity(id, &at);
        let energy = match energy {
            Energy::Duration(hours) => power.scaled(*hours),
            Energy::Apart(_) => sheet.setting.capacity(AssetId::StorageEnergy(index), &at),
        };
        let mut flow = |planned: &'a [f64], most: Limit, cost: &Series| {
            let flow = sheet.variable(at, planned, [Limit::ZERO, most]);
            sheet.cost_per_hour(flow, cost);
            flow
        };
        let charge = flow(&run.charge, power.times(&at.local(max_charge)), charge_cost);
        let discharge = flow(&run.discharge, power.times(&at.local(max_discharge)), discharge_cost);
        let spill = flow(&run.spill, at.local(inflow).into(), spill_cost);
        sheet.inject(charge, *bus, -1.0);
        sheet.inject(discharge, *bus, 1.0);
        sheet.count_as(charge, Quantity::Charge(index));
        sheet.count_as(discharge, Quantity::Discharge(index));

        let mut most = at.local(max_level);
        if let Some(share) = final_share {
            let limit = |step| if step + 1 == at.steps() { share } else { f64::INFINITY };
            most = Series::from_fn(at.steps(), |step| most.at(step).min(limit(step)));
        }
        let limits = [energy.times(&at.local(min_level)), energy.times(&most)];
        let mut planned = run.level.clone();
        if boundary.reach == Reach::Calendar && at.year.calendar.contains(&at.period_index) {
            let (lowest, _) = extreme_starts(&at, index);
            planned.iter_mut().zip(at.retention(index)).for_each(|(it, kept)| *it += kept * lowest);
        }
        let level = sheet.variable(at, planned, limits.clone());
        sheet.cost_per_hour(level, level_cost);
        sheet.count_as(level, Quantity::Level(index));
        sheet.count_as(level, Quantity::LastLevel(index));
        if let Some(given) = fixed_level {
            let given = Limit::from(at.local(given));
            sheet.require((Law::FixedLevel, id, &at), &[level.times(1.0)], [given.clone(), given]);
        }

        let held = Held::new(sheet, at, id);
        let range = [power.times(&-&at.local(max_charge)), power.times(&at.local(max_discharge))];
        held.leave_room(sheet, (id, &at), &[discharge.times(1.0), charge.times(-1.0)], range);
        let drawn = held.energy(Direction::Up, &at.local(discharge_efficiency).map(|it| -1.0 / it));
        let kept_free = held.energy(Direction::Down, &at.local(charge_efficiency));
        for (law, called, range) in [
            (Law::EnergyUp, &drawn, [limits[0].clone(), Limit::ABOVE_ALL]),
            (Law::EnergyDown, &kept_free, [Limit::BELOW_ALL, energy.times(&at.local(max_level))]),
        ] {
            sheet.require((law, id, &at), &[called, &[level.times(1.0)][..]].concat(), range);
        }

        let hours = at.local(&at.system.timeline.step_hours);
        let kept = at.local(standing_loss).zip(&hours, |loss, hours| (1.0 - loss).powf(hours));
        let terms = vec![
            level.times(1.0),
            level.times(-&kept).lagged(1),
            charge.times(-&hours.times(&at.local(charge_efficiency))),
            discharge.times(hours.zip(&at.local(discharge_efficiency), |hours, eta| hours / eta)),
            spill.times(hours.clone()),
        ];
        let inflow = hours.times(&at.local(inflow));
        Self { at, level, terms, inflow, kept: kept.at(0), limits, energy, kept_free }
    }

    /// Its level, and its last step.
    fn end(&self) -> (Variable, usize) {
        (self.level, self.at.steps() - 1)
    }

    fn follow_law(&self, sheet: &mut Sheet, index: usize) {
        let inflow = [(); 2].map(|()| self.inflow.clone().into());
        sheet.require((Law::Level, AssetId::Storage(index), &self.at), &self.terms, inflow);
    }
}
