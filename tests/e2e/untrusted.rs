//! What an untrusted checkout can make a read-only command do.

use std::path::Path;

use crate::support::{Workspace, paths_below, repository};

const TARGET: &str = "- { name: a, inputs: [tenon.toml], outputs: [out], command: echo a > out }";

/// Its user has set none of Tenon's variables, and has the cache directory `../cache`.
fn with_default_cache(configuration: &str) -> Workspace {
    let mut ws = Workspace::with(TARGET);
    ws.write("tenon.toml", configuration);
    ws.set_env("XDG_CACHE_HOME", &beside(&ws, "cache"));
    ws.set_env("TENON_ROOT", "");
    ws.set_env("TENON_PLUGIN_CACHE", "");
    ws
}

fn beside(ws: &Workspace, name: &str) -> String {
    ws.root.with_file_name(name).display().to_string()
}

fn has_native_code(directory: &Path) -> bool {
    paths_below(directory).iter().any(|path| path.extension().is_some_and(|end| end == "code"))
}

#[test]
fn nothing_in_a_workspace_chooses_where_native_code_is_kept() {
    let mut ws = with_default_cache("root = '.store'\nenvironment_variables_file = 'env'");
    ws.write("env", "TENON_PLUGIN_CACHE=.store");
    ws.write("tenon.other.toml", "root = '../elsewhere'");
    ws.sh("mkdir ../behind; ln -s ../behind link");
    ws.build("").assert_ran(["//:a"]).assert_warnings(0);
    ws.build("--profile other").assert_ran(["//:a"]);
    for root in [".relative", "checkout/.absolute", "checkout/link"] {
        ws.set_env("TENON_ROOT", &if root.contains('/') { beside(&ws, root) } else { root.into() });
        ws.build("").assert_ran(["//:a"]).assert_warnings(0);
    }
    ws.set_env("TENON_PLUGIN_CACHE", &beside(&ws, "checkout/link"));
    ws.tenon("list").assert_prints(["//:a"]).assert_says("TENON_PLUGIN_CACHE has no effect");
    for place in ["", "../elsewhere", "../behind"] {
        assert!(!has_native_code(&ws.path(place)), "{place}");
    }
    assert!(has_native_code(&ws.path("../cache/tenon/plugins")));
}

#[test]
fn a_store_that_a_checkout_chose_is_only_read_until_a_build() {
    let mut ws = with_default_cache("root = '.store'");
    ws.unset_env("TENON_PLUGIN_CACHE");
    let state = ws.tenon("info --json").json()["checkout_state"].as_str().unwrap().to_owned();
    ws.write("../secret", "sesame");
    ws.sh(&format!(
        "mkdir -p {state}/logs; ln -s $PWD/../profile {state}/memo; ln -s $PWD/../secret {state}/logs/a.log"
    ));
    for command in ["list", "check", "explain", "build --dry-run", "logs :a"] {
        ws.tenon(command).assert_silent_on("sesame");
    }
    assert!(!ws.exists("../profile"));

    ws.remove(".store");
    ws.build("").assert_ran(["//:a"]);
    ws.remove(&format!("{state}/memo"));
    ws.tenon("list").assert_prints(["//:a"]);
    assert!(ws.exists(&format!("{state}/memo")));
}

#[test]
fn expunging_a_root_that_a_workspace_chose_takes_only_what_is_tenons() {
    let mut ws = with_default_cache("root = 'api'");
    ws.unset_env("TENON_PLUGIN_CACHE");
    ws.write("api/v1/users.proto", "mine");
    ws.write("api/plugins/auth.go", "mine");
    ws.build("").assert_ran(["//:a"]);
    ws.tenon("clean --expunge").assert_success();
    assert_eq!(ws.sh("cd api; ls v1 plugins"), "plugins:\nauth.go\n\nv1:\nusers.proto\n");
}

/// Its own plugin is granted `cat`, which here leaves `../started` behind.
fn granting_a_program() -> Workspace {
    let mut ws = Workspace::with(
        "- { name: a, rebuild: never, inputs: [BUILD.yaml], outputs: ['piped::out'], command: echo a > out }",
    );
    std::fs::copy(repository("tests/plugins/needy.wasm"), ws.path("needy.wasm")).unwrap();
    ws.write(
        "tenon.toml",
        "[plugins.needy]\npath = 'needy.wasm'\nallow = { run = ['cat', 'tee'], env = ['NEEDY_*'], clock = true }",
    );
    ws.write("../bin/cat", "#!/bin/sh\ntouch ../started; exec /bin/cat \"$@\"");
    ws.chmod("../bin/cat", 0o755);
    ws.set_env("PATH", &format!("{}:{}", beside(&ws, "bin"), std::env::var("PATH").unwrap()));
    ws
}

