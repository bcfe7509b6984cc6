//! The `[constraints.NAME]` tables: users' own linear rules.

use indexmap::IndexMap;
use toml::Value;

use super::policies::{futures, in_years};
use super::policy_keys::{SCOPE, SENSES};
use crate::input::document::{Entry, Kind, MULTIPLIERS, SIGNED_PATH, keys};
use crate::input::faults::{hint, quoted};
use crate::input::profiles::Reference;
use crate::system::*;

pub const CONSTRAINT: Kind = Kind::Table(&[RULE, SCOPE]);

const QUANTITIES: &[&str] = &[
    "installed",
    "installed_energy",
    "built",
    "output",
    "charge",
    "level",
    "flow",
    "emissions",
    "demand",
    "shed",
];

keys! { RULE:
    "terms", List(&Table(&[TERM])), Required, "What is added up";
    "each", List(&Word(&["bus", "step"])), Means("one row for each model year"), "A row for each bus, for each step, or both";
    "min", SIGNED_PATH, Means("another of the three limits"), "The least that the sum may be";
    "max", SIGNED_PATH, Means("another of the three limits"), "The most";
    "exact", SIGNED_PATH, Means("another of the three limits"), "What it must equal";
}

keys! { TERM:
    "quantity", Word(QUANTITIES), Required, "[What counts](constraints.md#quantities) of each member";
    "technologies", MULTIPLIERS, Means("for emissions, demand and shed, all"), "The technologies that are its members, or a multiplier for each";
    "assets", MULTIPLIERS, Means("for emissions, demand and shed, all"), "The assets or loads that are its members, or a multiplier for each; an asset's wins over its technology's";
    "factor", Either(&[Number(Finite), Profile]), Is("1"), "Multiplies the quantity";
}

/// Something that has a quantity.
struct Member<'a> {
    counted: Counted,
    name: &'a str,
    /// A load has none.
    technology: Option<&'a str>,
    bus: BusId,
}

/// The profiles that factors name.
pub fn references(constraints: &Entry) -> Vec<Reference> {
    let tables = constraints.value.and_then(Value::as_table).into_iter().flatten();
    let terms = tables.filter_map(|(_, table)| table.get("terms")).flat_map(|terms| match terms {
        Value::Array(terms) => &terms[..],
        only => std::slice::from_ref(only),
    });
    terms.filter_map(|term| Reference::parse(term.get("factor")?.as_str()?)).collect()
}

/// `profile` gives the values that a factor names, or reports on its entry why it cannot.
pub fn read(
    constraints: &Entry,
    has_futures: bool,
    system: &mut System,
    mut profile: impl FnMut(&Entry, &Reference) -> Option<Series>,
) {
    for (name, constraint) in constraints.entries() {
        if !constraint.value.is_some_and(Value::is_table) {
            continue;
        }
        let each: Vec<_> = constraint.get("each").items().iter().filter_map(Entry::word).collect();
        let items = constraint.get("terms").items();
        if items.is_empty() && constraint.get("terms").is_given() {
            constraint.get("terms").fail("is empty; give at least one term");
        }
        let is_each_step = each.contains(&"step");
        let of_item = |item| term(item, is_each_step, system, &mut profile);
        let terms: Vec<(BusId, Counted, Series)> = items.iter().flat_map(of_item).collect();

        let are_all = |holds: fn(Quantity) -> bool| {
            terms.iter().all(|it| matches!(it.1, Counted::Decided(quantity) if holds(quantity)))
        };
        let rows = match is_each_step {
            true => Rows::EachStep,
            false if are_all(Quantity::is_capacity) => Rows::OfCapacity,
            false => Rows::OfYear,
        };
        // Over the horizon, its years add up as those of this measure do.
        let like =
            match terms.iter().any(|it| matches!(it.1, Counted::Decided(it) if it.is_capacity())) {
                true if are_all(|it| matches!(it, Quantity::Built(_))) => Measure::CapitalOutlay,
                true => Measure::Capacity,
                false => Measure::Energy,
            };
        let limits = limits(name, &constraint, (rows, like), has_futures, system);

        let buses: Vec<Option<BusId>> = match each.contains(&"bus") {
            true => (0..system.buses.len()).map(|bus| Some(BusId(bus))).collect(),
            false => vec![None],
        };
        for bus in buses {
            let own = terms.iter().filter(|term| bus.is_none_or(|bus| bus == term.0));
            let terms: Vec<_> =
                own.map(|(_, counted, factor)| (*counted, factor.clone())).collect();
            let place =
                bus.map(|bus| format!(" at {}", system.buses[bus.0].name)).unwrap_or_default();
            let measure = Measure::Own(system.rules.len(), rows);
            // A bus with nothing that counts matters only if that breaks the rule.
            let matters = |it: &&Policy| {
                let (lower, upper) = it.sense.range(it.limit);
                !terms.is_empty() || lower > 0.0 || upper < 0.0
            };
            let own =
                |it: &Policy| Policy { name: format!("{name}{place}"), measure, ..it.clone() };
            system.policies.extend(limits.iter().filter(matters).map(own));
            system.rules.push(LinearRule { name: name.to_owned(), terms });
        }
    }
}

