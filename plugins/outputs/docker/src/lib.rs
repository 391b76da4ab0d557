//! The `docker::` kind, also spelt `oci::`: an image in the local engine, named by its tag.
//!
//! Its identity is the image's ID. Restoring does the least that will do: move the tag back if the
//! engine still has the image, and otherwise load it from the cache.
//!
//! | Setting | Meaning |
//! |---|---|
//! | `engine` | `"docker"`, the default, or `"podman"` |
//! | `insecure_registries` | Hosts that speak plain HTTP. One with no port stands for any port |

mod archive;
mod engine;
mod manifest;
mod push;
mod reference;
#[cfg(test)]
mod tests;

use tenon_sdk::{
    Claim, Declaration, Need, Output, OutputKind, Publisher, Result, Snapshot, bail, blobs, disk,
};

use crate::engine::Engine;
use crate::manifest::Manifest;
use crate::reference::Reference;

tenon_sdk::plugin! {
    name: "docker",
    output: Image,
    publisher: Image,
    needs: [Need::Run("docker"), Need::Run("podman")],
}

struct Image;

impl OutputKind for Image {
    const KINDS: &[&str] = &["docker", "oci"];

    fn claim(declaration: &Declaration) -> Result<Claim> {
        // A mistake in the settings is better found now than after a long build.
        Engine::configured()?;
        Ok(Claim::Name(Reference::parse(&declaration.id)?.to_string()))
    }

    fn clear(output: &Output) -> Result<()> {
        Engine::configured()?.untag(&output.place)
    }

    fn capture(output: &Output) -> Result<Option<Snapshot>> {
        let engine = Engine::configured()?;
        let Some(id) = engine.find(&output.place)? else { return Ok(None) };
        let chunks = if blobs::keeping() {
            let archive = format!("{}/image.tar", disk::scratch()?);
            engine.save(&id, &archive)?;
            archive::store(&archive)?
        } else {
            Vec::new()
        };
        Ok(Some(Manifest { id, chunks }.into()))
    }

    fn matches(output: &Output, snapshot: &Snapshot) -> Result<bool> {
        let Manifest { id, .. } = Manifest::of(snapshot)?;
        Ok(Engine::configured()?.find(&output.place)? == Some(id))
    }

    fn restore(output: &Output, snapshot: &Snapshot) -> Result<()> {
        let Manifest { id, chunks } = Manifest::of(snapshot)?;
        let engine = Engine::configured()?;
        if engine.find(&id)?.is_none() {
            if chunks.is_empty() {
                bail!("the image `{}` is gone, and was not cached", output.place);
            }
            engine.load(&chunks)?;
        }
        engine.tag(&id, &output.place)
    }
}

impl Publisher for Image {
    fn publish(_: &Output, snapshot: &Snapshot, destination: &str) -> Result<bool> {
        let Manifest { id, .. } = Manifest::of(snapshot)?;
        push::push(Engine::configured()?, &id, &Reference::parse(destination)?)
    }
}
