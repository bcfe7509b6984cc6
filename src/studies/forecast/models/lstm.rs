//! An LSTM that steps by days: it reads the last week, and then writes 24 hours at each step.

use std::f64::consts::PI;

use ndarray::{Array2, Axis, Zip};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::network::{Batch, Network};
use super::{DAY, Outlook, Split, WEEK, Week, training_outlooks};
use crate::studies::forecast::calendar::flag;
use crate::studies::forecast::split::mean;

/// Read, and then as many written.
const DAYS: usize = WEEK / DAY;
const CELLS: usize = 32;
const EPOCHS: usize = 20;
const BATCH: usize = 16;
const RATE: f64 = 0.005;
const WEIGHT_DECAY: f64 = 0.5;
/// What each step's errors count: nothing while reading, and most on the first day.
const STEP_WEIGHTS: [f64; 2 * DAYS] =
    [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.2, 0.1, 0.1, 0.1, 0.1, 0.1];
/// Errors beyond this count linearly (Huber's loss).
const LARGE_ERROR: f64 = 0.5;

pub fn forecast(split: &Split, outlooks: &[Outlook], seed: u64) -> Vec<Week> {
    let network = train(split, seed);
    // One at a time, so that rounding does not depend on how many forecasts follow.
    let week = |outlook: &Outlook| {
        let outputs = network.predict(&steps(std::slice::from_ref(outlook), |outlook, step| {
            input(split, outlook, step)
        }));
        std::array::from_fn(|lead| {
            outlook.level(lead) + outputs[DAYS + lead / DAY][(0, lead % DAY)]
        })
    };
    outlooks.iter().map(week).collect()
}

fn train(split: &Split, seed: u64) -> Network {
    let outlooks = training_outlooks(split, WEEK - 1);
    let inputs = steps(&outlooks, |outlook, step| input(split, outlook, step));
    let targets = steps(&outlooks, |outlook, step| {
        let first = step.saturating_sub(DAYS) * DAY;
        let beyond_level =
            |lead| split.target.anomalies[outlook.issue + lead] - outlook.level(lead);
        (first..first + DAY).map(beyond_level).collect()
    });
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut network = Network::new(inputs[0].ncols(), CELLS, DAY, &mut random);
    let mut optimizers = network.weights.each_ref().map(Adam::new);
    let mut order: Vec<usize> = (0..outlooks.len()).collect();
    for epoch in 0..EPOCHS {
        let rate = RATE * (1.0 + (PI * epoch as f64 / EPOCHS as f64).cos()) / 2.0;
        order.shuffle(&mut random);
        for rows in order.chunks(BATCH) {
            let batch: Vec<Batch> = inputs.iter().map(|all| all.select(Axis(0), rows)).collect();
            let gradient = network.gradient(&batch, |step, outputs| {
                let errors = outputs - targets[step].select(Axis(0), rows);
                errors.clamp(-LARGE_ERROR, LARGE_ERROR) * STEP_WEIGHTS[step]
            });
            for (layer, optimizer) in optimizers.iter_mut().enumerate() {
                optimizer.step(&mut network.weights[layer], &gradient[layer], rate);
            }
        }
    }
    network
}

/// For each step, a row from each outlook.
fn steps(outlooks: &[Outlook], row: impl Fn(&Outlook, usize) -> Vec<f64>) -> Vec<Batch> {
    let batch = |step| {
        let rows: Vec<Vec<f64>> = outlooks.iter().map(|outlook| row(outlook, step)).collect();
        Batch::from_shape_fn((rows.len(), rows[0].len()), |(row, column)| rows[row][column])
    };
    (0..2 * DAYS).map(batch).collect()
}

/// A day's calendar and anomalies. For the days ahead, the last day's stand in for those unknown.
fn input(split: &Split, outlook: &Outlook, step: usize) -> Vec<f64> {
    let start = outlook.issue - WEEK + step * DAY;
    let (own, known) = (start..start + DAY, start.min(outlook.issue - DAY));
    let (noon, level) = (&split.hours[start + DAY / 2], outlook.level(0));
    let mut row = vec![level, flag(step >= DAYS), flag(step == DAYS), noon.sun];
    row.push(mean(&split.target.shape[own.clone()]));
    row.extend((0..7).map(|weekday| flag(noon.weekday == weekday)));
    row.extend(noon.holiday);
    row.extend(outlook.past[known..known + DAY].iter().map(|anomaly| anomaly - level));
    row.extend(outlook.past_weather.iter().map(|past| mean(&past[known..known + DAY])));
    row.extend(split.weather_forecasts.iter().flat_map(|column| &column.anomalies[own.clone()]));
    row
}

/// Kingma and Ba's optimizer, with the weight decay apart from the gradient.
struct Adam {
    mean: Array2<f64>,
    square: Array2<f64>,
    steps: i32,
}

impl Adam {
    fn new(weights: &Array2<f64>) -> Self {
        Self { mean: Array2::zeros(weights.dim()), square: Array2::zeros(weights.dim()), steps: 0 }
    }

    fn step(&mut self, weights: &mut Array2<f64>, gradient: &Array2<f64>, rate: f64) {
        self.steps += 1;
        let [mean_fill, square_fill] = [0.9_f64, 0.999].map(|kept| 1.0 - kept.powi(self.steps));
        let all = Zip::from(weights).and(gradient).and(&mut self.mean).and(&mut self.square);
        all.for_each(|weight, slope, mean, square| {
            *mean += 0.1 * (slope - *mean);
            *square += 0.001 * (slope * slope - *square);
            let direction = *mean / mean_fill / ((*square / square_fill).sqrt() + 1e-8);
            *weight -= rate * (direction + WEIGHT_DECAY * *weight);
        });
    }
}
