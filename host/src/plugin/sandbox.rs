//! The limits on an instance: an empty WASI, a time limit and a memory cap.

use std::sync::Arc;
use std::time::Duration;

use wasmtime::component::ResourceTable;
use wasmtime::{Engine, ResourceLimiter, Store, Trap, UpdateDeadline, WasmBacktrace, bail};
use wasmtime_wasi::p2::pipe::MemoryOutputPipe;
use wasmtime_wasi::{
    Deterministic, HostMonotonicClock, HostWallClock, WasiCtx, WasiCtxView, WasiView,
};

use super::cpu_meter::CpuMeter;
use super::setup::Setup;
use crate::base::Error;
use crate::base::units::{HumanDuration, Size};

pub struct InstanceState {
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

impl InstanceState {
    /// The end of what the plugin has printed, if anything.
    pub(super) fn printed(&self) -> Option<String> {
        let bytes = self.printed.contents();
        let tail = &bytes[bytes.len().saturating_sub(8 << 10)..];
        (!tail.is_empty()).then(|| String::from_utf8_lossy(tail).trim().into())
    }

    /// Whether it holds more memory than is worth keeping for the next call. It can never give any back.
    pub(super) fn is_large(&self) -> bool {
        self.allocated > 256 << 20
    }

    fn allocate(&mut self, bytes: usize) -> wasmtime::Result<bool> {
        self.allocated = self.allocated.saturating_add(bytes as u64);
        if self.allocated > self.setup.memory { bail!("out of memory") } else { Ok(true) }
    }
}

impl ResourceLimiter for InstanceState {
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

impl WasiView for InstanceState {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        WasiCtxView { ctx: &mut self.wasi, table: &mut self.table }
    }
}

pub fn sandboxed_store(engine: &Engine, setup: Arc<Setup>) -> Store<InstanceState> {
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
    let (table, meter) = Default::default();
    let state = InstanceState { setup, wasi, table, printed, meter, warnings: 0, allocated: 0 };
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

pub fn explain_trap(store: &Store<InstanceState>, trap: &wasmtime::Error) -> Error {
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
        // Compiled Rust and C keep a second stack in linear memory, and run off its start.
        Some(Trap::MemoryOutOfBounds) => (
            "it ran out of stack, or read outside its memory".into(),
            "look for very deep nesting; otherwise this is a bug in the plugin".into(),
        ),
        Some(Trap::UnreachableCodeReached) => {
            ("it crashed".into(), "this is a bug in the plugin".into())
        }
        _ => (trap.root_cause().to_string(), "this is a bug in the plugin".into()),
    };
    let lines = [Some(what), state.printed(), trap.downcast_ref().and_then(backtrace)];
    Error::failed(lines.into_iter().flatten().collect::<Vec<_>>().join("\n")).hint(hint)
}

/// Innermost first. A component that has been stripped has only numbers for its functions.
fn backtrace(trace: &WasmBacktrace) -> Option<String> {
    let mut frames = trace.frames().iter().collect::<Vec<_>>();
    frames.dedup_by_key(|frame| frame.func_index());
    let lines = frames.iter().map(|frame| match frame.func_name() {
        Some(name) => format!("\n  {name:.200}"),
        None => format!("\n  function {}", frame.func_index()),
    });
    (!frames.is_empty()).then(|| format!("Wasm backtrace:{}", lines.collect::<String>()))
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
