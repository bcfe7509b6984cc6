//! A carrier's grid on a map, with each region's capacity.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};

use super::amounts::colours;
use super::annual::installed;
use super::findings::power;
use super::network::{Branch, Network};
use super::{Axis, Map, Paint, layout};
use crate::analysis::significant;
use crate::analysis::tables::in_year;
use crate::system::{PRECISION, System};

/// With more regions than this, the map goes across the page.
const FEW_REGIONS: usize = 15;
/// Up to this many regions have names.
const MOST_NAMES: usize = 40;
/// Up to this many show their mix of capacity.
const MOST_PIES: usize = 200;
/// A map of more branches than this would not fit in the page's 3 MB.
const MOST_BRANCHES: usize = 3000;

type Point = (f64, f64);

/// The map, and whether it needs the page's whole width.
pub fn of(network: &Network) -> Option<(Map, bool)> {
    if network.branches.len() > MOST_BRANCHES {
        return None;
    }
    let (system, carrier) = (network.system, network.carrier);
    let buses: IndexSet<usize> =
        (0..system.buses.len()).filter(|&bus| system.buses[bus].carrier == carrier).collect();
    let title = format!("The {}{}", network.name, in_year(network.year.year));
    let (mut map, places, source) = match coordinates(system, &buses) {
        Some(places) if system.outlines.is_empty() => {
            let mut map = Map::in_degrees(title);
            map.on_the_world();
            (map, places, " Coasts and borders are Natural Earth's.")
        }
        Some(places) => {
            let mut map = Map::in_degrees(title);
            map.on_outlines(system.outlines.clone());
            (map, places, "")
        }
        None => {
            let ends =
                |it: &Branch| buses.get_index_of(&it.ends.0).zip(buses.get_index_of(&it.ends.1));
            let places = layout::places(buses.len(), network.branches.iter().filter_map(ends))?;
            (Map::diagram(title), places, " The layout is schematic, for want of coordinates.")
        }
    };
    let places: IndexMap<usize, Point> = buses.into_iter().zip(places).collect();
    let mut regions = IndexMap::<&str, Vec<Point>>::new();
    for (&bus, &place) in &places {
        regions.entry(&system.buses[bus].region).or_default().push(place);
    }
    let most = draw_branches(&mut map, network, &places);
    let mut caption = format!("Widths show mean flows, up to {}", power(most));
    if regions.len() <= MOST_PIES {
        let largest = draw_regions(&mut map, network, &regions);
        caption += &format!(", and circles' areas capacity, up to {}", power(largest));
    }
    map.caption(format!("{caption}.{source}"));
    Some((map, regions.len() > FEW_REGIONS))
}

/// Gives the largest mean flow.
fn draw_branches(map: &mut Map, network: &Network, places: &IndexMap<usize, Point>) -> f64 {
    map.scale(Axis::from("Mean loading, %").covering(0.0).covering(100.0));
    let widest = if places.len() <= MOST_NAMES { 7.0 } else { 4.0 };
    let most = network.branches.iter().map(|at| at.mean_flow_mw).fold(PRECISION, f64::max);
    let mut drawn: Vec<&Branch> = network.branches.iter().collect();
    let loading = |branch: &Branch| 100.0 * branch.mean_flow_mw / branch.capacity_mw;
    drawn.sort_by(|a, b| loading(a).total_cmp(&loading(b)));
    for branch in drawn {
        let (paint, limit) = match branch.capacity_mw.is_finite() {
            true => (Paint::Value(loading(branch)), significant(branch.capacity_mw)),
            false => (Paint::Name("unlimited"), "unlimited".to_owned()),
        };
        let width = (widest * branch.mean_flow_mw / most).max(1.0);
        map.line(paint, [places[&branch.ends.0], places[&branch.ends.1]], width);
        map.tip(format!("{}: {} of {limit} MW", branch.name, significant(branch.mean_flow_mw)));
    }
    most
}

/// Gives the largest capacity.
fn draw_regions(map: &mut Map, network: &Network, regions: &IndexMap<&str, Vec<Point>>) -> f64 {
    let parts = installed(network.year, network.carrier);
    let colour = colours(parts.iter().map(|&(_, name, megawatts)| (name, megawatts)));
    let mut mixes = HashMap::<&str, IndexMap<&str, f64>>::new();
    for &(region, name, megawatts) in &parts {
        *mixes.entry(region).or_default().entry(colour(name)).or_default() += megawatts;
    }
    let largest = mixes.values().map(|mix| mix.values().sum()).fold(PRECISION, f64::max);
    let widest = (22.0 - 0.1 * regions.len() as f64).max(11.0);
    for (region, places) in regions {
        let (place, mix) = (middle(places), mixes.remove(region).unwrap_or_default());
        let size = mix.values().sum::<f64>() + 0.0;
        let mix: Vec<(&str, f64)> = mix.into_iter().filter(|it| it.1 > 1e-4 * largest).collect();
        match widest * (size / largest).sqrt() {
            radius if radius > 2.5 => map.pie(&mix, place, radius),
            _ => map.point("", place, 2.5),
        };
        map.tip(format!("{region}: {}", power(size)));
        if regions.len() <= MOST_NAMES {
            map.label(*region, place);
        }
    }
    largest
}

fn middle(places: &[Point]) -> Point {
    let count = places.len() as f64;
    places.iter().fold((0.0, 0.0), |sum, it| (sum.0 + it.0 / count, sum.1 + it.1 / count))
}

/// Where these buses are, unless some cannot be placed or all share one place. A bus without
/// coordinates sits amid the buses of its region that have some, or else amid those that it is
/// linked to.
fn coordinates(system: &System, buses: &IndexSet<usize>) -> Option<Vec<Point>> {
    let given = |bus: usize| system.buses[bus].longitude.zip(system.buses[bus].latitude);
    let mut regions = HashMap::<&str, Vec<Point>>::new();
    for (index, bus) in system.buses.iter().enumerate() {
        regions.entry(&bus.region).or_default().extend(given(index));
    }
    let amid = |places: &[Point]| (!places.is_empty()).then(|| middle(places));
    let in_region = |bus: usize| given(bus).or_else(|| amid(&regions[&*system.buses[bus].region]));
    let linked = |bus: usize| {
        let ends = system.links.iter().map(|link| [link.from.0, link.to().0]);
        let ends = ends.filter(|ends| ends.contains(&bus)).flatten();
        amid(&ends.filter_map(in_region).collect::<Vec<_>>())
    };
    let places = buses.iter().map(|&bus| in_region(bus).or_else(|| linked(bus)));
    let places: Vec<Point> = places.collect::<Option<_>>()?;
    let on_earth = places.iter().all(|(x, y)| x.abs() <= 360.0 && y.abs() <= 90.0);
    (on_earth && places.iter().any(|&place| place != places[0])).then_some(places)
}
