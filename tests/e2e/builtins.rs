//! The compiled plugins that are committed with the source.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::support::{Outcome, Workspace, paths_below, repository};

#[test]
fn they_were_compiled_from_the_present_sources() {
    let output =
        std::process::Command::new(repository("plugins/build")).arg("--check").output().unwrap();
    Outcome::new(output, None).assert_success();
}

#[test]
fn each_is_shipped_with_its_true_description() {
    let ws = Workspace::empty_dir();
    let components = paths_below(&repository("host/builtin"))
        .into_iter()
        .filter(|path| path.extension().unwrap() == "wasm");
    let mut names = Vec::new();
    for component in components {
        let described = ws.tenon_with(&["plugin", "describe", component.to_str().unwrap()]);
        let shipped = fs::read_to_string(component.with_extension("json")).unwrap_or_default();
        assert_eq!(described.assert_success().stdout, shipped, "run plugins/build");
        names.push(described.json()["name"].clone());
    }
    assert!(names.contains(&"yaml".into()));
}

#[test]
fn a_directory_comes_back_with_the_modes_of_its_directories() {
    let ws =
        Workspace::with("- {name: a, command: sh -e make, inputs: [make], outputs: ['dir::dist']}");
    ws.write("make", "mkdir -p dist/keys dist/vendor; touch dist/vendor/x; chmod 700 dist/keys; chmod 555 dist/vendor; chmod 750 dist");
    ws.build("//:a").assert_ran(["//:a"]);
    for damage in ["chmod 777 dist/keys", "chmod 700 dist", "chmod -R u+w dist; rm -r dist"] {
        ws.sh(damage);
        ws.build("//:a").assert_ran([]);
        let mode = |path| ws.path(path).metadata().unwrap().permissions().mode() & 0o777;
        assert_eq!(["dist", "dist/keys", "dist/vendor"].map(mode), [0o750, 0o700, 0o555]);
    }
    ws.chmod("dist/vendor", 0o755);
}
