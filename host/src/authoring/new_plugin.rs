//! Writes the project of a new plugin from templates.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use super::embedded;
use crate::base::{Context, Error, Result};
use crate::store::disk;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Role {
    /// Turn a file into targets
    Format,
    /// Cache and restore a sort of artifact
    Output,
    /// Decide when a target runs
    Policy,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Language {
    Rust,
    Python,
    #[value(name = "js", alias = "javascript")]
    JavaScript,
}

/// A template's text, from the role's own directory if one is given.
macro_rules! template {
    ($name:expr) => {
        include_str!(concat!("../../templates/plugin/", $name, ".in"))
    };
    ($role:expr, $name:literal) => {
        match $role {
            Role::Format => template!(concat!("format/", $name)),
            Role::Output => template!(concat!("output/", $name)),
            Role::Policy => template!(concat!("policy/", $name)),
        }
    };
}

/// Returns the commands that build and check it.
pub fn write_project(directory: &Path, role: Role, lang: Language) -> Result<String> {
    let name = name_of(directory)?;
    let (word, summary) = match role {
        Role::Format => ("format", "Reads one target from each line of a file"),
        Role::Output => ("output", "A text file whose comments make no dependent run"),
        Role::Policy => ("policy", "Runs a target only when an output is missing"),
    };
    let steps = match lang {
        Language::Rust => template!("rust/steps"),
        Language::Python => template!("python/steps"),
        Language::JavaScript => template!("js/steps"),
    };
    // The first two hold placeholders of their own.
    let values = [
        ("{{steps}}", steps.trim_end()),
        ("{{usage}}", template!(role, "usage.md").trim_end()),
        ("{{name}}", &name),
        ("{{crate}}", &name.replace('-', "_")),
        ("{{role}}", word),
        ("{{summary}}", summary),
    ];
    let fill = |text: &str| {
        values.iter().fold(text.to_owned(), |text, (key, value)| text.replace(key, value))
    };
    let own = templates(role, lang).into_iter().map(|(path, text)| (path.into(), fill(text)));
    create(directory, own.chain(vendored(lang)?))?;
    Ok(fill("{{steps}}"))
}

/// It must suit a crate and a file name, as well as the contract.
fn name_of(directory: &Path) -> Result<String> {
    let name = directory.file_name().unwrap_or(directory.as_os_str()).to_string_lossy();
    let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-';
    if name.starts_with(|c: char| c.is_ascii_lowercase()) && name.chars().all(is_plain) {
        return Ok(name.into());
    }
    Err(Error::input(format!("a plugin cannot be called `{name}`"))
        .hint("use lower-case letters, digits and `-`, and start with a letter"))
}

fn templates(role: Role, language: Language) -> Vec<(&'static str, &'static str)> {
    let readme = ("README.md", template!("README.md"));
    match language {
        Language::Rust => vec![
            readme,
            (".gitignore", template!("rust/gitignore")),
            ("Cargo.toml", template!("rust/Cargo.toml")),
            ("src/lib.rs", template!(role, "lib.rs")),
        ],
        Language::Python => vec![
            readme,
            (".gitignore", template!("python/gitignore")),
            ("requirements.txt", template!("python/requirements.txt")),
            ("app.py", template!(role, "app.py")),
            ("logic.py", template!(role, "logic.py")),
            ("test_logic.py", template!(role, "test_logic.py")),
        ],
        Language::JavaScript => vec![
            readme,
            (".gitignore", template!("js/gitignore")),
            ("package.json", template!("js/package.json")),
            ("tsconfig.json", template!("js/tsconfig.json")),
            ("app.js", template!(role, "app.js")),
            ("logic.js", template!(role, "logic.js")),
            ("logic.test.js", template!(role, "logic.test.js")),
        ],
    }
}

fn vendored(language: Language) -> Result<Vec<(String, String)>> {
    Ok(match language {
        Language::Rust => {
            let files = embedded::sdk()?.into_iter();
            files.map(|(path, text)| (format!("vendor/tenon-sdk/{path}"), text)).collect()
        }
        Language::Python | Language::JavaScript => {
            vec![("wit/plugin.wit".into(), embedded::contract())]
        }
    })
}

/// Makes the whole project or none of it.
fn create(directory: &Path, mut files: impl Iterator<Item = (String, String)>) -> Result<()> {
    let shown = directory.display();
    match disk::creating(disk::parent(directory), || fs::create_dir(directory)) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            return Err(Error::input(format!("{shown} already exists")).hint("choose another name"));
        }
        result => result.context(|| format!("cannot make {shown}"))?,
    }
    let written = files.try_for_each(|(path, text)| {
        let path = directory.join(path);
        disk::creating(disk::parent(&path), || fs::write(&path, &text))
    });
    written
        .inspect_err(|_| drop(disk::remove(directory)))
        .context(|| format!("cannot write {shown}"))
}
