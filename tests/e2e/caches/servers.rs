//! Real servers, each on a loopback port of its own. `.ci/tools/servers` installs them.

use std::fs::{self, File};
use std::net::{TcpListener, TcpStream};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process_group};
use tempfile::TempDir;

use crate::support::eventually;

/// Stopped, with all that it started, when it is dropped.
pub struct Server {
    pub port: u16,
    process: Child,
    home: TempDir,
}

impl Server {
    /// Runs the command that `prepare` makes for a directory and a port, until it listens there.
    pub fn start(prepare: impl Fn(&Path, u16) -> Command) -> Self {
        let mut log = String::new();
        // Someone else may take the port between our choosing it and the server's binding it.
        for _ in 0..3 {
            let (home, port) = (tempfile::tempdir().unwrap(), free_port());
            fs::create_dir(home.path().join("data")).unwrap();
            let mut command = prepare(home.path(), port);
            let output = File::create(home.path().join("log")).unwrap();
            command.stdin(Stdio::null()).stdout(output.try_clone().unwrap()).stderr(output);
            let process =
                command.current_dir(&home).process_group(0).spawn().unwrap_or_else(|error| {
                    panic!(
                        "cannot start {:?}: {error}; source .ci/tools/servers",
                        command.get_program()
                    )
                });
            let mut server = Self { port, process, home };
            eventually("the server listens or ends", || {
                server.has_ended() || TcpStream::connect(("127.0.0.1", port)).is_ok()
            });
            if !server.has_ended() {
                return server;
            }
            log = server.log();
        }
        panic!("the server does not start:\n{log}");
    }

    fn has_ended(&mut self) -> bool {
        self.process.try_wait().unwrap().is_some()
    }

    pub fn url(&self, scheme: &str) -> String {
        format!("{scheme}://127.0.0.1:{}", self.port)
    }

    /// Something in its directory. What it stores is under `data`.
    pub fn path(&self, path: &str) -> PathBuf {
        self.home.path().join(path)
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.path("log")).unwrap()).into()
    }

    /// The Remote Execution API's cache and execution. Commands see this machine's `/usr`.
    pub fn buildbox() -> Self {
        let mounts = [
            "/usr:/usr",
            "/usr/bin:/bin",
            "/usr/lib:/lib",
            "/usr/lib64:/lib64",
            "/etc/alternatives:/etc/alternatives",
        ];
        let mounts = mounts
            .iter()
            .filter(|mount| mount.split(':').take(1).all(|from| Path::new(from).exists()));
        let mounts: Vec<_> =
            mounts.map(|mount| format!("--runner-arg=--ro-bind-mount={mount}")).collect();
        Self::start(|home, port| {
            let mut command = Command::new("buildbox-casd");
            command
                .env("BUILDBOX_STAGER", "copy-or-link")
                .args([&format!("--bind=127.0.0.1:{port}"), "--jobs=2", "--cache-failures=false"])
                .arg(format!("--buildbox-run={}", installed("buildbox-run").display()))
                .args(&mounts)
                .arg(home.join("data"));
            command
        })
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if !self.has_ended() {
            kill_process_group(Pid::from_child(&self.process), Signal::KILL).ok();
            self.process.wait().ok();
        }
    }
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// Where a program on `PATH` really is.
fn installed(program: &str) -> PathBuf {
    std::env::split_paths(&std::env::var_os("PATH").unwrap())
        .find_map(|directory| directory.join(program).canonicalize().ok())
        .unwrap_or_else(|| panic!("{program} is not on PATH; source .ci/tools/servers"))
}
