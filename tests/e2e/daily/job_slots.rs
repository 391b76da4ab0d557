//! `cpus`, and lending slots to make, Cargo and Ninja.

use crate::support::Workspace;

/// Waits until `$1` jobs have run at once, and logs how many are running.
const JOB: &str = r#"#!/bin/sh
    cd "$(dirname "$0")"; touch running/$$
    for _ in $(seq 1200); do
        now=$(ls running | wc -l); echo $now >> counts
        if test $now -ge $1; then touch reached; fi
        if test -e reached; then break; fi
        sleep 0.1
    done
    sleep 0.2; ls running | wc -l >> counts; rm running/$$"#;

/// With the script at `../job`, whose path it returns.
fn with_job(targets: &str) -> (Workspace, String) {
    let ws = Workspace::with(targets);
    ws.write("tenon.toml", "jobserver = true");
    ws.write("../job", JOB);
    ws.sh("chmod +x ../job; mkdir ../running");
    let path = ws.path("../job").display().to_string();
    (ws, path)
}

fn most_at_once(ws: &Workspace) -> usize {
    ws.read("../counts").split_whitespace().map(|count| count.parse().unwrap()).max().unwrap()
}

#[test]
fn a_command_takes_as_many_slots_as_its_cpus_and_at_most_all() {
    for (cpus, jobserver, expected) in [(2, false, 2), (2, true, 2), (3, false, 1), (64, true, 1)] {
        let target =
            |name| format!("- {{ name: {name}, cpus: {cpus}, command: ../job {expected} }}\n");
        let (ws, _) = with_job(&["a", "b", "c", "d"].map(target).concat());
        ws.write("tenon.toml", &format!("jobserver = {jobserver}"));
        ws.build("-j4").assert_success();
        assert_eq!(most_at_once(&ws), expected);
    }
}

const MAKEFILE: &str = "all: a b c d e f\na b c d e f:\n\t../job 3\n";

#[test]
fn makes_together_use_every_slot_and_no_more() {
    let (ws, _) =
        with_job("- { name: a, command: make -f rules }\n- { name: b, command: make -f rules }");
    ws.write("rules", MAKEFILE);
    ws.build("-j3 --stream-logs").assert_success().assert_silent_on("jobserver");
    assert_eq!(most_at_once(&ws), 3);
}

#[test]
fn slots_that_a_killed_command_had_borrowed_come_back() {
    let (ws, _) = with_job(
        "
        - { name: a, command: 'make -f stuck & until test -e a -a -e b -a -e c; do sleep 0.01; done; kill -9 $!' }
        - { name: b, dependencies: [a], command: make -Bf rules }
        ",
    );
    ws.write("stuck", "all: a b c\na b c:\n\ttouch $@; sleep 2\n");
    ws.write("rules", MAKEFILE);
    ws.build("-j3").assert_success();
    assert_eq!(most_at_once(&ws), 3);
}

#[test]
fn there_is_no_jobserver_unless_it_is_asked_for() {
    let mut ws = Workspace::with(r#"- { name: a, command: 'printf %s "$MAKEFLAGS" > ../flags' }"#);
    ws.set_env("MAKEFLAGS", "k -- A=b");
    ws.build("").assert_success();
    assert_eq!(ws.read("../flags"), "k -- A=b");
    ws.write("tenon.toml", "jobserver = true");
    ws.build("-j2").assert_success();
    let flags = ws.read("../flags");
    assert!(flags.starts_with("k -j2 --jobserver-auth=") && flags.ends_with(" -- A=b"), "{flags}");
}

#[test]
#[ignore = "needs Ninja 1.13"]
fn ninja_borrows_slots_also_below_make() {
    for command in ["ninja", "make -f rules"] {
        let (ws, _) = with_job(&format!("- {{ name: a, command: {command} }}"));
        ws.write("rules", "all:\n\t+ninja\n");
        let steps = String::from_iter((0..12).map(|number| format!("build {number}: job\n")));
        ws.write("build.ninja", &format!("rule job\n  command = ../job 7\n{steps}"));
        ws.build("-j7").assert_success();
        assert_eq!(most_at_once(&ws), 7);
    }
}

#[test]
fn cargo_borrows_slots() {
    // Left to itself, it would run all six at once.
    let (mut ws, job) = with_job(
        "- { name: a, command: CARGO_BUILD_JOBS=6 cargo check --offline --target-dir ../target }",
    );
    ws.set_env("JOB", &job);
    ws.write("Cargo.toml", "[workspace]\nmembers = ['crates/*']\nresolver = '2'");
    for name in ["a", "b", "c", "d", "e", "f"] {
        ws.write(
            &format!("crates/{name}/Cargo.toml"),
            &format!("[package]\nname = '{name}'\nedition = '2021'"),
        );
        ws.write(&format!("crates/{name}/src/lib.rs"), "");
    }
    ws.write("../wrapper", "#!/bin/sh\ncase \"$*\" in *lib.rs*) \"$JOB\" 3; esac; exec \"$@\"");
    ws.chmod("../wrapper", 0o755);
    ws.set_env("RUSTC_WRAPPER", &ws.path("../wrapper").display().to_string());
    ws.build("-j3").assert_success();
    assert_eq!(most_at_once(&ws), 3);
}
