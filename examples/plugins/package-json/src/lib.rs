//! `package.json` as a BUILD file: scripts are targets, and workspace dependencies are edges.

mod monorepo;
mod package;
#[cfg(test)]
mod tests;

use serde_json::Value as Json;
use tenon_sdk::{Field, Format, Result, Value, host, path};

use crate::monorepo::Monorepo;
use crate::package::Package;

tenon_sdk::plugin! { name: "package-json", format: PackageJson }

struct PackageJson;

/// The target that stands for a package with nothing to build.
const SOURCES: &str = "sources";

/// Scripts that only look at the sources, and so can be cached. `test:unit` counts as `test`.
const CHECKS: [&str; 4] = ["check", "lint", "test", "typecheck"];

impl Format for PackageJson {
    const FILES: &[&str] = &["package.json"];

    fn parse(path: &str, text: &str) -> Result<Value> {
        if path.split('/').any(|part| part == "node_modules") {
            return Ok(Value::NULL);
        }
        let package = Package::parse(path, text)?;
        let monorepo = Monorepo::containing(&package)?;
        if !monorepo.includes(&package) {
            return Ok(Value::NULL);
        }

        let settings = host::settings();
        settings.allow_only(&["runner"])?;
        let runner = settings.optional("runner")?.unwrap_or_else(|| String::from("npm"));

        let inputs = inputs(&package, &monorepo)?;
        let upstream: Vec<String> =
            monorepo.transitive_dependencies(&package).into_iter().map(label).collect();

        let mut targets = Vec::new();
        if !package.builds() && !package.is_root() {
            targets.push(Value::map().with("name", SOURCES).with("inputs", inputs.clone()));
        }
        for script in package.runnable_scripts() {
            let mut dependencies = upstream.clone();
            if is_check(script) && package.builds() {
                dependencies.push(":build".into());
            }
            let target = Value::map()
                .with("name", script.replace(|c| !is_name_character(c), "-"))
                .with("command", format!("{runner} run '{}'", script.replace('\'', r"'\''")))
                .with("dependencies", dependencies);
            targets.push(with_caching(target, script, &package, &inputs).at(line_of(script, text)));
        }
        Ok(Value::map().with("targets", targets))
    }
}

/// Adds the fields that decide caching, then any overrides from the `tenon` section.
fn with_caching(mut target: Value, script: &str, package: &Package, inputs: &[String]) -> Value {
    let overrides = package.tenon.get(script);
    // A root's scripts usually run every member's, which would build everything twice.
    let cacheable = (script == "build" || is_check(script)) && !package.is_root();
    if cacheable || overrides.is_some() {
        target.set("inputs", inputs.iter().collect::<Value>());
        target.set("outputs", package.outputs_of(script));
        if base_name(script) == "test" {
            target.set("type", "test");
        }
    } else {
        target = target.with("virtual", true).with("rebuild", "always");
    }
    for (field, json) in overrides.into_iter().flatten() {
        target.set(field, value(json));
    }
    target
}

/// Everything in the package that is neither installed nor built, and the lock file.
fn inputs(package: &Package, monorepo: &Monorepo) -> Result<Vec<String>> {
    let outputs = package.runnable_scripts().flat_map(|script| package.outputs_of(script));
    let built = outputs.map(|output| format!("!{}", output.rsplit("::").next().unwrap_or("")));
    let lock_files = monorepo.lock_files()?.into_iter().map(|file| format!("//{file}"));
    Ok(["**/*".into(), "!node_modules".into()].into_iter().chain(built).chain(lock_files).collect())
}

fn label(package: &Package) -> String {
    let name = if package.builds() { "build" } else { SOURCES };
    format!("//{}:{name}", path::parent(&package.path))
}

fn base_name(script: &str) -> &str {
    script.split_once(':').map_or(script, |(base_name, _)| base_name)
}

fn is_check(script: &str) -> bool {
    // These variants never finish, or rewrite their inputs.
    CHECKS.contains(&base_name(script)) && !script.ends_with(":watch") && !script.ends_with(":fix")
}

fn is_name_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || "_.-".contains(character)
}

/// `serde_json` keeps no positions, but a search is right for any file that npm formatted.
fn line_of(script: &str, text: &str) -> u32 {
    let key = format!("\"{script}\":");
    let mut lines = (1..).zip(text.lines()).skip_while(|(_, text)| !text.contains("\"scripts\""));
    lines.find(|(_, text)| text.contains(&key)).map_or(0, |(line, _)| line)
}

fn value(json: &Json) -> Value {
    match json {
        Json::Null => Value::NULL,
        Json::Bool(boolean) => (*boolean).into(),
        Json::Number(number) => Value::number(number),
        Json::String(text) => text.into(),
        Json::Array(items) => items.iter().map(value).collect(),
        Json::Object(map) => map.iter().map(|(name, json)| Field::new(name, value(json))).collect(),
    }
}
