//! Opens a study's layers, and lays them on one canvas.

use super::bands::Surface;
use super::burn::{self, Burnt};
use super::canvas::{self, Canvas, Cells};
use super::catalogue::{Kind, Layer};
use super::connection::Connections;
use super::study::Study;
use super::warp::Warp;
use crate::error::Fault;
use crate::input::Source;
use crate::input::faults::Faults;
use crate::input::maps::{Extent, Features, GeoKeys, Point, Projection, Raster};

/// The electricity grid need not enter the area, but must come this near.
const GRID_REACH_M: f64 = 100_000.0;

pub struct Overlay {
    pub canvas: Canvas,
    /// One for each layer.
    pub surfaces: Vec<Surface>,
    pub connections: Option<Connections>,
    /// The files of features. Rasters are not read yet.
    pub sources: Vec<Source>,
}

enum Map {
    Raster(Raster),
    Features(Features),
}

impl Overlay {
    pub fn new(study: &Study, faults: &mut Faults) -> Option<Self> {
        let maps: Vec<_> = study.layers.iter().map(|layer| Map::open(layer, faults)).collect();
        let maps: Vec<Map> =
            maps.into_iter().collect::<Option<_>>().filter(|_| faults.is_empty())?;
        let canvas = canvas(study, &maps);
        let canvas = faults
            .keep(canvas.map_err(|it| Fault::new(it).in_file(&study.path).in_column("area")))?;
        if !canvas.cells.projection.has_known_datum() {
            faults.warn(Fault::new(UNKNOWN_DATUM).in_file(&study.path).in_column("area"));
        }
        let mut overlay = Self { canvas, surfaces: vec![], connections: None, sources: vec![] };
        for (index, map) in maps.into_iter().enumerate() {
            let added = overlay.add(study, index, map, faults);
            faults.keep(added.map_err(|it| Fault::new(it).in_file(&study.layers[index].path)));
        }
        (overlay.surfaces.len() == study.layers.len()).then_some(overlay)
    }

    fn add(
        &mut self,
        study: &Study,
        index: usize,
        map: Map,
        faults: &mut Faults,
    ) -> Result<(), String> {
        let (canvas, layer) = (&self.canvas, &study.layers[index]);
        let mut warn = |message: &str| faults.warn(Fault::new(message).in_file(&layer.path));
        let is_grid = study.grid == Some(index);
        let reach = if is_grid { GRID_REACH_M / canvas.cell_m() } else { 0.0 };
        if !map.meets(canvas, canvas.frame().widened(reach)) {
            let world = Projection::world();
            return Err(format!(
                "misses the area: it lies at {}, and the area at {}; check its projection, or \
                 remove the layer",
                whereabouts(map.extent_in(&world)),
                whereabouts(canvas.frame().mapped(|position| canvas.to(&world, position)))
            ));
        }
        if !map.projection().has_known_datum() {
            warn(UNKNOWN_DATUM);
        }
        self.surfaces.push(match map {
            Map::Raster(raster) => {
                Surface::Raster(Box::new(Warp::new(raster, layer.resampling(), canvas)?))
            }
            Map::Features(features) => {
                let shapes = burn::place(&features, canvas, !is_grid);
                let all_touched = matches!(layer.kind, Kind::Features { all_touched: true, .. });
                let burnt = Burnt::new(&shapes, all_touched, canvas);
                if is_grid {
                    let connections = Connections::new(&shapes, study.connect_to, canvas.cell_m());
                    self.connections = Some(connections?);
                } else if burnt.missed > 0 {
                    warn(&format!(
                        "{} of its polygons hold no cell's centre and so do not count; to count \
                         them, give the layer all_touched = true",
                        burnt.missed
                    ));
                }
                self.sources.extend(features.sources);
                Surface::Features(burnt)
            }
        });
        Ok(())
    }
}

const UNKNOWN_DATUM: &str = "its datum's shift to WGS 84 is not known, so it may lie some hundred \
                             metres off; give its projection as an EPSG code, or with +towgs84";

fn whereabouts(Extent { min, max }: Extent) -> String {
    if min[0] > max[0] {
        return "no place on earth".to_owned();
    }
    format!("longitude {:.2} to {:.2}, latitude {:.2} to {:.2}", min[0], max[0], min[1], max[1])
}

fn canvas(study: &Study, maps: &[Map]) -> Result<Canvas, String> {
    let (area, like) = (&study.area, &maps[study.area.like]);
    let projection = area.projection.as_ref().unwrap_or(like.projection());
    let middle = || {
        let Extent { min, max } =
            maps[study.boundary.unwrap_or(area.like)].extent_in(&Projection::world());
        [min[0].midpoint(max[0]), min[1].midpoint(max[1])]
    };
    if projection.is_geographic() {
        return Err(format!("its cells would be in degrees; {}", canvas::suggestion(middle())));
    }
    let raster = match like {
        Map::Raster(raster)
            if area.projection.is_none() || projection.code == raster.projection.code =>
        {
            Some(raster)
        }
        _ => None,
    };
    let keys = projection.code.map(GeoKeys::of_code).or_else(|| raster?.keys.clone());
    let keys = keys.ok_or("has no projection of its own; give area.projection as an EPSG code")?;
    let own = raster.and_then(|raster| Cells::of(raster, keys.clone()));
    let cells = match (own, area.cell_m) {
        (Some(own), None) => own,
        (Some(own), Some(side_m)) => Cells { side: side_m / projection.metres_per_unit(), ..own },
        (None, Some(side_m)) => Cells::new(projection.clone(), keys, side_m),
        (None, None) => return Err("no raster gives it square cells; add area.cell_m".to_owned()),
    };
    let extent = area
        .bounds
        .unwrap_or_else(|| maps[study.boundary.unwrap_or(area.like)].extent_in(projection));
    let margin_m = study.rules.iter().map(|rule| rule.buffer_m).fold(0.0, f64::max);
    Canvas::new(cells, extent, margin_m)
}

impl Map {
    fn open(layer: &Layer, faults: &mut Faults) -> Option<Self> {
        let (path, projection) = (&layer.path, layer.projection.as_ref());
        match &layer.kind {
            Kind::Faulty => None,
            Kind::Raster { options, .. } => {
                faults.keep(Raster::open(path, projection, options)).map(Self::Raster)
            }
            Kind::Features { query, .. } => {
                Features::read(path, projection, query, faults).map(Self::Features)
            }
        }
    }

    fn projection(&self) -> &Projection {
        match self {
            Self::Raster(raster) => &raster.projection,
            Self::Features(features) => &features.projection,
        }
    }

    /// Of a raster's cells, or of the chosen features.
    fn extent_in(&self, other: &Projection) -> Extent {
        let project = |point: Point| self.projection().to(other, point);
        match self {
            Self::Raster(raster) => raster.frame().mapped(|at| project(raster.point_at(at))),
            Self::Features(features) => {
                let outlines =
                    features.shapes.iter().flat_map(|(shape, _)| burn::outlines(shape, features));
                Extent::around(outlines.flatten().map(project))
            }
        }
    }

    /// Whether its rectangle meets one of positions on the canvas.
    fn meets(&self, canvas: &Canvas, frame: Extent) -> bool {
        let project = |position| canvas.to(self.projection(), position);
        match self {
            Self::Raster(raster) => {
                frame.mapped(|at| raster.position_of(project(at))).meets(&raster.frame())
            }
            Self::Features(features) => frame.mapped(project).meets(&features.extent),
        }
    }
}
