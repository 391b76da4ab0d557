//! The seven BUILD formats, and files as people really save them.

use crate::support::{Workspace, paths_below, repository};

/// One package in each format that can describe a whole one.
const SAME_PACKAGE: [(&str, &str); 5] = [
    (
        "BUILD.yaml",
        r#"
        targets:
          - name: sort
            command: sort words > sorted
            inputs: [words]
            outputs: [sorted]
            fingerprint: {v: 1.10}
          - name: count
            command: wc $FLAG < sorted > count
            dependencies: [":sort"]
            outputs: [count]
            environment_variables: {FLAG: -l}
            timeout: 1m
        aliases:
          - {name: default, actual: ":count"}
        "#,
    ),
    (
        "BUILD.json",
        r#"
        {"targets": [
          {"name": "sort", "command": "sort words > sorted", "inputs": ["words"],
           "outputs": ["sorted"], "fingerprint": {"v": 1.10}},
          {"name": "count", "command": "wc $FLAG < sorted > count", "dependencies": [":sort"],
           "outputs": ["count"], "environment_variables": {"FLAG": "-l"}, "timeout": "1m"}
        ], "aliases": [{"name": "default", "actual": ":count"}]}
        "#,
    ),
    (
        "BUILD.toml",
        r#"
        aliases = [{name = "default", actual = ":count"}]

        [[targets]]
        name = "sort"
        command = "sort words > sorted"
        inputs = ["words"]
        outputs = ["sorted"]
        fingerprint.v = 1.10

        [[targets]]
        name = "count"
        command = "wc $FLAG < sorted > count"
        dependencies = [":sort"]
        outputs = ["count"]
        environment_variables.FLAG = "-l"
        timeout = "1m"
        "#,
    ),
    (
        "BUILD.star",
        r#"
        sort = target("sort", "sort words > sorted", inputs = glob(["words"]), outputs = ["sorted"],
                      fingerprint = {"v": "1.10"})
        count = target("count", "wc $FLAG < sorted > count", [sort], outputs = ["count"],
                       environment_variables = {"FLAG": "-l"}, timeout = time.minute)
        alias("default", count)
        "#,
    ),
    (
        "BUILD.pkl",
        r#"
        amends "@grog/package.pkl"
        targets {
          new {
            name = "sort"
            command = "sort words > sorted"
            inputs { "words" }
            outputs { "sorted" }
            fingerprint { ["v"] = "1.10" }
          }
          new {
            name = "count"
            command = "wc $FLAG < sorted > count"
            dependencies { ":sort" }
            outputs { name }
            environment_variables { ["FLAG"] = "-l" }
            timeout = 1.min
          }
        }
        aliases { new { name = "default"; actual = ":count" } }
        "#,
    ),
];

#[test]
fn five_formats_give_the_same_graph_and_the_same_keys() {
    let ws = Workspace::new();
    ws.write("words", "pear\nfig\n");
    for (index, (file, text)) in SAME_PACKAGE.into_iter().enumerate() {
        ws.write(file, text);
        ws.tenon("list //...").assert_prints(["//:count", "//:default", "//:sort"]);
        let status = if index == 0 { "built" } else { "cached" };
        ws.build("//:default").assert_success().assert_status(status, ["//:sort", "//:count"]);
        ws.remove(file);
    }
}

#[test]
fn all_seven_formats_build_together() {
    let ws = Workspace::new();
    ws.targets("a", "- {name: a, command: echo yaml > out, outputs: [out]}");
    ws.write(
        "b/BUILD.json",
        r#"{"targets": [{"name": "b", "command": "echo $(cat ../a/out) json > out",
            "dependencies": ["//a"], "outputs": ["out"]}]}"#,
    );
    ws.write(
        "c/BUILD.toml",
        r#"
        [[targets]]
        name = "c"
        command = "echo $(cat ../b/out) toml > out"
        dependencies = ["//b"]
        outputs = ["out"]
        "#,
    );
    ws.write(
        "d/BUILD.star",
        "target('d', 'echo $(cat ../c/out) starlark > out', ['//c'], outputs = ['out'])",
    );
    ws.write(
        "e/BUILD.pkl",
        r#"
        amends "@tenon/package.pkl"
        targets {
          new { name = "e"; command = "echo $(cat ../d/out) pkl > out"; dependencies { "//d" }; outputs { "out" } }
        }
        "#,
    );
    ws.write("f/Makefile", "# @tenon\n# dependencies: [//e]\n# outputs: [out]\nf:\n\techo $$(cat ../e/out) make > out\n");
    ws.write(
        "show.tenon.sh",
        "#!/bin/sh\n# @tenon\n# name: show\n# dependencies: [//f]\necho $(cat f/out) script\n",
    );

    ws.tenon("run //:show").assert_prints(["yaml json toml starlark pkl make script"]);
}

