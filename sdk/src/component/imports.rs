//! Calls into Tenon, in the SDK's types. `testing::imports` has the same functions.

use std::time::{Duration, SystemTime};

use super::bindings::tenon::plugin as wit;
use super::error;
use crate::Result;

fn time(milliseconds: u64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_millis(milliseconds)
}

/// Defines functions that differ from the contract's only in the type of their error.
macro_rules! forward {
    ($interface:ident: $(fn $name:ident($($argument:ident: $type:ty),*) -> $answer:ty;)*) => {$(
        pub fn $name($($argument: $type),*) -> Result<$answer> {
            wit::$interface::$name($($argument),*).map_err(error)
        }
    )*};
}

pub mod host {
    use super::*;
    use crate::{Error, Value, document};

    forward! { host:
        fn env(name: &str) -> Option<String>;
    }

    pub fn settings() -> Value {
        document::unflatten(wit::host::settings())
    }

    pub fn warn(warning: Error) {
        wit::host::warn(&warning.into());
    }

    pub fn now() -> Result<SystemTime> {
        wit::host::now().map(time).map_err(error)
    }
}

pub mod workspace {
    use super::*;
    pub use wit::workspace::{option_value, variable, variable_names};

    forward! { workspace:
        fn read(path: &str) -> Option<Vec<u8>>;
        fn read_text(path: &str) -> Option<String>;
        fn list_directory(path: &str) -> Vec<String>;
        fn glob(directory: &str, patterns: &[String]) -> Vec<String>;
    }
}

pub mod disk {
    use super::*;
    use crate::disk::{Directory, Entry, File, FileType, Metadata};

    forward! { disk:
        fn read(path: &str, offset: u64, length: u32) -> Vec<u8>;
        fn append(path: &str, bytes: &[u8]) -> ();
        fn make_directory(path: &str) -> ();
        fn make_link(path: &str, target: &str) -> ();
        fn set_mode(path: &str, mode: u32) -> ();
        fn remove(path: &str) -> ();
        fn scratch() -> String;
    }

    pub fn inspect(path: &str) -> Result<Option<Entry>> {
        Ok(wit::disk::inspect(path).map_err(error)?.map(entry))
    }

    pub fn stat(path: &str) -> Result<Option<Metadata>> {
        Ok(wit::disk::stat(path).map_err(error)?.map(metadata))
    }

    pub fn walk(path: &str) -> Result<Vec<(String, Entry)>> {
        let entries = wit::disk::walk(path).map_err(error)?;
        Ok(entries.into_iter().map(|(path, found)| (path, entry(found))).collect())
    }

    fn entry(entry: wit::disk::Entry) -> Entry {
        match entry {
            wit::disk::Entry::File(wit::disk::File { digest, size, mode }) => {
                Entry::File(File { digest, size, mode })
            }
            wit::disk::Entry::Directory(wit::disk::Directory { mode }) => {
                Entry::Directory(Directory { mode })
            }
            wit::disk::Entry::Link(target) => Entry::Link(target),
            wit::disk::Entry::Special => Entry::Special,
        }
    }

    fn metadata(wit::disk::Metadata { file_type, size, mode }: wit::disk::Metadata) -> Metadata {
        let file_type = match file_type {
            wit::disk::FileType::File => FileType::File,
            wit::disk::FileType::Directory => FileType::Directory,
            wit::disk::FileType::Link => FileType::Link,
            wit::disk::FileType::Special => FileType::Special,
        };
        Metadata { file_type, size, mode }
    }
}

pub mod blobs {
    use super::*;
    pub use wit::blobs::keeping;

    forward! { blobs:
        fn store(path: &str) -> String;
        fn store_range(path: &str, offset: u64, length: u64) -> String;
        fn store_bytes(bytes: &[u8]) -> String;
        fn load(digest: &str) -> Vec<u8>;
        fn place(digests: &[String], path: &str, mode: u32) -> ();
    }
}

pub mod programs {
    use super::*;
    use crate::programs::{Command, Finished};

    pub fn run(Command { program, arguments, stdin, stdout }: &Command) -> Result<Finished> {
        let wit::programs::Finished { status, stdout, stderr } =
            wit::programs::run(program, arguments, stdin, stdout.as_deref()).map_err(error)?;
        Ok(Finished { status, stdout, stderr })
    }
}

pub mod probes {
    use super::*;
    use crate::probes::Probe;
    use crate::programs::Finished;

    pub fn ask(probe: &Probe) -> Result<Finished> {
        let Probe { program, arguments, directory, files } = probe.clone();
        let wit::probes::Answer { status, stdout, stderr } =
            wit::probes::ask(&wit::probes::Probe { program, arguments, directory, files })
                .map_err(error)?;
        Ok(Finished { status, stdout, stderr })
    }
}

pub mod target {
    use super::*;
    use crate::target::Outcome;
    pub use wit::target::{
        change, has_outputs, key_is_last_success, label, outputs_present, skip_storing,
    };

    pub fn cached_at() -> Option<SystemTime> {
        wit::target::cached_at().map(time)
    }

    pub fn last_outcome() -> Option<Outcome> {
        wit::target::last_outcome().map(|outcome| match outcome {
            wit::target::Outcome::Succeeded => Outcome::Succeeded,
            wit::target::Outcome::Failed => Outcome::Failed,
        })
    }
}
