//! Vintages of one plant that run differently, and so are assets of their own. They share one
//! ceiling and, under the choice model, one logit.

use super::{AssetId, Expansion, InvestmentModel, System};

#[derive(Clone, Debug, Default)]
pub struct Potential {
    pub name: String,
    /// Those that can be built all have the same ceiling, which limits the sum of all.
    pub members: Vec<AssetId>,
}

impl System {
    pub fn potential_of(&self, asset: AssetId) -> Option<&Potential> {
        self.potentials.iter().find(|potential| potential.members.contains(&asset))
    }

    /// The vintage of a year: the one whose builds began last by then, or else the first to come.
    pub fn vintage_in(&self, potential: &Potential, year: i32) -> Option<&Expansion> {
        let vintages = potential.members.iter().flat_map(|&id| &self.asset(id).capacity.expansion);
        let distance = |it: &&Expansion| {
            let first = *it.build_years.start();
            (!it.build_years.contains(&year), first > year, first.abs_diff(year))
        };
        // Of vintages that begin together, the cheapest is the one that investors consider.
        vintages.min_by(|a, b| {
            distance(a)
                .cmp(&distance(b))
                .then(a.annual_cost.at(year).total_cmp(&b.annual_cost.at(year)))
        })
    }

    /// The ceiling on the sum of the members.
    pub fn shared_ceiling(&self, potential: &Potential, year: i32) -> f64 {
        self.vintage_in(potential, year).map_or(f64::INFINITY, |it| it.max.at(year))
    }

    /// The logit scale of a shared potential, which is that of the year's vintage.
    pub fn shared_scale(&self, potential: &Potential, year: i32) -> Option<f64> {
        self.scale_of(self.vintage_in(potential, year)?, year)
    }

    /// The logit scale s = h · A per MW in a year, for an asset with a logit of its own.
    pub fn choice_scale(&self, id: AssetId, year: i32) -> Option<f64> {
        let scale = self.scale_of(self.asset(id).capacity.expansion.as_ref()?, year)?;
        self.potential_of(id).is_none().then_some(scale)
    }

    fn scale_of(&self, expansion: &Expansion, year: i32) -> Option<f64> {
        let scale = expansion.heterogeneity.at(year) * expansion.annual_cost.at(year);
        let applies =
            self.investment_model == InvestmentModel::Choice && expansion.max.at(year) > 0.0;
        (applies && scale > 0.0).then_some(scale)
    }
}
