//! Each reserve is held in full, and whatever holds some could deliver it.

use gridplan_system::{AssetId, Direction, Dispatch, Operation, Reach, Stretch};

use super::{place, share_of};
use crate::Verification;
use crate::tolerance::{Tolerance, largest};

pub fn check(at: &Stretch, tolerance: &Tolerance, audit: &mut Verification) {
    let (system, check) = (at.system, audit.family("reserves"));
    for (index, reserve) in system.reserves.iter().enumerate() {
        let provided = at.total(&at.reserve_provided(index).map(|it| it.1).collect::<Vec<_>>());
        let needed = at.reserve_needed(index);
        let tolerance = tolerance.of_size(largest(&needed).max(tolerance.largest_demand));
        for (step, (&provided, needed)) in provided.iter().zip(needed).enumerate() {
            let what = || place("what is held", &reserve.name, at, step);
            check.within(provided, (needed, f64::INFINITY), tolerance, what);
        }
    }
    for id in system.asset_ids().filter(|&id| system.reserves_of(id).next().is_some()) {
        let (name, installed) = (system.asset(id).name, at.installed(id));
        let (share, tolerance) =
            (at.local(&system.reserve_share(id)), tolerance.of_asset(system, id, installed));
        for direction in Direction::BOTH {
            // MW, and MWh if all were called.
            let (mut power, mut energy) = (vec![0.0; at.steps()], vec![0.0; at.steps()]);
            let mut hours = 1.0_f64;
            for (index, _) in system.reserves_of(id).filter(|it| it.1.moves == direction) {
                hours = hours.max(system.reserves[index].hours);
                for (step, &mw) in at.plan.reserves[index].held[&id].iter().enumerate() {
                    check.within(mw, (0.0, f64::INFINITY), tolerance, || {
                        place("a reserve", name, at, step)
                    });
                    power[step] += mw;
                    energy[step] += mw * system.reserves[index].hours;
                }
            }
            for (step, &mw) in power.iter().enumerate() {
                let most = share_of(share.at(step), installed).min(room(at, id, direction, step));
                check.at_most(mw, most, tolerance, || place("the reserve", name, at, step));
            }
            let AssetId::Storage(index) = id else { continue };
            for (step, most) in energy_room(at, index, direction).into_iter().enumerate() {
                let what = || place("the energy for the reserve", name, at, step);
                check.at_most(
                    energy[step],
                    most,
                    tolerance * hours + 1e-7 * at.plan.storage[index].level[step].abs(),
                    what,
                );
            }
        }
    }
}

/// The MW by which an asset's output or flow could move.
fn room(at: &Stretch, id: AssetId, direction: Direction, step: usize) -> f64 {
    let (system, row, installed) = (at.system, at.rows().start + step, at.installed(id));
    let of_plant = |operation: &Operation, run: &Dispatch| {
        let on = match operation.commitment.as_ref().zip(run.units_on.as_ref()) {
            Some((commitment, on)) if commitment.is_one_unit() => on[step] * installed,
            Some((commitment, on)) => on[step] * commitment.unit_mw,
            None => installed,
        };
        let most = share_of(operation.max_output.at(row), on);
        match &run.backward {
            Some(backward) => (-most, run.output[step] - backward[step], most),
            None => (share_of(operation.min_output.at(row), on), run.output[step], most),
        }
    };
    let (least, flow, most) = match id {
        AssetId::Generator(index) => {
            of_plant(&system.generators[index].operation, &at.plan.generators[index])
        }
        AssetId::Link(index) => of_plant(&system.links[index].operation, &at.plan.links[index]),
        AssetId::Storage(index) => {
            let (store, run) = (&system.storage[index], &at.plan.storage[index]);
            let is_active =
                store.defining_capacity().is_active(&system.timeline.years, at.year.label);
            let [most_in, most_out] = [&store.max_charge, &store.max_discharge]
                .map(|share| if is_active { share_of(share.at(row), installed) } else { 0.0 });
            (-most_in, run.discharge[step] - run.charge[step], most_out)
        }
        AssetId::StorageEnergy(_) | AssetId::Line(_) => (0.0, 0.0, 0.0),
    };
    direction.pick(most - flow, flow - least)
}

/// The MWh on the grid side that a store could give, or take, after each step of its worst run.
fn energy_room(at: &Stretch, index: usize, direction: Direction) -> Vec<f64> {
    let (store, starts) = (&at.system.storage[index], &at.plan.storage[index].start_levels);
    let leads =
        starts.iter().filter(|_| store.boundary.reach == Reach::Calendar).map(|it| it - starts[0]);
    let lead = leads.fold(0.0, direction.pick::<fn(f64, f64) -> f64>(f64::min, f64::max));
    let capacity = at.system.of_energy(index, |id| at.installed(id));
    let levels = at.level(index).into_iter().zip(at.retention(index));
    let room = levels.zip(at.rows()).map(|((level, kept), row)| {
        let level = level + lead * kept;
        match direction {
            Direction::Up => {
                (level - share_of(store.min_level.at(row), capacity))
                    * store.discharge_efficiency.at(row)
            }
            Direction::Down if store.charge_efficiency.at(row) == 0.0 => f64::INFINITY,
            Direction::Down => {
                (share_of(store.max_level.at(row), capacity) - level)
                    / store.charge_efficiency.at(row)
            }
        }
    });
    room.collect()
}
