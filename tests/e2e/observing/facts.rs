//! What counts in the workspace, and what does not.

use super::{assert_makes, compile, observing};
use crate::support::{Workspace, eventually};

/// Each step is a change, and the output that it must lead to.
#[track_caller]
fn assert_follows(command: &str, steps: &[(&str, &str)]) {
    let ws = observing("workspace", command);
    for (change, output) in steps {
        ws.sh(change);
        assert_makes(&ws, output);
    }
}

#[test]
fn a_file_that_is_read_or_missed() {
    assert_follows(
        "cat conf/x > out || echo none > out",
        &[(":", "none"), ("mkdir conf; echo 1 > conf/x", "1"), ("echo 2 > conf/x", "2")],
    );
}

#[test]
fn a_link_that_is_pointed_elsewhere() {
    let setup =
        "mkdir a b; echo a > a/x; echo b > b/x; echo c > b/y; ln -s a dir; ln -s dir/x file";
    assert_follows(
        "cat file > out",
        &[(setup, "a"), ("ln -sfn b dir", "b"), ("ln -sf dir/y file", "c"), ("echo d > b/y", "d")],
    );
    assert_follows("readlink file > out", &[("ln -s one file", "one"), ("ln -sf two file", "two")]);
}

#[test]
fn a_file_that_becomes_executable() {
    assert_follows(
        "if test -x hook; then echo yes; else echo no; fi > out",
        &[("touch hook", "no"), ("chmod +x hook", "yes")],
    );
}

#[test]
fn a_directory_called_dist_that_appears() {
    assert_follows(
        "echo */ > out",
        &[("mkdir src; echo dist > .gitignore", "src/"), ("mkdir dist", "dist/ src/")],
    );
    assert_follows(
        "if test -d dist; then echo yes; else echo no; fi > out",
        &[(":", "no"), ("mkdir dist", "yes")],
    );
}

#[test]
fn an_output_that_is_made_by_renaming() {
    let ws = observing(
        "workspace",
        r#"t=$(mktemp tmp.XXXXXX); cat in > $t; cat $t > $t.2; rm $t; mv $t.2 out"#,
    );
    for content in ["one", "two"] {
        ws.write("in", content);
        assert_makes(&ws, content);
        ws.remove("out");
        ws.build("").assert_ran([]);
        assert_eq!(ws.read("out"), content);
    }
}

#[test]
fn a_raw_system_call_of_a_dynamic_or_static_program_or_a_thread() {
    let source = r#"
        #include <fcntl.h>
        #include <pthread.h>
        #include <sys/syscall.h>
        #include <unistd.h>
        void *copy(void *_) {
            char text[9];
            int directory = syscall(SYS_openat, AT_FDCWD, "data", O_RDONLY | O_DIRECTORY);
            write(1, text, read(syscall(SYS_openat, directory, "../data/in", O_RDONLY), text, 9));
        }
        int main() { pthread_t thread; pthread_create(&thread, 0, copy, 0); pthread_join(thread, 0); }
    "#;
    for flags in ["-pthread", "-pthread -static"] {
        let ws = observing("workspace", "../bin/raw > out");
        compile(&ws, "raw", flags, source);
        for content in ["one", "two"] {
            ws.write("data/in", content);
            assert_makes(&ws, content);
        }
    }
}

#[test]
fn a_script_and_its_interpreter() {
    let setup = r"printf '#!./shell\n' > script; printf '#!/bin/sh\necho 1\n' > shell; chmod +x script shell";
    assert_follows("./script > out", &[(setup, "1"), ("sed -i s/1/2/ shell", "2")]);
}

#[test]
fn a_path_by_way_of_proc_or_another_directory() {
    for command in [
        "cat /proc/self/cwd/in > out",
        "cd /; cat $TENON_WORKSPACE_ROOT/in > $OLDPWD/out",
        "ln in copy; cat copy > out; rm copy",
    ] {
        assert_follows(command, &[("echo 1 > in", "1"), ("echo 2 > in", "2")]);
    }
}

