//! One row of a PyPSA table: its attributes, with PyPSA's defaults, and the faults found in them.

use std::cell::RefCell;
use std::collections::HashSet;
use std::ops::Range;

use indexmap::IndexMap;

use super::network::{Frame, Network, parse_flag, parse_number};
use crate::error::Fault;
use crate::system::Series;

/// What a number may be.
#[derive(Clone, Copy)]
pub struct Rule(pub fn(f64) -> bool, pub &'static str);

pub const ANY: Rule = Rule(|value| !value.is_nan(), "a number");
pub const FINITE: Rule = Rule(f64::is_finite, "a finite number");
pub const OPTIONAL: Rule = Rule(|value| !value.is_infinite(), "a finite number, or nothing");
pub const AMOUNT: Rule = Rule(|value| value.is_finite() && value >= 0.0, "a finite number from 0");
pub const LIMIT: Rule = Rule(|value| value >= 0.0, "a number from 0, or inf");
pub const POSITIVE: Rule = Rule(|value| value.is_finite() && value > 0.0, "a number above 0");
pub const NOT_ZERO: Rule = Rule(f64::is_normal, "a finite number other than 0");
pub const SHARE: Rule = Rule(|value| (0.0..=1.0).contains(&value), "a number from 0 to 1");
pub const COUNT: Rule =
    Rule(|value| (0.0..1e9).contains(&value) && value.fract() == 0.0, "a whole number from 0");

/// What a blank in a series is read as, and the end of a sentence that says so.
pub type Blank<'a> = (f64, &'a str);

/// PyPSA drops a term that is blank.
pub const DROPPED: Blank = (0.0, "count as 0 as in PyPSA");

/// A relative difference that is only rounding: some steps of single precision, in which PyPSA can
/// save a network, and what its solvers forgive.
pub const NOISE: f64 = 1e-6;
/// Solvers take larger numbers for infinite.
const LARGEST: f64 = 1e19;
/// How many components a warning names.
const NAMED: usize = 3;

impl Rule {
    /// The value as a solver would take it, if that is allowed.
    fn admit(self, value: f64) -> Option<f64> {
        let Self(allows, _) = self;
        let unlimited = (value.abs() > LARGEST).then(|| f64::INFINITY.copysign(value));
        let rounded = Some(value.round() + 0.0).filter(|whole| (whole - value).abs() <= NOISE);
        unlimited.into_iter().chain([value]).chain(rounded).find(|&value| allows(value))
    }
}

/// A network being read. Reading goes on after a fault, so that all are reported at once.
pub struct Reader<'a> {
    pub network: &'a Network,
    /// Those of all scenarios.
    all: &'a [Network],
    pub faults: RefCell<Vec<Fault>>,
    /// Each with the components that it is about.
    warnings: RefCell<IndexMap<String, Vec<String>>>,
}

#[derive(Clone, Copy)]
pub struct Component<'a> {
    reader: &'a Reader<'a>,
    /// That of its scenario.
    network: &'a Network,
    table: &'a Frame<Vec<String>>,
    pub list: &'static str,
    pub row: usize,
    pub name: &'a str,
    /// The first step in which it stands, and the first after. Values outside do not matter.
    steps: (usize, usize),
}

impl<'a> Reader<'a> {
    pub fn new(network: &'a Network, all: &'a [Network]) -> Self {
        Self { network, all, faults: RefCell::default(), warnings: RefCell::default() }
    }

