//! What lies under a map: the world's countries, or the user's own outlines.

use std::sync::{Arc, LazyLock};

use maud::{Markup, html};

use super::axis::extent;
use super::svg::{Point, Px, path};
use crate::system::Outline;

const SEA: &str = "#eaf1f7";
const LAND: &str = "#fbfaf7";
const BORDER: &str = "#aab3bd";
/// Pixels. A point this near to the one before adds nothing.
const FINEST: f64 = 0.8;

/// The head of the file says what it holds and where it comes from.
static WORLD: LazyLock<Arc<[Outline]>> = LazyLock::new(|| {
    let ring = |line: &str| {
        let steps: Vec<i32> = line.split(' ').filter_map(|step| step.parse().ok()).collect();
        let points = steps.as_chunks().0.iter().scan((0, 0), |at, [east, north]| {
            *at = (at.0 + east, at.1 + north);
            Some((f64::from(at.0) / 100.0, f64::from(at.1) / 100.0))
        });
        points.collect()
    };
    include_str!("world.txt").lines().filter(|line| !line.starts_with('#')).map(ring).collect()
});

pub struct Backdrop {
    pub outlines: Arc<[Outline]>,
    /// Whether all that no outline encloses is sea.
    pub is_whole: bool,
}

impl Backdrop {
    pub fn world() -> Self {
        Self { outlines: WORLD.clone(), is_whole: true }
    }

    /// Within a frame of pixels. Outlines that close are filled.
    pub fn draw(&self, place: &dyn Fn(Point) -> Point, frame: [f64; 4]) -> Markup {
        let (mut areas, mut lines) = (String::new(), String::new());
        let [left, top, right, bottom] = frame;
        // Longitudes repeat, and a country may reach across the date line.
        let in_sight = self.outlines.iter().flat_map(|outline| {
            let across = extent(outline.iter().map(|point| point.0)).unwrap_or_default();
            let up = extent(outline.iter().map(|point| point.1)).unwrap_or_default();
            let turns = [-360.0, 0.0, 360.0].into_iter().filter(move |turn| {
                let (from, to) = (place((across.0 + turn, up.1)), place((across.1 + turn, up.0)));
                from.0 <= right && left <= to.0 && from.1 <= bottom && top <= to.1
            });
            turns.map(move |turn| (outline, turn))
        });
        for (outline, turn) in in_sight {
            let is_closed = outline.first() == outline.last();
            let pixels = outline.iter().map(|&(x, y)| place((x + turn, y))).collect();
            let mut seen = within(pixels, frame, is_closed);
            seen.dedup_by(|next, kept| {
                (next.0 - kept.0).abs().max((next.1 - kept.1).abs()) < FINEST
            });
            match seen.len() {
                3.. if is_closed => areas += &(path(seen) + "Z"),
                2.. if !is_closed => lines += &path(seen),
                _ => {}
            }
        }
        let rectangle = |fill: &str, stroke: &str| {
            html! {
                rect x=(Px(left)) y=(Px(top)) width=(Px(right - left)) height=(Px(bottom - top))
                    fill=(fill) stroke=(stroke) {}
            }
        };
        html! {
            @if self.is_whole { (rectangle(SEA, "none")) }
            g stroke=(BORDER) stroke-width="0.6" stroke-linejoin="round" {
                path d=(areas) fill=(LAND) {}
                path d=(lines) fill="none" {}
            }
            (rectangle("none", BORDER))
        }
    }
}

/// The part of an outline inside a frame, by Sutherland and Hodgman. Where it has left the frame it
/// runs along the edge, under the frame's own line.
fn within(
    mut points: Vec<Point>,
    [left, top, right, bottom]: [f64; 4],
    is_closed: bool,
) -> Vec<Point> {
    // How far a point lies inside each edge.
    let edges: [&dyn Fn(Point) -> f64; 4] =
        [&|it| it.0 - left, &|it| right - it.0, &|it| it.1 - top, &|it| bottom - it.1];
    for depth in edges {
        let mut before = if is_closed { points.last().copied() } else { None };
        let mut kept = Vec::new();
        for point in points {
            if let Some(from) = before.filter(|&from| (depth(from) < 0.0) != (depth(point) < 0.0)) {
                let share = depth(from) / (depth(from) - depth(point));
                kept.push((
                    from.0 + share * (point.0 - from.0),
                    from.1 + share * (point.1 - from.1),
                ));
            }
            kept.extend((depth(point) >= 0.0).then_some(point));
            before = Some(point);
        }
        points = kept;
    }
    points
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outline_is_cut_at_the_frame() {
        let frame = [0.0, 0.0, 10.0, 10.0];
        assert_eq!(
            within(vec![(-10.0, 0.0), (10.0, 10.0)], frame, false),
            [(0.0, 5.0), (10.0, 10.0)]
        );
        let around = vec![(-1.0, -1.0), (11.0, -1.0), (11.0, 11.0), (-1.0, 11.0)];
        let corners = within(around, frame, true);
        assert!(corners.len() == 4 && corners.iter().all(|it| it.0 % 10.0 + it.1 % 10.0 == 0.0));
    }

    #[test]
    fn cities_lie_on_land_and_the_sea_does_not() {
        let is_land = |(x, y): Point| {
            let crosses = |it: &&[Point]| {
                let [(ax, ay), (bx, by)] = [it[0], it[1]];
                (ay > y) != (by > y) && x < ax + (y - ay) / (by - ay) * (bx - ax)
            };
            WORLD.iter().any(|ring| ring.windows(2).filter(crosses).count() % 2 == 1)
        };
        // Kassel, Nairobi, Denver and Yakutsk; then the North Sea, the Baltic and the Pacific.
        assert!(
            [(9.5, 51.3), (36.8, -1.3), (-105.0, 39.7), (129.7, 62.0)].into_iter().all(is_land)
        );
        assert!(![(3.0, 56.0), (19.0, 56.0), (-150.0, 0.0)].into_iter().any(is_land));
    }
}
