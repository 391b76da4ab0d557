//! `disk`: looking at and changing the files that an output claims.

use std::fs::{self, File, Permissions};
use std::io::{Read, Seek, SeekFrom, Write};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;

use rustix::fs::OFlags;

use super::call::ImportResult;
use super::output_scope::{OutputScope, Ownership};
use crate::base::{Context, Error, Result, path};
use crate::plugin::sandbox::InstanceState;
use crate::plugin::wit::disk::{self as wit, Entry, FileType, Metadata};
use crate::store::{FileKind, Stat, disk};

/// The most that one call brings into a plugin's memory.
pub(super) const MAX_TRANSFER: u64 = 64 << 20;

/// On a directory it passes the group on, which is the checkout's affair and not an output's.
const SET_GROUP_ID: u32 = 0o2000;

impl OutputScope<'_> {
    fn entry(&self, path: &str, stat: &Stat) -> Result<Entry> {
        Ok(match stat.kind {
            FileKind::File => {
                let digest = self.files.digest(path, stat)?.hex();
                Entry::File(wit::File { digest, size: stat.size, mode: stat.mode })
            }
            FileKind::Directory => Entry::Directory(wit::Directory { mode: stat.mode }),
            FileKind::Link => Entry::Link(self.files.read_link(path)?),
            FileKind::Special => Entry::Special,
        })
    }

    fn walk(&self, top: &str, relative: &str, entries: &mut Vec<(String, Entry)>) -> Result<()> {
        for (name, _) in self.files.list(&path::join(top, relative))?.iter() {
            let relative = path::join(relative, name);
            let path = path::join(top, &relative);
            if name == "lost+found" && disk::is_lost_and_found(&self.files.absolute(&path)) {
                continue;
            }
            let Some(stat) = self.recorder.lstat(&path)? else { continue };
            entries.push((relative.clone(), self.entry(&path, &stat)?));
            if stat.kind == FileKind::Directory {
                self.walk(top, &relative, entries)?;
            }
        }
        Ok(())
    }
}

fn metadata(stat: Stat) -> Metadata {
    let (file_type, size) = match stat.kind {
        FileKind::File => (FileType::File, stat.size),
        FileKind::Directory => (FileType::Directory, 0),
        FileKind::Link => (FileType::Link, 0),
        FileKind::Special => (FileType::Special, 0),
    };
    Metadata { file_type, size, mode: stat.mode }
}

/// Opens a file for appending, but never through a link, and without hanging on a pipe.
pub(super) fn open_to_append(path: &Path) -> std::io::Result<File> {
    let mut options = File::options();
    options
        .append(true)
        .create(true)
        .custom_flags((OFlags::NOFOLLOW | OFlags::NONBLOCK).bits() as i32);
    disk::creating(disk::parent(path), || options.open(path))
}

/// Gives `path` a copy of its own. A command may have made it a hard link to a source.
fn unshare(path: &Path) -> std::io::Result<()> {
    match fs::symlink_metadata(path) {
        Ok(shared) if shared.is_file() && shared.nlink() > 1 => disk::replace(path, |mut copy| {
            std::io::copy(&mut File::open(path)?, &mut copy)?;
            copy.set_permissions(shared.permissions())
        }),
        _ => Ok(()),
    }
}

impl wit::Host for InstanceState {
    fn inspect(&mut self, path: String) -> ImportResult<Option<Entry>> {
        self.inspect_in_scope(Some(&path), |scope| {
            scope.lstat(&path)?.map(|stat| scope.entry(&path, &stat)).transpose()
        })
    }

    fn stat(&mut self, path: String) -> ImportResult<Option<Metadata>> {
        self.inspect_in_scope(Some(&path), |scope| Ok(scope.lstat(&path)?.map(metadata)))
    }