/// One for each year and future, still without its rule.
fn limits(
    name: &str,
    constraint: &Entry,
    (rows, like): (Rows, Measure),
    has_futures: bool,
    system: &System,
) -> Vec<Policy> {
    let (over, in_futures) = (constraint.get("over"), constraint.get("futures"));
    let futures = if rows == Rows::EachStep {
        if over.word() == Some("horizon") {
            over.fail("cannot go with a row for each step; remove it");
        }
        if in_futures.word() == Some("expected") {
            in_futures
                .fail("cannot go with a row for each step, which holds in every future; remove it");
        }
        vec![None]
    } else {
        futures(&in_futures, rows == Rows::OfCapacity, has_futures, system)
    };
    let keys = SENSES.map(|(prefix, _)| prefix.to_owned());
    let limits =
        in_years(name, constraint, (&keys, false), (like, &[]), system).unwrap_or_default();
    let in_each = |limit: &Policy| {
        Vec::from_iter(futures.iter().map(|&future| Policy { future, ..limit.clone() }))
    };
    limits.iter().flat_map(in_each).collect()
}

fn term(
    item: &Entry,
    is_each_step: bool,
    system: &System,
    profile: &mut impl FnMut(&Entry, &Reference) -> Option<Series>,
) -> Vec<(BusId, Counted, Series)> {
    let Some(quantity) = item.get("quantity").word() else { return Vec::new() };
    let entry = item.get("factor");
    let factor = match entry.value.and_then(Value::as_str).and_then(Reference::parse) {
        Some(_) if !is_each_step && (quantity.starts_with("installed") || quantity == "built") => {
            entry.fail(
                "is a profile, but a capacity has no steps; give a number, or each = [\"step\"]",
            );
            Series::ONE
        }
        Some(reference) => profile(&entry, &reference).map_or(Series::ONE, |series| {
            system.timeline.join_years(&vec![series; system.timeline.years.len()])
        }),
        None => entry.number().into(),
    };
    let candidates = candidates(quantity, system);
    let members = members(item, quantity, &candidates).into_iter();
    let terms = members.map(|(counted, (member, multiplier))| {
        let problem = match counted {
            Counted::Decided(Quantity::Installed(id)) => {
                (system.asset(id).capacity.existing.is_infinite())
                    .then_some("has unlimited capacity")
            }
            Counted::Decided(Quantity::Level(store)) => (system.storage[store].boundary.reach
                == Reach::Calendar)
                .then_some("has another level on each day of the calendar; give it another reach"),
            _ => None,
        };
        problem.inspect(|problem| item.fail(format!("{} {problem}", quoted(member.name))));
        let per_unit = match (quantity, counted) {
            (
                "installed_energy",
                Counted::Decided(Quantity::Installed(AssetId::Storage(store))),
            ) => {
                if let Energy::Duration(hours) = system.storage[store].energy {
                    hours
                } else {
                    1.0
                }
            }
            _ => 1.0,
        };
        (member.bus, counted, &factor * (multiplier * per_unit))
    });
    terms.collect()
}

