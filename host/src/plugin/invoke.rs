//! A registered plugin, and calling it.
//!
//! A trap becomes an error that names the plugin, and the instance is thrown away.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::component::{Component, Origin};
use super::cpu_meter::CpuMeter;
use super::description::Description;
use super::imports::Call;
use super::instance::{Instance, Linked};
use super::roles::PolicyKey;
use super::runtime::Runtime;
use super::sandbox::explain_trap;
use super::setup::Setup;
use crate::base::per_thread::PerThread;
use crate::base::{Error, Result, digest, notice};

/// A registered plugin. It is compiled and instantiated only when first called.
pub struct Plugin {
    pub description: Description,
    pub component: Component,
    pub setup: Arc<Setup>,
    /// Changes whenever it might answer differently.
    pub fingerprint: u128,
    runtime: Arc<Runtime>,
    linked: OnceLock<Result<Linked>>,
    pool: InstancePool,
    /// A policy, and what it adds to every key when it has no arguments, if that is always the same.
    pub(super) shared_key_parts: OnceLock<(String, PolicyKey)>,
}

/// Instances that are between calls.
#[derive(Default)]
struct InstancePool(OnceLock<Box<PerThread<IdleInstances, 32>>>);

impl InstancePool {
    fn of_this_thread(&self) -> &IdleInstances {
        self.0.get_or_init(Box::default).get()
    }
}

type IdleInstances = Mutex<Vec<Box<Instance>>>;

impl Plugin {
    pub fn new(
        runtime: &Arc<Runtime>,
        description: Description,
        component: Component,
        setup: Setup,
    ) -> Self {
        let facts = (component.digest, &description.files, &setup.settings, &setup.grants);
        let fingerprint = digest::fingerprint(&facts);
        let (setup, runtime) = (Arc::new(setup), runtime.clone());
        let (linked, pool, shared_key_parts) = Default::default();
        Self { description, component, setup, fingerprint, runtime, linked, pool, shared_key_parts }
    }

    pub fn is_builtin(&self) -> bool {
        matches!(self.component.origin, Origin::Builtin(_))
    }

    /// Whether `error` is this plugin breaking down, rather than something that it reported.
    pub fn is_crash(&self, error: &Error) -> bool {
        error.message.starts_with(&self.failure(Error::failed("")).message)
    }

    /// Runs one exported function, with `call` saying what its imports may reach meanwhile.
    pub(super) fn invoke<T>(
        &self,
        call: Call,
        function: impl FnOnce(&mut Instance) -> wasmtime::Result<T>,
    ) -> Result<T> {
        let pool = self.pool.of_this_thread().lock().pop();
        let mut instance =
            pool.map_or_else(|| self.instantiate(), Ok).map_err(|error| self.failure(error))?;
        let state = instance.store.data_mut();
        (state.meter, state.warnings) = (CpuMeter::default(), 0);
        let result = call.during(|| function(&mut instance));
        let value = result.map_err(|trap| self.failure(explain_trap(&instance.store, &trap)))?;
        match instance.store.data().printed() {
            // The buffer cannot be emptied, so an instance that has printed is not used again.
            Some(text) => {
                call.mark_volatile();
                notice::status(format!("[plugin {}] {text}", self.setup.name));
            }
            None if instance.store.data().is_large() => {}
            None => self.pool.of_this_thread().lock().push(instance),
        }
        Ok(value)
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
    pub(super) fn failure(&self, error: Error) -> Error {
        error.within(format_args!("the plugin `{}` failed", self.setup.name))
    }
}
