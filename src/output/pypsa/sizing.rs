//! A capacity as PyPSA components, each of one size for all its years.

use std::ops::Range;

use crate::system::{Capacity, Expansion, Sense, Year, Yearly};

/// An asset's capacity is the sum of its parts'.
#[derive(Default)]
pub struct Sizing {
    pub parts: Vec<Part>,
    /// Limits on the sum of the extendable parts in a year that has several.
    pub limits: Vec<(usize, Sense, f64)>,
    /// The present value of what the parts' capital costs leave out.
    pub constant_cost: f64,
    /// Whether it may close early, and the parts cannot say so.
    pub cannot_close: bool,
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

impl Part {
    pub fn ceiling(&self) -> f64 {
        self.extension.map_or(self.existing, |extension| extension.max)
    }
}

impl Sizing {
    pub fn new(capacity: &Capacity, years: &[Year]) -> Self {
        // The costs come from `cost_in`, the years of service from `existing_in`; groups are for results.
        let Capacity {
            expansion,
            can_retire,
            existing: _,
            commission_year: _,
            retire_year: _,
            closures: _,
            fixed_cost: _,
            payment: _,
            investor: _,
        } = capacity;
        if *can_retire {
            return Self::closing(capacity, years);
        }
        let mut sizing = Self { parts: existing_parts(capacity, years), ..Self::default() };
        for (index, year) in years.iter().enumerate().filter(|_| capacity.existing.is_finite()) {
            let upkeep = capacity.cost_in(years, index).upkeep();
            sizing.constant_cost += year.weight * upkeep * capacity.existing_in(year.label);
        }
        if let Some(expansion) = expansion {
            sizing.add_vintages(capacity, expansion, years);
            sizing.merge(years);
        }
        if let [only] = &mut sizing.parts[..] {
            only.suffix.clear();
        }
        sizing
    }

    /// Existing capacity that may close: one part for each year that can be its last, whose size is
    /// chosen at its fixed cost.
    fn closing(capacity: &Capacity, years: &[Year]) -> Self {
        let existing = |year: usize| capacity.existing_in(years[year].label);
        let standing: Vec<usize> = (0..years.len()).filter(|&year| existing(year) > 0.0).collect();
        let grows = standing.iter().skip(1).any(|&year| capacity.commissioned(years, year) > 0.0);
        let mut sizing =
            Self { cannot_close: grows || capacity.expansion.is_some(), ..Self::default() };
        for (position, &last) in standing.iter().enumerate() {
            let life = standing[0]..last + 1;
            let cost = mean(years, &life, |year| capacity.cost_in(years, year).upkeep());
            let extension = Some(Extension { min: 0.0, max: existing(last), unit: None, cost });
            let suffix = format!(" kept to {}", years[last].label);
            sizing.parts.push(Part { suffix, years: life, existing: 0.0, extension });
            if position + 1 < standing.len() {
                sizing.limits.push((last, Sense::AtMost, existing(last)));
            }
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

    /// Lets no more than `most` be built in a year.
    pub fn limit_build(&mut self, year: usize, most: f64) {
        for part in self.parts.iter_mut().filter(|part| part.years.start == year) {
            let Some(extension) = &mut part.extension else { continue };
            extension.max = extension.max.min(part.existing + most);
        }
    }

    pub fn is_extendable(&self) -> bool {
        self.parts.iter().any(|part| part.extension.is_some())
    }

    fn add_vintages(&mut self, capacity: &Capacity, expansion: &Expansion, years: &[Year]) {
        // Only a capital budget needs the capex, and only the choice model the last two.
        let Expansion {
            min,
            max,
            unit,
            annual_cost: _,
            lifetime_years: _,
            build_years: _,
            capex: _,
            heterogeneity: _,
            mean_preference: _,
        } = expansion;
        let alive =
            |built: usize, year: usize| expansion.is_alive(years[built].label, years[year].label);
        let vintages = |year: usize| (0..=year).filter(|&built| alive(built, year)).count();
        let room = |year: usize| {
            let label = years[year].label;
            let beyond_existing =
                |total: &Yearly| (total.at(label) - capacity.existing_in(label)).max(0.0);
            (beyond_existing(min), beyond_existing(max))
        };
        for built in (0..years.len()).filter(|&built| alive(built, built)) {
            let life =
                built..built + (built..years.len()).filter(|&year| alive(built, year)).count();
            let alone = life.clone().filter(|&year| vintages(year) == 1);
            let extension = Some(Extension {
                min: alone.map(|year| room(year).0).fold(0.0, f64::max),
                max: life.clone().map(|year| room(year).1).fold(f64::INFINITY, f64::min),
                unit: *unit,
                cost: mean(years, &life, |year| {
                    capacity.cost_in(years, year).of_vintage(built).unwrap_or(0.0)
                }),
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

/// The one annual cost that has the same present value over some years.
fn mean(years: &[Year], over: &Range<usize>, cost: impl Fn(usize) -> f64) -> f64 {
    let (first, weight) =
        (cost(over.start), over.clone().map(|year| years[year].weight).sum::<f64>());
    first + over.clone().map(|year| years[year].weight * (cost(year) - first)).sum::<f64>() / weight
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
