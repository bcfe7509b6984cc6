//! Results as tables for people: one result alone, or several side by side.

use indexmap::{IndexMap, IndexSet};

use super::accounts::{AssetClass, CostKind};
use super::energy::Region;
use super::figures::{Indicators, YearFigures};
use super::format::{Unit, number};
use super::market_tables::market_tables;
use super::summary::Summary;

/// More buses than this do not fit across a page.
const MOST_COLUMNS: usize = 12;

pub const EACH_CURRENCY: &str = "in each one's currency";

pub struct Table {
    pub title: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// How many columns at the left hold names. The rest hold figures.
    pub label_columns: usize,
}

/// A result under the name by which tables call it.
#[derive(Clone, Copy)]
pub struct Labelled<'a> {
    pub label: &'a str,
    pub summary: &'a Summary,
}

/// A result that has a plan, with its last year.
pub struct Planned<'a> {
    pub label: &'a str,
    pub summary: &'a Summary,
    pub last: &'a YearFigures,
}

pub fn planned<'a>(results: &[Labelled<'a>]) -> Vec<Planned<'a>> {
    let planned = results.iter().filter_map(|&Labelled { label, summary }| {
        Some(Planned { label, summary, last: summary.figures.years.last()? })
    });
    planned.collect()
}

pub fn tables(results: &[Labelled]) -> Vec<Table> {
    let planned = planned(results);
    let mut tables = vec![overview(results)];
    if !planned.is_empty() {
        let by_result = [by_region, by_year, futures, balances, transport, policies]
            .map(|table| table(&planned));
        let by_result = by_result.map(|mut table| {
            if results.len() == 1 {
                table.drop_result_column();
            }
            table
        });
        let [by_region, by_year, futures, balances, transport, policies] = by_result;
        let (costs, shares) = (costs(&planned), shares(&planned));
        tables.extend([by_region, by_year, costs, futures, shares, balances, transport, policies]);
        tables.extend(market_tables(results));
    }
    if let [Labelled { summary, .. }] = results {
        tables.splice(1..1, super::dispatched_tables::tables(summary));
    }
    tables.retain(|table| !table.rows.is_empty());
    tables
}

impl Table {
    pub fn new<T: ToString>(
        title: impl Into<String>,
        labels: &[&str],
        columns: impl IntoIterator<Item = T>,
    ) -> Self {
        let header = cells(labels, columns.into_iter().map(|column| column.to_string()));
        Self { title: title.into(), header, rows: Vec::new(), label_columns: labels.len() }
    }

    pub fn add(&mut self, labels: &[&str], figures: impl IntoIterator<Item = String>) {
        self.rows.push(cells(labels, figures));
    }

    /// The second column, which names the result.
    pub fn drop_result_column(&mut self) {
        for row in self.rows.iter_mut().chain([&mut self.header]) {
            row.remove(1);
        }
        self.label_columns -= 1;
    }
}

fn cells(labels: &[&str], figures: impl IntoIterator<Item = String>) -> Vec<String> {
    labels.iter().map(|&label| label.to_owned()).chain(figures).collect()
}

pub fn or_dash(figure: Option<String>) -> String {
    figure.unwrap_or_else(|| "-".to_owned())
}

fn megawatts(capacity: Option<&Option<f64>>) -> f64 {
    capacity.map_or(0.0, |capacity| capacity.unwrap_or(f64::INFINITY))
}

/// A year, with the future to which a figure belongs if there are several.
pub fn in_future(year: impl ToString, future: Option<&str>) -> String {
    future.iter().fold(year.to_string(), |year, future| format!("{year}, in {future}"))
}

/// The year of tables that show each result's last.
pub fn last_year(years: impl Iterator<Item = i32>) -> String {
    let years: IndexSet<i32> = years.collect();
    match years.first() {
        Some(year) if years.len() == 1 => year.to_string(),
        _ => "each result's last year".to_owned(),
    }
}

pub fn shared_currency<'a>(results: &[Planned<'a>]) -> Option<&'a str> {
    let first = &results.first()?.summary.currency;
    results.iter().all(|result| result.summary.currency == *first).then_some(first)
}

