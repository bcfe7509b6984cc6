//! Places for buses that have no coordinates, such that distances follow the number of hops.
//!
//! This is stress majorization with the weights 1 / hops², one bus at a time.

use std::collections::VecDeque;

/// A round takes time by the square of the buses, and more of them would be a tangle anyway.
const MOST_BUSES: usize = 150;
const PAIRS_TO_VISIT: usize = 400_000;

pub fn places(
    buses: usize,
    branches: impl Iterator<Item = (usize, usize)>,
) -> Option<Vec<(f64, f64)>> {
    if !(2..=MOST_BUSES).contains(&buses) {
        return None;
    }
    let hops = hops(buses, branches);
    let farthest = |by: &dyn Fn(usize) -> f64| (0..buses).max_by(|&a, &b| by(a).total_cmp(&by(b)));
    let west = farthest(&|bus| hops[0][bus])?;
    let east = farthest(&|bus| hops[west][bus])?;
    let south = farthest(&|bus| hops[west][bus].min(hops[east][bus]))?;
    // The small turn parts buses that are equally far from all three.
    let start = |bus: usize| {
        let (x, y) = ((hops[west][bus] - hops[east][bus]) / 2.0, hops[south][bus]);
        (x + 0.1 * (bus as f64).cos(), y + 0.1 * (bus as f64).sin())
    };
    let mut places: Vec<(f64, f64)> = (0..buses).map(start).collect();
    for bus in (0..buses).cycle().take((PAIRS_TO_VISIT / buses).min(100 * buses)) {
        let (mut x, mut y, mut weights) = (0.0, 0.0, 0.0);
        for (other, &hops) in places.iter().zip(&hops[bus]).filter(|(_, hops)| **hops > 0.0) {
            let away = (places[bus].0 - other.0, places[bus].1 - other.1);
            let stretch = hops / (away.0 * away.0 + away.1 * away.1).sqrt().max(1e-9);
            let weight = 1.0 / (hops * hops);
            x += weight * (other.0 + stretch * away.0);
            y += weight * (other.1 + stretch * away.1);
            weights += weight;
        }
        places[bus] = (x / weights, y / weights);
    }
    Some(places)
}

/// Between all pairs. Islands lie one hop further apart than any buses that are joined.
fn hops(buses: usize, branches: impl Iterator<Item = (usize, usize)>) -> Vec<Vec<f64>> {
    let mut neighbours = vec![Vec::new(); buses];
    for (from, to) in branches {
        neighbours[from].push(to);
        neighbours[to].push(from);
    }
    let mut hops = vec![vec![f64::INFINITY; buses]; buses];
    let mut longest = 0.0_f64;
    for (source, hops) in hops.iter_mut().enumerate() {
        let mut queue = VecDeque::from([(source, 0.0)]);
        while let Some((bus, distance)) = queue.pop_front() {
            if hops[bus].is_infinite() {
                (hops[bus], longest) = (distance, longest.max(distance));
                queue.extend(neighbours[bus].iter().map(|&next| (next, distance + 1.0)));
            }
        }
    }
    hops.iter_mut().flatten().for_each(|hops| *hops = hops.min(longest + 1.0));
    hops
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ring_comes_out_round() {
        let ring = places(8, (0..8).map(|bus| (bus, (bus + 1) % 8))).unwrap();
        let across =
            |bus: usize| (ring[bus].0 - ring[bus + 4].0).hypot(ring[bus].1 - ring[bus + 4].1);
        assert!(across(0) > 2.5 && (1..4).all(|bus| (across(bus) - across(0)).abs() < 0.01));
    }
}
