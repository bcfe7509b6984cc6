//! Random forest and gradient boosting, on the histogram trees of `forust-ml`.
//!
//! Each is fitted twice: for the first day, and for the six that follow.

use std::ops::Range;

use forust_ml::binning::bin_matrix;
use forust_ml::errors::ForustError;
use forust_ml::gradientbooster::GrowPolicy;
use forust_ml::objective::ObjectiveType;
use forust_ml::sampler::SampleMethod;
use forust_ml::splitter::MissingImputerSplitter;
use forust_ml::tree::Tree;
use forust_ml::{GradientBooster, Matrix};
use rand::seq::index;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::{DAY, Outlook, Split, WEEK, Week, training_outlooks};
use crate::error::Error;

const BINS: u16 = 63;
/// The share of the features that one tree may use.
const FEATURE_SHARE: f64 = 0.5;
const FOREST_TREES: u64 = 100;
const FOREST_DEPTH: usize = 14;
const FOREST_LEAF_ROWS: f32 = 10.0;
const BOOSTING_TREES: usize = 200;
const BOOSTING_RATE: f32 = 0.04;
const BOOSTING_LEAVES: usize = 31;
const BOOSTING_LEAF_ROWS: f32 = 40.0;

/// Trees, and what their sum is multiplied by.
type Fitted = Result<(Vec<Tree>, f64), ForustError>;

pub fn boosting(split: &Split, outlooks: &[Outlook], seed: u64) -> Result<Vec<Week>, Error> {
    forecast(split, outlooks, &|features, targets| {
        let mut booster = GradientBooster::default()
            .set_objective_type(ObjectiveType::SquaredLoss)
            .set_iterations(BOOSTING_TREES)
            .set_learning_rate(BOOSTING_RATE)
            .set_max_leaves(BOOSTING_LEAVES)
            .set_max_depth(BOOSTING_LEAVES)
            .set_min_leaf_weight(BOOSTING_LEAF_ROWS)
            .set_colsample_bytree(FEATURE_SHARE)
            .set_nbins(BINS)
            .set_initialize_base_score(false)
            .set_base_score(0.0)
            .set_parallel(false)
            .set_seed(seed);
        booster.grow_policy = GrowPolicy::LossGuide;
        booster.fit_unweighted(features, targets, None)?;
        Ok((booster.trees, 1.0))
    })
}

/// The mean of deep trees, each on a bootstrap sample of the rows and a random part of the features.
pub fn forest(split: &Split, outlooks: &[Outlook], seed: u64) -> Result<Vec<Week>, Error> {
    let splitter = MissingImputerSplitter {
        l1: 0.0,
        l2: 0.0,
        max_delta_step: 0.0,
        gamma: 0.0,
        min_leaf_weight: FOREST_LEAF_ROWS,
        learning_rate: 1.0,
        allow_missing_splits: false,
        constraints_map: Default::default(),
    };
    forecast(split, outlooks, &|features, targets| {
        let (rows, columns) = (features.rows, features.cols);
        let binned = bin_matrix(features, &vec![1.0; rows], BINS, f64::NAN, false)?;
        let bins = Matrix::new(&binned.binned_data, rows, columns);
        let grow = |number| {
            let mut random = ChaCha8Rng::seed_from_u64(seed);
            random.set_stream(number);
            let mut draws = vec![0.0_f32; rows];
            (0..rows).for_each(|_| draws[random.random_range(0..rows)] += 1.0);
            let amount = (FEATURE_SHARE * columns as f64) as usize;
            let mut chosen = index::sample(&mut random, columns, amount).into_vec();
            chosen.sort_unstable();
            // With the gradient and curvature of the squared error at 0, a leaf is its rows' mean.
            let gradients: Vec<f32> =
                targets.iter().zip(&draws).map(|(&target, draws)| -draws * target as f32).collect();
            let mut tree = Tree::new();
            tree.fit(
                &bins,
                (0..rows).filter(|&row| draws[row] > 0.0).collect(),
                &chosen,
                &binned.cuts,
                &gradients,
                &draws,
                &splitter,
                usize::MAX,
                FOREST_DEPTH,
                false,
                &SampleMethod::Random,
                &GrowPolicy::DepthWise,
            );
            tree
        };
        Ok(((0..FOREST_TREES).into_par_iter().map(grow).collect(), 1.0 / FOREST_TREES as f64))
    })
}

fn forecast(
    split: &Split,
    outlooks: &[Outlook],
    fit: &(dyn Fn(&Matrix<f64>, &[f64]) -> Fitted + Sync),
) -> Result<Vec<Week>, Error> {
    let training = training_outlooks(split, 0);
    let fit_leads = |leads| {
        let (rows, targets) = examples(split, &training, leads);
        let width = rows[0].len();
        let by_column: Vec<f64> =
            (0..width).flat_map(|column| rows.iter().map(move |row| row[column])).collect();
        fit(&Matrix::new(&by_column, rows.len(), width), &targets)
            .map_err(|error| Error::Solver(format!("the trees could not be fitted: {error}")))
    };
    let (first, later) = rayon::join(|| fit_leads(0..DAY), || fit_leads(DAY..WEEK));
    let parts = [(0..DAY, first?), (DAY..WEEK, later?)];
    let week = |outlook: &Outlook| {
        let rows: Vec<Vec<f64>> = (0..WEEK).map(|lead| row(outlook, lead)).collect();
        let mut week: Week = std::array::from_fn(|lead| outlook.level(lead));
        for (leads, (trees, factor)) in &parts {
            for tree in trees {
                for lead in leads.clone() {
                    week[lead] += factor * tree.predict_row_from_row_slice(&rows[lead], &f64::NAN);
                }
            }
        }
        week
    };
    Ok(outlooks.par_iter().map(week).collect())
}

/// Each training hour once, seen from one of the days of `leads` in turn.
fn examples(split: &Split, training: &[Outlook], leads: Range<usize>) -> (Vec<Vec<f64>>, Vec<f64>) {
    let days = leads.len() / DAY;
    let pairs = training.iter().enumerate().flat_map(|(number, outlook)| {
        let turn = move |lead: &usize| (number + lead % DAY).is_multiple_of(days);
        leads.clone().filter(turn).map(move |lead| (outlook, lead))
    });
    let example = |(outlook, lead): (&Outlook, usize)| {
        (row(outlook, lead), split.target.anomalies[outlook.issue + lead] - outlook.level(lead))
    };
    pairs.filter(|(outlook, lead)| outlook.issue + lead < split.end).map(example).unzip()
}

fn row(outlook: &Outlook, lead: usize) -> Vec<f64> {
    let level = outlook.level(lead);
    let lags = outlook.lags(lead).iter().map(|lag| lag - level).collect();
    [vec![level], lags, outlook.calendar(lead), outlook.weather(lead)].concat()
}
