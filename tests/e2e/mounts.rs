//! Outputs that are, or hold, a mount point.

use crate::support::Workspace;

/// Runs a script while `../volume` is mounted at `place`, and returns all that it prints.
fn while_mounted(ws: &Workspace, place: &str, script: &str) -> String {
    ws.write("../script", &format!("exec 2>&1; mount --bind ../volume '{place}'\n{script}"));
    ws.sh(&format!("mkdir -p '{place}'; unshare --map-root-user --mount sh -e ../script"))
}

fn workspace() -> Workspace {
    let ws = Workspace::with(
        "- { name: a, inputs: [in], outputs: ['dir::my dist'], command: 'mkdir -p my\\ dist; cp in my\\ dist' }",
    );
    ws.write(".gitignore", "my dist");
    ws.write("in", "A");
    ws.write("../volume/old", "data");
    ws
}

#[test]
#[ignore = "needs a mount namespace"]
fn a_mount_point_is_emptied_in_place_and_keeps_its_mode() {
    for flags in ["", "--sandbox"] {
        let (ws, other) = (workspace(), "rm my*/in; touch my*/junk");
        ws.sh("mkdir ../volume/lost+found; chmod 770 ../volume");
        let script =
            format!("$TENON build {flags}; {other}; $TENON build {flags}; $TENON explain {flags}");
        let printed = while_mounted(&ws, "my dist", &script.replace("my*", "'my dist'"));
        assert!(printed.contains("1 cached") && printed.contains("is up to date"), "{printed}");
        assert_eq!(
            (ws.sh("ls ../volume"), ws.mode("../volume")),
            ("in\nlost+found\n".into(), 0o770)
        );

        ws.remove("my dist");
        ws.build(flags).assert_ran([]);
        assert_eq!((ws.sh("ls my*"), ws.mode("my dist")), ("in\n".into(), 0o755));
    }
}

#[test]
#[ignore = "needs a mount namespace"]
fn a_mount_inside_an_output_is_neither_cleared_nor_stored() {
    let ws = workspace();
    ws.build("").assert_ran(["//:a"]);
    let script = "$TENON build; printf B > in; $TENON build; $TENON explain";
    let printed = while_mounted(&ws, "my dist/deep/data", script);
    assert!(printed.contains("holds the mount point `my dist/deep/data`"), "{printed}");
    assert!(printed.contains("is up to date"), "{printed}");
    assert_eq!([ws.read("../volume/old"), ws.read("my dist/in")], ["data", "B"]);
    assert_eq!(ws.sh("grep -rlx data $TENON_ROOT/v1/blobs || true"), "");
}
#[test]
#[ignore = "needs a mount namespace"]
fn a_mounted_file_is_written_in_place() {
    for flags in ["", "--sandbox"] {
        let ws = Workspace::with("- { name: a, outputs: [out], command: printf made > out }");
        ws.write(".gitignore", "out");
        ws.sh(&format!("touch out ../volume; unshare -rm sh -c 'mount --bind ../volume out; $TENON build {flags}'"));
        assert_eq!(ws.read("../volume"), "made");
    }
}
