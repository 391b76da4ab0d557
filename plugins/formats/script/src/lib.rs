//! Scripts that are targets: `tenon run` starts one once its dependencies are built.

use tenon_format_yaml_reader::annotation::{self, add_to_list, set_default};
use tenon_sdk::{Format, Result, Value, path};

struct Script;

impl Format for Script {
    const FILES: &[&str] = &["*.grog.sh", "*.grog.py", "*.tenon.sh", "*.tenon.py"];

    fn parse(path: &str, text: &str) -> Result<Value> {
        let annotated = annotation::find(text)?.into_iter().map(|found| found.target);
        let last = annotated.rev().find(|target| !target.fields().is_empty());
        let mut target = last.unwrap_or(Value::map().at(1));

        let file = path::file_name(path);
        set_default(&mut target, "name", file);
        set_default(&mut target, "bin_output", file);
        add_to_list(&mut target, "inputs", file);
        add_to_list(&mut target, "tags", "no-cache");
        Ok(Value::map().with("targets", [target]))
    }
}

tenon_sdk::plugin! { name: "script", format: Script }

#[cfg(test)]
mod tests {
    use super::*;

    fn target(text: &str) -> Value {
        Script::parse("tools/ship.grog.sh", text).unwrap()["targets"][0].clone()
    }

    #[test]
    fn a_script_is_a_target_without_being_annotated() {
        assert_eq!(
            target("#!/bin/sh\necho\n").to_string(),
            r#"{name: "ship.grog.sh", bin_output: "ship.grog.sh", inputs: ["ship.grog.sh"], tags: ["no-cache"]}"#
        );
    }

    #[test]
    fn an_annotation_adds_any_field() {
        let target =
            target("#!/bin/sh\n# @tenon\n# name: ship\n# inputs: [a]\n# doc: Ships\necho\n");
        assert_eq!(target.line, 2);
        assert_eq!(target["name"], "ship");
        assert_eq!(target["doc"], "Ships");
        assert_eq!(target["inputs"].to_string(), r#"["a", "ship.grog.sh"]"#);
    }

    #[test]
    fn the_last_annotation_with_fields_wins() {
        let target = target("# @grog\n# name: a\nx\n# @grog\n# name: b\ny\n# @grog\nz\n");
        assert_eq!(target["name"], "b");
    }
}