#[test]
fn a_syntax_error_is_reported_with_its_file_and_line() {
    for (file, text) in [
        ("BUILD.yaml", "targets:\n  - name: a\n    inputs: [*.c]\n"),
        ("BUILD.json", "{\"targets\": [\n  {\"name\": \"a\",\n   inputs: []}]}\n"),
        ("BUILD.toml", "[[targets]]\nname = 'a'\ninputs = *.c\n"),
        ("Makefile", "# @tenon\n# name: a\n# inputs: [*.c]\na:\n"),
        ("a.tenon.sh", "# @tenon\n# name: a\n# inputs: [*.c]\ntrue\n"),
        ("BUILD.star", "target(\n  name = 'a',\n  inputs = *.c,\n)\n"),
        (
            "BUILD.pkl",
            "amends \"@tenon/package.pkl\"\ntargets { new { name = \"a\"\n  inputs { *.c } } }\n",
        ),
    ] {
        let ws = Workspace::new();
        ws.write(&format!("app/{file}"), text);
        ws.tenon("check").assert_refused(&format!("app/{file}:3"));
    }
}

#[test]
fn a_misspelt_field_is_reported_with_its_line_and_what_to_write() {
    for (file, text) in [
        ("BUILD.yaml", "targets:\n  - name: a\n    input: [x]\n"),
        ("BUILD.json", "{\"targets\": [\n  {\"name\": \"a\",\n   \"input\": [\"x\"]}]}\n"),
        ("BUILD.toml", "[[targets]]\nname = 'a'\ninput = ['x']\n"),
        ("Makefile", "# @tenon\n# name: a\n# input: [x]\na:\n"),
        ("a.tenon.sh", "# @tenon\n# name: a\n# input: [x]\ntrue\n"),
        ("BUILD.star", "target(\n  name = 'a',\n  input = ['x'],\n)\n"),
        (
            "BUILD.pkl",
            "amends \"@tenon/package.pkl\"\ntargets { new { name = \"a\"\n  input { \"x\" } } }\n",
        ),
    ] {
        let ws = Workspace::new();
        ws.write(&format!("app/{file}"), text);
        ws.tenon("check").assert_refused(&format!("app/{file}:3")).assert_says("`inputs`");
    }
}

#[test]
fn a_tab_and_a_repeated_key_are_reported_with_their_line() {
    let ws = Workspace::with("  - name: a\n\tcommand: 'true'\n");
    ws.tenon("check").assert_refused("BUILD.yaml:3").assert_says("indent with spaces");

    ws.targets("", "  - name: a\n    command: one\n    command: two\n");
    ws.tenon("check").assert_refused("BUILD.yaml:4").assert_says("`command`");
}

#[test]
fn a_no_break_space_is_named() {
    for (file, text) in [
        ("BUILD.yaml", "targets:\u{a0}[]\nx-a: b\n"),
        ("BUILD.toml", "targets =\u{a0}[]\n"),
        ("BUILD.star", "x =\u{a0}1\n"),
        ("BUILD.pkl", "local x =\u{a0}1\n"),
    ] {
        let ws = Workspace::new();
        ws.write(file, text);
        ws.tenon("check").assert_refused(&format!("{file}:1")).assert_says("no-break space");
    }
}

#[test]
fn a_mistake_in_a_loaded_module_shows_how_it_was_reached() {
    let ws = Workspace::new();
    ws.write("rules.star", "def library(name):\n    fail('no sources in', name)\n");
    ws.write("app/BUILD.star", "load('//rules.star', 'library')\n\nlibrary('core')\n");
    ws.tenon("check").assert_refused("rules.star:2").assert_says("called at app/BUILD.star:3");
}

#[test]
fn a_yaml_workspace_compiles_neither_starlark_nor_pkl() {
    let mut ws = Workspace::with("- {name: a, command: 'true'}");
    let compiled = ws.path("../compiled");
    ws.set_env("TENON_PLUGIN_CACHE", compiled.to_str().unwrap());
    ws.build("//...").assert_success();

    // Compiled code is named after the digest of its component.
    let is_compiled = |plugin: &str| {
        let component = std::fs::read(repository(&format!("host/builtin/{plugin}.wasm"))).unwrap();
        let digest = blake3::hash(&component).to_string();
        paths_below(&compiled).iter().any(|path| path.to_string_lossy().contains(&digest))
    };
    assert_eq!(["yaml", "starlark", "pkl"].map(is_compiled), [true, false, false]);
}

