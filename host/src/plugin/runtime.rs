//! The engine, and the cache that lets a component be compiled and described once a machine.
//!
//! Compiled code is native code, so it is taken only from this cache or from Tenon's own package, and
//! only after its checksum has been verified: a flipped bit must be a miss, not a crash.

use std::hash::{Hash, Hasher};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use rustix::process::{Resource, getrlimit};
use wasmtime::component::{Component as Compiled, Linker};
use wasmtime::{Config, Engine};

use super::component::{Component, Origin};
use super::description::Description;
use super::instance::{self, Linked, SUPPORTED};
use super::registry::builtin_components;
use super::sandbox::InstanceState;
use super::{no_http, packaged};
use crate::base::threads::POOL;
use crate::base::units::Size;
use crate::base::{Context, Error, Result, notice};
use crate::store::checksum::{self, Tag};
use crate::store::compiled_plugins;
use crate::store::disk::{self, warn_unwritable};

const CODE: &Tag = b"native/1";
const DESCRIPTION: &Tag = b"about/1\0";

/// How often a running plugin is stopped to check its deadline.
const TICK: Duration = Duration::from_millis(50);

const MAX_FRAMES: usize = 24;

/// From this size on, compiling a component takes seconds, and is announced.
const LARGE: usize = 1 << 20;

static BUILTINS_COMPILING: AtomicUsize = AtomicUsize::new(0);

/// Whether a built-in is being compiled. That takes a fixed time, once a machine, whatever the
/// workspace says.
pub fn is_compiling_builtin() -> bool {
    BUILTINS_COMPILING.load(Ordering::Relaxed) > 0
}

pub struct Runtime {
    cache: PathBuf,
    /// Started by the first call. A query of unchanged packages makes none.
    linker: OnceLock<Result<Linker<InstanceState>>>,
}

impl Runtime {
    pub fn new(cache: PathBuf) -> Arc<Self> {
        Arc::new(Self { cache, linker: OnceLock::new() })
    }

    /// What a component says about itself. It is run, with no grants, only if that is not cached.
    pub fn describe(&self, component: &Component) -> Result<Description> {
        let name = format!("{}.about", component.digest);
        if let Some(cached) =
            self.read_cached(&name, DESCRIPTION, |json| serde_json::from_slice(json).ok())
        {
            return Ok(cached);
        }
        let mut description = instance::describe(&self.link(component)?)?;
        description.digest = component.digest.to_string();
        self.write_cached(&name, DESCRIPTION, serde_json::to_vec(&description).unwrap_or_default());
        Ok(description)
    }

    pub(super) fn link(&self, component: &Component) -> Result<Linked> {
        let linker =
            self.linker.get_or_init(|| start().context(|| "cannot start the plugin runtime"));
        let linker = linker.as_ref().map_err(Error::clone)?;
        let compiled = self.compiled(linker.engine(), component)?;
        let linker =
            no_http::linker_for(linker, &compiled).context(|| "cannot link `wasi:http`")?;
        linker.instantiate_pre(&compiled).map_err(|cause| {
            let cause = format!("{cause:#}");
            let hint = match cause.contains("`tenon:plugin/") {
                true => {
                    "it may need a newer Tenon; \
                     or build it against what `tenon plugin wit` prints"
                }
                false => {
                    "build it for a world that `tenon plugin wit` prints, \
                     with no other imports than WASI 0.2's"
                }
            };
            Error::input(format!("it needs something that this Tenon does not provide: {cause}"))
                .hint(SUPPORTED)
                .hint(hint)
        })
    }

    fn compiled(&self, engine: &Engine, component: &Component) -> Result<Compiled> {
        let mut compatibility = xxhash_rust::xxh3::Xxh3Default::new();
        engine.precompile_compatibility_hash().hash(&mut compatibility);
        let name = format!("{}-{:016x}.code", component.digest, compatibility.finish());
        // SAFETY: the checksum shows that these are the very bytes that `serialize` gave.
        let load = |code: &[u8]| unsafe { Compiled::deserialize(engine, code) }.ok();
        let is_builtin = matches!(component.origin, Origin::Builtin(_));
        let from_package = || {
            let bytes = is_builtin.then(|| packaged::read(&component.digest))??;
            load(checksum::verify(CODE, &bytes)?)
        };
        if let Some(compiled) = self.read_cached(&name, CODE, load).or_else(from_package) {
            return Ok(compiled);
        }
        let builtins = usize::from(is_builtin);
        BUILTINS_COMPILING.fetch_add(builtins, Ordering::Relaxed);
        let compiled = component.bytes().and_then(|bytes| {
            if bytes.len() >= LARGE && builtins == 0 {
                let (origin, size) = (&component.origin, Size(bytes.len() as u64));
                notice::status(format!(
                    "compiling {origin} ({size}), which happens once on this machine"
                ));
            }
            compile(engine, &bytes)
        });
        if let Ok(Ok(code)) = compiled.as_ref().map(Compiled::serialize) {
            self.write_cached(&name, CODE, code);
            if let Origin::File { path, .. } = &component.origin {
                compiled_plugins::note_origin(&self.cache, &component.digest, path);
            }
        }
        BUILTINS_COMPILING.fetch_sub(builtins, Ordering::Relaxed);
        compiled
    }

