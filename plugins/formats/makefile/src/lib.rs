//! Makefiles: each annotated rule becomes a target that runs `make`.

mod rule;

use tenon_format_yaml_reader::annotation::{self, Annotation, add_to_list, set_default};
use tenon_sdk::{Error, Format, Result, Value, path, workspace};

use rule::Rule;

struct Makefile;

impl Format for Makefile {
    const FILES: &[&str] = &["Makefile", "makefile", "GNUmakefile"];

    fn parse(path: &str, text: &str) -> Result<Value> {
        let annotations = annotation::find(text)?;
        if annotations.is_empty() {
            return Ok(Value::NULL);
        }
        let targets = annotations.into_iter().map(|found| target(path, text, found));
        Ok(Value::map().with("targets", targets.collect::<Result<Value>>()?))
    }
}

tenon_sdk::plugin! { name: "makefile", format: Makefile }

fn target(makefile: &str, text: &str, annotation: Annotation) -> Result<Value> {
    let Annotation { mut target, below, line_below } = annotation;
    let file = path::file_name(makefile);
    let Rule { goals, line } = Rule::first_in(below, line_below)?;
    let is_explicit = target.get("name").is_some() && target.get("command").is_some();
    if let Some(goal) = goals.iter().find(|goal| goal.contains(['$', '%']) && !is_explicit) {
        return Err(Error::new(format!("only make can tell which goal `{goal}` stands for"))
            .at(line)
            .hint("annotate a rule with a plain name that depends on it")
            .hint("or give the annotation a `name` and a `command`"));
    }
    set_default(&mut target, "name", &goals[0]);
    // The target that it changes has a command and inputs of its own.
    if target["amend"].as_str().is_some_and(|amend| amend.eq_ignore_ascii_case("true")) {
        return Ok(target);
    }
    let is_test =
        target["type"].as_str().or(target["name"].as_str()).is_some_and(|it| it.ends_with("test"));
    // Make would find `test` up to date if a directory has that name, and so pass it without a run.
    let needs_phony = is_test && !is_phony(text, &goals[0]) && exists_beside(makefile, &goals[0])?;
    set_default(&mut target, "command", &command(file, &goals, needs_phony));
    // Make compares timestamps, so it would keep the old output after an edit to its rule.
    if ["outputs", "optional_outputs", "bin_output"].iter().any(|field| target.get(field).is_some())
    {
        set_default(&mut target, "incremental", "false");
    }
    // With the Makefile as its one input, a virtual target such as `clean` would run only once.
    let reads = ["inputs", "dependencies", "deps"].iter().any(|field| target.get(field).is_some());
    if target["virtual"].as_str() == Some("true") && !reads {
        set_default(&mut target, "rebuild", "always");
    }
    add_to_list(&mut target, "inputs", file);
    Ok(target)
}

fn is_phony(text: &str, goal: &str) -> bool {
    let mut declarations = text.lines().filter_map(|line| line.strip_prefix(".PHONY"));
    declarations.any(|goals| goals.split([' ', '\t', ':']).any(|word| word == goal))
}

fn exists_beside(makefile: &str, name: &str) -> Result<bool> {
    let entries = workspace::list_directory(path::parent(makefile))?;
    Ok(entries.iter().any(|entry| entry.trim_end_matches('/') == name))
}

fn command(file: &str, goals: &[String], needs_phony: bool) -> String {
    let mut words = vec!["make".to_owned()];
    if needs_phony {
        words.insert(0, format!("echo .PHONY: {} |", shell_word(&goals[0])));
        words.push(format!("-f {file} -f -"));
    } else if file != "Makefile" {
        words.push(format!("-f {file}"));
    }
    if goals.iter().any(|goal| goal.starts_with('-')) {
        words.push("--".to_owned());
    }
    words.extend(goals.iter().map(|goal| shell_word(goal)));
    words.join(" ")
}

fn shell_word(word: &str) -> String {
    if word.chars().all(|c| c.is_ascii_alphanumeric() || "_-./+,:@".contains(c)) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn targets(text: &str) -> Result<Value> {
        Ok(Makefile::parse("docs/Makefile", text)?["targets"].clone())
    }

    #[test]
    fn a_makefile_without_annotations_is_not_a_build_file() {
        assert_eq!(Makefile::parse("Makefile", "all:\n\techo\n"), Ok(Value::NULL));
    }

    #[test]
    fn an_empty_annotation_is_enough() {
        assert_eq!(
            targets("# @grog\npdf: chapters\n\ttex\nother:\n").unwrap().to_string(),
            r#"[{name: "pdf", command: "make pdf", inputs: ["Makefile"]}]"#
        );
    }

    #[test]
    fn every_field_passes_through() {
        let text = "# @tenon\n# name: manual\n# inputs: ['*.md']\n# timeout: 1m\npdf:\n";
        assert_eq!(
            targets(text).unwrap().to_string(),
            r#"[{name: "manual", inputs: ["*.md", "Makefile"], timeout: "1m", command: "make pdf"}]"#
        );
    }

    #[test]
    fn outputs_are_cleared_unless_the_annotation_says_otherwise() {
        let incremental = |more| {
            targets(&format!("# @grog\n# outputs: [a]\n{more}a:")).unwrap()[0]["incremental"]
                .clone()
        };
        assert_eq!(incremental("").as_str(), Some("false"));
        assert_eq!(incremental("# incremental: true\n").as_str(), Some("true"));
    }

    #[test]
    fn goals_reach_make_as_they_are() {
        let command = |rule| targets(&format!("# @grog\n{rule}")).unwrap()[0]["command"].clone();
        assert_eq!(command("out/a.h out/a.c &: a.y"), "make out/a.h out/a.c");
        assert_eq!(command(r"it's\ (new):"), r"make 'it'\''s (new)'");
        assert_eq!(command("-x:"), "make -- -x");
    }

    #[test]
    fn another_file_name_is_given_to_make() {
        let target = &Makefile::parse("GNUmakefile", "# @grog\nall:").unwrap()["targets"][0];
        assert_eq!(target["command"], "make -f GNUmakefile all");
        assert_eq!(target["inputs"][0], "GNUmakefile");
    }

    #[test]
    fn a_computed_goal_needs_a_name_and_a_command() {
        assert_eq!(targets("# @grog\n# name: a\n$(BIN): a.c").unwrap_err().line(), 3);
        assert_eq!(targets("# @grog\n%.o: %.c").unwrap_err().line(), 2);
        let explicit = targets("# @grog\n# name: a\n# command: make a\n$(BIN): a.c").unwrap();
        assert_eq!(explicit[0]["command"], "make a");
    }
}
