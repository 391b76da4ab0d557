//! `run`, `logs`, `init`, `info`, `help`, `schema`, `completion`, and the flags that commands share.

use crate::support::Workspace;

fn with_programs() -> Workspace {
    let ws = Workspace::new();
    ws.targets("p", "
        - { name: show, bin_output: show.sh, environment_variables: { V: own }, dependencies: [':r'], command: 'true', inputs: [show.sh] }
        - { name: fail, bin_output: fail.sh }
        - { name: serve, bin_output: serve.sh }
        - { name: deploy, bin_output: show.sh, binary_requires_push: true }
        - { name: plain, command: 'true' }
        - { name: a_test, bin_output: show.sh }
        aliases: [{ name: near, actual: ':show' }, { name: far, actual: ':near' }]
        resources: [{ name: r, up: touch ../../up, down: rm ../../up }]
    ");
    ws.write("p/show.sh", "#!/bin/sh\ntest ! -e \"$TENON_WORKSPACE_ROOT/../up\" && echo \"${PWD##*/} ${V-} $GROG_TARGET $*\"");
    ws.write("p/fail.sh", "#!/bin/sh\nuntil test -e ../serving; do sleep 0.01; done; exit 7");
    ws.write("p/serve.sh", "#!/bin/sh\ntouch ../serving; exec sleep 600");
    ws
}

#[test]
fn run_gives_a_binary_its_arguments_and_variables_after_resources_are_down() {
    let ws = with_programs();
    ws.tenon("run //p:far -- -x y").assert_prints(["checkout own //p:show -x y"]);
    ws.tenon("run -i //p:show").assert_prints(["p own //p:show "]);
}

#[test]
fn run_passes_on_the_status_and_one_failure_stops_the_rest() {
    let ws = with_programs();
    ws.tenon("run //p:serve //p:fail").assert_code(7);
    ws.tenon("run //p:fail").assert_code(7);
}

#[test]
fn run_passes_on_stdin_and_releases_the_lock() {
    let ws = Workspace::with("- { name: t, bin_output: t.sh }");
    ws.write("t.sh", "#!/bin/sh\n$TENON build && cat");
    assert_eq!(ws.sh("echo piped | $TENON run t"), "piped\n");
}

#[test]
fn run_refuses_what_is_not_a_program() {
    let ws = with_programs();
    ws.tenon("run //p:plain").assert_refused("has no bin_output");
    ws.tenon("run //...:plain").assert_refused("only targets with a `bin_output`");
    ws.tenon("run //p:a_test").assert_refused("is a test");
    ws.tenon("run //p:deploy").assert_refused("only with --push");
    ws.tenon("run //p:deploy --push").assert_success();
}

#[test]
fn run_takes_any_scripts_path() {
    let ws = Workspace::with(
        "- { name: gen, inputs: [BUILD.yaml], outputs: [made], command: echo made > made }",
    );
    let script = "#!/bin/sh\n# @grog\n# dependencies: ['//:gen']\necho $(cat made) $1";
    for path in ["tools/plain.sh", "tools/known.grog.sh"] {
        ws.write(path, script);
        ws.tenon(&format!("run ./{path} -- given")).assert_prints(["made given"]);
    }
    ws.tenon("list //tools:").assert_prints(["//tools:known.grog.sh"]);
}

#[test]
fn logs_are_those_of_the_last_run() {
    let ws = Workspace::with("- { name: a/b, inputs: [in], command: cat in }");
    ws.tenon("logs :a/b").assert_code(1).assert_says("has not run");
    ws.write("in", "first");
    ws.sh("$TENON build; $TENON build");
    ws.tenon("logs :a/b").assert_prints(["first"]);
    assert_eq!(ws.read(ws.tenon("logs --path-only :a/b").stdout.trim()), "first");
    ws.sh(": > in; $TENON build");
    ws.tenon("logs :a/b").assert_prints([]);
}

#[test]
fn init_makes_a_workspace_that_builds_and_overwrites_nothing() {
    let ws = Workspace::empty_dir();
    ws.tenon("init").assert_success();
    ws.tenon("bat").assert_ran(["//:hello", "//:hello_test"]).assert_silent_on("warning");
    ws.targets("", "- name: mine");
    let before = ws.tree("");
    ws.tenon("init").assert_success();
    assert_eq!(ws.tree(""), before);

    let grog = Workspace::grog();
    grog.tenon("init").assert_success();
    assert!(grog.exists("BUILD.yaml") && !grog.exists("tenon.toml"));
}

#[test]
fn help_ends_with_the_workspaces_targets_and_options() {
    let ws = Workspace::with(
        "
        - { name: lint, virtual: true, doc: Check the sources }
        - { name: all, virtual: true }
        - { name: site, doc: The pages }
        - { name: unlisted }
        options: [{ name: mode, doc: Pick a flavour, default: debug }]
    ",
    );
    let ending = "
Targets of this workspace:
  //:all   Undocumented
  //:lint  Check the sources
  //:site  The pages

Options of this workspace:
  -Dmode=VALUE  Pick a flavour [default: debug]
";
    let help = ws.tenon("help");
    assert!(help.stdout.ends_with(ending), "{help}");
    assert!(ws.tenon("help build").stdout.contains("--report"));
    ws.write("tenon.toml", "broken");
    ws.tenon("help").assert_success();
}

#[test]
fn schemas_describe_the_fields_and_keys() {
    let ws = Workspace::empty_dir();
    let build = ws.tenon("schema build").json();
    let target = &build["definitions"]["TargetFields"];
    assert_eq!(target["required"], serde_json::json!(["name"]));
    assert_eq!(target["additionalProperties"], false);
    assert_eq!(target["properties"]["inputs"]["type"], "array");
    assert!(target["properties"]["virtual"]["description"].is_string());
    assert_eq!(ws.tenon("schema config").json()["properties"]["fail_fast"]["type"], "boolean");
}

#[test]
fn bash_completes_commands_and_labels() {
    let ws = Workspace::with("- name: top");
    ws.targets("lib", "- name: alpha\n- name: beta");
    let complete = |line: &str| {
        ws.write(
            "../complete.bash",
            &format!(
                r#"
            PATH=$(dirname "$TENON"):$PATH
            source <(tenon completion bash)
            COMP_LINE='{line}' COMP_POINT={} COMP_TYPE=9 COMP_WORDBREAKS=' :'
            _tenon_with_colons tenon 2> /dev/null
            echo "${{COMPREPLY[*]}}"
        "#,
                line.len()
            ),
        );
        ws.sh("bash ../complete.bash")
    };
    assert_eq!(complete("tenon tai"), "taint\n");
    assert_eq!(complete("tenon build //l"), "//lib:alpha //lib:beta\n");
    assert_eq!(complete("tenon build //lib:b"), "beta\n");
    assert_eq!(complete("tenon run to"), "top\n");
}

#[test]
fn a_global_flag_that_a_command_ignores_warns_and_is_not_in_its_help() {
    let ws = Workspace::with("- { name: a, tags: [t] }");
    for (line, warning) in [
        ("list --sandbox", "`--sandbox` has no effect on `tenon list`"),
        ("--tag t owners BUILD.yaml", "`--tag` has no effect on `tenon owners`"),
        ("cache -j2 stats", "`--jobs` has no effect on `tenon cache stats`"),
        ("version -Dmode", "`-D` has no effect on `tenon version`"),
    ] {
        ws.tenon(line).assert_success().assert_says(warning);
    }
    for line in ["list --tag t", "-j2 build --sandbox", "list --sandbox --log-level error"] {
        ws.tenon(line).assert_success().assert_silent_on("warning");
    }
    for line in ["list --help", "list -h", "help list"] {
        assert!(ws.tenon(line).assert_silent_on("--sandbox").stdout.contains("--exclude-tag"));
    }
    assert!(ws.tenon("watch test --help").stdout.contains("--sandbox"));
}

#[test]
fn arguments_that_no_test_passes_on_get_a_warning() {
    let ws = Workspace::with(
        r#"
        - { name: deaf_test, command: 'echo $HOME' }
        - { name: keen_test, command: 'echo "$@"' }
        - { name: first_test, command: 'echo "${1-}"' }
    "#,
    );
    ws.tenon("test deaf_test -- x").assert_success().assert_says("mentions the arguments");
    for line in ["test deaf_test", "test -- x", "test keen_test -- x", "test first_test -- x"] {
        ws.tenon(line).assert_success().assert_silent_on("warning");
    }
}

#[test]
fn a_build_flag_with_no_effect_warns_but_its_configuration_key_does_not() {
    let ws = with_programs();
    ws.build("//p:plain --push").assert_success().assert_says("nothing to publish");
    ws.build("//p:plain --remote-jobs 2").assert_success().assert_says("without a remote executor");
    ws.tenon("run //p:deploy --push").assert_success().assert_silent_on("--push");
    ws.write("tenon.toml", "push = true\nexecution.jobs = 2");
    ws.build("//p:plain").assert_success().assert_silent_on("warning");
}

#[test]
fn a_report_named_dash_goes_to_standard_output() {
    let ws = Workspace::with("- { name: a, command: 'true' }");
    assert_eq!(ws.tenon("build --report -").json()["targets"][0]["status"], "built");
    assert!(!ws.exists("-"));
}

#[test]
fn taint_says_why_it_selects_nothing() {
    let ws = with_programs();
    ws.tenon("taint //p:r").assert_refused("//p:r is a resource");
    ws.tenon("taint //p:plain --tag t").assert_refused("//p:plain is not tagged t");
}

#[test]
fn info_tells_scripts_what_is_in_effect() {
    let ws = Workspace::new();
    assert!(ws.tenon("info --json").json()["cache"]["remote"].is_null());
    ws.write(
        "tenon.toml",
        "cache = { remote = 'file:///shared', mode = 'read', max_size = '2kB' }",
    );
    let info = ws.tenon("info --json -j3 --platform plan9/arm").json();
    assert_eq!(info["workspace"], ws.root.to_str().unwrap());
    assert_eq!(info["root"], ws.store.to_str().unwrap());
    assert_eq!((&info["jobs"], &info["platform"]), (&3.into(), &"plan9/arm".into()));
    let cache = serde_json::json!({ "max_size": 2000, "remote": "file:///shared", "mode": "read" });
    assert_eq!(info["cache"], cache);
}