    fn read_cached<T>(
        &self,
        name: &str,
        tag: &Tag,
        decode: impl FnOnce(&[u8]) -> Option<T>,
    ) -> Option<T> {
        decode(checksum::verify(tag, &compiled_plugins::read(&self.cache.join(name))?)?)
    }

    fn write_cached(&self, name: &str, tag: &Tag, payload: Vec<u8>) {
        if let Err(cause) =
            disk::write_atomically(&self.cache.join(name), &checksum::append(tag, payload))
        {
            warn_unwritable(&self.cache, &cause);
        }
    }
}

/// Writes the code of every built-in as a package holds it, and returns how many there are.
pub fn precompile_builtins(directory: &Path) -> Result<usize> {
    // With a target named, the compiler assumes no optional instruction.
    let engine = engine_config().target(env!("TENON_TARGET_TRIPLE")).and_then(|it| Engine::new(it));
    let engine = engine.context(|| "cannot start the plugin runtime")?;
    let write = |component: Component| {
        let path = packaged::path_in(directory, &component.digest);
        let code = compile(&engine, &component.bytes()?)?.serialize();
        let code = code.context(|| "cannot save a compiled plugin")?;
        std::fs::create_dir_all(directory)
            .and_then(|()| std::fs::write(&path, checksum::append(CODE, code)))
            .context(|| format!("cannot write {}", path.display()))
    };
    builtin_components().try_fold(0, |written, component| write(component).map(|()| written + 1))
}

fn engine_config() -> Config {
    let mut config = Config::new();
    config.epoch_interruption(true).max_wasm_stack(2 << 20);
    // A backtrace names only functions, so it needs neither of the two tables.
    config.wasm_backtrace_max_frames(NonZeroUsize::new(MAX_FRAMES));
    config.generate_address_map(false).native_unwind_info(false);
    // Copying a plugin's few pages of data is quicker than setting them up to be shared.
    config.memory_init_cow(false);
    config
}

fn start() -> wasmtime::Result<Linker<InstanceState>> {
    let mut config = engine_config();
    if getrlimit(Resource::As).current.is_some() {
        // The default reserves 4 GiB of addresses an instance, to save checking bounds.
        config
            .memory_reservation(0)
            .memory_reservation_for_growth(8 << 20)
            .memory_guard_size(64 << 10);
    }
    let engine = Engine::new(&config)?;
    let weak = engine.weak();
    std::thread::Builder::new().stack_size(64 << 10).spawn(move || {
        while weak.upgrade().inspect(Engine::increment_epoch).is_some() {
            std::thread::sleep(TICK);
        }
    })?;
    instance::linker(&engine)
}

fn compile(engine: &Engine, bytes: &[u8]) -> Result<Compiled> {
    let what = match bytes {
        [0, b'a', b's', b'm', _, _, 1, 0, ..] => None,
        [0, b'a', b's', b'm', ..] => Some("a core WebAssembly module, not a component"),
        _ if bytes.starts_with(b"version https://git-lfs") => {
            Some("a Git LFS pointer; run `git lfs pull`")
        }
        _ if str::from_utf8(bytes).is_ok() => Some("a text file, not a WebAssembly component"),
        _ => Some("not a WebAssembly component"),
    };
    if let Some(what) = what {
        let hint = bytes.starts_with(b"\0asm").then_some(
            "compile it for `wasm32-wasip2`, or wrap it with `wasm-tools component new`",
        );
        return Err(Error::input(format!("it is {what}")).hint(SUPPORTED).with_hints(hint));
    }
    POOL.install(|| Compiled::from_binary(engine, bytes)).map_err(|cause| {
        let cause = format!("{cause:#}");
        let hint = cause.contains(" async ").then_some(
            "build it without the async ABI; for jco's QuickJS, pass `--backend-qjs-disable-async`",
        );
        Error::input(format!("it is not a valid component: {cause}"))
            .hint(SUPPORTED)
            .with_hints(hint)
    })
}
