//! Cuts the spans into blocks, of the length that the count of operations favours, and gathers
//! blocks of one shape into groups that fill the lanes.

use std::sync::Arc;

use rayon::prelude::*;

use super::dissection::{Dissection, front_cost};
use super::shape::Shape;
use super::stencil::Stencil;
use super::work::VARIABLE_COST;
use crate::lanes::WIDTH;

/// What it costs to hand an entry to the top, in multiplications.
const HANDOVER_COST: f64 = 60.0;
/// Results may not depend on the number of threads, so the work is shared out for at least these.
const THREADS: usize = 2;
/// The share of a group for which other threads wait. It favours many groups where they cost little.
const STRAGGLER: f64 = 0.25;

/// The steps of one span from `start` on.
#[derive(Clone, Copy)]
pub struct Block {
    pub span: usize,
    pub start: usize,
}

/// Those of one group, with their shape.
pub type Blocks = (Arc<Shape>, Vec<Block>);

/// The longest come first. Returns `None` if the factors would have more
/// than `max_entries`.
pub fn groups(stencils: &[Stencil], max_entries: usize) -> Option<Vec<Blocks>> {
    let mut families: Vec<Vec<usize>> = Vec::new();
    for (span, stencil) in stencils.iter().enumerate().filter(|(_, it)| it.steps > 0) {
        let is_alike = |other: &Stencil| other.structure == stencil.structure;
        match families.iter_mut().find(|family| is_alike(&stencils[family[0]])) {
            Some(family) => family.push(span),
            None => families.push(vec![span]),
        }
    }
    let families = families.par_iter().map(|spans| family_groups(stencils, spans, max_entries));
    let mut groups = families.collect::<Option<Vec<_>>>()?.concat();
    groups.sort_by_key(|(shape, _)| std::cmp::Reverse(shape.pattern.entries()));
    Some(groups)
}

/// For spans of one structure.
fn family_groups(stencils: &[Stencil], spans: &[usize], max_entries: usize) -> Option<Vec<Blocks>> {
    let structure = &stencils[spans[0]].structure;
    let steps = || spans.iter().map(|&span| stencils[span].steps);
    let (total, longest) = (steps().sum::<usize>(), steps().max()?);
    let mut dissection = Dissection::new(structure, longest.min(total.div_ceil(THREADS * WIDTH)));

    // The blocks of each length: whole ones, and what is left at the end of each span.
    let cut = |length: usize| {
        let mut kinds: Vec<(usize, Vec<Block>)> = Vec::new();
        for (&span, steps) in spans.iter().zip(steps()) {
            for start in (0..steps).step_by(length) {
                let (own, block) = (length.min(steps - start), Block { span, start });
                match kinds.iter_mut().find(|kind| kind.0 == own) {
                    Some(kind) => kind.1.push(block),
                    None => kinds.push((own, vec![block])),
                }
            }
        }
        kinds
    };
    // The time that the busiest thread takes for the groups, and that of the top.
    let mut time = |length: usize| {
        let whole = dissection.whole().clone();
        let border = 2 * whole.carried + whole.tops;
        let per_block = HANDOVER_COST * (border * border / 2) as f64
            + front_cost(whole.carried, whole.carried + whole.tops);
        let (mut threads, mut slowest, mut top) = ([0.0; THREADS], 0.0_f64, 0.0);
        for (steps, blocks) in cut(length) {
            let variables = VARIABLE_COST * (steps * structure.columns.len()) as f64;
            let group = WIDTH as f64 * (dissection.cost(steps) + variables);
            for _ in blocks.chunks(WIDTH) {
                threads.sort_by(f64::total_cmp);
                threads[0] += group;
            }
            (slowest, top) = (slowest.max(group), top + per_block * blocks.len() as f64);
        }
        threads.into_iter().fold(0.0, f64::max) + STRAGGLER * slowest + top
    };
    let counts = (0..).map(|power| 1.25_f64.powi(power).round() as usize * WIDTH);
    let lengths = counts.take_while(|&blocks| blocks < total + WIDTH).flat_map(|blocks| {
        let pieces = blocks.div_ceil(spans.len());
        [(longest / pieces).max(1), longest.div_ceil(pieces)]
    });
    let mut lengths: Vec<usize> = lengths.chain([longest]).collect();
    lengths.sort_unstable();
    lengths.dedup();
    let times = lengths.into_iter().map(|length| (time(length), length));
    let (_, length) = times.min_by(|a, b| a.0.total_cmp(&b.0))?;

    let varies = (0..stencils[spans[0]].numbers.len()).map(|datum| {
        spans.iter().any(|&span| stencils[span].numbers[datum].series.as_constant().is_none())
    });
    let varies: Vec<bool> = varies.collect();
    let kinds = cut(length).into_par_iter().map(|(steps, blocks)| {
        let (order, lanes) = (dissection.order(steps), blocks.len().next_multiple_of(WIDTH));
        let shape = Arc::new(Shape::new(structure, &varies, steps, &order, (max_entries, lanes))?);
        Some(blocks.chunks(WIDTH).map(|blocks| (shape.clone(), blocks.to_vec())).collect())
    });
    Some(kinds.collect::<Option<Vec<Vec<_>>>>()?.concat())
}
