//! Plugins that come from a URL.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use sha2::{Digest, Sha256};

use super::probe;
use crate::support::{Workspace, paths_below};

/// Serves each probe as `/NAME`, and counts requests. `/moved` redirects, and `/cut` breaks off.
struct Server {
    address: String,
    requests: Arc<AtomicUsize>,
}

impl Server {
    fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = format!("http://{}", listener.local_addr().unwrap());
        let requests = Arc::new(AtomicUsize::new(0));
        let counter = requests.clone();
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
                counter.fetch_add(1, Ordering::SeqCst);
                stream.write_all(&response(head[0].split(' ').nth(1).unwrap())).ok();
            }
        });
        Self { address, requests }
    }

    fn requests(&self) -> usize {
        self.requests.load(Ordering::SeqCst)
    }

    /// A workspace that expects the replacer at `path`, and needs it.
    fn client(&self, path: &str) -> Workspace {
        let mut ws = Workspace::new();
        ws.set_env("NO_PROXY", "127.0.0.1");
        let (url, pin) = (&self.address, pin("replacer"));
        ws.write(
            "tenon.toml",
            &format!("[plugins.replacer]\nurl = \"{url}{path}\"\nsha256 = \"{pin}\"\n"),
        );
        ws.write("BUILD.yaml", "a: true\n");
        ws
    }
}

fn response(path: &str) -> Vec<u8> {
    let path = path.split('?').next().unwrap();
    let (status, body, missing) = match path {
        "/replacer" | "/needy" => ("200 OK", probe(&path[1..]), 0),
        "/moved" => ("302 Found\r\nLocation: /replacer", Vec::new(), 0),
        "/cut" => ("200 OK", b"\0asm".into(), 1000),
        _ => ("404 Not Found", Vec::new(), 0),
    };
    let length = body.len() + missing;
    let head =
        format!("HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: {length}\r\n\r\n");
    [head.into_bytes(), body].concat()
}

fn pin(name: &str) -> String {
    Sha256::digest(probe(name)).iter().map(|byte| format!("{byte:02x}")).collect()
}

#[test]
fn a_pinned_plugin_is_downloaded_once_for_all_checkouts() {
    let server = Server::start();
    let ws = server.client("/replacer");
    ws.build("//:a").assert_ran(["//:a"]).assert_says("Downloading");
    ws.build("//:a").assert_ran(["//:a"]).assert_silent_on("Downloading");
    ws.second_checkout().tenon("list").assert_prints(["//:a"]);
    assert_eq!(
        ws.tenon("plugin list --json").json()[0]["origin"],
        format!("{}/replacer", server.address)
    );
    assert_eq!(server.requests(), 1);
}

#[test]
fn a_urls_password_and_query_are_never_shown_or_written() {
    let server = Server::start();
    let url = |path: &str| server.address.replace("//", "//me:sesame1@") + path + "?sig=sesame2";
    let (ws, good) = (server.client(""), pin("replacer"));
    for table in [
        format!("x = {{ url = '{}', sha256 = '{good}' }}", url("/absent")),
        format!("x = {{ url = '{}', sha256 = '{good}' }}", url("/needy")),
        format!("x = {{ url = '{}', sha256 = '{good}' }}", url("/replacer")),
        format!("x.url = '{}'", url("/replacer")),
        format!("x.path = '{}'", url("/replacer")),
        format!("x.url = '{}", url("/replacer")),
        format!("x = '{}'", url("/replacer")),
    ] {
        ws.write("tenon.toml", &format!("[plugins]\n{table}"));
        for command in ["build", "plugin list", "plugin list --json"] {
            ws.tenon(command).assert_silent_on("sesame");
        }
    }
    ws.write("tenon.toml", "");
    ws.tenon(&format!("plugin add one {}", url("/replacer")))
        .assert_code(2)
        .assert_silent_on("sesame");
    let added = ws.tenon(&format!("plugin add {}", url("/replacer")));
    added.assert_success().assert_silent_on("sesame").assert_says("were left out");
    ws.build("//:a").assert_ran(["//:a"]);
    assert_eq!(ws.sh("grep -rl sesame .. || true"), "");
}

