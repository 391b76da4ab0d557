//! Which files an input means.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::support::Workspace;

/// Whether writing each of `files` makes a target with these fields, in the package `p`, run again.
fn reruns_after_edit<const N: usize>(fields: &str, files: [&str; N]) -> [bool; N] {
    let ws = Workspace::new();
    ws.targets("p", &format!("- {{ name: t, command: 'true', {fields} }}"));
    files.iter().for_each(|file| ws.write(file, "old"));
    ws.build("").assert_success();
    files.map(|file| {
        ws.write(file, "new");
        !ws.build("").assert_success().with_status("built").is_empty()
    })
}

#[test]
fn globs_match_by_segment() {
    assert_eq!(
        reruns_after_edit("inputs: ['**/*.js']", ["p/top.js", "p/a/.b/c.js", "p/x.ts"]),
        [true, true, false]
    );
    assert_eq!(
        reruns_after_edit("inputs: ['*.js', './src/**']", ["p/sub/x.js", "p/src/a/b"]),
        [false, true]
    );
    assert_eq!(
        reruns_after_edit("inputs: ['{a,b/c}/caf?.[ch]']", ["p/b/c/café.h", "p/b/café.h"]),
        [true, false]
    );
}

#[test]
fn a_directory_means_all_below_it() {
    assert_eq!(reruns_after_edit("inputs: [src]", ["p/src/a/.b", "p/srcs"]), [true, false]);
}

#[test]
fn inputs_reach_anywhere_in_the_workspace() {
    assert_eq!(
        reruns_after_edit("inputs: ['../a/*.h', '//b']", ["a/x.h", "b/y", "c"]),
        [true, true, false]
    );
    for input in ["../x", "/etc/passwd"] {
        Workspace::with(&format!("- {{ name: t, inputs: ['{input}'] }}"))
            .build("")
            .assert_refused("outside the workspace");
    }
}

#[test]
fn exclusions_take_files_and_directories_however_they_are_spelt() {
    assert_eq!(
        reruns_after_edit("inputs: ['**/*', '!**/*.svg', '!tmp']", ["p/x.svg", "p/tmp/y", "p/z"]),
        [false, false, true]
    );
    assert_eq!(
        reruns_after_edit(
            "inputs: [./a.c, src], exclude_inputs: [a.c, 'src/*']",
            ["p/a.c", "p/src/b", "p/src/c/d"]
        ),
        [false, false, true]
    );
}

#[test]
fn an_existing_path_is_not_read_as_a_glob() {
    assert_eq!(
        reruns_after_edit("inputs: ['app/[id]/p.ts']", ["p/app/[id]/p.ts", "p/app/i/p.ts"]),
        [true, false]
    );
    Workspace::with("- { name: t, inputs: ['a[b'] }")
        .build("")
        .assert_refused("malformed")
        .assert_says("BUILD.yaml:2");
}

#[test]
fn a_bracketed_name_is_literal_within_a_glob() {
    for name in ["[id]", "[...slug]", "[[...slug]]", "[user-id]", "v[1]"] {
        let files = ["x/p.ts", "p.js"].map(|file| format!("p/app/{name}/{file}"));
        for glob in [format!("app/{name}/**/*.ts"), format!("**/{name}/x/*")] {
            let fields = format!("inputs: ['{glob}']");
            assert_eq!(reruns_after_edit(&fields, [&files[0], &files[1]]), [true, false], "{glob}");
        }
    }
}

#[test]
fn ignore_files_do_not_hide_inputs() {
    let ws = Workspace::with("- { name: t, inputs: ['*.local'], command: 'true' }");
    ws.write(".gitignore", "*.local");
    for content in ["A", "B"] {
        ws.write("x.local", content);
        ws.build("").assert_ran(["//:t"]);
    }
}

#[test]
fn a_glob_skips_its_own_outputs_and_a_store_in_the_workspace() {
    let mut ws = Workspace::with(
        "- { name: t, inputs: ['**'], outputs: [out, 'dir::dist'], command: 'mkdir dist; touch out dist/x' }",
    );
    ws.store = ws.path("cache");
    ws.build("").assert_ran(["//:t"]).assert_silent_on("warning");
    ws.build("").assert_ran([]);
}

