//! Brings a job's outputs into the workspace, from the sandbox or the download where they lie.

use std::path::Path;
use std::{fs, io};

use super::input_tree::InputTree;
use crate::base::{Context, Result, path};
use crate::os::{mounts, spawn};
use crate::plugin::Ownership;
use crate::store::{disk, hashing};
use crate::workspace::inputs::OwnedFiles;

impl InputTree<'_> {
    /// Takes the outputs from a copy of the workspace at `root`. One that was not made is left absent,
    /// for its kind to report.
    pub fn copy_outputs_from(&self, root: &Path) -> Result<()> {
        for &output in &self.whole {
            self.bring_back(root, output, self.sources.contains(&output))?;
        }
        for owned in &self.selected {
            let place = owned.selector.place;
            let is_source = self.sources.contains(&place);
            let mut made = Vec::new();
            list_owned(owned, root, place, &mut made)
                .context(|| format!("cannot bring back the output `{place}`"))?;
            // What was left in place for the command, and it has removed.
            let removed = owned.paths()?.into_iter().filter(|_| !is_source);
            for path in
                removed.filter(|path| root.join(path::to_os(path)).symlink_metadata().is_err())
            {
                self.bring_back(root, &path, false)?;
            }
            made.iter().try_for_each(|path| self.bring_back(root, path, true))?;
        }
        spawn::wait_for_pending();
        Ok(())
    }

    fn bring_back(&self, root: &Path, output: &str, keeps_old: bool) -> Result<()> {
        let (from, to) = (root.join(path::to_os(output)), self.files.absolute(output));
        let is_beyond_link = |top: &Path| {
            path::ancestors(output)
                .skip(1)
                .any(|above| !above.is_empty() && top.join(path::to_os(above)).is_symlink())
        };
        if is_beyond_link(root) || is_beyond_link(self.files.root()) {
            return Ok(());
        }
        let moved = match keeps_old {
            true => merge(&from, &to),
            false => disk::clear(&to)
                .and_then(|()| fs::rename(&from, &to).or_else(|_| merge(&from, &to))),
        };
        moved.context(|| format!("cannot bring back the output `{output}`"))
    }
}

/// Adds the output's files, links and empty directories at or below `path`, in the copy at `root`.
fn list_owned(
    owned: &OwnedFiles,
    root: &Path,
    path: &str,
    found: &mut Vec<String>,
) -> io::Result<()> {
    let absolute = root.join(path::to_os(path));
    match absolute.symlink_metadata() {
        Ok(it) if it.is_dir() && owned.reaches_into(path) => {
            let entries = fs::read_dir(absolute)?.collect::<io::Result<Vec<_>>>()?;
            found.extend((entries.is_empty() && owned.has_directory(path)).then(|| path.into()));
            for entry in entries {
                list_owned(
                    owned,
                    root,
                    &path::join(path, &path::from_os(&entry.file_name())),
                    found,
                )?;
            }
        }
        Ok(it) if !it.is_dir() && owned.has_file(path) => found.push(path.into()),
        _ => {}
    }
    Ok(())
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
