//! Patches become sites: each layer's mean over them, their place, and their farm.

use super::bands::{Measure, map_bands};
use super::overlay::Overlay;
use super::patches::{self, Run};
use super::study::Study;
use super::technology::{Farm, Ground};
use crate::analysis::count;
use crate::error::Fault;
use crate::input::maps::{Point, Projection};

pub struct Site {
    pub name: String,
    pub runs: Vec<Run>,
    /// Longitude and latitude of its centre of area.
    pub centre: Point,
    pub slope_percent: Option<f64>,
    pub resource: Option<f64>,
    pub ground: Ground,
    pub farm: Option<Farm>,
}

/// Sums over cells.
#[derive(Clone, Copy, Default)]
struct Sums {
    slope_percent: f64,
    slope_degrees: f64,
    resource: f64,
    intensity: f64,
    forest: f64,
}

/// Cheapest energy first; without a technology, largest first.
pub fn sites(patches: Vec<Vec<Run>>, study: &Study, overlay: &Overlay) -> Result<Vec<Site>, Fault> {
    let (canvas, world) = (&overlay.canvas, Projection::world());
    let sums = sums(&patches, study, overlay)?;
    let site = |(runs, sums): (Vec<Run>, Sums)| {
        let cells = patches::cells(&runs);
        let mean = |sum: f64| sum / cells as f64;
        let moment =
            |at: fn(&Run) -> f64| runs.iter().map(|run| at(run) * run.columns.len() as f64).sum();
        let centre = [
            mean(moment(|run| f64::from(run.columns.start + run.columns.end) / 2.0)),
            mean(moment(|run| f64::from(run.row) + 0.5)),
        ];
        let distance = overlay.connections.as_ref().map(|grid| grid.distance(centre));
        let ground = Ground {
            area_ha: canvas.hectares(cells),
            forest_ha: study.forest.as_ref().map(|_| sums.forest * canvas.hectares(1)),
            slope_degrees: study.elevation.map(|_| mean(sums.slope_degrees)),
            grid_distance_km: distance.map(|cells| cells * canvas.cell_m() / 1000.0),
            intensity: mean(sums.intensity),
        };
        Site {
            name: String::new(),
            centre: canvas.to(&world, centre),
            slope_percent: study.elevation.map(|_| mean(sums.slope_percent)),
            resource: study.resource.map(|_| mean(sums.resource)),
            farm: study.technology.as_ref().map(|technology| technology.farm(&ground)),
            ground,
            runs,
        }
    };
    let mut sites: Vec<Site> = patches.into_iter().zip(sums).map(site).collect();
    let farms = sites.iter().flat_map(|site| &site.farm);
    if let barren @ 1.. = farms.filter(|farm| !farm.cost_per_mwh().is_finite()).count() {
        let message = format!(
            "gives no finite cost per MWh at {}; check that the resource layer holds what \
             technology.resource says, or keep only land with some yield",
            count(barren, "site")
        );
        return Err(Fault::new(message).in_file(&study.path).in_column("technology"));
    }
    let rank = |site: &Site| site.farm.as_ref().map_or(-site.ground.area_ha, Farm::cost_per_mwh);
    sites.sort_by(|one, other| rank(one).total_cmp(&rank(other)));
    let prefix = study.technology.as_ref().map_or("site", |technology| &technology.name);
    for (site, number) in sites.iter_mut().zip(1..) {
        site.name = format!("{prefix}-{number}");
    }
    Ok(sites)
}

fn sums(patches: &[Vec<Run>], study: &Study, overlay: &Overlay) -> Result<Vec<Sums>, Fault> {
    let resource = study.technology.as_ref().map(|technology| technology.resource);
    let bands = map_bands(&overlay.canvas, &overlay.surfaces, |reader, rows| {
        let (first, end) = (rows.start as u32, rows.end as u32);
        let within = |(patch, runs): (usize, &'_ Vec<Run>)| {
            let from = |row| runs.partition_point(|run| run.row < row);
            let range = from(first)..from(end);
            (!range.is_empty()).then_some((patch, range, Sums::default()))
        };
        let mut parts: Vec<_> = patches.iter().enumerate().filter_map(within).collect();
        let mut add = |layer: Option<usize>, measure, add: &dyn Fn(&mut Sums, &[f32])| {
            let Some(layer) = layer.filter(|_| !parts.is_empty()) else {
                return Ok::<_, Fault>(());
            };
            let band = reader.band(layer, &rows)?;
            for (patch, range, sums) in &mut parts {
                for Run { row, columns } in &patches[*patch][range.clone()] {
                    let columns = columns.start as usize..columns.end as usize;
                    add(sums, &band.measure(measure, *row as usize, columns));
                }
            }
            Ok(())
        };
        add(study.elevation, Measure::SlopePercent, &|sums, slopes| {
            sums.slope_percent += total(slopes, |slope| slope);
            sums.slope_degrees += total(slopes, |slope| (slope / 100.0).atan().to_degrees());
        })?;
        add(study.resource, Measure::Value, &|sums, values| {
            sums.resource += total(values, |value| value);
            sums.intensity += resource.map_or(0.0, |it| total(values, |value| it.intensity(value)));
        })?;
        if let Some(forest) = &study.forest {
            let is_forest =
                |class: &&f32| forest.values.iter().any(|&[from, to]| (from..=to).contains(*class));
            add(Some(forest.layer), Measure::Value, &|sums, classes| {
                sums.forest += classes.iter().filter(is_forest).count() as f64;
            })?;
        }
        Ok(parts)
    })?;
    let mut totals = vec![Sums::default(); patches.len()];
    for (patch, _, sums) in bands.into_iter().flatten() {
        let total = &mut totals[patch];
        total.slope_percent += sums.slope_percent;
        total.slope_degrees += sums.slope_degrees;
        total.resource += sums.resource;
        total.intensity += sums.intensity;
        total.forest += sums.forest;
    }
    Ok(totals)
}

fn total(values: &[f32], of: impl Fn(f64) -> f64) -> f64 {
    values.iter().map(|&value| of(value.into())).sum()
}