#[test]
fn adding_renaming_and_removing_a_file_all_count() {
    let ws = Workspace::with("- { name: t, inputs: ['src/*'], command: 'true' }");
    ws.write("src/keep", "");
    ws.build("").assert_ran(["//:t"]);
    for (change, reason) in [
        ("touch src/a", "input src/a was added"),
        ("mv src/a src/b", "input src/b was added, and 1 more"),
        ("rm src/keep", "input src/keep was removed"),
    ] {
        ws.sh(change);
        ws.build("").assert_ran(["//:t"]).assert_reason("//:t", reason);
    }
}

#[test]
fn links_are_followed_to_their_content() {
    let ws = Workspace::with("- { name: t, inputs: [link, 'src/**'], command: 'true' }");
    ws.sh(
        "mkdir src real; echo A > file; echo A > real/x; ln -s file link; ln -s ../real src/linked",
    );
    ws.build("").assert_ran(["//:t"]);
    for file in ["file", "real/x"] {
        ws.write(file, "B");
        ws.build("").assert_ran(["//:t"]);
    }
}

#[test]
fn special_files_under_a_glob_neither_hang_nor_hide_changes() {
    let ws =
        Workspace::with("- { name: t, inputs: ['src/**'], outputs: [out], command: date > out }");
    ws.sh("mkdir -p src/a src/b; cd src; mkfifo fifo; ln -s nowhere dangling; ln -s self self; ln -s .. up; ln -s ../b a/b; ln -s ../a b/a");
    let _socket = std::os::unix::net::UnixListener::bind(ws.path("src/socket")).unwrap();
    let latin1 = ws.path("src").join(OsStr::from_bytes(b"caf\xE9"));
    for content in ["A", "B"] {
        std::fs::write(&latin1, content).unwrap();
        ws.build("").assert_ran(["//:t"]);
        ws.build("").assert_ran([]);
    }
}

#[test]
fn no_path_is_read_as_a_pattern_or_as_shell() {
    let ws = Workspace::new();
    ws.targets(
        "(shop)/web app",
        r#"
        - name: make
          inputs: ["app/[id]/p.ts", "größe's $x.txt", "**/*.md"]
          outputs: ["out/[id]/größe's $x.js"]
          command: mkdir -p 'out/[id]'; cat app/*/p.ts g*.txt app/*/*.md > "out/[id]/größe's \$x.js"
        - name: use
          dependencies: [":make"]
          outputs: [copy]
          command: cp "$(output :make 0)" copy
    "#,
    );
    let inputs = ["app/[id]/p.ts", "größe's $x.txt", "app/[id]/$(x).md"]
        .map(|file| format!("(shop)/web app/{file}"));
    inputs.iter().for_each(|file| ws.write(file, "-"));
    for file in &inputs {
        ws.write(file, "+");
        ws.build("").assert_ran(["//(shop)/web app:make", "//(shop)/web app:use"]);
    }
    ws.remove("(shop)/web app/out");
    ws.tenon_with(&["build", "//(shop)/web app:use"]).assert_ran([]);
    assert_eq!(ws.read("(shop)/web app/out/[id]/größe's $x.js"), "+++");
    assert_eq!(ws.read("(shop)/web app/copy"), "+++");
}

