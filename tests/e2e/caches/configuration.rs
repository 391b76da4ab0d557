//! Mistakes under `[cache]`, and what is shown of it.

use super::servers::SECRET;
use super::{COPY, Team};
use crate::support::Workspace;

#[test]
fn mistakes_are_refused_without_showing_secrets() {
    let server = "http://127.0.0.1:1";
    let cases = [
        (Team::sharing(&format!("gprc://{SECRET}@127.0.0.1:1")), "did you mean `grpc`"),
        (Team::sharing(&format!("http://me:{SECRET}@127.0.0.1:x")), "not valid"),
        (Team::sharing(&format!("grpc://me:{SECRET}@127.0.0.1:1")), "`headers`"),
        (Team::sharing(&format!("file:///cache?secret={SECRET}")), "unknown option"),
        (Team::sharing("file://relative/path"), "absolute path"),
        (Team::sharing("s3://"), "no server or bucket"),
        (Team::sharing(server).setting("TENON_CACHE_HEADERS", SECRET), "name=value"),
        (Team::sharing(server).with("mode = 'write'"), "read-write"),
        (Team::sharing(server).with("timeout = '0'"), "cannot be 0"),
        (Team::sharing(server).with("client_key = 'key.pem'"), "client_certificate"),
        (Team::sharing(server).with("max_size = 'lots'"), "is not a size"),
        (Team::default().with("cache.backend = 'gcs'"), "`[cache.gcs]` needs a `bucket`"),
    ];
    for (team, message) in cases {
        team.machine(COPY).build("").assert_refused(message).assert_silent_on(SECRET);
    }
}

#[test]
fn a_malformed_connection_string_is_not_quoted() {
    let team = Team::sharing("azblob://builds").setting("AZURE_STORAGE_CONNECTION_STRING", SECRET);
    let outcome = team.machine(COPY).build("");
    outcome.assert_warnings(1).assert_ran(["//:copy"]).assert_silent_on(SECRET);
}

#[test]
fn an_unknown_backend_means_a_local_cache_as_in_grog() {
    let ws = Team::default().with("cache.backend = 'tape'").machine(COPY);
    ws.build("").assert_ran(["//:copy"]).assert_says("`tape` is unknown");
}

#[test]
fn info_shows_the_remote_without_its_secrets() {
    let mut ws = Workspace::new();
    ws.set("TENON_CACHE_REMOTE", &format!("https://me:{SECRET}@127.0.0.1:1/team?token={SECRET}"));
    ws.set("TENON_CACHE_MODE", "read");
    let outcome = ws.tenon("info");
    assert!(
        outcome.lines().contains(&"remote cache   https://127.0.0.1:1/team (read)"),
        "{outcome}"
    );
}

#[test]
fn a_remote_that_a_checkout_names_gets_no_credentials_from_a_mere_question() {
    let mock = super::mock::Mock::healthy();
    let anonymous = Team::sharing(&mock.url());
    anonymous.machine(super::COPY).build("").assert_ran(["//:copy"]);
    let asks = |ws: &crate::support::Workspace, command: &str| {
        let before = mock.state().requests.len();
        let outcome = ws.tenon(command);
        let has_asked = mock.state().requests.len() > before;
        assert_eq!(outcome.assert_success().stderr.contains("--trust"), !has_asked, "{outcome}");
        has_asked
    };
    assert!(asks(&anonymous.machine(super::COPY), "explain"));

    let with_token = anonymous.clone().setting("TENON_CACHE_HEADERS", "authorization=sesame");
    let ws = with_token.machine(super::COPY);
    assert!(!asks(&ws, "explain") && !asks(&ws, "build --dry-run") && asks(&ws, "explain --trust"));
    ws.build("").assert_success();
    ws.write("in", "other");
    assert!(asks(&ws, "explain"));
    assert!(asks(
        &with_token.setting("TENON_CACHE_REMOTE", &mock.url()).machine(super::COPY),
        "explain"
    ));

    let ws = anonymous.setting("TENON_ENVIRONMENT_VARIABLES_FILE", "env").machine(super::COPY);
    ws.write("env", "COPY=$HOME");
    assert!(!asks(&ws, "explain"));
}
