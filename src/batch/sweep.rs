//! The sweep file, and the scenarios that it stands for.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use indexmap::{IndexMap, IndexSet};
use serde::Deserialize;
use toml::{Table, Value};

use super::design::{self, Design, Point};
use super::store::digest;
use crate::error::{Error, Fault};

/// Each scenario is a folder, and a row in memory.
pub const MOST_SCENARIOS: usize = 1_000_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: u32,
    base: PathBuf,
    hourly: Option<bool>,
    set: Option<Table>,
    scenarios: Option<IndexMap<String, Table>>,
    sweep: Option<Table>,
    sensitivity: Option<Table>,
    samples: Option<Samples>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Samples {
    count: usize,
    seed: u64,
    ranges: Table,
}

pub struct Sweep {
    pub base: PathBuf,
    pub hourly: bool,
    /// Every key that some scenario sets.
    pub keys: IndexSet<String>,
    /// The keys of `[sweep]`, `[sensitivity]` and `[samples]`.
    pub varied: IndexMap<String, Variation>,
    pub variants: Vec<Variant>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variation {
    /// In every combination with the others.
    Grid,
    /// One key at a time.
    Alone,
    Sampled,
}

/// One scenario: the base with some keys set.
pub struct Variant {
    /// Also its folder's name. It depends on nothing but the variant's own settings.
    pub name: String,
    /// Its name in `[scenarios]`.
    pub case: Option<String>,
    pub settings: Vec<(String, Value)>,
}

impl Variant {
    /// `None` where the base's value is kept.
    pub fn setting(&self, key: &str) -> Option<&Value> {
        self.settings.iter().find(|setting| setting.0 == key).map(|(_, value)| value)
    }

    /// As `--set` takes them.
    pub fn overrides(&self) -> Vec<String> {
        self.settings.iter().map(|(key, value)| format!("{key}={value}")).collect()
    }

    /// A readable start, and a hash that tells apart what the start leaves out.
    fn new(Point { case, settings }: Point, fixed: usize) -> Self {
        let describe = |(key, value): &(String, Value)| {
            let key = key.rsplit('.').next().unwrap_or(key).trim_end_matches('*');
            format!("{key}-{}", plain(value).chars().take(12).collect::<String>())
        };
        let words: Vec<String> =
            case.iter().cloned().chain(settings[fixed..].iter().map(describe)).collect();
        let safe = |sign: char| {
            if sign.is_ascii_alphanumeric() || "_.".contains(sign) { sign } else { '-' }
        };
        let start: String = words.join("_").chars().map(safe).take(64).collect();
        let start = Some(start.trim_matches(['-', '.'])).filter(|start| !start.is_empty());
        let mut variant = Self { name: String::new(), case, settings };
        let hash = digest(&(&variant.case, variant.overrides()));
        variant.name = format!("{}_{}", start.unwrap_or("base"), &hash[..12]);
        variant
    }
}

/// A value as a person would write it in a table.
pub fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

impl Sweep {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let fault = |message: String| Fault::new(message).in_file(path);
        let text = std::fs::read_to_string(path).map_err(|error| fault(error.to_string()))?;
        let file: File = toml::from_str(&text).map_err(|error| {
            let before = text.bytes().take(error.span().map_or(0, |span| span.start));
            fault(error.message().to_owned())
                .at_row(1 + before.filter(|&byte| byte == b'\n').count())
        })?;
        let base = path.parent().unwrap_or(path).join(&file.base);
        Self::new(file, base)
            .map_err(|messages| Error::Input(messages.into_iter().map(fault).collect()))
    }

    fn new(file: File, base: PathBuf) -> Result<Self, Vec<String>> {
        let mut faults = Vec::new();
        if file.format != 1 {
            faults.push(format!("format {} is unknown; this version reads 1", file.format));
        }
        let ranges = file.samples.as_ref().map(|samples| samples.ranges.clone());
        let tables = [file.sweep.clone(), file.sensitivity.clone(), ranges].into_iter();
        let varied = tables.zip([Variation::Grid, Variation::Alone, Variation::Sampled]);
        let varied = varied.flat_map(|(table, how)| {
            design::flatten(table.unwrap_or_default()).into_iter().map(move |(key, _)| (key, how))
        });
        let varied = varied.collect();
        let mut designs: Vec<Design> = Vec::new();
        designs.extend(file.scenarios.map(design::named));
        designs
            .extend(file.sweep.map(|table| design::grid(table, &mut faults)).unwrap_or_default());
        designs.extend(file.sensitivity.map(|table| design::one_at_a_time(table, &mut faults)));
        designs.extend(file.samples.map(|samples| {
            design::latin_hypercube(samples.count, samples.seed, samples.ranges, &mut faults)
        }));
        if faults.is_empty() && (designs.is_empty() || designs.iter().any(Vec::is_empty)) {
            faults.push(
                "has no scenario; fill in [sweep], [scenarios], [sensitivity] or [samples]".into(),
            );
        }
        let fixed = design::flatten(file.set.unwrap_or_default());
        let fixed_count = fixed.len();
        designs.insert(0, vec![Point { case: None, settings: fixed }]);

        let mut keys = IndexSet::new();
        for design in &designs {
            let own: IndexSet<&String> =
                design.iter().flat_map(|at| &at.settings).map(|at| &at.0).collect();
            let twice = own.into_iter().filter(|&key| !keys.insert(key.clone()));
            faults.extend(twice.map(|key| format!("{key:?} is set in two places; keep one")));
        }
        let count: f64 = designs.iter().map(|design| design.len() as f64).product();
        if count > MOST_SCENARIOS as f64 {
            faults
                .push(format!("has {count} scenarios, and the most is {MOST_SCENARIOS}; split it"));
        }
        if !faults.is_empty() {
            return Err(faults);
        }

        let points = design::combinations(&designs).into_iter();
        let variants: Vec<Variant> = points.map(|point| Variant::new(point, fixed_count)).collect();
        let mut names = HashSet::new();
        if let Some(twin) = variants.iter().find(|variant| !names.insert(&variant.name)) {
            return Err(vec![format!("the scenario {} occurs twice", twin.overrides().join(" "))]);
        }
        Ok(Self { base, hourly: file.hourly.unwrap_or(true), keys, varied, variants })
    }
}