fn overview(results: &[Labelled]) -> Table {
    let mut table = Table::new("Overview", &[""], results.iter().map(|result| result.label));
    let mut add = |label: &str, figure: &dyn Fn(&Summary) -> Option<String>| {
        let figures: Vec<_> = results.iter().map(|result| figure(result.summary)).collect();
        if figures.iter().any(Option::is_some) {
            table.add(&[label], figures.into_iter().map(or_dash));
        }
    };
    add("Status", &|summary| Some(summary.status.name().to_owned()));
    add("Method", &|summary| Some(format!("{:?}", summary.method).to_lowercase()));
    add("Objective", &|summary| {
        Some(format!("{} {}", number(summary.objective?, 2), summary.currency))
    });
    add("Gap", &|summary| {
        let gap = summary.gap.map_or("unknown".to_owned(), |gap| format!("{gap:.1e}"));
        summary.objective.and(Some(gap))
    });
    add("Solve time, s", &|summary| Some(number(summary.seconds, 2)));
    let indicators = || results.iter().flat_map(|result| &result.summary.figures.indicators);
    let mass = Unit::mass(indicators().map(|indicators| indicators.emissions_t));
    add(&format!("CO2, {}", mass.name), &|summary| {
        Some(mass.show(summary.figures.indicators.as_ref()?.emissions_t))
    });
    let mut add_hours = |label: &str, hours: fn(&Indicators) -> f64| {
        add(label, &|summary| Some(number(hours(summary.figures.indicators.as_ref()?), 1)));
    };
    add_hours("Hours with unmet load", |all| all.hours_with_unmet_load);
    add_hours("Hours with a line at its limit", |all| all.hours_with_lines_at_limit);
    add_hours("Hours with a link at its limit", |all| all.hours_with_links_at_limit);
    table
}

fn by_region(results: &[Planned]) -> Table {
    let regions = || results.iter().flat_map(|result| &result.last.regions);
    let technologies: IndexSet<&String> =
        regions().flat_map(|bus| bus.installed_mw.keys()).collect();
    let mut buses: IndexSet<&str> = regions().map(|region| region.bus.as_str()).collect();
    if !(2..=MOST_COLUMNS).contains(&buses.len()) {
        buses.clear();
    }
    let totals = results.iter().flat_map(|result| result.last.installed_mw.values().flatten());
    let unit = Unit::power(totals.copied());
    let title =
        format!("Capacity in {}, {}", last_year(results.iter().map(|it| it.last.year)), unit.name);
    let mut table = Table::new(title, &["Technology", ""], ["Total"].iter().chain(&buses));
    let mut add = |labels: &[&str], by_bus: IndexMap<&str, f64>| {
        let figures = buses.iter().map(|bus| by_bus.get(bus).copied().unwrap_or(0.0));
        let figures = std::iter::once(by_bus.values().sum()).chain(figures);
        table.add(labels, figures.map(|figure| unit.show(figure)));
    };
    for technology in technologies {
        for result in results {
            let installed = |region: &Region| megawatts(region.installed_mw.get(technology));
            let by_bus = result.last.regions.iter().map(|bus| (bus.bus.as_str(), installed(bus)));
            add(&[technology, result.label], by_bus.collect());
        }
        let potentials: Vec<_> = results
            .iter()
            .map(|result| result.summary.figures.potential_mw.get(technology))
            .collect();
        if let Some(potential) = potentials[0]
            && potentials.iter().all(|other| *other == Some(potential))
        {
            let by_bus = potential.iter().map(|(bus, mw)| (bus.as_str(), megawatts(Some(mw))));
            add(&[&format!("{technology}, potential"), ""], by_bus.collect());
        }
    }
    table
}

fn by_year(results: &[Planned]) -> Table {
    let figures = || results.iter().flat_map(|result| &result.summary.figures.years);
    let mut years: IndexSet<i32> = figures().map(|figures| figures.year).collect();
    years.sort();
    let unit =
        Unit::power(figures().flat_map(|year| year.installed_mw.values().flatten()).copied());
    let title = format!("Capacity by year, {}", unit.name);
    let mut table = Table::new(title, &["Technology", ""], &years);
    if results.iter().all(|result| result.summary.figures.years.len() == 1) {
        return table;
    }
    let technologies: IndexSet<&String> =
        figures().flat_map(|year| year.installed_mw.keys()).collect();
    for technology in technologies {
        for result in results {
            let installed = |&year: &i32| {
                let figures = result.summary.figures.years.iter().find(|at| at.year == year);
                or_dash(figures.map(|at| unit.show(megawatts(at.installed_mw.get(technology)))))
            };
            table.add(&[technology, result.label], years.iter().map(installed));
        }
    }
    table
}

