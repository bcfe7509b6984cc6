//! What can go wrong.

use std::fmt;
use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Bad input or usage, with every fault that was found.
    #[error("{}", .0.iter().map(Fault::to_string).collect::<Vec<_>>().join("\n"))]
    Input(Vec<Fault>),
    /// A file could not be written.
    #[error("{}: {source}", path.display())]
    Write { path: PathBuf, source: std::io::Error },
    /// No solver reached an answer that can be trusted.
    #[error("{0}")]
    Solver(String),
}

/// One thing that is wrong with the input, and where.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    pub file: Option<PathBuf>,
    /// As an editor or spreadsheet counts: the first line is 1.
    pub row: Option<usize>,
    /// A column or a key.
    pub column: Option<String>,
    /// The value, what is wrong with it, and the remedy.
    pub message: String,
}

impl Fault {
    #[doc(hidden)]
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), ..Self::default() }
    }

    /// Another message about the same place.
    #[doc(hidden)]
    pub fn saying(&self, message: String) -> Self {
        Self { message, ..self.clone() }
    }

    #[doc(hidden)]
    pub fn in_file(self, file: &Path) -> Self {
        Self { file: Some(file.to_owned()), ..self }
    }

    #[doc(hidden)]
    pub fn at_row(self, row: usize) -> Self {
        Self { row: Some(row), ..self }
    }

    #[doc(hidden)]
    pub fn in_column(self, column: impl Into<String>) -> Self {
        Self { column: Some(column.into()), ..self }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let place = [
            self.file.as_ref().map(|file| file.display().to_string()),
            self.row.map(|row| format!("row {row}")),
            self.column.as_ref().map(|column| format!("column {column}")),
        ];
        let place: Vec<String> = place.into_iter().flatten().collect();
        if !place.is_empty() {
            write!(formatter, "{}: ", place.join(", "))?;
        }
        formatter.write_str(&self.message)
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::Input(vec![fault])
    }
}

/// The values of two steps that do not depend on each other, or the faults of both.
pub fn both<A, B>(first: Result<A, Error>, second: Result<B, Error>) -> Result<(A, B), Error> {
    match (first, second) {
        (Err(Error::Input(faults)), Err(Error::Input(more))) => {
            Err(Error::Input([faults, more].concat()))
        }
        (first, second) => Ok((first?, second?)),
    }
}
