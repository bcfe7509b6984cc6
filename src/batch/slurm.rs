//! A batch as a Slurm job array, with a job after it that collects.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::error::{Error, Fault};
use crate::output::folder::{replace_file, write_error};
use crate::output::shell;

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
        let array = self.sbatch(&scripts, &["array.sh"])?;
        // After any ending, so that failed scenarios are collected too.
        let collect =
            self.sbatch(&scripts, &[&format!("--dependency=afterany:{array}"), "collect.sh"]);
        let orphaned =
            |error| Error::Solver(format!("{error}; job {array} runs, so use --collect after it"));
        let collect = collect.map_err(orphaned)?;
        Ok([array, collect])
    }

    fn sbatch(&self, scripts: &Path, arguments: &[&str]) -> Result<String, Error> {
        let mut sbatch = Command::new("sbatch");
        sbatch.arg("--parsable").args(self.options).args(arguments).current_dir(scripts);
        let output = sbatch.stdin(Stdio::null()).output().map_err(|error| {
            Fault::new(format!("sbatch cannot be run: {error}; the scripts are here"))
                .in_file(scripts)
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
}
