//! Power limits, levels and boundaries of stores.

use gridplan_system::{AssetId, Energy, Reach, Storage, StorageDispatch, Stretch, stretches};

use super::{place, share_of};
use crate::{Subject, Verification};

/// Unless `cycles_close`, a cyclic store may end at another level than it starts.
pub fn check(subject: &Subject, index: usize, cycles_close: bool, audit: &mut Verification) {
    let Subject { system, plan, tolerance } = *subject;
    let (store, id) = (&system.storage[index], AssetId::Storage(index));
    let takes_part = |stretch: &Stretch| {
        store.defining_capacity().is_active(&system.timeline.years, stretch.year.label)
    };
    let power = plan.years.iter().map(|year| year.capacities[&id].total).fold(0.0, f64::max);
    let tolerance = tolerance.of_asset(system, id, power.max(store.inflow.max()));
    let checker = Checker { store, index, tolerance, cycles_close };
    let (mut active, idle): (Vec<Stretch>, Vec<Stretch>) =
        stretches(system, plan).partition(takes_part);
    idle.iter().for_each(|stretch| checker.check_idle(stretch, audit));
    active.iter().for_each(|stretch| checker.check_power(stretch, audit));
    active.sort_by_key(Stretch::future);
    for future in active.chunk_by(|a, b| a.future() == b.future()) {
        chains(store.boundary.reach, future).iter().for_each(|it| checker.check_chain(it, audit));
    }
}

/// The runs of periods through which a store carries its level, within one future.
fn chains<'a>(reach: Reach, stretches: &[Stretch<'a>]) -> Vec<Vec<Visit<'a>>> {
    let first_visits = stretches.iter().map(|&stretch| (stretch, 0));
    let through_calendar = |year: &[Stretch<'a>]| {
        let calendar = year[0].year.calendar_of(year[0].future());
        let visit = |(position, &period): (usize, &usize)| {
            let before = calendar[..position].iter().filter(|&&at| at == period).count();
            (year[period - year[0].period_index], before)
        };
        calendar.iter().enumerate().map(visit).collect()
    };
    match reach {
        Reach::Period => first_visits.map(|visit| vec![visit]).collect(),
        Reach::Horizon => vec![first_visits.collect()],
        Reach::Calendar => {
            stretches.chunk_by(|a, b| a.year_index == b.year_index).map(through_calendar).collect()
        }
    }
}

struct Checker<'a> {
    store: &'a Storage,
    index: usize,
    /// MW.
    tolerance: f64,
    cycles_close: bool,
}

/// A period, and which of its occurrences.
type Visit<'a> = (Stretch<'a>, usize);

