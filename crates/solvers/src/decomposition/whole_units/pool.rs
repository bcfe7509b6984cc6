//! All cuts found so far. The solver holds only those that it has needed, which keeps it quick.

use super::super::master::{Inequality, Master};
use crate::Simplex;
use gridplan_program::Unsolved;

pub struct Pool<'a> {
    master: &'a Master,
    pub cuts: Vec<Inequality>,
    is_loaded: Vec<bool>,
    /// The first cuts, one for each piece, keep the master bounded.
    first: usize,
    /// A violation that is not worth a row.
    pub negligible: f64,
}

impl<'a> Pool<'a> {
    pub fn new(master: &'a Master, cuts: Vec<Inequality>, negligible: f64) -> Self {
        Self { master, first: cuts.len(), cuts, is_loaded: vec![], negligible }
    }

    /// A new solver that has only the first cuts.
    pub fn fresh_simplex(&mut self) -> Result<Simplex<'a>, Unsolved> {
        let mut simplex = self.master.simplex()?;
        self.master.add_cuts(&mut simplex, &self.cuts[..self.first])?;
        self.is_loaded = vec![true; self.first];
        Ok(simplex)
    }

    /// Loads, for each piece, the cut that a solution violates most. Returns whether there was any.
    pub fn load_violated(
        &mut self,
        simplex: &mut Simplex,
        point: &[f64],
    ) -> Result<bool, Unsolved> {
        let mut worst = vec![(self.negligible, None); self.first];
        for (index, cut) in self.waiting() {
            let violation = cut.at(point) - self.master.estimate(point, &cut.pieces);
            if violation > worst[cut.pieces[0]].0 {
                worst[cut.pieces[0]] = (violation, Some(index));
            }
        }
        self.load(simplex, worst.into_iter().filter_map(|(_, index)| index).collect())
    }

    /// Returns whether the solver lacked any.
    pub fn load_all(&mut self, simplex: &mut Simplex) -> Result<bool, Unsolved> {
        self.load(simplex, self.waiting().map(|(index, _)| index).collect())
    }

    fn waiting(&self) -> impl Iterator<Item = (usize, &Inequality)> {
        self.cuts.iter().enumerate().filter(|&(index, _)| self.is_loaded.get(index) != Some(&true))
    }

    fn load(&mut self, simplex: &mut Simplex, chosen: Vec<usize>) -> Result<bool, Unsolved> {
        self.is_loaded.resize(self.cuts.len(), false);
        chosen.iter().for_each(|&index| self.is_loaded[index] = true);
        self.master.add_cuts(simplex, chosen.iter().map(|&index| &self.cuts[index]))?;
        Ok(!chosen.is_empty())
    }

    /// The least that the decisions of a solution can cost, by the cuts on single pieces.
    pub fn least_cost(&self, point: &[f64]) -> f64 {
        let mut costs = vec![f64::NEG_INFINITY; self.first];
        for cut in &self.cuts {
            if let [piece] = cut.pieces[..] {
                costs[piece] = costs[piece].max(cut.at(point));
            }
        }
        self.master.investment_cost(point) + costs.iter().sum::<f64>()
    }
}
