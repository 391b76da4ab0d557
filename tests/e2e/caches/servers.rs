//! Real servers, each on a loopback port of its own. `.ci/tools.sh` installs them.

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
                    panic!("cannot start {:?}: {error}; source .ci/tools.sh", command.get_program())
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

/// The password of every server that has one.
pub const SECRET: &str = "open-sesame";

/// The same, in the Base64 that Azure wants.
pub const AZURE_KEY: &str = "b3Blbi1zZXNhbWU=";

impl Server {
    /// Another implementation of the Remote Execution API's cache.
    pub fn buildgrid(instance: &str) -> Self {
        Self::start(|home, port| {
            let configuration = format!(
                "
server:
  - !channel {{address: '127.0.0.1:{port}', insecure-mode: true}}
authorization: {{method: none}}
monitoring: {{enabled: false}}
storages:
  - !disk-storage &blobs {{path: {}/data}}
caches:
  - !lru-action-cache &actions {{storage: *blobs, max-cached-refs: 10000, allow-updates: true, cache-failed-actions: true}}
instances:
  - name: '{instance}'
    services:
      - !action-cache {{cache: *actions}}
      - !cas {{storage: *blobs}}
      - !bytestream {{storage: *blobs}}
thread-pool-size: 30
",
                home.display()
            );
            fs::write(home.join("server.yml"), configuration).unwrap();
            command("bgd server start server.yml")
        })
    }

    /// With these options after its `listen` address, and these directives. Requests go to `access.log`.
    pub fn nginx(options: &str, directives: &str) -> Self {
        Self::start(|home, port| {
            let temporary = ["client_body", "fastcgi", "proxy", "scgi", "uwsgi"]
                .map(|module| format!("{module}_temp_path {module};"))
                .concat();
            let configuration = format!(
                "daemon off; master_process off; pid pid; events {{}}
                 http {{
                     {temporary} access_log access.log; client_max_body_size 0;
                     server {{ listen 127.0.0.1:{port} {options}; root data; {directives} }}
                 }}"
            );
            fs::write(home.join("nginx.conf"), configuration).unwrap();
            let mut command = command("nginx -e stderr -c nginx.conf -p");
            command.arg(home);
            command
        })
    }

    /// With the bucket `builds`, for the access key `tenon` and [`SECRET`]. It checks signatures.
    pub fn s3() -> Self {
        Self::start(|home, port| {
            fs::create_dir(home.join("data/builds")).unwrap();
            fs::write(home.join("rclone.conf"), "").unwrap();
            command(&format!(
                "rclone --config rclone.conf --cache-dir cache serve s3 \
                 --addr 127.0.0.1:{port} --auth-key tenon,{SECRET} data"
            ))
        })
    }

    /// With the container `builds`, in the account `tenon` with [`AZURE_KEY`].
    pub fn azurite() -> Self {
        let server = Self::start(|_, port| {
            let mut command = command(&format!(
                "azurite-blob --blobHost 127.0.0.1 --blobPort {port} \
                 --inMemoryPersistence --disableTelemetry --skipApiVersionCheck"
            ));
            command.env("AZURITE_ACCOUNTS", format!("tenon:{AZURE_KEY}"));
            command
        });
        server.set_up(&format!(
            r#"date="x-ms-date:$(LC_ALL=C date -u '+%a, %d %b %Y %T GMT')" version=x-ms-version:2021-08-06
            signature=$(printf 'PUT\n\n\n\n\n\n\n\n\n\n\n\n%s\n%s\n/tenon/tenon/builds\nrestype:container' "$date" $version |
                openssl dgst -sha256 -hmac {SECRET} -binary | base64)
            $CURL -X PUT -H "$date" -H $version -H "Authorization: SharedKey tenon:$signature" \
                "$URL/tenon/builds?restype=container""#
        ));
        server
    }

    /// With the bucket `builds`.
    pub fn gcs() -> Self {
        let server = Self::start(|_, port| {
            command(&format!(
                "fake-gcs-server -scheme http -host 127.0.0.1 -port {port} \
                 -backend memory -public-host 127.0.0.1:{port}"
            ))
        });
        server.set_up(r#"$CURL --json '{"name": "builds"}' "$URL/storage/v1/b""#);
        server
    }

    /// A registry of images, which logs each request.
    pub fn registry() -> Self {
        Self::start(|home, port| {
            let configuration = format!(
                "version: 0.1\nhttp: {{addr: '127.0.0.1:{port}'}}\nstorage: {{filesystem: {{rootdirectory: {}/data}}}}",
                home.display()
            );
            fs::write(home.join("registry.yml"), configuration).unwrap();
            command("docker-registry serve registry.yml")
        })
    }

    fn set_up(&self, script: &str) {
        let output = (Command::new("sh").args(["-efc", script]).env("URL", self.url("http")))
            .env("CURL", "curl --silent --show-error --fail-with-body --noproxy *")
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
    }
}

fn command(line: &str) -> Command {
    let mut words = line.split_whitespace();
    let mut command = Command::new(words.next().unwrap());
    command.args(words);
    command
}

impl Drop for Server {
    fn drop(&mut self) {
        if !self.has_ended() {
            kill_process_group(Pid::from_child(&self.process), Signal::KILL).ok();
            self.process.wait().ok();
        }
    }
}

/// An address that refuses connections, and that no server can take while the socket lives.
pub fn refused_address() -> (String, tokio::net::TcpSocket) {
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    (socket.local_addr().unwrap().to_string(), socket)
}

fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// Where a program on `PATH` really is.
fn installed(program: &str) -> PathBuf {
    std::env::split_paths(&std::env::var_os("PATH").unwrap())
        .find_map(|directory| directory.join(program).canonicalize().ok())
        .unwrap_or_else(|| panic!("{program} is not on PATH; source .ci/tools.sh"))
}
