//! One row of a PyPSA table: its attributes, with PyPSA's defaults, and the faults found in them.

use std::cell::RefCell;
use std::collections::HashSet;

use super::network::{Frame, Network, parse_number};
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

/// A network being read. Reading goes on after a fault, so that all are reported at once.
pub struct Reader<'a> {
    network: &'a Network,
    pub faults: RefCell<Vec<Fault>>,
    pub warnings: RefCell<Vec<String>>,
}

#[derive(Clone, Copy)]
pub struct Component<'a> {
    reader: &'a Reader<'a>,
    table: &'a Frame<Vec<String>>,
    pub list: &'static str,
    pub row: usize,
    pub name: &'a str,
}

impl<'a> Reader<'a> {
    pub fn new(network: &'a Network) -> Self {
        Self { network, faults: RefCell::default(), warnings: RefCell::default() }
    }

    pub fn rows(&'a self, list: &'static str) -> Vec<Component<'a>> {
        let Some(table) = self.network.tables.get(list) else { return Vec::new() };
        let names = table.columns.values().next().into_iter().flatten().enumerate();
        names.map(|(row, name)| Component { reader: self, table, list, row, name }).collect()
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
                let message = format!("`{name}` is not among the {list}; add it, or remove this");
                self.faults.borrow_mut().push(frame.origin.fault(None, name, message));
            }
        }
        is_aligned
    }

    pub fn warn(&self, warning: String) {
        self.warnings.borrow_mut().push(warning);
    }
}

impl<'a> Component<'a> {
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

    pub fn flag(&self, attribute: &str, default: bool) -> bool {
        match self.text(attribute).trim() {
            "" => default,
            "True" | "true" | "TRUE" | "1" | "1.0" => true,
            "False" | "false" | "FALSE" | "0" | "0.0" => false,
            other => {
                self.fault(attribute, format!("is `{other}`; give True or False"));
                default
            }
        }
    }

    /// The default also stands in for a faulty value.
    pub fn number(&self, attribute: &str, default: f64, Rule(allows, wanted): Rule) -> f64 {
        if self.reader.network.unopened.contains(&(self.list, attribute.to_owned())) {
            self.fault(attribute, "cannot vary in time; remove its series");
        }
        let text = self.text(attribute);
        match parse_number(text) {
            Some(value) if value.is_nan() => default,
            Some(value) if allows(value) => value,
            _ => {
                self.fault(attribute, format!("is `{text}`; give {wanted}"));
                default
            }
        }
    }

    pub fn optional(&self, attribute: &str, rule: Rule) -> Option<f64> {
        Some(self.number(attribute, f64::NAN, rule)).filter(|value| !value.is_nan())
    }

    pub fn varies(&self, attribute: &str) -> bool {
        self.own_series(attribute).is_some()
    }

    fn own_series(&self, attribute: &str) -> Option<(&'a Frame<Series>, &'a Series)> {
        let frame = self.reader.network.series.get(self.list)?.get(attribute)?;
        Some((frame, frame.columns.get(self.name)?))
    }

    /// The component's series if it has one, and otherwise its static value.
    pub fn series(&self, attribute: &str, default: f64, rule: Rule) -> Series {
        let Some((frame, series)) = self.own_series(attribute) else {
            return self.number(attribute, default, rule).into();
        };
        let Rule(allows, wanted) = rule;
        let mut wrong = series.values().enumerate().filter(|&(_, value)| !allows(value));
        let Some((step, value)) = wrong.next() else { return series.clone() };
        let value = if value.is_nan() { "blank".into() } else { value.to_string() };
        let others = match wrong.count() {
            0 => String::new(),
            count => format!(", and wrong in {count} more"),
        };
        let message = format!("{attribute} is {value} in snapshot {step}{others}; give {wanted}");
        self.reader.faults.borrow_mut().push(frame.origin.fault(Some(step), self.name, message));
        default.into()
    }

    /// A series that is NaN where it does not apply; `None` if it never does.
    pub fn sparse(&self, attribute: &str, rule: Rule) -> Option<Series> {
        let series = self.series(attribute, f64::NAN, rule);
        let applies = series.values().any(|value| !value.is_nan());
        applies.then_some(series)
    }

    /// `problem` continues a sentence whose subject is the attribute.
    pub fn fault(&self, attribute: &str, problem: impl AsRef<str>) {
        let message = format!("{attribute} of `{}` {}", self.name, problem.as_ref());
        let fault = self.table.origin.fault(Some(self.row), attribute, message);
        self.reader.faults.borrow_mut().push(fault);
    }

    /// Refuses a value other than the default.
    pub fn refuse(&self, attribute: &str, default: f64, remedy: &str) {
        let series = self.series(attribute, default, Rule(|_| true, "a number"));
        if let Some(value) = series.values().find(|&value| !value.is_nan() && value != default) {
            self.fault(attribute, format!("is {value}, which is not supported; {remedy}"));
        }
    }
}
