//! Everything that `summary.json` holds.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub use super::accounts::AssetClass;
use super::accounts::{CostKind, Ledger};
use super::energy::{self, Region, Transport};
use super::indicators::{self, Strain};
use super::policies::{PolicyFigures, policy_figures};
use crate::error::{Error, Fault};
use crate::input::Loaded;
use crate::system::{AssetId, Method, Outcome, Plan, Status, System, relative_gap};

pub const FILE: &str = "summary.json";
pub const FORMAT: u32 = 1;
pub const PROGRAM: &str = "gridplan";
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// By how much of the gross costs two ways of adding them up may differ.
pub const ROUNDING: f64 = 1e-7;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    pub format: u32,
    pub program: String,
    pub version: String,
    pub name: String,
    pub status: Status,
    pub reasons: Vec<String>,
    pub warnings: Vec<String>,
    pub method: Method,
    pub solver: String,
    pub iterations: usize,
    /// Spent solving.
    pub seconds: f64,
    pub currency: String,
    pub objective: Option<f64>,
    pub bound: Option<f64>,
    pub gap: Option<f64>,
    pub target_gap: Option<f64>,
    pub has_whole_numbers: bool,
    pub has_hourly_tables: bool,
    #[serde(flatten)]
    pub figures: Figures,
    pub input: Provenance,
}

/// What follows from the plan alone. Empty where there is no plan.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Figures {
    /// Present values that add up to the objective.
    pub costs: Option<BTreeMap<CostKind, f64>>,
    pub indicators: Option<Indicators>,
    pub policies: Vec<PolicyFigures>,
    /// The most that can stand, by technology and bus. `None` is unlimited.
    pub potential_mw: IndexMap<String, IndexMap<String, Option<f64>>>,
    pub years: Vec<YearFigures>,
}

/// Over the whole horizon: each model year counts for the calendar years that it stands for.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Indicators {
    /// The objective without the entropy term.
    pub discounted_cost: f64,
    pub cost_by_asset_class: BTreeMap<AssetClass, f64>,
    pub cost_share_by_asset_class: BTreeMap<AssetClass, f64>,
    pub emissions_t: f64,
    pub unmet_load_mwh: f64,
    pub hours_with_unmet_load: f64,
    pub hours_with_lines_at_limit: f64,
    pub hours_with_links_at_limit: f64,
}

/// For one calendar year, in its own money.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct YearFigures {
    pub year: i32,
    pub calendar_years: f64,
    pub present_value_weight: f64,
    pub costs: BTreeMap<CostKind, f64>,
    pub cost_by_asset_class: BTreeMap<AssetClass, f64>,
    pub emissions_t: f64,
    pub peak_demand_mw: f64,
    pub hours_with_unmet_load: f64,
    pub hours_with_lines_at_limit: f64,
    pub hours_with_links_at_limit: f64,
    /// By technology, lines and links included. `None` is unlimited.
    pub installed_mw: IndexMap<String, Option<f64>>,
    pub regions: Vec<Region>,
    pub transport: Vec<Transport>,
}

/// What was run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Provenance {
    pub path: PathBuf,
    /// The same path as seen from the result folder, for when both have moved.
    pub relative_path: Option<PathBuf>,
    pub overrides: Vec<String>,
    pub files: Vec<InputFile>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct InputFile {
    /// As seen from the folder that holds the input.
    pub path: PathBuf,
    pub sha256: String,
}

