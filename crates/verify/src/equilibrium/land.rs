//! On land that is in equilibrium, no owner gains by changing from one use to another. A km² of
//! use i, or of none, is worth over the years y that a build lives
//!
//! ```text
//! V_i = density_i · profit_i − Σ W_y · s · ln π_iy
//! ```
//!
//! In one year, equal values give π_i ∝ exp(density_i · profit_i / s).

use gridplan_system::{AssetId, Land};

use super::{Build, CHOICE_PROFIT, Judge, PROFIT, SHARE};
use crate::{Choice, Verification};

/// One use, per km².
struct Use<'a> {
    /// `None` for land that is left vacant.
    asset: Option<AssetId>,
    name: &'a str,
    /// In each year of the horizon.
    shares: Vec<f64>,
    /// Rooms are shares of the area.
    build: Build,
}

impl Judge<'_> {
    pub(super) fn check_land(&self, land: &Land, first: usize, audit: &mut Verification) {
        let (system, years) = (self.subject.system, &self.subject.plan.years);
        let share = |&(id, density): &(AssetId, f64), year: usize| {
            years[year].capacities[&id].total / (density * land.area)
        };
        let by_year = |of: &dyn Fn(usize) -> f64| (0..years.len()).map(of).collect::<Vec<_>>();
        let of_plant = |plant @ &(id, density): &(AssetId, f64)| {
            let Build { alive, profit, cost, room_up, room_down } = self.build(id, first)?;
            let [room_up, room_down] = [room_up, room_down].map(|mw| mw / (density * land.area));
            let build =
                Build { alive, profit: density * profit, cost: density * cost, room_up, room_down };
            Some(Use {
                asset: Some(id),
                name: system.asset(id).name,
                shares: by_year(&|year| share(plant, year)),
                build,
            })
        };
        let plants: Vec<Use> = land.uses.iter().filter_map(of_plant).collect();
        let vacant = by_year(&|year| 1.0 - land.uses.iter().map(|it| share(it, year)).sum::<f64>());
        for (index, plant) in plants.iter().enumerate() {
            if let Some((asset, scale)) = plant.asset.zip(system.land_scale(land))
                && first + 1 == years.len()
            {
                let scaled_profit = plant.build.profit / self.over(&plant.build.alive, &|_| scale);
                let share = plant.shares[first] / (plant.shares[first] + vacant[first]);
                audit.choices.push(Choice { asset, scaled_profit, share });
            }
            let alive = plant.build.alive.clone();
            let room_down = alive.iter().map(|&year| vacant[year]).fold(1.0, f64::min);
            let build = Build { alive, profit: 0.0, cost: 0.0, room_up: 1.0, room_down };
            let nothing = Use { asset: None, name: "nothing", shares: vacant.clone(), build };
            let rivals = plants[..index].iter().filter(|it| it.build.alive == plant.build.alive);
            rivals.chain([&nothing]).for_each(|rival| self.check_pair(land, plant, rival, audit));
        }
    }

    fn check_pair(&self, land: &Land, one: &Use, other: &Use, audit: &mut Verification) {
        let scale = self.subject.system.land_scale(land);
        let worth = |of: &Use, shift: f64| {
            let log_share = |year: usize| (of.shares[year] + shift).max(f64::MIN_POSITIVE).ln();
            of.build.profit - scale.unwrap_or(0.0) * self.over(&of.build.alive, &log_share)
        };
        // What a km² gains by going from the other use to this one, once `shift` of the area has.
        let gain = |shift: f64| worth(one, shift) - worth(other, -shift);
        let room_up = one.build.room_up.min(other.build.room_down);
        let room_down = one.build.room_down.min(other.build.room_up);
        let (cost, now) = (one.build.cost.max(other.build.cost), gain(0.0));
        let holds = if scale.is_some() {
            !((room_up > SHARE && gain(SHARE) > 0.0) || (room_down > SHARE && gain(-SHARE) < 0.0))
                || now.abs() <= CHOICE_PROFIT * cost
                || self.is_near_in_money(&gain, land.area)
        } else {
            let room = if now > 0.0 { room_up } else { room_down };
            now.abs() <= PROFIT * cost || now.abs() * room * land.area <= self.money
        };
        audit.family("uses of land").require(holds, || {
            let year = self.subject.system.timeline.years[one.build.alive[0]].label;
            format!(
                "on {:?} in {year}, a km² of {:?} is worth {now} more than one of {:?}",
                land.name, one.name, other.name
            )
        });
    }
}
