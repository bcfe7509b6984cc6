//! How a batch starts gridplan again, for its workers and its Slurm jobs.

use std::ffi::OsString;
use std::io;
use std::process::Command;

use crate::platform;

#[derive(Clone, Debug)]
pub enum Program {
    /// This process is the gridplan program.
    Running,
    /// Another program, such as Python, and the arguments after which it acts as gridplan.
    Hosted(OsString, Vec<OsString>),
}

impl Program {
    pub(crate) fn command(&self) -> io::Result<Command> {
        let (program, arguments) = match self {
            Self::Running => (platform::running_program()?.into(), &[][..]),
            Self::Hosted(program, arguments) => (program.clone(), &arguments[..]),
        };
        let mut command = Command::new(program);
        command.args(arguments);
        Ok(command)
    }
}
