//! Follows the manual as a reader would: each page's `sh` blocks run in order in an empty folder.
//!
//! Comments on the lines before a fenced block say more about it:
//!
//! | Comment | Meaning |
//! |---|---|
//! | `<!-- file: PATH -->` | The reader saves the block under this name |
//! | `<!-- download: NAME from PATH -->` | The reader has this file, which is `PATH` in the shared data |
//! | `<!-- exit: CODE -->` | The block's last command ends with this code |
//! | `<!-- output -->` | The last block of commands printed these lines, in this order |
//! | `<!-- not run: WHY -->` | Only the arguments of its `gridplan` commands are checked |

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rayon::prelude::*;

use crate::support::{Case, Ran, shared};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// A page may run these and `cd`. Any other program needs `not run`.
const PROGRAMS: [&str; 7] = ["gridplan", "cat", "cp", "echo", "head", "ls", "mkdir"];
/// These build, install or need Python, and are passed over.
const TOOLS: [&str; 6] = ["cargo", "make", "maturin", "pip", "python", "python3"];

#[derive(Default)]
struct Block {
    comments: Vec<String>,
    language: String,
    text: String,
}

impl Block {
    /// What follows `name` in one of its comments.
    fn marker(&self, name: &str) -> Option<&str> {
        self.comments.iter().find_map(|comment| comment.strip_prefix(name)).map(str::trim)
    }

    /// One line for each command, without remarks.
    fn commands(&self) -> Vec<String> {
        let joined = self.text.replace("\\\n", " ");
        let lines = joined.lines().map(|line| line.split(" # ").next().unwrap().trim());
        lines.filter(|line| !line.is_empty() && !line.starts_with('#')).map(String::from).collect()
    }
}

struct Page {
    blocks: Vec<Block>,
    prose: Vec<String>,
}

impl Page {
    fn read(path: &Path) -> Self {
        let text = fs::read_to_string(Path::new(ROOT).join(path)).unwrap();
        let (mut blocks, mut prose, mut comments) = (Vec::new(), Vec::new(), Vec::new());
        let mut lines = text.lines().map(str::trim);
        while let Some(line) = lines.next() {
            if let Some(language) = line.strip_prefix("```") {
                let inside = lines.by_ref().take_while(|line| *line != "```");
                let text = inside.flat_map(|line| [line, "\n"]).collect();
                let comments = std::mem::take(&mut comments);
                blocks.push(Block { comments, language: language.into(), text });
            } else if let Some(comment) = line.strip_prefix("<!--") {
                comments.push(comment.trim_end_matches("-->").trim().to_owned());
            } else {
                comments.clear();
                prose.push(line.to_owned());
            }
        }
        Self { blocks, prose }
    }

    /// The targets of its links and pictures.
    fn links(&self) -> impl Iterator<Item = &str> {
        let tails = self.prose.iter().flat_map(|line| line.split("](").skip(1));
        tails.filter_map(|tail| tail.split(')').next())
    }

    /// Whether a heading has this anchor, by GitHub's rule.
    fn has_anchor(&self, anchor: &str) -> bool {
        self.prose.iter().filter(|line| line.starts_with('#')).any(|heading| {
            let title = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
            title.chars().filter(|&c| c.is_alphanumeric() || "-_".contains(c)).eq(anchor.chars())
        })
    }
}

/// Relative to the project's folder.
fn pages() -> Vec<PathBuf> {
    let files = fs::read_dir(Path::new(ROOT).join("docs")).unwrap();
    let docs = files.map(|file| Path::new("docs").join(file.unwrap().file_name()));
    let docs = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    docs.chain(["README.md".into(), "CONTRIBUTING.md".into()]).collect()
}

struct Reader {
    home: Case,
    folder: PathBuf,
    /// What the last block of commands printed.
    printed: String,
    /// Once a download is missing, the rest of the page cannot run.
    has_downloads: bool,
}

impl Reader {
    fn follow(page: &Page) -> Result<(), String> {
        let home = Case::empty();
        let mut reader =
            Self { folder: home.path(""), home, printed: String::new(), has_downloads: true };
        page.blocks.iter().try_for_each(|block| reader.take(block))
    }

