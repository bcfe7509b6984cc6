//! A patch's boundary as valid polygons.

use super::patches::{Run, Touch, patches};

/// A column and a row of cell corners.
pub type Corner = [u32; 2];

/// One polygon for each part whose cells share sides: its outer ring, anticlockwise on the map,
/// and then its holes. Rings are closed, and none touches itself.
pub fn polygons(patch: &[Run]) -> Vec<Vec<Vec<Corner>>> {
    patches(patch, Touch::Sides, 0).iter().map(|part| rings(part)).collect()
}

/// Run i has the edge 2i down its left end and the edge 2i + 1 up its right end, so the inside is
/// always to the left. Along each line between rows, the edges that end or start on it pair off
/// from west to east.
fn rings(runs: &[Run]) -> Vec<Vec<Corner>> {
    let is_up = |edge: usize| edge % 2 == 1;
    // Where an edge starts and ends.
    let ends = |edge: usize| {
        let Run { row, ref columns } = runs[edge / 2];
        match is_up(edge) {
            true => [[columns.end, row + 1], [columns.end, row]],
            false => [[columns.start, row], [columns.start, row + 1]],
        }
    };
    // Where two cells meet at a corner, left ends sort first, which keeps their holes apart.
    let stops =
        |edge| [0, 1].map(|end| (ends(edge)[end][1], ends(edge)[end][0], is_up(edge), end, edge));
    let mut stops: Vec<_> = (0..2 * runs.len()).flat_map(stops).collect();
    stops.sort_unstable();
    let mut next = vec![None; 2 * runs.len()];
    for &[(.., end, one), (.., other)] in stops.as_chunks().0 {
        let (from, to) = if end == 1 { (one, other) } else { (other, one) };
        next[from] = Some(to);
    }

    let mut rings = Vec::new();
    for start in 0..2 * runs.len() {
        let (mut ring, mut edge) = (Vec::new(), start);
        while let Some(following) = next[edge].take() {
            let turn = [ends(edge)[1], ends(following)[0]];
            if turn[0] != turn[1] {
                ring.extend(turn);
            }
            edge = following;
        }
        if let Some(&first) = ring.first() {
            ring.push(first);
            rings.push(ring);
        }
    }
    rings
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use rand::{RngExt, SeedableRng};

    use super::super::mask::Mask;
    use super::super::patches::cells;
    use super::*;

    #[test]
    fn rings_are_simple_and_enclose_the_cells() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(2);
        let (mut mask, mut runs) = (Mask::new(64), Vec::new());
        for row in 0..50 {
            let values: Vec<f32> = (0..64).map(|_| random.random()).collect();
            mask.push_row(&values, &[[0.0, 0.65]]);
            runs.extend(mask.runs(row as usize).into_iter().map(|columns| Run { row, columns }));
        }
        assert_eq!(cells(&runs), mask.count());
        let area = |ring: &Vec<Corner>| -> i64 {
            assert_eq!(ring.iter().collect::<HashSet<_>>().len(), ring.len() - 1);
            let strip =
                |it: &[Corner]| i64::from(it[0][1]) * (i64::from(it[1][0]) - i64::from(it[0][0]));
            ring.windows(2).map(strip).sum()
        };
        let areas: Vec<Vec<i64>> =
            polygons(&runs).iter().map(|rings| rings.iter().map(area).collect()).collect();
        assert!(areas.iter().all(|it| it[0] > 0 && it[1..].iter().all(|&hole| hole < 0)));
        assert!(areas.iter().any(|it| it.len() > 20));
        assert_eq!(areas.iter().flatten().sum::<i64>(), mask.count() as i64);
    }
}
