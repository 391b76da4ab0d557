//! Changing files so that no reader, and no later build after a crash, sees half of a change.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use tempfile::NamedTempFile;

use crate::base::Error;
use crate::os::{files, mounts};

/// Starts the name of every file that is still being written. Globs skip such files.
pub const TEMPORARY_PREFIX: &str = ".tenon-tmp-";

/// Whether the error means that there is nothing at the path.
pub fn is_absent(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

/// Runs `create`, and once more after making `directory` if that was missing. Usually it is there.
pub fn creating<T>(directory: &Path, mut create: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    match create() {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            fs::create_dir_all(directory)?;
            create()
        }
        result => result,
    }
}

pub fn parent(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// A new file in `directory`, which is removed again unless it is persisted.
pub fn temporary(directory: &Path) -> io::Result<NamedTempFile> {
    let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
    creating(directory, || {
        tempfile::Builder::new().prefix(TEMPORARY_PREFIX).make_in(directory, create)
    })
}

/// Moves a finished temporary file to `path`.
pub fn persist(file: NamedTempFile, path: &Path) -> io::Result<()> {
    let mut temporary = file.into_temp_path();
    match creating(parent(path), || fs::rename(&temporary, path)) {
        Err(error) if error.kind() == ErrorKind::IsADirectory => {
            remove(path)?;
            fs::rename(&temporary, path)?;
        }
        result => result?,
    }
    temporary.disable_cleanup(true);
    Ok(())
}

pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = temporary(parent(path))?;
    file.write_all(bytes)?;
    persist(file, path)
}

/// Makes a directory and its parents as umask 022 would, whatever ours is.
pub fn create_standard_directory(path: &Path) -> io::Result<()> {
    match fs::create_dir(path) {
        Ok(()) => fs::set_permissions(path, Permissions::from_mode(0o755)),
        Err(error) if error.kind() == ErrorKind::NotFound && path.parent().is_some() => {
            create_standard_directory(parent(path))?;
            create_standard_directory(path)
        }
        Err(_) if path.is_dir() => Ok(()),
        Err(error) => Err(error),
    }
}

/// Whether this is the directory that a file system keeps for itself, at its top.
pub fn is_lost_and_found(path: &Path) -> bool {
    path.ends_with("lost+found") && mounts::is_mount_point(parent(path))
}

/// Like [`remove`], but a mount point is emptied in place, and those below it are left as they are.
pub fn clear(path: &Path) -> io::Result<()> {
    match fs::symlink_metadata(path) {
        Err(error) if is_absent(&error) => Ok(()),
        Ok(found) if found.is_file() && mounts::is_mount_point(path) => {
            File::create(path).map(drop)
        }
        Ok(found) if found.is_dir() && has_mount(path) => {
            fs::read_dir(path)?.try_for_each(|entry| match entry?.path() {
                inner if mounts::is_mount_point(&inner) || is_lost_and_found(&inner) => Ok(()),
                inner => clear(&inner),
            })
        }
        _ => remove(path),
    }
}

fn has_mount(directory: &Path) -> bool {
    mounts::is_mount_point(directory) || mounts::first_below(directory).is_some()
}

/// Removes whatever is at `path`, with all below it. It follows no link and enters no mount.
pub fn remove(path: &Path) -> io::Result<()> {
    let result = fs::symlink_metadata(path).and_then(|metadata| {
        if !metadata.is_dir() {
            return fs::remove_file(path);
        }
        if has_mount(path) {
            return Err(io::Error::other("it is or holds a mount point"));
        }
        fs::remove_dir_all(path).or_else(|_| {
            make_writable(path)?;
            fs::remove_dir_all(path)
        })
    });
    result.or_else(|error| if is_absent(&error) { Ok(()) } else { Err(error) })
}

/// Some tools, such as Go's, leave read-only directories.
fn make_writable(directory: &Path) -> io::Result<()> {
    fs::set_permissions(directory, Permissions::from_mode(0o700))?;
    for entry in fs::read_dir(directory)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            make_writable(&entry.path())?;
        }
    }
    Ok(())
}

/// Puts a file at `path`, in place of whatever is there, once `fill` has succeeded.
pub fn replace<E: From<io::Error>>(
    path: &Path,
    fill: impl FnOnce(&File) -> Result<(), E>,
) -> Result<(), E> {
    if let Ok(file) = creating(parent(path), || files::create_unnamed(parent(path))) {
        fill(&file)?;
        return Ok(files::link(&file, path).or_else(|_| {
            remove(path)?;
            files::link(&file, path)
        })?);
    }
    let file = temporary(parent(path))?;
    fill(file.as_file())?;
    remove(path)?;
    Ok(persist(file, path)?)
}

/// Says, once, that the cache cannot be written. The build goes on without it.
pub fn warn_unwritable(path: &Path, cause: &std::io::Error) {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        Error::failed(format!("cannot write to the cache at {}: {cause}", path.display()))
            .hint("builds stay correct but slow; free some space, or set TENON_ROOT")
            .warn();
    });
}

/// The bytes in all files below a directory.
pub fn size_of_tree(directory: &Path) -> u64 {
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    let size = |entry: fs::DirEntry| match entry.metadata() {
        Ok(metadata) if metadata.is_dir() => size_of_tree(&entry.path()),
        metadata => metadata.map_or(0, |metadata| metadata.len()),
    };
    entries.map(size).sum()
}
