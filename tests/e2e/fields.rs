//! The fields of a target that no other topic covers.

use crate::support::Workspace;

#[test]
fn a_test_is_known_by_its_type_or_else_its_name() {
    let ws = Workspace::with(
        "
        - { name: latest, command: 'true' }
        - { name: manifest, type: target, command: 'true' }
        - { name: contest, type: target, bin_output: x, command: touch x }
        - { name: unit, type: rust_test, command: 'true' }
    ",
    );
    ws.tenon("test").assert_ran(["//:latest", "//:unit"]);
    ws.build("").assert_ran(["//:contest", "//:manifest"]);
    assert_eq!(ws.tenon("bat").with_status("built").len(), 4);
    ws.build(":unit").assert_refused("//:unit is a test");
    ws.tenon("ls --target-type bin_output").assert_prints(["//:contest"]);
    ws.tenon("ls --target-type no_test").assert_prints(["//:contest", "//:manifest"]);
    Workspace::with("- name: empty_test").tenon("check").assert_refused("has no command");
}

#[test]
fn arguments_go_to_tests_only_and_into_their_keys() {
    let ws = Workspace::with(
        r#"
        - { name: lib, inputs: [BUILD.yaml], command: 'test $# = 0' }
        - { name: a_test, dependencies: [':lib'], command: 'printf "[%s]" "$@"' }
    "#,
    );
    ws.tenon_with(&["test", "--", "-k", "a b"]).assert_ran(["//:lib", "//:a_test"]);
    ws.tenon("logs :a_test").assert_prints(["[-k][a b]"]);
    ws.tenon("build-and-test -- other")
        .assert_ran(["//:a_test"])
        .assert_reason("//:a_test", "arguments changed");
    ws.tenon("test -- other").assert_ran([]);
}

#[test]
fn only_tests_may_depend_on_tests_and_testonly_targets() {
    let check = |dependent: &str| {
        Workspace::with(&format!(
            "
            - {{ name: a_test, command: 'true' }}
            - {{ name: fixture, tags: [testonly] }}
            {dependent}
            aliases: [{{ name: disguise, actual: ':fixture' }}]
        "
        ))
        .tenon("check")
    };
    check("- { name: t, dependencies: [':a_test'] }").assert_refused("which is a test");
    check("- { name: t, dependencies: [':disguise'] }").assert_refused("tagged `testonly`");
    check("resources: [{ name: r, up: 'true', dependencies: [':a_test'] }]")
        .assert_refused("which is a test");
    check("- { name: t, tags: [testonly], dependencies: [':fixture'] }").assert_success();
    check("- { name: b_test, command: 'true', dependencies: [':a_test', ':disguise'] }")
        .assert_success();
    check("- { name: all, virtual: true, dependencies: [':a_test'] }").assert_success();
}

#[test]
fn visibility_limits_dependents_from_other_packages() {
    let ws = Workspace::new();
    ws.targets(
        "lib",
        "
        - { name: inner, visibility: ['//app/...'] }
        - { name: own, dependencies: [':inner'], visibility: [PUBLIC] }
        aliases: [{ name: back-door, actual: ':inner' }]
    ",
    );
    ws.targets("app/x", "- { name: t, dependencies: ['//lib:inner'] }");
    ws.targets("other", "- { name: fine, dependencies: ['//lib:own'] }\n- { name: t, dependencies: ['//lib:back-door'] }");
    ws.build("//app/... //other:fine").assert_success();
    ws.build("//other:t")
        .assert_refused("//other:t cannot depend on //lib:inner")
        .assert_says("other/BUILD.yaml:3");
}

#[test]
fn a_virtual_target_runs_only_when_named_or_needed() {
    let ws = Workspace::with(
        "
        - { name: build, virtual: true, command: 'true' }
        - { name: all, virtual: true, deps: [build] }
        - { name: made.txt, virtual: false, command: echo made > made.txt }
    ",
    );
    ws.write("build/kept", "");
    ws.build("").assert_ran(["//:made.txt"]);
    ws.build("all").assert_ran(["//:all", "//:build"]);
    ws.build("build").assert_ran(["//:build"]);
    assert!(ws.exists("build/kept"));
    ws.replace("BUILD.yaml", "echo made > made.txt", "'true'");
    ws.build("").assert_code(1).assert_says("did not make the output `made.txt`");
    Workspace::with("- { name: t, virtual: true, outputs: [x] }")
        .build(":t")
        .assert_refused("cannot have outputs");
}

