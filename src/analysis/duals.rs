//! How `duals.parquet` names the constraint of each multiplier.

use crate::system::{AssetId, BusId, Owner, System};

pub const FILE: &str = "duals.parquet";

/// The `kind` of a line after the outage of another. Its `name` is theirs, joined by [`AFTER`].
pub const OUTAGE: &str = "outage";
pub const AFTER: &str = " after ";

/// Everything else that a constraint can be about, with its `kind` and its `name`.
pub fn owners(system: &System) -> Vec<(Owner, &'static str, String)> {
    let assets = system.asset_ids().map(|id| {
        let kind =
            if matches!(id, AssetId::StorageEnergy(_)) { "storage_energy" } else { id.kind() };
        (id.into(), kind, system.asset(id).name.to_owned())
    });
    let buses = system.buses.iter().enumerate();
    let land = system.land.iter().enumerate();
    let potentials = system.potentials.iter().enumerate();
    let futures = system.timeline.futures.iter().enumerate();
    // The entries of one policy differ in their first year, or in their future.
    let policies = system.policies.iter().enumerate().map(|(index, policy)| {
        let future = policy.future_name(&system.timeline).map(|name| format!(", in {name}"));
        let year = system.timeline.years[policy.years[0].0].label;
        (
            Owner::Policy(index),
            if system.rule(policy).is_some() { "constraint" } else { "policy" },
            format!("{} from {year}{}", policy.name, future.unwrap_or_default()),
        )
    });
    assets
        .chain(buses.map(|(index, bus)| (BusId(index).into(), "bus", bus.name.clone())))
        .chain(land.map(|(index, land)| (Owner::Land(index), "land", land.name.clone())))
        .chain(
            potentials.map(|(index, it)| (Owner::Potential(index), "potential", it.name.clone())),
        )
        .chain(futures.map(|(index, it)| (Owner::Future(index), "future", it.name.clone())))
        .chain(policies)
        .chain(
            system.loads.iter().zip(0..).map(|(it, at)| (Owner::Load(at), "load", it.name.clone())),
        )
        .chain(
            system
                .reserves
                .iter()
                .zip(0..)
                .map(|(it, at)| (Owner::Reserve(at), "reserve", it.name.clone())),
        )
        .collect()
}

/// The `program` of the duals that go with the plan's prices, and of those of its relaxation.
pub const PROGRAMS: [&str; 2] = ["plan", "relaxation"];