/// Those that the term names, each with its multiplier.
fn members<'a>(
    item: &Entry,
    quantity: &str,
    candidates: &'a [Member<'a>],
) -> IndexMap<Counted, (&'a Member<'a>, f64)> {
    let (technologies, assets) = (item.get("technologies"), item.get("assets"));
    let mut members = IndexMap::new();
    if !technologies.is_given() && !assets.is_given() {
        if !["emissions", "demand", "shed"].contains(&quantity) {
            item.fail("does not say what counts; give technologies or assets");
        } else if candidates.is_empty() {
            item.fail(format!("matches nothing: there is nothing that has {}", quoted(quantity)));
        }
        return candidates.iter().map(|it| (it.counted, (it, 1.0))).collect();
    }
    let mut is_named = false;
    for (names, by_technology) in [(technologies, true), (assets, false)] {
        let label = |it: &Member<'a>| if by_technology { it.technology } else { Some(it.name) };
        for (name, multiplier, entry) in names.multipliers() {
            is_named = true;
            let mut found = candidates.iter().filter(|it| label(it) == Some(&name)).peekable();
            if found.peek().is_none() {
                let hint = hint(
                    &name,
                    indexmap::IndexSet::<_>::from_iter(candidates.iter().filter_map(label)),
                );
                entry.fail(format!(
                    "{} matches nothing that has {}; {hint}",
                    quoted(&name),
                    quoted(quantity)
                ));
            }
            members.extend(found.map(|it| (it.counted, (it, multiplier))));
        }
    }
    if !is_named {
        item.fail("matches nothing; name a technology or an asset");
    }
    members
}

fn candidates<'a>(quantity: &str, system: &'a System) -> Vec<Member<'a>> {
    use AssetId::{Generator, Line, Link, Storage, StorageEnergy};
    use Quantity::{Built, Charge, Discharge, Installed, Level, LineFlow, LinkFlow, Output, Shed};
    if let "demand" | "shed" = quantity {
        let has_common_value = system.economics.shedding_price().is_some();
        let loads = system.loads.iter().enumerate().filter_map(|(index, load)| {
            let counted = match load.value {
                _ if quantity == "demand" => Counted::Demand(index),
                Some(_) => Counted::Decided(Quantity::OwnShed(index)),
                None => Counted::Decided(has_common_value.then_some(Shed(load.bus))?),
            };
            Some(Member { counted, name: &load.name, technology: None, bus: load.bus })
        });
        return loads.collect();
    }
    let has_duration = |store: usize| matches!(system.storage[store].energy, Energy::Duration(_));
    let of_asset = |id: AssetId| {
        let counted = Counted::Decided(match (quantity, id) {
            ("installed_energy", StorageEnergy(_)) => Installed(id),
            ("installed_energy", Storage(store)) if has_duration(store) => Installed(id),
            (_, StorageEnergy(_)) => return None,
            ("installed", _) => Installed(id),
            ("built", _) => Built(id),
            ("output" | "emissions", Generator(index)) => Output(index),
            ("output", Storage(store)) => Discharge(store),
            ("charge", Storage(store)) => Charge(store),
            ("level", Storage(store)) => Level(store),
            ("flow", Line(index)) => LineFlow(index),
            ("flow", Link(index)) => LinkFlow(index),
            _ => return None,
        });
        let counted = match (quantity, id) {
            ("emissions", Generator(index)) => Counted::Emissions(index),
            _ => counted,
        };
        let Asset { name, technology, bus, .. } = system.asset(id);
        Some(Member { counted, name, technology: Some(technology), bus })
    };
    system.asset_ids().filter_map(of_asset).collect()
}
