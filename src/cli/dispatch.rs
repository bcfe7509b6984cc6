//! `gridplan dispatch`

use std::path::{Path, PathBuf};

use super::flags::{Solving, Threads};
use super::run::deliver;
use super::screen::Screen;
use super::{Exit, console, progress};
use crate::analysis::provenance::relative_path;
use crate::analysis::tables::Labelled;
use crate::analysis::verify::Planned;
use crate::analysis::{count, number};
use crate::error::{Error, Fault};
use crate::output::result::{Detail, RESULT};
use crate::solve::Options;
use crate::studies::dispatch::{Dispatch, Request, replan};
use crate::system::Status;

const DAY: f64 = 24.0;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("windows").multiple(true))]
pub struct Arguments {
    /// The result folder of a plan
    result: PathBuf,
    /// The result folder of the dispatch [default: RESULT-dispatch]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override a key of the plan's scenario, such as economics.value_of_lost_load=5000
    #[arg(long = "set", value_name = "KEY=VALUE")]
    overrides: Vec<String>,
    /// Operate on this folder of profiles, in place of the plan's
    #[arg(long, value_name = "DIR")]
    profiles: Option<PathBuf>,
    /// The hours to operate
    #[arg(long, value_enum, default_value_t)]
    hours: Hours,
    /// Operate in rolling windows of this length [default: full foresight, or 24 with --forecast]
    #[arg(long, value_name = "HOURS", value_parser = window, group = "windows")]
    window_hours: Option<f64>,
    /// How far each window sees beyond its end [default: 24]
    #[arg(long, value_name = "HOURS", value_parser = lookahead, requires = "windows")]
    lookahead_hours: Option<f64>,
    /// Schedule on a forecast of a profile: a result of `forecast`, as in load/R_50=DIR, or another
    /// profile, as in load/R_50=expected/R_50
    #[arg(long = "forecast", value_name = "PROFILE=FORECAST", group = "windows")]
    forecasts: Vec<String>,
    /// Whose forecasts to take from such a result [default: ensemble]
    #[arg(long, value_name = "NAME", requires = "forecasts")]
    forecast_model: Option<String>,
    /// What limits on emissions and energy do [default: hold; price with windows or --replan]
    #[arg(long, value_enum)]
    policies: Option<Policies>,
    /// Samples of forced outages, or 0 for none [default: 200 if there are forced outage rates]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=1_000_000))]
    samples: Option<u32>,
    /// The seed of those samples
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// First add the days that go short to the plan's periods, and plan again until every hour
    /// holds. The new plan goes here, and is the one that is operated
    #[arg(long, value_name = "DIR", conflicts_with = "hours")]
    replan: Option<PathBuf>,
    #[command(flatten)]
    threads: Threads,
    /// Print the summary as JSON instead of tables
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    screen: Screen,
    #[command(flatten)]
    solving: Solving,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum Hours {
    /// Every hour of the profiles
    #[default]
    All,
    /// The plan's own periods, with their weights
    Plan,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Policies {
    /// They hold as in the plan, which takes full foresight
    Hold,
    /// They steer by the plan's shadow prices, and may be missed
    Price,
}

fn window(text: &str) -> Result<f64, &'static str> {
    lookahead(text).ok().filter(|&hours| hours > 0.0).ok_or("give hours, above 0 and at most 1e6")
}

fn lookahead(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|hours| (0.0..=1e6).contains(hours)).ok_or("give hours, from 0 to 1e6")
}

