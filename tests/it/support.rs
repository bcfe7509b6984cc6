//! Writes small scenarios, runs the program on them and reads its results.

#![allow(dead_code, reason = "each test module uses a different part")]

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::Arc;

use arrow::array::{AsArray, RecordBatch};
use arrow::util::display::array_value_to_string;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use serde_json::Value;
use tempfile::TempDir;

/// A path in the shared reference data. If that is absent the test is skipped, but not in CI.
pub fn shared(path: &str) -> Option<PathBuf> {
    let beside = || Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared");
    let root = std::env::var_os("GRIDPLAN_SHARED").map_or_else(beside, PathBuf::from);
    if root.is_dir() {
        return Some(std::path::absolute(root.join(path)).unwrap());
    }
    assert!(std::env::var_os("CI").is_none(), "{} is missing", root.display());
    skip(&format!("a test needs {path} from {}", root.display()));
    None
}

/// Written directly, because the test harness hides `eprintln!`.
pub fn skip(reason: &str) {
    let notice = format!("skipped: {reason}\n");
    std::io::Write::write_all(&mut std::io::stderr(), notice.as_bytes()).unwrap();
}

/// Sends a signal, named as `kill -s` takes it, to a process that the test started.
pub fn signal(process: u32, name: &str) {
    let script = format!("kill -s {name} {process}");
    assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}

/// A temporary folder in which the program runs.
pub struct Case {
    folder: Arc<TempDir>,
}

impl Case {
    pub fn empty() -> Self {
        Self { folder: TempDir::new().unwrap().into() }
    }

    pub fn copy_of(folder: &Path) -> Self {
        let case = Self::empty();
        for file in files_under(folder) {
            let copy = case.path("").join(&file);
            fs::create_dir_all(copy.parent().unwrap()).unwrap();
            fs::write(copy, fs::read(folder.join(file)).unwrap()).unwrap();
        }
        case
    }

    /// `scenario.toml` with `settings` after its required keys, one bus `A`, and no profiles.
    pub fn new(settings: &str) -> Self {
        let case = Self::empty();
        fs::create_dir(case.path("profiles")).unwrap();
        let head = "format = 1\nnetwork = \"network\"\nprofiles = \"profiles\"";
        case.file("scenario.toml", &format!("{head}\n{settings}")).table("buses", "name\nA")
    }

    /// Writes a file, without the indentation of its lines.
    pub fn file(self, name: &str, text: &str) -> Self {
        let lines: String = text.trim().lines().map(|line| format!("{}\n", line.trim())).collect();
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), lines).unwrap();
        self
    }

    /// Writes `network/NAME.csv`.
    pub fn table(self, name: &str, text: &str) -> Self {
        self.file(&format!("network/{name}.csv"), text)
    }

    /// Writes `profiles/FILE.csv` with hourly columns from the start of 2030.
    pub fn profiles(self, file: &str, columns: &[(&str, &[f64])]) -> Self {
        let names: Vec<&str> = columns.iter().map(|(name, _)| *name).collect();
        let mut text = format!("timestamp,{}\n", names.join(","));
        for hour in 0..columns[0].1.len() {
            let time = chrono::DateTime::from_timestamp(1_893_456_000 + 3600 * hour as i64, 0);
            text += &time.unwrap().to_rfc3339();
            text.extend(columns.iter().map(|(_, values)| format!(",{}", values[hour])));
            text.push('\n');
        }
        self.file(&format!("profiles/{file}.csv"), &text)
    }

    /// One load at bus `A`, in MW hour by hour.
    pub fn load(self, megawatts: &[f64]) -> Self {
        self.profiles("load", &[("A", megawatts)]).table("loads", "name,bus,profile\nload,A,load/A")
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_gridplan"));
        command.args(arguments).current_dir(self.folder.path());
        command
    }

    /// Runs the program in the case's folder.
    pub fn gridplan(&self, arguments: &[&str]) -> Ran {
        self.command(arguments).output().unwrap().into()
    }

    /// `gridplan run scenario.toml --out out`, with further arguments.
    pub fn run(&self, arguments: &[&str]) -> Ran {
        self.gridplan(&[&["run", "scenario.toml", "--out", "out"], arguments].concat())
    }

    /// Runs `scenario.toml`, which must reach its optimum and pass `verify`.
    #[track_caller]
    pub fn solve(&self, arguments: &[&str]) -> Results {
        self.solve_input("scenario.toml", arguments)
    }

    /// Like [`solve`](Self::solve), for any input.
    #[track_caller]
    pub fn solve_input(&self, input: impl AsRef<Path>, arguments: &[&str]) -> Results {
        let input = input.as_ref().to_str().unwrap();
        self.gridplan(&[&["run", input, "--out", "out"], arguments].concat()).exits(0);
        self.gridplan(&["verify", "out"]).exits(0);
        let page = fs::read_to_string(self.path("out/report.html")).unwrap();
        assert!(page.contains("It is verified"), "the report's check differs from `verify`");
        self.results("out")
    }

    #[track_caller]
    pub fn results(&self, folder: &str) -> Results {
        let folder = self.path(folder);
        let summary = serde_json::from_slice(&fs::read(folder.join("summary.json")).unwrap());
        Results { folder, summary: summary.unwrap(), _case: self.folder.clone() }
    }
}

