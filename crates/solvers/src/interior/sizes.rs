//! A value that is large for each column and row. Newton's steps are the same in any units, so
//! nothing is rescaled: the start, the damping and the tolerances are stated in these sizes.
//!
//! Sizes spread outward from the balances. A column is as large as the smallest of its rows and its
//! own bounds allow, and a row as large as its largest term.

use gridplan_numbers::Series;
use gridplan_program::{Point, RowKind, Staged};

use super::presolve::bounds;

/// In a span, one for each column or row and not for each step.
pub struct Sizes {
    pub columns: Point,
    pub rows: Point,
}

#[derive(Clone, Default)]
struct Vertex {
    /// A column has the most that its bounds allow, and a row has none.
    ceiling: Option<f64>,
    /// Each neighbour, and its size per unit of this one's.
    edges: Vec<(usize, f64)>,
}

impl Sizes {
    pub fn new(program: &Staged) -> Self {
        let top = &program.top;
        let column = |ceiling: f64| Vertex {
            ceiling: Some(if ceiling > 0.0 { ceiling } else { f64::INFINITY }),
            edges: vec![],
        };
        let extents: Vec<f64> = top.columns.iter().map(|it| it.upper.max(-it.lower)).collect();
        let mut graph: Vec<Vertex> = extents.iter().map(|&extent| column(extent)).collect();
        let first_top_row = graph.len();
        graph.resize(first_top_row + top.limits.len(), Vertex::default());
        for (index, row) in top.rows().enumerate() {
            for &(z, by) in row.terms {
                join(&mut graph, z, first_top_row + index, by.abs());
            }
        }
        let mut balances = Vec::new();
        for span in &program.spans {
            let first_column = graph.len();
            for own in &span.columns {
                let reach = bounds(own).map(|bound| {
                    let slope = bound.slope.iter().map(|(z, by)| largest(by) * extents[*z]);
                    largest(&bound.constant) + slope.sum::<f64>()
                });
                graph.push(column(reach[0].max(reach[1])));
                let index = graph.len() - 1;
                for (z, by) in bounds(own).into_iter().flat_map(|bound| &bound.slope) {
                    join(&mut graph, *z, index, largest(by));
                }
            }
            for row in &span.rows {
                let index = graph.len();
                graph.push(Vertex::default());
                for term in &row.terms {
                    join(&mut graph, first_column + term.column, index, largest(&term.coefficient));
                }
                row.shared.iter().for_each(|(z, by)| join(&mut graph, *z, index, largest(by)));
                balances.extend((row.kind == RowKind::Balance).then_some(index));
            }
            for total in &span.totals {
                for (own, by) in &total.terms {
                    let sum = (0..span.steps).map(|step| by.at(step).abs()).sum();
                    join(&mut graph, first_column + own, first_top_row + total.row, sum);
                }
            }
        }

        let mut sizes = spread(&graph, balances, program.magnitude()).into_iter();
        let mut take = |count: usize| sizes.by_ref().take(count).collect::<Vec<_>>();
        let [mut columns, mut rows] =
            [top.columns.len(), top.limits.len()].map(|it| Point { top: take(it), spans: vec![] });
        for span in &program.spans {
            columns.spans.push(take(span.columns.len()));
            rows.spans.push(take(span.rows.len()));
        }
        Self { columns, rows }
    }
}

pub fn largest(series: &Series) -> f64 {
    series.values().fold(0.0, |largest, value| value.abs().max(largest))
}

fn join(graph: &mut [Vertex], from: usize, to: usize, factor: f64) {
    if factor > 0.0 {
        graph[from].edges.push((to, factor));
        graph[to].edges.push((from, factor.recip()));
    }
}

/// A search in breadth from `sources`, and then from each vertex that it has not reached.
fn spread(graph: &[Vertex], sources: Vec<usize>, magnitude: f64) -> Vec<f64> {
    let mut sizes = vec![None::<f64>; graph.len()];
    let mut is_settled = vec![false; graph.len()];
    for mut wave in std::iter::once(sources).chain((0..graph.len()).map(|it| vec![it])) {
        wave.retain(|&vertex| !is_settled[vertex]);
        while !wave.is_empty() {
            wave.iter().for_each(|&vertex| is_settled[vertex] = true);
            for vertex in std::mem::take(&mut wave) {
                let ceiling = graph[vertex].ceiling.unwrap_or(f64::INFINITY);
                let size = sizes[vertex].unwrap_or(magnitude).min(ceiling);
                sizes[vertex] = Some(size);
                for &(other, factor) in graph[vertex].edges.iter().filter(|it| !is_settled[it.0]) {
                    let pick = if graph[other].ceiling.is_some() { f64::min } else { f64::max };
                    wave.extend(sizes[other].is_none().then_some(other));
                    let offered = size * factor;
                    sizes[other] = Some(sizes[other].map_or(offered, |known| pick(known, offered)));
                }
            }
        }
    }
    sizes.into_iter().flatten().collect()
}
