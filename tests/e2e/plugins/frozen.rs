//! Components that were compiled for the first release. `tests/fixtures/plugins` says why they matter.

use std::fs;

use crate::support::{Workspace, repository};

pub fn fixture(role: &str) -> Vec<u8> {
    fs::read(repository(&format!("tests/fixtures/plugins/{role}.wasm"))).unwrap()
}

/// A workspace that configures one fixture, with these further lines.
fn with_plugin(role: &str, lines: &str) -> Workspace {
    let ws = Workspace::new();
    ws.write_bytes("frozen.wasm", &fixture(role));
    ws.write("tenon.toml", &format!("[plugins.frozen-{role}]\npath = 'frozen.wasm'\n{lines}\n"));
    ws
}

#[test]
fn they_have_never_been_rebuilt() {
    for (role, digest) in [
        ("format", "308f874082790758797bfb2d276d5b88453ade2ee9815cec691dcebf5401712d"),
        ("output", "7a8045ed4acc1f0a314ad7d50ed275492021eb2505480b93f5afd5dc2920ada9"),
        ("policy", "24d55f887107022e2b4969cb664c0995fef5ef2dd2088d2eaa13babd4d091181"),
    ] {
        assert_eq!(blake3::hash(&fixture(role)).to_string(), digest, "put {role}.wasm back");
    }
}

#[test]
fn the_format_sees_the_workspace_and_declares_a_target() {
    let ws = with_plugin(
        "format",
        "settings = { a = [1, true, 'x'] }\n[environment_variables]\nREGION = 'eu'",
    );
    ws.sh("mkdir -p app/src/lib; cd app/src; touch main.c old.c lib/util.c");
    ws.write("app/BUILD.frozen", "notes\n");
    ws.tenon("check").assert_refused("app/BUILD.frozen:1").assert_says("name another");

    ws.write("app/notes", "\u{feff}hi\r\n");
    let built = ws.build("//app:survey -Dmode=fast");
    built.assert_ran(["//app:survey"]).assert_says("this format is old").assert_says("app/notes:1");
    assert_eq!(
        ws.read("app/findings").lines().collect::<Vec<_>>(),
        [
            r#"settings {a: [1, true, "x"]}"#,
            r#"bytes 7"#,
            r#"text Some("hi\n")"#,
            r#"listing ["lib/", "main.c", "old.c"]"#,
            r#"glob ["src/lib/util.c", "src/main.c"]"#,
            r#"known true"#,
            r#"variable Some("eu")"#,
            r#"option Some("fast")"#,
        ]
    );
    ws.tenon_with(&["query", "attrfilter(owner, ada, //...)"]).assert_prints(["//app:survey"]);
}

#[test]
fn the_kind_clears_captures_restores_and_publishes() {
    let ws = with_plugin("output", "allow = { run = ['tee'] }");
    ws.write(
        "app/make",
        "mkdir dist; mkdir -m 700 dist/bin; echo made > dist/bin/tool; ln -s bin dist/latest",
    );
    ws.targets(
        "app",
        "- {name: a, command: sh -e make, inputs: [make], outputs: ['frozen::dist'], oci_push: {dist: sent}}",
    );
    ws.write("app/dist/leftover", "");
    ws.build("//app:a").assert_ran(["//app:a"]);
    let made = ws.tree("app/dist");
    assert_eq!(Vec::from_iter(made.keys()), ["bin", "bin/tool", "latest"]);

    ws.write("app/dist/bin/tool", "edited");
    ws.chmod("app/dist/bin", 0o755);
    ws.build("//app:a").assert_ran([]);
    assert_eq!(ws.tree("app/dist"), made);
    assert_eq!(ws.sh("find app/dist -type d -perm 700"), "app/dist/bin\n");

    ws.build("//app:a --push").assert_ran([]);
    assert!(ws.read("sent").contains("\nbin directory 700\n"));
}

#[test]
fn the_policy_checks_keys_and_gives_each_verdict() {
    let mut ws = with_plugin("policy", "allow = { env = ['FROZEN_*'], clock = true }");
    let rule = "rebuild: {policy: frozen, cashed: reuse}";
    ws.targets(
        "",
        &format!("- {{name: a, command: cp in out, inputs: [in], outputs: [out], {rule}}}"),
    );
    ws.build("//:a").assert_refused("unknown key `cashed`");

    ws.replace("BUILD.yaml", "cashed", "cached");
    ws.build("//:a").assert_code(1);
    ws.write("in", "made");
    let retried = ws.build("//:a");
    let reason = retried.assert_ran(["//:a"]).entry("//:a")["reason"].as_str().unwrap();
    assert!(
        reason.starts_with("//:a: last Some(Failed), outputs true, present false; "),
        "{reason}"
    );

    let cached = "//:a: last Some(Succeeded), outputs true, present true; 0 days old";
    ws.build("//:a").assert_ran([]).assert_reason("//:a", cached);
    ws.write("out", "edited");
    ws.build("//:a").assert_ran([]);
    assert_eq!(ws.read("out"), "made");

    ws.replace("BUILD.yaml", "reuse", "leave");
    ws.build("//:a").assert_success();
    ws.write("out", "edited");
    ws.build("//:a").assert_ran([]);
    assert_eq!(ws.read("out"), "edited");

    ws.set_env("FROZEN_KEY", "new");
    ws.build("//:a").assert_ran(["//:a"]);
}

#[test]
fn a_policy_that_keys_by_label_is_asked_about_every_target() {
    let mut ws = with_plugin("policy", "allow = { env = ['FROZEN_*'], clock = true }");
    ws.targets("", "- { name: a, rebuild: frozen }\n- { name: b, rebuild: frozen }");
    ws.build("").assert_success();
    ws.set_env("FROZEN_KEY", "other");
    for label in ["//:a", "//:b"] {
        let change = format!("policy value {label} changed");
        assert!(ws.tenon("explain").stdout.contains(&change), "{change}");
    }
}
