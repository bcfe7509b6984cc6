//! A capacity as PyPSA components, each of one size for all its years.

use std::ops::Range;

use crate::system::{Capacity, Expansion, Sense, Year};

/// An asset's capacity is the sum of its parts'.
#[derive(Default)]
pub struct Sizing {
    pub parts: Vec<Part>,
    /// Limits on the sum of the extendable parts in a year that has several.
    pub limits: Vec<(usize, Sense, f64)>,
    /// The present value of what the parts' capital costs leave out.
    pub constant_cost: f64,
}

#[derive(Clone)]
pub struct Part {
    /// Tells it from the asset's other parts.
    pub suffix: String,
    /// Indices of the years in which it stands.
    pub years: Range<usize>,
    pub existing: f64,
    pub extension: Option<Extension>,
}

/// The bounds and the annual cost apply to the whole part.
#[derive(Clone, Copy)]
pub struct Extension {
    pub min: f64,
    pub max: f64,
    pub unit: Option<f64>,
    pub cost: f64,
}

impl Sizing {
    pub fn new(capacity: &Capacity, years: &[Year]) -> Self {
        let mut sizing = Self { parts: existing_parts(capacity, years), ..Self::default() };
        if capacity.net_fixed_cost() != 0.0 {
            let upkeep = |year: &Year| year.weight * capacity.existing_in(year.label);
            sizing.constant_cost =
                capacity.net_fixed_cost() * years.iter().map(upkeep).sum::<f64>();
        }
        if let Some(expansion) = &capacity.expansion {
            sizing.add_vintages(capacity, expansion, years);
            sizing.merge(years);
        }
        if let [only] = &mut sizing.parts[..] {
            only.suffix.clear();
        }
        sizing
    }

    /// Whether two parts ever stand at once. That is exact only for operation that scales with size.
    pub fn overlaps(&self) -> bool {
        self.parts.iter().any(|part| self.in_year(part.years.start).count() > 1)
    }

    pub fn in_year(&self, year: usize) -> impl Iterator<Item = &Part> {
        self.parts.iter().filter(move |part| part.years.contains(&year))
    }

    pub fn is_extendable(&self) -> bool {
        self.parts.iter().any(|part| part.extension.is_some())
    }

    fn add_vintages(&mut self, capacity: &Capacity, expansion: &Expansion, years: &[Year]) {
        let alive =
            |built: usize, year: usize| expansion.is_alive(years[built].label, years[year].label);
        let vintages = |year: usize| (0..=year).filter(|&built| alive(built, year)).count();
        let room = |year: usize| {
            let existing = capacity.existing_in(years[year].label);
            ((expansion.min - existing).max(0.0), (expansion.max - existing).max(0.0))
        };
        for built in (0..years.len()).filter(|&built| alive(built, built)) {
            let life =
                built..built + (built..years.len()).filter(|&year| alive(built, year)).count();
            let alone = life.clone().filter(|&year| vintages(year) == 1);
            let extension = Some(Extension {
                min: alone.map(|year| room(year).0).fold(0.0, f64::max),
                max: life.clone().map(|year| room(year).1).fold(f64::INFINITY, f64::min),
                unit: expansion.unit,
                cost: expansion.annual_cost + capacity.net_fixed_cost(),
            });
            let suffix = format!(" built {}", years[built].label);
            self.parts.push(Part { suffix, years: life, existing: 0.0, extension });
        }
        for year in (0..years.len()).filter(|&year| vintages(year) > 1) {
            let (least, most) = room(year);
            self.limits.extend((least > 0.0).then_some((year, Sense::AtLeast, least)));
            self.limits.extend(most.is_finite().then_some((year, Sense::AtMost, most)));
        }
    }

    /// Joins the existing part and the new one if they share their years. PyPSA then charges for
    /// the existing capacity too, and counts modules from zero.
    fn merge(&mut self, years: &[Year]) {
        let [old, Part { years: life, extension: Some(new), .. }] = &mut self.parts[..] else {
            return;
        };
        let fits = new.unit.is_none_or(|unit| (old.existing / unit).fract() == 0.0);
        if old.extension.is_none() && old.years == *life && fits {
            let weight: f64 = years[life.clone()].iter().map(|year| year.weight).sum();
            self.constant_cost -= weight * new.cost * old.existing;
            let (min, max) = (new.min + old.existing, new.max + old.existing);
            old.extension = Some(Extension { min, max, ..*new });
            self.parts.pop();
        }
    }
}

/// One part for each run of years with the same existing capacity.
fn existing_parts(capacity: &Capacity, years: &[Year]) -> Vec<Part> {
    let mut parts: Vec<Part> = Vec::new();
    for (index, year) in years.iter().enumerate() {
        let existing = capacity.existing_in(year.label);
        if existing == 0.0 && (capacity.expansion.is_some() || !capacity.in_service(year.label)) {
            continue;
        }
        match parts.last_mut() {
            Some(last) if last.existing == existing => last.years.end += 1,
            last => {
                let suffix = last.map_or(String::new(), |_| format!(" from {}", year.label));
                parts.push(Part { suffix, years: index..index + 1, existing, extension: None });
            }
        }
    }
    parts
}
