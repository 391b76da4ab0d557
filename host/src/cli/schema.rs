//! `tenon schema`.

use schemars::generate::SchemaSettings;

use crate::base::Result;
use crate::config::Config;
use crate::ui;
use crate::workspace::packages::fields::BuildFile;

/// Print a JSON Schema, for editors
#[derive(clap::Args)]
pub struct Args {
    #[arg(value_enum)]
    file: File,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum File {
    /// BUILD files in YAML, JSON or TOML
    Build,
    /// tenon.toml
    Config,
}

pub fn run(args: &Args) -> Result<()> {
    // The draft that the most editors understand.
    let generator = SchemaSettings::draft07().into_generator();
    let mut schema = match args.file {
        File::Build => generator.into_root_schema_for::<BuildFile>(),
        File::Config => generator.into_root_schema_for::<Config>(),
    }
    .to_value();
    loosen(&mut schema);
    ui::print_lines([format!("{schema:#}")])
}

/// Tenon takes any scalar as text, which the derive cannot know.
fn loosen(schema: &mut serde_json::Value) {
    match schema {
        serde_json::Value::Object(object) => {
            if object.get("type").is_some_and(|kind| kind == "string")
                && !object.contains_key("enum")
                && !object.contains_key("const")
            {
                object.insert("type".into(), serde_json::json!(["string", "number", "boolean"]));
            }
            object.values_mut().for_each(loosen);
        }
        serde_json::Value::Array(items) => items.iter_mut().for_each(loosen),
        _ => {}
    }
}
