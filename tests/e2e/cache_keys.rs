//! What makes a target run again, and what does not.

use crate::support::Workspace;

const COPY: &str = "- { name: copy, inputs: [in], outputs: [out], command: cp in out }";

fn built(targets: &str) -> Workspace {
    let ws = Workspace::with(targets);
    ws.write("in", "A");
    ws.build("").assert_success();
    ws
}

#[test]
fn an_unchanged_output_does_not_rerun_dependents() {
    let ws = Workspace::with(
        "
        - { name: sort, inputs: [words], outputs: [sorted], command: sort words > sorted }
        - { name: count, dependencies: [':sort'], command: wc -l sorted }
    ",
    );
    ws.write("words", "pear\nfig\n");
    ws.build("//:count").assert_ran(["//:sort", "//:count"]);
    ws.write("words", "fig\npear\n");
    ws.build("//:count").assert_ran(["//:sort"]).assert_reason("//:sort", "input words changed");
}

#[test]
fn going_back_to_earlier_content_is_a_hit() {
    let ws = built(COPY);
    ws.write("in", "B");
    ws.build("").assert_ran(["//:copy"]);
    ws.write("in", "A");
    ws.build("").assert_ran([]);
    assert_eq!(ws.read("out"), "A");
}

#[test]
fn a_glob_sees_what_a_dependency_has_just_made() {
    let ws = built(
        "
        - { name: gen, inputs: [in], outputs: [made.txt], command: cp in made.txt }
        - { name: use, dependencies: [':gen'], inputs: ['*.txt'], command: cat made.txt }
    ",
    );
    ws.build("").assert_ran([]);
    ws.write("in", "B");
    ws.build("")
        .assert_ran(["//:gen", "//:use"])
        .assert_reason("//:use", "dependency //:gen changed, and 1 more");
}

#[test]
fn only_the_executable_bit_of_a_mode_counts() {
    let ws = built(COPY);
    ws.chmod("in", 0o664);
    ws.build("").assert_ran([]);
    ws.chmod("in", 0o755);
    ws.build("").assert_ran(["//:copy"]);
}

#[test]
fn a_timestamp_cannot_hide_an_edit() {
    let ws = built(COPY);
    // Until the digest is old enough to be remembered, there would be nothing to fool.
    ws.sh("sleep 0.1; $TENON build; cp -p in ../times; printf B > in; touch -r ../times in");
    ws.build("").assert_ran(["//:copy"]);
    for letter in ["C", "D", "E", "F"] {
        ws.write("in", letter);
        ws.build("").assert_ran(["//:copy"]);
    }
}

#[test]
fn moving_bytes_between_inputs_changes_the_key() {
    let ws = Workspace::with("- { name: t, inputs: [a, b], command: 'true' }");
    for files in ["printf xy > a; : > b", "printf x > a; printf y > b", "printf xy > a; rm b"] {
        ws.sh(files);
        ws.build("").assert_ran(["//:t"]);
    }
    ws.build("").assert_ran([]).assert_says("the input b of //:t does not exist");
}

#[test]
fn two_dependencies_cannot_swap_outputs_unnoticed() {
    let ws = Workspace::with(
        "
        - { name: a, inputs: [a.in], outputs: [a.out], command: cp a.in a.out }
        - { name: b, inputs: [b.in], outputs: [b.out], command: cp b.in b.out }
        - { name: both, dependencies: [':a', ':b'], command: cat a.out b.out }
    ",
    );
    for files in ["echo 1 > a.in; echo 2 > b.in", "echo 2 > a.in; echo 1 > b.in"] {
        ws.sh(files);
        ws.build("").assert_ran(["//:a", "//:b", "//:both"]);
    }
}

#[test]
fn a_change_reaches_through_aliases_and_file_groups() {
    let ws = built(
        "
        - { name: files, inputs: [in] }
        - { name: uncached, dependencies: [':far'], tags: [no-cache], command: 'true' }
        - { name: use, dependencies: [':uncached'], command: cat in }
        aliases: [{ name: near, actual: ':files' }, { name: far, actual: ':near' }]
    ",
    );
    ws.build("").assert_ran(["//:uncached"]);
    ws.write("in", "B");
    ws.build("").assert_ran(["//:files", "//:uncached", "//:use"]);
}

