//! A screening as files, tables and a page.

use serde::Serialize;

use super::{Requirement, Screening, Slice};
use crate::analysis::tables::{Table, or_dash};
use crate::analysis::{Unit, number};
use crate::error::Error;
use crate::input::faults::quoted;
use crate::input::study::Origin;
use crate::output::folder::Draft;
use crate::output::report::{Axis, Chart, Page};
use crate::output::study::Findings;
use crate::studies::shared::{new_page, write_records};

const MIX: &str = "screening.csv";
const DURATION: &str = "duration.csv";
/// With more candidates than this, the chart shows only those in the mix.
const MOST_CURVES: usize = 10;
/// About as many points of a duration curve are drawn.
const MOST_POINTS: f64 = 600.0;

#[derive(Serialize)]
struct Figures<'a> {
    currency: &'a str,
    year: i32,
    hours: f64,
    cost: f64,
    emissions_t: f64,
    loss_of_load_probability: f64,
    curtailment_mwh: f64,
    mix: &'a [Slice],
    requirement: &'a Option<Requirement>,
    left_out: &'a [String],
}

impl Findings for Screening {
    const STUDY: &str = "screening";
    const FILES: &[&str] = &[MIX, DURATION];

    fn warnings(&self) -> Vec<String> {
        let left_out = Some(self.study.left_out.join("; ")).filter(|list| !list.is_empty());
        let left_out =
            left_out.map(|it| format!("screening leaves out what `run` would count: {it}"));
        let beyond_limits = self.candidates().filter_map(|(candidate, slice)| {
            let limit = slice.installed_mw.clamp(candidate.limits.0, candidate.limits.1);
            (limit != slice.installed_mw).then(|| {
                let [mix, limit] = [slice.installed_mw, limit].map(|mw| number(mw, 1));
                let name = quoted(&candidate.name);
                format!(
                    "the mix has {mix} MW of {name}, beyond its limit of {limit}; `run` keeps to it"
                )
            })
        });
        left_out.into_iter().chain(beyond_limits).collect()
    }

    fn figures(&self) -> impl Serialize {
        Figures {
            currency: &self.study.currency,
            year: self.study.year,
            hours: self.study.hours,
            cost: self.cost(),
            emissions_t: self.mix.iter().map(|slice| slice.emissions_t).sum(),
            loss_of_load_probability: self.loss_of_load_probability(),
            curtailment_mwh: self.study.net_load.surplus(),
            mix: &self.mix,
            requirement: &self.requirement,
            left_out: &self.study.left_out,
        }
    }

    fn tables(&self) -> Vec<Table> {
        vec![self.mix_table(), self.reliability_table()]
    }

    fn report(&self, origin: &Origin) -> String {
        let mut page = new_page(&origin.name, origin);
        self.summarise(&mut page);
        page.keep_colours(self.in_order().map(|slice| slice.asset.as_str()));
        page.section("From costs to capacities").text(
            "Each candidate is built for the slice of net load whose duration makes it the cheapest.",
        );
        page.figure(&self.curves_chart()).figure(&self.duration_chart()).tables(&self.tables());
        page.finish()
    }

    fn write_files(&self, draft: &Draft) -> Result<(), Error> {
        write_records(draft, MIX, &self.mix)?;
        let curves = [("load", &self.study.load), ("net_load", &self.study.net_load)];
        let rows = curves.into_iter().flat_map(|(name, curve)| {
            curve.points().map(move |(hours, mw)| [name.into(), hours.into(), mw.into()])
        });
        draft.csv(DURATION, &["curve", "hours", "power_mw"], rows)
    }
}

impl Screening {
    fn cost(&self) -> f64 {
        self.mix.iter().map(|slice| slice.cost).sum()
    }

    /// Those that are the cheapest for some hours, from base to peak.
    fn chosen(&self) -> impl Iterator<Item = &Slice> {
        self.reigns.iter().rev().map(|reign| &self.mix[reign.curve])
    }

    fn in_order(&self) -> impl Iterator<Item = &Slice> {
        self.chosen().chain(self.mix.iter().filter(|slice| slice.from_hours.is_none()))
    }

    fn mix_table(&self) -> Table {
        let currency = &self.study.currency;
        let energy = Unit::energy(self.mix.iter().map(|slice| slice.energy_mwh));
        let money = Unit::money([self.cost()], currency);
        let (per_mw, per_mwh) = (format!("{currency}/MW/year"), format!("{currency}/MWh"));
        let columns =
            [&per_mw, &per_mwh, "Cheapest from, h", "to, h", "MW", &energy.name, &money.name];
        let mut table = Table::new(format!("Mix in {}", self.study.year), &["Candidate"], columns);
        for slice in self.in_order() {
            let costs =
                [number(slice.annual_cost_per_mw, 0), number(slice.running_cost_per_mwh, 2)];
            let hours =
                [slice.from_hours, slice.to_hours].map(|it| or_dash(it.map(|it| number(it, 1))));
            let served = [
                number(slice.installed_mw, 1),
                energy.show(slice.energy_mwh),
                money.show(slice.cost),
            ];
            table.add(&[&slice.asset], costs.into_iter().chain(hours).chain(served));
        }
        table
    }

