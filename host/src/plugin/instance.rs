//! One running copy of a plugin, and the fence around it: an empty WASI, a deadline and a memory cap.
//!
//! A trap becomes an error that names the plugin, and the instance is thrown away.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use parking_lot::Mutex;
use wasmtime::component::{HasSelf, InstancePre, Linker, Resource, ResourceTable};
use wasmtime::{Engine, ResourceLimiter, Store, Trap, UpdateDeadline, bail};
use wasmtime_wasi::p2::DynPollable;
use wasmtime_wasi::p2::pipe::MemoryOutputPipe;
use wasmtime_wasi::{
    Deterministic, HostMonotonicClock, HostWallClock, WasiCtx, WasiCtxView, WasiView,
};

use super::cpu_meter::CpuMeter;
use super::description::Description;
use super::imports::Call;
use super::runtime::lacks;
use super::{Plugin, Setup, wit};
use crate::base::per_thread::PerThread;
use crate::base::units::{HumanDuration, Size};
use crate::base::{Error, Result, notice};

pub type Linked = InstancePre<State>;

/// Instances that are between calls.
#[derive(Default)]
pub struct InstancePool(OnceLock<Box<PerThread<IdleInstances, 32>>>);

type IdleInstances = Mutex<Vec<Box<Instance>>>;

impl InstancePool {
    fn of_this_thread(&self) -> &IdleInstances {
        self.0.get_or_init(Box::default).get()
    }
}

pub struct State {
    pub setup: Arc<Setup>,
    wasi: WasiCtx,
    table: ResourceTable,
    printed: MemoryOutputPipe,
    pub meter: CpuMeter,
    /// In the current call.
    pub warnings: u32,
    /// Over all of its memories and tables.
    allocated: u64,
}

pub struct Instance {
    pub store: Store<State>,
    pub about: wit::about::Guest,
    pub format: Option<wit::format::Guest>,
    pub output_kind: Option<wit::output_kind::Guest>,
    pub publisher: Option<wit::publisher::Guest>,
    pub policy: Option<wit::policy::Guest>,
}

pub fn linker(engine: &Engine) -> wasmtime::Result<Linker<State>> {
    let mut linker = Linker::new(engine);
    wasmtime_wasi::p2::add_to_linker_sync(&mut linker)?;
    wit::Plugin::add_to_linker::<_, HasSelf<_>>(&mut linker, |state| state)?;
    // A sleeping plugin runs no code, so no deadline would ever wake it.
    let mut clock = linker.allow_shadowing(true).instance("wasi:clocks/monotonic-clock@0.2.12")?;
    for name in ["subscribe-duration", "subscribe-instant"] {
        clock.func_wrap(name, |_, _: (u64,)| -> wasmtime::Result<(Resource<DynPollable>,)> {
            bail!("it tried to sleep, which plugins cannot do")
        })?;
    }
    Ok(linker)
}

/// Asks a component what it is, and checks that it exports what that takes.
pub fn describe(linked: &Linked) -> Result<Description> {
    let mut instance = Instance::new(linked, Arc::new(Setup::new("")))?;
    let raw = Call::Describe.during(|| instance.about.call_describe(&mut instance.store));
    let mut description =
        Description::from_wit(raw.map_err(|trap| explain(&instance.store, &trap))?)?;
    description.publishes = instance.publisher.is_some();
    for (interface, names, is_exported) in [
        ("format", &description.files, instance.format.is_some()),
        ("output-kind", &description.kinds, instance.output_kind.is_some()),
        ("policy", &description.policies, instance.policy.is_some()),
    ] {
        if !names.is_empty() && !is_exported {
            return Err(lacks(linked, interface));
        }
    }
    Ok(description)
}

impl Instance {
    fn new(linked: &Linked, setup: Arc<Setup>) -> Result<Self> {
        let about = wit::about::GuestIndices::new(linked).map_err(|_| lacks(linked, "about"))?;
        let mut store = sandboxed_store(linked.engine(), setup);
        let instance = Call::Describe.during(|| linked.instantiate(&mut store));
        let instance = instance.map_err(|trap| explain(&store, &trap))?;
        macro_rules! probe {
            ($interface:ident) => {
                wit::$interface::GuestIndices::new(linked)
                    .and_then(|found| found.load(&mut store, &instance))
                    .ok()
            };
        }
        Ok(Self {
            about: about.load(&mut store, &instance).map_err(|_| lacks(linked, "about"))?,
            format: probe!(format),
            output_kind: probe!(output_kind),
            publisher: probe!(publisher),
            policy: probe!(policy),
            store,
        })
    }
}

impl Plugin {
    /// Runs one exported function, with `call` saying what its imports may reach meanwhile.
    pub(super) fn invoke<T>(
        &self,
        call: Call,
        function: impl FnOnce(&mut Instance) -> wasmtime::Result<T>,
    ) -> Result<T> {
        let pool = self.pool.of_this_thread().lock().pop();
        let mut instance =
            pool.map_or_else(|| self.instantiate(), Ok).map_err(|error| self.blame(error))?;
        let state = instance.store.data_mut();
        (state.meter, state.warnings) = (CpuMeter::default(), 0);
        let result = call.during(|| function(&mut instance));
        let value = result.map_err(|trap| self.blame(explain(&instance.store, &trap)))?;
        match instance.store.data().printed() {
            // The buffer cannot be emptied, so an instance that has printed is not used again.
            Some(text) => notice::status(format!("[plugin {}] {text}", self.setup.name)),
            None => self.pool.of_this_thread().lock().push(instance),
        }
        Ok(value)
    }

