//! The layers that a study file lists.

use std::path::PathBuf;

use super::keys::{FEATURES, RASTER};
use super::warp::Resampling;
use crate::input::document::Entry;
use crate::input::faults::{nearest, quoted};
use crate::input::file::extension;
use crate::input::maps::{Projection, Query, RasterOptions};

// Layers of these names have a role of their own.
pub const BOUNDARY: &str = "boundary";
pub const ELEVATION: &str = "elevation";
pub const GRID: &str = "grid";
pub const LAND_COVER: &str = "land_cover";
pub const RESOURCE: &str = "resource";

pub struct Layer {
    pub name: String,
    pub path: PathBuf,
    /// In place of the file's.
    pub projection: Option<Projection>,
    pub kind: Kind,
    pub is_used: bool,
    holds_classes: bool,
}

pub enum Kind {
    Raster {
        options: RasterOptions,
        resampling: Option<Resampling>,
    },
    Features {
        query: Query,
        all_touched: bool,
    },
    /// Its fault is reported.
    Faulty,
}

pub struct Catalogue {
    pub layers: Vec<Layer>,
}

impl Catalogue {
    pub fn read(entry: &Entry) -> Self {
        let layers = entry.entries().into_iter().map(|(name, entry)| Layer::read(name, entry));
        Self { layers: layers.collect() }
    }

    /// Counts as a use of the layer.
    pub fn find(&mut self, name: &str) -> Option<usize> {
        let index = self.layers.iter().position(|layer| layer.name == name)?;
        self.layers[index].is_used = true;
        Some(index)
    }

    /// Like [`find`](Self::find), with a fault at the entry that needs it.
    pub fn require(&mut self, name: &str, user: &Entry) -> Option<usize> {
        let found = self.find(name);
        if found.is_none() {
            let slip = slip(name, self.layers.iter().map(|layer| layer.name.as_str()));
            user.fail(format!("needs a layer {} under [layers]{slip}", quoted(name)));
        }
        found
    }

    /// Its numbers are codes, which must not be averaged.
    pub fn holds_classes(&mut self, layer: usize) {
        self.layers[layer].holds_classes = true;
    }

    /// Once all uses are known.
    pub fn check(&self, entry: &Entry) {
        for layer in &self.layers {
            let entry = entry.get(&layer.name);
            if !layer.is_used {
                let slip = slip(&layer.name, [BOUNDARY, ELEVATION, GRID, RESOURCE]);
                entry.warn(format!("has no effect, since no rule names it{slip}"));
            }
            if matches!(&layer.kind, Kind::Features { query, .. } if query.attribute.is_none())
                && [ELEVATION, RESOURCE].contains(&layer.name.as_str())
            {
                entry.fail("needs values; give it an attribute, as in { file = …, attribute = … }");
            }
            if layer.holds_classes && layer.resampling() == Resampling::Bilinear {
                entry.get("resampling").fail("would average the layer's classes; remove it");
            }
        }
    }
}

impl Layer {
    fn read(name: &str, entry: Entry) -> Self {
        let is_table = entry.value.is_some_and(toml::Value::is_table);
        let file = if is_table { entry.get("file") } else { entry.clone() };
        let path = file.path();
        let scale = entry.get("scale").given_number();
        let kind = match path.as_deref().map(extension).as_deref() {
            Some("shp" | "geojson" | "json") => features(&entry, scale),
            Some("tif" | "tiff") => raster(&entry, scale),
            Some(_) => {
                file.fail("must be a .tif, .shp or .geojson file; unpack or convert it");
                Kind::Faulty
            }
            None => Kind::Faulty,
        };
        let projection = read_projection(&entry.get("projection"));
        let (name, path) = (name.to_owned(), path.unwrap_or_default());
        Self { name, path, projection, kind, is_used: false, holds_classes: false }
    }

    pub fn is_raster(&self) -> bool {
        matches!(self.kind, Kind::Raster { .. })
    }

    pub fn resampling(&self) -> Resampling {
        match self.kind {
            Kind::Raster { resampling: Some(chosen), .. } => chosen,
            _ if self.holds_classes => Resampling::Nearest,
            _ => Resampling::Bilinear,
        }
    }
}

/// The end of a message, if `name` looks like a slip for a known one.
fn slip<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(name, known).map(|other| format!("; did you mean \"{other}\"?")).unwrap_or_default()
}

pub fn read_projection(entry: &Entry) -> Option<Projection> {
    entry.keep(Projection::parse(&entry.text()?))
}

fn raster(entry: &Entry, scale: Option<f64>) -> Kind {
    entry.refuse(FEATURES, "layers of features");
    let band = entry.get("band").whole();
    let options = RasterOptions { band, nodata: entry.get("nodata").given_number(), scale };
    let resampling = entry.get("resampling").word();
    let resampling = resampling
        .map(|it| if it == "nearest" { Resampling::Nearest } else { Resampling::Bilinear });
    Kind::Raster { options, resampling }
}

fn features(entry: &Entry, scale: Option<f64>) -> Kind {
    entry.refuse(RASTER, "rasters");
    let text = |item: &Entry| match item.value {
        Some(value @ (toml::Value::Boolean(_) | toml::Value::Float(_))) => Some(value.to_string()),
        _ => item.text(),
    };
    let condition = |(name, allowed): (&str, Entry)| {
        (name.to_owned(), allowed.items().iter().filter_map(text).collect())
    };
    let conditions = entry.get("where").entries().into_iter().map(condition).collect();
    let attribute = entry.get("attribute").text();
    if scale.is_some() && attribute.is_none() {
        entry.get("scale").fail("has no effect without attribute; remove it");
    }
    let all_touched = entry.get("all_touched").flag();
    Kind::Features { query: Query { conditions, attribute, scale }, all_touched }
}