/// An output that is not the last build's makes `explain` ask the plugin to capture it.
fn starts_program(ws: &Workspace, command: &str) -> bool {
    ws.sh("rm -f ../started; echo $$ > out");
    let outcome = ws.tenon(command);
    let is_started = ws.exists("../started");
    assert_eq!(outcome.assert_success().stderr.contains("--trust"), !is_started, "{outcome}");
    assert_eq!(outcome.stdout.contains("only the plugin `needy` can tell"), !is_started);
    is_started
}

#[test]
fn a_granted_program_starts_only_if_the_user_trusts_the_checkout() {
    let mut ws = granting_a_program();
    assert!(!starts_program(&ws, "explain") && !starts_program(&ws, "build --dry-run"));
    assert!(starts_program(&ws, "explain --trust") && !starts_program(&ws, "explain"));
    ws.set_env("TENON_TRUST", "1");
    assert!(starts_program(&ws, "explain") && !starts_program(&ws, "explain --trust=false"));
    ws.set_env("TENON_TRUST", "0");
    ws.tenon("taint :a").assert_success();
    ws.tenon("clean").assert_success();
    assert!(!starts_program(&ws, "explain"));
    ws.write("tenon.toml", &format!("trust = true\n{}", ws.read("tenon.toml")));
    ws.tenon("explain").assert_refused("unknown field `trust`");
}

#[test]
fn a_build_trusts_only_the_same_plugin_grants_and_checkout() {
    let ws = granting_a_program();
    ws.build("").assert_success();
    assert!(starts_program(&ws, "explain") && !starts_program(&ws.second_checkout(), "explain"));

    ws.replace("tenon.toml", "'tee'", "'tee', 'sh'");
    assert!(!starts_program(&ws, "explain"));
    ws.replace("tenon.toml", "'tee', 'sh'", "'tee'");
    assert!(starts_program(&ws, "explain"));

    // An empty section called `x`.
    ws.sh(r"printf '\000\002\001x' >> needy.wasm");
    assert!(!starts_program(&ws, "explain"));
    ws.build("").assert_success();
    ws.sh("cd ..; mv checkout old; cp -R old checkout");
    assert!(!starts_program(&ws, "explain"));
}

#[test]
fn a_repositorys_own_settings_start_no_program() {
    let mut ws = Workspace::with("- { name: a, inputs: [in], command: 'true' }");
    ws.write(".gitattributes", "in filter=a=b");
    ws.write("in", "same");
    ws.write("../spy", "#!/bin/sh\ntouch \"$0.started\"; cat");
    ws.sh("git init -q; git add -A; git commit -qm one; chmod +x ../spy; ln -s ../spy git
        for key in core.fsmonitor filter.a=b.clean; do git config $key $PWD/../spy; done
        git config filter.a=b.required true; touch -d 2001-01-01 in");
    ws.set_env("PATH", &format!(".:{}", std::env::var("PATH").unwrap()));
    ws.tenon("changes --since HEAD").assert_prints([]);
    assert!(!ws.exists("../spy.started") && !ws.exists("git.started"));
}

#[test]
fn a_name_cannot_inject_terminal_escape_sequences() {
    let ws = Workspace::new();
    ws.targets("a\x1b]0;title\x07", "- name: t");
    for command in ["list //...", "query //...", "graph", "build -v"] {
        let screen = ws.sh(&format!("script -qec \"$TENON {command} --color no\" /dev/null"));
        assert!(screen.contains("title") && !screen.contains("\x1b]"), "{screen:?}");
    }
}
#[test]
fn cleaning_follows_no_link_in_a_store_that_a_checkout_chose() {
    let ws = with_default_cache("root = '.store'");
    ws.write("../mine/sub/work", "mine");
    ws.sh("mkdir -p .store/v1; ln -s $PWD/../mine .store/v1/blobs");
    for command in ["cache verify", "cache gc --max-size 1", "clean", "clean --expunge", "taint :a"]
    {
        ws.tenon(command).assert_says("has a link at").assert_says("--trust");
    }
    ws.sh("rm .store/v1/blobs; mkdir .store/v1/blobs; ln -s $PWD/../mine/sub .store/v1/blobs/a");
    ws.tenon("cache verify").assert_success();
    assert_eq!(ws.read("../mine/sub/work"), "mine");
}

#[test]
fn changes_warns_if_it_left_out_a_filter_that_matters() {
    let ws = Workspace::with("- { name: a, inputs: [file], command: 'true' }");
    ws.write("file", "lower");
    ws.write(".gitattributes", "file filter=up");
    ws.sh("git init -q; git config filter.up.clean 'tr a-z A-Z'; git add -A
        git -c user.name=a -c user.email=a@example.com commit -qm one; touch -d yesterday file");
    ws.tenon("changes --since HEAD").assert_says("filter `up` was not run");
    ws.tenon("changes --since HEAD --trust").assert_prints([]).assert_warnings(0);
}