#[test]
fn deps_mixes_targets_and_files_in_named_groups() {
    let ws = Workspace::new();
    ws.targets("lib", "- { name: lib, outputs: [z.o, a.o], command: touch z.o a.o }");
    ws.targets(
        "p",
        "
        - { name: gen, outputs: [gen.h], command: touch gen.h }
        - { name: docs, inputs: ['*.md'] }
        - name: t
          deps: { sources: [z.c, 'm*.c', gen], libraries: '//lib', text: [':docs'] }
          command: echo $(deps sources); echo $(deps libraries); echo $(deps); ! deps other
    ",
    );
    ws.sh("cd p; touch z.c m1.c m2.c read.md");
    ws.build("//p:t").assert_success();
    ws.tenon("logs //p:t").assert_prints([
        "z.c m1.c m2.c gen.h",
        "../lib/z.o ../lib/a.o",
        "z.c m1.c m2.c gen.h ../lib/z.o ../lib/a.o read.md",
        "deps: 'other' is not a group of `deps`",
    ]);
    ws.write("p/m2.c", "edited");
    ws.build("//p:t").assert_reason("//p:t", "input p/m2.c changed");
}

#[test]
fn shell_functions_find_dependencies_outputs() {
    let ws = Workspace::new();
    ws.targets(
        "tool",
        "- { name: tool, tags: [tools], outputs: [one], bin_output: two, command: touch one two }",
    );
    ws.targets("p", r#"
        - { name: mid, dependencies: ['//tool'], outputs: [mid], command: touch mid }
        - name: t
          dependencies: [':mid', ':short']
          command: |
            { bin //tool; bin :short; output //tool:tool 1; output :mid 0
              echo; transitive_outputs; echo; transitive_outputs_by_tag tools; } | sed "s|$GROG_WORKSPACE_ROOT|ROOT|"
            for call in 'bin :mid' 'output :mid 1' 'transitive_outputs_by_tag none'; do ! $call 2> /dev/null || exit 1; done
        - { name: sourced, dependencies: [':mid'], command: '. ./script.sh' }
        - { name: untagged, command: transitive_outputs_by_tag none }
        aliases: [{ name: short, actual: '//tool' }]
    "#);
    ws.write("p/script.sh", "test -f \"$(output :mid 0)\"");
    ws.build("").assert_success();
    let (one, two, mid) = ("ROOT/tool/one", "ROOT/tool/two", "ROOT/p/mid");
    ws.tenon("logs //p:t").assert_prints([two, two, two, mid, "", mid, one, two, "", one, two]);
}

#[test]
fn only_a_script_that_may_list_transitive_outputs_is_given_the_list() {
    let ws = Workspace::new();
    ws.write("lists.sh", "transitive_outputs | grep /far");
    ws.write("sub/plain.sh", ". ../lists.sh");
    ws.write("plain.sh", "# source this\nset -- transitive; ! type $1_outputs");
    for (command, script) in [
        (". ./script.sh", ". ./plain.sh"),
        (". \"${TENON_WORKSPACE_ROOT}/plain.sh\"", ""),
        (". ./script.sh", ". \"$TENON_WORKSPACE_ROOT\"/lists.sh"),
        (". ./script.sh", "name=lists; . ./$name.sh"),
        (". ./script.sh", "case 1 in 1) . ./lists.sh;; esac"),
        ("cd sub; . ./plain.sh", ""),
    ] {
        ws.write("script.sh", script);
        let targets = "
            - { name: far, outputs: [far], command: touch far }
            - { name: near, dependencies: [':far'] }
            - { name: t, dependencies: [':near'], inputs: [script.sh], command: 'COMMAND' }";
        ws.targets("", &targets.replace("COMMAND", command));
        ws.build("").assert_success();
    }
}

#[test]
fn options_reach_only_their_own_package() {
    let ws = Workspace::new();
    let target =
        "- { name: t, inputs: [BUILD.yaml], command: 'echo ${TENON_OPT_BUILD_MODE-none}' }";
    ws.targets(
        "a",
        &format!(
            "{target}\noptions: [{{ name: build-mode, default: debug, doc: Pick a flavour }}]"
        ),
    );
    ws.targets("b", target);
    for (flag, value) in [("", "debug"), ("-Dbuild-mode=a=b", "a=b"), ("-Dbuild-mode", "ON")] {
        assert!(ws.build(flag).with_status("built").contains(&"//a:t"));
        ws.tenon("logs //a:t").assert_prints([value]);
    }
    ws.build("//b:t -Dbuild-mode=x").assert_ran([]);
    ws.tenon("logs //b:t").assert_prints(["none"]);
    ws.build("-Dbuild-mod=x").assert_refused("did you mean `build-mode`?");
}

#[test]
fn mistakes_say_where_and_what_to_write() {
    for (targets, line, says) in [
        ("- name: t\n  input: [a]", 3, "did you mean `inputs`?"),
        ("- name: t\n  inputs: a.c", 3, "write [\"a.c\"]"),
        ("- name: t\n  tags: []\n  tags: []", 4, "the key `tags` is repeated"),
        ("- name: t\n  timeout: 10", 3, "`10` is not a duration"),
        ("- name: t\n  incremental: maybe", 3, "true or false"),
        ("- name: t\n  bin_output: 'dir::x'", 3, "must be a file"),
        ("- name: t\n  oci_push: { image: elsewhere }", 3, "not an output that can be pushed"),
        ("- name: t\n- command: x", 3, "the field `name` is missing"),
        ("- name: '...'", 2, "wildcard"),
    ] {
        Workspace::with(targets)
            .build("")
            .assert_refused(says)
            .assert_says(&format!("BUILD.yaml:{line}\n"));
    }
}

#[test]
fn a_grog_workspace_gets_warnings_and_its_old_spellings() {
    let ws = Workspace::grog();
    ws.targets(
        "",
        "
        - { name: gen, inputs: [BUILD.yaml], cmd: 'true', colour: red }
        - { name: 'build:prod', dependencies: [gen], command: true }
        environments: [{ name: e, type: docker }]
    ",
    );
    ws.build("")
        .assert_ran(["//:gen", "//:build:prod"])
        .assert_says("warning: unknown field `colour`");
    ws.build("").assert_ran([]).assert_says("warning: unknown field `colour`");
    ws.write("grog.toml", "unknown_fields = 'error'");
    ws.build("").assert_refused("colour");
}

#[test]
fn a_variable_without_a_value_is_empty() {
    let mut ws = Workspace::grog();
    ws.set_env("CFLAGS", "inherited");
    ws.write(
        "BUILD.yaml",
        r#"
        resources: [{ name: db, up: 'true', exports: { PASSWORD: null } }]
        targets:
          - name: t
            dependencies: [":db"]
            environment_variables:
              CFLAGS:
            command: echo "[$CFLAGS$PASSWORD]" > ../seen
    "#,
    );
    ws.build("").assert_ran(["//:t"]);
    assert_eq!(ws.read("../seen"), "[]\n");
}

#[test]
fn what_would_silently_do_nothing_is_pointed_out() {
    for (field, warning) in [
        ("tags: [no_cache]", "did you mean `no-cache`?"),
        ("tags: [TestOnly]", "did you mean `testonly`?"),
        ("platforms: [linux/x86_64]", "write `amd64`"),
        ("platforms: ['linux/*']", "platform: {os: [linux]}"),
        ("platform: { os: macos }", "write `darwin`"),
        ("binary_requires_push: true", "without a `bin_output`"),
        ("retries: 2", "without a `command`"),
    ] {
        let ws = Workspace::with(&format!("- {{ name: t, {field} }}"));
        ws.tenon("list").assert_success().assert_says(warning).assert_says("BUILD.yaml:2");
    }
    let ws = Workspace::with("- { name: t, tags: [no-cache, cache], platforms: [x64, a/arm64] }");
    ws.tenon("list").assert_success().assert_silent_on("warning");
    for name in ["$CC", "A,B"] {
        let ws = Workspace::with(&format!("- {{ name: t, env_inputs: ['{name}'] }}"));
        ws.tenon("list").assert_refused("is not the name of one variable");
    }
}