    fn walk(&mut self, path: String) -> ImportResult<Vec<(String, Entry)>> {
        self.inspect_in_scope(Some(&path), |scope| {
            if scope
                .lstat_refusing_links(&path)?
                .is_none_or(|stat| stat.kind != FileKind::Directory)
            {
                return Err(Error::failed(format!("`{path}` is not a directory")));
            }
            if let Some(ownership) = scope.ownership_of(&path) {
                let entry = |(found, stat): (String, Stat)| {
                    Ok((
                        path::below(&path, &found).unwrap_or_default().into(),
                        scope.entry(&found, &stat)?,
                    ))
                };
                return ownership.walk(&path, &scope.recorder)?.into_iter().map(entry).collect();
            }
            let mut entries = Vec::new();
            scope.walk(&path, "", &mut entries)?;
            Ok(entries)
        })
    }

    fn read(&mut self, path: String, offset: u64, length: u32) -> ImportResult<Vec<u8>> {
        self.in_scope(|scope| {
            let (mut file, _) = scope.open(&path)?;
            let mut bytes = Vec::new();
            file.seek(SeekFrom::Start(offset))
                .and_then(|_| file.take(MAX_TRANSFER.min(length.into())).read_to_end(&mut bytes))
                .context(|| format!("cannot read `{path}`"))?;
            Ok(bytes)
        })
    }

    fn append(&mut self, path: String, bytes: Vec<u8>) -> ImportResult<()> {
        self.in_scope(|scope| {
            if scope.lstat_refusing_links(&path)?.is_some_and(|stat| stat.kind != FileKind::File) {
                return Err(Error::failed(format!("`{path}` is not a regular file")));
            }
            scope.write_file(&path, |path| {
                unshare(&path)?;
                Ok(open_to_append(&path)?.write_all(&bytes)?)
            })
        })
    }

    fn make_directory(&mut self, path: String) -> ImportResult<()> {
        self.in_scope(|scope| {
            scope.change(&path, |path| {
                if !fs::symlink_metadata(&path).is_ok_and(|existing| existing.is_dir()) {
                    disk::remove(&path)?;
                    fs::create_dir_all(&path)?;
                }
                Ok(())
            })
        })
    }

    fn make_link(&mut self, path: String, target: String) -> ImportResult<()> {
        self.in_scope(|scope| {
            scope.write_file(&path, |path| {
                scope.forget_link_free_directory();
                disk::remove(&path)?;
                let link = || std::os::unix::fs::symlink(path::to_os(&target), &path);
                Ok(disk::creating(disk::parent(&path), link)?)
            })
        })
    }

    fn set_mode(&mut self, path: String, mode: u32) -> ImportResult<()> {
        self.in_scope(|scope| {
            let kind = scope.lstat_refusing_links(&path)?.map(|stat| stat.kind);
            // The mode of a mount point, or of a directory that the output shares, is not its to set.
            let is_shared =
                |it: &dyn Ownership| kind == Some(FileKind::Directory) && !it.has_directory(&path);
            let is_foreign =
                scope.is_mounted_claim(&path) || scope.ownership_of(&path).is_some_and(is_shared);
            scope.change(&path, |path| {
                let kept = match kind {
                    _ if is_foreign => return Ok(()),
                    Some(FileKind::File) => unshare(&path).map(|()| 0)?,
                    Some(FileKind::Directory) => path.metadata()?.mode() & SET_GROUP_ID,
                    _ => return Err(Error::failed("it is not a file or a directory")),
                };
                Ok(fs::set_permissions(path, Permissions::from_mode(mode & 0o777 | kept))?)
            })
        })
    }

    fn remove(&mut self, path: String) -> ImportResult<()> {
        self.in_scope(|scope| {
            if let Some(ownership) = scope.ownership_of(&path)
                && scope.files.is(&path, FileKind::Directory)?
            {
                return scope.change(&path, |_| scope.remove_owned(ownership, &path));
            }
            let remove = if scope.claim == Some(&path) { disk::clear } else { disk::remove };
            scope.change(&path, |path| Ok(remove(&path)?))
        })
    }

    fn scratch(&mut self) -> ImportResult<String> {
        self.in_scope(|scope| scope.scratch())
    }
}
