//! Rule keys and target hashes.

use super::diamond;
use crate::support::Workspace;

const RULE_KEY: &str = "--show-rulekey";
const TARGET_HASH: &str = "--show-target-hash";
const PATHS_ONLY: &str = "--show-target-hash --target-hash-file-mode PATHS_ONLY";

const ABOVE_LEFT: &str = "//app:app //app:app_test //lib:left";

fn hashes(ws: &Workspace, flags: &str) -> String {
    ws.tenon(&format!("targets //... {flags}")).assert_success().stdout.clone()
}

/// The labels whose lines differ.
fn differing(before: &str, after: &str) -> String {
    let lines = after.lines().filter(|line| !before.contains(line));
    lines.map(|line| line.split(' ').next().unwrap()).collect::<Vec<_>>().join(" ")
}

/// The labels whose rule keys an edit changes, and those whose target hashes it does.
fn changed_by(script: &str) -> [String; 2] {
    let ws = diamond();
    let before = [RULE_KEY, TARGET_HASH].map(|flag| (flag, hashes(&ws, flag)));
    ws.sh(script);
    before.map(|(flag, before)| differing(&before, &hashes(&ws, flag)))
}

fn adding_to_left(field: &str) -> String {
    format!(
        "echo '    {field}' > ../field; sed '/name: left/r ../field' lib/BUILD.yaml > ../new; mv ../new lib/BUILD.yaml"
    )
}

#[test]
fn both_hashes_cover_whatever_can_change_a_result() {
    for script in [
        "echo edited > lib/left.c",
        "chmod +x lib/left.c",
        "rm lib/left.c",
        &adding_to_left("fingerprint: {v: 2}"),
        &adding_to_left("environment_variables: {A: b}"),
        &adding_to_left("rebuild: never"),
    ] {
        assert_eq!(changed_by(script), [ABOVE_LEFT; 2], "{script}");
    }
    let through_the_alias = changed_by("touch base/new.c");
    assert!(
        through_the_alias
            .iter()
            .all(|labels| labels.contains("//lib:right") && !labels.contains("//docs"))
    );
}

#[test]
fn only_the_target_hash_covers_docs_visibility_and_tags() {
    for script in [
        &adding_to_left("doc: Words"),
        &adding_to_left("visibility: [//app/...]"),
        "sed s/fast/quick/ lib/BUILD.yaml > ../new; mv ../new lib/BUILD.yaml",
    ] {
        assert_eq!(changed_by(script), ["", ABOVE_LEFT], "{script}");
    }
    assert_eq!(
        changed_by(&format!("{}; echo x > base/skip.c", adding_to_left("# A comment"))),
        ["", ""]
    );
}

#[test]
fn the_target_hash_covers_a_field_that_an_attribute_hides() {
    let [one, other] = ["One", "Other"].map(|doc| {
        let ws = Workspace::with(&format!("- {{name: a, doc: {doc}, attributes: {{doc: null}}}}"));
        hashes(&ws, TARGET_HASH)
    });
    assert_ne!(one, other);
}

#[test]
fn neither_a_build_nor_another_checkout_changes_them() {
    let ws = diamond();
    ws.targets("", r#"
        - { name: everything, dependencies: ["//app"], inputs: ["**/*"], command: "true" }
        - { name: tool, bin_output: tool.sh, inputs: [tool.sh] }
        - { name: generate, inputs: [README], outputs: [made/x], command: "mkdir -p made; date > made/x" }
        - { name: literal, dependencies: [":generate"], inputs: [made, made/x, link], command: "true" }
        - { name: exported, dependencies: [":generate"], outputs: [made/x] }
        "#);
    ws.sh("echo true > tool.sh; ln -s made/x link");
    let all = |ws: &Workspace| [RULE_KEY, TARGET_HASH, PATHS_ONLY].map(|flags| hashes(ws, flags));
    let (before, elsewhere) = (all(&ws), Workspace::copy_of(&ws.root));
    ws.build("//...").assert_success();
    assert_eq!(all(&ws), before);
    assert_eq!(all(&elsewhere), before);
    let alone = ws.tenon("targets //:everything --show-rulekey");
    assert!(before[0].contains(&alone.assert_success().stdout));
}

#[test]
fn a_checked_in_output_counts_as_a_source() {
    let ws = Workspace::with("- { name: tool, bin_output: tool.sh }");
    ws.write("tool.sh", "true");
    let before = hashes(&ws, RULE_KEY);
    ws.write("tool.sh", "false");
    assert_eq!(differing(&before, &hashes(&ws, RULE_KEY)), "//:tool");
}

#[test]
fn with_paths_only_just_the_modified_paths_count() {
    let ws = diamond();
    let before = hashes(&ws, PATHS_ONLY);
    ws.write("base/base.c", "edited");
    assert_eq!(hashes(&ws, PATHS_ONLY), before);
    let modified = "--target-hash-modified-paths lib/left.c README";
    assert_eq!(differing(&before, &hashes(&ws, &format!("{PATHS_ONLY} {modified}"))), ABOVE_LEFT);
    let ignored = ws.tenon(&format!("targets //... {TARGET_HASH} {modified}"));
    assert_eq!(ignored.assert_says("has no effect").stdout, hashes(&ws, TARGET_HASH));
}

#[test]
fn fields_come_in_bucks_order() {
    let ws = diamond();
    let flags = "--show-target-hash --show-output --show-rulekey";
    let json = ws.tenon(&format!("targets web {flags} --json")).json();
    let [key, hash] =
        ["buck.ruleKey", "buck.targetHash"].map(|name| json[0][name].as_str().unwrap());
    assert!(key != hash && key.len() == 64 && key.chars().all(|c| c.is_ascii_hexdigit()));
    ws.tenon(&format!("targets web {flags}"))
        .assert_prints([&format!("//app:app {key} app/app {hash}")]);
}

#[test]
fn transitive_rule_keys_list_the_dependencies_too() {
    let ws = diamond();
    assert_eq!(
        ws.tenon("targets //lib:right --show-rulekey --show-transitive-rulekeys")
            .assert_success()
            .stdout,
        ws.tenon("targets //base //lib:core //lib:right --show-rulekey").stdout
    );
}
