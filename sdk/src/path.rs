//! Workspace paths: text separated by `/`, in which the root is the empty string.

/// The directory that holds `path`. For a BUILD file, that is its package.
///
/// ```
/// use tenon_sdk::path;
///
/// assert_eq!(path::parent("lib/core/BUILD.yaml"), "lib/core");
/// assert_eq!(path::parent("BUILD.yaml"), "");
/// ```
pub fn parent(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(parent, _)| parent)
}

/// The last part of `path`.
///
/// ```
/// assert_eq!(tenon_sdk::path::file_name("lib/core/BUILD.yaml"), "BUILD.yaml");
/// ```
pub fn file_name(path: &str) -> &str {
    path.rsplit_once('/').map_or(path, |(_, name)| name)
}

/// Where `relative` leads from `directory`, with `.`, `..` and repeated slashes worked out.
///
/// A path that leaves the workspace keeps its leading `..` or `/`, for Tenon to refuse.
///
/// ```
/// use tenon_sdk::path;
///
/// assert_eq!(path::join("lib/core", "../rules/./cc.star"), "lib/rules/cc.star");
/// assert_eq!(path::join("", "README"), "README");
/// assert_eq!(path::join("lib", "../../x"), "../x");
/// assert_eq!(path::join("lib", "/x"), "/x");
/// ```
pub fn join(directory: &str, relative: &str) -> String {
    let directory = if relative.starts_with('/') { "/" } else { directory };
    let mut parts = Vec::new();
    for part in directory.split('/').chain(relative.split('/')) {
        match part {
            "" | "." => {}
            ".." if parts.last().is_some_and(|&last| last != "..") => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    let path = parts.join("/");
    if directory.starts_with('/') { format!("/{path}") } else { path }
}
