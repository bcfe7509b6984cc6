//! `gridplan sites`.

mod aachen;
mod bad_input;
mod costs;
mod formats;
mod rules;

use std::fs::File;
use std::path::Path;

use serde_json::{Value, json};
use tiff::decoder::{Decoder, DecodingResult};
use tiff::encoder::{TiffEncoder, colortype};
use tiff::tags::Tag;

use crate::support::{Case, Ran, Results};

/// The north-west corner of the test maps: the origin of EPSG:3035, at 10° E and 52° N.
const CORNER: [f64; 2] = [4_321_000.0, 3_210_000.0];

/// A GeoTIFF's projection, corner and cell size. Code 0 leaves the projection out.
struct Placement(u16, [f64; 2], f64);

impl Case {
    /// Cells of one hectare, by column and row.
    fn raster(self, name: &str, size: [u32; 2], value: impl Fn(u32, u32) -> f32) -> Self {
        self.raster_at(name, size, Placement(3035, CORNER, 100.0), value)
    }

    fn raster_at(
        self,
        name: &str,
        [columns, rows]: [u32; 2],
        Placement(code, [x, y], side): Placement,
        value: impl Fn(u32, u32) -> f32,
    ) -> Self {
        let mut encoder = TiffEncoder::new(File::create(self.path(name)).unwrap()).unwrap();
        let mut image = encoder.new_image::<colortype::Gray32Float>(columns, rows).unwrap();
        image.rows_per_strip(7).unwrap();
        let tags = image.encoder();
        tags.write_tag(Tag::ModelPixelScaleTag, &[side, side, 0.0][..]).unwrap();
        tags.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, x, y, 0.0][..]).unwrap();
        if code != 0 {
            let key = if code == 4326 { 2048 } else { 3072 };
            tags.write_tag(Tag::GeoKeyDirectoryTag, &[1, 1, 0, 1, key, 0, 1, code][..]).unwrap();
        }
        let values: Vec<f32> =
            (0..columns * rows).map(|at| value(at % columns, at / columns)).collect();
        image.write_data(&values).unwrap();
        self
    }

    /// GeoJSON in EPSG:3035, from geometries and their properties.
    fn features(self, name: &str, features: &[(Value, Value)]) -> Self {
        let feature = |(geometry, properties): &(Value, Value)| json!({ "type": "Feature", "geometry": geometry, "properties": properties });
        let features: Vec<Value> = features.iter().map(feature).collect();
        let crs = json!({ "type": "name", "properties": { "name": "urn:ogc:def:crs:EPSG::3035" } });
        let whole = json!({ "type": "FeatureCollection", "crs": crs, "features": features });
        self.file(name, &whole.to_string())
    }

    fn study(self, text: &str) -> Self {
        self.file("study.toml", &format!("format = 1\n{text}"))
    }

    fn try_sites(&self, settings: &[&str]) -> Ran {
        let settings = settings.iter().flat_map(|setting| ["--set", setting]);
        self.gridplan(
            &["sites", "study.toml", "--out", "sites"]
                .into_iter()
                .chain(settings)
                .collect::<Vec<_>>(),
        )
    }

    #[track_caller]
    fn sites(&self, settings: &[&str]) -> Results {
        self.try_sites(settings).exits(0);
        self.results("sites")
    }
}

impl Results {
    fn numbers_in(&self, file: &str, column: &str) -> Vec<f64> {
        self.rows(file).iter().map(|row| row[column].parse().unwrap()).collect()
    }

    /// The hectares left after each step.
    fn left(&self) -> Vec<f64> {
        self.numbers_in("areas.csv", "left_ha")
    }

    fn of_sites(&self, column: &str) -> Vec<f64> {
        self.numbers_in("sites.csv", column)
    }

    fn mask(&self) -> Vec<u8> {
        read_mask(&self.folder.join("mask.tif"))
    }
}

fn read_mask(path: &Path) -> Vec<u8> {
    match Decoder::new(File::open(path).unwrap()).unwrap().read_image().unwrap() {
        DecodingResult::U8(cells) => cells,
        _ => panic!("a mask holds bytes"),
    }
}

/// The coordinates of a column and a row of the test maps.
fn at(column: f64, row: f64) -> [f64; 2] {
    [CORNER[0] + 100.0 * column, CORNER[1] - 100.0 * row]
}

fn point(column: f64, row: f64) -> Value {
    json!({ "type": "Point", "coordinates": at(column, row) })
}

fn line(from: [f64; 2], to: [f64; 2]) -> Value {
    json!({ "type": "LineString", "coordinates": [at(from[0], from[1]), at(to[0], to[1])] })
}

/// From rectangles by their left, top, right and bottom; all but the first are holes.
fn polygon(rectangles: &[[f64; 4]]) -> Value {
    let ring = |&[a, b, c, d]: &[f64; 4]| [at(a, b), at(a, d), at(c, d), at(c, b), at(a, b)];
    json!({ "type": "Polygon", "coordinates": rectangles.iter().map(ring).collect::<Vec<_>>() })
}
