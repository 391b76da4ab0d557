//! A throwaway workspace, and the real `tenon` run in it.

mod outcome;
mod pty;
mod running;

use std::collections::BTreeMap;
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub use outcome::Outcome;
pub use running::Running;
use tempfile::TempDir;

pub const TENON: &str = env!("CARGO_BIN_EXE_tenon");

/// A path in Tenon's own repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// Polls until `holds` is true. The timeout only keeps a bug from hanging the tests.
#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < Duration::from_secs(120), "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Lays out a temporary directory as `checkout/`, the workspace, and `store/`, its `TENON_ROOT`.
/// Whatever else a test needs can go beside them, at `../name`.
pub struct Workspace {
    _home: TempDir,
    pub root: PathBuf,
    pub store: PathBuf,
    /// The umask for later commands. `None` inherits that of the test run.
    pub umask: Option<libc::mode_t>,
    /// Whether later commands run as a user who is not root. Only root can ask for that.
    pub is_other_user: bool,
    variables: BTreeMap<String, String>,
}

impl Workspace {
    /// With an empty `tenon.toml`.
    pub fn new() -> Self {
        let workspace = Self::empty_dir();
        workspace.write("tenon.toml", "");
        workspace
    }

    /// With an empty `grog.toml`.
    pub fn grog() -> Self {
        let workspace = Self::empty_dir();
        workspace.write("grog.toml", "");
        workspace
    }

    /// Just an empty directory.
    pub fn empty_dir() -> Self {
        let home = tempfile::tempdir().unwrap();
        let real = home.path().canonicalize().unwrap();
        fs::create_dir(real.join("checkout")).unwrap();
        Self {
            root: real.join("checkout"),
            store: real.join("store"),
            _home: home,
            umask: None,
            is_other_user: false,
            variables: BTreeMap::new(),
        }
    }

    /// With a `BUILD.yaml` in the root that holds this list of targets.
    pub fn with(targets: &str) -> Self {
        let workspace = Self::new();
        workspace.targets("", targets);
        workspace
    }

    /// With a copy of a directory's content, and a store of its own.
    pub fn copy_of(directory: &Path) -> Self {
        let workspace = Self::empty_dir();
        assert!(
            Command::new("cp")
                .arg("-RP")
                .arg(directory.join("."))
                .arg(&workspace.root)
                .status()
                .unwrap()
                .success()
        );
        workspace
    }

    /// A copy at another path that shares this one's store.
    pub fn second_checkout(&self) -> Self {
        Self {
            store: self.store.clone(),
            variables: self.variables.clone(),
            ..Self::copy_of(&self.root)
        }
    }

    /// Sets a variable for every later command.
    pub fn set_env(&mut self, name: &str, value: &str) {
        self.variables.insert(name.into(), value.into());
    }

    pub fn unset_env(&mut self, name: &str) {
        self.variables.remove(name);
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.root.join(path)
    }

    /// Writes a file, with its parents. Text that starts with a newline loses it and its indentation.
    pub fn write(&self, path: &str, text: &str) {
        self.write_bytes(path, dedent(text).as_bytes());
    }

    pub fn write_bytes(&self, path: &str, bytes: &[u8]) {
        fs::create_dir_all(self.path(path).parent().unwrap()).unwrap();
        fs::write(self.path(path), bytes).unwrap();
    }

    /// Writes a package's `BUILD.yaml` with this list of targets.
    pub fn targets(&self, package: &str, targets: &str) {
        let file = Path::new(package).join("BUILD.yaml");
        self.write(file.to_str().unwrap(), &format!("targets:\n{}", dedent(targets)));
    }

