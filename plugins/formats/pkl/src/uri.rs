//! Resolves the URIs of modules and resources to files.
//!
//! A file is identified by its path in the workspace. Built-in files have a scheme instead: `pkl:`
//! for the standard library, and `tenon:` for the schema, which replaces every version of Grog's.

use tenon_sdk::{Context, Error, Result, bail, path, workspace};

pub const BASE: &str = "pkl:base";
pub const PROJECT: &str = "pkl:Project";

const BUILT_IN: [(&str, &str); 10] = [
    (BASE, include_str!("../std/base.pkl")),
    ("pkl:json", include_str!("../std/json.pkl")),
    ("pkl:math", include_str!("../std/math.pkl")),
    ("pkl:yaml", include_str!("../std/yaml.pkl")),
    ("pkl:shell", include_str!("../std/shell.pkl")),
    (PROJECT, include_str!("../std/Project.pkl")),
    ("tenon:alias.pkl", include_str!("../schema/alias.pkl")),
    ("tenon:environment.pkl", include_str!("../schema/environment.pkl")),
    ("tenon:output_check.pkl", include_str!("../schema/output_check.pkl")),
    ("tenon:package.pkl", include_str!("../schema/package.pkl")),
];

pub fn is_built_in(file: &str) -> bool {
    file.starts_with("pkl:") || is_schema(file)
}

pub fn is_schema(file: &str) -> bool {
    file.starts_with("tenon:")
}

pub fn built_in_text(file: &str) -> Option<&'static str> {
    BUILT_IN.iter().find(|(name, _)| *name == file).map(|(_, text)| *text)
}

/// The file of our schema that has the same name as `uri`.
pub fn in_schema(uri: &str) -> Option<String> {
    Some(format!("tenon:{}", path::file_name(uri))).filter(|file| built_in_text(file).is_some())
}

/// The module that `uri` means in the file `from`. It is not of the form `@dependency/...`.
pub fn module(uri: &str, from: &str) -> Result<String> {
    if uri.starts_with("pkl:") {
        return built_in_text(uri).map(|_| uri.to_owned()).ok_or_else(|| {
            Error::new(format!("the module `{uri}` is not supported")).hint(
                "of the standard library there are pkl:json, pkl:math, pkl:shell and pkl:yaml",
            )
        });
    }
    let releases = ["package://grog.build/", "package://github.com/chrismatix/grog/releases/"];
    if is_built_in(from) || releases.iter().any(|start| uri.starts_with(start)) {
        return in_schema(uri)
            .context(format_args!("the schema has no module `{}`", path::file_name(uri)));
    }
    // Grog's own examples reach above their workspace for its schema.
    let inside = file(uri, from)?.filter(|file| !file.starts_with("../"));
    inside.or_else(|| in_schema(uri)).context(format_args!("`{uri}` is not in the workspace"))
}

/// The path that `uri` means in the file `from`, unless a search for it fails.
pub fn file(uri: &str, from: &str) -> Result<Option<String>> {
    let directory = path::parent(from);
    if uri == "..." || uri.starts_with(".../") {
        let sought = uri.strip_prefix(".../").unwrap_or(path::file_name(from));
        return Ok(search_upwards(path::parent(directory), sought)?.filter(|found| found != from));
    }
    let local = uri.strip_prefix("file://").or_else(|| uri.strip_prefix("file:")).unwrap_or(uri);
    if local.starts_with('/') {
        let root = workspace::variable("TENON_WORKSPACE_ROOT").unwrap_or_default();
        let inside = local.strip_prefix(&root).and_then(|rest| rest.strip_prefix('/'));
        return Ok(inside.map(|inside| path::join("", inside)));
    }
    if uri.contains("://") {
        return Err(Error::new(format!("`{uri}` cannot be fetched: BUILD files are read offline"))
            .hint("copy it into the workspace, and refer to it by its path"));
    }
    Ok(Some(path::join(directory, uri)))
}

/// The `file:` URI of a file of the workspace.
pub fn absolute(file: &str) -> String {
    let root = workspace::variable("TENON_WORKSPACE_ROOT").unwrap_or_default();
    let mut uri = "file://".to_owned();
    for character in format!("{}/{file}", root.trim_end_matches('/')).chars() {
        if character.is_ascii_control() || " \"#%<>?[\\]^`{|}".contains(character) {
            uri += &format!("%{:02X}", character as u32);
        } else {
            uri.push(character);
        }
    }
    uri
}

/// The nearest `sought` in `directory` or above it.
pub fn search_upwards(mut directory: &str, sought: &str) -> Result<Option<String>> {
    loop {
        let candidate = path::join(directory, sought);
        if workspace::read(&candidate)?.is_some() {
            return Ok(Some(candidate));
        }
        if directory.is_empty() {
            return Ok(None);
        }
        directory = path::parent(directory);
    }
}

/// The files that `pattern` matches from the file `from`: in each directory, its own files first.
pub fn glob(pattern: &str, from: &str) -> Result<Vec<String>> {
    if pattern.starts_with(".../") || pattern.starts_with('/') || pattern.contains(':') {
        bail!("a pattern can list only files, by a relative path that does not start with `...`");
    }
    if pattern.contains("[^") {
        return Err(Error::new("`[^` is not supported in a pattern")
            .hint("to exclude characters, write `[!`"));
    }
    // The results keep the directories before the first wildcard as they are written.
    let literal = &pattern[..pattern.find(['*', '?', '[', '{', '\\']).unwrap_or(pattern.len())];
    let (prefix, rest) = pattern.split_at(literal.rfind('/').map_or(0, |slash| slash + 1));
    if rest.starts_with('!') {
        bail!("a `!` at the start of a name is not supported in a pattern");
    }
    // In Pkl, a part that has `**` matches a name at any depth.
    let parts = rest.split('/').map(|part| match part.contains("**") {
        true => format!("**/{}", part.replace("**", "*")),
        false => part.to_owned(),
    });
    let directory = path::join(path::parent(from), prefix);
    let mut files = workspace::glob(&directory, &[parts.collect::<Vec<_>>().join("/")])?;
    files.sort_by_cached_key(|file| {
        path::parent(file).split('/').map(String::from).collect::<Vec<_>>()
    });
    Ok(files.into_iter().map(|file| format!("{prefix}{file}")).collect())
}
