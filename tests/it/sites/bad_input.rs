//! Faults in a study or its maps.

use std::fs;

use serde_json::json;

use super::formats::sample;
use super::{CORNER, Placement, at, point};
use crate::support::Case;

fn sound() -> Case {
    Case::empty()
        .raster("cover.tif", [20, 20], |_, _| 1.0)
        .raster("other.tif", [20, 20], |_, _| 1.0)
        .study(
            "[layers]
        land_cover = 'cover.tif'
        other = { file = 'other.tif' }
        [rules]
        other = { keep = 'other' }",
        )
}

#[track_caller]
fn refuses(case: &Case, settings: &[&str], words: &[&str]) {
    case.try_sites(settings).exits(2).says(words);
    assert!(!case.path("sites").exists());
}

#[test]
fn a_layer_without_a_projection_is_refused_until_the_study_gives_one() {
    let case = sound().raster_at("other.tif", [20, 20], Placement(0, CORNER, 100.0), |_, _| 1.0);
    let case = case.shapefile("bare", 100.0, &[(at(5.0, 5.0), "")]);
    let words = ["other.tif: has no projection", "bare.shp: there is no .prj", "EPSG:3035"];
    refuses(&case, &["layers.more=bare.shp"], &words);
    assert_eq!(case.sites(&["layers.other.projection=EPSG:3035"]).number("/area_ha"), 400.0);
}

#[test]
fn layers_that_miss_the_area_are_refused() {
    let far = Placement(4326, [-80.0, 38.0], 0.01);
    let case = sound().raster_at("other.tif", [20, 20], far, |_, _| 1.0);
    let case = case.features("far.geojson", &[(point(500.0, 0.0), json!({}))]);
    let words = ["other.tif: misses the area", "longitude -80.00 to -79.80", "far.geojson: misses"];
    refuses(&case, &["layers.more=far.geojson"], &words);
    let case = case.raster("other.tif", [20, 20], |_, _| f32::NAN);
    refuses(&case, &[], &["other.tif: misses the area", "no data"]);
    // The electricity grid may pass by.
    let case = case.raster("other.tif", [20, 10], |_, _| 1.0);
    case.try_sites(&["layers.grid=far.geojson"]).exits(0).says(&["no data on 200"]);
}

#[test]
fn cells_must_have_a_true_size() {
    let cover = |placement| sound().raster_at("cover.tif", [20, 20], placement, |_, _| 1.0);
    refuses(&cover(Placement(4326, [10.0, 52.0], 0.001)), &[], &["degrees", "EPSG:32632"]);
    let mercator = Placement(3857, [1_113_195.0, 6_800_125.0], 100.0);
    refuses(&cover(mercator), &[], &["misstates areas by 16", "EPSG:32632"]);
    refuses(&sound(), &["area.projection=EPSG:25832"], &["area.cell_m"]);
    refuses(&sound(), &["area.cell_m=0.001"], &["more than the limit"]);
    refuses(&sound(), &["rules.other.buffer_m=1e18"], &["more than the limit"]);
}

#[test]
fn all_faults_of_a_study_are_listed_at_once() {
    let case = sound().study(
        "[layers]
        land_cover = { file = 'cover.tif', bnad = 1, resampling = 'bilinear' }
        lost = 'lost.tif'
        packed = 'maps.gpkg'
        odd = { file = 'other.tif', projection = 'EPSG:1' }
        [rules]
        a = { keep = 'landcover' }
        b = { keep = 'land_cover', classes = ['forest', '9-3'] }
        c = { exclude = 'slope_percent', above = 20, buffer_m = -5 }
        d = { at_least = 3 }
        e = { keep = 'odd', at_least = 3, at_most = 2 }
        [technology]
        kind = 'wind'
        resource = 'insolation'
        [costs]
        line_cost_per_km = 1e6
        interest_rate = 5",
    );
    let words = [
        "did you mean \"band\"",
        "would average",
        "lost.tif: cannot be read",
        "layers.packed",
        "EPSG:1 is not known",
        "row 8, column rules.a.keep",
        "\"forest\" is no class",
        "\"9-3\" is no class",
        "needs a layer \"elevation\"",
        "rules.c.buffer_m",
        "rules.d: names no layer",
        "rules.e: no value",
        "technology.turbine_mw: is missing",
        "technology.resource",
        "needs a layer \"resource\"",
        "needs a layer \"grid\"",
        "costs.interest_rate",
    ];
    refuses(&case, &[], &words);
    refuses(&Case::empty().study(""), &[], &["layers: is missing"]);
}

