//! What a plugin needs beyond its role, the workspace must grant.

use super::{NEEDY_GRANTS, with_plugin};

#[test]
fn a_missing_grant_is_refused_at_startup_with_the_lines_to_add() {
    let ws = with_plugin("needy", "");
    // Nothing here uses the plugin.
    ws.targets("", "- {name: a, command: touch ran}");
    let refusal = ws.build("//:a");
    refusal.assert_refused("the plugin `needy` needs more than it has been granted");
    refusal.assert_says("tenon.toml:1").assert_says("[plugins.needy]").assert_says(NEEDY_GRANTS);
    assert!(!ws.exists("ran"));

    let pasted = refusal.stderr.lines().last().unwrap();
    ws.write("tenon.toml", &(ws.read("tenon.toml") + pasted));
    ws.build("//:a").assert_ran(["//:a"]);
}

#[test]
fn each_grant_is_needed() {
    for (old, new) in [(", \"tee\"", ""), ("NEEDY_*", "NEEDY_KEY"), ("true", "false")] {
        let ws = with_plugin("needy", &NEEDY_GRANTS.replace(old, new));
        ws.tenon("list").assert_refused("needs more than it has been granted");
    }
}

#[test]
fn the_lines_to_add_keep_what_is_granted_already() {
    let ws = with_plugin("needy", "allow = { run = ['sort', 'cat'], env = ['NEE*'] }");
    let all = r#"allow = { run = ["sort", "cat", "tee"], env = ["NEE*"], clock = true }"#;
    ws.tenon("list").assert_refused(all);
}

#[test]
fn a_format_is_asked_again_when_a_granted_variable_changes() {
    let mut ws = with_plugin("needy", NEEDY_GRANTS);
    ws.write("BUILD.needy", "");
    for greeting in ["hello", "hola"] {
        ws.set_env("NEEDY_GREETING", greeting);
        ws.build("//:greet").assert_ran(["//:greet"]);
        assert_eq!(ws.read("greeting").trim(), greeting);
    }
}

#[test]
fn a_kind_runs_its_granted_programs() {
    let ws = with_plugin("needy", NEEDY_GRANTS);
    ws.targets(
        "",
        "- {name: a, command: echo made > out, inputs: [tenon.toml], outputs: ['piped::out']}",
    );
    ws.build("//:a").assert_ran(["//:a"]);
    ws.remove("out");
    ws.build("//:a").assert_ran([]);
    assert_eq!(ws.read("out"), "made\n");
}

#[test]
fn a_policy_reads_the_clock_and_adds_to_the_key() {
    let mut ws = with_plugin("needy", NEEDY_GRANTS);
    ws.targets("", "- {name: a, command: 'true', inputs: [tenon.toml], rebuild: needy}");
    let first = ws.build("//:a");
    let reason = first.assert_ran(["//:a"]).entry("//:a")["reason"].as_str().unwrap();
    assert!(reason.strip_prefix("the time is ").unwrap().parse::<u64>().unwrap() > 1_700_000_000);
    ws.build("//:a").assert_ran([]);
    ws.set_env("NEEDY_KEY", "new");
    ws.build("//:a").assert_ran(["//:a"]);
}

#[test]
fn a_verdict_that_rests_on_the_clock_is_not_remembered() {
    let mut ws = with_plugin("needy", NEEDY_GRANTS);
    ws.targets("", "- {name: a, command: 'false', inputs: [tenon.toml], rebuild: needy}");
    ws.set_env("TENON_LOG_LEVEL", "debug");
    let reason = |ws: &crate::support::Workspace| {
        let printed = ws.build("//:a").stderr.clone();
        printed.lines().find(|line| line.contains("the time is")).unwrap().to_owned()
    };
    let first = reason(&ws);
    ws.sh("sleep 1.1");
    assert_ne!(reason(&ws), first);
}
