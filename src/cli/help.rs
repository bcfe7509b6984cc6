//! `--help`: the commands by task, each with an example that runs in an empty folder.

use clap::Command;
use clap::builder::StyledStr;

/// The steps of an example, without the program's name. The last is the command that it shows.
type Example = &'static [&'static str];

const GERMANY: &str = "init germany .";
const PLAN: &str = "run configs/germany-choice.toml --out plan";
const DEAR: &str = "run configs/germany-choice.toml --set economics.co2_price=150 --out dear";
const EXPORT: &str = "export configs/germany-least-cost.toml --format pypsa --out pypsa";
const GENERATE: &str = "profiles generate --years 2 --out weather";

const TASKS: &[(&str, &[Example])] = &[
    (
        "Make a plan",
        &[
            &[GERMANY],
            &[GERMANY, "check configs/germany-choice.toml"],
            &[GERMANY, DEAR],
            &["init sweep .", "batch configs/germany-sweep.toml --jobs 2"],
        ],
    ),
    (
        "Examine a plan",
        &[
            &[GERMANY, PLAN, "verify plan"],
            &[GERMANY, PLAN, DEAR, "compare plan dear --out both"],
            &[GERMANY, PLAN, "dispatch plan --window-hours 24"],
        ],
    ),
    (
        "Look around the optimum",
        &[
            &["init frontier .", "frontier configs/frontier.toml"],
            &["init frontier .", "ranges configs/germany-four-weeks.toml --within-percent 2"],
            &["init calibration .", "calibrate configs/calibration.toml"],
            &["init screening .", "screening configs/screening.toml"],
        ],
    ),
    (
        "Choose sites",
        &[
            #[cfg(feature = "sites")]
            &["init sites .", "sites configs/highlands-wind.toml"],
            &["init cofire .", "cofire configs/cofire.toml"],
            &["init phaseout .", "phaseout configs/phaseout.toml"],
        ],
    ),
    (
        "Prepare and exchange data",
        &[
            &[GENERATE, "profiles import weather/load.parquet --column R_AM --out load.parquet"],
            &[GENERATE, "profiles show weather/wind.parquet"],
            &[GENERATE],
            #[cfg(feature = "forecast")]
            &[GENERATE, "forecast weather/load.parquet --column R_AM --test-from 2016-10-01"],
            &[
                "init pathway .",
                "costs import networks/pathway-costs/costs_2025.csv --technology CCGT gas=CCGT --out by_year.csv",
            ],
            &[GERMANY, EXPORT, "import pypsa --out imported"],
            &[GERMANY, EXPORT],
        ],
    ),
    ("Set up a shell or an editor", &[&["completions bash"], &["schema scenario"]]),
];

const ENDING: &str = "\
`gridplan COMMAND --help` gives the flags, and the steps that lead to each example.
Exit codes: 0 done, 1 failure, 2 bad input or usage, 3 infeasible or unbounded,
4 stopped at a limit or short of the gap.";

/// Lists the commands by task, and ends the help of each with its example.
pub fn with_examples(mut program: Command) -> Command {
    let styles = program.get_styles();
    let (header, literal) = (*styles.get_header(), *styles.get_literal());
    let mut listing = String::new();
    for (task, examples) in TASKS {
        listing += &format!("{header}{task}:{header:#}\n");
        for steps in *examples {
            let last = steps[steps.len() - 1];
            let (command, name) = find(&mut program, last);
            let about = command.get_about().map(StyledStr::to_string).unwrap_or_default();
            listing += &format!("  {literal}{name:<19}{literal:#}{about}\n");
            listing += &format!("{:21}  gridplan {last}\n", "");

            let lines: String = steps.iter().map(|step| format!("\n  gridplan {step}")).collect();
            let example = format!("{header}Example:{header:#}{lines}");
            *command = std::mem::take(command).after_help(example);
        }
        listing.push('\n');
    }
    program.help_template(format!(
        "{{about}}\n\n{{usage-heading}} {{usage}}\n\n{listing}\
         {header}Options:{header:#}\n{{options}}\n\n{ENDING}"
    ))
}

/// The command that the first words of a line call, and those words.
fn find<'a>(program: &'a mut Command, line: &str) -> (&'a mut Command, String) {
    let (mut command, mut path) = (program, Vec::new());
    for word in line.split(' ') {
        if !command.has_subcommands() {
            break;
        }
        command = command.find_subcommand_mut(word).expect("an example calls a command");
        path.push(word);
    }
    (command, path.join(" "))
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;
    use crate::cli::Arguments;

    #[test]
    fn every_command_has_an_example_and_every_flag_a_meaning() {
        let program = with_examples(Arguments::command());
        program.clone().debug_assert();
        let mut open = vec![&program];
        while let Some(command) = open.pop() {
            let name = command.get_name();
            assert!(command.has_subcommands() || command.get_after_help().is_some(), "{name}");
            for flag in command.get_arguments() {
                assert!(flag.get_help().is_some(), "{name} {}", flag.get_id());
            }
            open.extend(command.get_subcommands().filter(|inner| !inner.is_hide_set()));
        }
    }
}
