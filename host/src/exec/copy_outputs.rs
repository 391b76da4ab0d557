//! Brings a job's outputs into the workspace, from the sandbox or the download where they lie.

use std::path::Path;
use std::{fs, io};

use super::input_tree::InputTree;
use crate::base::{Context, Result, path};
use crate::os::{mounts, spawn};
use crate::store::{disk, hashing};

impl InputTree<'_> {
    /// Takes the outputs from a copy of the workspace at `root`. One that was not made is left absent,
    /// for its kind to report.
    pub fn copy_outputs_from(&self, root: &Path) -> Result<()> {
        for &output in &self.outputs {
            let (from, to) = (root.join(path::to_os(output)), self.files.absolute(output));
            let is_beyond_link = |top: &Path| {
                path::ancestors(output)
                    .skip(1)
                    .any(|above| !above.is_empty() && top.join(path::to_os(above)).is_symlink())
            };
            if is_beyond_link(root) || is_beyond_link(self.files.root()) {
                continue;
            }
            let moved = match self.sources.contains(&output) {
                true => merge(&from, &to),
                false => disk::clear(&to)
                    .and_then(|()| fs::rename(&from, &to).or_else(|_| merge(&from, &to))),
            };
            moved.context(|| format!("cannot bring back the output `{output}`"))?;
        }
        spawn::wait_for_pending();
        Ok(())
    }
}

/// Copies a tree over another. It deletes nothing that is not in its way, and rewrites no equal file.
fn merge(from: &Path, to: &Path) -> io::Result<()> {
    let Ok(metadata) = from.symlink_metadata() else { return Ok(()) };
    let existing =
        to.symlink_metadata().ok().filter(|existing| existing.file_type() == metadata.file_type());
    if existing.is_none() {
        disk::remove(to)?;
    }
    if metadata.is_dir() {
        fs::create_dir_all(to)?;
        fs::read_dir(from)?.try_for_each(|entry| {
            entry.and_then(|entry| merge(&entry.path(), &to.join(entry.file_name())))
        })?;
        let is_new = existing.is_none();
        return if is_new { fs::set_permissions(to, metadata.permissions()) } else { Ok(()) };
    }
    if metadata.is_symlink() {
        disk::remove(to)?;
        return disk::creating(disk::parent(to), || {
            std::os::unix::fs::symlink(fs::read_link(from)?, to)
        });
    }
    if !metadata.is_file() {
        return Err(io::Error::other(format!(
            "{} is not a file, a directory or a link",
            from.display()
        )));
    }
    let digest = |path: &Path| {
        fs::File::open(path).and_then(|file| hashing::copy(file, io::sink(), metadata.len()))
    };
    if existing.is_some_and(|existing| existing.permissions() == metadata.permissions())
        && digest(from)? == digest(to)?
    {
        return Ok(());
    }
    if mounts::is_mount_point(to) {
        return fs::copy(from, to).map(drop);
    }
    disk::replace(to, |mut file| {
        io::copy(&mut fs::File::open(from)?, &mut file)?;
        file.set_permissions(metadata.permissions())
    })
}
