//! A cache on a disk that is really full, or really read-only.

use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Stdio};

use crate::support::{Outcome, Workspace};

const TARGETS: &str = "
    - { name: a, inputs: [in], outputs: [a], command: 'echo making; cat in > a; seq 200000 >> a' }
    - { name: b, dependencies: [':a', ':r'], outputs: ['dir::b'], command: 'mkdir b; echo $X $(head -1 a) > b/x' }
    resources: [{ name: r, up: 'echo starting; echo X=got > $TENON_RESOURCE_EXPORTS_FILE' }]
";

/// A tmpfs that only one shell has mounted, and that goes with it. Others reach it through `/proc`.
struct Tmpfs(Child);

impl Tmpfs {
    fn holding_the_store(ws: &mut Workspace, size: &str) -> Self {
        let mut shell = ws.program("unshare");
        shell.args(["--map-root-user", "--mount", "sh", "-e"]);
        let mut disk = Self(shell.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
        disk.run(&format!("mkdir ../disk; mount -t tmpfs -o size={size} disk ../disk; cd ../disk"));
        ws.store = PathBuf::from(format!("/proc/{}/cwd/store", disk.0.id()));
        disk
    }

    fn run(&mut self, script: &str) {
        writeln!(self.0.stdin.as_mut().unwrap(), "{script}; echo done").unwrap();
        let mut answer = String::new();
        BufReader::new(self.0.stdout.as_mut().unwrap()).read_line(&mut answer).unwrap();
        assert_eq!(answer, "done\n", "{script}");
    }
}

impl Drop for Tmpfs {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).ok();
    }
}

/// Builds from this input, and requires the right outputs.
#[track_caller]
fn build(ws: &Workspace, input: &str) -> Outcome {
    // With nowhere to record a build, Tenon could not tell its own outputs from the user's files.
    ws.write(".gitignore", "/a\n/b");
    ws.write("in", &format!("{input}\n"));
    let outcome = ws.build("");
    outcome.assert_success();
    assert_eq!(ws.read("b/x"), format!("got {input}\n"));
    assert!(ws.read("a").ends_with("\n200000\n"));
    outcome
}

#[test]
#[ignore = "needs a mount namespace"]
fn a_full_disk_costs_one_warning_a_build_until_there_is_room() {
    let mut ws = Workspace::with(TARGETS);
    let mut disk = Tmpfs::holding_the_store(&mut ws, "1m");
    // At first only the large output does not fit, and then nothing does.
    for filling in ["true", "! cat /dev/zero > filler 2> /dev/null"] {
        disk.run(filling);
        for input in ["A", "B"] {
            build(&ws, input).assert_warnings(1).assert_says("No space left on device");
        }
    }
    disk.run("mount -o remount,size=20m $PWD");
    build(&ws, "C").assert_warnings(0).assert_ran(["//:a", "//:b"]);
    ws.sh("rm -r a b");
    build(&ws, "C").assert_warnings(0).assert_ran([]);
    ws.tenon("cache verify").assert_says(": 0 damaged");
}

#[test]
#[ignore = "needs a mount namespace"]
fn a_read_only_cache_still_gives_hits() {
    let mut ws = Workspace::with(TARGETS);
    let mut disk = Tmpfs::holding_the_store(&mut ws, "20m");
    build(&ws, "A").assert_warnings(0);
    disk.run("mount -o remount,ro $PWD");
    build(&ws, "B").assert_warnings(1).assert_says("Read-only").assert_ran(["//:a", "//:b"]);
    build(&ws, "A").assert_warnings(1).assert_ran([]);
}
