//! The files that a build writes for other programs: `--report`, `--trace` and `--junit`.

use std::path::{Path, PathBuf};

use crate::base::{Context, Result};
use crate::store::disk;
use crate::ui;
use crate::ui::reports::BuildReport;

/// Stands for standard output.
const STDOUT: &str = "-";

#[derive(Clone, Default, PartialEq, clap::Args)]
pub struct ReportFiles {
    /// Write each target's status and reason as JSON, even if the build fails
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Write the build's timeline, for ui.perfetto.dev
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Only the commands that run tests have this flag.
    #[arg(skip)]
    pub junit: Option<PathBuf>,
}

impl ReportFiles {
    /// Writes each file empty, so that a bad path shows at once and no earlier build's file survives
    /// a build that never starts.
    pub fn reset(&self) -> Result<()> {
        let [report, trace, junit] = [&self.report, &self.trace, &self.junit]
            .map(|path| path.clone().filter(|path| !is_stream(path)));
        Self { report, trace, junit }.write(BuildReport::default)
    }

    /// `results` is called only if a file is wanted.
    pub fn write<'a>(&self, results: impl Fn() -> BuildReport<'a>) -> Result<()> {
        self.report.iter().try_for_each(|path| write(path, &results().report()))?;
        self.trace.iter().try_for_each(|path| write(path, &results().trace()))?;
        self.junit.iter().try_for_each(|path| write(path, &results().junit()))
    }
}

/// Whether a second write would follow the first, rather than replace it.
fn is_stream(path: &Path) -> bool {
    path.as_os_str() == STDOUT
        || path.starts_with("/dev")
        || path.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir())
}

fn write(path: &Path, text: &str) -> Result<()> {
    if path.as_os_str() == STDOUT {
        return ui::print(|out| out.write_all(text.as_bytes()));
    }
    disk::creating(disk::parent(path), || std::fs::write(path, text))
        .context(|| format!("cannot write {}", path.display()))
}
