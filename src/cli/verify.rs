//! `gridplan verify`

use std::path::PathBuf;

use super::{Exit, console};
use crate::analysis::number;
use crate::analysis::summary::Summary;
use crate::analysis::tables::Table;
use crate::analysis::verify::{proved, verify};
use crate::error::Error;

#[derive(clap::Args)]
pub struct Arguments {
    /// A result folder
    result: PathBuf,
    /// Print the checks as JSON instead of a table
    #[arg(long)]
    json: bool,
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    let verification = verify(&arguments.result)?;
    if arguments.json {
        let checks: Vec<_> = verification.checks().collect();
        console::print_json(&serde_json::json!({
            "passed": verification.passed(),
            "checks": checks,
            "certificate": verification.certificate,
            "not_checked": verification.omissions,
        }))?;
    } else {
        let mut table = Table::new("Checks", &[""], ["Tested", "Failed"]);
        for check in verification.checks() {
            table.add(&[check.name], [check.tested, check.failed].map(|n| number(n as f64, 0)));
        }
        console::print_tables(&[table])?;
    }
    verification.failures().for_each(console::note);
    verification.omissions.iter().for_each(|what| console::note(format!("not checked: {what}")));
    let summary = Summary::read(&arguments.result)?;
    let (folder, status) = (arguments.result.display(), summary.status.name());
    let (verdict, exit) = match (verification.passed(), summary.objective) {
        (false, _) => ("FAILED verification".to_owned(), Exit::Failure),
        (true, None) => {
            (format!("has status {status} and no plan to verify"), summary.status.into())
        }
        (true, Some(_)) => {
            let proved = proved(&summary, &verification);
            (format!("is verified, with status {status}\n{proved}"), Exit::Done)
        }
    };
    console::note(format!("{folder} {verdict}"));
    Ok(exit)
}
