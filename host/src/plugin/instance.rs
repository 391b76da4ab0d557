//! One running copy of a plugin, and the roles that it exports.

use std::sync::Arc;

use wasmtime::component::{HasSelf, InstancePre, Linker, Resource};
use wasmtime::{Engine, Store, bail};
use wasmtime_wasi::p2::DynPollable;

use super::description::Description;
use super::imports::Call;
use super::sandbox::{InstanceState, explain_trap, sandboxed_store};
use super::setup::Setup;
use super::wit;
use crate::base::{Error, Result};

pub type Linked = InstancePre<InstanceState>;

pub struct Instance {
    pub store: Store<InstanceState>,
    pub about: wit::about::Guest,
    pub format: Option<wit::format::Guest>,
    pub workspace_format: Option<wit::workspace_format::Guest>,
    pub output_patterns: Option<wit::output_patterns::Guest>,
    pub output_kind: Option<wit::output_kind::Guest>,
    pub publisher: Option<wit::publisher::Guest>,
    pub policy: Option<wit::policy::Guest>,
}

pub fn linker(engine: &Engine) -> wasmtime::Result<Linker<InstanceState>> {
    let mut linker = Linker::new(engine);
    wasmtime_wasi::p2::add_to_linker_sync(&mut linker)?;
    wit::FullPlugin::add_to_linker::<_, HasSelf<_>>(&mut linker, |state| state)?;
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
        Description::from_wit(raw.map_err(|trap| explain_trap(&instance.store, &trap))?)?;
    description.publishes = instance.publisher.is_some();
    for (interface, names, is_exported) in [
        ("format", &description.files, instance.format.is_some()),
        ("workspace-format", &description.markers, instance.workspace_format.is_some()),
        ("output-kind", &description.kinds, instance.output_kind.is_some()),
        ("policy", &description.policies, instance.policy.is_some()),
    ] {
        if !names.is_empty() && !is_exported {
            return Err(missing_export(linked, interface));
        }
    }
    Ok(description)
}

impl Instance {
    pub fn new(linked: &Linked, setup: Arc<Setup>) -> Result<Self> {
        let about =
            wit::about::GuestIndices::new(linked).map_err(|_| missing_export(linked, "about"))?;
        let mut store = sandboxed_store(linked.engine(), setup);
        let instance = Call::Describe.during(|| linked.instantiate(&mut store));
        let instance = instance.map_err(|trap| explain_trap(&store, &trap))?;
        macro_rules! probe {
            ($interface:ident) => {
                wit::$interface::GuestIndices::new(linked)
                    .and_then(|found| found.load(&mut store, &instance))
                    .ok()
            };
        }
        Ok(Self {
            about: about
                .load(&mut store, &instance)
                .map_err(|_| missing_export(linked, "about"))?,
            format: probe!(format),
            workspace_format: probe!(workspace_format),
            output_patterns: probe!(output_patterns),
            output_kind: probe!(output_kind),
            publisher: probe!(publisher),
            policy: probe!(policy),
            store,
        })
    }
}

/// A role's functions. The description has promised them, and that was checked when it was made.
pub fn exported<T>(role: &Option<T>) -> wasmtime::Result<&T> {
    role.as_ref().ok_or_else(|| wasmtime::format_err!("it does not export this role"))
}

pub const SUPPORTED: &str =
    "this Tenon loads WASI 0.2 components built for tenon:plugin@1.0 or 1.1";

/// Explains a component that does not export `interface` as this Tenon knows it.
fn missing_export(linked: &Linked, interface: &str) -> Error {
    let component = linked.component().component_type();
    let exports: Vec<_> = component.exports(linked.engine()).map(|(name, _)| name).collect();
    let exports = if exports.is_empty() { "nothing".into() } else { exports.join(", ") };
    Error::input(format!(
        "it does not export `tenon:plugin/{interface}@1.1.0`; it exports {exports}"
    ))
    .hint(SUPPORTED)
    .hint(format!(
        "build it for a world that exports `{interface}`; `tenon plugin wit` prints them"
    ))
}
