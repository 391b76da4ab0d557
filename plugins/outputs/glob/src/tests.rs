//! `glob::` and `present::`, run against the in-memory host.

use tenon_sdk::Snapshot;
use tenon_sdk::testing::Host;

use super::Glob;

#[test]
fn only_the_matching_files_are_cleared_and_restored() {
    let host = Host::new();
    host.write("app/a.c", "source").write("app/a.o", "object").write("app/sub/b.o", "object");
    let output = host.output::<Glob>("app", "glob::**/*.o").unwrap();
    output.assert_round_trip();
    output.clear().unwrap();
    assert_eq!((host.read("app/a.o"), host.read("app/a.c")), (None, Some("source".into())));
}

#[test]
fn a_restore_removes_other_matches_and_touches_nothing_equal() {
    let host = Host::new();
    host.write("dist/same", "1").write("dist/deep/file", "2").make_link("dist/link", "same");
    host.make_directory("dist/empty");
    let output = host.output::<Glob>("", "glob::dist/**").unwrap();
    let snapshot = output.snapshot();

    host.write("dist/deep", "now a file").write("dist/old/extra", "3").remove("dist/empty");
    output.restore(&snapshot).unwrap();
    assert_eq!(output.matches(&snapshot), Ok(true));
    assert_eq!(host.inspect("dist/old"), None);
    assert!(!host.take_touched().contains(&"dist/same".into()));
}

#[test]
fn present_minds_only_what_has_gone() {
    let host = Host::new();
    let output = host.write("dist/a", "1").output::<Glob>("", "present::dist/**").unwrap();
    let snapshot = output.snapshot();
    assert_eq!(snapshot.blobs, [""; 0]);

    host.write("dist/a", "2").write("dist/b", "3");
    assert_eq!(output.matches(&snapshot), Ok(true));
    host.remove("dist/a");
    assert_eq!(output.matches(&snapshot), Ok(false));
}

#[test]
fn a_manifest_that_leaves_the_output_is_refused() {
    let output = Host::new().output::<Glob>("app", "glob::**").unwrap();
    for items in ["../x\0dir\0", "/x\0dir\0", "a\0link ..\0a/x\0dir\0", "a\0file 7777 0\0", "a\0"] {
        let manifest = format!("tenon-glob 1\n{items}").into();
        assert!(
            output.restore(&Snapshot { manifest, ..Snapshot::default() }).is_err(),
            "{items:?}"
        );
    }
}
