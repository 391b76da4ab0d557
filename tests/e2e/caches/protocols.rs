//! Each protocol, against real servers.

use super::servers::{AZURE_KEY, SECRET, Server};
use super::{COPY, ClientConfig, files_below, shared_directory};
use crate::support::Workspace;

const WEBDAV: &str = "dav_methods PUT; create_full_put_path on;";

/// The large files are a whole number of a bucket's parts, and a little more.
const MIXED_OUTPUTS: &str = r#"
    - name: tree
      inputs: [in]
      outputs: ["dir::out/tree", out/tool, out/plain]
      command: |
        mkdir -p out/tree/empty out/tree/sub && cd out
        echo 'echo hi' > tool && chmod 755 tool
        cp ../in plain && cp plain "tree/sub/größe's twin" && : > tree/nothing
        ln -s sub tree/link && ln -s nowhere tree/dangling
    - name: large
      dependencies: [":tree"]
      outputs: [even, odd]
      command: head -c 8388608 /dev/urandom > even; head -c 4200000 /dev/urandom > odd
    - { name: check, dependencies: [":large"], command: test -s odd }
"#;

/// One machine builds, and another gets the same without running anything.
#[track_caller]
fn assert_shares(config: &ClientConfig) {
    let (first, second) = (config.client(MIXED_OUTPUTS), config.client(MIXED_OUTPUTS));
    first.build("").assert_warnings(0).assert_ran(["//:check", "//:large", "//:tree"]);
    second.build("").assert_warnings(0).assert_ran([]);
    assert_eq!(second.tree("out"), first.tree("out"));
    assert_eq!(second.sh("cksum even odd"), first.sh("cksum even odd"));
}

#[track_caller]
fn assert_is_refused(config: &ClientConfig, reason: &str) {
    let outcome = config.client(COPY).build("");
    outcome.assert_warnings(1).assert_ran(["//:copy"]).assert_says(reason);
    outcome.assert_silent_on(SECRET);
}

#[test]
fn a_shared_directory() {
    let (_directory, config) = shared_directory();
    assert_shares(&config);
}

#[test]
#[ignore = "needs buildbox-casd"]
fn buildbox() {
    let server = Server::buildbox();
    assert_shares(&ClientConfig::remote(&server.url("grpc")));
}

#[test]
#[ignore = "needs BuildGrid"]
fn buildgrid_with_an_instance_name() {
    let server = Server::buildgrid("main");
    let url = server.url("grpc");
    assert_shares(&ClientConfig::remote(&url).with("instance = 'main'"));
    ClientConfig::remote(&format!("{url}/main")).client(MIXED_OUTPUTS).build("").assert_ran([]);
    assert_is_refused(&ClientConfig::remote(&format!("{url}/other")), "other");
}

#[test]
#[ignore = "needs buildbox-casd"]
fn one_large_output_and_ten_thousand_small_ones_over_grpc() {
    let server = Server::buildbox();
    let targets = r#"
        - name: many
          inputs: [in]
          outputs: [large, "dir::small"]
          command: |
            head -c 50000000 /dev/urandom > large
            mkdir small && cd small && for n in $(seq 10000); do echo $n > $n; done
    "#;
    let config = ClientConfig::remote(&server.url("grpc")).with("timeout = '2m'");
    let (first, second) = (config.client(targets), config.client(targets));
    first.build("").assert_warnings(0).assert_ran(["//:many"]);
    second.sh("ulimit -n 256; $TENON build");
    assert_eq!(second.sh("cksum large"), first.sh("cksum large"));
    assert_eq!(second.tree("small"), first.tree("small"));
}

#[test]
#[ignore = "needs BuildGrid"]
fn a_blob_that_a_grpc_server_lost_is_made_and_uploaded_again() {
    let server = Server::buildgrid("");
    let config = ClientConfig::remote(&server.url("grpc"));
    config.client(COPY).build("").assert_ran(["//:copy"]);
    let mut files = files_below(&server.path("data")).into_iter();
    let blob = files.find(|file| std::fs::read(file).unwrap() == b"the content").unwrap();
    std::fs::remove_file(blob).unwrap();
    config.client(COPY).build("").assert_ran(["//:copy"]);
    config.client(COPY).build("").assert_ran([]);
}

#[test]
#[ignore = "needs BuildGrid"]
fn a_corrupt_blob_from_a_grpc_server_is_never_restored() {
    let server = Server::buildgrid("");
    let config = ClientConfig::remote(&server.url("grpc"));
    config.client(COPY).build("").assert_ran(["//:copy"]);
    let mut files = files_below(&server.path("data")).into_iter();
    let blob = files.find(|file| std::fs::read(file).unwrap() == b"the content").unwrap();
    std::fs::write(blob, "THE CONTENT").unwrap();
    let ws = config.client(COPY);
    // This server keeps the blob that it has, so only `faults` can show that another is sent.
    ws.build("").assert_ran(["//:copy"]).assert_says("sent damaged content");
    assert_eq!(ws.read("out"), "the content");
}

#[test]
#[ignore = "needs nginx"]
fn nginx() {
    let server = Server::nginx("", WEBDAV);
    assert_shares(&ClientConfig::remote(&format!("{}/team/", server.url("http"))));
    assert!(server.path("data/team/ac").is_dir() && server.path("data/team/cas").is_dir());
}

