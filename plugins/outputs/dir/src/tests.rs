//! `dir::` and `any::`, run against the in-memory host.

use tenon_sdk::testing::{Host, TestOutput};

use super::*;

/// A `dist` with one of everything.
fn built() -> (Host, TestOutput<Dir>) {
    let host = Host::new();
    host.write("dist/index.html", "<html>")
        .write("dist/bin/serve", "#!/bin/sh")
        .chmod("dist/bin/serve", 0o750)
        .write("dist/bin.txt", "<html>")
        .write("dist/größe's $x\n.txt", "")
        .write("dist/rt/core.js", "built")
        .make_directory("dist/empty/within")
        .make_link("dist/latest", "bin")
        .make_link("dist/dangling", "../no such place");
    let output = host.output("", "dir::dist").unwrap();
    (host, output)
}

#[test]
fn a_tree_is_restored_exactly() {
    let (host, output) = built();
    let before = host.walk("dist");
    output.assert_round_trip();
    assert_eq!(host.walk("dist"), before);
}

#[test]
fn any_is_whichever_the_command_made() {
    let (host, _) = built();
    for place in ["dist", "dist/index.html", "dist/latest"] {
        let before = host.walk("dist");
        host.output::<Dir>("", &format!("any::{place}")).unwrap().assert_round_trip();
        assert_eq!(host.walk("dist"), before);
    }
}

#[test]
fn directories_keep_their_modes() {
    let (host, output) = built();
    host.chmod("dist", 0o550).chmod("dist/rt", 0o700).chmod("dist/bin", 0o555);
    let (snapshot, before) = (output.snapshot(), host.walk(""));
    output.assert_round_trip();
    assert_eq!(host.walk(""), before);

    for directory in ["dist", "dist/rt", "dist/bin"] {
        host.chmod(directory, 0o777);
        assert_eq!(output.matches(&snapshot), Ok(false));
        output.restore(&snapshot).unwrap();
        assert_eq!(host.walk(""), before);
    }
}

#[test]
fn an_empty_directory_is_an_output() {
    let (host, output) = built();
    host.remove("dist").make_directory("dist");
    output.assert_round_trip();
}

#[test]
fn equal_files_share_a_blob() {
    assert_eq!(built().1.snapshot().blobs.len(), 4);
}

#[test]
fn identity_covers_everything_but_the_umask() {
    let identity_after = |change: fn(&Host) -> &Host| {
        let (host, output) = built();
        change(&host);
        output.snapshot().identity
    };
    let plain = identity_after(|host| host);
    assert_eq!(plain, identity_after(|host| host.chmod("dist/index.html", 0o664)));
    assert_eq!(plain, identity_after(|host| host.chmod("dist", 0o775).chmod("dist/rt", 0o700)));
    assert_ne!(plain, identity_after(|host| host.chmod("dist/index.html", 0o755)));
    assert_ne!(plain, identity_after(|host| host.write("dist/index.html", "<body>")));
    assert_ne!(plain, identity_after(|host| host.make_link("dist/latest", "rt")));
    assert_ne!(plain, identity_after(|host| host.remove("dist/empty/within")));
}

#[test]
fn restoring_touches_only_what_differs() {
    let (host, output) = built();
    let snapshot = output.snapshot();
    host.remove("dist/bin.txt")
        .write("dist/index.html", "edited")
        .chmod("dist/bin/serve", 0o644)
        .write("dist/junk/deep/down", "")
        .make_special("dist/socket");
    assert_ne!(output.matches(&snapshot), Ok(true));

    output.restore(&snapshot).unwrap();
    assert_eq!(
        host.take_touched(),
        ["dist/junk", "dist/socket", "dist/bin.txt", "dist/bin/serve", "dist/index.html"]
    );
    assert_eq!(output.matches(&snapshot), Ok(true));

    output.restore(&snapshot).unwrap();
    assert!(host.take_touched().is_empty());
}

#[test]
fn an_entry_of_the_wrong_type_is_replaced() {
    let damages: [fn(&Host) -> &Host; 6] = [
        |host| host.make_link("dist", "src"),
        |host| host.write("dist", "a file"),
        |host| host.make_link("dist/rt", "../src/rt"),
        |host| host.write("dist/empty", "a file"),
        |host| host.write("dist/index.html/inside", ""),
        |host| host.write("dist/latest/inside", ""),
    ];
    for damage in damages {
        let (host, output) = built();
        let snapshot = output.snapshot();
        let before = host.write("src/rt/core.js", "source").walk("");
        damage(&host);
        assert_eq!(output.matches(&snapshot), Ok(false));
        output.restore(&snapshot).unwrap();
        assert_eq!(host.walk(""), before);
    }
}

#[test]
fn a_hostile_manifest_touches_nothing() {
    let (host, output) = built();
    for (entries, message) in [
        ("../x|dir 755|", "`../x`, which is not inside it"),
        ("..|dir 755|", "`..`, which is not inside it"),
        ("a|dir 755|a/..|dir 755|", "`a/..`, which is not inside it"),
        ("/etc|dir 755|", "`/etc`, which is not inside it"),
        ("|dir 755|", "``, which is not inside it"),
        ("a|link ../src|a/x|dir 755|", "`a/x`, which is not inside it"),
        ("a|dir 755|a|link ../src|a/x|dir 755|", "`a` twice"),
        ("a|file 644 ../x|", "damaged"),
        ("a|link ../s", "damaged"),
        ("a|dir 1777|", "damaged"),
        ("a|", "damaged"),
    ] {
        let manifest = format!("dir 1|755|fine|dir 755|{entries}").replace('|', "\0").into();
        let error = output.restore(&Snapshot { manifest, ..Snapshot::default() }).unwrap_err();
        assert!(error.message.contains(message), "{entries}: {error}");
    }
    let newer = Snapshot { manifest: "dir 2\0".into(), ..Snapshot::default() };
    assert!(output.restore(&newer).is_err());
    assert!(host.take_touched().is_empty());
}

#[test]
fn a_socket_inside_is_named() {
    let (host, output) = built();
    host.make_special("dist/bin/server.sock");
    assert_eq!(
        output.capture().unwrap_err().message,
        "`dist/bin/server.sock` is a socket, pipe or device, which cannot be cached"
    );
}

#[test]
fn a_file_is_an_error_that_says_how_to_declare_it() {
    let (host, output) = built();
    host.write("dist", "");
    let error = output.capture().unwrap_err();
    assert_eq!(error.message, "the output `dist` is a file, not a directory");
    assert_eq!(error.hints, ["declare it as `dist`, without `dir::`"]);
}
