//! `BUILD.yaml`, whose shape is the one that every format produces.

use tenon_sdk::{Format, Result, Value};

struct Yaml;

impl Format for Yaml {
    const FILES: &[&str] = &["BUILD.yaml", "BUILD.yml"];

    fn parse(_path: &str, text: &str) -> Result<Value> {
        let package = tenon_format_yaml_reader::read(text, 1)?;
        Ok(if package.is_null() { Value::map() } else { package })
    }
}

tenon_sdk::plugin! { name: "yaml", format: Yaml }

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_passed_on_with_its_lines() {
        let package = Yaml::parse("BUILD.yaml", "# Ours.\ntargets:\n  - name: a\n").unwrap();
        assert_eq!(package.to_string(), r#"{targets: [{name: "a"}]}"#);
        assert_eq!(package["targets"][0].line, 3);
    }

    #[test]
    fn a_file_with_nothing_in_it_is_an_empty_package() {
        for text in ["", "\n\n", "# Soon.\n", "---\n"] {
            assert_eq!(Yaml::parse("BUILD.yaml", text), Ok(Value::map()));
        }
    }
}
