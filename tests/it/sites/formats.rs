//! Files as GDAL and ArcGIS write them. `tests/data/maps/generate.py` makes the samples.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::json;
use shapefile::dbase::{FieldValue, Record, TableWriterBuilder};
use shapefile::{Point, Polygon, PolygonRing};

use super::{at, polygon};
use crate::support::{Case, Results, assert_close};

pub fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/maps").join(name)
}

fn samples(folder: &str) -> Vec<PathBuf> {
    fs::read_dir(sample(folder)).unwrap().map(|entry| entry.unwrap().path()).collect()
}

impl Case {
    /// Squares by their middles, each with a name in the field `kind`.
    pub(super) fn shapefile(self, stem: &str, half: f64, squares: &[([f64; 2], &str)]) -> Self {
        let table = TableWriterBuilder::new().add_character_field("kind".try_into().unwrap(), 8);
        let mut writer =
            shapefile::Writer::from_path(self.path(&format!("{stem}.shp")), table).unwrap();
        for &([x, y], kind) in squares {
            let corners = [(-half, -half), (-half, half), (half, half), (half, -half)];
            let ring = corners.map(|(east, north)| Point::new(x + east, y + north)).to_vec();
            let mut record = Record::default();
            record.insert("kind".to_owned(), FieldValue::Character(Some(kind.to_owned())));
            writer
                .write_shape_and_record(&Polygon::new(PolygonRing::Outer(ring)), &record)
                .unwrap();
        }
        self
    }
}

#[track_caller]
fn assert_centred(results: &Results, [longitude, latitude]: [f64; 2], metres: f64, label: &str) {
    let east = (results.of_sites("longitude")[0] - longitude) * latitude.to_radians().cos();
    let off = 111_200.0 * east.hypot(results.of_sites("latitude")[0] - latitude);
    assert!(off < metres, "{label} lies {off} m off");
}

#[test]
fn every_encoding_of_a_geotiff_gives_the_same_cells() {
    let value = |at: u32| {
        let (column, row) = (at % 40, at / 40);
        if row < 16 && column < 16 { 0 } else { 1 + (3 * column + 7 * row) % 11 }
    };
    let mask: Vec<u8> = (0..960).map(|at| u8::from(value(at) > 4)).collect();
    let sum: u32 = (0..960).map(value).filter(|&value| value > 4).sum();
    let case = Case::empty().study(
        "area = { projection = 3035, cell_m = 100, bounds = [4000000, 2997600, 4004000, 3000000] }
        rules.high = { keep = 'resource', above = 4.5 }",
    );
    assert_eq!(samples("forms").len(), 20);
    for path in samples("forms") {
        let path = path.to_str().unwrap();
        let band = if path.contains("second-of-three") { ", band = 2" } else { "" };
        let results = case.sites(&[&format!("layers.resource={{ file = '{path}'{band} }}")]);
        assert!(results.mask() == mask, "{path}");
        assert!(results.summary["warnings"].to_string().contains("no data on 256"), "{path}");
        let sites = results.of_sites("resource").into_iter().zip(results.of_sites("area_ha"));
        assert_close(sites.map(|(mean, area)| mean * area).sum(), sum.into(), 1e-6);
    }
}

#[test]
fn projections_without_a_code_are_read_from_their_keys() {
    let case = Case::empty()
        .study("area = { projection = 'EPSG:25832', cell_m = 1 }\nrules.square.keep = 'square'");
    assert_eq!(samples("places").len(), 8);
    for path in samples("places") {
        let results = case.sites(&[&format!("layers.square='{}'", path.display())]);
        assert_centred(&results, [8.0, 50.0], 1.0, &path.to_string_lossy());
        assert_close(results.number("/area_ha"), 16.0, 0.2);
    }
    // The mask keeps such keys.
    case.sites(&[
        &format!("layers.square='{}'", sample("places/conic-feet.tif").display()),
        "area=none",
    ]);
    fs::rename(case.path("sites"), case.path("first")).unwrap();
    let results = case.sites(&["layers.square=first/mask.tif"]);
    assert_centred(&results, [8.0, 50.0], 1.0, "the mask");
    assert_close(results.number("/area_ha"), 16.0, 0.2);
}

