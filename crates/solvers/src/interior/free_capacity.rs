//! Top columns that cost nothing and only widen the bounds of steps, such as a store that is free
//! to enlarge. The optimal set then has no end. So they are solved at their ceiling, and afterwards
//! given the least that the steps need.

use gridplan_program::{Point, Staged};

use super::presolve::{bounds, slopes, top_of};

pub fn find(program: &Staged) -> Vec<bool> {
    let top = &program.top;
    let is_costless = top.columns.iter().map(|it| it.cost == 0.0 && it.quadratic == 0.0);
    let mut is_free: Vec<bool> = is_costless.collect();
    let in_steps = program.spans.iter().flat_map(|span| &span.rows).flat_map(|row| &row.shared);
    let in_rows = top.rows().flat_map(|row| row.terms).map(|(z, _)| z);
    let otherwise_used = in_rows.chain(in_steps.map(|(z, _)| z));
    otherwise_used
        .chain(top.entropies.iter().map(|it| &it.column))
        .for_each(|&z| is_free[z] = false);
    for column in program.spans.iter().flat_map(|span| &span.columns) {
        let Some(z) = top_of(column).filter(|&z| is_free[z]) else { continue };
        let [lower, upper] = slopes(column);
        is_free[z] = lower.max() <= 0.0 && upper.min() >= 0.0;
    }
    is_free
        .into_iter()
        .zip(&top.columns)
        .map(|(is_free, it)| is_free && it.lower.is_finite())
        .collect()
}

pub fn shrink(program: &Staged, is_free: &[bool], primal: &mut Point) {
    for z in (0..is_free.len()).filter(|&z| is_free[z]) {
        primal.top[z] = program.top.columns[z].lower;
    }
    for (span, values) in program.spans.iter().zip(&primal.spans) {
        for (index, column) in span.columns.iter().enumerate() {
            let Some(z) = top_of(column).filter(|&z| is_free[z]) else { continue };
            for (step, x) in span.part(values, index).iter().enumerate() {
                for bound in bounds(column) {
                    let Some((_, slope)) = bound.slope_at(step) else { continue };
                    primal.top[z] = primal.top[z].max((x - bound.constant.at(step)) / slope);
                }
            }
        }
    }
    program.top.clamp(&mut primal.top);
}
