//! What a siting study found, as tables and files.

use std::io;

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::canvas::Canvas;
use super::generators::{self, Generators};
use super::picture::Picture;
use super::region::Region;
use super::survey::Site;
use super::technology::{Farm, Technology};
use super::{geography, report};
use crate::analysis::number;
use crate::analysis::tables::Table;
use crate::error::Error;
use crate::input::study::Origin;
use crate::output::csv::Cell;
use crate::output::folder::Draft;
use crate::output::study::Findings;

/// The tables for people list this many sites.
const LISTED_SITES: usize = 15;

type Figure = fn(&Site) -> Option<f64>;

/// Of `sites.csv` and `sites.geojson`, after the name and the technology.
const COLUMNS: [(&str, Figure); 18] = [
    ("latitude", |site| Some(site.centre[1])),
    ("longitude", |site| Some(site.centre[0])),
    ("area_ha", |site| Some(site.ground.area_ha)),
    ("forest_ha", |site| site.ground.forest_ha),
    ("slope_percent", |site| site.slope_percent),
    ("slope_degrees", |site| site.ground.slope_degrees),
    ("resource", |site| site.resource),
    ("grid_distance_km", |site| site.ground.grid_distance_km),
    ("capacity_mw", |site| Some(site.farm.as_ref()?.capacity_mw)),
    ("annual_mwh", |site| Some(site.farm.as_ref()?.annual_mwh)),
    ("capacity_factor", |site| site.farm.as_ref().map(Farm::capacity_factor)),
    ("equipment_cost", |site| Some(site.farm.as_ref()?.outlays[0])),
    ("slope_cost", |site| Some(site.farm.as_ref()?.outlays[1])),
    ("clearing_cost", |site| Some(site.farm.as_ref()?.outlays[2])),
    ("line_cost", |site| Some(site.farm.as_ref()?.outlays[3])),
    ("capital_cost", |site| site.farm.as_ref().map(Farm::capex)),
    ("annual_cost", |site| Some(site.farm.as_ref()?.annual_cost)),
    ("levelised_cost_per_mwh", |site| site.farm.as_ref().map(Farm::cost_per_mwh)),
];

pub struct Siting {
    pub(super) canvas: Canvas,
    /// The cells left after each.
    pub(super) steps: Vec<(String, u64)>,
    pub(super) picture: Picture,
    pub(super) sites: Vec<Site>,
    pub(super) technology: Option<Technology>,
    pub(super) region: Option<Region>,
    pub(super) generators: Generators,
    pub(super) warnings: Vec<String>,
}

impl Siting {
    /// Each step, with the hectares that it removes and leaves.
    pub(super) fn areas(&self) -> impl Iterator<Item = (&str, [f64; 2])> {
        self.steps.iter().scan(self.steps[0].1, |before, (name, left)| {
            let removed = std::mem::replace(before, *left) - left;
            Some((name.as_str(), [removed, *left].map(|cells| self.canvas.hectares(cells))))
        })
    }

    pub(super) fn area_ha(&self) -> f64 {
        self.areas().last().map_or(0.0, |(_, [_, left])| left)
    }

    /// Each site with its cost per MWh, and the MW and the MWh of it and all cheaper ones.
    pub(super) fn supply_curve(&self) -> impl Iterator<Item = (&str, [f64; 3])> {
        self.sites.iter().scan((0.0, 0.0), |(mw, mwh), site| {
            let farm = site.farm.as_ref()?;
            (*mw, *mwh) = (*mw + farm.capacity_mw, *mwh + farm.annual_mwh);
            Some((site.name.as_str(), [farm.cost_per_mwh(), *mw, *mwh]))
        })
    }

    pub(super) fn area_table(&self) -> Table {
        let mut table =
            Table::new("Land after each rule", &["Rule"], ["Removed, ha", "Left, ha", "Left, %"]);
        let whole = self.canvas.hectares(self.steps[0].1);
        let decimals = usize::from(self.canvas.hectares(1).fract() != 0.0);
        for (name, [removed, left]) in self.areas() {
            let share = number(100.0 * left / whole, 1);
            table.add(&[name], [number(removed, decimals), number(left, decimals), share]);
        }
        table
    }

    pub(super) fn site_table(&self) -> Table {
        let currency = self.technology.as_ref().map_or("", |it| &it.costs.currency);
        let (cost, listed) = (format!("{currency}/MWh"), self.sites.len().min(LISTED_SITES));
        let shown: [(&str, usize, Figure); 7] = [
            ("Area, ha", 1, |site| Some(site.ground.area_ha)),
            ("Slope, %", 1, |site| site.slope_percent),
            ("Resource", 2, |site| site.resource),
            ("To grid, km", 1, |site| site.ground.grid_distance_km),
            ("MW", 1, |site| Some(site.farm.as_ref()?.capacity_mw)),
            ("GWh/year", 1, |site| Some(site.farm.as_ref()?.annual_mwh / 1e3)),
            (&cost, 2, |site| site.farm.as_ref().map(Farm::cost_per_mwh)),
        ];
        let known = || shown.iter().filter(|(.., of)| self.sites.first().and_then(of).is_some());
        let order = if self.technology.is_some() { "cheapest" } else { "largest" };
        let title =
            format!("Sites, {order} first: {listed} of {}", number(self.sites.len() as f64, 0));
        let mut table = Table::new(title, &["Site"], known().map(|(title, ..)| title));
        for site in &self.sites[..listed] {
            table.add(
                &[&site.name],
                known().filter_map(|(_, decimals, of)| Some(number(of(site)?, *decimals))),
            );
        }
        table
    }

