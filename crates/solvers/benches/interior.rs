//! Times the interior-point method on generated grids, beside this machine's dense product.
//!
//! `cargo bench --bench interior`

#[path = "../tests/programs/grid.rs"]
mod grid;

use std::sync::Arc;
use std::time::Instant;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use grid::Grid;
use gridplan_solvers::Control;

fn main() {
    let size = 1000;
    let (factor, mut product) = (Mat::full(size, size, 0.5), Mat::zeros(size, size));
    let start = Instant::now();
    matmul(&mut product, Accum::Replace, &factor, &factor, 1.0, Par::Seq);
    let rate = 2.0 * (size as f64).powi(3) / start.elapsed().as_secs_f64() / 1e9;
    println!("a dense product on one thread: {rate:.0} GFLOP/s");

    for (side, steps) in [(2, 8760), (6, 365), (10, 96)] {
        println!("\n{} nodes, {steps} steps", side * side);
        let program = Grid { side, steps, spans: 1, awkwardness: 0.0, seed: 1 }.program();
        let logger = Arc::new(|line: &str| println!("  {line}"));
        let control = Control { logger: Some(logger), ..Control::unstoppable(1e-6) };
        let start = Instant::now();
        let solution = gridplan_solvers::solve(&program, &control).expect("the grid has a plan");
        println!("  {} iterations in {:.2?}", solution.iterations, start.elapsed());
    }
}
