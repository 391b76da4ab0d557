//! Lists what lies in an output.

use crate::base::{Digest, Result, path};
use crate::os::mounts;
use crate::store::{FileKind, Files, disk};

/// Of a regular file's content, or of where a link points.
pub fn digest_of(files: &Files, path: &str) -> Option<Digest> {
    match files.lstat(path).ok()?? {
        stat if stat.kind == FileKind::File => files.digest(path, &stat).ok(),
        _ => Some(Digest::of_value(&("link", files.read_link(path).ok()?))),
    }
}

/// The regular files at or below a path, sorted.
pub fn regular_files(files: &Files, place: &str) -> Result<Vec<String>> {
    matching(files, place, |_, kind| kind != FileKind::Link)
}

/// The files and links at or below `top` that are `wanted`, as is each directory on the way.
/// It follows no link and enters no further mount.
pub fn matching(
    files: &Files,
    top: &str,
    mut wanted: impl FnMut(&str, FileKind) -> bool,
) -> Result<Vec<String>> {
    let mut pending = Vec::from_iter(files.lstat(top)?.map(|it| (top.to_owned(), it.kind)));
    let is_elsewhere = |path: &str| {
        let absolute = files.absolute(path);
        path != top && mounts::is_mount_point(&absolute) || disk::is_lost_and_found(&absolute)
    };
    let mut found = Vec::new();
    while let Some((path, kind)) = pending.pop() {
        match kind {
            _ if !wanted(&path, kind) => {}
            FileKind::File | FileKind::Link => found.push(path),
            FileKind::Directory if !is_elsewhere(&path) => pending.extend(
                files.list(&path)?.iter().map(|(name, kind)| (path::join(&path, name), kind)),
            ),
            FileKind::Directory | FileKind::Special => {}
        }
    }
    found.sort_unstable();
    Ok(found)
}