    pub(super) fn region_table(&self) -> Option<Table> {
        let (region, currency) = (self.region.as_ref()?, &self.technology.as_ref()?.costs.currency);
        let total = &region.total;
        let mut table = Table::new("All sites together", &[""], [""]);
        let mut add = |name: &str, value, decimals| table.add(&[name], [number(value, decimals)]);
        add("Capacity, MW", total.capacity_mw, 1);
        add("Yield, GWh/year", total.annual_mwh / 1e3, 1);
        add("Capacity factor", total.capacity_factor(), 3);
        add(&format!("Capital, million {currency}"), total.capex() / 1e6, 1);
        add(&format!("Mean cost, {currency}/MWh"), total.cost_per_mwh(), 2);
        add("Fitted heterogeneity", region.heterogeneity, 3);
        if let Some(explained) = region.explained {
            add("Variance of cost that the fit explains, %", 100.0 * explained, 0);
        }
        Some(table)
    }

    fn write_sites(&self, draft: &Draft) -> Result<(), Error> {
        let technology = self.technology.as_ref().map(|technology| technology.name.as_str());
        let header = [&["name", "technology"][..], &COLUMNS.map(|(name, _)| name)].concat();
        let row = |site: &Site| {
            let names: [Cell; 2] = [site.name.as_str().into(), technology.into()];
            names.into_iter().chain(COLUMNS.map(|(_, of)| of(site).into()))
        };
        draft.csv("sites.csv", &header, self.sites.iter().map(row))?;
        let properties = |site: &Site| -> Map<String, Value> {
            let names = [json!(site.name), json!(technology)];
            let values = names.into_iter().chain(COLUMNS.map(|(_, of)| json!(of(site))));
            header.iter().map(|&name| name.to_owned()).zip(values).collect()
        };
        draft.file("sites.geojson", |file| {
            geography::write_outlines(file, &self.sites, properties, &self.canvas)
        })
    }
}

impl Findings for Siting {
    const STUDY: &str = "sites";
    const FILES: &[&str] = &[
        "areas.csv",
        "sites.csv",
        "sites.geojson",
        "mask.tif",
        "supply_curve.csv",
        generators::TABLE,
        generators::PROFILES,
    ];

    fn warnings(&self) -> Vec<String> {
        let last = self.steps.iter().find(|(_, left)| *left == 0);
        let nothing = last.map(|(name, _)| format!("no land is left after the step \"{name}\""));
        self.warnings
            .iter()
            .cloned()
            .chain(nothing)
            .chain(self.generators.warning(&self.sites))
            .collect()
    }

    fn figures(&self) -> impl Serialize {
        let [columns, rows] = self.canvas.inner().map(|cells| cells.len());
        let (region, total) = (self.region.as_ref(), self.region.as_ref().map(|it| &it.total));
        let sum = |of: fn(&Farm) -> f64| self.technology.as_ref().map(|_| total.map_or(0.0, of));
        let area = |(rule, [removed, left]): (&str, [f64; 2])| json!({ "rule": rule, "removed_ha": removed, "left_ha": left });
        json!({
            "columns": columns,
            "rows": rows,
            "cell_m": self.canvas.cell_m(),
            "areas": self.areas().map(area).collect::<Vec<_>>(),
            "sites": self.sites.len(),
            "area_ha": self.area_ha(),
            "currency": self.technology.as_ref().map(|technology| &technology.costs.currency),
            "capacity_mw": sum(|total| total.capacity_mw),
            "annual_mwh": sum(|total| total.annual_mwh),
            "capital_cost": sum(Farm::capex),
            "levelised_cost_per_mwh": total.map(Farm::cost_per_mwh),
            "heterogeneity": region.map(|region| region.heterogeneity),
            "variance_explained": region.and_then(|region| region.explained),
        })
    }

    fn tables(&self) -> Vec<Table> {
        let sites = (!self.sites.is_empty()).then(|| self.site_table());
        [Some(self.area_table()), sites, self.region_table()].into_iter().flatten().collect()
    }

    fn report(&self, origin: &Origin) -> String {
        report::page(self, origin)
    }

    fn write_files(&self, draft: &Draft) -> Result<(), Error> {
        fn row<const N: usize>((name, figures): (&str, [f64; N])) -> impl Iterator<Item = Cell> {
            [name.into()].into_iter().chain(figures.map(Cell::from))
        }
        draft.csv("areas.csv", &["rule", "removed_ha", "left_ha"], self.areas().map(row))?;
        self.write_sites(draft)?;
        draft.file("mask.tif", |file| {
            geography::write_mask(file, &self.sites, &self.canvas).map_err(io::Error::other)
        })?;
        let Some(technology) = &self.technology else { return Ok(()) };
        let header = ["site", "levelised_cost_per_mwh", "cumulative_mw", "cumulative_annual_mwh"];
        draft.csv("supply_curve.csv", &header, self.supply_curve().map(row))?;
        self.generators.write(draft, technology, &self.sites, self.region.as_ref())
    }
}
