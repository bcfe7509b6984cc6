//! How the plan runs: dispatch and storage levels step by step, and duration curves.

use indexmap::IndexMap;

use super::annual::UNMET;
use super::toolkit::{Hourly, Step, Trace};
use super::{Axis, Chart, Page};
use crate::analysis::tables::{in_future, in_year};
use crate::analysis::{AssetClass, Stretch, YearFigures, significant, stretches_of_year};
use crate::system::{AssetId, PRECISION, Plan, System};

/// At four bytes each, these leave room for the rest of a page under 3 MB.
const MOST_VALUES: usize = 420_000;
/// Further technologies are drawn as one.
const MOST_TECHNOLOGIES: usize = 12;
const OTHER: &str = "all others";

/// What a series of the whole system measures, in the order of the stack.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Kind {
    Output,
    Discharge,
    Charge,
    Conversion,
    Unmet,
    Curtailed,
    Demand,
    Level,
}

/// One year, with all buses together.
struct Totals<'a> {
    steps: Vec<Step>,
    series: IndexMap<(Kind, &'a str), Vec<f64>>,
    /// The weighted hours for which each step stands.
    weights: Vec<f64>,
    /// What variable renewables could give.
    variable: Vec<f64>,
    /// Weighted by the buses' demand.
    prices: Vec<f64>,
}

const DEMAND: (Kind, &str) = (Kind::Demand, "demand");

impl<'a> Totals<'a> {
    fn of(system: &'a System, plan: &'a Plan, year: usize, shown: &[&str]) -> Self {
        let count = system.timeline.years[year].periods.iter().map(|at| at.rows.len()).sum();
        let (steps, series, weights) = Default::default();
        let mut totals =
            Self { steps, series, weights, variable: vec![0.0; count], prices: Vec::new() };
        stretches_of_year(system, plan, year)
            .for_each(|stretch| totals.add_period(&stretch, shown));
        totals
    }

