//! How the plan runs: dispatch and storage levels step by step, and duration curves.

use indexmap::{IndexMap, IndexSet};

use super::amounts::{MOST_COLOURS, OTHER, by_size};
use super::annual::{UNMET, of_carrier};
use super::toolkit::{Hourly, Step, Trace};
use super::{Axis, Chart, Page};
use crate::analysis::carriers::gains;
use crate::analysis::tables::{Planned, in_future, in_year};
use crate::analysis::{AssetClass, Stretch, YearFigures, significant, stretches_of_year};
use crate::system::{AssetId, BusId, PRECISION, Plan, System};

/// At four bytes each, these leave room for the rest of a page under 3 MB.
const MOST_VALUES: usize = 420_000;

/// What a series of a whole carrier measures, in the order of the stack.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Kind {
    Output,
    Discharge,
    Charge,
    Losses,
    Unmet,
    Curtailed,
    Demand,
    Level,
}

/// What a chart shows.
struct Focus<'a> {
    carriers: &'a [&'a str],
    /// The place of its own among the `carriers`, which all have charts.
    place: usize,
    /// The technologies that are not drawn as one, in the order of the stack.
    shown: Vec<&'a str>,
}

impl Focus<'_> {
    fn has(&self, system: &System, bus: BusId) -> bool {
        system.carrier(bus) == self.carriers[self.place]
    }

    /// The first chart also has the levels of stores whose carrier has no chart.
    fn has_level(&self, system: &System, bus: BusId) -> bool {
        let place = self.carriers.iter().position(|&carrier| carrier == system.carrier(bus));
        place.unwrap_or(0) == self.place && !system.buses[bus.0].in_tonnes
    }

    /// Half of the page's room goes to the first.
    fn most_values(&self) -> usize {
        match (self.carriers.len(), self.place) {
            (1, _) => MOST_VALUES,
            (_, 0) => MOST_VALUES / 2,
            (all, _) => MOST_VALUES / 2 / (all - 1),
        }
    }
}

/// One year, with all buses of a carrier together.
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
    fn of(system: &'a System, plan: &'a Plan, year: usize, focus: &Focus) -> Self {
        let count = system.timeline.years[year].periods.iter().map(|at| at.rows.len()).sum();
        let (steps, series, weights) = Default::default();
        let mut totals =
            Self { steps, series, weights, variable: vec![0.0; count], prices: Vec::new() };
        stretches_of_year(system, plan, year)
            .for_each(|stretch| totals.add_period(&stretch, focus));
        totals
    }

    /// Adds to a series, from the step at which the period starts.
    fn add(&mut self, key: (Kind, &'a str), factor: f64, values: &[f64]) {
        let sums = self.series.entry(key).or_insert_with(|| vec![0.0; self.variable.len()]);
        sums[self.steps.len()..].iter_mut().zip(values).for_each(|(sum, at)| *sum += factor * at);
    }

    fn add_period(&mut self, stretch: &Stretch<'a>, focus: &Focus) {
        let (system, plan, first) = (stretch.system, stretch.plan, self.steps.len());
        let named = |technology: &'a str| {
            if focus.shown.contains(&technology) { technology } else { OTHER }
        };
        let is_own = |bus: BusId| focus.has(system, bus);
        let generators = system.generators.iter().zip(&plan.generators).enumerate();
        for (index, (generator, run)) in generators.filter(|(_, it)| is_own(it.0.bus)) {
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
            if is_own(store.bus) {
                self.add((Kind::Discharge, named(&store.technology)), 1.0, &run.discharge);
                self.add((Kind::Charge, named(&store.technology)), -1.0, &run.charge);
            }
            if focus.has_level(system, store.bus) {
                self.add((Kind::Level, named(&store.technology)), 1.0, &stretch.level(index));
            }
        }
        for (index, link) in system.links.iter().enumerate() {
            let is_grid = !system.converts(link) && is_own(link.from);
            let is_lossless = matches!(&link.outputs[..], [it] if it.delay_steps == 0 && it.efficiency.as_constant() == Some(1.0));
            let mut buses = link.outputs.iter().map(|output| output.bus).chain([link.from]);
            if (is_grid && is_lossless) || !buses.any(is_own) {
                continue;
            }
            for (_, given) in gains(stretch, index).iter().filter(|(bus, _)| is_own(**bus)) {
                if is_grid {
                    self.add((Kind::Losses, "losses in links"), 1.0, given);
                    continue;
                }
                for (kind, sign) in [(Kind::Discharge, 1.0), (Kind::Charge, -1.0)] {
                    let part: Vec<f64> = given.iter().map(|mw| (sign * mw).max(0.0)).collect();
                    if part.iter().any(|&mw| mw > 0.0) {
                        self.add((kind, named(&link.technology)), sign, &part);
                    }
                }
            }
        }
        for (_, loss) in system.lines.iter().zip(&plan.losses).filter(|it| is_own(it.0.from)) {
            if !loss.is_empty() {
                self.add((Kind::Losses, "losses in lines"), -1.0, loss);
            }
        }
        let buses: Vec<usize> = (0..system.buses.len()).filter(|&it| is_own(BusId(it))).collect();
        let demands = stretch.moved_demand();
        for &bus in &buses {
            self.add((Kind::Unmet, UNMET), 1.0, &plan.shed[bus]);
            self.add(DEMAND, 1.0, &demands[bus]);
        }

        let timeline = &system.timeline;
        for (step, row) in stretch.rows().enumerate() {
            let (start, hours) = (timeline.timestamps[row], timeline.step_hours.at(row));
            self.steps.push(Step { start, hours, opens_period: step == 0 });
            self.weights.push(stretch.weight() * timeline.energy_hours.at(row));
            // The floor makes it a plain mean where nothing is demanded.
            let buses = buses.iter().map(|&bus| (demands[bus][step].max(1e-12), &plan.prices[bus]));
            let sums = buses.fold((0.0, 0.0), |sum, (mw, at)| (sum.0 + mw * at[step], sum.1 + mw));
            self.prices.push(sums.0 / sums.1);
        }
    }
}

