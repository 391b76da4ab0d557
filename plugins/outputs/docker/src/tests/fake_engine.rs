//! A fake `docker`, with a registry behind it. An image is just its archive.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use serde_json::{Value, json};
use tenon_sdk::programs::Finished;
use tenon_sdk::testing::Host;

use super::archives::{self, config_digest, json_file};
use crate::layout::{blob_path, sha256};

#[derive(Default)]
pub struct FakeEngine {
    pub is_containerd: bool,
    /// Archives, by ID.
    pub images: BTreeMap<String, Vec<u8>>,
    /// IDs, by name.
    pub tags: BTreeMap<String, String>,
    /// Archives, by name.
    pub registry: BTreeMap<String, Vec<u8>>,
    /// How the coming pushes fail, last first.
    pub push_failures: Vec<&'static str>,
    /// The first word of each command that changed or moved something.
    pub calls: Vec<String>,
}

impl FakeEngine {
    pub fn install(host: &Host) -> Rc<RefCell<Self>> {
        let engine = Rc::new(RefCell::new(Self::default()));
        let program = engine.clone();
        host.set_program("docker", move |words, input| program.borrow_mut().run(words, input));
        engine
    }

    pub fn build(&mut self, name: &str, layers: &[&[u8]]) {
        self.add_as(name, archives::classic(layers));
    }

    pub fn add_as(&mut self, name: &str, archive: Vec<u8>) {
        let id = self.add(archive);
        self.tags.insert(name.into(), id);
    }

    fn add(&mut self, archive: Vec<u8>) -> String {
        let id = match json_file(&archive, "index.json")["manifests"][0]["digest"].as_str() {
            _ if !self.is_containerd => config_digest(&archive),
            Some(digest) => digest.into(),
            // Nobody can predict the manifest that containerd makes up.
            None => sha256(&archive),
        };
        self.images.insert(id.clone(), archive);
        id
    }

    fn run(&mut self, words: &[&str], input: &[u8]) -> Finished {
        if words[0] != "info" && words[1] != "inspect" {
            self.calls.push(words[0].into());
        }
        let output = match *words {
            ["image", "inspect", "--format", "{{.Id}}", image] => {
                let id = self.tags.get(image).map_or(image, String::as_str);
                self.images.contains_key(id).then(|| format!("{id}\n").into())
            }
            ["image", "rm", "--force", "--no-prune", name] => {
                self.tags.remove(name).and_then(|id| self.images.remove(&id)).map(|_| Vec::new())
            }
            ["import", "-"] => Some(self.add(input.into()).into()),
            ["tag", id, name] => {
                self.tags.insert(name.into(), id.into());
                self.images.contains_key(id).then(Vec::new)
            }
            ["save", id] => self.images.get(id).cloned(),
            ["load", "--quiet"] => {
                Some(format!("Loaded image ID: {}\n", self.add(input.into())).into())
            }
            ["info", ..] if self.is_containerd => Some("[io.containerd.snapshotter.v1]".into()),
            ["info", ..] => Some("[Backing Filesystem extfs]".into()),
            ["manifest", "inspect", .., name] => {
                self.registry.get(name).map(|archive| describe(archive).to_string().into())
            }
            ["push", "--quiet", name] => {
                if let Some(failure) = self.push_failures.pop() {
                    return Finished::failed(failure);
                }
                self.registry.insert(name.into(), self.images[&self.tags[name]].clone());
                Some(Vec::new())
            }
            _ => panic!("unexpected command: {words:?}"),
        };
        output.map_or_else(|| Finished::failed("Error: No such image"), Finished::ok)
    }
}

/// What `docker manifest inspect --verbose` says of an image in a registry.
fn describe(archive: &[u8]) -> Value {
    let follow = |it: &Value| json_file(archive, &blob_path(it["digest"].as_str().unwrap_or("")));
    let Value::Array(index) =
        &follow(&json_file(archive, "index.json")["manifests"][0])["manifests"]
    else {
        return json!({ "SchemaV2Manifest": { "config": { "digest": config_digest(archive) } } });
    };
    let present = index.iter().filter(|it| !follow(it).is_null());
    present.map(|it| json!({ "Descriptor": it, "OCIManifest": follow(it) })).collect()
}
