//! Programs that give credentials, Amazon's profiles, and certificates that are refused.

use super::mock::{Mock, Reply};
use super::protocols::with_aws_key;
use super::servers::{SECRET, Server};
use super::{COPY, ClientConfig};
use crate::support::Workspace;

const NEW_CERTIFICATE: &str = "openssl req -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";

/// A client whose only AWS configuration is this.
fn with_profile(config: &ClientConfig, profile: &str) -> Workspace {
    let mut ws = config.client(COPY);
    ws.write("../config", profile);
    ws.set_env("AWS_CONFIG_FILE", ws.path("../config").to_str().unwrap());
    ws.set_env("AWS_SHARED_CREDENTIALS_FILE", "/dev/null");
    ws.set_env("AWS_EC2_METADATA_DISABLED", "true");
    ["AWS_REGION", "AWS_DEFAULT_REGION"].iter().for_each(|name| ws.set_env(name, ""));
    ws
}

#[test]
fn only_a_build_starts_a_credential_helper() {
    let mock = Mock::healthy();
    let ws = ClientConfig::remote(&mock.url())
        .with("credential_helper = '%workspace%/helper'")
        .client(COPY);
    let answer = format!(r#"{{"headers": {{"Authorization": ["Bearer {SECRET}"]}}}}"#);
    ws.write("helper", &format!("#!/bin/sh\n(echo $1; cat) > \"$0.asked\"; echo '{answer}'"));
    ws.chmod("helper", 0o755);
    for command in ["explain --trust", "build --dry-run", "logs copy", "info"] {
        ws.tenon(command);
        assert!(!ws.exists("helper.asked") && mock.count("") == 0, "{command}");
    }
    ws.build("").assert_ran(["//:copy"]).assert_warnings(0);
    assert_eq!(ws.read("helper.asked"), format!("get\n{{\"uri\":\"{}\"}}", mock.url()));
    assert!(mock.count("PUT") > 0 && mock.state().requests.iter().all(|it| it.contains(SECRET)));

    ws.sh(&format!(
        "echo '#!/bin/sh\necho {SECRET}; echo log in first >&2; exit 1' > helper; echo > in"
    ));
    ws.build("")
        .assert_ran(["//:copy"])
        .assert_says("helper failed: log in first")
        .assert_silent_on(SECRET);
}

#[test]
fn the_region_is_the_profiles_or_else_the_buckets() {
    let mock = Mock::start(|request| {
        request
            .starts_with("HEAD /b ")
            .then_some(Reply::StatusWith(403, "x-amz-bucket-region: ap-south-1"))
    });
    let config =
        with_aws_key(ClientConfig::remote(&format!("s3://b?endpoint={}", mock.url())), SECRET);
    for (profile, region) in
        [("[default]\nregion = eu-north-1", "/eu-north-1/"), ("", "/ap-south-1/")]
    {
        with_profile(&config, profile).build("").assert_success().assert_warnings(0);
        let mut requests = std::mem::take(&mut mock.state().requests);
        requests.retain(|request| !request.starts_with("HEAD /b "));
        assert!(
            !requests.is_empty() && requests.iter().all(|it| it.contains(region)),
            "{requests:#?}"
        );
    }
}

#[test]
#[ignore = "needs rclone, nginx and openssl"]
fn s3_with_a_credential_process_and_its_own_authority() {
    let (server, keys) = (Server::s3(), Workspace::empty_dir());
    keys.sh(&format!(
        "{NEW_CERTIFICATE} -x509 -subj /CN=s3 -keyout key -out cert.pem \
            -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE"
    ));
    keys.write(
        "answer",
        &format!(r#"{{"Version": 1, "AccessKeyId": "tenon", "SecretAccessKey": "{SECRET}"}}"#),
    );
    let keys = keys.root.display();
    let front = Server::nginx(
        "ssl",
        &format!(
            "ssl_certificate {keys}/cert.pem; ssl_certificate_key {keys}/key;
             location / {{ proxy_set_header Host $http_host; proxy_pass {}; }}",
            server.url("http")
        ),
    );
    let config = ClientConfig::remote(&format!("s3://builds?endpoint={}", front.url("https")))
        .env("AWS_ACCESS_KEY_ID", "");
    let profile = format!("[default]\ncredential_process = cat {keys}/answer");
    let untrusting = with_profile(&config.clone().env("AWS_CA_BUNDLE", ""), &profile);
    untrusting.build("").assert_warnings(1).assert_says("`AWS_CA_BUNDLE`");
    let config = config.env("AWS_CA_BUNDLE", &format!("{keys}/cert.pem"));
    with_profile(&config, &profile).build("").assert_ran(["//:copy"]).assert_warnings(0);
    with_profile(&config, &profile).build("").assert_ran([]).assert_warnings(0);
    with_profile(&config, &profile).tenon("explain").assert_says("only a build may start");
}

#[test]
#[ignore = "needs nginx and openssl"]
fn a_certificate_that_is_refused_is_named_with_its_cure() {
    let keys = Workspace::empty_dir();
    keys.sh(&format!(
        "{NEW_CERTIFICATE} -x509 -subj /CN=self -keyout self.key -out self.pem -addext subjectAltName=IP:127.0.0.1
        {NEW_CERTIFICATE} -subj /CN=old -keyout old.key |
            openssl x509 -req -CA self.pem -CAkey self.key -out old.pem
        openssl x509 -in old.pem -text | grep 'Version: 1'"
    ));
    let keys = keys.root.display();
    let server = Server::nginx(
        "ssl http2",
        &format!("ssl_certificate {keys}/self.pem; ssl_certificate_key {keys}/self.key;"),
    );
    for scheme in ["https", "grpcs"] {
        let config = ClientConfig::remote(&server.url(scheme))
            .with(&format!("ca_certificate = '{keys}/self.pem'"));
        let outcome = config.client(COPY).build("");
        outcome
            .assert_says("self.pem")
            .assert_says("CA:FALSE")
            .assert_silent_on("CaUsedAsEndEntity");
        let config = config
            .with(&format!("client_certificate = '{keys}/old.pem'\nclient_key = '{keys}/old.key'"));
        config
            .client(COPY)
            .build("")
            .assert_says("old.pem is a version 1 certificate; make it again");
    }
}