impl Summary {
    /// Fails if the plan's costs do not add up to the objective that the solver claims.
    pub fn new(
        loaded: &Loaded,
        outcome: &Outcome,
        asked_gap: Option<f64>,
        seconds: f64,
    ) -> Result<Self, Error> {
        let system = &loaded.system;
        let mut summary = Self {
            format: FORMAT,
            program: PROGRAM.to_owned(),
            version: VERSION.to_owned(),
            name: system.name.clone(),
            status: outcome.status,
            reasons: outcome.reasons.clone(),
            warnings: loaded.warnings.clone(),
            method: outcome.method,
            solver: outcome.solver.clone(),
            iterations: outcome.iterations,
            seconds,
            currency: system.economics.currency.clone(),
            objective: None,
            bound: None,
            gap: None,
            target_gap: asked_gap,
            has_whole_numbers: false,
            has_hourly_tables: false,
            figures: Figures::default(),
            input: Provenance::of(loaded)?,
        };
        let Some(plan) = &outcome.plan else { return Ok(summary) };
        let noise = indicators::power_noise(system, plan);
        summary.figures = Figures::of(system, plan, noise);
        let (objective, gross) = summary.figures.net_and_gross_cost();
        let agrees = (objective - plan.objective).abs() <= ROUNDING * gross.max(10.0);
        if !agrees {
            return Err(Error::Solver(format!(
                "internal error: the plan's costs add up to {objective}, but the solver's \
                 objective is {}; no result was written",
                plan.objective
            )));
        }
        let bound = plan.bound.is_finite().then(|| plan.bound.min(objective));
        summary.objective = Some(objective);
        summary.bound = bound;
        summary.gap = bound.map(|bound| relative_gap(objective, bound));
        summary.has_whole_numbers = plan.has_whole_numbers;
        summary.target_gap = asked_gap.or(Some(summary.default_gap()));
        summary.warnings.extend(indicators::simultaneous_storage(system, plan, noise));
        Ok(summary)
    }

    pub fn default_gap(&self) -> f64 {
        if self.has_whole_numbers { 1e-4 } else { 1e-6 }
    }

    /// Reads the summary of a result folder.
    pub fn read(folder: &Path) -> Result<Self, Error> {
        let file = folder.join(FILE);
        let fault = |message: String| Fault::new(message).in_file(&file);
        let bytes = std::fs::read(&file)
            .map_err(|error| fault(format!("{error}; give a folder that `run` wrote")))?;
        let summary: Self = serde_json::from_slice(&bytes)
            .map_err(|error| fault(format!("not the summary of a result: {error}")))?;
        if summary.format != FORMAT {
            let message =
                format!("format {} is unknown; this version reads {FORMAT}", summary.format);
            return Err(fault(message).into());
        }
        Ok(summary)
    }
}

impl Figures {
    pub fn of(system: &System, plan: &Plan, noise: f64) -> Self {
        let years: Vec<YearFigures> = (0..plan.years.len())
            .into_par_iter()
            .map(|year| YearFigures::of(system, plan, year, noise))
            .collect();
        let mut costs: BTreeMap<CostKind, f64> = CostKind::ALL.map(|kind| (kind, 0.0)).into();
        costs.insert(CostKind::Constant, system.economics.constant_cost);
        for year in &years {
            add_scaled(&mut costs, &year.costs, year.present_value_weight);
        }
        Self {
            indicators: Some(Indicators::of(&costs, &years)),
            costs: Some(costs),
            policies: policy_figures(system, plan),
            potential_mw: potentials(system),
            years,
        }
    }

    /// The sum of the costs, and the sum of their sizes.
    pub fn net_and_gross_cost(&self) -> (f64, f64) {
        let costs = self.costs.iter().flat_map(BTreeMap::values);
        costs.fold((0.0, 0.0), |(net, gross), cost| (net + cost, gross + cost.abs()))
    }
}

fn add_scaled<K: Ord + Copy>(totals: &mut BTreeMap<K, f64>, part: &BTreeMap<K, f64>, scale: f64) {
    part.iter().for_each(|(&key, value)| *totals.entry(key).or_default() += scale * value);
}

/// The ceilings of each technology by bus, for technologies that have a finite one to build to.
fn potentials(system: &System) -> IndexMap<String, IndexMap<String, Option<f64>>> {
    let last_year = system.timeline.years.last().map_or(0, |year| year.label);
    let mut potentials: IndexMap<String, IndexMap<_, _>> = IndexMap::new();
    let mut limited = Vec::new();
    let is_plant = |id: &AssetId| matches!(id, AssetId::Generator(_) | AssetId::Storage(_));
    for asset in system.asset_ids().filter(is_plant).map(|id| system.asset(id)) {
        let ceiling = asset.capacity.expansion.as_ref().map(|expansion| expansion.max);
        if ceiling.is_some_and(f64::is_finite) && !limited.contains(&asset.technology) {
            limited.push(asset.technology);
        }
        let by_bus = potentials.entry(asset.technology.to_owned()).or_default();
        let ceiling = ceiling.unwrap_or(asset.capacity.existing_in(last_year));
        energy::add_capacity(by_bus, &system.buses[asset.bus.0].name, ceiling);
    }
    potentials.retain(|technology, _| limited.contains(&technology.as_str()));
    potentials
}