/// Puts `directives` behind TLS, a client certificate and a token, and tries good and bad
/// credentials.
fn assert_enforces_tls_and_token(scheme: &str, directives: &str) {
    let keys = Workspace::empty_dir();
    keys.sh("new='openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2'
        $new -subj /CN=authority -keyout ca.key -out ca.pem
        for name in server client; do
            $new -subj /CN=$name -keyout $name.key -out $name.pem -CA ca.pem -CAkey ca.key \
                -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE
        done");
    let keys = keys.root.display();
    let server = Server::nginx(
        "ssl http2",
        &format!(
            "ssl_certificate {keys}/server.pem; ssl_certificate_key {keys}/server.key;
             ssl_client_certificate {keys}/ca.pem; ssl_verify_client on;
             if ($http_authorization != 'Bearer {SECRET}') {{ return 401; }}
             {directives}"
        ),
    );
    let token = |config: &ClientConfig, token: &str| {
        config.clone().env("TENON_CACHE_HEADERS", &format!("authorization=Bearer {token}"))
    };
    let with_certificate = ClientConfig::remote(&server.url(scheme))
        .with(&format!("client_certificate = '{keys}/client.pem'"))
        .with(&format!("client_key = '{keys}/client.key'"));
    let with_ca = with_certificate.clone().with(&format!("ca_certificate = '{keys}/ca.pem'"));
    assert_shares(&token(&with_ca, SECRET));
    assert_is_refused(&token(&with_ca, &format!("{SECRET}-please")), "401");
    assert_is_refused(&token(&with_certificate, SECRET), "certificate");
    let by_variable =
        token(&with_certificate, SECRET).env("SSL_CERT_FILE", &format!("{keys}/ca.pem"));
    by_variable.client(MIXED_OUTPUTS).build("").assert_ran([]);
}

#[test]
#[ignore = "needs nginx and openssl"]
fn https_with_certificates_and_a_token() {
    assert_enforces_tls_and_token("https", WEBDAV);
}

#[test]
#[ignore = "needs buildbox-casd, nginx and openssl"]
fn grpcs_with_certificates_and_a_token() {
    let server = Server::buildbox();
    assert_enforces_tls_and_token(
        "grpcs",
        &format!("location / {{ grpc_pass {}; }}", server.url("grpc")),
    );
}

pub fn with_aws_key(config: ClientConfig, secret: &str) -> ClientConfig {
    config
        .env("AWS_ACCESS_KEY_ID", "tenon")
        .env("AWS_SECRET_ACCESS_KEY", secret)
        .env("AWS_EC2_METADATA_DISABLED", "true")
}

/// The same workspace under Grog's configuration.
fn grog(config: &ClientConfig, configuration: &str) -> Workspace {
    let ws = config.client(MIXED_OUTPUTS);
    ws.remove("tenon.toml");
    // Whether outputs are cleared is part of a key, and the two files differ in their default.
    ws.write("grog.toml", &format!("clear_outputs = true\n{configuration}"));
    ws
}

#[test]
#[ignore = "needs rclone"]
fn s3() {
    let server = Server::s3();
    let endpoint = server.url("http");
    let config =
        ClientConfig::remote(&format!("s3://builds/team?endpoint={endpoint}&region=eu-west-1"));
    assert_shares(&with_aws_key(config.clone(), SECRET));
    assert_is_refused(&with_aws_key(config, &format!("{SECRET}-please")), "Signature");

    let config =
        with_aws_key(ClientConfig::default(), SECRET).env("AWS_ENDPOINT_URL_S3", &endpoint);
    let table = "[cache]\nbackend = 's3'\n[cache.s3]\nbucket = 'builds'\nprefix = '/team/'\n";
    grog(&config, table).build("").assert_warnings(0).assert_ran([]);
    let unshared =
        grog(&config, &format!("{table}shared_cache = false\ncredentials_file = 'unread'"));
    unshared.build("tree").assert_warnings(0).assert_ran(["//:tree"]);
    unshared.sh("rm -r out ../store");
    unshared.build("tree").assert_ran([]);
}

#[test]
#[ignore = "needs Azurite"]
fn azure() {
    let server = Server::azurite();
    let endpoint = format!("{}/tenon", server.url("http"));
    let connection = format!("AccountName=tenon;AccountKey={AZURE_KEY};BlobEndpoint={endpoint}");
    assert_shares(
        &ClientConfig::remote("azblob://builds")
            .env("AZURE_STORAGE_CONNECTION_STRING", &connection),
    );

    let table = "[cache]\nbackend = 'azure'\n[cache.azure]\ncontainer = 'builds'\n";
    let by_string =
        grog(&ClientConfig::default(), &format!("{table}connection_string = '{connection}'"));
    by_string.build("").assert_ran([]);
    let config = ClientConfig::default()
        .env("AZURE_STORAGE_ACCOUNT", "tenon")
        .env("AZURE_STORAGE_KEY", AZURE_KEY);
    grog(&config, &format!("{table}account_url = '{endpoint}'")).build("").assert_ran([]);
}

#[test]
#[ignore = "needs fake-gcs-server"]
fn google_cloud_storage() {
    let server = Server::gcs();
    let config =
        ClientConfig::remote("gs://builds/team").env("STORAGE_EMULATOR_HOST", &server.url("http"));
    assert_shares(&config);
    let table = "[cache]\nbackend = 'gcs'\n[cache.gcs]\nbucket = 'builds'\nprefix = 'team'";
    grog(&config, table).build("").assert_ran([]);
}
