//! The page of a siting study.

use super::findings::Siting;
use super::region::Region;
use crate::analysis::{count, number};
use crate::input::study::Origin;
use crate::output::report::{Axis, Bars, Chart, Map, Paint};
use crate::studies::shared::new_page;

pub fn page(siting: &Siting, origin: &Origin) -> String {
    let mut page = new_page(&origin.name, origin);
    let whole = siting.canvas.hectares(siting.steps[0].1);
    page.say(format!(
        "Of {} km², the rules leave {} km² in {}.",
        number(whole / 100.0, 1),
        number(siting.area_ha() / 100.0, 1),
        count(siting.sites.len(), "site")
    ));
    let mut bars = Bars::new("Land left after each rule", "Area, km²");
    for (name, [_, left]) in siting.areas() {
        bars.add(name, "", left / 100.0);
    }
    page.section("Land").figure(&rule_map(siting)).figure(&bars).table(&siting.area_table());

    page.section("Sites").figure(&site_map(siting));
    if let Some((region, technology)) = siting.region.as_ref().zip(siting.technology.as_ref()) {
        let unit = format!("{}/MWh", technology.costs.currency);
        page.say(format!(
            "They hold {} MW and yield {} GWh a year, at a mean cost of {} {unit}.",
            number(region.total.capacity_mw, 1),
            number(region.total.annual_mwh / 1e3, 1),
            number(region.total.cost_per_mwh(), 2)
        ));
        page.figure(&supply_chart(siting, region, &unit));
    }
    page.table(&siting.site_table()).tables(siting.region_table().as_slice()).finish()
}

/// A map of the area in which `paint` colours each pixel, by its place in the picture.
fn draw<'a>(title: &str, siting: &Siting, paint: impl Fn(usize) -> Option<Paint<'a>>) -> Map {
    let size = (siting.picture.columns.len(), siting.picture.rows.len());
    let [width, height] = siting.canvas.inner().map(|it| it.len() as f64 * siting.canvas.cell_m());
    let mut map = Map::in_metres(title);
    map.raster([0.0, 0.0, width, height], size, |column, row| paint(row * size.0 + column));
    map
}

fn rule_map(siting: &Siting) -> Map {
    let (steps, picture) = (&siting.steps, &siting.picture);
    let mut map = draw("The first rule that excludes each place", siting, |pixel| {
        let failed = usize::from(picture.passed[pixel]) + 1;
        (failed + 1 < steps.len()).then(|| Paint::Name(&steps[failed].0))
    });
    map.caption("Blank land passes all rules, though its patch may be too small.");
    map
}

fn site_map(siting: &Siting) -> Map {
    let picture = &siting.picture;
    let mut values = vec![None; picture.passed.len()];
    // Each run marks at least one pixel, so that no site is too small to show.
    let pixel = |shown: &[usize], cell: u32| {
        shown.partition_point(|&at| at <= cell as usize).saturating_sub(1)
    };
    for site in &siting.sites {
        let value = site.farm.as_ref().map_or(site.ground.area_ha, |farm| farm.cost_per_mwh());
        for run in &site.runs {
            let [first, last] =
                [run.columns.start, run.columns.end - 1].map(|at| pixel(&picture.columns, at));
            values[pixel(&picture.rows, run.row) * picture.columns.len()..][first..=last]
                .fill(Some(value));
        }
    }
    let mut map = draw("Sites", siting, |pixel| values[pixel].map(Paint::Value));
    map.scale(match &siting.technology {
        Some(technology) => format!("Cost, {}/MWh", technology.costs.currency),
        None => "Area, ha".to_owned(),
    });
    map
}

fn supply_chart(siting: &Siting, region: &Region, unit: &str) -> Chart {
    let cost = Axis::from(format!("Cost, {unit}")).covering(0.0);
    let mut chart = Chart::new("Supply curve", Axis::energy("Yield a year"), cost);
    let mut before = 0.0;
    let stairs = siting
        .supply_curve()
        .flat_map(|(_, [cost, _, mwh])| [(std::mem::replace(&mut before, mwh), cost), (mwh, cost)]);
    let shares = (1..200).map(|step| f64::from(step) / 200.0);
    let fitted = shares.map(|share| (share * region.total.annual_mwh, region.cost_per_mwh(share)));
    chart.line("sites", stairs).dashed("fitted logit", fitted);
    chart.caption(format!("The fit has a heterogeneity of {}.", number(region.heterogeneity, 3)));
    chart
}
