//! One ridge regression for each lead, on lags and weather.

use rayon::prelude::*;

use super::{Outlook, Split, WEEK, Week, training_outlooks};
use crate::studies::forecast::ridge::Ridge;

/// On the first day. Later days hold less signal, and are held back in proportion.
const PENALTY: f64 = 10.0;

pub fn forecast(split: &Split, outlooks: &[Outlook]) -> Vec<Week> {
    let training = training_outlooks(split, 0);
    let fit = |lead: usize| {
        let known = training.iter().filter(|outlook| outlook.issue + lead < split.end);
        let example =
            |outlook: &Outlook| (row(outlook, lead), split.target.anomalies[outlook.issue + lead]);
        let (rows, targets): (Vec<_>, Vec<_>) = known.map(example).unzip();
        Ridge::fit(&rows, &targets, PENALTY * (1 + lead / super::DAY) as f64)
    };
    let fits: Vec<Ridge> = (0..WEEK).into_par_iter().map(fit).collect();
    let week = |outlook| std::array::from_fn(|lead| fits[lead].predict(&row(outlook, lead)));
    outlooks.iter().map(week).collect()
}

/// The lags count differently when the kind of day changes: Sunday says less of Monday.
fn row(outlook: &Outlook, lead: usize) -> Vec<f64> {
    let (lags, changes) = (outlook.lags(lead), outlook.changes_kind(lead));
    let on_change = lags.iter().map(|lag| 0.5 * changes * lag).collect();
    [lags, on_change, outlook.weather(lead)].concat()
}