#[test]
fn a_command_that_lists_transitive_outputs_depends_on_them_all() {
    let ws = built("
        - { name: deep, inputs: [in], outputs: [deep], command: cp in deep }
        - { name: shield, dependencies: [':deep'], outputs: [same], command: touch same }
        - { name: pack, dependencies: [':shield'], outputs: [all], command: 'cat $(transitive_outputs) > all' }
    ");
    ws.write("in", "B");
    ws.build("").assert_ran(["//:deep", "//:shield", "//:pack"]);
    assert_eq!(ws.read("all"), "B");
}

#[test]
fn every_declared_variable_counts() {
    let mut ws = built(
        "- { name: t, inputs: [in], env_inputs: [LISTED], environment_variables: { OWN: a }, command: 'true' }",
    );
    ws.replace("BUILD.yaml", "OWN: a", "OWN: b");
    ws.build("").assert_reason("//:t", "variable OWN changed");
    ws.write("tenon.toml", "environment_variables_file = '.env'\nunkeyed_env = ['*_TOKEN']");
    for (file, reason) in
        [("FILED=", "variable FILED was added"), ("FILED=1", "variable FILED changed")]
    {
        ws.write(".env", file);
        ws.build("").assert_ran(["//:t"]).assert_reason("//:t", reason);
    }
    ws.set_env("LISTED", "");
    ws.build("").assert_reason("//:t", "variable LISTED changed");
    ws.set_env("UNLISTED", "x");
    ws.write(".env", "FILED=1\nAPI_TOKEN=x");
    ws.build("").assert_ran([]);
    ws.replace("tenon.toml", "unkeyed_env", "environment_variables.SHARED = ''\nunkeyed_env");
    ws.build("").assert_ran(["//:t"]).assert_reason("//:t", "variable SHARED was added");
}

#[test]
fn fields_count_only_if_they_can_change_the_result() {
    let ws = built(COPY);
    let with = |field: &str| {
        ws.targets("", &COPY.replace("name: copy", &format!("name: copy, {field}")));
        ws.build("")
    };
    for field in [
        "doc: x",
        "visibility: ['//a/...']",
        "tags: [x]",
        "timeout: 1h",
        "log_error: false",
        "retries: 2",
    ] {
        with(field).assert_ran([]);
    }
    for field in [
        "fingerprint: { v: 1.1 }",
        "fingerprint: { v: 1.10 }",
        "output_checks: [{ command: 'true' }]",
        "incremental: true",
    ] {
        with(field).assert_ran(["//:copy"]);
    }
    ws.build("--disable-default-shell-flags").assert_reason("//:copy", "shell flags changed");
}

#[test]
fn the_platform_counts_unless_the_target_says_not() {
    let ws = built(
        "
        - { name: native, inputs: [in], command: 'true' }
        - { name: portable, inputs: [in], tags: [multiplatform-cache], command: 'true' }
    ",
    );
    ws.build("--platform plan9/mips").assert_ran(["//:native"]);
    ws.build("--platform-tag gpu").assert_ran(["//:native"]);
}

#[test]
fn the_same_tree_elsewhere_is_a_hit_with_or_without_git() {
    let ws = Workspace::with("- { name: t, inputs: ['**'], outputs: [out], command: ls > out }");
    let plain = ws.second_checkout();
    ws.sh("git init -q; git add -A; git commit -qm first");
    ws.build("").assert_ran(["//:t"]);
    plain.build("").assert_ran([]);
    assert_eq!(plain.read("out"), ws.read("out"));
}

#[test]
fn a_shallow_clone_and_a_machine_without_git_get_hits_too() {
    let ws = built(COPY);
    ws.sh("git init -q; git add BUILD.yaml tenon.toml; git commit -qm first; git add in; git commit -qm second");
    ws.sh(
        "git clone -q --depth 1 file://$PWD ../shallow; cd ../shallow; PATH=/nowhere $TENON build",
    );
    assert_eq!(ws.read("../shallow/out"), "A");
}

#[test]
fn a_namespace_keeps_results_apart() {
    let ws = built(COPY);
    ws.write("tenon.toml", "cache_namespace = 'other'");
    ws.build("").assert_ran(["//:copy"]);
}

#[test]
fn a_disabled_cache_is_neither_read_nor_written() {
    let ws = built(COPY);
    ws.build("--enable-cache=false").assert_ran(["//:copy"]);
    ws.remove("out");
    ws.build("").assert_ran([]);
    ws.write("in", "B");
    ws.build("--enable-cache=false").assert_ran(["//:copy"]);
    ws.build("").assert_ran(["//:copy"]);
}

#[test]
fn a_checked_in_script_passes_on_its_inputs() {
    let ws = Workspace::with(
        "- { name: use, dependencies: [':tool'], outputs: [out], command: '$(bin :tool) > out' }",
    );
    ws.write("tool.grog.sh", "#!/bin/sh\n# @grog\n# name: tool\n# inputs: [data]\ncat data");
    for content in ["A", "B"] {
        ws.write("data", content);
        ws.build("--sandbox").assert_success();
        assert_eq!(ws.read("out"), content);
    }
}

#[test]
fn a_dependency_behind_an_alias_counts_and_is_loaded() {
    let ws = built("
        - { name: gen, inputs: [in], outputs: [made], command: cp in made }
        - { name: use, dependencies: [':short'], outputs: [out], command: 'cp $(output :short 0) out' }
        aliases: [{ name: short, actual: ':gen' }]
    ");
    ws.write("in", "B");
    ws.build("").assert_ran(["//:gen", "//:use"]);
    assert_eq!(ws.read("out"), "B");
    ws.sh("printf A > in; $TENON taint :use");
    ws.build("--load-outputs=minimal :use").assert_ran(["//:use"]);
    assert_eq!(ws.read("out"), "A");
}

#[test]
fn moving_text_between_fields_changes_the_key() {
    let ws = Workspace::new();
    for fields in [
        "fingerprint: { a: 'b,c=d' }",
        "fingerprint: { a: b, c: d }",
        "fingerprint: { ab: c }",
        "fingerprint: { a: bc }",
        "environment_variables: { a: bc }",
        "environment_variables: { ab: c }",
        "outputs: ['x,y']",
        "outputs: [x, y]",
    ] {
        ws.targets(
            "",
            &format!("- {{ name: t, inputs: [tenon.toml], command: 'touch x y x,y', {fields} }}"),
        );
        ws.build("").assert_ran(["//:t"]);
    }
}