pub fn execute(arguments: &Arguments) -> Result<Exit, Error> {
    arguments.threads.start()?;
    let mut planned = Planned::read(&arguments.result)?;
    let mut request = arguments.request(&planned)?;
    let folder = arguments.folder()?;
    let mut options = arguments.solving.options();
    options.interrupt = progress::interrupt_flag("stopping")?;
    let mut dispatch = Dispatch::new(&arguments.result, &planned, &request)?;

    let mut exit = Exit::Done;
    if let Some(new) = &arguments.replan {
        let options =
            Options { gap: options.gap.or(planned.summary.target_gap), ..options.clone() };
        let replanned = replan(planned, &request, &options, |round| {
            console::note(format!(
                "with {} more hours, the plan costs {}; over every hour {} MWh go unserved, \
                 unforeseen on {}",
                number(round.added_hours, 0),
                number(round.objective, 2),
                number(round.unmet_load_mwh, 1),
                count(round.unforeseen_days, "day"),
            ));
        })?;
        let is_new = replanned.newest.is_some();
        if let Some(solution) = replanned.newest {
            exit = deliver("plan", solution, 0, new, Detail::Hourly)?.status.into();
        }
        if replanned.status != Status::Optimal {
            let status = replanned.status.name();
            replanned.reasons.iter().for_each(|it| console::note(format!("{status}: {it}")));
            console::note(format!("{status}: no plan was found that holds in every hour"));
            return Ok(replanned.status.into());
        } else if is_new {
            // The new plan has the overrides among its own.
            (planned, request.overrides) = (Planned::read(new)?, vec![]);
            dispatch = Dispatch::new(new, &planned, &request)?;
        } else {
            console::note(format!("the plan holds as it is; {} was not written", new.display()));
        }
    }

    let known_warnings = dispatch.loaded.warnings.len();
    console::warn(&dispatch.loaded.warnings);
    let solution = progress::watch("dispatch", &options, |options| dispatch.run(options))?;
    let summary = deliver("dispatch", solution, known_warnings, &folder, Detail::Hourly)?;
    match arguments.json {
        true => console::print_json(&summary)?,
        false => {
            let folder = summary.objective.map(|_| folder.as_path());
            arguments.screen.print(&[Labelled { label: "", summary: &summary }], folder)?;
        }
    }
    Ok(exit.worst(summary.status.into()))
}

impl Arguments {
    fn request(&self, planned: &Planned) -> Result<Request, Fault> {
        let window = self.window_hours.or((!self.forecasts.is_empty()).then_some(DAY));
        if window.is_some() && self.policies == Some(Policies::Hold) {
            let message = "--policies hold needs full foresight: a window cannot know what the \
                           rest of the year will use; leave it out, and policies are priced";
            return Err(Fault::new(message));
        }
        let by_default = window.is_some() || self.replan.is_some();
        let mut overrides = self.overrides.clone();
        if let Some(profiles) = &self.profiles {
            let home = Path::new(".").join(&planned.loaded.input).with_file_name(".");
            let path = relative_path(&real(&home)?, &real(profiles)?);
            overrides
                .push(format!("profiles={}", toml::Value::from(format!("./{}", path.display()))));
        }
        Ok(Request {
            overrides,
            own_hours: self.hours == Hours::Plan,
            windows: window.map(|hours| (hours, self.lookahead_hours.unwrap_or(DAY))),
            forecasts: self.forecasts.clone(),
            forecast_model: self.forecast_model.clone(),
            prices_policies: self.policies.map_or(by_default, |it| it == Policies::Price),
            samples: self.samples.map(|samples| samples as usize),
            seed: self.seed,
        })
    }

    /// The result folder. Neither it nor a new plan may replace another of the three.
    fn folder(&self) -> Result<PathBuf, Error> {
        let mut beside = match self.result.file_name() {
            Some(_) => self.result.components().collect::<PathBuf>().into_os_string(),
            None => real(&self.result)?.into_os_string(),
        };
        beside.push("-dispatch");
        let folder = self.out.clone().unwrap_or(beside.into());
        let mut taken = vec![real(&self.result)?];
        for target in self.replan.iter().chain([&folder]) {
            let place = real(target).or_else(|_| std::path::absolute(target)).unwrap_or_default();
            if taken.contains(&place) {
                let message = "is the folder of a plan, which would be lost; give another place";
                return Err(Fault::new(message).in_file(target).into());
            }
            RESULT.check_target(target)?;
            taken.push(place);
        }
        Ok(folder)
    }
}

fn real(path: &Path) -> Result<PathBuf, Fault> {
    path.canonicalize().map_err(|error| Fault::new(error.to_string()).in_file(path))
}
