//! `file::`, run against the in-memory host.

use tenon_sdk::testing::{Host, TestOutput};

use super::*;

fn declared() -> (Host, TestOutput<File>) {
    let host = Host::new();
    let output = host.output("app", "out/tool").unwrap();
    (host, output)
}

const PATH: &str = "app/out/tool";

#[test]
fn a_file_comes_back_with_its_mode() {
    let (host, output) = declared();
    let before = host.write(PATH, "#!/bin/sh").chmod(PATH, 0o750).inspect(PATH);
    output.assert_round_trip();
    assert_eq!(host.inspect(PATH), before);
}

#[test]
fn a_link_stays_a_link() {
    let (host, output) = declared();
    host.make_link(PATH, "../no such\nplace");
    output.assert_round_trip();
    assert_eq!(host.inspect(PATH), Some(Entry::Link("../no such\nplace".into())));
}

#[test]
fn identity_covers_content_and_only_the_executable_bit() {
    let (host, output) = declared();
    let identity = |content: &str, mode| {
        host.write(PATH, content).chmod(PATH, mode);
        output.snapshot().identity
    };
    assert_eq!(identity("a", 0o644), identity("a", 0o664));
    assert_eq!(identity("a", 0o755), identity("a", 0o700));
    assert_ne!(identity("a", 0o644), identity("a", 0o755));
    assert_ne!(identity("a", 0o644), identity("b", 0o644));
}

#[test]
fn any_difference_is_noticed_and_repaired() {
    let (host, output) = declared();
    host.write(PATH, "right");
    let snapshot = output.snapshot();
    let damages: [fn(&Host) -> &Host; 4] = [
        |host| host.write(PATH, "wrong"),
        |host| host.chmod(PATH, 0o600),
        |host| host.make_link(PATH, "right"),
        |host| host.write("app/out/tool/inside", "right"),
    ];
    for damage in damages {
        damage(&host);
        assert_eq!(output.matches(&snapshot), Ok(false));
        output.restore(&snapshot).unwrap();
        assert_eq!(output.snapshot(), snapshot);
    }
}

#[test]
fn a_directory_is_an_error_that_points_to_dir() {
    let (host, output) = declared();
    host.make_directory(PATH);
    let error = output.capture().unwrap_err();
    assert_eq!(error.message, "the output `app/out/tool` is a directory, not a file");
    assert_eq!(error.hints, ["declare it as `dir::out/tool`"]);
}

#[test]
fn a_socket_is_an_error() {
    let (host, output) = declared();
    host.make_special(PATH);
    assert!(output.capture().unwrap_err().message.contains("socket"));
}

#[test]
fn a_bad_manifest_touches_nothing() {
    let (host, output) = declared();
    let set_user_id = format!("file 4755 {}", blobs::digest(b""));
    for manifest in ["", "file", "file 644 ../x", "link ", "blob2 x", &set_user_id] {
        let snapshot = Snapshot { manifest: manifest.into(), ..Snapshot::default() };
        assert!(output.restore(&snapshot).unwrap_err().message.contains("damaged"), "{manifest}");
    }
    assert!(host.take_touched().is_empty());
}