#[test]
fn odd_names_survive_under_a_glob_and_in_a_directory() {
    let ws = Workspace::new();
    ws.targets("(shop)/web app", r#"
        - { name: make, inputs: ['src/**'], outputs: ["dir::out [1]/größe's $x"], command: 'mkdir -p "out [1]"; cp -R src "out [1]/größe''s \$x"' }
        - { name: use, dependencies: [':make'], outputs: ['dir::copy'], command: 'cp -R "$(output :make 0)" copy' }
    "#);
    let tree = |directory: &str| ws.tree(&format!("(shop)/web app/{directory}"));
    for name in ["app/[id]/p.ts", "größe's $x.txt", "-rf", "a\nb", "*", "{a,b}", "\\", "`x` ", "!x"]
    {
        ws.write(&format!("(shop)/web app/src/{name}"), name);
        ws.build("").assert_ran(["//(shop)/web app:make", "//(shop)/web app:use"]);
    }
    ws.sh("cd '(shop)/web app'; rm -r out* copy");
    ws.build("").assert_ran([]);
    assert_eq!([tree("out [1]/größe's $x"), tree("copy")], [tree("src"), tree("src")]);
}

#[test]
fn a_file_named_like_a_glob_does_not_disable_the_glob() {
    for glob in ["*.c", "?.c", "{a,b}.c"] {
        let stray = format!("p/{glob}");
        assert_eq!(
            reruns_after_edit(&format!("inputs: ['{glob}']"), ["p/a.c", &stray, "p/a.h"]),
            [true, true, false]
        );
    }
}

#[test]
fn a_directory_input_includes_its_empty_directories_and_links() {
    for (input, flags) in [("src", ""), ("src/**", ""), ("src", "--sandbox")] {
        let ws = Workspace::with(&format!(
            "- {{ name: a, inputs: ['{input}', '!src/tmp'], outputs: ['dir::dist'], command: 'cp -R src dist; rm -rf dist/tmp' }}"
        ));
        ws.sh("mkdir src; touch src/a src/b");
        let links = [
            "ln -sf a src/b",
            "ln -sf ./a src/b",
            "ln -s x src/link",
            "rm src/link; cp -R src/x src/link",
        ];
        // A sandbox holds what a link leads to.
        let links = links.into_iter().filter(|_| flags.is_empty());
        for change in
            ["true", "mkdir src/up", "mv src/up src/x", "mkdir src/x/y"].into_iter().chain(links)
        {
            ws.sh(change);
            ws.build(flags).assert_ran(["//:a"]);
            assert_eq!(ws.tree("dist"), ws.tree("src"), "{change}");
        }
        ws.sh("mkdir -p src/tmp/empty");
        ws.build(flags).assert_ran([]);
    }
}

#[test]
fn an_outputs_parent_directory_is_not_part_of_a_directory_input() {
    let ws = Workspace::with(
        "- { name: a, inputs: ['.', '!**/*.log'], outputs: [out/a], command: 'mkdir -p out; touch out/a logs/a.log' }",
    );
    ws.sh("mkdir logs");
    ws.build("").assert_ran(["//:a"]).assert_warnings(0);
    ws.sh("rm out/a logs/a.log");
    ws.build("").assert_ran([]);
}

#[test]
fn inputs_that_match_nothing_at_all_get_a_warning_in_every_build() {
    for (glob, hint) in
        [("scr/*.c", "package's directory"), (r"src\*.c", "backslash"), ("$SRC/*.c", "variables")]
    {
        let ws = Workspace::with(&format!("- {{ name: a, inputs: ['{glob}'], command: 'true' }}"));
        ws.write("src/a.c", "");
        for _ in 0..2 {
            ws.build("").assert_success().assert_warnings(1).assert_says(glob).assert_says(hint);
        }
        ws.replace("BUILD.yaml", "inputs: [", "inputs: [src, ");
        ws.build("").assert_success().assert_warnings(0);
    }
}

#[test]
fn an_unreadable_file_warns_under_a_glob_and_fails_if_named() {
    let ws = Workspace::with("- { name: a, inputs: ['**/*.ts'], command: 'true' }");
    ws.write(".gitignore", "data");
    ws.sh("mkdir data; touch a.ts key.ts; ln -s data/b.ts b.ts; chmod 0 data key.ts");
    let unprivileged =
        "$(test $(id -u) != 0 || echo setpriv --bounding-set=-dac_override,-dac_read_search)";
    let printed =
        ws.sh(&format!("{unprivileged} $TENON build 2>&1; {unprivileged} $TENON build 2>&1"));
    for part in ["may not read `data`", "may not read `key.ts`", "1 built", "1 cached"] {
        assert!(printed.contains(part), "{printed}");
    }
    ws.replace("BUILD.yaml", "**/*.ts", "data");
    assert!(
        ws.sh(&format!("! {unprivileged} $TENON build 2>&1; chmod 755 data"))
            .contains("cannot read `data`")
    );
}