    #[track_caller]
    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.path(path))
            .unwrap_or_else(|error| panic!("cannot read {path}: {error}"))
    }

    #[track_caller]
    pub fn replace(&self, path: &str, old: &str, new: &str) {
        let text = self.read(path);
        assert!(text.contains(old), "{path} has no {old:?}");
        self.write_bytes(path, text.replace(old, new).as_bytes());
    }

    /// True of a dangling link too.
    pub fn exists(&self, path: &str) -> bool {
        self.path(path).symlink_metadata().is_ok()
    }

    #[track_caller]
    pub fn remove(&self, path: &str) {
        let path = self.path(path);
        fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path)).unwrap();
    }

    pub fn chmod(&self, path: &str, mode: u32) {
        fs::set_permissions(self.path(path), Permissions::from_mode(mode)).unwrap();
    }

    #[track_caller]
    pub fn mode(&self, path: &str) -> u32 {
        self.path(path).metadata().unwrap().permissions().mode() & 0o777
    }

    /// Everything below a directory: each path with its kind, mode and content or link target.
    pub fn tree(&self, directory: &str) -> BTreeMap<String, String> {
        let top = self.path(directory);
        let describe = |path: PathBuf| {
            let metadata = path.symlink_metadata().unwrap();
            let what = match fs::read_link(&path) {
                Ok(target) => format!("link to {}", target.display()),
                Err(_) if metadata.is_dir() => "directory".into(),
                Err(_) => format!(
                    "{:o} {}",
                    metadata.permissions().mode() & 0o777,
                    fs::read(&path).unwrap().escape_ascii()
                ),
            };
            (path.strip_prefix(&top).unwrap().display().to_string(), what)
        };
        paths_below(&top).into_iter().map(describe).collect()
    }

    /// A command that runs in the root, isolated from the settings of whoever runs the tests.
    pub fn program(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command =
            Command::new(if self.is_other_user { "setpriv".as_ref() } else { program.as_ref() });
        if self.is_other_user {
            // It keeps one right, to open any file, since the tools may lie in root's home.
            command.args([
                "--reuid=65534",
                "--regid=65534",
                "--clear-groups",
                "--securebits=+no_setuid_fixup",
            ]);
            command.args(["--inh-caps=+dac_override", "--ambient-caps=+dac_override"]).arg(program);
        }
        for (name, _) in std::env::vars_os() {
            let prefixes = ["TENON_", "GROG_", "GIT_", "GITHUB_", "CLICOLOR"];
            if name == "CI"
                || name == "NO_COLOR"
                || prefixes.iter().any(|prefix| name.to_string_lossy().starts_with(prefix))
            {
                command.env_remove(name);
            }
        }
        command.env("TENON_ROOT", &self.store).env("TENON", TENON);
        command.env("TENON_PLUGIN_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("plugins"));
        command.env("GIT_CONFIG_GLOBAL", "/dev/null").env("GIT_CONFIG_NOSYSTEM", "1");
        for role in ["AUTHOR", "COMMITTER"] {
            command
                .env(format!("GIT_{role}_NAME"), "test")
                .env(format!("GIT_{role}_EMAIL"), "test@example.com");
        }
        if let Some(umask) = self.umask {
            // SAFETY: `umask` is one plain system call.
            unsafe { command.pre_exec(move || Ok(_ = libc::umask(umask))) };
        }
        command.envs(&self.variables).current_dir(&self.root).stdin(Stdio::null());
        command
    }

    /// Runs a script that must succeed, and returns what it prints. `$TENON` is the binary.
    #[track_caller]
    pub fn sh(&self, script: &str) -> String {
        let outcome =
            Outcome::new(self.program("sh").args(["-ec", script]).output().unwrap(), None);
        outcome.assert_success().stdout.clone()
    }

    /// The state letter from `ps` for the process whose id is in this file, if it still exists.
    pub fn process_state(&self, id_file: &str) -> Option<char> {
        self.sh(&format!("ps -o stat= -p $(cat {id_file}) || true")).trim_start().chars().next()
    }

    /// Whether the process whose id is in this file is running.
    pub fn is_alive(&self, id_file: &str) -> bool {
        self.process_state(id_file).is_some_and(|state| state != 'Z')
    }

    /// Runs `tenon` with arguments that are separated by spaces.
    pub fn tenon(&self, arguments: &str) -> Outcome {
        self.start(arguments).finish()
    }

    /// The same, for arguments that hold spaces.
    pub fn tenon_with(&self, arguments: &[&str]) -> Outcome {
        Running::start(self, arguments).finish()
    }

    /// Starts `tenon` without waiting for it.
    pub fn start(&self, arguments: &str) -> Running {
        Running::start(self, &arguments.split_whitespace().collect::<Vec<_>>())
    }

    pub fn build(&self, arguments: &str) -> Outcome {
        self.tenon(&format!("build {arguments}"))
    }
}

/// Without following links. Directories come before their content.
pub fn paths_below(directory: &Path) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(directory).into_iter().flatten().flatten() {
        paths.push(entry.path());
        if entry.file_type().unwrap().is_dir() {
            paths.extend(paths_below(&entry.path()));
        }
    }
    paths
}

fn dedent(text: &str) -> String {
    let Some(body) = text.strip_prefix('\n') else { return text.into() };
    let indent = body.len() - body.trim_start_matches(' ').len();
    let lines = body.trim_end().lines().map(|line| line.get(indent..).unwrap_or_default());
    lines.flat_map(|line| [line, "\n"]).collect()
}