#[test]
fn a_redirect_is_followed() {
    Server::start().client("/moved").tenon("list").assert_prints(["//:a"]);
}

#[test]
fn other_content_is_refused_and_not_kept() {
    let ws = Server::start().client("/needy");
    let refusal = ws.tenon("list");
    refusal.assert_refused("is not what was pinned").assert_says("the plugin `replacer`");
    refusal.assert_says(&pin("replacer")).assert_says(&pin("needy"));
    assert!(paths_below(&ws.store.join("plugins")).is_empty());
}

#[test]
fn a_failed_download_names_the_plugin_and_the_url() {
    let server = Server::start();
    server.client("/absent").tenon("list").assert_code(1).assert_says("404 Not Found");
    let expected = format!("the plugin `replacer`: cannot download {}/cut", server.address);
    server.client("/cut").tenon("list").assert_code(1).assert_says(&expected);
}

#[test]
fn a_damaged_download_is_repaired() {
    let server = Server::start();
    let ws = server.client("/replacer");
    ws.tenon("list").assert_success();
    let file = ws.store.join("plugins/downloads").join(pin("replacer"));

    fs::write(file.with_extension("blake3"), "damaged").unwrap();
    ws.tenon("list").assert_prints(["//:a"]);
    assert_eq!(server.requests(), 1);

    fs::write(file.with_extension("wasm"), probe("hostile")).unwrap();
    for _ in 0..2 {
        ws.tenon("list").assert_prints(["//:a"]);
        assert_eq!(server.requests(), 2);
    }
}

#[test]
fn a_cache_that_cannot_be_written_costs_only_a_warning() {
    let ws = Server::start().client("/replacer");
    ws.write("../store/plugins", "a file where the directory should be");
    ws.build("//:a").assert_ran(["//:a"]).assert_says("cannot write to the cache");
}

#[test]
fn adding_a_url_pins_it() {
    let server = Server::start();
    let ws = server.client("/replacer");
    let expected = ws.read("tenon.toml");
    ws.write("tenon.toml", "");
    ws.tenon(&format!("plugin add {}/replacer", server.address)).assert_success();
    assert_eq!(ws.read("tenon.toml"), expected);
    ws.tenon("list").assert_prints(["//:a"]);
    assert_eq!(server.requests(), 1);
}

#[test]
fn adding_a_url_verifies_a_given_digest() {
    let server = Server::start();
    let ws = server.client("/replacer");
    ws.write("tenon.toml", "");
    let add =
        |pin: String| ws.tenon(&format!("plugin add {}/replacer --sha256 {pin}", server.address));
    add(pin("needy")).assert_refused("is not what was pinned");
    assert_eq!(ws.read("tenon.toml"), "");
    add(pin("replacer").to_uppercase()).assert_success();
    assert!(ws.read("tenon.toml").contains(&pin("replacer")));
}

#[test]
fn adding_a_configured_url_pins_it_where_it_is() {
    let server = Server::start();
    let ws = server.client("/replacer");
    ws.replace("tenon.toml", "plugins.replacer", "plugins.ours");
    let pinned = ws.read("tenon.toml");
    ws.write("tenon.toml", pinned.split_once("sha256").unwrap().0);
    let advice = format!("plugin add {}/replacer", server.address);
    ws.tenon("list").assert_refused(&advice);
    ws.tenon(&advice).assert_success();
    assert_eq!(ws.read("tenon.toml"), pinned);
}

#[test]
fn update_pins_what_the_url_serves_now_and_asks_for_its_grants() {
    let ws = Server::start().client("/replacer");
    ws.tenon("plugin update").assert_success().assert_says("up to date");
    ws.replace("tenon.toml", "/replacer\"", "/needy\"\nsettings = { kept = true }");
    ws.tenon("plugin update replacer").assert_refused("asks to");
    assert!(ws.read("tenon.toml").contains(&pin("replacer")));
    ws.tenon("plugin update --grant").assert_success().assert_says("Updated");
    let written = ws.read("tenon.toml");
    assert!(written.contains(&pin("needy")) && written.contains("kept = true"), "{written}");
    ws.tenon("plugin update replacr").assert_refused("did you mean `replacer`?");
}
