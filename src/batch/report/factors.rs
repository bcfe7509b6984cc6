//! A batch as an experiment: what was varied, and what came of it.

use indexmap::{IndexMap, IndexSet};

use crate::analysis::significant;
use crate::batch::collect::Totals;
use crate::batch::sweep::{Sweep, Variant, Variation, plain};
use crate::output::report::Axis;
use crate::output::report::findings::{energy, mass, power};

/// Of the technologies whose capacity varies, those that vary most are drawn.
const MOST_TECHNOLOGIES: usize = 6;
const MOST_STORES: usize = 2;
const INSTALLED: &str = "Installed in the last year";

/// A key that takes several values, or the named cases.
pub struct Factor {
    pub name: String,
    pub variation: Variation,
    pub levels: Vec<Level>,
}

pub struct Level {
    pub text: String,
    pub number: Option<f64>,
}

/// A scenario that reached its optimum.
pub struct Trial<'a> {
    /// One for each factor.
    pub levels: Vec<usize>,
    totals: &'a Totals,
}

pub struct Experiment<'a> {
    pub factors: Vec<Factor>,
    pub trials: Vec<Trial<'a>>,
}

/// What is measured in each trial.
pub struct Response {
    pub name: String,
    pub axis: Axis,
    pub values: Vec<f64>,
    /// Puts a value in words.
    pub say: fn(f64) -> String,
}

pub struct Responses {
    /// The cost and then the objective, or the objective alone where they are the same.
    pub money: Vec<Response>,
    /// This and the next only if they differ between the trials.
    pub emissions: Option<Response>,
    pub capacities: Vec<Response>,
}

impl Factor {
    /// Whether it takes two or more numbers and, but for the base's own value, nothing else.
    pub fn is_numeric(&self) -> bool {
        let set = || self.levels.iter().skip(usize::from(self.variation == Variation::Alone));
        set().all(|level| level.number.is_some()) && self.by_number().len() > 1
    }

    /// The levels that are numbers, from the lowest.
    pub fn by_number(&self) -> Vec<(usize, f64)> {
        let levels = self.levels.iter().enumerate();
        let mut levels: Vec<_> =
            levels.filter_map(|(at, level)| Some((at, level.number?))).collect();
        levels.sort_by(|a, b| a.1.total_cmp(&b.1));
        levels
    }

    /// With the unit, for the keys whose name lacks it.
    pub fn axis(&self, currency: &str) -> String {
        match self.name.as_str() {
            "co2_price" => format!("co2_price, {currency}/t"),
            name @ ("value_of_lost_load" | "price_cap") => format!("{name}, {currency}/MWh"),
            name @ ("discount_rate" | "load_growth") => format!("{name}, share a year"),
            name => name.to_owned(),
        }
    }

    pub fn describe(&self, level: usize) -> String {
        format!("{} = {}", self.name, self.levels[level].text)
    }
}

