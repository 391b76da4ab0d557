//! A fake `docker`, with a registry behind it. An image is just its archive.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use tenon_sdk::blobs;
use tenon_sdk::programs::Finished;
use tenon_sdk::testing::Host;

#[derive(Default)]
pub struct FakeEngine {
    /// Archives, by ID.
    pub images: BTreeMap<String, Vec<u8>>,
    /// IDs, by name.
    pub tags: BTreeMap<String, String>,
    /// IDs, by name.
    pub registry: BTreeMap<String, String>,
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
        let mut archive = tar::Builder::new(Vec::new());
        for (index, layer) in layers.iter().enumerate() {
            let mut header = tar::Header::new_gnu();
            header.set_size(layer.len() as u64);
            archive.append_data(&mut header, format!("{name}/{index}/layer.tar"), *layer).unwrap();
        }
        let id = self.add(archive.into_inner().unwrap());
        self.tags.insert(name.into(), id);
    }

    fn add(&mut self, archive: Vec<u8>) -> String {
        let id = format!("sha256:{}", blobs::digest(&archive));
        self.images.insert(id.clone(), archive);
        id
    }

    fn run(&mut self, words: &[&str], input: &[u8]) -> Finished {
        if words[1] != "inspect" {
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
            ["import", "-", name] => {
                let id = self.add(input.into());
                self.tags.insert(name.into(), id.clone());
                Some(id.into())
            }
            ["tag", id, name] => {
                self.tags.insert(name.into(), id.into());
                self.images.contains_key(id).then(Vec::new)
            }
            ["save", id] => self.images.get(id).cloned(),
            ["load", "--quiet"] => Some(self.add(input.into()).into()),
            ["manifest", "inspect", .., name] => (self.registry.get(name))
                .map(|id| format!("{{\n \"config\": {{ \"digest\": \"{id}\" }}\n}}").into()),
            ["push", "--quiet", name] => {
                if let Some(failure) = self.push_failures.pop() {
                    return Finished::failed(failure);
                }
                self.registry.insert(name.into(), self.tags[name].clone());
                Some(Vec::new())
            }
            _ => panic!("unexpected command: {words:?}"),
        };
        output.map_or_else(|| Finished::failed("Error: No such image"), Finished::ok)
    }
}
