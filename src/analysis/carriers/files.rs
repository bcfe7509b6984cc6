//! `balances.csv` and `technologies.csv`, which repeat the summary's balances as tables.

use super::{Balance, Entry};
use crate::analysis::YearFigures;

pub const BALANCES: &str = "balances.csv";
pub const TECHNOLOGIES: &str = "technologies.csv";
/// The columns of either that hold text.
pub const LABELS: [&str; 7] =
    ["carrier", "region", "unit", "technology", "role", "from_carrier", "to_carrier"];

/// The text of a row's first columns, and then its figures. `None` does not apply.
pub type Row = (Vec<String>, Vec<Option<f64>>);

pub struct Layout {
    pub file: &'static str,
    pub columns: &'static [&'static str],
    rows: fn(&Balance) -> Vec<Row>,
}

pub const LAYOUTS: [Layout; 2] = [
    Layout {
        file: BALANCES,
        columns: &[
            "year",
            "carrier",
            "region",
            "unit",
            "supplied_mwh",
            "used_mwh",
            "net_import_mwh",
            "unmet_load_mwh",
            "demand_mwh",
            "mean_price_per_mwh",
            "load_weighted_price_per_mwh",
            "emissions_t",
            "cost",
        ],
        rows: |balance| vec![total(balance)],
    },
    Layout {
        file: TECHNOLOGIES,
        columns: &[
            "year",
            "carrier",
            "region",
            "unit",
            "technology",
            "role",
            "from_carrier",
            "to_carrier",
            "installed_mw",
            "installed_mwh",
            "intake_mw",
            "supplied_mwh",
            "used_mwh",
            "emissions_t",
            "cost",
        ],
        rows: |balance| balance.technologies.iter().map(technology).collect(),
    },
];

impl Layout {
    pub fn rows(&self, years: &[YearFigures]) -> Vec<Row> {
        let mut rows = Vec::new();
        for year in years {
            for balance in year.balances() {
                let unit = if balance.in_tonnes { "t" } else { "MWh" };
                let place = [&year.year.to_string(), &balance.carrier, &balance.region, unit];
                rows.extend((self.rows)(balance).into_iter().map(|(labels, figures)| {
                    (place.iter().map(|&it| it.to_owned()).chain(labels).collect(), figures)
                }));
            }
        }
        rows
    }
}

fn total(balance: &Balance) -> Row {
    let figures = vec![
        Some(balance.sum(|it| it.supplied_mwh)),
        Some(balance.sum(|it| it.used_mwh)),
        Some(balance.net_import_mwh),
        Some(balance.unmet_load_mwh),
        Some(balance.demand_mwh),
        Some(balance.mean_price_per_mwh),
        balance.load_weighted_price_per_mwh,
        Some(balance.sum(|it| it.emissions_t)),
        Some(balance.sum(|it| it.cost)),
    ];
    (Vec::new(), figures)
}

fn technology(entry: &Entry) -> Row {
    let [from, to] = entry.converts.clone().unwrap_or_default();
    let sizes = [entry.installed_mw, entry.installed_mwh, entry.intake_mw];
    let sums = [entry.supplied_mwh, entry.used_mwh, entry.emissions_t, entry.cost];
    let figures = sizes.into_iter().map(|size| size.unwrap_or(f64::INFINITY)).chain(sums);
    (vec![entry.technology.clone(), entry.role.key().into(), from, to], figures.map(Some).collect())
}
