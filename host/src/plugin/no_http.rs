//! A `wasi:http` that refuses every request. JavaScript engines import it whether or not it is used.

use std::borrow::Cow;

use wasmtime::bail;
use wasmtime::component::types::ComponentItem;
use wasmtime::component::{Component, Linker, ResourceType};

use super::sandbox::InstanceState;

/// `linker`, with whatever `component` imports of `wasi:http`, in whichever version.
pub fn linker_for<'l>(
    linker: &'l Linker<InstanceState>,
    component: &Component,
) -> wasmtime::Result<Cow<'l, Linker<InstanceState>>> {
    let (engine, component) = (linker.engine(), component.component_type());
    let mut linker = Cow::Borrowed(linker);
    if !component.imports(engine).any(|(name, _)| is_http(name)) {
        return Ok(linker);
    }
    // An interface also lists the resources that it takes from earlier ones, which are defined there.
    let mut resources = Vec::new();
    for (interface, import) in component.imports(engine) {
        let ComponentItem::ComponentInstance(items) = import.ty else { continue };
        let mut stubs =
            is_http(interface).then(|| linker.to_mut().instance(interface)).transpose()?;
        for (name, item) in items.exports(engine) {
            match (item.ty, &mut stubs) {
                (ComponentItem::Resource(resource), stubs) if !resources.contains(&resource) => {
                    resources.push(resource);
                    if let Some(stubs) = stubs {
                        stubs.resource(name, ResourceType::host::<()>(), |_, _| Ok(()))?;
                    }
                }
                (ComponentItem::ComponentFunc(_), Some(stubs)) => {
                    stubs.func_new(name, |_, _, _, _| {
                        bail!("it tried to use HTTP, and plugins have no network")
                    })?;
                }
                _ => {}
            }
        }
    }
    Ok(linker)
}

fn is_http(interface: &str) -> bool {
    interface.starts_with("wasi:http/")
}