impl Indicators {
    fn of(costs: &BTreeMap<CostKind, f64>, years: &[YearFigures]) -> Self {
        let mut by_class = BTreeMap::new();
        for year in years {
            add_scaled(&mut by_class, &year.cost_by_asset_class, year.present_value_weight);
        }
        let total: f64 = by_class.values().sum();
        let shares = by_class.iter().map(|(&class, cost)| (class, cost / total));
        let over_horizon = |of: fn(&YearFigures) -> f64| -> f64 {
            years.iter().map(|year| year.calendar_years * of(year)).sum()
        };
        let money = costs.iter().filter(|(kind, _)| **kind != CostKind::Entropy);
        Self {
            discounted_cost: money.map(|(_, cost)| cost).sum(),
            cost_share_by_asset_class: shares.filter(|(_, share)| share.is_finite()).collect(),
            cost_by_asset_class: by_class,
            emissions_t: over_horizon(|year| year.emissions_t),
            unmet_load_mwh: over_horizon(|year| year.regions.iter().map(|bus| bus.shed_mwh).sum()),
            hours_with_unmet_load: over_horizon(|year| year.hours_with_unmet_load),
            hours_with_lines_at_limit: over_horizon(|year| year.hours_with_lines_at_limit),
            hours_with_links_at_limit: over_horizon(|year| year.hours_with_links_at_limit),
        }
    }
}

impl YearFigures {
    fn of(system: &System, plan: &Plan, index: usize, noise: f64) -> Self {
        let year = &system.timeline.years[index];
        let ledger = Ledger::of_year(system, plan, index);
        let strain = Strain::of_year(system, plan, index, noise);
        let mut installed_mw = IndexMap::new();
        for (&id, installed) in &plan.years[index].capacities {
            if !matches!(id, AssetId::StorageEnergy(_)) {
                let technology = system.asset(id).technology;
                energy::add_capacity(&mut installed_mw, technology, installed.total);
            }
        }
        Self {
            year: year.label,
            calendar_years: year.length,
            present_value_weight: year.weight,
            costs: ledger.by_kind,
            cost_by_asset_class: ledger.by_class,
            // An empty sum is minus zero.
            emissions_t: energy::emissions(system, plan, index) + 0.0,
            peak_demand_mw: energy::peak_demand(system, index) + 0.0,
            hours_with_unmet_load: strain.unmet_load,
            hours_with_lines_at_limit: strain.lines_at_limit,
            hours_with_links_at_limit: strain.links_at_limit,
            installed_mw,
            regions: energy::regions(system, plan, index),
            transport: energy::transport(system, plan, index),
        }
    }
}

impl Provenance {
    pub fn of(loaded: &Loaded) -> Result<Self, Error> {
        let path = resolve(&loaded.input)?;
        let home = path.parent().unwrap_or(&path);
        let files = loaded.sources.iter().map(|source| {
            let path = relative_path(home, &resolve(&source.path)?);
            Ok(InputFile { path, sha256: source.sha256.clone() })
        });
        let mut files: Vec<InputFile> = files.collect::<Result<_, Error>>()?;
        files.sort_by(|a, b| a.path.cmp(&b.path));
        files.dedup();
        Ok(Self { path, relative_path: None, overrides: loaded.overrides.clone(), files })
    }
}

/// The absolute path. A linked file stays a link, since the paths in it start where the link is.
fn resolve(path: &Path) -> Result<PathBuf, Error> {
    let resolved = match (path.parent(), path.file_name()) {
        (Some(parent), Some(name)) => {
            Path::new(".").join(parent).canonicalize().map(|parent| parent.join(name))
        }
        _ => path.canonicalize(),
    };
    resolved.map_err(|error| Fault::new(error.to_string()).in_file(path).into())
}

/// The way from a folder to a path, both absolute.
pub fn relative_path(folder: &Path, path: &Path) -> PathBuf {
    let shared = folder.components().zip(path.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| std::path::Component::ParentDir);
    up.chain(path.components().skip(shared)).collect()
}

impl Status {
    /// As in `summary.json`.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Limit => "limit",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
        }
    }
}

impl AssetId {
    /// As in the `kind` column of result tables.
    pub(crate) fn kind(self) -> &'static str {
        match self {
            Self::Generator(_) => "generator",
            Self::Storage(_) | Self::StorageEnergy(_) => "storage",
            Self::Line(_) => "line",
            Self::Link(_) => "link",
        }
    }
}