#[test]
fn esri_projections_and_their_codes_give_the_places_that_proj_gives() {
    for line in fs::read_to_string(sample("esri.tsv")).unwrap().lines() {
        let (numbers, wkt) = line.rsplit_once('\t').unwrap();
        let numbers: Vec<f64> = numbers.split('\t').map(|it| it.parse().unwrap()).collect();
        let [code, longitude, latitude, x, y] = numbers[..] else { panic!("{line}") };
        let half = if wkt.starts_with("GEOGCS") { 0.002 } else { 200.0 };
        let zone = 32601.0 + ((longitude + 180.0) / 6.0).floor();
        let case = Case::empty().shapefile("square", half, &[([x, y], "")]).file("square.prj", wkt);
        let case = case.study(&format!(
            "layers.boundary.file = 'square.shp'\narea = {{ projection = 'EPSG:{zone}', cell_m = 2 }}"
        ));
        // Published shifts of one old datum differ by a few metres.
        assert_centred(&case.sites(&[]), [longitude, latitude], 5.0, wkt);
        let by_code = case.sites(&[&format!("layers.boundary.projection=EPSG:{code}")]);
        assert_centred(&by_code, [longitude, latitude], 5.0, line);
    }
}

#[test]
fn a_shapefile_may_have_a_code_page_capitals_and_deleted_records() {
    let squares = [(at(2.0, 2.0), "gone"), (at(6.0, 2.0), "field"), (at(10.0, 2.0), "Gr_n")];
    let case =
        Case::empty().raster("cover.tif", [12, 4], |_, _| 1.0).shapefile("uses", 100.0, &squares);
    let mut table = fs::read(case.path("uses.dbf")).unwrap();
    let find = |text: &[u8]| table.windows(text.len()).position(|it| it == text).unwrap();
    let (deleted, letter) = (find(b"gone") - 1, find(b"_n"));
    (table[deleted], table[letter]) = (b'*', 0xfc);
    fs::remove_file(case.path("uses.dbf")).unwrap();
    fs::write(case.path("uses.DBF"), table).unwrap();
    let case = case.study(
        "layers = { cover = 'cover.tif', uses = { file = 'uses.shp', projection = 3035 } }
        rules.uses.keep = 'uses'",
    );
    assert_eq!(case.sites(&[]).number("/area_ha"), 8.0);
    assert_eq!(
        case.sites(&["layers.uses.where.kind=Grün"]).mask()[12..24],
        [0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0]
    );
    assert_eq!(
        case.file("uses.cpg", "1251").sites(&["layers.uses.where.kind=Grьn"]).number("/area_ha"),
        4.0
    );
}

#[test]
fn geojson_is_in_degrees_unless_it_says_otherwise() {
    // The parallel of 51.99° runs 1,113 m south of the maps' northern edge. Its ends are far away.
    let ring = [[-170.0, 51.99], [170.0, 51.99], [170.0, 80.0], [-170.0, 80.0], [-170.0, 51.99]];
    let north = json!({ "type": "MultiPolygon", "coordinates": [[ring]] });
    let case = Case::empty().raster("cover.tif", [10, 20], |_, _| 1.0);
    let case = case.file("north.geojson", &format!("\u{feff}{north}"));
    let case = case.study(
        "layers = { cover = 'cover.tif', north = 'north.geojson' }\nrules.north.keep = 'north'",
    );
    assert_eq!(case.sites(&[]).number("/area_ha"), 110.0);
    let case = case.file("north.geojson", &polygon(&[[0.0, 0.0, 10.0, 3.0]]).to_string());
    case.try_sites(&[]).exits(2).says(&["north.geojson", "not longitudes", "projection = "]);
    let named = "layers.north={ file = 'north.geojson', projection = 'EPSG:3035' }";
    assert_eq!(case.sites(&[named]).number("/area_ha"), 30.0);
}
