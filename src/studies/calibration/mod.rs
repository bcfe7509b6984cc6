//! Heterogeneity and mean preference from observed capacities.

mod estimate;
mod findings;
mod least_squares;
mod read;

pub use estimate::estimate;
pub use read::{CALIBRATION, load};

use crate::error::Fault;
use crate::system::{AssetId, Expansion, System};

pub struct Study {
    /// Under the choice model.
    system: System,
    technologies: Vec<Technology>,
    observations: Vec<Observation>,
    /// Where the observations are, for a fault in them as a whole.
    place: Fault,
}

/// Its assets share the parameters that are estimated.
struct Technology {
    name: String,
    assets: Vec<AssetId>,
    unknowns: Vec<Parameter>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Parameter {
    Heterogeneity,
    MeanPreference,
}

struct Observation {
    asset: AssetId,
    year: usize,
    /// Above zero and below the potential.
    installed: f64,
}

impl Parameter {
    const ALL: [Self; 2] = [Self::Heterogeneity, Self::MeanPreference];

    /// Its column in a network.
    const fn name(self) -> &'static str {
        match self {
            Self::Heterogeneity => "heterogeneity",
            Self::MeanPreference => "mean_preference_per_mw",
        }
    }
}

fn expansion(system: &System, asset: AssetId) -> &Expansion {
    system.asset(asset).capacity.expansion.as_ref().expect("only what can be built is calibrated")
}

fn expansion_mut(system: &mut System, asset: AssetId) -> &mut Expansion {
    system.capacity_mut(asset).expansion.as_mut().expect("only what can be built is calibrated")
}

impl Observation {
    /// ln(π / (1 − π)) of the share π of its asset's potential. A solver's 0 and 1 stay finite.
    fn log_odds(&self, system: &System, installed: f64) -> f64 {
        let potential =
            expansion(system, self.asset).max.at(system.timeline.years[self.year].label);
        let share = (installed / potential).clamp(1e-9, 1.0 - 1e-9);
        (share / (1.0 - share)).ln()
    }
}
