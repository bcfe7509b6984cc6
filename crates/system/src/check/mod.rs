//! The invariants that every system must meet, whichever reader made it.

mod assets;
mod operation;

use crate::*;

/// What a violation is about, by its index in the system's lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Scenario,
    Load(usize),
    Asset(AssetId),
    Policy(usize),
    Reserve(usize),
}

#[derive(Clone, Debug)]
pub struct Violation {
    pub subject: Subject,
    /// The native column or key. For a store's energy, that of its power.
    pub field: &'static str,
    pub message: String,
}

impl System {
    /// Every invariant that does not hold. Indices and the lengths of series are taken on trust.
    pub fn violations(&self) -> Vec<Violation> {
        self.check(false)
    }

    /// The numbers that are allowed, but so large or small that a solver may fail on them.
    pub fn extremes(&self) -> Vec<Violation> {
        self.check(true)
    }

    fn check(&self, is_wary: bool) -> Vec<Violation> {
        let mut check = Check { system: self, subject: Subject::Scenario, found: vec![], is_wary };
        check.scenario();
        for (index, load) in self.loads.iter().enumerate() {
            check.subject = Subject::Load(index);
            check.load(load);
        }
        for id in self.asset_ids() {
            check.subject = Subject::Asset(id);
            check.capacity(self.asset(id).capacity);
            match id {
                AssetId::Generator(index) => check.generator(&self.generators[index]),
                AssetId::Storage(index) => check.storage(&self.storage[index]),
                AssetId::StorageEnergy(_) => {}
                AssetId::Line(index) => check.line(&self.lines[index]),
                AssetId::Link(index) => check.link(&self.links[index]),
            }
        }
        self.potentials.iter().for_each(|potential| check.potential(potential));
        for (index, policy) in self.policies.iter().enumerate() {
            check.subject = Subject::Policy(index);
            check.policy(policy);
        }
        for (index, reserve) in self.reserves.iter().enumerate() {
            check.subject = Subject::Reserve(index);
            check.reserve(reserve);
        }
        check.found
    }
}

struct Check<'a> {
    system: &'a System,
    subject: Subject,
    found: Vec<Violation>,
    is_wary: bool,
}

