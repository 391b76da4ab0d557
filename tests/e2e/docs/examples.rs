//! The manual's BUILD files build, its commands run, and they print what it shows.

use std::fs;

use serde_json::Value;

use super::{assert_prints_as_shown, blocks, page, pages, run_script};
use crate::support::{Workspace, repository};

/// The code blocks in one language, leaving out the pages whose blocks only work together.
fn examples(language: &str) -> Vec<String> {
    let pages = pages()
        .into_iter()
        .filter(|(path, _)| !path.ends_with("recipes.md") && !path.ends_with("tutorial.md"));
    pages.flat_map(|(_, text)| blocks(&text, language)).collect()
}

/// The workspace that the commands in the manual are typed in.
fn quickstart() -> Workspace {
    Workspace::copy_of(&repository("examples/quickstart"))
}

/// A workspace with the files and targets that the manual's BUILD files assume.
fn example_workspace() -> Workspace {
    let ws = Workspace::new();
    ws.write("main.c", "int main(void) { return 0; }");
    ws.write("read.md", "Some words.");
    ws.write("BUILD.yml", "targets: [{ name: server }]");
    ws.targets(
        "site",
        "- { name: bundle, outputs: ['dir::dist'], command: mkdir dist; touch dist/index.html }",
    );
    ws.write(
        "tools/c.star",
        r#"
        def library(source, mode):
            made = source.removesuffix(".c") + ".o"
            return target(name = made, command = "cc -c " + source, inputs = [source], outputs = [made])
    "#,
    );
    ws
}

#[test]
fn every_build_file_builds() {
    let files = [
        ("yaml", "BUILD.yaml", "targets:"),
        ("json", "BUILD.json", "\"command\""),
        ("toml", "BUILD.toml", "[[targets]]"),
        ("python", "BUILD.star", "target("),
        ("pkl", "BUILD.pkl", "amends"),
        ("make", "Makefile", "# @tenon"),
        ("sh", "example.tenon.sh", "# @tenon"),
    ];
    for (language, file, marker) in files {
        let examples: Vec<_> =
            examples(language).into_iter().filter(|text| text.contains(marker)).collect();
        assert!(!examples.is_empty(), "{language}");
        for example in examples {
            let ws = example_workspace();
            ws.write(file, &example);
            if example.contains("amend: true") {
                ws.write("Makefile", "# @tenon\nmanual:\n");
            }
            // These need a program or a plugin that plain `cargo test` does without.
            let needs_more = ["docker", "policy:"].iter().any(|it| example.contains(it));
            ws.tenon(if needs_more { "list" } else { "build-and-test" }).assert_success();
        }
    }
}

#[test]
fn every_configuration_is_read() {
    for example in examples("toml").iter().filter(|text| !text.contains("[[targets]]")) {
        let ws = Workspace::new();
        ws.write("tenon.toml", example);
        // Needs the configuration, but none of the plugins or servers that it names.
        ws.tenon("clean").assert_success().assert_silent_on("warning");
    }
}

#[test]
fn the_quickstarts_own_commands_run() {
    let ws = quickstart();
    assert_eq!(run_script(&ws, &blocks(&ws.read("README.md"), "sh")[0]), "Bonjour, Monde!\n");
}

#[test]
fn every_query_prints_a_result() {
    let ws = quickstart();
    ws.targets("slow", "- { name: soak_test, command: 'true', dependencies: ['//lib'] }");
    ws.sh("git init -qb main; git add .; git commit -qm first; echo >> lib/greet.c");
    for line in blocks(&page("queries"), "sh").concat().lines() {
        let answer =
            run_script(&ws, &format!("exec 2>&1; {}", line.split(" | dot").next().unwrap()));
        assert!(answer.contains("//") && !answer.contains("error:"), "{line}\n{answer}");
    }
}

#[test]
fn every_watch_builds_and_waits() {
    let ws = quickstart();
    ws.targets(
        "web",
        "- { name: dev, persistent: true, dependencies: ['//site'], command: 'true' }",
    );
    for line in blocks(&page("watch"), "sh").concat().lines() {
        let watch = ws.start(line.strip_prefix("tenon ").unwrap().split('#').next().unwrap());
        watch.wait_until_it_says("waiting for changes");
        assert!(watch.stderr().contains("Finished"), "{line}\n{}", watch.stderr());
    }
}

#[test]
fn explanations_and_reports_are_as_shown() {
    let (ws, page) = (quickstart(), page("commands"));
    ws.sh("$TENON build; echo >> app/main.c");
    let session = &blocks(&page, "text")[0];
    let (typed, shown) = session.strip_prefix("$ ").unwrap().split_once('\n').unwrap();
    assert_eq!(run_script(&ws, typed), shown);

    let shown: Vec<Value> =
        blocks(&page, "json").iter().map(|text| serde_json::from_str(text).unwrap()).collect();
    assert_eq!(ws.tenon("explain --json //app").json(), shown[1]);
    let mut entry = ws.build("//app").entry("//app:app").clone();
    entry["seconds"] = 0.4.into();
    assert_eq!(entry, shown[0]["targets"][0]);
}

#[test]
fn the_picture_is_of_a_real_build() {
    let svg = fs::read_to_string(repository("docs/images/build.svg")).unwrap();
    let text: String = svg.split('<').filter_map(|tag| Some(tag.split_once('>')?.1)).collect();
    let text = text.replace("&#x27;", "'").replace("&gt;", ">").replace("&amp;", "&");
    let (ws, steps) = (quickstart(), text.split("$ ").skip(1).collect::<Vec<_>>());
    assert!(steps.len() > 3, "{text}");
    for step in steps {
        let (typed, shown) = step.split_once('\n').unwrap();
        assert_prints_as_shown(&ws, typed, shown);
    }
}