    fn take(&mut self, block: &Block) -> Result<(), String> {
        for download in block.comments.iter().filter_map(|it| it.strip_prefix("download: ")) {
            let (name, source) = download.trim().split_once(" from ").unwrap();
            match shared(source) {
                Some(source) => std::os::unix::fs::symlink(source, self.folder.join(name)).unwrap(),
                None => self.has_downloads = false,
            }
        }
        if let Some(name) = block.marker("file:") {
            let path = self.folder.join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, &block.text).unwrap();
        } else if block.marker("output").is_some() {
            if self.has_downloads {
                find_lines(&block.text, &self.printed)?;
            }
        } else if block.language != "sh" {
            if let Some(line) = block.text.lines().find(|line| line.starts_with("gridplan ")) {
                return Err(format!("`{line}` belongs in a block marked sh"));
            }
        } else if block.marker("not run:").is_some() || !self.has_downloads {
            self.check_arguments(block)?;
        } else {
            self.run(block)?;
        }
        Ok(())
    }

    fn run(&mut self, block: &Block) -> Result<(), String> {
        let commands = block.commands();
        let last_code = block.marker("exit:").map_or(0, |code| code.parse().unwrap());
        self.printed.clear();
        for (index, command) in commands.iter().enumerate() {
            let (program, rest) = command.split_once(' ').unwrap_or((command, ""));
            if program == "cd" {
                self.folder.push(rest);
            } else if PROGRAMS.contains(&program) {
                let code = if index + 1 == commands.len() { last_code } else { 0 };
                let printed = self.shell(command, code)?;
                self.printed += &printed;
            } else if !TOOLS.contains(&program) {
                return Err(format!("`{command}` needs <!-- not run: WHY --> before its block"));
            }
        }
        Ok(())
    }

    /// The parser refuses an unknown command, flag or value before it comes to `--help`.
    fn check_arguments(&self, block: &Block) -> Result<(), String> {
        for command in block.commands().iter().filter(|command| command.starts_with("gridplan ")) {
            let own = command.split(['>', '|', ';', '&']).next().unwrap();
            self.shell(&format!("{own} --help"), 0)?;
        }
        Ok(())
    }

    fn shell(&self, command: &str, code: i32) -> Result<String, String> {
        let programs = Path::new(env!("CARGO_BIN_EXE_gridplan")).parent().unwrap();
        let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-c", command]).current_dir(&self.folder);
        shell.env("PATH", path).env("HOME", self.home.path(""));
        let ran = Ran::from(shell.output().map_err(|error| format!("`{command}`: {error}"))?);
        match ran.code == code {
            true => Ok(ran.stdout + &ran.stderr),
            false => Err(format!("`{command}` exits with {}:\n{}", ran.code, ran.stderr)),
        }
    }
}

fn find_lines(quoted: &str, printed: &str) -> Result<(), String> {
    let mut lines = printed.lines();
    let mut quotes = quoted.lines().filter(|quote| !quote.is_empty());
    let missing = quotes.find(|quote| !lines.any(|line| reads_alike(quote, line)));
    missing.map_or(Ok(()), |quote| Err(format!("{quote:?} is not in its place in\n{printed}")))
}

/// Word for word, but a decimal may be rounded the other way, as a solver's last digits vary.
fn reads_alike(quote: &str, line: &str) -> bool {
    let digits = |word: &str| {
        let (whole, decimals) = word.split_once('.')?;
        Some((format!("{whole}{decimals}").replace(',', "").parse::<i64>().ok()?, decimals.len()))
    };
    let alike = |(a, b): (&str, &str)| match (digits(a), digits(b)) {
        (Some(a), Some(b)) => a.1 == b.1 && a.0.abs_diff(b.0) <= 1,
        _ => a == b,
    };
    let [quote, line] = [quote, line].map(str::split_whitespace);
    quote.clone().count() == line.clone().count() && quote.zip(line).all(alike)
}

#[test]
fn the_commands_of_every_page_work() {
    let follow = |path: PathBuf| {
        Reader::follow(&Page::read(&path)).err().map(|why| format!("{}: {why}", path.display()))
    };
    let failures: Vec<String> = pages().into_par_iter().filter_map(follow).collect();
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

#[test]
fn a_wrong_command_or_figure_is_noticed() {
    let follow = |comment: &str, text: &str| {
        let block =
            Block { comments: vec![comment.into()], language: "sh".into(), text: text.into() };
        Reader::follow(&Page { blocks: vec![block], prose: vec![] })
    };
    assert!(follow("", "gridplan check absent.toml").is_err());
    assert!(follow("exit: 2", "gridplan check absent.toml").is_ok());
    assert!(follow("not run: no file", "gridplan run absent.toml --gap 0.1").is_ok());
    for wrong in ["gridplan solve a", "gridplan run a --gaps 0.1", "gridplan run a --method best"] {
        assert!(follow("not run: no file", wrong).is_err(), "{wrong}");
    }
    assert!(find_lines("wind 90.9", "solar 1.0\n wind   91.0").is_ok());
    assert!(find_lines("wind 90.8", "solar 1.0\n wind   91.0").is_err());
}

#[test]
fn every_link_resolves() {
    let mut broken = Vec::new();
    for path in pages() {
        for link in Page::read(&path).links().filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let exists = Path::new(ROOT).join(&target).exists();
            if !(exists && (anchor.is_empty() || Page::read(&target).has_anchor(anchor))) {
                broken.push(format!("{}: {link}", path.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_readme_lists_every_page() {
    let readme = Page::read(Path::new("README.md"));
    let mut missing = pages();
    missing.retain(|page| {
        page != Path::new("README.md") && !readme.links().any(|link| page == Path::new(link))
    });
    assert!(missing.is_empty(), "{missing:?}");
}
