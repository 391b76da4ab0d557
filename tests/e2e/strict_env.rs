//! Which inherited variables reach a command, and which are in its key.

use crate::support::Workspace;

fn printing(fields: &str) -> Workspace {
    let mut ws = Workspace::with(&format!(
        "- {{name: a, command: env | sort > out, inputs: [BUILD.yaml], outputs: [out], {fields}}}"
    ));
    ["APP_MODE", "APP_SECRET", "TOKEN_A", "OTHER"].iter().for_each(|name| ws.set_env(name, "1"));
    ws
}

#[test]
fn a_wildcard_keys_every_variable_that_it_matches() {
    let mut ws = printing("env_inputs: ['APP_*', '!*_SECRET']");
    ws.build("a").assert_ran(["//:a"]);
    ws.set_env("APP_SECRET", "2");
    ws.set_env("OTHER", "2");
    ws.build("a").assert_ran([]);
    ws.set_env("APP_NEW", "");
    ws.build("a").assert_reason("//:a", "variable APP_NEW was added");
}

#[test]
fn strict_env_hides_all_but_what_is_listed() {
    let mut ws = printing("env_inputs: [APP_MODE], pass_env: ['TOKEN_*']");
    let seen = |ws: &Workspace| {
        ["PATH", "APP_MODE", "TOKEN_A", "APP_SECRET", "OTHER"]
            .map(|name| ws.read("out").lines().any(|it| it.starts_with(&format!("{name}="))))
    };
    ws.build("a").assert_success();
    assert_eq!(seen(&ws), [true; 5]);

    ws.write("tenon.toml", "strict_env = true\npass_env = ['OTH*']");
    ws.build("a").assert_ran(["//:a"]);
    assert_eq!(seen(&ws), [true, true, true, false, true]);
    ws.set_env("TOKEN_A", "2");
    ws.build("a").assert_ran([]);

    ws.replace("BUILD.yaml", "name: a,", "name: a, strict_env: false,");
    ws.build("a").assert_success();
    assert_eq!(seen(&ws), [true; 5]);
}
