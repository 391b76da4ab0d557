//! Real container engines, each with a directory of its own and no network. `.ci/tools.sh` installs
//! them.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use crate::caches::ClientConfig;
use crate::support::{Workspace, eventually};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Has the classic store, and saves the older layout.
    Docker20,
    /// Has the classic store, and saves an OCI layout.
    Docker26,
    /// Docker 26 with the containerd store.
    Containerd,
    /// Chosen by the plugin's setting, which is part of a key.
    Podman,
    /// Behind a program named `docker`, so that it has the same keys as Docker.
    PodmanAsDocker,
}

pub struct Engine {
    kind: Kind,
    /// Podman has none.
    daemon: Option<Child>,
    home: TempDir,
}

impl Engine {
    pub fn start(kind: Kind) -> Self {
        let mut engine = Self { kind, daemon: None, home: tempfile::tempdir().unwrap() };
        match kind {
            Kind::Podman | Kind::PodmanAsDocker => engine.configure_podman(),
            _ => engine.start_daemon(),
        }
        engine
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.home.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text.replace("$HOME", self.home.path().to_str().unwrap())).unwrap();
    }

    fn start_daemon(&mut self) {
        let features =
            serde_json::json!({ "containerd-snapshotter": self.kind == Kind::Containerd });
        self.write("daemon.json", &format!(r#"{{"features": {features}}}"#));
        let client = serde_json::json!({ "cliPluginsExtraDirs": [newer_engines()] });
        self.write("client/config.json", &client.to_string());

        let script = r#"exec dockerd --host "unix://$PWD/socket" --data-root "$PWD/data" --exec-root "$PWD/exec" \
            --config-file "$PWD/daemon.json" --pidfile "$PWD/pid" \
            --iptables=false --ip6tables=false --ip-forward=false --ip-masq=false --bridge=none"#;
        let log = self.home.path().join("log");
        let daemon = (Command::new("sh").args(["-c", script]).current_dir(&self.home))
            .envs((self.kind != Kind::Docker20).then(|| ("PATH", newer_path())))
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(File::create(&log).unwrap())
            .spawn()
            .unwrap();
        let daemon = self.daemon.insert(daemon);
        eventually("the engine listens", || {
            let log = fs::read_to_string(&log).unwrap();
            assert!(daemon.try_wait().unwrap().is_none(), "{log}");
            log.contains("API listen on")
        });
    }

    fn configure_podman(&self) {
        // This driver leaves nothing mounted.
        self.write(
            "storage.conf",
            "[storage]\ndriver = 'vfs'\ngraphroot = '$HOME/data'\nrunroot = '$HOME/exec'",
        );
        self.write(
            "containers.conf",
            "[containers]\ndefault_ulimits = []\n\
             [engine]\ncgroup_manager = 'cgroupfs'\nevents_logger = 'none'\nlock_type = 'file'\n\
             runtime = 'runc'\ntmp_dir = '$HOME/tmp'\n\
             [network]\nnetwork_config_dir = '$HOME/networks'",
        );
        // Like Docker, it speaks plain HTTP to the tests' registry.
        let script = r#"#!/bin/sh
            case $1 in push | pull) exec podman "$@" --tls-verify=false ;; esac
            exec podman "$@""#;
        self.write("bin/docker", script);
        fs::set_permissions(self.home.path().join("bin/docker"), Permissions::from_mode(0o755))
            .unwrap();
        self.write(
            ".config/containers/policy.json",
            r#"{"default": [{"type": "insecureAcceptAnything"}]}"#,
        );
    }

    /// A checkout that has a `Dockerfile`, and in which `$ENGINE` is this engine's program.
    pub fn client(&self, config: &ClientConfig, targets: &str) -> Workspace {
        let is_podman = self.kind == Kind::Podman;
        let setting = if is_podman { "[plugins.docker]\nsettings.engine = 'podman'" } else { "" };
        let mut ws = config.clone().with(setting).client(targets);
        let home = self.home.path().display();
        // For Docker 20 too, whose own client cannot read an OCI manifest in a registry.
        ws.set_env("PATH", &format!("{home}/bin:{}", newer_path()));
        ws.set_env("ENGINE", if is_podman { "podman" } else { "docker" });
        ws.set_env("DOCKER_HOST", &format!("unix://{home}/socket"));
        ws.set_env("DOCKER_CONFIG", &format!("{home}/client"));
        ws.set_env("DOCKER_BUILDKIT", if self.kind == Kind::Docker20 { "0" } else { "1" });
        if self.daemon.is_none() {
            ws.set_env("HOME", &home.to_string());
            ws.set_env("CONTAINERS_CONF", &format!("{home}/containers.conf"));
            ws.set_env("CONTAINERS_STORAGE_CONF", &format!("{home}/storage.conf"));
        }
        ws.sh("cp /usr/bin/busybox .");
        ws.write(
            "Dockerfile",
            "FROM scratch\nCOPY busybox /\nCOPY in /\nCMD [\"/busybox\", \"cat\", \"/in\"]",
        );
        ws
    }
}

/// The directory that has Docker 26 and Podman.
fn newer_engines() -> String {
    std::env::var("NEWER_ENGINES").expect("source .ci/tools.sh")
}

fn newer_path() -> String {
    format!("{}:{}", newer_engines(), std::env::var("PATH").unwrap())
}

impl Drop for Engine {
    /// Sends SIGTERM, since the daemon has file systems to unmount.
    fn drop(&mut self) {
        if let Some(daemon) = &mut self.daemon
            && daemon.try_wait().unwrap().is_none()
        {
            kill_process(Pid::from_child(daemon), Signal::TERM).ok();
            daemon.wait().ok();
        }
    }
}
