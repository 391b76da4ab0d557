//! `blobs`: moving content between the workspace and the store, without it crossing into Wasm.

use std::fs::{File, Permissions};
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::PermissionsExt;

use super::call::ImportResult;
use super::disk::MAX_TRANSFER;
use super::output_scope::{OutputScope, Permission};
use crate::base::{Context, Digest, Error, Result};
use crate::plugin::sandbox::InstanceState;
use crate::plugin::wit;
use crate::store::disk::{self, warn_unwritable};
use crate::store::{Encoding, PathSearch, hashing};

/// Up to this size a file is read once, into memory, rather than hashed and then copied.
const SMALL: u64 = 1 << 20;

impl OutputScope<'_> {
    /// Stores a blob if this capture is to be kept. A store that cannot take it fails no build.
    /// `put` says whether the content holds the checkout's path.
    fn keep(
        &self,
        path: &str,
        digest: Digest,
        put: impl FnOnce(Encoding) -> io::Result<bool>,
    ) -> String {
        if self.stored.borrow_mut().insert(digest)
            && let Permission::Store(encoding) = self.permission
        {
            match put(encoding) {
                Ok(false) => {}
                Ok(true) => _ = self.file_with_checkout_path.set(path.into()),
                Err(cause) => {
                    self.has_unstored_blob.set(true);
                    warn_unwritable(disk::parent(&self.blobs.path(&digest, encoding)), &cause);
                }
            }
        }
        digest.to_string()
    }

    fn keep_bytes(&self, path: &str, bytes: &[u8]) -> String {
        let digest = Digest::of(bytes);
        self.keep(path, digest, |encoding| {
            self.blobs.put_bytes(&digest, bytes, encoding)?;
            Ok(PathSearch::is_in(self.files.root(), bytes))
        })
    }

    fn keep_range(&self, path: &str, digest: Digest, file: &File, part: (u64, u64)) -> String {
        let (offset, length) = part;
        self.keep(path, digest, |encoding| {
            let mut search = PathSearch::new(self.files.root());
            if self.blobs.copy_to(&digest, &mut search).is_err()
                && self.blobs.put(search.reading(range(file, offset, length)?), length, encoding)?
                    != digest
            {
                // The file changed between the two reads.
                self.has_unstored_blob.set(true);
            }
            Ok(search.finish())
        })
    }
}

fn range(mut file: &File, offset: u64, length: u64) -> io::Result<impl Read> {
    file.seek(SeekFrom::Start(offset))?;
    Ok(file.take(length))
}

impl wit::blobs::Host for InstanceState {
    fn keeping(&mut self) -> wasmtime::Result<bool> {
        Ok(self
            .in_scope(|scope| Ok(matches!(scope.permission, Permission::Store(_))))?
            .unwrap_or_default())
    }

    fn store(&mut self, path: String) -> ImportResult<String> {
        self.in_scope(|scope| {
            let (file, stat) = scope.open(&path)?;
            if stat.size > SMALL || !matches!(scope.permission, Permission::Store(_)) {
                let digest = scope.files.digest(&path, &stat)?;
                return Ok(scope.keep_range(&path, digest, &file, (0, stat.size)));
            }
            let mut bytes = Vec::with_capacity(stat.size as usize);
            file.take(stat.size)
                .read_to_end(&mut bytes)
                .context(|| format!("cannot read `{path}`"))?;
            Ok(scope.keep_bytes(&path, &bytes))
        })
    }

    fn store_range(&mut self, path: String, offset: u64, length: u64) -> ImportResult<String> {
        self.in_scope(|scope| {
            let (file, stat) = scope.open(&path)?;
            if offset.saturating_add(length) > stat.size {
                return Err(Error::failed(format!(
                    "`{path}` ends before the range that was to be stored"
                )));
            }
            let digest = range(&file, offset, length)
                .and_then(|range| hashing::copy(range, io::sink(), length));
            let digest = digest.context(|| format!("cannot read `{path}`"))?;
            Ok(scope.keep_range(&path, digest, &file, (offset, length)))
        })
    }

    fn store_bytes(&mut self, bytes: Vec<u8>) -> ImportResult<String> {
        self.in_scope(|scope| Ok(scope.keep_bytes("", &bytes)))
    }

    fn load(&mut self, digest: String) -> ImportResult<Vec<u8>> {
        self.in_scope(|scope| {
            let digest = digest.parse()?;
            if scope
                .blobs
                .plain_file(&digest)?
                .path()
                .metadata()
                .is_ok_and(|blob| blob.len() > MAX_TRANSFER)
            {
                return Err(Error::failed(format!("the blob {digest:.12} is too large to load")));
            }
            let mut bytes = Vec::new();
            scope.blobs.copy_to(&digest, &mut bytes)?;
            Ok(bytes)
        })
    }

    fn place(&mut self, digests: Vec<String>, path: String, mode: u32) -> ImportResult<()> {
        let fill = |scope: &OutputScope, file: &File| -> Result<()> {
            digests.iter().try_for_each(|digest| scope.blobs.copy_to(&digest.parse()?, file))?;
            Ok(file.set_permissions(Permissions::from_mode(mode & 0o777))?)
        };
        self.in_scope(|scope| {
            scope.write_file(&path, |path| disk::replace(&path, |file| fill(scope, file)))
        })
    }
}
