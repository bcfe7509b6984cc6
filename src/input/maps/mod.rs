//! Map layers: GeoTIFF rasters, and features from shapefiles and GeoJSON.

mod chunk;
mod dbase;
mod features;
mod geojson;
mod geokeys;
mod geotiff;
mod projection;
mod samples;
mod shapefile;

pub use features::{Features, Query, Shape};
pub use geokeys::GeoKeys;
pub use geotiff::{Raster, RasterOptions};
pub use projection::Projection;
pub use samples::Samples;

/// East and north in a projection's unit, or longitude and latitude in degrees.
pub type Point = [f64; 2];

const NO_PROJECTION: &str =
    "has no projection; name it in the layer's entry, as in projection = \"EPSG:3035\"";

/// A rectangle along the axes.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub min: Point,
    pub max: Point,
}

impl Extent {
    /// The least rectangle that holds the points. NaN is passed over.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Self {
        let empty = Self { min: [f64::INFINITY; 2], max: [f64::NEG_INFINITY; 2] };
        points.into_iter().fold(empty, |Self { min, max }, [x, y]| Self {
            min: [min[0].min(x), min[1].min(y)],
            max: [max[0].max(x), max[1].max(y)],
        })
    }

    pub fn size(&self) -> Point {
        [self.max[0] - self.min[0], self.max[1] - self.min[1]]
    }

    pub fn meets(&self, other: &Self) -> bool {
        (0..2).all(|axis| self.min[axis] <= other.max[axis] && other.min[axis] <= self.max[axis])
    }

    pub fn widened(&self, margin: f64) -> Self {
        Self { min: self.min.map(|at| at - margin), max: self.max.map(|at| at + margin) }
    }

    /// Points spread evenly over it, with its edges and corners: `parts` + 1 along each side.
    pub fn lattice(self, parts: u32) -> impl Iterator<Item = Point> {
        let at = move |axis: usize, step: u32| {
            self.min[axis] + self.size()[axis] * f64::from(step) / f64::from(parts)
        };
        (0..=parts).flat_map(move |x| (0..=parts).map(move |y| [at(0, x), at(1, y)]))
    }

    /// The rectangle around its image, whose edges may bend.
    pub fn mapped(self, map: impl FnMut(Point) -> Point) -> Self {
        Self::around(self.lattice(64).map(map))
    }
}