    /// Adds to a series, from the step at which the period starts.
    fn add(&mut self, key: (Kind, &'a str), factor: f64, values: &[f64]) {
        let sums = self.series.entry(key).or_insert_with(|| vec![0.0; self.variable.len()]);
        sums[self.steps.len()..].iter_mut().zip(values).for_each(|(sum, at)| *sum += factor * at);
    }

    fn add_period(&mut self, stretch: &Stretch<'a>, shown: &[&str]) {
        let (system, plan, first) = (stretch.system, stretch.plan, self.steps.len());
        let named =
            |technology: &'a str| if shown.contains(&technology) { technology } else { OTHER };
        for (index, (generator, run)) in system.generators.iter().zip(&plan.generators).enumerate()
        {
            self.add((Kind::Output, named(&generator.technology)), 1.0, &run.output);
            let id = AssetId::Generator(index);
            if AssetClass::of(system, id) == AssetClass::Variable
                && stretch.installed(id).is_finite()
            {
                let (share, capacity) = (&generator.operation.max_output, stretch.installed(id));
                let available: Vec<f64> =
                    stretch.rows().map(|row| capacity * share.at(row)).collect();
                self.variable[first..].iter_mut().zip(&available).for_each(|(sum, mw)| *sum += mw);
                self.add((Kind::Curtailed, "curtailed"), 1.0, &available);
                self.add((Kind::Curtailed, "curtailed"), -1.0, &run.output);
            }
        }
        for (index, (store, run)) in system.storage.iter().zip(&plan.storage).enumerate() {
            let technology = named(&store.technology);
            self.add((Kind::Discharge, technology), 1.0, &run.discharge);
            self.add((Kind::Charge, technology), -1.0, &run.charge);
            self.add((Kind::Level, technology), 1.0, &stretch.level(index));
        }
        for (link, run) in system.links.iter().zip(&plan.links) {
            let shares = link.outputs.iter().map(|output| output.efficiency.as_constant());
            let is_prompt = link.outputs.iter().all(|output| output.delay_steps == 0);
            if shares.sum::<Option<f64>>() != Some(1.0) || !is_prompt {
                for flow in std::iter::once(&run.output).chain(&run.backward) {
                    let mut gains: Vec<f64> = flow.iter().map(|mw| -mw).collect();
                    for output in &link.outputs {
                        let (share, sent) =
                            (stretch.local(&output.efficiency), output.delayed(flow));
                        (0..flow.len()).for_each(|step| gains[step] += share.at(step) * sent[step]);
                    }
                    self.add((Kind::Conversion, "conversion in links"), 1.0, &gains);
                }
            }
        }
        self.add((Kind::Unmet, UNMET), 1.0, &stretch.total(&plan.shed));
        if system.grid.loss_segments > 0 {
            self.add((Kind::Conversion, "losses in lines"), -1.0, &stretch.total(&plan.losses));
        }
        let demands = stretch.moved_demand();
        self.add(DEMAND, 1.0, &stretch.total(&demands));

        let timeline = &system.timeline;
        for (step, row) in stretch.rows().enumerate() {
            let (start, hours) = (timeline.timestamps[row], timeline.step_hours.at(row));
            self.steps.push(Step { start, hours, opens_period: step == 0 });
            self.weights.push(stretch.weight() * timeline.energy_hours.at(row));
            // The floor makes it a plain mean where nothing is demanded.
            let buses = demands.iter().map(|demand| demand[step].max(1e-12)).zip(&plan.prices);
            let sums = buses.fold((0.0, 0.0), |sum, (mw, at)| (sum.0 + mw * at[step], sum.1 + mw));
            self.prices.push(sums.0 / sums.1);
        }
    }
}

pub fn charts(page: &mut Page, system: &System, plan: &Plan, last: &YearFigures) {
    let shown = technologies(system, last);
    let totals = Totals::of(system, plan, plan.years.len() - 1, &shown);
    if totals.steps.len() < 2 {
        return;
    }
    let curves = [load_duration(&totals, last.year), price_duration(&totals, system, last.year)];
    page.section("Operation").hourly(&dispatch(system, plan, totals, &shown));
    page.figure(&curves[0]).figure(&curves[1]);
}

/// Those with the most capacity, cheapest to run first.
fn technologies<'a>(system: &System, last: &'a YearFigures) -> Vec<&'a str> {
    let mut sizes: IndexMap<&str, f64> = IndexMap::new();
    for (technology, mw) in last.regions.iter().flat_map(|region| &region.installed_mw) {
        *sizes.entry(technology).or_default() += mw.unwrap_or(f64::INFINITY);
    }
    sizes.sort_by(|_, a, _, b| b.total_cmp(a));
    let cost = |technology: &str| {
        let first = system.generators.iter().find(|at| at.technology == technology);
        first.map_or(0.0, |at| {
            at.operation.variable_cost.at(0) + system.economics.co2_price.at(0) * at.co2.at(0)
        })
    };
    let mut shown: Vec<&str> = sizes.into_keys().take(MOST_TECHNOLOGIES).collect();
    shown.sort_by(|a, b| cost(a).total_cmp(&cost(b)).then(b.cmp(a)));
    shown
}

/// With as many years as there is room for, evenly spread back from the last.
fn dispatch<'a>(system: &'a System, plan: &'a Plan, last: Totals<'a>, shown: &[&str]) -> Hourly {
    let all = plan.years.len();
    // Uneven steps cost about as much as five values each.
    let is_uneven = system.timeline.step_hours.as_constant().is_none();
    let most_steps = MOST_VALUES / (last.series.len() + if is_uneven { 6 } else { 0 });
    let kept = (most_steps / last.steps.len()).clamp(1, all);
    let earlier = (0..kept - 1).map(|nth| nth * (all - 1) / (kept - 1));
    let mut years: Vec<_> = earlier.map(|at| (at, Totals::of(system, plan, at, shown))).collect();
    years.push((all - 1, last));

    let mut caption = "All buses together; charging and losses count as negative.".to_owned();
    if years.iter().any(|(at, _)| {
        system.timeline.years[*at].periods.len() > system.timeline.futures.len().max(1)
    }) {
        caption += " White lines part the periods that stand for the year.";
    }
    let (mut series, mut steps) = (IndexMap::<_, Vec<f64>>::new(), Vec::new());
    let mut is_cut = kept < all;
    for (index, mut year) in years {
        is_cut |= year.steps.len() > most_steps / kept;
        year.steps.truncate(most_steps / kept);
        for (key, values) in year.series {
            series.entry(key).or_default().extend(&values[..year.steps.len()]);
        }
        steps.extend(by_future(system, index, &year.steps));
    }
    if is_cut {
        caption +=
            " To keep this page small it shows a part of the horizon; the Parquet tables hold all.";
    }
    let place = |name: &str| shown.iter().position(|&other| other == name).unwrap_or(shown.len());
    series.sort_by(|a, _, b, _| (a.0, place(a.1)).cmp(&(b.0, place(b.1))));
    let powers =
        series.iter().filter(|(key, _)| key.0 != Kind::Level).flat_map(|(_, values)| values);
    let noise = 10.0 * PRECISION * powers.fold(0.0, |most, mw| mw.abs().max(most));

    let mut panels = [Vec::new(), Vec::new()];
    for ((kind, name), mut values) in series {
        values.iter_mut().for_each(|value| *value *= f64::from(value.abs() > noise));
        if values.iter().any(|&value| value != 0.0) {
            let trace = Trace { name: name.to_owned(), is_line: kind == Kind::Demand, values };
            panels[usize::from(kind == Kind::Level)].push(trace);
        }
    }
    let [powers, levels] = panels;
    let title = if levels.is_empty() { "Dispatch" } else { "Dispatch and storage level" };
    let mut hourly = Hourly::new(title, caption, steps);
    hourly.panel(Axis::power("Power"), powers).panel(Axis::energy("Stored"), levels);
    hourly
}

