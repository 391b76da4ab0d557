//! Backs up foreign files before a target's outputs are cleared or restored.
//!
//! Such a file can look just like one that the command is about to make again. So the copy is kept,
//! and the user told, only if the file has not come back by the end.

use std::path::Path;
use std::{fs, io};

use tempfile::TempDir;

use super::foreign_files::ForeignFile;
use super::target_outputs::Outputs;
use super::walk;
use crate::base::{Error, Result, path, text};
use crate::store::{Checkout, FileKind, disk};

const MAX_NAMES: usize = 20;

/// Drop it once the files have been replaced.
pub struct Backup<'a> {
    outputs: Outputs<'a>,
    files: Vec<ForeignFile<'a>>,
    /// `None` if there are no files.
    copies: Option<TempDir>,
}

impl<'a> Backup<'a> {
    /// Copies into the checkout's state or, if that has no room, the system's temporary directory.
    pub fn of(
        outputs: Outputs<'a>,
        files: Vec<ForeignFile<'a>>,
        checkout: &Checkout,
    ) -> Result<Self> {
        let mut backup = Self { outputs, files, copies: None };
        if let Some(first) = backup.files.first() {
            let copies = backup.copy_into(&checkout.backups());
            let copies =
                copies.or_else(|_| backup.copy_into(&std::env::temp_dir())).map_err(|cause| {
                    Error::failed(format!(
                        "cannot keep a copy of {} before replacing it: {cause}",
                        first.path
                    ))
                    .hint("free some space, or move your own files out of the output")
                });
            backup.copies = Some(copies?);
        }
        Ok(backup)
    }

    fn copy_into(&self, parent: &Path) -> io::Result<TempDir> {
        let copies = disk::creating(parent, || TempDir::with_prefix_in("tenon-", parent))?;
        for ForeignFile { path, stat, .. } in &self.files {
            let (original, copy) =
                (self.outputs.files.absolute(path), copies.path().join(path::to_os(path)));
            disk::creating(disk::parent(&copy), || match stat.kind {
                FileKind::Link => std::os::unix::fs::symlink(original.read_link()?, &copy),
                _ => fs::copy(&original, &copy).map(drop),
            })?;
        }
        Ok(copies)
    }

    fn warning(&self, lost: &[&ForeignFile]) -> Error {
        let (label, first) = (&self.outputs.node.label, lost[0]);
        let count = text::count(lost.len(), "file");
        let mut message = format!(
            "{label} has replaced {count} that it may not have made, such as {}",
            first.path
        );
        match first.reader {
            _ if first.stat.kind == FileKind::Link => message += ", a symbolic link",
            Some(reader) => message += &format!(", an input of {reader}"),
            None => {}
        }
        lost[1..]
            .iter()
            .take(MAX_NAMES)
            .for_each(|file| message += &format!("\nand {}", file.path));
        Error::failed(message).at(self.outputs.node.location.clone())
    }
}

impl Drop for Backup<'_> {
    fn drop(&mut self) {
        let is_lost = |file: &&ForeignFile| {
            self.outputs.files.is(&file.path, file.stat.kind) != Ok(true)
                || file.may_be_edited
                    && walk::digest_of(self.outputs.files, &file.path) != Some(file.digest)
        };
        let (lost, back): (Vec<_>, Vec<_>) = self.files.iter().partition(is_lost);
        let (Some(first), Some(copies)) = (lost.first(), self.copies.take()) else { return };
        let copies = copies.keep();
        for file in back {
            fs::remove_file(copies.join(path::to_os(&file.path))).ok();
        }
        let advice = match first.reader {
            _ if first.stat.kind == FileKind::Link => {
                "to keep an output on another disk, mount that disk there"
            }
            Some(reader) if *reader == self.outputs.node.label => {
                "a source that the command edits must be named in `inputs` without a wildcard"
            }
            Some(_) => "keep what is written by hand outside any output",
            None => {
                "keep what is written by hand outside any output, and list outputs in .gitignore"
            }
        };
        let whereabouts = format!("what was there is kept in {}", copies.display());
        self.warning(&lost).hint(whereabouts).hint(advice).warn();
    }
}