/// What the program printed, and its exit code: −1 if a signal ended it.
#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        Self {
            code: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8_lossy(&output.stdout).into(),
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "\n{}\n{}", self.stdout, self.stderr);
        self
    }

    /// Each text must appear on standard output or standard error.
    #[track_caller]
    pub fn says(self, texts: &[&str]) -> Self {
        for text in texts {
            let said = self.stdout.contains(text) || self.stderr.contains(text);
            assert!(said, "{text:?} is not in\n{}\n{}", self.stdout, self.stderr);
        }
        self
    }
}

/// A row of a table, with every cell as text. A null is empty.
pub type Row = BTreeMap<String, String>;

/// A result folder.
pub struct Results {
    pub folder: PathBuf,
    pub summary: Value,
    /// Keeps the folder on disk.
    _case: Arc<TempDir>,
}

impl Results {
    /// A number in the summary, by a JSON pointer such as `/costs/co2`.
    #[track_caller]
    pub fn number(&self, pointer: &str) -> f64 {
        let number = self.summary.pointer(pointer).and_then(Value::as_f64);
        number.unwrap_or_else(|| panic!("no number at {pointer} in {:#}", self.summary))
    }

    #[track_caller]
    pub fn objective(&self) -> f64 {
        self.number("/objective")
    }

    pub fn rows(&self, file: &str) -> Vec<Row> {
        read_rows(&self.folder.join(file))
    }

    /// A column's numbers in the rows of one asset or, in `prices.parquet`, one bus.
    #[track_caller]
    pub fn column(&self, file: &str, name: &str, column: &str) -> Vec<f64> {
        let key = if file == "prices.parquet" { "bus" } else { "asset" };
        let rows = self.rows(file);
        let rows = rows.iter().filter(|row| row[key] == name);
        let values: Vec<f64> = rows.map(|row| row[column].parse().unwrap()).collect();
        assert!(!values.is_empty(), "{file} has no rows of {name}");
        values
    }

    /// MW, year by year.
    #[track_caller]
    pub fn installed(&self, asset: &str) -> Vec<f64> {
        self.column("capacities.csv", asset, "installed_mw")
    }

    #[track_caller]
    pub fn prices(&self, bus: &str) -> Vec<f64> {
        self.column("prices.parquet", bus, "price_per_mwh")
    }

    #[track_caller]
    pub fn output(&self, generator: &str) -> Vec<f64> {
        self.column("dispatch.parquet", generator, "output_mw")
    }

    #[track_caller]
    pub fn flow(&self, branch: &str) -> Vec<f64> {
        self.column("flows.parquet", branch, "flow_mw")
    }
}

/// All files in a folder and below, relative to it, in order.
pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        match entry.path().is_dir() {
            true => files.extend(files_under(&entry.path()).iter().map(|file| name.join(file))),
            false => files.push(name),
        }
    }
    files.sort();
    files
}

/// The bytes of each file under a folder.
pub fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let read = |file: PathBuf| (file.display().to_string(), fs::read(folder.join(file)).unwrap());
    files_under(folder).into_iter().map(read).collect()
}

/// Reads a CSV or Parquet file. Parquet timestamps appear as whole numbers.
pub fn read_rows(path: &Path) -> Vec<Row> {
    if path.extension().is_some_and(|extension| extension == "csv") {
        return csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect();
    }
    let mut rows = Vec::new();
    for batch in read_batches(path) {
        let first = rows.len();
        rows.resize(first + batch.num_rows(), Row::new());
        for (field, column) in batch.schema().fields().iter().zip(batch.columns()) {
            let column = match column.data_type().is_temporal() {
                true => arrow::compute::cast(column, &arrow::datatypes::DataType::Int64).unwrap(),
                false => column.clone(),
            };
            for (index, row) in rows[first..].iter_mut().enumerate() {
                row.insert(field.name().clone(), array_value_to_string(&column, index).unwrap());
            }
        }
    }
    rows
}

pub fn read_batches(path: &Path) -> Vec<RecordBatch> {
    let reader = ParquetRecordBatchReaderBuilder::try_new(File::open(path).unwrap()).unwrap();
    reader.build().unwrap().map(Result::unwrap).collect()
}

/// A whole column of numbers from a Parquet file.
pub fn read_numbers(path: &Path, column: &str) -> Vec<f64> {
    let numbers = |batch: &RecordBatch| {
        let column = arrow::compute::cast(&batch[column], &arrow::datatypes::DataType::Float64);
        column.unwrap().as_primitive::<arrow::datatypes::Float64Type>().values().to_vec()
    };
    read_batches(path).iter().flat_map(numbers).collect()
}
