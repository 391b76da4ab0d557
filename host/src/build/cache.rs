//! The cache as a build sees it: the local store, in front of a remote cache if there is one.
//!
//! The local store keeps a copy of whatever the remote one supplies. A record may be here without its
//! blobs, which are downloaded only when an output has to be restored.

use crate::base::units::Size;
use crate::base::{Digest, Error, Result, Set};
use crate::os::signals;
use crate::remote::{self, Address, RemoteCache, RemoteConfig};
use crate::store::{Blobs, Memo, Record, RecordStore, Snapshot, Table};
use crate::workspace::{Permit, Workspace};

/// How many results a checkout remembers to upload later.
const MAX_UNSENT: usize = 20_000;

pub struct Cache {
    pub local: RecordStore,
    blobs: Blobs,
    remote: Option<RemoteCache>,
}

impl Cache {
    pub fn open(workspace: &Workspace) -> Result<Self> {
        let remote = workspace.remote_cache()?;
        Ok(Self::new(workspace, remote.filter(|it| may_ask(workspace, &it.address))))
    }

    /// For a command that only looks results up.
    pub fn open_for_reading(workspace: &Workspace) -> Result<Self> {
        let remote = workspace.remote_cache()?;
        // Connecting would make the directory.
        let remote = remote.filter(|it| !it.address.is_absent_directory());
        let remote =
            remote.filter(|it| needs_no_helper(&it.address) && may_ask(workspace, &it.address));
        Ok(Self::new(workspace, remote.map(|remote| RemoteConfig { is_writable: false, ..remote })))
    }

    fn new(
        Workspace { config, store, blobs, .. }: &Workspace,
        remote: Option<RemoteConfig>,
    ) -> Self {
        let Size(max_size) = config.cache.max_size();
        Self {
            local: RecordStore::new(store, blobs, max_size),
            blobs: blobs.clone(),
            remote: remote.map(|remote| RemoteCache::new(remote, blobs.clone())),
        }
    }

    pub fn lookup(&self, key: &Digest) -> Option<Record> {
        let remote =
            || self.remote.as_ref()?.lookup(key).inspect(|record| self.local.write(record));
        self.local.read(key).filter(|record| !remote::is_packed(record)).or_else(remote)
    }

    pub fn has_remote(&self) -> bool {
        self.remote.is_some()
    }

    /// Whether this build has had to wait for the network, and so may again.
    pub fn has_used_remote(&self) -> bool {
        self.remote.as_ref().is_some_and(RemoteCache::has_answered)
    }

    /// Whether restoring it might take a download.
    pub fn lacks_blobs_of(&self, record: &Record) -> bool {
        let mut blobs = record.snapshots.iter().flat_map(|snapshot| &snapshot.blobs);
        self.has_remote() && blobs.any(|blob| !self.blobs.contains(blob))
    }

    /// Whatever the local store has, and without keeping a copy.
    pub fn lookup_remotely(&self, key: &Digest) -> Option<Record> {
        self.remote.as_ref()?.lookup(key)
    }

    pub fn uploads(&self) -> bool {
        self.remote.as_ref().is_some_and(RemoteCache::is_writable)
    }

    pub fn upload(&self, record: &Record) {
        self.remote.iter().for_each(|remote| remote.upload(record));
    }

    /// What the command printed when it made this result, if that was stored.
    pub fn log_of(&self, record: &Record) -> Option<Vec<u8>> {
        let stored = || self.lookup(&record.key).filter(|stored| stored == record)?.log;
        record.log.clone().or_else(stored)?.read()
    }

    /// Makes sure that the blobs of one of `record`'s snapshots can be read.
    pub fn fetch(&self, record: &Record, snapshot: &Snapshot) -> Result<()> {
        // The checkout may have remembered the record, and then nothing else shows that it is in use.
        self.local.mark_used(&record.key);
        let Some(remote) = &self.remote else { return Ok(()) };
        let blobs = Set::from_iter(&snapshot.blobs).into_iter().copied();
        let wanted: Vec<_> = blobs.filter(|blob| !self.blobs.contains(blob)).collect();
        if wanted.is_empty() { Ok(()) } else { remote.download(&record.key, &wanted) }
    }

    /// Files a record whose blobs are already stored.
    pub fn save(&self, record: &Record) {
        self.local.write(record);
        self.upload(record);
    }

    /// Waits for the build's uploads, then evicts what is not `in_use` if the store is full.
    pub fn finish(&self, memo: &Memo, in_use: impl Iterator<Item = Record>) -> Result<()> {
        if let Some(remote) = &self.remote {
            let earlier: Vec<Digest> = memo.get(Table::Unsent, &remote.name()).unwrap_or_default();
            let mut unsent = remote.finish(&earlier, |key| self.local.read(key));
            unsent.sort_unstable();
            unsent.truncate(MAX_UNSENT);
            if unsent != earlier {
                memo.put(Table::Unsent, &remote.name(), &unsent);
            }
        }
        self.local.make_room(in_use, !signals::is_interrupted());
        self.remote.iter().try_for_each(RemoteCache::result)
    }
}

fn needs_no_helper(address: &Address) -> bool {
    let needs_helper = address.needs_helper();
    if needs_helper {
        Error::input(format!(
            "the remote cache {address} was not asked, \
             since only a build may start the program that gives its credentials"
        ))
        .warn();
    }
    !needs_helper
}

fn may_ask(workspace: &Workspace, address: &Address) -> bool {
    let is_allowed = workspace.trust.allows(&Permit::Remote(address.destination()))
        || !workspace.config.could_leak_to(address);
    if !is_allowed {
        Error::input(format!(
            "the remote cache {address} was not asked, \
             since you have not built with it in this checkout"
        ))
        .hint(
            "it could learn your credentials or variables; \
             if you trust this checkout, pass `--trust`",
        )
        .warn();
    }
    is_allowed
}
