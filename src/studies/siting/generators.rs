//! The sites as candidates for `gridplan run`.

use std::collections::BTreeMap;

use super::region::Region;
use super::survey::Site;
use super::technology::{Farm, Technology};
use crate::error::Error;
use crate::input::native::profile;
use crate::input::profiles::{Profiles, Reference, Steps};
use crate::input::readings::Readout;
use crate::input::study::StudyFile;
use crate::output::csv::Cell;
use crate::output::folder::Draft;
use crate::system::Bounds;

pub const TABLE: &str = "generators.csv";
pub const PROFILES: &str = "site_profiles.parquet";

const HEADER: [&str; 12] = [
    "name",
    "bus",
    "technology",
    "profile",
    "max_mw",
    "unit_mw",
    "capex_per_mw",
    "lifetime_years",
    "interest_rate",
    "fixed_cost_per_mw",
    "variable_cost_per_mwh",
    "heterogeneity",
];

pub struct Generators {
    form: Form,
    bus: String,
    /// The hourly pattern of all sites' output. Without one that is flat.
    pattern: Option<Pattern>,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    WholeSites,
    DivisibleSites,
    Region,
}

struct Pattern {
    timestamps: Vec<i64>,
    shares: Vec<f64>,
}

impl Generators {
    pub fn read(file: &StudyFile) -> Self {
        let entry = file.get("generators");
        let is_whole = entry.get("whole_sites").flag();
        let form = match entry.get("form").word() {
            Some("region") => Form::Region,
            _ if is_whole => Form::WholeSites,
            _ => Form::DivisibleSites,
        };
        let bus = entry.get("bus").text().unwrap_or_default();
        Self { form, bus, pattern: Pattern::read(file) }
    }

    /// What the user should know before running them.
    pub fn warning(&self, sites: &[Site]) -> Option<String> {
        let best =
            sites.iter().flat_map(|site| &site.farm).map(Farm::capacity_factor).reduce(f64::max)?;
        let Some(Pattern { shares, .. }) = &self.pattern else {
            return Some(format!(
                "{TABLE} has the same output in every hour; for hourly output, set generators.profile"
            ));
        };
        let most = shares.iter().filter(|&&share| share > 0.0).count() as f64 / shares.len() as f64;
        (best > most).then(|| {
            format!(
                "generators.profile has output in too few hours for a capacity factor of {best:.3}; \
                 in {TABLE} no site exceeds {most:.3}"
            )
        })
    }

    pub fn write(
        &self,
        draft: &Draft,
        technology: &Technology,
        sites: &[Site],
        region: Option<&Region>,
    ) -> Result<(), Error> {
        let farms: Vec<(&str, &Farm)> = match self.form {
            Form::Region => region.iter().map(|it| (technology.name.as_str(), &it.total)).collect(),
            _ => {
                sites.iter().filter_map(|it| Some((it.name.as_str(), it.farm.as_ref()?))).collect()
            }
        };
        // Sites share a profile if their capacity factors agree to three decimals.
        let decimals = if self.form == Form::Region { 6 } else { 3 };
        let rounded = |farm: &Farm| format!("{:.decimals$}", farm.capacity_factor());
        let column = |farm: &Farm| format!("mean_{}", rounded(farm));
        let costs = &technology.costs;
        let row = |&(name, farm): &(&str, &Farm)| -> [Cell; 12] {
            [
                name.into(),
                self.bus.as_str().into(),
                technology.name.as_str().into(),
                match self.pattern {
                    Some(_) => format!("site_profiles/{}", column(farm)).as_str().into(),
                    None => farm.capacity_factor().into(),
                },
                farm.capacity_mw.into(),
                (self.form == Form::WholeSites).then_some(farm.capacity_mw).into(),
                (farm.capex() / farm.capacity_mw).into(),
                costs.lifetime_years.into(),
                costs.interest_rate.into(),
                costs.fixed_cost_per_mw.into(),
                costs.variable_cost_per_mwh.into(),
                region.filter(|_| self.form == Form::Region).map(|it| it.heterogeneity).into(),
            ]
        };
        draft.csv(TABLE, &HEADER, farms.iter().map(row))?;

        let Some(pattern) = &self.pattern else { return Ok(()) };
        let means: BTreeMap<String, f64> = farms
            .iter()
            .filter_map(|(_, farm)| Some((column(farm), rounded(farm).parse().ok()?)))
            .collect();
        let readout = |(name, mean)| Readout { name, unit: None, values: pattern.with_mean(mean) };
        let columns: Vec<Readout> = means.into_iter().map(readout).collect();
        draft.file(PROFILES, |file| profile::write(file, &pattern.timestamps, &columns))
    }
}

impl Pattern {
    fn read(file: &StudyFile) -> Option<Self> {
        let [folder, entry] = ["profiles", "profile"].map(|key| file.get("generators").get(key));
        if !folder.is_given() && !entry.is_given() {
            return None;
        }
        let (folder, entry) = (folder.required().path(), entry.required());
        let reference = Reference::parse(&entry.text()?).ok_or("must be FILE/COLUMN".to_owned());
        let reference = entry.keep(reference)?;
        let wanted = std::iter::once(&reference);
        let mut profiles = Profiles::read(
            &Default::default(),
            &folder?,
            wanted,
            Steps::AsInFiles,
            file.dialect,
            &mut file.faults(),
        );
        if let Some(message) = profiles.lacks(&reference) {
            entry.fail(message());
        }
        let series = profiles.series(&reference, Bounds::Share, &mut file.faults())?;
        file.record(profiles.sources);
        let shares = (0..profiles.timestamps.len()).map(|step| series.at(step)).collect();
        Some(Self { timestamps: profiles.timestamps, shares })
    }

    /// Scaled, and cut off at 1. The mean is concave and piecewise linear in the scale, so Newton's
    /// method climbs to it exactly.
    fn with_mean(&self, mean: f64) -> Vec<f64> {
        let mut scale = 0.0;
        loop {
            let full = self.shares.iter().filter(|&share| share * scale >= 1.0).count();
            let rest: f64 = self.shares.iter().filter(|&share| share * scale < 1.0).sum();
            let next = (mean * self.shares.len() as f64 - full as f64) / rest;
            if rest == 0.0 || next <= scale {
                return self.shares.iter().map(|share| (share * scale).min(1.0)).collect();
            }
            scale = next;
        }
    }
}
