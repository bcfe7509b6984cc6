//! Everything that `summary.json` holds.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::dispatched::Dispatched;
use super::figures::Figures;
use super::indicators;
use super::provenance::Provenance;
use super::verify::Verification;
use crate::error::{Error, Fault};
use crate::input::Loaded;
use crate::system::{Attempt, Method, Outcome, Proof, Status, relative_gap};

pub const FILE: &str = "summary.json";
pub const FORMAT: u32 = 1;
pub const PROGRAM: &str = "gridplan";
pub const VERSION: &str = env!("CARGO_PKG_VERSION");

/// By how much of the gross costs two ways of adding them up may differ.
pub const ROUNDING: f64 = 1e-7;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Summary {
    format: u32,
    program: String,
    pub version: String,
    pub name: String,
    /// On the data. `None` in a result from before there were notes and carriers.
    #[serde(default)]
    pub note: Option<String>,
    pub status: Status,
    pub reasons: Vec<String>,
    pub warnings: Vec<String>,
    pub method: Method,
    solver: String,
    iterations: usize,
    #[serde(default)]
    pub attempts: Vec<Attempt>,
    /// For `solver.log`.
    #[serde(skip)]
    pub log: Arc<str>,
    /// The check that the plan passed when it was solved, for its report.
    #[serde(skip)]
    pub check: Option<Verification>,
    /// Spent solving.
    pub seconds: f64,
    pub currency: String,
    pub objective: Option<f64>,
    pub bound: Option<f64>,
    pub gap: Option<f64>,
    /// What the gap is a share of, if the objective is nearer to zero than this.
    #[serde(default = "former_gap_floor")]
    pub gap_floor: f64,
    pub target_gap: Option<f64>,
    /// `None` in a result from before there were duals.
    #[serde(default)]
    pub proof: Option<Proof>,
    pub has_whole_numbers: bool,
    pub has_hourly_tables: bool,
    #[serde(flatten)]
    pub figures: Figures,
    /// Only in a result of `dispatch`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dispatch: Option<Dispatched>,
    pub input: Provenance,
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
            note: Some(system.note.clone()),
            status: outcome.status,
            reasons: outcome.reasons.clone(),
            warnings: [&loaded.warnings[..], &outcome.warnings].concat(),
            method: outcome.method,
            solver: outcome.solver.clone(),
            iterations: outcome.iterations,
            attempts: outcome.attempts.clone(),
            log: outcome.log.as_str().into(),
            check: None,
            seconds,
            currency: system.economics.currency.clone(),
            objective: None,
            bound: None,
            gap: None,
            gap_floor: outcome.plan.as_ref().map_or(0.0, |plan| plan.gap_floor),
            target_gap: asked_gap,
            proof: Some(outcome.plan.as_ref().map_or(Proof::None, |plan| plan.proof)),
            has_whole_numbers: false,
            has_hourly_tables: false,
            figures: Figures::default(),
            dispatch: None,
            input: Provenance::of(loaded)?,
        };
        let Some(plan) = &outcome.plan else { return Ok(summary) };
        summary.figures = Figures::of(system, plan);
        let (objective, gross) = summary.figures.net_and_gross_cost();
        let agrees = (objective - plan.objective).abs() <= ROUNDING * gross.max(plan.gap_floor);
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
        summary.gap = bound.map(|bound| relative_gap(objective, bound, plan.gap_floor));
        summary.has_whole_numbers = plan.has_whole_numbers;
        summary.target_gap = asked_gap.or(Some(summary.default_gap()));
        let noise = summary.figures.noise_mw;
        summary.warnings.extend(indicators::simultaneous_storage(system, plan, noise));
        summary.warnings.extend(super::operation::warnings(
            system,
            plan,
            &summary.figures.years,
            noise,
        ));
        summary.warnings.extend(indicators::unnamed_carriers(system));
        Ok(summary)
    }

    /// A dispatch in windows, or with priced policies, can end well without being least-cost.
    pub fn claims_optimum(&self) -> bool {
        let is_whole = |it: &Dispatched| !it.prices_policies && it.window_hours.is_none();
        self.status == Status::Optimal && self.dispatch.as_ref().is_none_or(is_whole)
    }

    /// To follow the result's name.
    pub fn age_warning(&self) -> Option<&'static str> {
        (self.objective.is_some() && !self.figures.has_carriers()).then_some(
            "is from before buses had carriers, so all of its buses count as electricity, and its \
             stores' MWh and its costs by region are not known; run it again for those",
        )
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
        check_format(&bytes).map_err(|fault| fault.in_file(&file))?;
        let summary: Self = serde_json::from_slice(&bytes).map_err(|error| {
            let writer = Stamp::of(&bytes).and_then(|stamp| stamp.version);
            let hint = writer
                .filter(|version| version != VERSION)
                .map(|version| format!("; {PROGRAM} {version} wrote it, and this is {VERSION}"));
            fault(format!("not the summary of a result: {error}{}", hint.unwrap_or_default()))
        })?;
        if summary.format != FORMAT {
            let message =
                format!("format {} is unknown; this version reads {FORMAT}", summary.format);
            return Err(fault(message).into());
        }
        Ok(summary)
    }
}

/// That of results which state none.
fn former_gap_floor() -> f64 {
    1.0
}

/// The keys by which a stored JSON file of any format says what wrote it.
#[derive(Deserialize)]
struct Stamp {
    format: f64,
    program: Option<String>,
    version: Option<String>,
}

impl Stamp {
    /// `None` for another program's file.
    fn of(json: &[u8]) -> Option<Self> {
        let stamp = serde_json::from_slice(json).ok();
        stamp.filter(|it: &Self| it.program.as_ref().is_none_or(|program| program == PROGRAM))
    }
}

/// Refuses a JSON file of a newer format, whatever else it holds. One that is absent passes.
pub fn refuse_newer(file: &Path) -> Result<(), Fault> {
    check_format(&std::fs::read(file).unwrap_or_default()).map_err(|fault| fault.in_file(file))
}

fn check_format(json: &[u8]) -> Result<(), Fault> {
    match Stamp::of(json) {
        Some(Stamp { format, .. }) if format > FORMAT.into() => Err(Fault::new(format!(
            "has format {format}, so a newer {PROGRAM} wrote it; version {VERSION} reads format \
             {FORMAT}, so upgrade {PROGRAM}"
        ))),
        _ => Ok(()),
    }
}