fn costs(results: &[Planned]) -> Table {
    let shared = shared_currency(results);
    let currency = shared.unwrap_or(EACH_CURRENCY);
    let gross = results.iter().map(|result| result.summary.figures.net_and_gross_cost().1);
    let unit = Unit::money(gross, currency);
    let compares = results.len() == 2 && shared.is_some();
    let columns = results.iter().map(|result| result.label);
    let columns = columns.chain(compares.then_some("First against second"));
    let mut table = Table::new(format!("Costs, present value, {}", unit.name), &[""], columns);
    let sum_of = |counts: &dyn Fn(CostKind) -> bool| -> Vec<f64> {
        let sum = |result: &Planned| {
            let costs = result.summary.figures.costs.iter().flatten();
            costs.filter(|(kind, _)| counts(**kind)).map(|(_, cost)| cost).sum()
        };
        results.iter().map(sum).collect()
    };
    let mut add = |label: &str, costs: Vec<f64>| {
        let change = compares.then(|| {
            let percent = 100.0 * (costs[0] - costs[1]) / costs[1].abs();
            or_dash(percent.is_finite().then(|| format!("{} %", number(percent, 1))))
        });
        table.add(&[label], costs.iter().map(|&cost| unit.show(cost)).chain(change));
    };
    let mut has_subtotal = false;
    for kind in CostKind::ALL {
        let costs = sum_of(&|other| other == kind);
        if costs.iter().any(|&cost| cost != 0.0) {
            if !kind.is_borne() && !std::mem::replace(&mut has_subtotal, true) {
                let is_market = matches!(kind, CostKind::BidMargins | CostKind::PriceCap);
                let label = if is_market { "Total cost borne" } else { "Total deterministic cost" };
                add(label, sum_of(&CostKind::is_borne));
            }
            add(cost_label(kind), costs);
        }
    }
    add("Total", sum_of(&|_| true));
    table
}

pub fn cost_label(kind: CostKind) -> &'static str {
    match kind {
        CostKind::InvestmentConventional => "Investment, conventional",
        CostKind::InvestmentVariable => "Investment, variable renewables",
        CostKind::InvestmentStorage => "Investment, storage",
        CostKind::InvestmentNetwork => "Investment, lines and links",
        CostKind::Fixed => "Fixed costs",
        CostKind::Generation => "Generation, without CO2",
        CostKind::Co2 => "CO2",
        CostKind::Commitment => "Starts, stops and standby",
        CostKind::StorageOperation => "Storage operation",
        CostKind::Transport => "Transport",
        CostKind::LoadShedding => "Load shedding",
        CostKind::ProductionCredit => "Production credit, less taxes",
        CostKind::CapacityPayment => "Capacity payment",
        CostKind::Constant => "Constant",
        CostKind::BidMargins => "Bid margins",
        CostKind::PriceCap => "Less lost load above the price cap",
        CostKind::RiskPremium => "Risk premium",
        CostKind::Preference => "Mean preference, as a cost",
        CostKind::Entropy => "Less the entropy value",
    }
}

fn futures(results: &[Planned]) -> Table {
    let years = || {
        results.iter().flat_map(|it| it.summary.figures.years.iter().map(move |year| (it, year)))
    };
    let all = || years().flat_map(|(_, year)| &year.futures);
    let money = Unit::money(all().map(|it| it.cost), &results[0].summary.currency);
    let (mass, energy) = (
        Unit::mass(all().map(|it| it.emissions_t)),
        Unit::energy(all().map(|it| it.unmet_load_mwh)),
    );
    let columns = [
        "Probability",
        "Risk-adjusted",
        &format!("Cost, {}", money.name),
        &format!("CO2, {}", mass.name),
        &format!("Unserved, {}", energy.name),
        "Hours short",
    ];
    let mut table = Table::new("Futures", &["Future", "", "Year"], columns);
    for (result, year) in years() {
        for it in &year.futures {
            let chances = [it.probability, it.risk_adjusted_probability].map(|it| number(it, 3));
            let outcomes = [
                money.show(it.cost),
                mass.show(it.emissions_t),
                energy.show(it.unmet_load_mwh),
                number(it.hours_with_unmet_load, 1),
            ];
            table.add(
                &[&it.future, result.label, &year.year.to_string()],
                chances.into_iter().chain(outcomes),
            );
        }
    }
    table
}

