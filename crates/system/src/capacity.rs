//! How much of an asset stands, and how much more may be built.

use std::ops::RangeInclusive;

use super::{Installed, Year, Yearly};

/// In MW; for a store's energy, in MWh.
#[derive(Clone, Debug, Default)]
pub struct Capacity {
    /// May be infinite, and then nothing can be built.
    pub existing: f64,
    /// The first year with the existing capacity.
    pub commission_year: Option<i32>,
    /// The first year without it.
    pub retire_year: Option<i32>,
    /// Parts of the existing capacity that close earlier: the first year without, and how much.
    /// A negative amount comes into service then.
    pub closures: Vec<(i32, f64)>,
    /// Whether a plan may close existing capacity before its time, for good.
    pub can_retire: bool,
    /// Per year, on existing and new capacity alike. Zero if `existing` is infinite.
    pub fixed_cost: Yearly,
    /// The capacity payment that the owner gets, likewise.
    pub payment: Yearly,
    pub expansion: Option<Expansion>,
    /// The group that owns it, for results.
    pub investor: Option<String>,
}

/// A build keeps the `annual_cost`, `capex` and `lifetime_years` of its own year for all its life.
/// The other values are those of the year of operation.
#[derive(Clone, Debug)]
pub struct Expansion {
    /// Floor on the total, in each year in which a build can be alive.
    pub min: Yearly,
    /// Ceiling on the total; at least `existing`. May be infinite, but not under choice.
    pub max: Yearly,
    /// Builds come in whole multiples of this.
    pub unit: Option<f64>,
    /// A: the annual cost plus the annuity of `capex`.
    pub annual_cost: Yearly,
    /// The outlay that counts against a capital budget. Its annuity is already in `annual_cost`.
    pub capex: Yearly,
    /// A build of year y′ is alive while y − y′ is less than this. May be infinite.
    pub lifetime_years: Yearly,
    /// The model years in which it can be built.
    pub build_years: RangeInclusive<i32>,
    pub heterogeneity: Yearly,
    /// μ: what investors value a new MW at each year, beyond its profit.
    pub mean_preference: Yearly,
}

impl Default for Expansion {
    fn default() -> Self {
        Self {
            min: Yearly::default(),
            max: f64::INFINITY.into(),
            unit: None,
            annual_cost: Yearly::default(),
            capex: Yearly::default(),
            lifetime_years: f64::INFINITY.into(),
            build_years: i32::MIN..=i32::MAX,
            heterogeneity: Yearly::default(),
            mean_preference: Yearly::default(),
        }
    }
}

impl Capacity {
    /// Capacity that stands in every year and cannot grow.
    pub fn fixed(existing: f64) -> Self {
        Self { existing, ..Self::default() }
    }

    /// Whether `year` lies between the existing capacity's commissioning and its retirement.
    pub fn in_service(&self, year: i32) -> bool {
        self.commission_year.is_none_or(|first| first <= year)
            && self.retire_year.is_none_or(|end| year < end)
    }

    pub fn existing_in(&self, year: i32) -> f64 {
        if !self.in_service(year) {
            return 0.0;
        }
        let closed = self.closures.iter().filter(|&&(from, _)| from <= year);
        (self.existing - closed.map(|&(_, amount)| amount).sum::<f64>()).max(0.0)
    }

    /// Whether it takes part in `year`, and can be above 0 then.
    pub fn can_stand(&self, years: &[Year], year: i32) -> bool {
        self.is_active(years, year) && self.ceiling_in(year) > 0.0
    }

    /// The most that can stand in a year.
    pub fn ceiling_in(&self, year: i32) -> f64 {
        self.expansion.as_ref().map_or(self.existing_in(year), |it| it.max.at(year))
    }

    /// The existing capacity that is new since the model year before.
    pub fn commissioned(&self, years: &[Year], year: usize) -> f64 {
        let before =
            year.checked_sub(1).map_or(0.0, |before| self.existing_in(years[before].label));
        (self.existing_in(years[year].label) - before).max(0.0)
    }

    /// The existing capacity that a plan keeps in a year, given what it has in each up to then.
    pub fn kept(&self, years: &[Year], year: usize, plan: impl Fn(usize) -> Installed) -> f64 {
        let (existing, total) = (self.existing_in(years[year].label), plan(year).total);
        match self.can_retire {
            true => {
                (total - self.new_in(years, year, total, |it| plan(it).built)).clamp(0.0, existing)
            }
            false => existing,
        }
    }

    /// What a plan closes in a year, of what could have stayed.
    pub fn retired(&self, years: &[Year], year: usize, plan: impl Fn(usize) -> Installed) -> f64 {
        if !self.can_retire {
            return 0.0;
        }
        let before = year.checked_sub(1).map_or(0.0, |before| self.kept(years, before, &plan));
        let most = self.existing_in(years[year].label).min(before + self.commissioned(years, year));
        (most - self.kept(years, year, plan)).max(0.0)
    }

    /// Whether the asset takes part in `year` at all: a build can be alive then or, failing that,
    /// its existing capacity is in service.
    pub fn is_active(&self, years: &[Year], year: i32) -> bool {
        match &self.expansion {
            Some(expansion) => {
                self.existing_in(year) > 0.0
                    || years.iter().any(|built| expansion.is_alive(built.label, year))
            }
            None => self.in_service(year),
        }
    }
}

impl Expansion {
    /// Whether it can be built in `built` and is then still there in `year`.
    pub fn is_alive(&self, built: i32, year: i32) -> bool {
        self.build_years.contains(&built)
            && built <= year
            && f64::from(year - built) < self.lifetime_years.at(built)
    }
}
