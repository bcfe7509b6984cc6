//! The shipped examples, embedded in the binary.

use std::collections::BTreeSet;
use std::fs;
use std::io::Write;
use std::path::Path;

use include_dir::{Dir, include_dir};

use super::folder::{replace_file, write_error};
use crate::error::{Error, Fault};

static FOLDERS: [(&str, Dir); 4] = [
    ("configs", include_dir!("$CARGO_MANIFEST_DIR/configs")),
    ("maps", include_dir!("$CARGO_MANIFEST_DIR/maps")),
    ("networks", include_dir!("$CARGO_MANIFEST_DIR/networks")),
    ("profiles", include_dir!("$CARGO_MANIFEST_DIR/profiles")),
];

pub struct Example {
    pub name: &'static str,
    pub about: &'static str,
    /// The subcommand that runs it, with any flags, and the files that this is given.
    pub subcommand: &'static str,
    pub inputs: &'static [&'static str],
    /// The further files and folders that those need.
    needs: &'static [&'static str],
}

pub const EXAMPLES: &[Example] = &[
    Example {
        name: "germany",
        about: "Five regions and 8,760 hours: the logit choice model beside least cost",
        subcommand: "run",
        inputs: &["configs/germany-choice.toml", "configs/germany-least-cost.toml"],
        needs: &[
            "configs/recipes/germany-opsd.toml",
            "networks/germany",
            "profiles/germany-generated",
        ],
    },
    Example {
        name: "pathway",
        about: "Germany from 2025 to 2045, as prices and costs change: least cost beside choice",
        subcommand: "run",
        inputs: &["configs/pathway-least-cost.toml", "configs/pathway-choice.toml"],
        needs: &["networks/pathway", "networks/pathway-costs", "profiles/germany-generated"],
    },
    Example {
        name: "sectors",
        about: "Power, hydrogen, heat and vehicles in two regions, under a cap on CO2",
        subcommand: "run",
        inputs: &["configs/sectors.toml"],
        needs: &["networks/sectors", "profiles/sectors-generated"],
    },
    Example {
        name: "nine-bus",
        about: "Ten years on a meshed grid, with whole units, retirements and batteries",
        subcommand: "run",
        inputs: &["configs/nine-bus-weeks.toml"],
        needs: &["networks/nine-bus", "profiles/germany-generated"],
    },
    Example {
        name: "investors",
        about: "Households, cooperatives and utilities share Germany's solar and wind potential",
        subcommand: "run",
        inputs: &["configs/germany-investors.toml"],
        needs: &["networks/germany-investors", "profiles/germany-generated"],
    },
    Example {
        name: "weather-years",
        about: "One German plan for four weather years, risk-neutral beside risk-averse",
        subcommand: "run",
        inputs: &["configs/germany-years.toml", "configs/germany-years-cvar.toml"],
        needs: &["networks/germany", "profiles/germany-years-generated"],
    },
    Example {
        name: "calibration",
        about: "Heterogeneity and mean preference from made-up German capacities",
        subcommand: "calibrate",
        inputs: &["configs/calibration.toml"],
        needs: &[
            "configs/germany-choice.toml",
            "networks/calibration",
            "networks/germany",
            "profiles/germany-generated",
        ],
    },
    Example {
        name: "phaseout",
        about: "Which wind, solar or hybrid sites replace eight invented coal plants, and when",
        subcommand: "phaseout",
        inputs: &["configs/phaseout.toml"],
        needs: &["networks/phaseout"],
    },
    Example {
        name: "frontier",
        about: "Cost against CO2 for the German regions, with MiniMax compromises",
        subcommand: "frontier",
        inputs: &["configs/frontier.toml"],
        needs: &[
            "configs/germany-four-weeks.toml",
            "networks/germany",
            "profiles/germany-generated",
        ],
    },
    Example {
        name: "cofire",
        about: "Wind, solar and co-firing in an invented region, under nine sets of policies",
        subcommand: "cofire",
        inputs: &["configs/cofire.toml"],
        needs: &["networks/cofire"],
    },
    #[cfg(feature = "forecast")]
    Example {
        name: "forecast",
        about: "Eight models forecast a region's load, and are back-tested on three months",
        subcommand: "forecast --column R_AM --test-from 2015-10-01 --timezone Europe/Berlin",
        inputs: &["profiles/germany-generated/load.parquet"],
        needs: &["profiles/germany-generated"],
    },
    Example {
        name: "sweep",
        about: "CO2 price against heterogeneity for Germany, as a batch",
        subcommand: "batch",
        inputs: &["configs/germany-sweep.toml"],
        needs: &["configs/germany-choice.toml", "networks/germany", "profiles/germany-generated"],
    },
    Example {
        name: "sweden",
        about: "One region: a given fleet, least cost, a capped market and climate targets",
        subcommand: "run",
        inputs: &[
            "configs/sweden-fleet.toml",
            "configs/sweden-least-cost.toml",
            "configs/sweden-market.toml",
            "configs/sweden-targets.toml",
        ],
        needs: &[
            "configs/sweden-base-case.toml",
            "configs/recipes/sweden.toml",
            "networks/sweden",
            "profiles/sweden-generated",
        ],
    },
    Example {
        name: "screening",
        about: "Screening curves, break-even hours and the mix on the duration curve",
        subcommand: "screening",
        inputs: &["configs/screening.toml"],
        needs: &[
            "configs/screening-system.toml",
            "networks/screening",
            "profiles/sweden-generated",
        ],
    },
    #[cfg(feature = "sites")]
    Example {
        name: "sites",
        about: "Wind and solar sites in generated maps, by Arnette's rules",
        subcommand: "sites",
        inputs: &["configs/highlands-wind.toml"],
        needs: &["configs/highlands-solar.toml", "maps/highlands"],
    },
];

impl Example {
    /// Writes the example's files, unless that would change one that is already there.
    pub fn write(&self, folder: &Path) -> Result<(), Error> {
        let mut files = Vec::new();
        for (top, embedded) in &FOLDERS {
            for file in embedded.files().chain(embedded.dirs().flat_map(Dir::files)) {
                let path = Path::new(top).join(file.path());
                if self.inputs.iter().chain(self.needs).any(|part| path.starts_with(part)) {
                    files.push((folder.join(path), file.contents()));
                }
            }
        }
        files.retain(|(path, contents)| !fs::read(path).is_ok_and(|there| there == *contents));
        let message = "exists and differs from the example's; move it, or give another folder";
        let in_the_way = files.iter().filter(|(path, _)| path.symlink_metadata().is_ok());
        let faults: Vec<Fault> =
            in_the_way.map(|(path, _)| Fault::new(message).in_file(path)).collect();
        if !faults.is_empty() {
            return Err(Error::Input(faults));
        }
        let paths = files.iter().flat_map(|(path, _)| path.ancestors());
        let new: BTreeSet<&Path> = paths.filter(|path| path.symlink_metadata().is_err()).collect();
        let written = files.iter().try_for_each(|(path, contents)| {
            path.parent().map_or(Ok(()), fs::create_dir_all).map_err(write_error(path))?;
            replace_file(path, |mut file| file.write_all(contents))
        });
        // Half an example would look like a whole one.
        for path in new.iter().rev().filter(|_| written.is_err()) {
            let _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path));
        }
        written
    }
}