/// For the carrier at `place` among those that have charts.
pub fn charts(
    page: &mut Page,
    (system, plan): (&System, &Plan),
    result: &Planned,
    carriers: &[&str],
    place: usize,
) {
    let mut focus = Focus { carriers, place, shown: Vec::new() };
    focus.shown = technologies(system, result.last, &focus);
    let totals = Totals::of(system, plan, plan.years.len() - 1, &focus);
    if totals.steps.len() < 2 {
        return;
    }
    let of = of_carrier(std::slice::from_ref(result), carriers[place]);
    let when = in_year(result.last.year) + &of;
    let curves = [load_duration(&totals, &when), price_duration(&totals, system, &when)];
    page.hourly(&dispatch(system, plan, totals, (&focus, &of)));
    page.figure(&curves[0]).figure(&curves[1]);
}

/// Those that move the most energy, cheapest to run first; and all stores whose level is shown.
fn technologies<'a>(system: &'a System, last: &'a YearFigures, focus: &Focus) -> Vec<&'a str> {
    let own = last.balances().iter().filter(|it| it.carrier == focus.carriers[focus.place]);
    let entries = own.flat_map(|balance| &balance.technologies);
    let mut shown = by_size(entries.map(|it| (&*it.technology, it.supplied_mwh + it.used_mwh)));
    let stores = system.storage.iter().filter(|store| focus.has_level(system, store.bus));
    let stores: IndexSet<&str> = stores.map(|store| &*store.technology).collect();
    // What no longer runs in the last year may have done so earlier.
    let generators = system.generators.iter().filter(|it| focus.has(system, it.bus));
    shown.extend(generators.map(|generator| &*generator.technology));
    let mut shown: IndexSet<&str> = shown.into_iter().collect();
    shown.truncate(MOST_COLOURS);
    shown.extend(stores.into_iter().take(MOST_COLOURS / 2));
    let cost = |technology: &str| {
        let first = system.generators.iter().find(|at| at.technology == technology);
        first.map_or(0.0, |at| {
            at.operation.variable_cost.at(0) + system.economics.co2_price.at(0) * at.co2.at(0)
        })
    };
    shown.sort_by(|a, b| cost(a).total_cmp(&cost(b)).then(b.cmp(a)));
    shown.into_iter().collect()
}

