//! Results that depend on where or by whom they were built: absolute paths and the umask.

use crate::support::Workspace;

fn with_command(command: &str, fields: &str) -> Workspace {
    Workspace::with(&format!(
        "- {{ name: a, inputs: [tenon.toml], outputs: ['dir::out'], command: 'mkdir out; {command}', {fields} }}"
    ))
}

#[test]
fn a_result_that_holds_its_checkouts_path_is_reused_only_at_that_path() {
    for command in [
        "pwd > out/f",
        "ln -s $PWD/src out/f",
        "{ head -c 1310715 /dev/zero; echo $TENON_WORKSPACE_ROOT/x; head -c 99 /dev/zero; } > out/f",
    ] {
        let one = with_command(command, "");
        let two = one.second_checkout();
        for ws in [&one, &two] {
            ws.build("").assert_ran(["//:a"]).assert_warnings(0).assert_silent_on("note");
        }
        for ws in [&one, &two] {
            ws.sh("rm -r out $TENON_ROOT/v1/checkouts");
            ws.build("").assert_ran([]);
            assert!(format!("{:?}", ws.tree("out")).contains(ws.root.to_str().unwrap()));
        }
    }
}

#[test]
fn the_checkouts_path_is_also_detected_with_a_remote_and_through_a_symlink() {
    let mut ws = with_command("pwd > out/f", "");
    ws.set_env(
        "TENON_CACHE_REMOTE",
        &format!("file://{}", ws.root.with_file_name("remote").display()),
    );
    let mut other = ws.second_checkout();
    other.store = other.root.with_file_name("store");
    ws.sh("ln -s checkout ../alias; cd ../alias; $TENON build; rm -r out $TENON_ROOT");
    other.build("").assert_ran(["//:a"]);
    ws.build("").assert_ran([]);
}

#[test]
fn explain_and_verbose_report_the_path_and_suggest_fixes() {
    let ws = with_command("pwd > out/f", "");
    let (other, note) = (ws.second_checkout(), "out/f holds its checkout's absolute path");
    for _ in ["a run", "a hit"] {
        ws.build("-v").assert_says(note).assert_says("relative paths").assert_says("`relocatable`");
    }
    let explained = other.tenon("explain").stdout;
    assert!(explained.contains("would run: its cached result holds another checkout's path"));
    assert!(explained.contains(note) && ws.tenon("explain").stdout.contains(note));
}

#[test]
fn a_result_is_shared_only_while_tagged_relocatable() {
    let ws = with_command("pwd > out/f", "tags: [relocatable]");
    let other = ws.second_checkout();
    ws.build("-v").assert_ran(["//:a"]).assert_silent_on("note");
    other.build("").assert_ran([]);
    other.replace("BUILD.yaml", "relocatable", "");
    other.build("").assert_ran(["//:a"]);
}

#[test]
fn a_name_that_only_starts_with_the_checkouts_path_does_not_count() {
    let ws = with_command("echo $PWD-old > out/f", "");
    let other = ws.second_checkout();
    ws.build("").assert_ran(["//:a"]);
    other.build("").assert_ran([]);
}

#[test]
fn only_virtual_and_uncached_targets_get_the_users_umask() {
    let mut ws = Workspace::with(
        "
        - { name: plain, outputs: ['dir::plain'], command: 'mkdir plain; touch plain/f' }
        - { name: boxed, tags: [sandbox], inputs: [src], outputs: ['dir::boxed'], command: 'cp -R src boxed' }
        - { name: chore, virtual: true, command: touch chore }
        - { name: secret, tags: [no-cache], outputs: [secret], command: touch secret }",
    );
    ws.sh("umask 022; mkdir -p src/sub; touch src/sub/f");
    ws.umask = Some(0o077);
    ws.build(":plain :boxed :chore :secret").assert_success();
    let modes = ["plain", "plain/f", "boxed", "boxed/sub", "chore", "secret"].map(|it| ws.mode(it));
    assert_eq!(modes, [0o755, 0o644, 0o755, 0o755, 0o600, 0o600]);
}
#[test]
fn a_copied_checkout_does_not_build_on_outputs_that_hold_the_old_path() {
    let ws = Workspace::grog();
    ws.targets(
        "",
        "- { name: a, inputs: [grog.toml], outputs: [out], command: 'test -e out || pwd > out' }",
    );
    ws.write(".gitignore", "out");
    ws.build("").assert_ran(["//:a"]);
    assert!(ws.sh("cp -a . ../copy; cd ../copy; $TENON build; cat out").ends_with("/copy\n"));
}
