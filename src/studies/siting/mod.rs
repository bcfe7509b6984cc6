//! From maps to candidate sites for wind and solar farms.
//!
//! [`study`] reads the file, and [`overlay`] lays its layers on one [`canvas`]. [`screening`] turns
//! them into bit masks, band by band, and applies the rules. [`survey`] reads the layers again over
//! the patches that are left, and [`technology`] gives each its capacity, yield and cost.

mod bands;
mod burn;
mod canvas;
mod catalogue;
mod connection;
mod findings;
mod generators;
mod geography;
mod keys;
mod mask;
mod outline;
mod overlay;
mod patches;
mod picture;
mod region;
mod report;
mod rules;
mod screening;
mod study;
mod survey;
mod technology;
mod technology_keys;
mod warp;

use std::path::Path;

use findings::Siting;
pub use keys::SITES;
use overlay::Overlay;
use rayon::prelude::*;
use region::Region;
use study::Study;

use crate::error::Error;
use crate::input::faults::Faults;
use crate::input::file::source_of;
use crate::input::study::{Origin, StudyFile};

pub struct Input(Study, Overlay);

pub fn load(path: &Path, overrides: &[String]) -> Result<(Origin, Input), Error> {
    let file = StudyFile::open_with_defaults(path, overrides, &SITES, study::preset)?;
    let study = Study::read(&file, path.to_owned());
    let overlay = Overlay::new(&study, &mut file.faults());
    if let Some(overlay) = overlay.as_ref().filter(|_| file.faults().is_empty()) {
        let rasters = study.layers.par_iter().filter(|layer| layer.is_raster());
        let hashed: Result<Vec<_>, _> = rasters.map(|layer| source_of(&layer.path)).collect();
        file.record(hashed?.into_iter().chain(overlay.sources.iter().cloned()));
    }
    Ok((file.finish()?, Input(study, overlay.expect("there is an overlay or a fault"))))
}

pub fn find_sites(Input(study, overlay): Input) -> Result<Siting, Error> {
    let mut faults = Faults::default();
    let Some(screening) = screening::screen(&study, &overlay, &mut faults) else {
        return Err(faults.into_error());
    };
    let sites = survey::sites(screening.patches, &study, &overlay)?;
    let farms: Vec<_> = sites.iter().flat_map(|site| &site.farm).collect();
    let technology = study.technology;
    let region = technology.as_ref().filter(|_| !farms.is_empty());
    Ok(Siting {
        region: region.map(|technology| Region::fit(&farms, &technology.costs)),
        canvas: overlay.canvas,
        steps: screening.steps,
        picture: screening.picture,
        sites,
        technology,
        generators: study.generators,
        warnings: faults.finish()?,
    })
}