#[test]
fn a_merged_key_can_be_overridden() {
    let ws = Workspace::new();
    ws.write(
        "BUILD.yaml",
        r#"
        x-shared: &shared
          command: echo $WORD > $TENON_PACKAGE$WORD
          environment_variables: {WORD: shared}
        targets:
          - {name: a, <<: *shared}
          - {name: b, environment_variables: {WORD: own}, <<: *shared}
        "#,
    );
    ws.build("//...").assert_ran(["//:a", "//:b"]);
    assert_eq!([ws.read("shared"), ws.read("own")], ["shared\n", "own\n"]);
}

#[test]
fn encoding_and_line_endings_do_not_change_targets() {
    let ws = Workspace::new();
    ws.write("words", "pear\nfig\n");
    for (file, text) in SAME_PACKAGE {
        ws.write(file, text);
        ws.build("//:count").assert_success();

        let windows = format!("\u{feff}{}", ws.read(file).replace('\n', "\r\n"));
        let utf16 = |bytes: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(bytes).collect();
        for saved in
            [windows.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
        {
            ws.write_bytes(file, &saved);
            ws.build("//:count").assert_ran([]);
        }
        ws.remove(file);
    }
}

#[test]
fn no_carriage_return_reaches_a_command() {
    let ws = Workspace::with(
        "- name: a\r\n  command: |\r\n    echo one > out\r\n    echo two >> out\r\n",
    );
    ws.build("//:a").assert_success();
    assert_eq!(ws.read("out"), "one\ntwo\n");
}

#[test]
fn a_file_with_nothing_in_it_declares_nothing() {
    let ws = Workspace::with("- {name: a, command: 'true'}");
    for (file, _) in SAME_PACKAGE {
        let comment = if file.ends_with("json") || file.ends_with("pkl") { "//" } else { "#" };
        ws.write(&format!("empty/{file}"), "");
        ws.write(&format!("remark/{file}"), &format!("{comment} Soon.\n"));
    }
    ws.tenon("list //...").assert_prints(["//:a"]);
}

#[test]
fn scalars_keep_their_spelling() {
    let ws = Workspace::with(
        r#"
        - {name: 2024, command: true, fingerprint: {v: 1.10}}
        - {name: show, command: echo $A $B $C > out, environment_variables: {A: 1.10, B: True, C: 010}}
        "#,
    );
    ws.build("//...").assert_ran(["//:2024", "//:show"]);
    assert_eq!(ws.read("out"), "1.10 True 010\n");

    ws.replace("BUILD.yaml", "v: 1.10", "v: 1.1");
    ws.build("//:2024").assert_ran(["//:2024"]);
}

#[test]
fn a_package_is_parsed_again_when_what_it_read_changes() {
    let ws = Workspace::new();
    ws.write("name.star", "prefix = 'a_'");
    ws.write(
        "s/BUILD.star",
        "load('//name.star', 'prefix')\n[target(prefix + it) for it in glob(['*.c'])]",
    );
    ws.write("s/x.c", "");
    ws.write("name.pkl", "word = \"a\"");
    ws.write("p/BUILD.pkl", "targets { new { name = import(\".../name.pkl\").word } }");
    ws.tenon("list //...").assert_prints(["//p:a", "//s:a_x.c"]);

    ws.replace("name.star", "a_", "b_");
    ws.replace("name.pkl", "\"a\"", "\"b\"");
    ws.tenon("list //...").assert_prints(["//p:b", "//s:b_x.c"]);

    ws.write("s/y.c", "");
    ws.tenon("list //...").assert_prints(["//p:b", "//s:b_x.c", "//s:b_y.c"]);
}

#[test]
fn options_and_variables_reach_starlark_and_pkl() {
    let mut ws = Workspace::new();
    ws.write("tenon.toml", "[environment_variables]\nREGION = 'eu'\n");
    ws.write("s/BUILD.star", "target(REGION + '_' + option('mode', 'debug'))");
    ws.write(
        "p/BUILD.pkl",
        r#"targets { new { name = read("env:REGION") + "_" + read("env:WHO") } }"#,
    );
    ws.set_env("WHO", "me");
    ws.tenon("list //...").assert_prints(["//p:eu_me", "//s:eu_debug"]);

    ws.set_env("WHO", "you");
    ws.tenon("list //... -Dmode=release").assert_prints(["//p:eu_you", "//s:eu_release"]);
}

#[test]
fn an_edit_to_a_makefile_reruns_its_targets() {
    let ws = Workspace::new();
    ws.write("Makefile", "# @grog\n.PHONY: greet\ngreet:\n\techo hello > out\n");
    ws.build("//:greet").assert_ran(["//:greet"]);
    ws.build("//:greet").assert_ran([]);

    ws.replace("Makefile", "hello", "goodbye");
    ws.build("//:greet").assert_ran(["//:greet"]);
    assert_eq!(ws.read("out"), "goodbye\n");
}

/// The unit tests cover the limits too, but only this one runs on the component's own stack.
#[test]
fn a_runaway_file_is_refused_before_it_exhausts_the_plugin() {
    for (file, text) in [
        ("BUILD.yaml", "- ".repeat(10_000)),
        ("BUILD.json", "[".repeat(10_000)),
        ("BUILD.toml", format!("a = {}", "[".repeat(10_000))),
        (
            "BUILD.star",
            format!("{}1{}{} + nope", "(".repeat(99), " + 1".repeat(99), ")".repeat(99)),
        ),
        ("BUILD.star", "def f(): f()\nf()".into()),
        ("BUILD.pkl", format!("targets = {}", "new { a = ".repeat(10_000))),
        ("BUILD.pkl", "function f(n) = List(n).map((it) -> f(it)); targets = f(1)".into()),
    ] {
        let ws = Workspace::new();
        ws.write(file, &text);
        ws.tenon("check").assert_refused(&format!("{file}:1"));
    }
}

#[test]
fn a_makefiles_virtual_target_runs_every_time() {
    let ws = Workspace::new();
    ws.write("Makefile", "# @tenon\n# virtual: true\nclean:\n\trm -f *.o\n");
    for _ in 0..2 {
        ws.build("clean").assert_ran(["//:clean"]);
    }
}

#[test]
fn starlark_takes_tabs_and_a_scripts_body_may_hold_any_bytes() {
    let ws = Workspace::new();
    ws.write("BUILD.star", "def f():\n\ttarget(name =\t'a')\nf()\n");
    ws.write_bytes("b.grog.sh", b"#!/bin/sh\nexit\n\xFF\x00caf\xE9\n");
    ws.tenon("list").assert_prints(["//:a", "//:b.grog.sh"]);
}

#[test]
fn invalid_utf8_is_refused_in_text_that_only_looks_like_a_comment() {
    let files: [(&str, &[u8]); 2] = [
        ("Makefile", b"# @tenon\n# inputs: [caf\xE9.txt]\na:\n"),
        ("BUILD.yaml", b"targets: [{name: a, command: 'echo\n  # caf\xE9'}]\n"),
    ];
    for (file, bytes) in files {
        let ws = Workspace::new();
        ws.write_bytes(file, bytes);
        ws.tenon("check").assert_refused(&format!("{file}:2")).assert_says("as UTF-8");
    }
}

#[test]
fn an_edited_make_rule_gives_its_new_output_even_if_outputs_are_not_cleared() {
    for rule in ["out: in", "all: out\nout: in"] {
        let ws = Workspace::grog();
        ws.write("in", "");
        ws.write(
            "Makefile",
            &format!("# @grog\n# inputs: [in]\n# outputs: [out]\n{rule}\n\techo old > out\n"),
        );
        ws.build("").assert_success();
        ws.replace("Makefile", "old", "new");
        ws.build("").assert_success().assert_warnings(0);
        assert_eq!(ws.read("out"), "new\n");
    }
}

#[test]
fn a_make_test_runs_its_recipe_even_if_a_directory_has_its_name() {
    let ws = Workspace::new();
    ws.write("test/case", "");
    ws.write("Makefile", "# @tenon\n# inputs: [test]\ntest:\n\ttest -s test/case\n");
    ws.tenon("test").assert_code(1);
    ws.write("test/case", "mended");
    ws.tenon("test").assert_success();
}
#[test]
fn an_old_output_that_make_left_untouched_is_not_stored() {
    let ws = Workspace::grog();
    ws.targets("", "- { name: a, command: make out, inputs: [Makefile], outputs: [out] }");
    ws.write(".gitignore", "out");
    ws.write("Makefile", "out:\n\techo old > out\n");
    ws.build("").assert_ran(["//:a"]);
    ws.replace("Makefile", "old", "new");
    ws.build("").assert_ran(["//:a"]);
    ws.build("").assert_ran([]);
    ws.remove("out");
    assert!(ws.tenon("explain").stdout.contains("would run"));
    ws.build("").assert_ran(["//:a"]);
    ws.remove("out");
    ws.build("").assert_ran([]);
    assert_eq!(ws.read("out"), "new\n");
}
