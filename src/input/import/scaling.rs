//! Brings a profile to a given level.

use super::Figures;
use crate::input::readings::{Notes, Readout};

/// Fifty-two weeks pass for a year.
const HOURS_OF_SHORT_YEAR: usize = 8736;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scaling {
    /// Divide by the installed capacity, in the column's unit.
    Capacity(f64),
    /// To this mean, with no value above one.
    CapacityFactor(f64),
    /// To this many MWh per MW and year, with no value above one.
    FullLoadHours(f64),
    /// To MW that add up to this many MWh a year.
    AnnualEnergy(f64),
}

impl Scaling {
    pub fn apply(
        self,
        column: &mut Readout,
        year_hours: f64,
        notes: &mut Notes,
    ) -> Result<(), String> {
        let values = &mut column.values;
        let figures = Figures::of(values);
        let hours = values.len() - figures.missing;
        let (Self::Capacity(amount)
        | Self::CapacityFactor(amount)
        | Self::FullLoadHours(amount)
        | Self::AnnualEnergy(amount)) = self;
        if !(amount > 0.0 && amount.is_finite()) {
            return Err(format!("cannot be scaled to {amount}; give a finite number above 0"));
        }
        if figures.sum <= 0.0 && self != Self::Capacity(amount) {
            return Err("does not add up to more than 0, so it cannot be scaled to a level".into());
        }
        if hours < HOURS_OF_SHORT_YEAR
            && matches!(self, Self::FullLoadHours(_) | Self::AnnualEnergy(_))
        {
            return Err(format!(
                "has only {hours} hours, too few to scale to a year's figure; fill its gaps, or use \
                 --capacity or --capacity-factor"
            ));
        }
        let (factor, ceiling) = match self {
            Self::Capacity(_) => (1.0 / amount, f64::INFINITY),
            Self::AnnualEnergy(_) => (amount / year_hours / figures.mean, f64::INFINITY),
            Self::CapacityFactor(_) => (capped_factor(values, amount)?, 1.0),
            Self::FullLoadHours(_) => (capped_factor(values, amount / year_hours)?, 1.0),
        };
        values.iter_mut().for_each(|value| *value *= factor);
        let is_power = matches!(self, Self::AnnualEnergy(_));
        let above = values.iter().filter(|&&value| value > 1.0 && !is_power).count();
        values.iter_mut().filter(|value| **value > ceiling).for_each(|value| *value = ceiling);
        column.unit = Some(if is_power { "MW" } else { "p.u." }.to_owned());
        let excess = match above {
            0 => String::new(),
            _ if ceiling == 1.0 => format!("; {above} hours capped at 1"),
            _ => format!("; {above} hours are above 1, which a generator's profile must not be"),
        };
        notes.push(("scaled", format!("by {factor:.6e}{excess}")));
        Ok(())
    }
}

/// The factor after which the values, capped at one, have the given mean.
fn capped_factor(values: &[f64], mean: f64) -> Result<f64, String> {
    let mut sorted: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
    sorted.sort_by(|one, other| other.total_cmp(one));
    let target = mean * sorted.len() as f64;
    let mut uncapped: f64 = sorted.iter().sum();
    for (capped, &largest) in sorted.iter().enumerate().take_while(|&(_, &value)| value > 0.0) {
        let factor = (target - capped as f64) / uncapped;
        if factor > 0.0 && factor * largest <= 1.0 + 1e-12 {
            return Ok(factor);
        }
        uncapped -= largest;
    }
    Err(format!("cannot reach a capacity factor of {mean} with no value above 1"))
}
