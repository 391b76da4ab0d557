//! Each protocol, against real servers.

use super::servers::{AZURE_KEY, SECRET, Server};
use super::{COPY, Team, files_below, shared_directory};
use crate::support::Workspace;

const WEBDAV: &str = "dav_methods PUT; create_full_put_path on;";

/// The large files are a whole number of a bucket's parts, and a little more.
const ASSORTMENT: &str = r#"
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
fn assert_shares(team: &Team) {
    let (first, second) = (team.machine(ASSORTMENT), team.machine(ASSORTMENT));
    first.build("").assert_warnings(0).assert_ran(["//:check", "//:large", "//:tree"]);
    second.build("").assert_warnings(0).assert_ran([]);
    assert_eq!(second.tree("out"), first.tree("out"));
    assert_eq!(second.sh("cksum even odd"), first.sh("cksum even odd"));
}

#[track_caller]
fn assert_is_refused(team: &Team, reason: &str) {
    let outcome = team.machine(COPY).build("");
    outcome.assert_warnings(1).assert_ran(["//:copy"]).assert_says(reason);
    outcome.assert_silent_on(SECRET);
}

#[test]
fn a_shared_directory() {
    let (_directory, team) = shared_directory();
    assert_shares(&team);
}

#[test]
#[ignore = "needs buildbox-casd"]
fn buildbox() {
    let server = Server::buildbox();
    assert_shares(&Team::sharing(&server.url("grpc")));
}

#[test]
#[ignore = "needs BuildGrid"]
fn buildgrid_with_an_instance_name() {
    let server = Server::buildgrid("main");
    let url = server.url("grpc");
    assert_shares(&Team::sharing(&url).with("instance = 'main'"));
    Team::sharing(&format!("{url}/main")).machine(ASSORTMENT).build("").assert_ran([]);
    assert_is_refused(&Team::sharing(&format!("{url}/other")), "other");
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
    let team = Team::sharing(&server.url("grpc")).with("timeout = '2m'");
    let (first, second) = (team.machine(targets), team.machine(targets));
    first.build("").assert_warnings(0).assert_ran(["//:many"]);
    second.sh("ulimit -n 256; $TENON build");
    assert_eq!(second.sh("cksum large"), first.sh("cksum large"));
    assert_eq!(second.tree("small"), first.tree("small"));
}

#[test]
#[ignore = "needs BuildGrid"]
fn a_blob_that_a_grpc_server_lost_is_made_and_uploaded_again() {
    let server = Server::buildgrid("");
    let team = Team::sharing(&server.url("grpc"));
    team.machine(COPY).build("").assert_ran(["//:copy"]);
    let mut files = files_below(&server.path("data")).into_iter();
    let blob = files.find(|file| std::fs::read(file).unwrap() == b"the content").unwrap();
    std::fs::remove_file(blob).unwrap();
    team.machine(COPY).build("").assert_ran(["//:copy"]);
    team.machine(COPY).build("").assert_ran([]);
}

#[test]
#[ignore = "needs BuildGrid"]
fn a_blob_that_a_grpc_server_has_wrong_is_never_restored() {
    let server = Server::buildgrid("");
    let team = Team::sharing(&server.url("grpc"));
    team.machine(COPY).build("").assert_ran(["//:copy"]);
    let mut files = files_below(&server.path("data")).into_iter();
    let blob = files.find(|file| std::fs::read(file).unwrap() == b"the content").unwrap();
    std::fs::write(blob, "THE CONTENT").unwrap();
    let ws = team.machine(COPY);
    // This server keeps the blob that it has, so only `faults` can show that another is sent.
    ws.build("").assert_ran(["//:copy"]).assert_says("sent damaged content");
    assert_eq!(ws.read("out"), "the content");
}

#[test]
#[ignore = "needs nginx"]
fn nginx() {
    let server = Server::nginx("", WEBDAV);
    assert_shares(&Team::sharing(&format!("{}/team/", server.url("http"))));
    assert!(server.path("data/team/ac").is_dir() && server.path("data/team/cas").is_dir());
}

