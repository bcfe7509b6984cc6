//! A batch as a Slurm job array, with a job after it that collects.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::error::{Error, Fault};
use crate::input::shell;
use crate::output::folder::{replace_file, write_error};

pub struct Submission<'a> {
    /// The batch's folder, as an absolute path.
    pub folder: &'a Path,
    /// The words that run the whole batch, from any directory.
    pub command: Vec<String>,
    pub shards: usize,
    pub cores: usize,
    /// The user's own options for `sbatch`. They come last, so they win.
    pub options: &'a [String],
}

impl Submission<'_> {
    /// Writes the scripts to `slurm/` and submits them. Returns the ids of the two jobs.
    pub fn submit(&self) -> Result<[String; 2], Error> {
        let (array_options, options) = self.split_options()?;
        let scripts = self.folder.join("slurm");
        fs::create_dir_all(&scripts).map_err(write_error(&scripts))?;
        let Self { shards, cores, .. } = *self;
        let command = shell::command(&self.command);
        let array = format!(
            "#!/bin/sh\n#SBATCH --job-name=gridplan\n#SBATCH --array=1-{shards}\n\
             #SBATCH --cpus-per-task={cores}\n#SBATCH --output=shard-%A-%a.log\n\
             exec {command} --shard \"$SLURM_ARRAY_TASK_ID/{shards}\"\n"
        );
        let collect = format!(
            "#!/bin/sh\n#SBATCH --job-name=gridplan-collect\n#SBATCH --output=collect-%j.log\n\
             exec {command} --collect\n"
        );
        for (name, script) in [("array.sh", array), ("collect.sh", collect)] {
            replace_file(&scripts.join(name), |mut file| file.write_all(script.as_bytes()))?;
        }
        let array = sbatch(&scripts, &[options.clone(), array_options].concat(), "array.sh")?;
        // After any ending, so that failed scenarios are collected too.
        let after = vec![format!("--dependency=afterany:{array}")];
        let collect = sbatch(&scripts, &[options, after].concat(), "collect.sh");
        let orphaned =
            |error| Error::Solver(format!("{error}; job {array} runs, so use --collect after it"));
        let collect = collect.map_err(orphaned)?;
        Ok([array, collect])
    }

    /// The user's options for the array alone, and those for both jobs.
    fn split_options(&self) -> Result<(Vec<String>, Vec<String>), Fault> {
        let (mut array, mut both) = (Vec::new(), Vec::new());
        let mut options = self.options.iter();
        while let Some(option) = options.next() {
            let (name, attached) = match option.strip_prefix("-a") {
                Some(value) => ("--array", value.trim()),
                None => option.split_once('=').unwrap_or((option, "")),
            };
            // sbatch takes any unambiguous start of an option's name.
            if name.len() < "--ar".len() || !"--array".starts_with(name) {
                both.push(option.clone());
                continue;
            }
            let value =
                if attached.is_empty() { options.next().map_or("", |it| it) } else { attached };
            array = vec![format!("--array={}", self.array_of(value)?)];
        }
        Ok((array, both))
    }

    /// Indices that are all shards. A bare limit such as `%5` gets all of them.
    fn array_of(&self, value: &str) -> Result<String, Fault> {
        let shards = self.shards;
        if value.starts_with('%') {
            return Ok(format!("1-{shards}{value}"));
        }
        let ranges = value.split('%').next().unwrap_or_default().split(',');
        let mut ends =
            ranges.flat_map(|range| range.split(':').next().unwrap_or_default().split('-'));
        if ends.all(|end| end.parse().is_ok_and(|index| (1..=shards).contains(&index))) {
            return Ok(value.to_owned());
        }
        Err(Fault::new(format!(
            "--array={value} must name shards from 1 to {shards}; set their number with --shards, \
             and to run five at a time give --sbatch=--array=%5"
        )))
    }
}

fn sbatch(scripts: &Path, options: &[String], script: &str) -> Result<String, Error> {
    let mut sbatch = Command::new("sbatch");
    sbatch.arg("--parsable").args(options).arg(script).current_dir(scripts);
    // It would make an array of any job.
    sbatch.env_remove("SBATCH_ARRAY_INX");
    let output = sbatch.stdin(Stdio::null()).output().map_err(|error| {
        Fault::new(format!("sbatch cannot be run: {error}; the scripts are here")).in_file(scripts)
    })?;
    // The reply is the id, and on some clusters a semicolon and their name.
    let reply = String::from_utf8_lossy(&output.stdout);
    let id = reply
        .lines()
        .next_back()
        .and_then(|line| line.split(';').next()?.trim().parse::<u64>().ok());
    id.filter(|_| output.status.success()).map(|id| id.to_string()).ok_or_else(|| {
        Error::Solver(format!(
            "sbatch refused the job: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        ))
    })
}
