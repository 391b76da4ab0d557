//! Clearing, capturing and restoring outputs.

use std::os::unix::fs::MetadataExt;
use std::time::SystemTime;

use crate::support::{Workspace, paths_below};

const SITE: &str = "
    - name: site
      inputs: [src]
      outputs: [build/tool, build/data, build/link, 'dir::deep/dist']
      command: |
        mkdir -p build deep/dist/empty deep/dist/rt
        echo tool > build/tool; chmod 755 build/tool
        echo data > build/data; chmod 644 build/data
        ln -s data build/link
        cp src/*.txt deep/dist; echo made > deep/dist/rt/file
        ln -s rt deep/dist/to-directory; ln -s nowhere deep/dist/dangling
";

fn site() -> Workspace {
    let ws = Workspace::with(SITE);
    ws.write("src/a.txt", "a");
    ws.write("src/rt/file", "source");
    ws.build("").assert_ran(["//:site"]);
    ws
}

fn modified(ws: &Workspace, path: &str) -> SystemTime {
    ws.path(path).symlink_metadata().unwrap().modified().unwrap()
}

#[test]
fn any_damage_is_repaired_without_running() {
    let ws = site();
    let built = ws.tree("");
    for damage in [
        "rm -r build deep",
        "touch deep/dist/empty/junk",
        "cp -p deep/dist/rt/file ../was; echo fake > deep/dist/rt/file; touch -r ../was deep/dist/rt/file",
        "rm build/tool; echo more >> build/data; touch deep/dist/junk",
        "echo more >> deep/dist/a.txt; chmod -x build/tool",
        "rm -r build/data deep/dist; mkdir build/data; touch deep/dist",
        "rm -r deep/dist/rt; ln -s ../../src/rt deep/dist/rt",
        "rm -r deep/dist; ln -s ../src deep/dist",
        "rm -r build; ln -s src build",
    ] {
        // Only what is older than a clock tick is remembered, and could be wrongly believed.
        ws.sh(&format!("sleep 0.05; $TENON build; {damage}"));
        ws.build("").assert_ran([]);
        assert_eq!(ws.tree(""), built, "after {damage}");
    }
}

#[test]
fn only_what_differs_is_touched_and_it_gets_a_current_time() {
    let ws = site();
    ws.write("src/a.txt", "b");
    ws.build("").assert_ran(["//:site"]);
    ws.sh(
        "touch -t 200001010000 build/data deep/dist/rt/file deep/dist/a.txt; printf a > src/a.txt",
    );
    let long_ago = modified(&ws, "build/data");
    ws.build("").assert_ran([]);
    assert!(modified(&ws, "deep/dist/a.txt") >= modified(&ws, "src/a.txt"));
    assert_eq!([modified(&ws, "build/data"), modified(&ws, "deep/dist/rt/file")], [long_ago; 2]);
}

#[test]
fn a_no_op_touches_nothing() {
    let ws = site();
    let fingerprint = |path: std::path::PathBuf| {
        path.symlink_metadata().map(|it| (it.ino(), it.ctime(), it.ctime_nsec())).unwrap()
    };
    let fingerprints = || paths_below(&ws.root).into_iter().map(fingerprint).collect::<Vec<_>>();
    let before = fingerprints();
    ws.build("").assert_ran([]);
    assert_eq!(fingerprints(), before);
}

#[test]
fn no_file_is_shared_with_the_store_or_overwritten_in_place() {
    let ws = site();
    let built = ws.tree("");
    // First as captured, and then as restored.
    for _ in 0..2 {
        ws.sh("echo more | tee -a build/data >> deep/dist/a.txt; rm -r build deep");
        ws.build("").assert_ran([]);
        assert_eq!(ws.tree(""), built);
    }
    ws.sh("echo more >> build/data; ln build/data ../held");
    ws.build("").assert_ran([]);
    assert_eq!([ws.read("build/data"), ws.read("../held")], ["data\n", "data\nmore\n"]);
}

#[test]
fn the_output_of_a_deleted_source_is_removed() {
    let ws = site();
    ws.sh("mv src/a.txt src/b.txt");
    ws.build("").assert_ran(["//:site"]);
    assert!(!ws.exists("deep/dist/a.txt"));
    ws.remove("deep");
    ws.build("").assert_ran([]);
    assert!(ws.exists("deep/dist/b.txt") && !ws.exists("deep/dist/a.txt"));
}

#[test]
fn old_outputs_stay_only_where_that_was_asked_for() {
    let runs_seen = |root_file: &str, configuration: &str, field: &str| {
        let ws = Workspace::empty_dir();
        ws.write(root_file, configuration);
        ws.targets("", &format!("- {{ name: t, rebuild: always, outputs: [log], command: 'printf x >> log'{field} }}"));
        ws.sh("$TENON build; $TENON build");
        ws.read("log").len()
    };
    assert_eq!(runs_seen("tenon.toml", "", ""), 1);
    assert_eq!(runs_seen("tenon.toml", "", ", incremental: true"), 2);
    assert_eq!(runs_seen("tenon.toml", "clear_outputs = false", ""), 2);
    assert_eq!(runs_seen("grog.toml", "", ""), 2);
}

#[test]
fn a_missing_output_fails_the_target() {
    Workspace::with("- { name: t, outputs: [out], command: 'true' }")
        .build("")
        .assert_code(1)
        .assert_says("did not make the output `out`");
    Workspace::with("- { name: t, outputs: [out], command: mkdir out }")
        .build("")
        .assert_code(1)
        .assert_says("dir::");
    Workspace::with("- { name: t, outputs: [out] }")
        .build("")
        .assert_code(1)
        .assert_says("the output `out` does not exist");
}

#[test]
fn an_output_that_contains_a_protected_path_is_refused() {
    let ws = Workspace::new();
    ws.targets("p/inner", "- { name: t }");
    for output in [
        "dir::.",
        "dir::..",
        "dir::../..",
        "dir::/tmp/x",
        "dir::../.git",
        "BUILD.yaml",
        "../tenon.toml",
        "dir::inner",
        "inner/BUILD.yaml",
    ] {
        ws.targets("p", &format!("- {{ name: t, outputs: ['{output}'], command: touch ran }}"));
        let before = ws.tree("");
        ws.build("//p:t").assert_refused("p/BUILD.yaml:2");
        ws.tenon("check").assert_refused("p/BUILD.yaml:2");
        assert_eq!(ws.tree(""), before, "{output}");
    }
}

#[test]
fn nothing_is_cleared_through_a_link() {
    let ws = Workspace::with("- { name: t, outputs: [out/x], command: echo made > out/x }");
    ws.sh("mkdir ../elsewhere; echo mine > ../elsewhere/x; ln -s ../elsewhere out");
    ws.build("").assert_code(1).assert_says("beyond the symbolic link `out`");
    assert_eq!(ws.read("../elsewhere/x"), "mine\n");
}

#[test]
fn a_source_is_never_cleared_or_overwritten() {
    let ws = Workspace::with(
        "
        - { name: tidy, inputs: [list], outputs: [list], command: sort -o list list }
        - { name: tool, bin_output: tool.sh }
        - { name: use, dependencies: [':tool'], command: $(bin :tool) }
    ",
    );
    ws.write("tool.sh", "#!/bin/sh\n");
    for _ in 0..2 {
        ws.write("list", "b\na\n");
        ws.build("").assert_success().assert_silent_on("warning");
        assert_eq!(ws.read("list"), "a\nb\n");
    }
    ws.write("tool.sh", "#!/bin/sh\n# edited\n");
    ws.build(":use").assert_ran(["//:tool", "//:use"]);
    assert!(ws.read("tool.sh").contains("edited"));
}

#[test]
fn unordered_targets_cannot_have_overlapping_outputs() {
    let ws = Workspace::with("- { name: all, outputs: ['dir::p/dist'], command: mkdir p/dist }");
    ws.targets("p", "- { name: one, outputs: [./dist/x], command: touch dist/x }");
    ws.build("")
        .assert_refused("`p/dist/x` of //p:one overlaps `p/dist` of //:all")
        .assert_says("p/BUILD.yaml:2");
    ws.replace("p/BUILD.yaml", "name: one", "name: one, platforms: [plan9/mips]");
    ws.tenon("check").assert_success();
}

#[test]
fn ordered_targets_may_have_overlapping_outputs_with_a_warning() {
    let ws = Workspace::with("
        - { name: first, inputs: [in], outputs: [dist/x], command: 'mkdir -p dist; cp in dist/x' }
        - { name: second, dependencies: [':first'], outputs: ['dir::dist'], bin_output: dist/run, command: cp dist/x dist/run }
    ");
    for content in ["A", "B", "A"] {
        ws.write("in", content);
        ws.build("").assert_success().assert_says("overlaps");
        assert_eq!([ws.read("dist/x"), ws.read("dist/run")], [content; 2]);
    }
}

#[test]
fn an_unknown_kind_names_the_known_ones() {
    let outcome = Workspace::with("- { name: t, outputs: ['dri::x'] }").build("");
    outcome
        .assert_refused("unknown output kind `dri`")
        .assert_says("did you mean `dir`?")
        .assert_says("BUILD.yaml:2");
}

#[test]
fn restored_executables_can_be_run_at_once() {
    let pair = |n| {
        format!(
            "- {{ name: m{n}, inputs: [tool], bin_output: t{n}, command: cp tool t{n} }}\n\
         - {{ name: r{n}, dependencies: [':m{n}'], tags: [no-cache], command: ./t{n} }}\n"
        )
    };
    let ws = Workspace::with(&(0..200).map(pair).collect::<String>());
    ws.write("tool", "#!/bin/sh\n");
    ws.build("-j32").assert_success();
    ws.sh("rm t[0-9]*");
    assert_eq!(ws.build("-j32").assert_success().with_status("cached").len(), 200);
}

fn chain_for_minimal_loading() -> Workspace {
    let ws = Workspace::with("
        - { name: deep, inputs: [in], outputs: [deep.txt], command: cp in deep.txt }
        - { name: group, dependencies: [':deep'] }
        - { name: top, dependencies: [':group'], inputs: [own], bin_output: top, command: '{ cat own; echo echo $(cat deep.txt); } > top' }
        - { name: aside, inputs: [in], outputs: [aside], command: cp in aside }
    ");
    ws.sh("printf A > in; echo '#!/bin/sh' > own; $TENON build; rm deep.txt top aside");
    ws
}

#[test]
fn minimal_loading_restores_only_what_a_command_needs() {
    let ws = chain_for_minimal_loading();
    ws.build("--load-outputs=minimal").assert_ran([]);
    assert!(!ws.exists("deep.txt") && !ws.exists("top"));
    ws.tenon("run --load-outputs=minimal :top").assert_ran([]).assert_prints(["A"]);
    ws.sh("rm deep.txt; echo '# edited' >> own");
    ws.build("--load-outputs=minimal").assert_ran(["//:top"]);
    assert!(ws.exists("deep.txt") && !ws.exists("aside"));
}

#[test]
fn minimal_loading_restores_all_of_transitive_outputs() {
    let ws = chain_for_minimal_loading();
    ws.targets("p", "- { name: pack, dependencies: ['//:top'], outputs: [all], command: 'cat $(transitive_outputs) > all' }");
    ws.build("--load-outputs=minimal //p:pack").assert_ran(["//p:pack"]);
    assert_eq!(ws.read("p/all"), "#!/bin/sh\necho A\nA");
}

#[test]
fn minimal_loading_reruns_a_dependency_whose_blobs_are_gone() {
    let ws = chain_for_minimal_loading();
    ws.sh("rm -r $TENON_ROOT/v1/blobs; echo '# edited' >> own");
    ws.build("--load-outputs=minimal").assert_ran(["//:deep", "//:top"]);
}

#[test]
fn minimal_loading_never_hashes_a_stale_generated_input() {
    let ws = Workspace::with("
        - { name: gen, inputs: [in], outputs: [made.txt], command: cp in made.txt }
        - { name: use, dependencies: [':gen'], inputs: ['*.txt'], outputs: [out], command: cp made.txt out }
    ");
    ws.sh("printf A > in; $TENON build; printf B > in; $TENON build; printf A > in");
    ws.build("--load-outputs=minimal").assert_ran([]);
}

#[test]
fn a_directory_is_not_cleared_in_place_of_a_file() {
    let ws = Workspace::with("- { name: docs, virtual: false, command: ls docs }");
    ws.write("docs/page.md", "mine");
    ws.build("").assert_code(1).assert_says("is a directory, not a file");
    assert_eq!(ws.read("docs/page.md"), "mine");
}

#[test]
fn the_hosts_work_does_not_count_towards_an_output_plugins_timeout() {
    let ws = Workspace::with(
        "- { name: a, outputs: ['dir::big'], command: 'mkdir big; for n in $(seq 16); do truncate -s $((20000000 + n)) big/$n; done' }",
    );
    ws.write("tenon.toml", "[plugins.dir]\ntimeout = '50ms'");
    ws.build("").assert_ran(["//:a"]);
}
