//! One layer of long short-term memory under a linear output, and its gradient.
//!
//! [i, f, o, g] = [x, h₋, 1] W,   c = σ(f) c₋ + σ(i) tanh g,   h = σ(o) tanh c,   y = [h, 1] V

use ndarray::{Array2, ArrayView2, Axis, concatenate, s};
use rand::{Rng, RngExt};

/// A row for each sequence of a batch.
pub type Batch = Array2<f64>;

pub struct Network {
    /// W and V.
    pub weights: [Array2<f64>; 2],
}

/// What a step leaves for the way back.
struct Step {
    /// [x, h₋, 1]
    input: Batch,
    /// i, f, o and g after their activations.
    gates: Batch,
    earlier_cell: Batch,
    /// tanh c
    squashed: Batch,
    /// [h, 1]
    state: Batch,
}

impl Network {
    /// It starts with outputs of zero, and with cells that tend to remember.
    pub fn new(inputs: usize, cells: usize, outputs: usize, random: &mut impl Rng) -> Self {
        let reach = 1.0 / ((inputs + cells) as f64).sqrt();
        let shape = (inputs + cells + 1, 4 * cells);
        let mut gates = Array2::from_shape_simple_fn(shape, || random.random_range(-reach..reach));
        gates.slice_mut(s![-1, cells..2 * cells]).fill(1.0);
        Self { weights: [gates, Array2::zeros((cells + 1, outputs))] }
    }

    /// The output of each step.
    pub fn predict(&self, inputs: &[Batch]) -> Vec<Batch> {
        self.run(inputs).iter().map(|step| step.state.dot(&self.weights[1])).collect()
    }

    /// The gradient of a loss by back-propagation through time. `slope` gives the loss's derivative
    /// by a step's outputs.
    pub fn gradient(
        &self,
        inputs: &[Batch],
        slope: impl Fn(usize, Batch) -> Batch,
    ) -> [Array2<f64>; 2] {
        let ([w, v], cells) = (&self.weights, self.cells());
        let [mut by_w, mut by_v] = [w, v].map(|weights| Array2::zeros(weights.dim()));
        let recurrent = w.slice(s![inputs[0].ncols()..w.nrows() - 1, ..]);
        let mut by_hidden = Batch::zeros((inputs[0].nrows(), cells));
        let mut by_cell = by_hidden.clone();
        for (at, step) in self.run(inputs).iter().enumerate().rev() {
            let by_output = slope(at, step.state.dot(v));
            by_v += &step.state.t().dot(&by_output);
            by_hidden += &by_output.dot(&v.slice(s![..cells, ..]).t());

            let [i, f, o, g] = quarters(&step.gates);
            by_cell += &(&by_hidden * &o * step.squashed.mapv(tanh_slope));
            let by_gates = side_by_side(&[
                (&by_cell * &g * i.mapv(sigmoid_slope)).view(),
                (&by_cell * &step.earlier_cell * f.mapv(sigmoid_slope)).view(),
                (&by_hidden * &step.squashed * o.mapv(sigmoid_slope)).view(),
                (&by_cell * &i * g.mapv(tanh_slope)).view(),
            ]);
            by_w += &step.input.t().dot(&by_gates);
            by_hidden = by_gates.dot(&recurrent.t());
            by_cell *= &f;
        }
        [by_w, by_v]
    }

    fn cells(&self) -> usize {
        self.weights[1].nrows() - 1
    }

    fn run(&self, inputs: &[Batch]) -> Vec<Step> {
        let (rows, cells) = (inputs[0].nrows(), self.cells());
        let ones = Batch::ones((rows, 1));
        let mut cell = Batch::zeros((rows, cells));
        let mut state = side_by_side(&[cell.view(), ones.view()]);
        let step = |input: &Batch| {
            let input = side_by_side(&[input.view(), state.view()]);
            let mut gates = input.dot(&self.weights[0]);
            gates.slice_mut(s![.., ..3 * cells]).mapv_inplace(sigmoid);
            gates.slice_mut(s![.., 3 * cells..]).mapv_inplace(tanh);
            let [i, f, o, g] = quarters(&gates);
            let next_cell = &f * &cell + &i * &g;
            let earlier_cell = std::mem::replace(&mut cell, next_cell);
            let squashed = cell.mapv(tanh);
            state = side_by_side(&[(&o * &squashed).view(), ones.view()]);
            Step { input, gates, earlier_cell, squashed, state: state.clone() }
        };
        inputs.iter().map(step).collect()
    }
}

fn side_by_side(parts: &[ArrayView2<f64>]) -> Batch {
    concatenate(Axis(1), parts).expect("all parts have a row for each sequence")
}

fn quarters(gates: &Batch) -> [ArrayView2<'_, f64>; 4] {
    let cells = gates.ncols() / 4;
    std::array::from_fn(|gate| gates.slice(s![.., gate * cells..(gate + 1) * cells]))
}

fn sigmoid(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

/// Quicker than the standard library's.
fn tanh(x: f64) -> f64 {
    2.0 * sigmoid(2.0 * x) - 1.0
}

// The derivatives, from the functions' values.

fn sigmoid_slope(value: f64) -> f64 {
    value * (1.0 - value)
}

fn tanh_slope(value: f64) -> f64 {
    1.0 - value * value
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn the_gradient_matches_central_differences() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut network = Network::new(3, 4, 2, &mut random);
        let mut draw =
            |shape| Batch::from_shape_simple_fn(shape, || random.random_range(-1.0..1.0));
        network.weights = network.weights.map(|weights| draw(weights.dim()));
        let inputs = [(); 5].map(|()| draw((2, 3)));
        let targets = [(); 5].map(|()| draw((2, 2)));
        let loss = |network: &Network| -> f64 {
            let outputs = network.predict(&inputs);
            outputs.iter().zip(&targets).map(|(y, target)| (y - target).pow2().sum() / 2.0).sum()
        };
        let gradient = network.gradient(&inputs, |step, outputs| outputs - &targets[step]);
        for (layer, gradient) in gradient.iter().enumerate() {
            for (at, &slope) in gradient.indexed_iter() {
                let weight = network.weights[layer][at];
                let [below, above, _] = [-1e-5, 1e-5, 0.0].map(|shift| {
                    network.weights[layer][at] = weight + shift;
                    loss(&network)
                });
                assert!(slope != 0.0 && (slope - (above - below) / 2e-5).abs() < 1e-7, "{at:?}");
            }
        }
    }
}