    pub fn rows(&'a self, list: &'static str) -> Vec<Component<'a>> {
        let Some(table) = self.network.tables.get(list) else { return Vec::new() };
        let names = table.columns.values().next().into_iter().flatten().enumerate();
        let (reader, network, steps) = (self, self.network, (0, usize::MAX));
        names
            .map(|(row, name)| Component { reader, network, table, list, row, name, steps })
            .collect()
    }

    /// Checks a list's names and the shapes of its series. False if those cannot be read.
    pub fn check(&'a self, list: &'static str, steps: usize) -> bool {
        let mut names = HashSet::new();
        for component in self.rows(list) {
            // PyPSA-Eur lists the carrier of components that have none.
            if (component.name.is_empty() && list != "carriers") || !names.insert(component.name) {
                component.fault("name", "is blank or occurs twice; give each row its own name");
            }
        }
        let mut is_aligned = true;
        for (attribute, frame) in self.network.series.get(list).into_iter().flatten() {
            if frame.length != steps {
                let length = frame.length;
                let message = format!("{length} rows for {steps} snapshots; give one for each");
                self.faults.borrow_mut().push(frame.origin.fault(None, attribute, message));
                is_aligned = false;
            }
            for name in frame.columns.keys().filter(|name| !names.contains(name.as_str())) {
                let problem = format!("a series of {attribute} names none of the {list}");
                self.warn_of(name, format!("{problem}, and is left out as in PyPSA"));
            }
        }
        for ((_, attribute), curves) in self.network.curves.iter().filter(|it| it.0.0 == list) {
            for name in curves.keys().filter(|name| !names.contains(name.as_str())) {
                let problem = format!("a piecewise {attribute} names none of the {list}");
                self.warn_of(name, format!("{problem}, and is left out"));
            }
        }
        is_aligned
    }

    pub fn warn(&self, warning: String) {
        self.warnings.borrow_mut().entry(warning).or_default();
    }

    fn warn_of(&self, name: &str, warning: String) {
        let mut warnings = self.warnings.borrow_mut();
        let (names, name) = (warnings.entry(warning).or_default(), format!("`{name}`"));
        if names.last() != Some(&name) {
            names.push(name);
        }
    }

    /// One line for each kind.
    pub fn warnings(&self) -> impl Iterator<Item = String> + use<> {
        self.warnings.take().into_iter().map(|(warning, names)| match names.len() {
            0 => warning,
            1..=NAMED => format!("{warning}: {}", names.join(", ")),
            count => format!("{warning}: {} and {} more", names[..NAMED].join(", "), count - NAMED),
        })
    }
}

impl<'a> Component<'a> {
    pub fn during(self, steps: Range<usize>) -> Self {
        Self { steps: (steps.start, steps.end), ..self }
    }

    /// The steps in which it stands.
    pub fn steps(&self) -> Range<usize> {
        self.steps.0..self.steps.1
    }

    pub fn stands_in(&self, step: usize) -> bool {
        self.steps().contains(&step)
    }

