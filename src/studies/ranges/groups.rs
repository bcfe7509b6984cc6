//! The assets whose capacities add up to one range.

use indexmap::IndexSet;

use super::Question;
use crate::error::Fault;
use crate::input::faults::{hint, quoted};
use crate::solution::Solution;
use crate::system::{Asset, AssetId, Expansion, System};

pub struct Group {
    pub technology: Option<String>,
    pub bus: Option<String>,
    assets: IndexSet<String>,
    /// What stands in any plan, and what can stand at most.
    pub floor_mw: f64,
    pub ceiling_mw: f64,
    /// Zero if nothing comes in whole units.
    pub smallest_unit_mw: f64,
}

/// The index of a model year, or of the last.
pub fn year(system: &System, label: Option<i32>) -> Result<usize, Fault> {
    let timeline = &system.timeline;
    let Some(label) = label else { return Ok(timeline.years.len() - 1) };
    timeline.find_year(label).ok_or_else(|| {
        Fault::new(format!("--year {label} is no model year; those are {}", timeline.years_text()))
    })
}

/// One for each technology, each bus, or each pair of the two. A pair in which nothing can be built
/// is left out, if its technology and its bus both have another.
pub fn groups(
    system: &System,
    question: &Question,
    year: usize,
    faults: &mut Vec<Fault>,
) -> Vec<Group> {
    let label = system.timeline.years[year].label;
    // A store's energy is not in MW, and an unlimited plant would hide all others.
    let ids = system.asset_ids().filter(|id| !matches!(id, AssetId::StorageEnergy(_)));
    let assets = ids.map(|id| (id, system.asset(id)));
    let assets: Vec<_> = assets.filter(|(_, it)| it.capacity.existing.is_finite()).collect();
    let bus_of = |&(id, ref asset): &(AssetId, Asset)| {
        let is_plant = matches!(id, AssetId::Generator(_) | AssetId::Storage(_));
        is_plant.then(|| system.buses[asset.bus.0].name.as_str())
    };
    let can_grow = |it: &&(AssetId, Asset)| expansion_in(system, &it.1, label).is_some();
    let growing = assets.iter().filter(can_grow);
    let technologies: IndexSet<&str> = growing.clone().map(|(_, it)| it.technology).collect();
    let buses: IndexSet<&str> = growing.filter_map(bus_of).collect();

    let asked = |names: &[String]| -> IndexSet<Option<String>> {
        if names.is_empty() { [None].into() } else { names.iter().cloned().map(Some).collect() }
    };
    let rows = match question.technologies.is_empty() && question.buses.is_empty() {
        true => technologies.iter().map(|&name| Some(name.to_owned())).collect(),
        false => asked(&question.technologies),
    };
    let mut groups = Vec::new();
    for technology in &rows {
        for bus in asked(&question.buses) {
            let members = assets.iter().filter(|it| {
                technology.as_deref().is_none_or(|name| it.1.technology == name)
                    && (bus.is_none() || bus_of(it) == bus.as_deref())
            });
            if members.clone().any(|it| can_grow(&it)) {
                let members: Vec<&Asset> = members.map(|(_, asset)| asset).collect();
                groups.push(Group::of(system, technology.clone(), bus, &members, label));
            }
        }
    }

    let mut check =
        |flag, names: &[String], known: IndexSet<&str>, of: fn(&Group) -> &Option<String>| {
            for name in
                names.iter().filter(|&name| groups.iter().all(|it| of(it).as_ref() != Some(name)))
            {
                let remedy = match known.contains(name.as_str()) {
                    true => "it can with other names, so remove it or add one".to_owned(),
                    false => hint(name, known.iter().copied()),
                };
                let message = format!("--{flag} {}: nothing can be built by {label}", quoted(name));
                faults.push(Fault::new(format!("{message}; {remedy}")));
            }
        };
    check("technology", &question.technologies, technologies, |group| &group.technology);
    check("bus", &question.buses, buses, |group| &group.bus);
    if groups.is_empty() && faults.is_empty() {
        faults.push(Fault::new(format!("nothing can be built by {label}; give an asset a max_mw")));
    }
    groups
}

/// An asset's expansion, if a build can be alive in the year.
fn expansion_in<'a>(system: &System, asset: &Asset<'a>, year: i32) -> Option<&'a Expansion> {
    let expansion = asset.capacity.expansion.as_ref()?;
    let is_alive = system.timeline.years.iter().any(|built| expansion.is_alive(built.label, year));
    is_alive.then_some(expansion)
}

impl Group {
    fn of(
        system: &System,
        technology: Option<String>,
        bus: Option<String>,
        members: &[&Asset],
        year: i32,
    ) -> Self {
        let (mut floor_mw, mut ceiling_mw, mut units) = (0.0, 0.0, Vec::new());
        for asset in members {
            let existing = asset.capacity.existing_in(year);
            let expansion = expansion_in(system, asset, year);
            let (room, unit) =
                expansion.map_or((0.0, None), |it| (it.max.at(year) - existing, it.unit));
            let stays = if asset.capacity.can_retire { 0.0 } else { existing };
            floor_mw += expansion.map_or(stays, |it| it.min.at(year).max(stays));
            ceiling_mw += existing + unit.map_or(room, |unit| (room / unit + 1e-9).floor() * unit);
            units.extend(unit);
        }
        let assets = members.iter().map(|asset| asset.name.to_owned()).collect();
        let smallest_unit_mw = units.into_iter().reduce(f64::min).unwrap_or(0.0);
        Self { technology, bus, assets, floor_mw, ceiling_mw, smallest_unit_mw }
    }

    pub fn name(&self) -> String {
        let parts = [&self.technology, &self.bus].into_iter().flatten();
        parts.cloned().collect::<Vec<_>>().join(" at ")
    }

    pub fn installed(&self, solution: &Solution, year: i32) -> f64 {
        let counts =
            solution.capacities().filter(|it| it.year == year && self.assets.contains(it.asset));
        counts.map(|it| it.installed_mw).sum()
    }

    /// The keys of a policy that counts the group, without its limit.
    pub fn policy(&self, year: i32) -> toml::Table {
        let assets: Vec<String> = self.assets.iter().cloned().collect();
        toml::toml! { kind = "capacity-limit" years = [year] assets = assets }
    }
}
