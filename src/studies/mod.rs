//! Studies that have a file and a command of their own. None of them knows another.
//!
//! A study has a `load` that reads its file through [`StudyFile`](crate::input::study::StudyFile),
//! and a function that turns what was read into [`Findings`](crate::output::study::Findings).
//! `cli::study` does the rest: it checks the target, times the work, writes the folder and prints.
//!
//! ```text
//! columns! { FARMS:
//!     "name", "", Text, Required, "Unique among farms";
//!     "size_mw", "MW", Number(Positive), Is(1.0), "Its rating";
//! }
//! keys! { KEYS:
//!     "farms", Rows(&FARMS), Required, "The farms to add up";
//! }
//! // Listed in `cli/schema.rs`, it gets a schema and a section of the reference.
//! pub const TOTAL: Kind = Kind::Table(&[COMMON, KEYS]);
//!
//! pub fn load(path: &Path, overrides: &[String]) -> Result<(Origin, Vec<f64>), Error> {
//!     let file = StudyFile::open(path, overrides, &TOTAL)?;
//!     let rows = file.table(&file.get("farms"));
//!     check_unique(&rows, &["name"]);
//!     let sizes = rows.iter().map(|row| row.number("size_mw")).collect();
//!     Ok((file.finish()?, sizes))
//! }
//!
//! impl Findings for Total { … }
//!
//! // In `cli/total.rs`:
//! arguments.study.run(total::load, |sizes| Ok(total::add_up(&sizes)))
//! ```

pub mod calibration;
pub mod cofire;
pub mod dispatch;
#[cfg(feature = "forecast")]
pub mod forecast;
pub mod frontier;
pub mod phaseout;
pub mod ranges;
pub mod screening;
pub mod shared;
#[cfg(feature = "sites")]
pub mod siting;