/// Puts `directives` behind TLS, a client certificate and a token, and tries each way in.
fn assert_guards(scheme: &str, directives: &str) {
    let keys = Workspace::unmarked();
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
    let token = |team: &Team, token: &str| {
        team.clone().setting("TENON_CACHE_HEADERS", &format!("authorization=Bearer {token}"))
    };
    let known = Team::sharing(&server.url(scheme))
        .with(&format!("client_certificate = '{keys}/client.pem'"))
        .with(&format!("client_key = '{keys}/client.key'"));
    let trusting = known.clone().with(&format!("ca_certificate = '{keys}/ca.pem'"));
    assert_shares(&token(&trusting, SECRET));
    assert_is_refused(&token(&trusting, &format!("{SECRET}-please")), "401");
    assert_is_refused(&token(&known, SECRET), "certificate");
    let by_variable = token(&known, SECRET).setting("SSL_CERT_FILE", &format!("{keys}/ca.pem"));
    by_variable.machine(ASSORTMENT).build("").assert_ran([]);
}

#[test]
#[ignore = "needs nginx and openssl"]
fn https_with_certificates_and_a_token() {
    assert_guards("https", WEBDAV);
}

#[test]
#[ignore = "needs buildbox-casd, nginx and openssl"]
fn grpcs_with_certificates_and_a_token() {
    let server = Server::buildbox();
    assert_guards("grpcs", &format!("location / {{ grpc_pass {}; }}", server.url("grpc")));
}

pub fn with_aws_key(team: Team, secret: &str) -> Team {
    team.setting("AWS_ACCESS_KEY_ID", "tenon")
        .setting("AWS_SECRET_ACCESS_KEY", secret)
        .setting("AWS_EC2_METADATA_DISABLED", "true")
}

/// The same workspace under Grog's configuration.
fn grog(team: &Team, configuration: &str) -> Workspace {
    let ws = team.machine(ASSORTMENT);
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
    let team = Team::sharing(&format!("s3://builds/team?endpoint={endpoint}&region=eu-west-1"));
    assert_shares(&with_aws_key(team.clone(), SECRET));
    assert_is_refused(&with_aws_key(team, &format!("{SECRET}-please")), "Signature");

    let team = with_aws_key(Team::default(), SECRET).setting("AWS_ENDPOINT_URL_S3", &endpoint);
    let table = "[cache]\nbackend = 's3'\n[cache.s3]\nbucket = 'builds'\nprefix = '/team/'\n";
    grog(&team, table).build("").assert_warnings(0).assert_ran([]);
    let unshared =
        grog(&team, &format!("{table}shared_cache = false\ncredentials_file = 'unread'"));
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
        &Team::sharing("azblob://builds").setting("AZURE_STORAGE_CONNECTION_STRING", &connection),
    );

    let table = "[cache]\nbackend = 'azure'\n[cache.azure]\ncontainer = 'builds'\n";
    let by_string = grog(&Team::default(), &format!("{table}connection_string = '{connection}'"));
    by_string.build("").assert_ran([]);
    let team = Team::default()
        .setting("AZURE_STORAGE_ACCOUNT", "tenon")
        .setting("AZURE_STORAGE_KEY", AZURE_KEY);
    grog(&team, &format!("{table}account_url = '{endpoint}'")).build("").assert_ran([]);
}

#[test]
#[ignore = "needs fake-gcs-server"]
fn google_cloud_storage() {
    let server = Server::gcs();
    let team =
        Team::sharing("gs://builds/team").setting("STORAGE_EMULATOR_HOST", &server.url("http"));
    assert_shares(&team);
    let table = "[cache]\nbackend = 'gcs'\n[cache.gcs]\nbucket = 'builds'\nprefix = 'team'";
    grog(&team, table).build("").assert_ran([]);
}