/// A year's steps under its name, or those of each of its futures.
fn by_future(system: &System, year: usize, steps: &[Step]) -> Vec<(String, Vec<Step>)> {
    let (year, mut steps) = (&system.timeline.years[year], steps.iter().copied());
    let views = year.periods.chunk_by(|a, b| a.future == b.future).map(|periods| {
        let future = system.timeline.futures.get(periods[0].future).map(|at| at.name.as_str());
        let count = periods.iter().map(|period| period.rows.len()).sum();
        (in_future(year.label, future), steps.by_ref().take(count).collect::<Vec<_>>())
    });
    views.filter(|(_, steps)| !steps.is_empty()).collect()
}

/// (hours before, value) from the highest value down, ending with the last hour. Of steps that
/// start within a thousandth of the time and of the range, only the first is kept.
fn duration(values: impl Iterator<Item = f64>, weights: &[f64]) -> Vec<(f64, f64)> {
    let mut steps: Vec<(f64, f64)> = values.zip(weights.iter().copied()).collect();
    steps.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let (highest, lowest) = (steps[0].0, steps[steps.len() - 1].0);
    let total: f64 = weights.iter().sum();
    let (mut curve, mut hours) = (vec![(0.0, highest)], 0.0);
    for (value, weight) in steps {
        let (since, held) = curve[curve.len() - 1];
        if value < held
            && (hours - since > 1e-3 * total || held - value > 1e-3 * (highest - lowest))
        {
            curve.push((hours, value));
        }
        hours += weight;
    }
    curve.push((hours, lowest));
    curve
}

fn load_duration(totals: &Totals, year: i32) -> Chart {
    let axis = Axis::power("Power").covering(0.0);
    let mut chart = Chart::new(format!("Load duration{}", in_year(year)), "Hours", axis);
    let demand = &totals.series[&DEMAND];
    chart.steps("load", duration(demand.iter().copied(), &totals.weights));
    if totals.variable.iter().any(|&mw| mw > 0.0) {
        let net = demand.iter().zip(&totals.variable).map(|(demand, variable)| demand - variable);
        chart.steps("net of renewables", duration(net, &totals.weights));
        chart.caption("Net load is load less all that variable renewables could give.");
    }
    chart
}

/// A few scarce hours would flatten the rest, so they are told in words.
fn price_duration(totals: &Totals, system: &System, year: i32) -> Chart {
    let unit = format!("{}/MWh", system.economics.currency);
    let axis = Axis::from(format!("Price, {unit}")).covering(0.0);
    let mut chart = Chart::new(
        format!("Price duration{}", in_year(year)),
        Axis::from("Hours").covering(0.0),
        axis,
    );
    let curve = duration(totals.prices.iter().copied(), &totals.weights);
    let (highest, hours) = (curve[0].1, curve[curve.len() - 1].0);
    let usual = curve[curve.partition_point(|at| at.0 <= 0.02 * hours).max(1) - 1].1;
    let cut = if usual > 1e-3 { curve.partition_point(|at| at.1 > 3.0 * usual) } else { 0 };
    let mut caption = Vec::new();
    if system.buses.len() > 1 {
        caption.push("The mean of the buses, weighted by demand.".to_owned());
    }
    if cut > 0 {
        let (hours, highest) = (significant(curve[cut].0), significant(highest));
        caption.push(format!("Not drawn: the dearest {hours} h, at up to {highest} {unit}."));
    }
    chart.steps("price", curve[cut..].iter().copied()).caption(caption.join(" "));
    chart
}
