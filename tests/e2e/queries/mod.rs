//! End-to-end tests: queries.

mod buck_names;
mod changes;
mod deps_and_owners;
mod graphs;
mod hashes;
mod html;
mod jujutsu;
mod language;
mod output_formats;
mod scale;
mod targets;

use crate::support::{Outcome, Workspace};

/// Four packages, with a diamond that passes through an alias:
///
/// ```text
/// app:app_test -> app:app -> lib:left ---------------> base:base <- base:base_test
///                        \-> lib:right -> lib:core -/
/// lib:right_test -> lib:right            (an alias)       docs:site
/// ```
fn diamond() -> Workspace {
    let ws = Workspace::new();
    ws.write(
        "tenon.toml",
        r#"
        [alias]
        web = "//app:app"
        sides = ["//lib:right", "//lib:left"]
        "#,
    );
    ws.targets("base", r#"
        - { name: base, type: library, inputs: ["*.c", "!skip.c"], outputs: [base.o], command: cat base.c > base.o }
        - { name: base_test, dependencies: [":base"], command: test -f base.o }
        "#);
    ws.write(
        "lib/BUILD.yaml",
        r#"
        targets:
          - name: left
            type: library
            dependencies: ["//base"]
            inputs: [left.c]
            outputs: [left.o, "dir::headers"]
            command: cp left.c left.o; mkdir headers
            tags: [fast]
          - name: right
            dependencies: [":core"]
            inputs: [right.c, //shared/version]
            environment_variables: { MODE: debug }
            command: "true"
          - { name: right_test, dependencies: [":right"], command: "true", tags: [slow] }
        aliases:
          - { name: core, actual: "//base:base" }
        "#,
    );
    ws.targets(
        "app",
        r#"
        - name: app
          deps: { libraries: ["//lib:left", "//lib:right"], sources: [main.c] }
          bin_output: app
          command: cp main.c app
          doc: The program
        - { name: app_test, dependencies: [":app"], command: test -x app }
        "#,
    );
    ws.targets("docs", "- { name: site, inputs: [pages], command: 'true' }");
    ws.sh("mkdir shared docs/pages; for f in base/base.c base/util.c base/skip.c lib/left.c lib/right.c \
           app/main.c shared/version docs/pages/a.md README; do echo $f > $f; done");
    ws
}

fn query(ws: &Workspace, expression: &str) -> Outcome {
    ws.tenon_with(&["query", expression])
}

/// It succeeded, and printed these words, each on a line.
#[track_caller]
fn assert_lists(outcome: &Outcome, words: &str) {
    let expected: Vec<_> = words.split_whitespace().collect();
    assert_eq!(outcome.assert_success().lines(), expected, "{outcome}");
}
