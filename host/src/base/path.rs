//! Workspace paths, as plain strings: separated by `/`, relative to the root (which is `""`), and
//! free of `.` and `..`.
//!
//! A file name need not be UTF-8, yet must be hashed and may be shown to a plugin. So each stray
//! byte becomes a private-use code point on the way in and a byte again on the way out.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

/// Byte B, which is at least 0x80, is written as the code point `ESCAPE + B`.
const ESCAPE: u32 = 0x10_FF00;
/// The first byte of every escape in UTF-8.
const ESCAPE_LEAD: u8 = 0xF4;

fn escaped_byte(c: char) -> Option<u8> {
    u8::try_from(u32::from(c).checked_sub(ESCAPE)?).ok().filter(|byte| !byte.is_ascii())
}

pub fn from_os(name: &(impl AsRef<OsStr> + ?Sized)) -> Cow<'_, str> {
    let bytes = name.as_ref().as_bytes();
    if let Ok(text) = str::from_utf8(bytes)
        && !bytes.contains(&ESCAPE_LEAD)
    {
        return text.into();
    }
    let escape = |byte: &u8| char::from_u32(ESCAPE + u32::from(*byte));
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            match escaped_byte(c) {
                // A real name that looks like an escape must survive the round trip too.
                Some(_) => text.extend(c.to_string().as_bytes().iter().filter_map(escape)),
                None => text.push(c),
            }
        }
        text.extend(chunk.invalid().iter().filter_map(escape));
    }
    text.into()
}

pub fn to_os(path: &str) -> Cow<'_, Path> {
    if path.is_ascii() {
        return Path::new(path).into();
    }
    let mut bytes = Vec::new();
    for c in path.chars() {
        match escaped_byte(c) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(c.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    PathBuf::from(OsString::from_vec(bytes)).into()
}

pub fn join(directory: &str, name: &str) -> String {
    let mut path = String::with_capacity(directory.len() + 1 + name.len());
    path.push_str(directory);
    if !directory.is_empty() && !name.is_empty() {
        path.push('/');
    }
    path + name
}

/// Follows `relative` from `directory` by its text alone. `None` if it is absolute or climbs out
/// of the workspace.
pub fn resolve(directory: &str, relative: &str) -> Option<String> {
    if relative.starts_with('/') {
        return None;
    }
    let mut path = String::with_capacity(directory.len() + relative.len() + 1);
    path.push_str(directory);
    for part in relative.split('/') {
        match part {
            "" | "." => {}
            ".." => path.truncate(parent(&path)?.len()),
            _ if path.is_empty() => path.push_str(part),
            _ => path.extend(["/", part]),
        }
    }
    Some(path)
}

/// Whether `path` is already in the form that this module works with.
pub fn is_clean(path: &str) -> bool {
    path.is_empty() || path.split('/').all(|part| !matches!(part, "" | "." | ".."))
}

/// `None` for the root.
pub fn parent(path: &str) -> Option<&str> {
    (!path.is_empty()).then(|| &path[..last_slash(path).unwrap_or(0)])
}

/// Names are short, so a plain loop beats a search that is built for long texts.
fn last_slash(path: &str) -> Option<usize> {
    path.bytes().rposition(|byte| byte == b'/')
}

/// `path`, its parent, and so on up to the root.
pub fn ancestors(path: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(path), |path| parent(path))
}

pub fn file_name(path: &str) -> &str {
    last_slash(path).map_or(path, |slash| &path[slash + 1..])
}

/// Whether this is the name under which git or Jujutsu keeps its own state, which no walk enters.
pub fn is_version_control(name: &str) -> bool {
    matches!(name, ".git" | ".jj")
}

/// What remains of `path` below `directory`: empty if they are the same, `None` if it is elsewhere.
pub fn below<'a>(directory: &str, path: &'a str) -> Option<&'a str> {
    match path.strip_prefix(directory)? {
        rest if rest.is_empty() || directory.is_empty() => Some(rest),
        rest => rest.strip_prefix('/'),
    }
}

/// Whether `path` is `directory` or lies below it.
pub fn contains(directory: &str, path: &str) -> bool {
    below(directory, path).is_some()
}

/// How to reach `path` from `directory`.
pub fn relative(directory: &str, path: &str) -> String {
    let (climbs, rest) = ancestors(directory)
        .enumerate()
        .find_map(|(climbs, ancestor)| Some((climbs, below(ancestor, path)?)))
        .expect("the root contains every path");
    match join(&vec![".."; climbs].join("/"), rest) {
        same if same.is_empty() => ".".into(),
        relative => relative,
    }
}

/// Whether `path` is one of `places` or lies below one.
pub fn is_within(places: &BTreeSet<String>, path: &str) -> bool {
    ancestors(path).any(|above| places.contains(above))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_survives_the_round_trip() {
        for bytes in ["größe".as_bytes(), b"caf\xE9", b"\xF4", "\u{10FFE9}".as_bytes()] {
            let name = OsStr::from_bytes(bytes);
            assert_eq!(to_os(&from_os(name)).as_os_str(), name);
        }
    }

    #[test]
    fn resolving_stays_inside_the_workspace() {
        assert_eq!(resolve("a/b", "./../c//d/").as_deref(), Some("a/c/d"));
        assert_eq!(resolve("a", "..").as_deref(), Some(""));
        assert_eq!(resolve("a", "../../a"), None);
        assert_eq!(resolve("a", "/etc"), None);
    }

    #[test]
    fn containment_goes_by_whole_names() {
        assert!(contains("", "a") && contains("a", "a") && contains("a", "a/b"));
        assert!(!contains("a", "ab"));
    }

    #[test]
    fn relative_paths_climb_as_needed() {
        assert_eq!(relative("a/b", "a/c/d"), "../c/d");
        assert_eq!(relative("a", "a"), ".");
        assert_eq!(relative("", "x"), "x");
    }
}
