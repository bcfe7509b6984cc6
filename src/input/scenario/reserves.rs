//! The `[reserves.NAME]` tables.

use indexmap::{IndexMap, IndexSet};
use toml::Value;

use crate::input::document::{Entry, Kind, PRICE_PATH, keys};
use crate::input::faults::{hint, quoted};
use crate::system::{Bounds, BusId, Direction, ELECTRICITY, Reserve, System, Yearly};

pub const RESERVE: Kind = Kind::Table(&[KEYS]);

const SHARE_PATH: Kind =
    Kind::Either(&[Kind::Number(Bounds::Share), Kind::Named(&Kind::Number(Bounds::Share))]);

keys! { KEYS:
    "direction", Word(&["up", "down"]), Is("'up'"), "Whether it is more supply that is held ready, or less";
    "mw", PRICE_PATH, Is("0"), "Needed in every step. This and the shares take a table by year";
    "load_share", SHARE_PATH, Is("0"), "Needed on top, of the demand at its buses";
    "available_shares", Named(&SHARE_PATH), Means("none"), "By technology: needed on top, of what its generators there could give";
    "hours", Number(NotNegative), Is("1"), "For how long a store must be able to deliver it";
    "buses", List(&Text), Means("all that carry electricity"), "Where it is needed and held";
}

pub fn read(reserves: &Entry, system: &mut System) {
    for (name, entry) in reserves.entries() {
        if !entry.value.is_some_and(Value::is_table) {
            continue;
        }
        if !["mw", "load_share", "available_shares"].iter().any(|key| entry.get(key).is_given()) {
            entry.fail("needs nothing; give mw, load_share or available_shares");
        }
        let is_down = entry.get("direction").word() == Some("down");
        let mut reserve = Reserve {
            name: name.to_owned(),
            direction: if is_down { Direction::Down } else { Direction::Up },
            mw: entry.get("mw").given_path().unwrap_or_default(),
            load_share: entry.get("load_share").given_path().unwrap_or_default(),
            available_shares: Vec::new(),
            hours: entry.get("hours").number(),
            buses: buses(&entry.get("buses"), system),
        };
        reserve.available_shares =
            available_shares(&entry.get("available_shares"), &reserve, system);
        system.reserves.push(reserve);
    }
}

fn buses(entry: &Entry, system: &System) -> Vec<BusId> {
    let all = system.buses.iter().zip((0..).map(BusId));
    if !entry.is_given() {
        return all.filter(|it| it.0.carrier == ELECTRICITY).map(|it| it.1).collect();
    }
    let known = all.map(|(bus, id)| (bus.name.as_str(), id)).collect();
    named(entry, "bus", &known)
}

/// What a list names, ascending.
pub fn named<T: Copy + Ord>(list: &Entry, noun: &str, known: &IndexMap<&str, T>) -> Vec<T> {
    let find = |item: &Entry| {
        let name = item.text()?;
        item.keep(known.get(name.as_str()).copied().ok_or_else(|| {
            format!("unknown {noun} {}; {}", quoted(&name), hint(&name, known.keys().copied()))
        }))
    };
    let mut found: Vec<T> = list.items().iter().filter_map(find).collect();
    found.sort_unstable();
    found.dedup();
    found
}

fn available_shares(table: &Entry, reserve: &Reserve, system: &System) -> Vec<(String, Yearly)> {
    let generators = system.generators.iter().filter(|it| reserve.covers(it.bus));
    let known: IndexSet<&str> = generators.map(|it| it.technology.as_str()).collect();
    let read = |(name, entry): (&str, Entry)| {
        if !known.contains(name) {
            let hint = hint(name, known.iter().copied());
            entry.fail(format!("{} is the technology of no generator there; {hint}", quoted(name)));
        }
        Some((name.to_owned(), entry.given_path()?))
    };
    table.entries().into_iter().filter_map(read).collect()
}
