//! Three screenings of real maps, against rasterio with SciPy.

use super::read_mask;
use crate::support::{Case, Results, assert_close, shared};

struct Screening {
    name: &'static str,
    rules: &'static str,
    /// From "slope known" on.
    left_ha: &'static [f64],
    /// With eight neighbours, and with four.
    sites: [usize; 2],
    largest_ha: [f64; 5],
    slope_percent: f64,
    wind: f64,
}

const SCREENINGS: [Screening; 3] = [
    Screening {
        name: "A",
        rules: r#"
            cover = { keep = "land_cover", classes = ["12-29", 32] }
            slope = { keep = "slope_percent", below = 20 }
            towns = { exclude = "land_cover", classes = ["1-3"], buffer_m = 1000 }
            [sites]
            min_area_ha = 50"#,
        left_ha: &[157511., 120201., 115479., 41753., 41753., 40979.],
        sites: [21, 21],
        largest_ha: [35391., 1175., 856., 510., 366.],
        slope_percent: 6.1658,
        wind: 5.4643,
    },
    Screening {
        name: "B",
        rules: r#"
            cover = { keep = "land_cover", classes = ["12-29", 32] }
            slope = { keep = "slope_percent", below = 20 }
            towns = { exclude = "land_cover", classes = ["1-3"], buffer_m = 1000 }
            water = { exclude = "land_cover", classes = ["35-44"], buffer_m = 500 }
            airports = { exclude = "land_cover", classes = [6], buffer_m = 2000 }
            national = { exclude = "national", buffer_m = 1000 }
            european = { exclude = "european", buffer_m = 1000 }
            wind = { keep = "resource", at_least = 6.0 }
            [sites]
            min_area_ha = 49"#,
        left_ha: &[157511., 120201., 115479., 41753., 35741., 35333., 15045., 3579., 3579., 3431.],
        sites: [12, 12],
        largest_ha: [1066., 845., 357., 294., 230.],
        slope_percent: 2.8416,
        wind: 6.1958,
    },
    Screening {
        name: "C",
        rules: r#"
            cover = { keep = "land_cover", classes = [7, 8, 18] }
            slope = { keep = "slope_percent", at_most = 15 }
            aspect = { keep = "aspect_degrees", at_least = 112.5, at_most = 247.5, unless = { layer = "slope_percent", below = 2.5 } }
            national = { exclude = "national" }
            european = { exclude = "european" }
            [sites]
            min_area_ha = 10"#,
        left_ha: &[157511., 32030., 15080., 11963., 11963., 10854.],
        sites: [177, 195],
        largest_ha: [1159., 819., 656., 413., 270.],
        slope_percent: 3.4667,
        wind: 5.7010,
    },
];

impl Screening {
    fn case(&self, folder: &str, files: [&str; 5]) -> Option<Case> {
        let folder = shared("data/aachen")?.join(folder);
        let names = ["land_cover", "elevation", "resource", "national", "european"];
        let layer = |(name, file)| format!("{name} = '{}'\n", folder.join(file).display());
        let layers: String = names.into_iter().zip(files).map(layer).collect();
        Some(Case::empty().study(&format!("[layers]\n{layers}[rules]{}", self.rules)))
    }

    fn mask(&self) -> Vec<u8> {
        read_mask(&shared(&format!("data/aachen/aligned/expected_mask_{}.tif", self.name)).unwrap())
    }

    /// The reference takes the protected areas in one step, and solar terrain too.
    fn steps(&self, results: &Results) -> Vec<f64> {
        let is_half = |rule: &str| rule == "national" || (self.name, rule) == ("C", "slope");
        let rows = results.rows("areas.csv").into_iter().zip(results.left()).skip(1);
        rows.filter(|(row, _)| !is_half(&row["rule"])).map(|(_, left)| left).collect()
    }
}

#[test]
fn aligned_layers_give_the_reference_cell_for_cell() {
    let files = ["landcover.tif", "elevation.tif", "wind100.tif", "protected.tif", "protected.tif"];
    for screening in SCREENINGS {
        let Some(case) = screening.case("aligned", files) else { return };
        let results = case.sites(&[]);
        assert_eq!(screening.steps(&results), screening.left_ha);
        assert!(results.mask() == screening.mask());
        let areas = results.of_sites("area_ha");
        assert_eq!((areas.len(), &areas[..5]), (screening.sites[0], &screening.largest_ha[..]));
        for (column, mean) in
            [("slope_percent", screening.slope_percent), ("resource", screening.wind)]
        {
            let sum: f64 = results.of_sites(column).iter().zip(&areas).map(|(a, b)| a * b).sum();
            assert_close(sum / results.number("/area_ha"), mean, 5e-5);
        }
        assert_eq!(case.sites(&["sites.neighbours=4"]).rows("sites.csv").len(), screening.sites[1]);
    }
}

#[test]
fn original_layers_come_within_two_per_cent() {
    let files = [
        "clc-aachen_clipped.tif",
        "elevation.tif",
        "gwa100-like.tif",
        "CDDA_aachenClipped.shp",
        "Natura2000_aachenClipped.shp",
    ];
    for screening in SCREENINGS {
        let Some(case) = screening.case("original", files) else { return };
        let results = case.sites(&[]);
        for (ours, &expected) in screening.steps(&results).into_iter().zip(screening.left_ha) {
            assert_close(ours, expected, 0.02 * expected);
        }
        let differing =
            results.mask().iter().zip(screening.mask()).filter(|&(&a, b)| a != b).count();
        let area = results.number("/area_ha");
        println!("{}: {area} ha, {differing} cells differ", screening.name);
        assert!((differing as f64) < 0.05 * area);
    }
}

#[test]
fn roads_from_a_shapefile_in_degrees_match_those_from_projected_geojson() {
    let Some(folder) = shared("data/aachen") else { return };
    let case = Case::empty().study(&format!(
        "[layers]
        cover = '{0}/aligned/landcover.tif'
        roads = {{ file = '{0}/original/aachenRoads.shp', where.type = ['motorway', 'trunk', 'primary'] }}
        [rules]
        roads = {{ keep = 'roads', buffer_m = 300 }}",
        folder.display()
    ));
    let original = case.sites(&[]).number("/area_ha");
    let aligned = format!("layers.roads='{}/aligned/major_roads.geojson'", folder.display());
    assert!(original > 10_000.0);
    assert_close(case.sites(&[&aligned]).number("/area_ha"), original, 1e-3 * original);
}
