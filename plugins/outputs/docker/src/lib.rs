//! The `docker::` kind, also spelt `oci::`: an image in the local engine, named by its tag.
//!
//! Its identity is the digest of its config, which is the same in every engine, as its ID is not.
//! So a manifest lists the IDs that the image can have, and a hit costs one `inspect`. Restoring
//! does the least that will do: move the tag back if the engine still has the image, and otherwise
//! load it from the cache.
//!
//! | Setting | Meaning |
//! |---|---|
//! | `engine` | `"docker"`, the default, or `"podman"` |
//! | `insecure_registries` | Hosts that speak plain HTTP. One with no port stands for any port |

mod archive;
mod engine;
mod layout;
mod manifest;
mod push;
mod reference;
#[cfg(test)]
mod tests;

use tenon_sdk::{
    Claim, Context, Declaration, Need, Output, OutputKind, Publisher, Result, Snapshot, bail, blobs,
};

use crate::archive::Archive;
use crate::engine::Engine;
use crate::layout::Layout;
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
        if !blobs::keeping() && engine.ids_are_configs()? {
            let (configs, ids) = (vec![id.clone()], vec![id]);
            let manifest = Manifest { configs, ids, has_attestations: false, chunks: Vec::new() };
            return Ok(Some(manifest.into()));
        }
        let archive = engine.save(&id)?;
        let Layout { configs, containerd_id, has_attestations, missing_files } =
            Layout::of(&archive)?;
        // One platform's image must not pass for that of several.
        let config = configs.iter().filter(|_| configs.len() == 1).cloned();
        let mut ids = vec![id];
        for other in config.chain([containerd_id]) {
            if !ids.contains(&other) {
                ids.push(other);
            }
        }
        let chunks = if blobs::keeping() { archive.store(&missing_files)? } else { Vec::new() };
        Ok(Some(Manifest { configs, ids, has_attestations, chunks }.into()))
    }

    fn matches(output: &Output, snapshot: &Snapshot) -> Result<bool> {
        let manifest = Manifest::of(snapshot)?;
        Ok(find_as(Engine::configured()?, &output.place, &manifest)?.is_some())
    }

    fn restore(output: &Output, snapshot: &Snapshot) -> Result<()> {
        let (engine, manifest) = (Engine::configured()?, Manifest::of(snapshot)?);
        let id = match engine.find_any(&manifest.ids)? {
            Some(id) => id,
            None if manifest.chunks.is_empty() => {
                bail!("the image `{}` is gone, and was not cached", output.place)
            }
            None => load(engine, &manifest)?,
        };
        engine.tag(&id, &output.place)
    }
}

impl Publisher for Image {
    fn publish(output: &Output, snapshot: &Snapshot, destination: &str) -> Result<bool> {
        let (engine, manifest) = (Engine::configured()?, Manifest::of(snapshot)?);
        // By ID if possible, since a build in another checkout may have moved the tag.
        let id = match engine.find_any(&manifest.ids)? {
            Some(id) => id,
            None => find_as(engine, &output.place, &manifest)?
                .context(format_args!("the image `{}` is gone", output.place))?,
        };
        push::push(engine, &id, &manifest, &Reference::parse(destination)?)
    }
}

/// Returns the ID that the engine gave the image.
fn load(engine: Engine, manifest: &Manifest) -> Result<String> {
    let reported = engine.load(&manifest.chunks)?;
    let found = match (engine.find_any(&manifest.ids)?, reported) {
        (None, Some(id)) => find_as(engine, &id, manifest)?,
        (found, _) => found,
    };
    found.context(match manifest.configs.len() {
        0 | 1 => "the engine loaded another image than the cached one",
        _ => "only Docker's containerd store can hold an image for several platforms",
    })
}

/// The ID of the image with this name or ID, if that is the image which `manifest` describes.
fn find_as(engine: Engine, image: &str, manifest: &Manifest) -> Result<Option<String>> {
    let Some(id) = engine.find(image)? else { return Ok(None) };
    let is_same =
        manifest.ids.contains(&id) || manifest.is_version_1() && has_config(engine, &id, manifest)?;
    Ok(is_same.then_some(id))
}

/// `image 1` lists only one store's ID, so in another store the configs must be compared. That
/// costs a copy of the image.
fn has_config(engine: Engine, id: &str, manifest: &Manifest) -> Result<bool> {
    let configs = match engine.ids_are_configs()? {
        true => vec![id.into()],
        false => Layout::of(&engine.save(id)?)?.configs,
    };
    if configs == manifest.ids {
        return Ok(true);
    }
    // The blobs may be in a remote cache only, or nowhere.
    let cached = Archive::written_by(|path| blobs::place(&manifest.chunks, path, 0o644));
    Ok(cached.and_then(|archive| Layout::of(&archive)).is_ok_and(|it| it.configs == configs))
}