    fn reliability_table(&self) -> Table {
        let mut table = Table::new("Reliability", &[""], [""]);
        let mut add = |label: &str, figure: String| table.add(&[label], [figure]);
        add("Loss-of-load probability of the mix, %", percent(self.loss_of_load_probability()));
        if let Some(it) = &self.requirement {
            let currency = &self.study.currency;
            let price = or_dash(it.scarcity_price_per_mwh.map(|price| number(price, 2)));
            add("Required, %", percent(it.loss_of_load_probability));
            add("Further capacity, MW", number(it.additional_mw, 1));
            let payment = number(it.capacity_payment_per_mw, 2);
            add(&format!("Delivered by a capacity payment, {currency}/MW/year"), payment);
            add(&format!("Or by a price when load is shed, {currency}/MWh"), price);
        }
        table
    }

    fn summarise(&self, page: &mut Page) {
        let currency = &self.study.currency;
        let built =
            self.candidates().filter(|(it, slice)| !it.is_shedding && slice.installed_mw > 0.0);
        let built: Vec<String> = built
            .map(|(it, slice)| format!("{} MW of {}", number(slice.installed_mw, 0), it.name))
            .collect();
        let built = if built.is_empty() { "no plants".to_owned() } else { built.join(", ") };
        let money = Unit::money([self.cost()], currency);
        page.say(format!("The cheapest mix for the net load of {} has {built}.", self.study.year));
        page.say(format!(
            "It costs {} {} a year, and load is shed in {} % of the hours.",
            money.show(self.cost()),
            money.name,
            percent(self.loss_of_load_probability())
        ));
        if let Some(it) = self.requirement.as_ref().filter(|it| it.additional_mw > 0.0) {
            page.say(format!(
                "Keeping that to {} % takes {} MW more, which a capacity payment of {} {currency} \
                 per MW and year would bring about.",
                percent(it.loss_of_load_probability),
                number(it.additional_mw, 0),
                number(it.capacity_payment_per_mw, 0)
            ));
        }
    }

    fn curves_chart(&self) -> Chart {
        let (hours, candidates) = (self.study.hours, &self.study.candidates);
        let cost = Axis::money("Cost", &format!("{} per MW and year", self.study.currency));
        let mut chart = Chart::new("Screening curves", "Hours run in a year", cost.covering(0.0));
        let lowest = |at| candidates.iter().map(|it| it.curve.at(at)).fold(f64::INFINITY, f64::min);
        let shown = self
            .candidates()
            .filter(|(_, slice)| candidates.len() <= MOST_CURVES || slice.from_hours.is_some());
        let shown: Vec<_> = shown.map(|(candidate, _)| candidate).collect();
        let top = 1.5 * shown.iter().map(|it| it.curve.fixed).fold(lowest(hours), f64::max);
        for candidate in shown {
            let curve = candidate.curve;
            let end =
                if curve.at(hours) > top { (top - curve.fixed) / curve.running } else { hours };
            chart.line(&candidate.name, [(0.0, curve.fixed), (end, curve.at(end))]);
        }
        let crossings = self.reigns.iter().skip(1).map(|it| (it.from_hours, lowest(it.from_hours)));
        let crossings: Vec<_> = crossings.collect();
        for &point in &crossings {
            chart.label(format!("{} h", number(point.0, 0)), point);
        }
        chart.points("break-even", crossings);
        chart
    }

    fn duration_chart(&self) -> Chart {
        let power = Axis::power("Load").covering(0.0);
        let mut chart = Chart::new("The mix on the duration curve", "Hours a year", power);
        let [load, net_load] = [&self.study.load, &self.study.net_load].map(|curve| {
            let (mut points, mut due) = (Vec::new(), 0.0);
            for (until, megawatts) in curve.points() {
                points.extend(points.is_empty().then_some((0.0, megawatts)));
                if until >= due || until >= self.study.hours * (1.0 - 1e-9) {
                    points.push((until, megawatts));
                    // The peak is steep, and drawn more finely.
                    due = until + (0.2 * until).min(self.study.hours / MOST_POINTS);
                }
            }
            points
        });
        for slice in self.chosen().filter(|slice| slice.installed_mw > 0.0) {
            let (low, high) = slice.levels;
            chart.area(
                &slice.asset,
                net_load.iter().map(|&(at, mw)| (at, mw.clamp(low, high) - low)),
            );
        }
        if load != net_load {
            chart.dashed("load", load);
        }
        chart.line("net load", net_load);
        chart
    }
}

fn percent(share: f64) -> String {
    number(100.0 * share, 3)
}
