//! `TASKS.md`: a `## heading` is a target, with a list of fields and a block of `sh` below it.

use tenon_sdk::{Error, Format, Result, Value};

tenon_sdk::plugin! { name: "markdown", format: Markdown }

struct Markdown;

impl Format for Markdown {
    const FILES: &[&str] = &["TASKS.md"];

    fn parse(_path: &str, text: &str) -> Result<Value> {
        let mut targets = Vec::new();
        let mut lines = (1..).zip(text.lines());
        while let Some((line, text)) = lines.next() {
            if let Some(name) = text.strip_prefix("## ") {
                targets.push(Value::map().with("name", name.trim()).at(line));
            } else if text == "```sh" {
                let Some(target) = targets.last_mut().filter(|it| it["command"].is_null()) else {
                    return Err(Error::new("stray command").at(line).hint("put `## name` above"));
                };
                let code = lines.by_ref().map(|(_, code)| code).take_while(|&code| code != "```");
                target.set("command", code.collect::<Vec<_>>().join("\n"));
            } else if let Some((field, items)) = text.split_once(": `")
                && let (Some(field), Some(target)) = (field.strip_prefix("- "), targets.last_mut())
            {
                target.set(field, items.split('`').step_by(2).collect::<Value>().at(line));
            }
        }
        Ok(Value::map().with("targets", targets))
    }
}

#[cfg(test)]
mod tests;