impl Checker<'_> {
    fn run<'a>(&self, stretch: &Stretch<'a>) -> &'a StorageDispatch {
        &stretch.plan.storage[self.index]
    }

    fn at(&self, what: &'static str, stretch: &Stretch, step: usize) -> impl FnOnce() -> String {
        move || place(what, &self.store.name, stretch, step)
    }

    fn energy_capacity(&self, stretch: &Stretch) -> f64 {
        match self.store.energy {
            Energy::Duration(hours) => {
                share_of(hours, stretch.installed(AssetId::Storage(self.index)))
            }
            Energy::Apart(_) => stretch.installed(AssetId::StorageEnergy(self.index)),
        }
    }

    fn check_idle(&self, stretch: &Stretch, audit: &mut Verification) {
        let (check, run) = (audit.family("storage power"), self.run(stretch));
        for values in [&run.charge, &run.discharge, &run.spill, &run.level, &run.start_levels] {
            for (step, &value) in values.iter().enumerate() {
                let what =
                    self.at("out of service, the use", stretch, step.min(stretch.steps() - 1));
                check.equal(value, 0.0, self.tolerance, what);
            }
        }
    }

    fn check_power(&self, stretch: &Stretch, audit: &mut Verification) {
        let (check, run) = (audit.family("storage power"), self.run(stretch));
        let power = stretch.installed(AssetId::Storage(self.index));
        for (what, values, limit) in [
            ("the charge", &run.charge, &self.store.max_charge * power),
            ("the discharge", &run.discharge, &self.store.max_discharge * power),
            ("the spill", &run.spill, self.store.inflow.clone()),
        ] {
            for (step, row) in stretch.rows().enumerate() {
                check.within(
                    values[step],
                    (0.0, limit.at(row)),
                    self.tolerance,
                    self.at(what, stretch, step),
                );
            }
        }
    }

    /// The level at each step's end. Later occurrences differ from the first by their start level,
    /// less its standing loss.
    fn levels(&self, &(stretch, occurrence): &Visit) -> Vec<f64> {
        let run = self.run(&stretch);
        let lead = run.start_levels[occurrence] - run.start_levels[0];
        let levels = stretch.level(self.index).into_iter();
        if lead == 0.0 {
            return levels.collect();
        }
        let levels = levels.zip(stretch.retention(self.index));
        levels.map(|(level, kept)| level + lead * kept).collect()
    }

    /// level[t] = level[t−1] · (1 − loss)^Δ + Δ · (η_c · charge − discharge / η_d + inflow − spill)
    /// through periods that follow one another, from the boundary's start to its end.
    fn check_chain(&self, chain: &[Visit], audit: &mut Verification) {
        let Some(last) = chain.last() else { return };
        let (store, boundary) = (self.store, self.store.boundary);
        let final_level = self.levels(last)[last.0.steps() - 1];
        let tolerance =
            |level: f64, hours: f64| self.tolerance * hours.max(1.0) + 1e-7 * level.abs();
        let own_start = self.run(&chain[0].0).start_levels[0];
        let cyclic_start = if self.cycles_close { final_level } else { own_start };
        let mut previous = boundary.initial_level.unwrap_or(cyclic_start);
        let mut suffers_loss = boundary.initial_level.is_none();
        if boundary.reach == Reach::Calendar && !suffers_loss {
            // All occurrences of a period lose alike, so this start is given before that loss.
            (previous, suffers_loss) = (previous / chain[0].0.retention(self.index)[0], true);
        }

        for visit @ (stretch, occurrence) in chain {
            let (run, step_hours) = (self.run(stretch), &stretch.system.timeline.step_hours);
            audit.family("storage boundaries").equal(
                run.start_levels[*occurrence],
                previous,
                tolerance(previous, step_hours.at(stretch.rows().start)),
                self.at("the start level", stretch, 0),
            );
            let check = audit.family("storage levels");
            let capacity = self.energy_capacity(stretch);
            let retention = stretch
                .local(&store.standing_loss)
                .zip(&stretch.local(step_hours), |loss, hours| (1.0 - loss).powf(hours));
            for ((step, row), level) in stretch.rows().enumerate().zip(self.levels(visit)) {
                let hours = step_hours.at(row);
                let kept = if suffers_loss { retention.at(step) } else { 1.0 };
                let drawn = share_of(1.0 / store.discharge_efficiency.at(row), run.discharge[step]);
                let stored = store.charge_efficiency.at(row) * run.charge[step];
                let gain = stored - drawn + store.inflow.at(row) - run.spill[step];
                let (what, tolerance) =
                    (|| self.at("the level", stretch, step), tolerance(level, hours));
                check.equal(level, kept * previous + hours * gain, tolerance, what());
                let low = share_of(store.min_level.at(row), capacity);
                let high = share_of(store.max_level.at(row), capacity);
                check.within(level, (low, high), tolerance, what());
                let fixed = store.fixed_level.as_ref().map(|fixed| fixed.at(row));
                if let Some(fixed) = fixed.filter(|fixed| !fixed.is_nan()) {
                    check.equal(level, fixed, tolerance, what());
                }
                (previous, suffers_loss) = (level, true);
            }
        }
        if let Some(share) = boundary.max_final_share {
            audit.family("storage boundaries").at_most(
                final_level,
                share_of(share, self.energy_capacity(&last.0)),
                tolerance(final_level, 1.0),
                self.at("the final level", &last.0, last.0.steps() - 1),
            );
        }
    }
}
