//! Mistakes under `[cache]`, and what is shown of it.

use super::servers::SECRET;
use super::{COPY, ClientConfig};
use crate::support::Workspace;

#[test]
fn mistakes_are_refused_without_showing_secrets() {
    let server = "http://127.0.0.1:1";
    let cases = [
        (ClientConfig::remote(&format!("gprc://{SECRET}@127.0.0.1:1")), "did you mean `grpc`"),
        (ClientConfig::remote(&format!("http://me:{SECRET}@127.0.0.1:x")), "not valid"),
        (ClientConfig::remote(&format!("grpc://me:{SECRET}@127.0.0.1:1")), "`headers`"),
        (ClientConfig::remote(&format!("file:///cache?secret={SECRET}")), "unknown option"),
        (ClientConfig::remote("file://relative/path"), "absolute path"),
        (ClientConfig::remote("s3://"), "no server or bucket"),
        (ClientConfig::remote(server).env("TENON_CACHE_HEADERS", SECRET), "name=value"),
        (ClientConfig::remote(server).with("mode = 'write'"), "read-write"),
        (ClientConfig::remote(server).with("timeout = '0'"), "cannot be 0"),
        (ClientConfig::remote(server).with("client_key = 'key.pem'"), "client_certificate"),
        (ClientConfig::remote(server).with("max_size = 'lots'"), "is not a size"),
        (ClientConfig::default().with("cache.backend = 'gcs'"), "`[cache.gcs]` needs a `bucket`"),
    ];
    for (config, message) in cases {
        config.client(COPY).build("").assert_refused(message).assert_silent_on(SECRET);
    }
}

#[test]
fn a_malformed_connection_string_is_not_quoted() {
    let config =
        ClientConfig::remote("azblob://builds").env("AZURE_STORAGE_CONNECTION_STRING", SECRET);
    let outcome = config.client(COPY).build("");
    outcome.assert_warnings(1).assert_ran(["//:copy"]).assert_silent_on(SECRET);
}

#[test]
fn an_unknown_backend_means_a_local_cache_as_in_grog() {
    let ws = ClientConfig::default().with("cache.backend = 'tape'").client(COPY);
    ws.build("").assert_ran(["//:copy"]).assert_says("`tape` is unknown");
}

#[test]
fn info_shows_the_remote_without_its_secrets() {
    let mut ws = Workspace::new();
    ws.set_env(
        "TENON_CACHE_REMOTE",
        &format!("https://me:{SECRET}@127.0.0.1:1/team?token={SECRET}"),
    );
    ws.set_env("TENON_CACHE_MODE", "read");
    let outcome = ws.tenon("info");
    assert!(
        outcome.lines().contains(&"remote cache   https://127.0.0.1:1/team (read)"),
        "{outcome}"
    );
}

#[test]
fn a_dry_run_sends_no_credentials_to_an_untrusted_checkouts_remote() {
    let mock = super::mock::Mock::healthy();
    let anonymous = ClientConfig::remote(&mock.url());
    anonymous.client(super::COPY).build("").assert_ran(["//:copy"]);
    let contacts_remote = |ws: &crate::support::Workspace, command: &str| {
        let before = mock.state().requests.len();
        let outcome = ws.tenon(command);
        let has_contacted = mock.state().requests.len() > before;
        assert_eq!(
            outcome.assert_success().stderr.contains("--trust"),
            !has_contacted,
            "{outcome}"
        );
        has_contacted
    };
    assert!(contacts_remote(&anonymous.client(super::COPY), "explain"));

    let with_token = anonymous.clone().env("TENON_CACHE_HEADERS", "authorization=sesame");
    let ws = with_token.client(super::COPY);
    assert!(
        !contacts_remote(&ws, "explain")
            && !contacts_remote(&ws, "build --dry-run")
            && contacts_remote(&ws, "explain --trust")
    );
    ws.build("").assert_success();
    ws.write("in", "other");
    assert!(contacts_remote(&ws, "explain"));
    assert!(contacts_remote(
        &with_token.env("TENON_CACHE_REMOTE", &mock.url()).client(super::COPY),
        "explain"
    ));

    let ws = anonymous.env("TENON_ENVIRONMENT_VARIABLES_FILE", "env").client(super::COPY);
    ws.write("env", "COPY=$HOME");
    assert!(!contacts_remote(&ws, "explain"));
}
