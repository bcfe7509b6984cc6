//! Rules and layers on small maps, with answers from geometry.

use serde_json::{Value, json};

use super::{CORNER, Placement, at, line, point, polygon};
use crate::support::{Case, assert_close};

/// 100 by 100 cells of class 1, with a layer `things` that one rule excludes.
fn open_land(things: &[(Value, Value)]) -> Case {
    Case::empty()
        .raster("cover.tif", [100, 100], |_, _| 1.0)
        .features("things.geojson", things)
        .study(
            "[layers]
        land_cover = 'cover.tif'
        things = { file = 'things.geojson' }
        [rules]
        things = { exclude = 'things' }",
        )
}

#[track_caller]
fn removed(case: &Case, settings: &[&str]) -> f64 {
    10_000.0 - case.sites(settings).number("/area_ha")
}

#[test]
fn a_buffer_is_a_disc_of_cell_centres() {
    // Gauss's circle problem: 317 lattice points lie within 10, and 12 of them at exactly 10.
    let case = open_land(&[(point(50.5, 63.5), json!({}))]);
    assert_eq!(removed(&case, &[]), 1.0);
    assert_eq!(removed(&case, &["rules.things.buffer_m=1000"]), 317.0);
    assert_eq!(removed(&case, &["rules.things.buffer_m=999"]), 305.0);
    assert_eq!(removed(&case, &["rules.things={ keep = 'things', buffer_m = 1000 }"]), 9683.0);
}

#[test]
fn a_buffer_reaches_in_from_beyond_the_area() {
    let case = open_land(&[(line([-2.5, -50.0], [-2.5, 150.0]), json!({}))]);
    assert_eq!(removed(&case, &["rules.things.buffer_m=500"]), 300.0);
}

#[test]
fn polygons_hold_cell_centres_and_have_holes() {
    let case = open_land(&[
        (polygon(&[[10.4, 10.4, 20.4, 20.4], [12.0, 12.0, 15.0, 15.0]]), json!({})),
        (polygon(&[[40.1, 40.1, 40.3, 40.3]]), json!({})),
    ]);
    assert_eq!(removed(&case, &[]), 100.0 - 9.0);
    case.try_sites(&[]).says(&["1 of its polygons", "all_touched"]);
    let case =
        case.features("things.geojson", &[(polygon(&[[10.4, 10.4, 20.4, 20.4]]), json!({}))]);
    assert_eq!(removed(&case, &["layers.things.all_touched=true"]), 121.0);
}

#[test]
fn attributes_choose_features_and_give_their_values() {
    let strip = |left: f64| polygon(&[[left, 0.0, 2.0 * left, 100.0]]);
    let case = open_land(&[
        (strip(1.0), json!({ "kind": "park", "class": 2 })),
        (strip(2.0), json!({ "kind": "lake", "class": "3" })),
        (strip(4.0), json!({ "kind": "park", "class": 5.0 })),
        (strip(8.0), json!({ "kind": null })),
    ]);
    assert_eq!(removed(&case, &["layers.things.where.kind=park"]), 500.0);
    assert_eq!(removed(&case, &["layers.things.where.class=[3, 5]"]), 600.0);
    let valued = ["layers.things.attribute=class", "rules.things.at_most=3"];
    assert_eq!(removed(&case, &valued), 300.0);
    assert_eq!(removed(&case, &[valued[0], valued[1], "layers.things.scale=1.5"]), 100.0);
    case.try_sites(&["layers.things.where.kind=['park', 'laek']"]).exits(0).says(&["\"lake\"?"]);
}

#[test]
fn slope_and_aspect_are_those_of_a_plane() {
    // It rises by 3 % to the east and 4 % to the north, so it faces 216.87°.
    let case = Case::empty()
        .raster("height.tif", [12, 140], |x, y| 900.0 + 3.0 * x as f32 - 4.0 * y as f32);
    let case = case.study("layers.elevation = 'height.tif'");
    let results = case.sites(&[]);
    assert_eq!(results.left(), [1680.0, 1380.0, 1380.0]);
    assert_close(results.of_sites("slope_degrees")[0], 0.05_f64.atan().to_degrees(), 1e-9);
    let keeps =
        |rule: &str| case.sites(&[&format!("rules.only={{ {rule} }}")]).number("/area_ha") > 0.0;
    assert!(keeps("keep = 'slope_percent', at_most = 5, at_least = 5"));
    assert!(
        !keeps("keep = 'slope_percent', below = 5") && !keeps("keep = 'slope_percent', above = 5")
    );
    assert!(keeps("keep = 'aspect_degrees', above = 216.86, below = 216.88"));
    let north = "keep = 'aspect_degrees', below = 90, unless = { layer = 'slope_percent', below =";
    assert!(keeps(&format!("{north} 6 }}")) && !keeps(&format!("{north} 4 }}")));
}

