//! The sweep file, and the scenarios that it stands for.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use indexmap::{IndexMap, IndexSet};
use toml::Value;

use super::design::{self, Design, Point};
use super::store::digest;
use crate::error::{Error, Fault};
use crate::input::document::{Document, Kind, VERSION, keys};

/// Each scenario is a folder, and a row in memory.
const MOST_SCENARIOS: usize = 1_000_000;

pub const SWEEP: Kind = Kind::Table(&[VERSION, KEYS]);

keys! { KEYS:
    "base", Path, Required, "The scenario to vary";
    "hourly", Flag, Is("true"), "Whether the hourly tables are written; see also `--no-hourly`. Results without them cannot be verified";
    "set", Named(&Any), Means(""), "Keys that are the same in every scenario";
    "scenarios", Named(&Named(&Any)), Means(""), "Named scenarios, each with its keys";
    "sweep", Named(&Any), Means(""), "A list of values for each key: the full grid";
    "sensitivity", Named(&Any), Means(""), "A list of values for each key: the base, then one change at a time";
    "samples", Table(&[SAMPLES]), Means(""), "The points of a Latin hypercube";
}

keys! { SAMPLES:
    "count", Whole(1, MOST_SCENARIOS as i64), Required, "How many points";
    "seed", Whole(0, i64::MAX), Required, "The same seed gives the same points";
    "ranges", Named(&Any), Required, "`[low, high]` for each key, which is uniform between them";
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
    settings: Vec<(String, Value)>,
}

impl Variant {
    /// `None` where the base's value is kept.
    pub fn setting(&self, key: &str) -> Option<&Value> {
        self.settings.iter().find(|setting| setting.0 == key).map(|(_, value)| value)
    }

    /// As `--set` takes them.
    pub fn overrides(&self) -> Vec<String> {
        let text = |(key, value): &(String, Value)| match value.as_str() {
            Some("none") => format!("{key}=none"),
            _ => format!("{key}={value}"),
        };
        self.settings.iter().map(text).collect()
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
    /// An override of a key that is not the sweep's own holds in every scenario, as in `[set]`.
    pub fn read(path: &Path, overrides: &[String]) -> Result<Self, Error> {
        let in_set = |text: &String| match text.split_once('=') {
            Some((key, value)) if !SWEEP.owns(text) => {
                let value = if value.trim() == "none" { "'none'" } else { value };
                format!("set.{}={value}", Value::from(key.trim()))
            }
            _ => text.clone(),
        };
        let overrides: Vec<String> = overrides.iter().map(in_set).collect();
        let file = Document::read(&Document::file(path)?, &overrides, &SWEEP)?;
        file.check();
        let fault = |message: String| Fault::new(message).in_file(path);
        let [named, grid, alone, samples] =
            ["scenarios", "sweep", "sensitivity", "samples"].map(|key| file.get(key));
        let [axes, changes, ranges, fixed] =
            [&grid, &alone, &samples.get("ranges"), &file.get("set")].map(design::settings);
        let varied =
            [(&axes, Variation::Grid), (&changes, Variation::Alone), (&ranges, Variation::Sampled)];
        let varied = varied.iter().flat_map(|(all, how)| all.iter().map(|it| (it.0.clone(), *how)));
        let varied = varied.collect();

        let mut designs: Vec<Design> = Vec::new();
        designs.extend(named.is_given().then(|| design::named(&named)));
        designs.extend(design::grid(&grid, axes));
        designs.extend(alone.is_given().then(|| design::one_at_a_time(&alone, changes)));
        designs.extend(design::latin_hypercube(&samples, ranges));
        let (base, hourly) = (file.get("base").path(), file.get("hourly").flag());
        let mut faults = file.into_faults();
        if faults.is_empty() && (designs.is_empty() || designs.iter().any(Vec::is_empty)) {
            faults.add(fault(
                "has no scenario; fill in [sweep], [scenarios], [sensitivity] or [samples]".into(),
            ));
        }
        let fixed_count = fixed.len();
        designs.insert(0, vec![Point { case: None, settings: fixed }]);

        let mut keys = IndexSet::new();
        for design in &designs {
            let own: IndexSet<&String> =
                design.iter().flat_map(|at| &at.settings).map(|at| &at.0).collect();
            for key in own.into_iter().filter(|&key| !keys.insert(key.clone())) {
                faults.add(fault(format!("{key:?} is set in two places; keep one")));
            }
        }
        let count: f64 = designs.iter().map(|design| design.len() as f64).product();
        if count > MOST_SCENARIOS as f64 {
            let message =
                format!("has {count} scenarios, and the most is {MOST_SCENARIOS}; split it");
            faults.add(fault(message));
        }
        faults.finish()?;

        let points = design::combinations(&designs).into_iter();
        let variants: Vec<Variant> = points.map(|point| Variant::new(point, fixed_count)).collect();
        let mut names = HashSet::new();
        if let Some(twin) = variants.iter().find(|variant| !names.insert(&variant.name)) {
            let settings = twin.overrides().join(" ");
            return Err(fault(format!("the scenario {settings} occurs twice")).into());
        }
        Ok(Self { base: base.unwrap_or_default(), hourly, keys, varied, variants })
    }
}