    /// Compiles the plugin, or loads its compiled code, so that the first call need not wait for that.
    pub fn warm_up(&self) {
        self.linked().ok();
    }

    fn linked(&self) -> Result<&Linked> {
        self.linked
            .get_or_init(|| self.runtime.link(&self.component))
            .as_ref()
            .map_err(Error::clone)
    }

    fn instantiate(&self) -> Result<Box<Instance>> {
        Instance::new(self.linked()?, self.setup.clone()).map(Box::new)
    }

    /// Names this plugin as the cause of an error.
    pub(super) fn blame(&self, error: Error) -> Error {
        error.within(format_args!("the plugin `{}` failed", self.setup.name))
    }
}

/// A role's functions. The description has promised them, and that was checked when it was made.
pub fn exported<T>(role: &Option<T>) -> wasmtime::Result<&T> {
    role.as_ref().ok_or_else(|| wasmtime::format_err!("it does not export this role"))
}

fn sandboxed_store(engine: &Engine, setup: Arc<Setup>) -> Store<State> {
    let printed = MemoryOutputPipe::new(1 << 20);
    let noise = || Deterministic::new(blake3::hash(b"tenon").as_bytes()[..31].to_vec());
    let wasi = WasiCtx::builder()
        .stdout(printed.clone())
        .stderr(printed.clone())
        .wall_clock(FrozenClock)
        .monotonic_clock(FrozenClock)
        .secure_random(noise())
        .insecure_random(noise())
        .insecure_random_seed(0)
        .allow_tcp(false)
        .allow_udp(false)
        .allow_ip_name_lookup(false)
        .build();
    let transfer_limit = setup.memory as usize;
    let table = ResourceTable::new();
    let state = State {
        setup,
        wasi,
        table,
        printed,
        meter: CpuMeter::default(),
        warnings: 0,
        allocated: 0,
    };
    let mut store = Store::new(engine, state);
    store.limiter(|state| state);
    store.set_hostcall_fuel(transfer_limit);
    store.set_epoch_deadline(1);
    store.epoch_deadline_callback(|store| {
        let is_late = store.data().meter.tick() > store.data().setup.timeout;
        Ok(if is_late { UpdateDeadline::Interrupt } else { UpdateDeadline::Continue(1) })
    });
    store
}

fn explain(store: &Store<State>, trap: &wasmtime::Error) -> Error {
    let state = store.data();
    let Setup { name, timeout, memory, .. } = &*state.setup;
    let raise =
        |key: &str| format!("if it really needs more, raise `{key}` under [plugins.{name}]");
    let (what, hint) = match trap.downcast_ref::<Trap>() {
        _ if state.allocated > *memory => {
            (format!("it went past its memory limit of {}", Size(*memory)), raise("memory"))
        }
        Some(Trap::Interrupt) => {
            (format!("it ran past its time limit of {}", HumanDuration(*timeout)), raise("timeout"))
        }
        Some(Trap::StackOverflow) => (
            "its stack overflowed".into(),
            "look for endless recursion or very deep nesting".into(),
        ),
        Some(Trap::UnreachableCodeReached) => {
            ("it crashed".into(), "this is a bug in the plugin".into())
        }
        _ => (trap.root_cause().to_string(), "this is a bug in the plugin".into()),
    };
    Error::failed(
        [Some(what), state.printed()].into_iter().flatten().collect::<Vec<_>>().join("\n"),
    )
    .hint(hint)
}

impl State {
    /// The end of what the plugin has printed, if anything.
    fn printed(&self) -> Option<String> {
        let bytes = self.printed.contents();
        let tail = &bytes[bytes.len().saturating_sub(8 << 10)..];
        (!tail.is_empty()).then(|| String::from_utf8_lossy(tail).trim().into())
    }

    fn allocate(&mut self, bytes: usize) -> wasmtime::Result<bool> {
        self.allocated = self.allocated.saturating_add(bytes as u64);
        if self.allocated > self.setup.memory { bail!("out of memory") } else { Ok(true) }
    }
}

impl ResourceLimiter for State {
    fn memory_growing(
        &mut self,
        current: usize,
        desired: usize,
        _: Option<usize>,
    ) -> wasmtime::Result<bool> {
        self.allocate(desired.saturating_sub(current))
    }

    fn table_growing(
        &mut self,
        current: usize,
        desired: usize,
        _: Option<usize>,
    ) -> wasmtime::Result<bool> {
        self.allocate(desired.saturating_sub(current).saturating_mul(size_of::<usize>()))
    }
}

impl WasiView for State {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        WasiCtxView { ctx: &mut self.wasi, table: &mut self.table }
    }
}

/// A clock that stands still.
struct FrozenClock;

impl HostWallClock for FrozenClock {
    fn resolution(&self) -> Duration {
        Duration::from_nanos(1)
    }

    fn now(&self) -> Duration {
        Duration::ZERO
    }
}

impl HostMonotonicClock for FrozenClock {
    fn resolution(&self) -> u64 {
        1
    }

    fn now(&self) -> u64 {
        0
    }
}
