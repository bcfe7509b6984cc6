//! Folders within a study's result. They are replaced with it, in the same step.

use std::path::Path;
use std::{fs, io};

use crate::error::Error;
use crate::output::dispatched::COMPARISON;
use crate::output::folder::{Draft, write_error};
use crate::output::result::{Detail, RESULT, write_bound_for};
use crate::solution::Solution;

/// The subfolder that holds a result for each plan.
pub const PLANS: &str = "plans";

/// Where in a study's folder the plan of this name is. Names must differ in more than signs.
pub fn plan_path(name: &str) -> String {
    format!("{PLANS}/{}", folder_name(name))
}

fn folder_name(name: &str) -> String {
    let safe = |sign: char| if sign.is_alphanumeric() || sign == '.' { sign } else { '-' };
    name.chars().take(60).map(safe).collect()
}

/// Writes a result for each plan, by its name, in place of those of an earlier run.
pub fn write_plans<'a>(
    draft: &Draft,
    plans: impl IntoIterator<Item = (impl AsRef<str>, &'a Solution)>,
) -> Result<(), Error> {
    let (place, home) = (draft.place(PLANS), draft.target.join(PLANS));
    for (name, Solution { loaded, plan, summary }) in plans {
        let [place, home] = [&place, &home].map(|it| it.join(folder_name(name.as_ref())));
        let (system, plan) = (&loaded.system, plan.as_ref());
        write_bound_for(&place, Some(&home), system, plan, summary, Detail::Hourly)?;
    }
    keep_users_files(draft, PLANS, &|file| {
        let Some(folder) = file.parent().filter(|it| it.parent() == Some(&home)) else {
            return false;
        };
        // A dispatch is the user's, and goes beside its plan by default.
        RESULT.files.iter().any(|name| file.ends_with(name))
            && (RESULT.recognises)(folder)
            && !folder.join(COMPARISON).exists()
    })
}

/// Gives a written subfolder the files of the earlier one that are neither in it nor outdated.
pub fn keep_users_files(
    draft: &Draft,
    name: &str,
    is_outdated: &dyn Fn(&Path) -> bool,
) -> Result<(), Error> {
    let earlier = draft.target.join(name);
    if !earlier.is_dir() {
        return Ok(());
    }
    link_files(&earlier, &draft.place(name), is_outdated).map_err(write_error(&earlier))
}

/// Links leave the earlier folder whole until it is replaced.
fn link_files(from: &Path, to: &Path, is_outdated: &dyn Fn(&Path) -> bool) -> io::Result<()> {
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let (old, new) = (entry.path(), to.join(entry.file_name()));
        if entry.file_type()?.is_dir() {
            link_files(&old, &new, is_outdated)?;
        } else if !new.exists() && !is_outdated(&old) {
            fs::create_dir_all(to)?;
            fs::hard_link(&old, &new).or_else(|_| fs::copy(&old, &new).map(drop))?;
        }
    }
    Ok(())
}