#[test]
fn a_file_that_is_edited_during_the_run_stops_the_result_from_being_stored() {
    for (reading, edit) in [
        ("cat in", "echo two > in"),
        ("ls dir", "touch dir/two"),
        ("cat dir/two || :", "echo two > dir/two"),
    ] {
        let ws = observing(
            "workspace",
            &format!(
                "{{ {reading}; }} > out; touch ../read; until test -e ../go; do sleep 0.01; done"
            ),
        );
        ws.sh("echo one > in; mkdir dir");
        let build = ws.start("build");
        eventually("it has read", || ws.exists("../read"));
        ws.sh(&format!("{edit}; touch ../go"));
        build
            .finish()
            .assert_ran(["//:a"])
            .assert_says("changed while //:a ran, so its result is not cached");
        assert_makes(&ws, "two");
    }
}

#[test]
fn a_source_that_the_command_edits_counts_once_it_stays_the_same() {
    let ws = observing("workspace", "sed -i s/a/b/ in; cp in out");
    for (before, after) in [("a", "b"), ("ac", "bc")] {
        ws.write("in", before);
        ws.build("").assert_ran(["//:a"]).assert_says("the input in changed while");
        assert_makes(&ws, after);
    }
}

#[test]
fn what_the_command_has_made_does_not_count_until_someone_edits_it() {
    let ws = observing(
        "workspace",
        "mkdir -p cache; test -e cache/x || echo made > cache/x; ls . cache > /dev/null; cat cache/x in > out",
    );
    for content in ["1", "2"] {
        ws.write("in", content);
        assert_makes(&ws, &format!("made\n{content}"));
    }
    ws.remove("cache");
    ws.build("").assert_ran([]);
    ws.write("cache/x", "mine\n");
    assert_makes(&ws, "mine\n2");
}

#[test]
fn a_probe_does_not_rest_on_content_nor_a_listing_on_what_is_excluded() {
    let ws =
        observing("workspace", "test -f flag; ls; git rev-parse HEAD; cat notes.log; touch out");
    ws.replace("BUILD.yaml", "{", r#"{"exclude_inputs": ["*.log"], "#);
    let commit = "git add -A; git commit -qm. --allow-empty";
    ws.sh(&format!("touch flag notes.log; git init -q; {commit}"));
    assert_makes(&ws, "");
    ws.sh(&format!("echo x | tee flag notes.log other.log; {commit}"));
    ws.build("").assert_ran([]);
    ws.replace("BUILD.yaml", r#""*.log""#, "");
    assert_makes(&ws, "");
}

#[test]
fn other_targets_outputs_do_not_unsettle_a_listing() {
    let ws = Workspace::with(
        "
        - { name: a, inputs: [tenon.toml], outputs: [out], command: find . > /dev/null; touch out }
        - { name: b, after: [a], inputs: [tenon.toml], outputs: [gen/b, 'dir::dist'], command: mkdir -p gen dist; touch gen/b dist/x junk }
        ",
    );
    ws.write("tenon.toml", "observe = 'workspace'");
    ws.build("").assert_ran(["//:a", "//:b"]);
    ws.build("").assert_ran([]);
    ws.write("gen/mine", "");
    ws.build("").assert_ran(["//:a"]);
}

#[test]
fn a_target_without_outputs_passes_a_change_on() {
    let ws = Workspace::with(
        "
        - { name: a, inputs: [tenon.toml], command: cat in }
        - { name: b, dependencies: [a], command: 'true' }
        ",
    );
    ws.write("tenon.toml", "observe = 'workspace'");
    for content in ["one", "two"] {
        ws.write("in", content);
        ws.build("").assert_ran(["//:a", "//:b"]);
        ws.build("").assert_ran([]);
    }
}