/// With as many years as there is room for, evenly spread back from the last.
fn dispatch<'a>(
    system: &'a System,
    plan: &'a Plan,
    last: Totals<'a>,
    (focus, of): (&Focus, &str),
) -> Hourly {
    let all = plan.years.len();
    // Uneven steps cost about as much as five values each.
    let is_uneven = system.timeline.step_hours.as_constant().is_none();
    let most_steps = focus.most_values() / (last.series.len() + if is_uneven { 6 } else { 0 });
    let kept = (most_steps / last.steps.len()).clamp(1, all);
    let earlier = (0..kept - 1).map(|nth| nth * (all - 1) / (kept - 1));
    let mut years: Vec<_> = earlier.map(|at| (at, Totals::of(system, plan, at, focus))).collect();
    years.push((all - 1, last));

    let mut caption =
        "All buses together; what stores and plants take counts as negative.".to_owned();
    if years.iter().any(|(at, _)| {
        system.timeline.years[*at].periods.len() > system.timeline.futures.len().max(1)
    }) {
        caption += " White lines part the periods that stand for the year.";
    }
    let (mut series, mut steps) = (IndexMap::<_, Vec<f64>>::new(), Vec::new());
    let (mut is_cut, mut length) = (kept < all, 0);
    for (index, mut year) in years {
        is_cut |= year.steps.len() > most_steps / kept;
        year.steps.truncate(most_steps / kept);
        // A plant may run in some years only.
        for (key, values) in year.series {
            let all = series.entry(key).or_default();
            all.resize(length, 0.0);
            all.extend(&values[..year.steps.len()]);
        }
        length += year.steps.len();
        steps.extend(by_future(system, index, &year.steps));
    }
    if is_cut {
        caption +=
            " To keep this page small it shows a part of the horizon; the Parquet tables hold all.";
    }
    let shown = &focus.shown;
    let place = |name: &str| shown.iter().position(|&other| other == name).unwrap_or(shown.len());
    series.sort_by(|a, _, b, _| (a.0, place(a.1)).cmp(&(b.0, place(b.1))));
    let powers =
        series.iter().filter(|(key, _)| key.0 != Kind::Level).flat_map(|(_, values)| values);
    let noise = 10.0 * PRECISION * powers.fold(0.0, |most, mw| mw.abs().max(most));

    let mut panels = [Vec::new(), Vec::new()];
    for ((kind, name), mut values) in series {
        values.resize(length, 0.0);
        values.iter_mut().for_each(|value| *value *= f64::from(value.abs() > noise));
        if values.iter().any(|&value| value != 0.0) {
            let trace = Trace { name: name.to_owned(), is_line: kind == Kind::Demand, values };
            panels[usize::from(kind == Kind::Level)].push(trace);
        }
    }
    let [powers, levels] = panels;
    let title = if levels.is_empty() { "Dispatch" } else { "Dispatch and storage level" };
    let mut hourly = Hourly::new(&format!("{title}{of}"), caption, steps);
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

fn load_duration(totals: &Totals, when: &str) -> Chart {
    let axis = Axis::power("Power").covering(0.0);
    let mut chart = Chart::new(format!("Load duration{when}"), "Hours", axis);
    let demand = &totals.series[&DEMAND];
    if demand.iter().all(|&mw| mw == 0.0) {
        return chart;
    }
    chart.steps("load", duration(demand.iter().copied(), &totals.weights));
    if totals.variable.iter().any(|&mw| mw > 0.0) {
        let net = demand.iter().zip(&totals.variable).map(|(demand, variable)| demand - variable);
        chart.steps("net of renewables", duration(net, &totals.weights));
        chart.caption("Net load is load less all that variable renewables could give.");
    }
    chart
}

/// A few scarce hours would flatten the rest, so they are told in words.
fn price_duration(totals: &Totals, system: &System, when: &str) -> Chart {
    let unit = format!("{}/MWh", system.economics.currency);
    let axis = Axis::from(format!("Price, {unit}")).covering(0.0);
    let mut chart =
        Chart::new(format!("Price duration{when}"), Axis::from("Hours").covering(0.0), axis);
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