impl<'a> Experiment<'a> {
    pub fn new(sweep: &Sweep, optima: &[(&Variant, &'a Totals)]) -> Self {
        let mut trials: Vec<_> =
            optima.iter().map(|&(_, totals)| Trial { levels: Vec::new(), totals }).collect();
        let mut factors = Vec::new();
        let mut add = |name: &str, variation, text: &dyn Fn(&Variant) -> Option<String>| {
            let texts: IndexSet<Option<String>> = sweep.variants.iter().map(text).collect();
            if texts.len() < 2 {
                return;
            }
            for (trial, (variant, _)) in trials.iter_mut().zip(optima) {
                trial.levels.extend(texts.get_index_of(&text(variant)));
            }
            // A key that ends in a star multiplies, so the base has it at one.
            let base = name.ends_with('*').then_some(1.0);
            let levels = texts.into_iter().map(|text| Level {
                number: text
                    .as_ref()
                    .map_or(base, |text| text.parse().ok().filter(|at: &f64| at.is_finite())),
                text: text.unwrap_or_else(|| "as in the base".to_owned()),
            });
            factors.push(Factor { name: short(name, sweep), variation, levels: levels.collect() });
        };
        add("case", Variation::Grid, &|variant| variant.case.clone());
        for (key, &variation) in &sweep.varied {
            add(key, variation, &|variant| variant.setting(key).map(plain));
        }
        Self { factors, trials }
    }

    /// A trial's levels, but for those that change along with the factor.
    pub fn context(&self, trial: &Trial, factor: usize) -> Vec<(usize, usize)> {
        let is_sampled = |at: usize| self.factors[at].variation == Variation::Sampled;
        let levels = trial.levels.iter().copied().enumerate();
        levels.filter(|&(at, _)| at != factor && !(is_sampled(at) && is_sampled(factor))).collect()
    }

    fn response(
        &self,
        name: String,
        (axis, say): (Axis, fn(f64) -> String),
        of: impl Fn(&Totals) -> f64,
    ) -> Response {
        Response { name, axis, say, values: self.trials.iter().map(|it| of(it.totals)).collect() }
    }

    pub fn responses(&self, currency: &str) -> Responses {
        let in_money = |name: &str, of: fn(&Totals) -> f64| {
            self.response(name.into(), (Axis::money(name, currency), significant), of)
        };
        let are_apart = self.trials.iter().any(|trial| trial.totals.has_unborne_terms);
        let cost = are_apart.then(|| in_money("Cost", |it| it.discounted_cost));
        let emissions = self.response("CO2".into(), (Axis::mass("CO2"), mass), |it| it.emissions_t);
        let (powers, stores) = (Axis::power(INSTALLED), Axis::energy(INSTALLED));
        let powers = self.capacities("Capacity of", (powers, power), |it| &it.installed_mw);
        let stores = self.capacities("Storage in", (stores, energy), |it| &it.installed_mwh);
        Responses {
            money: cost.into_iter().chain([in_money("Objective", |it| it.objective)]).collect(),
            emissions: (emissions.spread() > 1e-6 * emissions.range().1).then_some(emissions),
            capacities: powers.take(MOST_TECHNOLOGIES).chain(stores.take(MOST_STORES)).collect(),
        }
    }

    /// Those that vary, from the one that varies most.
    fn capacities(
        &self,
        lead: &str,
        (axis, say): (Axis, fn(f64) -> String),
        of: fn(&Totals) -> &IndexMap<String, Option<f64>>,
    ) -> std::vec::IntoIter<Response> {
        let installed = self.trials.iter().flat_map(|trial| of(trial.totals));
        let size = installed.clone().filter_map(|(_, size)| *size).fold(0.0, f64::max);
        let technologies: IndexSet<&String> = installed.map(|(name, _)| name).collect();
        let responses = technologies.into_iter().map(|name| {
            let of = |it: &Totals| of(it).get(name).map_or(0.0, |size| size.unwrap_or(f64::NAN));
            self.response(format!("{lead} {name}"), (axis.clone(), say), of)
        });
        let mut responses: Vec<_> = responses.filter(|it| it.spread() > 1e-4 * size).collect();
        responses.sort_by(|a, b| b.spread().total_cmp(&a.spread()));
        responses.into_iter()
    }
}

impl Response {
    pub fn range(&self) -> (f64, f64) {
        let values = self.values.iter();
        values.fold((f64::NAN, f64::NAN), |(low, high), at| (at.min(low), at.max(high)))
    }

    fn spread(&self) -> f64 {
        self.range().1 - self.range().0
    }
}

/// A key without the parts that tell nothing.
pub fn short(key: &str, sweep: &Sweep) -> String {
    let brief = |key: &str| match key.split('.').collect::<Vec<_>>()[..] {
        [table, "*", column] if column.starts_with("scale") => format!("{table}.{column}"),
        [_, last] | [_, "*", last] => last.to_owned(),
        _ => key.split_once('.').map_or(key, |(_, rest)| rest).to_owned(),
    };
    let is_unique = sweep.varied.keys().filter(|other| brief(other) == brief(key)).count() < 2;
    let name = if is_unique { brief(key) } else { key.to_owned() };
    name.strip_suffix('*').map_or_else(|| name.clone(), |stem| format!("{stem} factor"))
}
