//! A siting study's file.

use std::path::PathBuf;

use super::bands::Measure;
use super::catalogue::{
    BOUNDARY, Catalogue, ELEVATION, GRID, LAND_COVER, Layer, RESOURCE, read_projection,
};
use super::connection::ConnectTo;
use super::generators::Generators;
use super::keys::PRESETS;
use super::patches::Touch;
use super::rules::{Condition, Rule, classes};
use super::technology::{Resource, Technology};
use super::technology_keys;
use crate::input::document::{Document, Entry};
use crate::input::maps::{Extent, Projection};
use crate::input::study::StudyFile;

const MOST_RULES: usize = 200;

/// Layers are named by their place in `layers`.
pub struct Study {
    pub path: PathBuf,
    pub layers: Vec<Layer>,
    pub boundary: Option<usize>,
    pub elevation: Option<usize>,
    pub resource: Option<usize>,
    pub grid: Option<usize>,
    pub area: Area,
    /// The file's, between those that ask for the boundary, a known slope and some resource.
    pub rules: Vec<Rule>,
    pub legends: Vec<Legend>,
    pub forest: Option<Condition>,
    pub min_area_ha: f64,
    pub touch: Touch,
    pub connect_to: ConnectTo,
    /// Without one, only land is counted.
    pub technology: Option<Technology>,
    pub generators: Generators,
}

pub struct Area {
    /// The layer that gives whatever the others leave open.
    pub like: usize,
    pub projection: Option<Projection>,
    pub cell_m: Option<f64>,
    pub bounds: Option<Extent>,
}

/// The values that a layer can have, if it is what the study takes it for.
pub struct Legend {
    pub allowed: Condition,
    /// Completes "N cells …".
    pub complaint: String,
}

/// The keys of the preset that a file names, if it does.
pub fn preset(file: &Document) -> toml::Table {
    let word = file.get("preset").word();
    let preset = PRESETS.iter().find(|(name, _)| Some(*name) == word);
    preset.map(|(_, text)| text.parse().expect("presets are TOML")).unwrap_or_default()
}

impl Study {
    pub fn read(file: &StudyFile, path: PathBuf) -> Self {
        let layers = file.get("layers");
        let mut catalogue = Catalogue::read(&layers);
        if layers.is_given() && catalogue.layers.is_empty() {
            layers.fail("is empty; add a layer, as in land_cover = \"maps/cover.tif\"");
        }
        let [boundary, elevation, resource, grid] =
            [BOUNDARY, ELEVATION, RESOURCE, GRID].map(|name| catalogue.find(name));
        if grid.is_some_and(|grid| catalogue.layers[grid].is_raster()) {
            layers.get(GRID).fail("is a raster; give lines or substations as .shp or .geojson");
        }
        let technology = technology_keys::read(file, &mut catalogue);
        let (legend, forest) = land_cover(file.get("land_cover"), &mut catalogue);
        let mut legends = Vec::from_iter(legend);
        legends.extend(elevation.map(elevation_legend));
        if let Some((layer, technology)) = resource.zip(technology.as_ref()) {
            legends.push(resource_legend(layer, technology.resource));
            if technology.resource == Resource::WindClass {
                catalogue.holds_classes(layer);
            }
        }

        let mut rules = Vec::new();
        if let Some(layer) = boundary {
            catalogue.holds_classes(layer);
            rules.push(Rule::keeping("inside the boundary", Condition::present(layer)));
        }
        let sloped = elevation.map(|layer| Condition::known(layer, Measure::SlopePercent));
        rules.extend(sloped.map(|known| Rule::keeping("slope known", known)));
        let listed = file.get("rules").entries();
        if listed.len() > MOST_RULES {
            file.get("rules").fail(format!("has more than the limit of {MOST_RULES} rules"));
        }
        let is_on = |(_, entry): &(&str, Entry)| entry.value != Some(&false.into());
        let listed = listed.into_iter().filter(is_on);
        rules.extend(listed.filter_map(|(name, entry)| Rule::read(name, entry, &mut catalogue)));
        let some = resource.map(|layer| Condition::above(layer, Measure::Value, 0.0));
        rules.extend(some.map(|some| Rule::keeping("resource above zero", some)));

        let sites = file.get("sites");
        let min_area_ha = sites.get("min_area_ha").number();
        let one_turbine = technology.as_ref().map_or(0.0, |it| it.plant.least_ha());
        let area = Area::read(file.get("area"), &mut catalogue);
        catalogue.check(&layers);
        Self {
            path,
            layers: catalogue.layers,
            boundary,
            elevation,
            resource,
            grid,
            area,
            rules,
            legends,
            forest,
            min_area_ha: min_area_ha.max(one_turbine),
            touch: match sites.get("neighbours").word() {
                Some("4") => Touch::Sides,
                _ => Touch::SidesAndCorners,
            },
            connect_to: match sites.get("connect_to").word() {
                Some("junctions") => ConnectTo::Junctions,
                _ => ConnectTo::Lines,
            },
            technology,
            generators: Generators::read(file),
        }
    }
}