    pub fn kind(&self) -> &'static str {
        match self.list {
            "storage_units" => "storage unit",
            "processes" => "process",
            list => list.trim_end_matches('s'),
        }
    }

    /// `p_nom`, `s_nom` or `e_nom`, with a suffix.
    pub fn nominal(&self, suffix: &str) -> String {
        match self.list {
            "lines" | "transformers" => format!("s_nom{suffix}"),
            "stores" => format!("e_nom{suffix}"),
            _ => format!("p_nom{suffix}"),
        }
    }

    pub fn is_extendable(&self) -> bool {
        self.flag(&self.nominal("_extendable"), false)
    }

    /// −1 for a link whose size can only be negative. Its asset has the opposite size.
    pub fn size_sign(&self) -> f64 {
        let is_negative = (self.list == "links" && self.is_extendable())
            && self.number("p_nom_max", f64::INFINITY, ANY) <= 0.0
            && self.number("p_nom_min", 0.0, ANY) < -NOISE;
        if is_negative { -1.0 } else { 1.0 }
    }

    /// Itself as each scenario has it, or alone if there are none.
    pub fn in_scenarios(self) -> impl Iterator<Item = Self> {
        self.reader.all.iter().map(move |network| self.in_network(network))
    }

    pub fn in_scenario_of(self, other: &Self) -> Self {
        self.in_network(other.network)
    }

    fn in_network(self, network: &'a Network) -> Self {
        Self { network, table: &network.tables[self.list], ..self }
    }

    pub fn scenario(&self) -> Option<&'a str> {
        Some(&self.network.future.as_ref()?.name)
    }

    /// Whether it is of the scenario that is being read.
    pub fn is_own(&self) -> bool {
        std::ptr::eq(self.network, self.reader.network)
    }

    /// Whether a static value is not the same in all scenarios.
    pub fn differs(&self, attribute: &str) -> bool {
        self.in_scenarios().any(|other| other.text(attribute) != self.text(attribute))
    }

    /// Whether a value is blank in a series, or infinite, at some time in some scenario.
    pub fn has_gaps(&self, attribute: &str) -> bool {
        self.in_scenarios().any(|it| match it.own_series(attribute) {
            Some((_, series)) => {
                self.steps().map(|step| series.at(step)).any(|it| it.is_nan() || it.abs() > LARGEST)
            }
            None => parse_number(it.text(attribute)).is_some_and(|it| it.abs() > LARGEST),
        })
    }

    pub fn first_port(&self) -> &'static str {
        if ["generators", "storage_units", "stores"].contains(&self.list) { "bus" } else { "bus0" }
    }

    pub fn attributes(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.table.columns.keys().map(String::as_str)
    }

    /// Empty if absent.
    pub fn text(&self, attribute: &str) -> &'a str {
        self.table.columns.get(attribute).map_or("", |column| &column[self.row])
    }

    pub fn text_or(&self, attribute: &str, default: &'a str) -> &'a str {
        Some(self.text(attribute)).filter(|text| !text.is_empty()).unwrap_or(default)
    }

    /// A text for which a blank is a value of its own, and only an absent column the default.
    pub fn word(&self, attribute: &str, default: &'a str) -> &'a str {
        self.table.columns.get(attribute).map_or(default, |column| &column[self.row])
    }

    pub fn flag(&self, attribute: &str, default: bool) -> bool {
        let text = self.text(attribute).trim();
        parse_flag(text).unwrap_or_else(|| {
            if !text.is_empty() {
                self.fault(attribute, format!("is `{text}`; give True or False"));
            }
            default
        })
    }

    /// The default also stands in for a faulty value.
    pub fn number(&self, attribute: &str, default: f64, rule: Rule) -> f64 {
        if self.network.unopened.contains(&(self.list, attribute.to_owned())) {
            self.fault(attribute, "cannot vary in time; remove its series");
        }
        let text = self.text(attribute);
        match parse_number(text) {
            Some(value) if value.is_nan() => default,
            value => value.and_then(|value| rule.admit(value)).unwrap_or_else(|| {
                self.fault(attribute, format!("is `{text}`; give {}", rule.1));
                default
            }),
        }
    }

    pub fn optional(&self, attribute: &str, rule: Rule) -> Option<f64> {
        Some(self.number(attribute, f64::NAN, rule)).filter(|value| !value.is_nan())
    }

    pub fn varies(&self, attribute: &str) -> bool {
        self.own_series(attribute).is_some()
    }

    fn own_series(&self, attribute: &str) -> Option<(&'a Frame<Series>, &'a Series)> {
        let frame = self.network.series.get(self.list)?.get(attribute)?;
        Some((frame, frame.columns.get(self.name)?))
    }

    /// The component's series if it has one, and otherwise its static value.
    pub fn series(&self, attribute: &str, default: f64, rule: Rule) -> Series {
        self.read_series(attribute, default, rule, None)
    }

    /// Likewise, with a value for the blanks of its series, and a warning that says what they mean.
    pub fn filled(&self, attribute: &str, default: f64, rule: Rule, blank: Blank) -> Series {
        let blank = self.has_blanks(attribute).then(|| {
            self.warn(attribute, &format!("has blanks in its series, which {}", blank.1));
            blank.0
        });
        self.read_series(attribute, default, rule, blank)
    }

    fn has_blanks(&self, attribute: &str) -> bool {
        self.own_series(attribute).is_some_and(|(frame, series)| {
            (0..frame.length).any(|step| self.stands_in(step) && series.at(step).is_nan())
        })
    }

    fn read_series(&self, attribute: &str, default: f64, rule: Rule, blank: Option<f64>) -> Series {
        let Some((frame, series)) = self.own_series(attribute) else {
            return self.number(attribute, default, rule).into();
        };
        let Rule(allows, wanted) = rule;
        if series.values().all(|value| allows(value) && value.abs() <= LARGEST) {
            return series.clone();
        }
        let admit = |value: f64| blank.filter(|_| value.is_nan()).or_else(|| rule.admit(value));
        let steps = (0..frame.length).filter(|&step| self.stands_in(step));
        let mut wrong = steps.filter(|&step| admit(series.at(step)).is_none());
        let Some(step) = wrong.next() else {
            return series.map(|value| admit(value).unwrap_or(default));
        };
        let value = series.at(step);
        let value = if value.is_nan() { "blank".into() } else { value.to_string() };
        let others = match wrong.count() {
            0 => String::new(),
            count => format!(", and wrong in {count} more"),
        };
        let message = format!("{attribute} is {value} in snapshot {step}{others}; give {wanted}");
        self.reader.faults.borrow_mut().push(frame.origin.fault(Some(step), self.name, message));
        default.into()
    }

    /// A series of a load, a cost or an efficiency.
    pub fn term(&self, attribute: &str, default: f64) -> Series {
        self.filled(attribute, default, FINITE, DROPPED)
    }

    /// Per MWh. A piecewise cost takes its place.
    pub fn marginal_cost(&self) -> Series {
        if self.has_curve("marginal_cost") { Series::ZERO } else { self.term("marginal_cost", 0.0) }
    }

    pub fn quadratic_cost(&self) -> Series {
        self.filled("marginal_cost_quadratic", 0.0, AMOUNT, DROPPED)
    }

    /// The breakpoints of a piecewise attribute, ascending. Empty if it has none.
    pub fn curve(&self, attribute: &str) -> &'a [[f64; 2]] {
        let curves = self.network.curves.get(&(self.list, attribute.to_owned()));
        curves.and_then(|curves| curves.get(self.name)).map_or(&[], Vec::as_slice)
    }

    /// Its piecewise attributes.
    pub fn curves(&self) -> impl Iterator<Item = &'a str> {
        let all = self.network.curves.keys().filter(|(list, _)| *list == self.list);
        all.map(|(_, attribute)| attribute.as_str()).filter(|attribute| self.has_curve(attribute))
    }

    pub fn has_curve(&self, attribute: &str) -> bool {
        !self.curve(attribute).is_empty()
    }

    /// A series that is NaN where it does not apply; `None` if it does in no scenario.
    pub fn sparse(&self, attribute: &str, rule: Rule) -> Option<Series> {
        let read = |row: Self| row.series(attribute, f64::NAN, rule);
        let applies = |row| read(row).values().any(|value| !value.is_nan());
        self.in_scenarios().any(applies).then(|| read(*self))
    }

    /// `problem` continues a sentence whose subject is the attribute.
    pub fn fault(&self, attribute: &str, problem: impl AsRef<str>) {
        let message = format!("{attribute} of `{}` {}", self.name, problem.as_ref());
        let fault = self.table.origin.fault(Some(self.row), attribute, message);
        self.reader.faults.borrow_mut().push(fault);
    }

    pub fn warn(&self, attribute: &str, problem: &str) {
        self.reader.warn_of(self.name, format!("{attribute} of these {} {problem}", self.list));
    }

    /// Refuses a value other than the default.
    pub fn refuse(&self, attribute: &str, default: f64, remedy: &str) {
        let series = self.series(attribute, default, Rule(|_| true, "a number"));
        if let Some(value) = series.values().find(|&value| !value.is_nan() && value != default) {
            self.fault(attribute, format!("is {value}, which is not supported; {remedy}"));
        }
    }
}
