//! Land for which several kinds of plant compete.

use super::{AssetId, InvestmentModel, System};

#[derive(Clone, Debug, Default)]
pub struct Land {
    pub name: String,
    /// In km². Positive.
    pub area: f64,
    /// s: the logit scale, in money per km² and year.
    pub scale: f64,
    /// Generators that can be built, each with its MW per km². Their ceilings fit into the area.
    pub uses: Vec<(AssetId, f64)>,
}

impl System {
    /// s, for land that the choice model covers.
    pub fn land_scale(&self, land: &Land) -> Option<f64> {
        (self.investment_model == InvestmentModel::Choice && land.scale > 0.0).then_some(land.scale)
    }

    pub fn stands_on_land(&self, asset: AssetId) -> bool {
        self.land.iter().flat_map(|land| &land.uses).any(|&(other, _)| other == asset)
    }
}