impl Area {
    fn read(entry: Entry, catalogue: &mut Catalogue) -> Self {
        let named =
            entry.get("like").text().and_then(|it| catalogue.require(&it, &entry.get("like")));
        let rank =
            |layer: &Layer| (!layer.is_raster(), layer.name != LAND_COVER, layer.name != ELEVATION);
        let usual = (0..catalogue.layers.len()).min_by_key(|&at| rank(&catalogue.layers[at]));

        let like = named.or(usual);
        if let Some(like) = like {
            catalogue.layers[like].is_used = true;
        }

        let bounds = entry.get("bounds");
        let edges: Vec<f64> = bounds.items().iter().filter_map(|it| it.given_number()).collect();
        let extent = match edges[..] {
            [west, south, east, north] if west < east && south < north => {
                Some(Extent { min: [west, south], max: [east, north] })
            }
            _ => None,
        };
        if bounds.is_given() && extent.is_none() {
            bounds.fail("must be [west, south, east, north] in the area's projection");
        }
        Self {
            like: like.unwrap_or(0),
            projection: read_projection(&entry.get("projection")),
            cell_m: entry.get("cell_m").given_number(),
            bounds: extent,
        }
    }
}

/// Its legend, and its forest.
fn land_cover(entry: Entry, catalogue: &mut Catalogue) -> (Option<Legend>, Option<Condition>) {
    let [legend, forest] = ["legend", "forest"].map(|key| {
        let values = classes(&entry.get(key))?;
        let layer = catalogue.require(LAND_COVER, &entry.get(key))?;
        catalogue.holds_classes(layer);
        Some(Condition { layer, measure: Measure::Value, values })
    });
    let complaint = "have classes that land_cover.legend lacks; the presets use the NLCD's, so \
                     for another map give the legend, the forest and each rule's classes";
    (legend.map(|allowed| Legend { allowed, complaint: complaint.to_owned() }), forest)
}

/// An undeclared mark for gaps, such as −9999, would pass for level ground.
fn elevation_legend(layer: usize) -> Legend {
    Legend {
        allowed: Condition { layer, measure: Measure::Value, values: vec![[-9000.0, 9000.0]] },
        complaint: "are not from -9000 to 9000 m; give the layer a nodata or a scale".to_owned(),
    }
}

fn resource_legend(layer: usize, resource: Resource) -> Legend {
    let (ceiling, unit) = resource.ceiling();
    Legend {
        allowed: Condition { layer, measure: Measure::Value, values: vec![[0.0, ceiling]] },
        complaint: format!(
            "are not from 0 to {ceiling} {unit}; check technology.resource, or give the layer a \
             scale or nodata"
        ),
    }
}