#[test]
fn maps_in_another_legend_or_unit_than_the_presets_are_refused() {
    let case = sound().raster("sun.tif", [20, 20], |_, _| 4500.0).study(
        "preset = 'arnette-solar'
        layers = { land_cover = 'cover.tif', elevation = 'other.tif', resource = 'sun.tif' }
        rules.protected = false
        costs = { interest_rate = 0.05, line_cost_per_km = 0 }",
    );
    refuses(&case, &[], &["cover.tif: 400 cells", "NLCD", "sun.tif: 400 cells", "12 kWh/m²"]);
    refuses(&case, &["rules=none"], &["needs a layer \"protected\""]);
    refuses(&case, &["rules.slope.below=10"], &["cannot go with"]);
    let scaled = "layers.resource={ file = 'sun.tif', scale = 0.001 }";
    let results = case.sites(&[scaled, "land_cover.legend=false", "rules.land_cover.classes=1"]);
    assert_eq!(results.of_sites("resource"), [4.5]);
}

#[test]
fn an_undeclared_mark_for_gaps_is_not_taken_for_level_ground() {
    let case = sound().raster("height.tif", [20, 20], |x, _| if x < 5 { -9999.0 } else { 70.0 });
    refuses(&case, &["layers.elevation=height.tif"], &["height.tif: 100 cells", "nodata"]);
    let declared = "layers.elevation={ file = 'height.tif', nodata = -9999 }";
    assert_eq!(case.sites(&[declared]).number("/area_ha"), 13.0 * 18.0);
    case.try_sites(&["layers.elevaton=height.tif"]).exits(0).says(&["mean \"elevation\"?"]);
}

#[test]
fn attributes_that_are_absent_or_no_numbers_are_named() {
    let case = sound().features("other.geojson", &[(point(5.0, 5.0), json!({ "kind": "park" }))]);
    refuses(&case, &["layers.resource=other.geojson"], &["layers.resource: needs values"]);
    let file = "layers.other.file=other.geojson";
    refuses(&case, &[file, "layers.other.where.knid=park"], &["did you mean \"kind\""]);
    refuses(&case, &[file, "layers.other.where.kind=Park"], &["did you mean \"park\""]);
    refuses(&case, &[file, "layers.other.attribute=kind"], &["\"park\" is not a number"]);
}

#[test]
fn geotiffs_that_cannot_be_read_rightly_say_why() {
    let bands = "forms/second-of-three-by-band.tif";
    for (name, cause) in [("jpeg.tif", "compression"), ("masked.tif", "mask"), (bands, "3 band")] {
        refuses(&sound(), &[&format!("layers.other='{}'", sample(name).display())], &[cause]);
    }
}

#[test]
fn files_that_are_cut_off_are_refused() {
    let case =
        sound().shapefile("uses", 100.0, &[(at(5.0, 5.0), "park")]).file("uses.prj", "EPSG:3035");
    let case = case.features("uses.geojson", &[(point(5.0, 5.0), json!({}))]);
    fs::copy(sample("forms/float.tif"), case.path("uses.tif")).unwrap();
    let layers =
        [("tif", "tif"), ("geojson", "geojson"), ("shp", "shp"), ("dbf", "shp"), ("shx", "shp")];
    for (damaged, layer) in layers {
        let path = case.path(&format!("uses.{damaged}"));
        let whole = fs::read(&path).unwrap();
        for length in [0, 9, whole.len() / 2, whole.len() - 6] {
            fs::write(&path, &whole[..length]).unwrap();
            refuses(&case, &[&format!("layers.other=uses.{layer}")], &["cannot be read as"]);
        }
        fs::write(&path, whole).unwrap();
    }
}
