//! Changing files so that no reader, and no later build after a crash, sees half of a change.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Child, Command};

use parking_lot::RwLock;
use tempfile::NamedTempFile;

/// Starts the name of every file that is still being written. Globs skip such files.
pub const TEMPORARY_PREFIX: &str = ".tenon-tmp-";

/// A child holds copies of all our descriptors until it has started its program, and a file that
/// anyone has open for writing cannot be executed.
static SPAWNING: RwLock<()> = RwLock::new(());

/// The one way to start a process while outputs may be being restored.
pub fn spawning<T>(start: impl FnOnce() -> T) -> T {
    let _spawning = SPAWNING.read();
    start()
}

pub fn spawn(command: &mut Command) -> io::Result<Child> {
    spawning(|| command.spawn())
}

/// Waits until no child can still hold a file that we have closed, so that it can be executed.
pub fn await_spawns() {
    drop(SPAWNING.write());
}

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

/// Removes whatever is at `path`, with all below it and without following links.
pub fn remove(path: &Path) -> io::Result<()> {
    let result = fs::symlink_metadata(path).and_then(|metadata| {
        if !metadata.is_dir() {
            return fs::remove_file(path);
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
    #[cfg(target_os = "linux")]
    if let Ok(file) = nameless::create(parent(path)) {
        fill(&file)?;
        return Ok(nameless::link(&file, path).or_else(|_| {
            remove(path)?;
            nameless::link(&file, path)
        })?);
    }
    let file = temporary(parent(path))?;
    fill(file.as_file())?;
    remove(path)?;
    Ok(persist(file, path)?)
}

/// Files that get a name only when they are whole, so that a kill leaves no litter.
#[cfg(target_os = "linux")]
mod nameless {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::Path;
    use std::sync::LazyLock;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    pub fn create(directory: &Path) -> io::Result<File> {
        static HAS_PROC: LazyLock<bool> = LazyLock::new(|| Path::new("/proc/self/fd").exists());
        if !*HAS_PROC {
            return Err(io::ErrorKind::Unsupported.into());
        }
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        super::creating(directory, || {
            Ok(rustix::fs::open(directory, flags, Mode::RUSR | Mode::WUSR)?.into())
        })
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        let source = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(rustix::fs::linkat(CWD, source, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
}
