//! Applies the rules, one after another.

use super::bands::{Measure, map_bands};
use super::canvas::Canvas;
use super::mask::Mask;
use super::overlay::Overlay;
use super::patches::{self, Run};
use super::picture::Picture;
use super::rules::{Condition, Rule};
use super::study::Study;
use crate::analysis::number;
use crate::error::Fault;
use crate::input::faults::{Faults, quoted};

pub struct Screening {
    /// The whole area and each step, with the cells left after it.
    pub steps: Vec<(String, u64)>,
    pub patches: Vec<Vec<Run>>,
    pub picture: Picture,
}

/// The cells that meet each of some conditions.
struct Selections(Vec<(Condition, Mask)>);

pub fn screen(study: &Study, overlay: &Overlay, faults: &mut Faults) -> Option<Screening> {
    let canvas = &overlay.canvas;
    let selections = faults.keep(Selections::read(conditions(study), overlay))?;
    let mut land = whole_area(canvas);
    check_layers(study, &selections, faults)?;

    let mut picture = Picture::new(canvas);
    let mut steps = vec![("whole area".to_owned(), land.count())];
    for rule in &study.rules {
        warn_of_rule(rule, study, &selections, (&land, canvas), faults);
        let mut passes = selections.of(&rule.selects).buffered(rule.buffer_m / canvas.cell_m());
        if !rule.keeps {
            passes.join(&land, |selected, _| !selected);
        }
        if let Some(unless) = &rule.unless {
            passes.join(selections.of(unless), |passes, spared| passes | spared);
        }
        land.join(&passes, |land, passes| land & passes);
        picture.note(&land);
        steps.push((rule.name.clone(), land.count()));
    }
    drop(selections);

    let runs_of =
        |row: u32| land.runs(row as usize).into_iter().map(move |columns| Run { row, columns });
    let runs: Vec<Run> = (0..canvas.rows as u32).flat_map(runs_of).collect();
    let least = (study.min_area_ha / canvas.hectares(1) * (1.0 - 1e-9)).ceil() as u64;
    let patches = patches::patches(&runs, study.touch, least);
    steps.push(("least area".to_owned(), patches.iter().map(|runs| patches::cells(runs)).sum()));
    Some(Screening { steps, patches, picture })
}

fn whole_area(canvas: &Canvas) -> Mask {
    let [columns, rows] = canvas.inner();
    let inside: Vec<f32> = (0..canvas.columns).map(|at| columns.contains(&at).into()).collect();
    let mut mask = Mask::new(canvas.columns);
    for row in 0..canvas.rows {
        mask.push_row(&inside, if rows.contains(&row) { &[[1.0; 2]] } else { &[] });
    }
    mask
}

/// All that the rules and the checks ask for.
fn conditions(study: &Study) -> Vec<Condition> {
    let of_rules = study.rules.iter().flat_map(|rule| rule.unless.iter().chain([&rule.selects]));
    let mut conditions = Vec::new();
    for condition in of_rules.chain(study.legends.iter().map(|legend| &legend.allowed)) {
        for condition in [condition.clone(), Condition::known(condition.layer, Measure::Value)] {
            if !conditions.contains(&condition) {
                conditions.push(condition);
            }
        }
    }
    conditions
}

fn check_layers(study: &Study, selections: &Selections, faults: &mut Faults) -> Option<()> {
    let before = faults.count();
    let fault =
        |layer: usize, message: &str| Fault::new(message).in_file(&study.layers[layer].path);
    for (index, _) in study.layers.iter().enumerate().filter(|(_, layer)| layer.is_raster()) {
        if selections.known(index).is_some_and(|known| known.count() == 0) {
            faults.add(fault(index, "misses the area: it has no data there; remove the layer"));
        }
    }
    for legend in &study.legends {
        let mut strays = selections.known(legend.allowed.layer)?.clone();
        strays.join(selections.of(&legend.allowed), |known, allowed| known & !allowed);
        if let count @ 1.. = strays.count() {
            let message = format!("{count} cells in or near the area {}", legend.complaint);
            faults.add(fault(legend.allowed.layer, &message));
        }
    }
    (faults.count() == before).then_some(())
}

fn warn_of_rule(
    rule: &Rule,
    study: &Study,
    selections: &Selections,
    (land, canvas): (&Mask, &Canvas),
    faults: &mut Faults,
) {
    let (layer, name) = (&study.layers[rule.selects.layer], quoted(&rule.name));
    let mut warn = |message: String| faults.warn(Fault::new(message).in_file(&layer.path));
    if selections.of(&rule.selects).count() == 0 {
        warn(format!("the rule {name} selects none of its cells"));
    }
    let is_of_values = layer.is_raster() && rule.selects.measure == Measure::Value;
    let is_boundary = study.boundary == Some(rule.selects.layer);
    if let Some(known) =
        selections.known(rule.selects.layer).filter(|_| is_of_values && !is_boundary)
    {
        let mut gaps = land.clone();
        gaps.join(known, |land, known| land & !known);
        if let cells @ 1.. = gaps.count() {
            let hectares = number(canvas.hectares(cells), 1);
            let fate = if rule.keeps { "keep" } else { "exclude" };
            warn(format!("has no data on {hectares} ha, which the rule {name} does not {fate}"));
        }
    }
}

impl Selections {
    /// In one pass over each layer.
    fn read(conditions: Vec<Condition>, overlay: &Overlay) -> Result<Self, Fault> {
        let canvas = &overlay.canvas;
        let blank = || vec![Mask::new(canvas.columns); conditions.len()];
        let bands = map_bands(canvas, &overlay.surfaces, |reader, rows| {
            let mut masks = blank();
            for layer in 0..overlay.surfaces.len() {
                if conditions.iter().all(|condition| condition.layer != layer) {
                    continue;
                }
                let band = reader.band(layer, &rows)?;
                let own = conditions.iter().zip(&mut masks).filter(|(it, _)| it.layer == layer);
                for (Condition { measure, values, .. }, mask) in own {
                    for row in rows.clone() {
                        mask.push_row(&band.measure(*measure, row, 0..canvas.columns), values);
                    }
                }
            }
            Ok(masks)
        })?;
        let mut masks = blank();
        for band in bands {
            masks.iter_mut().zip(band).for_each(|(mask, below)| mask.append(&below));
        }
        Ok(Self(conditions.into_iter().zip(masks).collect()))
    }

    fn find(&self, wanted: &Condition) -> Option<&Mask> {
        self.0.iter().find(|(condition, _)| condition == wanted).map(|(_, mask)| mask)
    }

    fn of(&self, condition: &Condition) -> &Mask {
        self.find(condition).expect("every condition of the study is read")
    }

    /// Nothing for a layer that no rule reads.
    fn known(&self, layer: usize) -> Option<&Mask> {
        self.find(&Condition::known(layer, Measure::Value))
    }
}