impl Check<'_> {
    fn fail(&mut self, field: &'static str, message: impl Into<String>) {
        self.found.push(Violation { subject: self.subject, field, message: message.into() });
    }

    fn require(&mut self, holds: bool, field: &'static str, message: &str) {
        if !holds {
            self.fail(field, message);
        }
    }

    fn number(&mut self, field: &'static str, value: f64, bounds: Bounds) {
        if !bounds.admits(value, self.is_wary) {
            self.fail(field, bounds.complaint(value, ""));
        }
    }

    fn yearly(&mut self, field: &'static str, path: &Yearly, bounds: Bounds) {
        if let Some(&(year, value)) =
            path.points().iter().find(|it| !bounds.admits(it.1, self.is_wary))
        {
            let when = in_year(year, &[path]);
            self.fail(field, bounds.complaint(value, &when));
        }
    }

    fn series(&mut self, field: &'static str, series: &Series, bounds: Bounds) {
        if let Some(step) = series.values().position(|value| !bounds.admits(value, self.is_wary)) {
            let (value, when) = (series.at(step), self.when(step, series));
            self.fail(field, bounds.complaint(value, &when));
        }
    }

    fn ordered(&mut self, field: &'static str, low: &Series, high: &Series) {
        if low.max() <= high.min() {
            return;
        }
        let excess = low.zip(high, |low, high| low - high);
        if let Some(step) = excess.values().position(|excess| excess > 0.0) {
            let (low, high, when) = (low.at(step), high.at(step), self.when(step, &excess));
            self.fail(field, format!("is {low}{when}, above the maximum of {high}"));
        }
    }

    fn when(&self, step: usize, series: &Series) -> String {
        let timeline = &self.system.timeline;
        let Some(&start) = timeline.timestamps.get(step) else { return String::new() };
        let has_step = |year: &&Year| year.periods.iter().any(|it| it.rows.contains(&step));
        let year = timeline.years.iter().find(has_step).filter(|_| timeline.has_rows_by_year);
        match (series.as_constant(), year) {
            (Some(_), _) => String::new(),
            (None, None) => format!(" at {}", time_text(start)),
            (None, Some(year)) if !timeline.varies_within_a_year(series) => {
                format!(" in {}", year.label)
            }
            (None, Some(year)) => {
                format!(" at {} of the model year {}", time_text(start), year.label)
            }
        }
    }

    fn scenario(&mut self) {
        let System { economics, timeline, .. } = self.system;
        self.series("economics.co2_price", &economics.co2_price, Bounds::Finite);
        self.number("economics.constant_cost", economics.constant_cost, Bounds::Finite);
        if let Some(value) = &economics.value_of_lost_load {
            self.series("economics.value_of_lost_load", value, Bounds::Finite);
        }
        self.series("time.step_hours", &timeline.step_hours, Bounds::NotNegative);
        for (field, hours) in [
            ("time.cost_hours", &timeline.cost_hours),
            ("time.energy_hours", &timeline.energy_hours),
        ] {
            self.series(field, hours, Bounds::NotNegative);
            self.require(!hours.is_zero(), field, "is 0 in every step; give hours above 0");
        }
        self.require(!self.system.buses.is_empty(), "network", "has no buses");
        let ascends = timeline.years.is_sorted_by(|one, next| one.label < next.label);
        self.require(ascends && !timeline.years.is_empty(), "horizon.years", "must ascend");
        if let Some(risk) = self.system.risk {
            let message = "must be below 1, or it would not matter how the cheaper futures are run; \
                           use 0.99";
            self.require(risk.weight < 1.0, "risk.cvar_weight", message);
            let message = "must be below 1; 0.9 means the dearest tenth of the futures";
            self.require(risk.level < 1.0, "risk.cvar_level", message);
        }
        for year in &timeline.years {
            if year.length > 1e4 {
                let message = format!("is {}; give at most 10,000 years", year.length);
                self.fail("horizon.year_lengths", message);
            }
            self.number("horizon.year_weights", year.weight, Bounds::Positive);
            self.number("horizon.load_factors", year.load_factor, Bounds::NotNegative);
            if year.periods.is_empty() || year.periods.iter().any(|period| period.rows.is_empty()) {
                self.fail("time.periods", format!("year {} has no steps", year.label));
            }
            for period in &year.periods {
                self.number("time.periods", period.weight, Bounds::Positive);
            }
        }
    }

    fn policy(&mut self, policy: &Policy) {
        let message = "a myopic plan cannot meet a limit over several years; give one for each";
        self.require(!self.is_myopic() || policy.years.len() == 1, "over", message);
        let can_shed = self.system.can_shed();
        let message = "no load can go unserved without economics.value_of_lost_load; give one";
        let limits_shedding =
            matches!(policy.measure, Measure::UnservedEnergy | Measure::LossOfLoad);
        self.require(can_shed || !limits_shedding, "kind", message);
        if policy.measure == Measure::LossOfLoad {
            let message = "a loss-of-load probability is a ceiling; give max_probability";
            self.require(policy.sense == Sense::AtMost, "kind", message);
            let message = "a loss-of-load probability holds in each year; drop it";
            self.require(matches!(policy.years[..], [(_, 1.0)]), "over", message);
            let credits = || policy.members.iter().map(|member| member.1);
            let is_firm = credits().count() > 0 && credits().all(|credit| credit > 0.0);
            self.require(is_firm, "technologies", "needs members, each with a firm credit above 0");
        }
        for &(id, _) in policy.members.iter().filter(|_| !policy.measure.limits_investment()) {
            let (AssetId::Storage(index) | AssetId::StorageEnergy(index)) = id else { continue };
            let Storage { name, boundary, .. } = &self.system.storage[index];
            if boundary.reach == Reach::Calendar {
                let message =
                    format!("\"{name}\" is linked through the calendar; give it another reach");
                self.fail("storage_energy", message);
            }
        }
        if policy.measure.is_priced_per_mw() {
            for &(id, _) in &policy.members {
                let asset = self.system.asset(id);
                if asset.capacity.existing.is_infinite() {
                    self.fail("assets", format!("\"{}\" has unlimited capacity", asset.name));
                }
            }
        }
    }

    fn is_myopic(&self) -> bool {
        self.system.foresight == Foresight::Myopic
    }
}

/// Names the year in a message, if it matters.
fn in_year(year: i32, paths: &[&Yearly]) -> String {
    let changes = paths.iter().any(|path| path.as_constant().is_none());
    if changes { format!(" in {year}") } else { String::new() }
}