#[test]
fn patches_join_at_corners_and_become_outlines() {
    // Squares of 9 and 4 cells meet at a corner; one cell lies apart.
    let is_land =
        |x, y| (x < 3 && y < 3) || ((3..5).contains(&x) && (3..5).contains(&y)) || (x, y) == (7, 0);
    let case = Case::empty().raster("land.tif", [8, 5], |x, y| is_land(x, y).into());
    let case = case.study("layers.land = 'land.tif'\nrules.land.keep = 'land'");
    assert_eq!(case.sites(&["sites.neighbours=4"]).of_sites("area_ha"), [9.0, 4.0, 1.0]);
    assert_eq!(case.sites(&["sites.min_area_ha=13"]).of_sites("area_ha"), [13.0]);
    case.try_sites(&["sites.min_area_ha=13.1"]).exits(0).says(&["no land is left"]);

    // Both files lay the same cells when they are read again.
    let mask = case.sites(&[]).mask();
    assert_eq!(mask, (0..40).map(|at| is_land(at % 8, at / 8).into()).collect::<Vec<u8>>());
    std::fs::rename(case.path("sites"), case.path("first")).unwrap();
    for file in ["mask.tif", "sites.geojson"] {
        let again = case.sites(&[&format!("layers.sites=first/{file}"), "rules.land.keep=sites"]);
        assert_eq!(again.mask(), mask);
    }
}

#[test]
fn the_boundary_or_the_bounds_cut_out_the_area() {
    let case = open_land(&[(point(0.5, 0.5), json!({})), (point(99.5, 99.5), json!({}))]);
    let triangle = [at(20.0, 20.0), at(30.2, 20.0), at(20.0, 30.2), at(20.0, 20.0)];
    let triangle = json!({ "type": "Polygon", "coordinates": [triangle] });
    let case = case.features("region.geojson", &[(triangle, json!({}))]);
    assert_eq!(case.sites(&["layers.boundary=region.geojson"]).left()[..2], [121.0, 55.0]);
    let ([west, south], [east, north]) = (at(10.0, 40.0), at(30.0, 10.0));
    let bounds = format!("area.bounds=[{west}, {south}, {east}, {north}]");
    let results = case.sites(&[&bounds, "area.cell_m=50"]);
    assert_eq!((results.number("/columns"), results.left()[0]), (40.0, 600.0));
}

#[test]
fn quantities_are_interpolated_and_classes_are_not() {
    // Cells of 1 km that count eastwards: 10, 20, 30 and so on.
    let coarse = Placement(3035, [CORNER[0] - 1000.0, CORNER[1] + 1000.0], 1000.0);
    let case = Case::empty().raster("cover.tif", [30, 10], |_, _| 1.0);
    let case = case.raster_at("ramp.tif", [5, 3], coarse, |x, _| 10.0 * (x + 1) as f32);
    let case = case.study(
        "layers = { land_cover = 'cover.tif', ramp = 'ramp.tif' }\nrules.ramp.keep = 'ramp'",
    );
    let area = |settings: &[&str]| case.sites(settings).number("/area_ha");
    assert_eq!(area(&["rules.ramp.at_most=22"]), 70.0);
    assert_eq!(
        area(&[
            "rules.ramp.at_most=22",
            "layers.ramp={ file = 'ramp.tif', resampling = 'nearest' }"
        ]),
        100.0
    );
    assert_eq!(area(&["rules.ramp.classes=30"]), 100.0);

    // Stripes of 0, 0, 0 and 4 that are much finer than the cells average to 1.
    let fine = Placement(3035, [CORNER[0] - 200.0, CORNER[1] + 200.0], 12.5);
    let case = case.raster_at("ramp.tif", [280, 120], fine, |x, _| (x % 4 / 3 * 4) as f32);
    assert_eq!(
        case.sites(&["rules.ramp.above=0.99", "rules.ramp.below=1.01"]).number("/area_ha"),
        300.0
    );
}

#[test]
fn a_map_of_the_world_may_count_longitudes_from_0_to_360() {
    // In UTM zone 31 the Greenwich meridian meets the equator at an easting of 166,021 m.
    let world = Placement(4326, [0.0, 90.0], 1.0);
    let case = Case::empty().raster_at("world.tif", [360, 180], world, |x, _| x as f32).study(
        "layers.world = 'world.tif'
        area = { projection = 'EPSG:32631', cell_m = 100, bounds = [163000, 0, 173000, 1000] }
        rules.west = { keep = 'world', classes = [359] }",
    );
    assert_eq!(case.sites(&[]).number("/area_ha"), 300.0);
}
