//! The tables by carrier and region against the summary, whose own figures are checked apart.

use std::path::Path;

use super::Verification;
use super::read_capacities::each_row;
use crate::analysis::carriers::files::LAYOUTS;
use crate::analysis::summary::Summary;

/// What a number may lose on its way through JSON, and a sum of such numbers.
const ROUNDING: f64 = 1e-12;

pub fn check(folder: &Path, summary: &Summary, audit: &mut Verification) {
    for layout in &LAYOUTS {
        let (file, path) = (layout.file, folder.join(layout.file));
        if !summary.figures.has_carriers() && !path.exists() {
            continue;
        }
        let check = audit.family("tables by carrier");
        let mut due = layout.rows(&summary.figures.years).into_iter();
        let read = each_row(&path, layout.columns, |line, cells| {
            let Some((labels, figures)) = due.next() else {
                return check.fail(format!("{file}, row {line} is not in the summary"));
            };
            let (texts, numbers) = cells.split_at(labels.len());
            let is_named =
                texts.iter().zip(&labels).all(|(cell, label)| cell.trim() == label.trim());
            let sizes = figures.iter().flatten().filter(|figure| figure.is_finite());
            let tolerance = ROUNDING * sizes.map(|figure| figure.abs()).fold(0.0, f64::max);
            let agrees =
                |(cell, figure): (&&str, &Option<f64>)| match (cell.parse::<f64>(), *figure) {
                    (Ok(cell), Some(figure)) => {
                        cell == figure || (cell - figure).abs() <= tolerance
                    }
                    _ => cell.is_empty() && figure.is_none(),
                };
            check.require(is_named && numbers.iter().zip(&figures).all(agrees), || {
                format!("{file}, row {line} differs from the summary")
            });
        });
        match read {
            Ok(()) => check.require(due.next().is_none(), || format!("{file} lacks its last rows")),
            Err(error) => check.fail(format!("{file} cannot be read: {error}")),
        }
    }
}