fn shares(results: &[Planned]) -> Table {
    let columns = results.iter().map(|result| result.label);
    let mut table = Table::new("Share of cost by asset class, %", &[""], columns);
    for (class, label) in [
        (AssetClass::Conventional, "Conventional generators"),
        (AssetClass::Variable, "Variable renewables"),
        (AssetClass::Storage, "Storage"),
        (AssetClass::Network, "Lines and links"),
        (AssetClass::UnmetLoad, "Unmet load"),
    ] {
        let share = |result: &Planned| {
            let indicators = result.summary.figures.indicators.as_ref()?;
            indicators.cost_share_by_asset_class.get(&class).copied()
        };
        if results.iter().any(|result| share(result).is_some()) {
            let percent = |result| number(100.0 * share(result).unwrap_or(0.0), 1);
            table.add(&[label], results.iter().map(percent));
        }
    }
    table
}

fn balances(results: &[Planned]) -> Table {
    let regions = || results.iter().flat_map(|result| &result.last.regions);
    let mut technologies: IndexSet<&str> =
        regions().flat_map(|region| region.generation_mwh.keys()).map(String::as_str).collect();
    let lumped = technologies.len() > MOST_COLUMNS;
    if lumped {
        technologies = ["Generation"].into();
    }
    let unit = Unit::energy(regions().map(|region| region.demand_mwh));
    let title = format!(
        "Energy balance in {}, {}",
        last_year(results.iter().map(|it| it.last.year)),
        unit.name
    );
    let rest = ["Storage", "Net import", "Shed", "Demand", "Mean price per MWh"];
    let mut table = Table::new(title, &["Bus", ""], technologies.iter().chain(&rest));
    let mut by_bus: IndexMap<&str, Vec<(&str, &Region)>> = IndexMap::new();
    for result in results {
        for region in &result.last.regions {
            by_bus.entry(&region.bus).or_default().push((result.label, region));
        }
    }
    for (label, region) in by_bus.into_values().flatten() {
        let generation = technologies.iter().map(|&technology| match lumped {
            true => region.generation_mwh.values().sum(),
            false => region.generation_mwh.get(technology).copied().unwrap_or(0.0),
        });
        let storage = region.discharge_mwh - region.charge_mwh;
        let rest = [storage, region.net_import_mwh, region.shed_mwh, region.demand_mwh];
        let energies = generation.chain(rest).map(|energy| unit.show(energy));
        table.add(&[&region.bus, label], energies.chain([number(region.mean_price_per_mwh, 2)]));
    }
    table
}

fn transport(results: &[Planned]) -> Table {
    let total = |result: &Planned| {
        let branches = result.last.transport.iter();
        branches.fold([0.0; 2], |sum, at| [sum[0] + at.forward_mwh, sum[1] + at.backward_mwh])
    };
    let unit = Unit::energy(results.iter().flat_map(total));
    let title =
        format!("Transport in {}, {}", last_year(results.iter().map(|it| it.last.year)), unit.name);
    let labels = ["Branch", "", "From", "To"];
    let mut table = Table::new(title, &labels, ["Forward", "Backward", "Both"]);
    let mut rows: IndexMap<Option<&str>, Vec<_>> = IndexMap::new();
    for result in results.iter().filter(|result| !result.last.transport.is_empty()) {
        rows.entry(None).or_default().push((["Total", result.label, "", ""], total(result)));
        for branch in &result.last.transport {
            let labels = [&branch.asset, result.label, &branch.from_bus, &branch.to_bus];
            let energies = [branch.forward_mwh, branch.backward_mwh];
            rows.entry(Some(&branch.asset)).or_default().push((labels, energies));
        }
    }
    for (labels, [forward, backward]) in rows.into_values().flatten() {
        table.add(&labels, [forward, backward, forward + backward].map(|mwh| unit.show(mwh)));
    }
    table
}

fn policies(results: &[Planned]) -> Table {
    let columns = ["Value", "Limit", "Shadow price"];
    let mut table = Table::new("Policies", &["Policy", "", "Years"], columns);
    for result in results {
        for policy in &result.summary.figures.policies {
            let years = match policy.years.as_slice() {
                [first, .., last] => format!("{first} to {last}"),
                years => years.iter().map(i32::to_string).collect(),
            };
            let years = in_future(years, policy.future.as_deref());
            let (unit, limit) = (&policy.unit, policy.limit.unwrap_or(f64::INFINITY));
            let price = number(policy.shadow_price, 2);
            let source = if policy.from_relaxation { " (from the relaxation)" } else { "" };
            let priced = policy.shadow_price_per.as_ref().unwrap_or(unit);
            let figures = [
                format!("{} {unit}", number(policy.value, 1)),
                format!("{} {}", policy.sense, number(limit, 1)),
                format!("{price} {}/{priced}{source}", result.summary.currency),
            ];
            table.add(&[&policy.name, result.label, &years], figures);
        }
    }
    table
}
