//! The container engine, through its command line.

use std::str::FromStr;

use tenon_sdk::programs::{Command, Finished};
use tenon_sdk::{Context, Error, Result, bail, host};

use crate::archive::Archive;
use crate::manifest;

/// Engines distinguish these failures only by their message.
const NO_SUCH_IMAGE: &[&str] = &["no such image", "no such object", "image not known"];
const UNREACHABLE: &[&str] =
    &["cannot connect to", "failed to connect to the docker", "while trying to connect"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Engine {
    Docker,
    Podman,
}

impl FromStr for Engine {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name {
            "docker" => Ok(Self::Docker),
            "podman" => Ok(Self::Podman),
            _ => Err("choose `docker` or `podman`"),
        }
    }
}

impl Engine {
    pub fn configured() -> Result<Self> {
        let settings = host::settings();
        let engine = settings
            .allow_only(&["engine", "insecure_registries"])
            .and(settings.optional("engine"));
        Ok(engine.context("in the settings of the `docker` plugin")?.unwrap_or(Self::Docker))
    }

    /// The ID of the image with this name or ID, if the engine has it.
    pub fn find(self, image: &str) -> Result<Option<String>> {
        let finished =
            self.run(self.command(&["image", "inspect", "--format", "{{.Id}}", image]))?;
        if failed_with(&finished, NO_SUCH_IMAGE) {
            return Ok(None);
        }
        let answer = finished.checked().context(format_args!("cannot inspect `{image}`"))?.text();
        // Podman leaves the algorithm out.
        let id = format!("sha256:{}", answer.trim_start_matches("sha256:"));
        if !manifest::is_id(&id) {
            bail!("`{}` gave `{answer}` as the ID of `{image}`", self.program());
        }
        Ok(Some(id))
    }

    /// The first of these IDs that the engine has.
    pub fn find_any(self, ids: &[String]) -> Result<Option<String>> {
        ids.iter().find_map(|id| self.find(id).transpose()).transpose()
    }

    /// Whether an image's ID is known to be the digest of its config.
    pub fn ids_are_configs(self) -> Result<bool> {
        if self == Self::Podman {
            return Ok(true);
        }
        let finished = self.run(self.command(&["info", "--format", "{{.DriverStatus}}"]))?;
        Ok(finished.succeeded() && !finished.text().contains("io.containerd.snapshotter"))
    }

    pub fn tag(self, id: &str, name: &str) -> Result<()> {
        let tagged = self.run(self.command(&["tag", id, name]))?.checked();
        tagged.map(drop).context(format_args!("cannot tag `{name}`"))
    }

    /// Frees a name but keeps its image, from which the next build takes its unchanged layers.
    pub fn untag(self, name: &str) -> Result<()> {
        if self.find(name)?.is_none() {
            return Ok(());
        }
        let finished = self.run(match self {
            Self::Docker => {
                // Docker removes an image along with its last name, so that goes to an empty image
                // first. If it cannot, the only cost is a slower build. Importing straight to the
                // name would not do: the containerd store then drops the image that had it.
                let empty = self.run(self.command(&["import", "-"]))?.text();
                if manifest::is_id(&empty) {
                    self.run(self.command(&["tag", &empty, name]))?;
                }
                self.command(&["image", "rm", "--force", "--no-prune", name])
            }
            // Podman's `--force` would remove the containers too.
            Self::Podman => self.command(&["untag", name, name]),
        })?;
        if failed_with(&finished, NO_SUCH_IMAGE) {
            return Ok(());
        }
        finished.checked().map(drop).context(format_args!("cannot remove the old `{name}`"))
    }

    /// Saving by ID leaves names out of the archive, so loading it moves no tag.
    pub fn save(self, id: &str) -> Result<Archive> {
        Archive::written_by(|path| {
            let saved = self.run(self.command(&["save", id]).stdout(path))?.checked();
            saved.map(drop).context("cannot save the image")
        })
    }

    /// Returns the ID that the engine reports, if it reports one.
    pub fn load(self, chunks: &[String]) -> Result<Option<String>> {
        let loaded = self.run(self.command(&["load", "--quiet"]).stdin(chunks))?.checked();
        let report = loaded.context("cannot load the image")?.text();
        Ok(report.split_whitespace().find(|word| manifest::is_id(word)).map(Into::into))
    }

    pub fn command(self, arguments: &[&str]) -> Command {
        Command::new(self.program()).args(arguments.iter().copied())
    }

    /// It is an error if there is no engine to take the command, but not if the command fails.
    pub fn run(self, command: Command) -> Result<Finished> {
        let finished = command.run().map_err(|error| {
            error.hint(
                "images need Docker, or Podman and the plugin's setting `engine = \"podman\"`",
            )
        })?;
        if failed_with(&finished, UNREACHABLE) {
            let (program, stderr) = (self.program(), finished.stderr.trim());
            return Err(Error::new(format!("`{program}` cannot reach its engine: {stderr}"))
                .hint(format!("start the engine, and see that `{program} info` works")));
        }
        Ok(finished)
    }

    fn program(self) -> &'static str {
        match self {
            Self::Docker => "docker",
            Self::Podman => "podman",
        }
    }
}

/// Whether a program failed, saying one of these lower-case phrases.
pub fn failed_with(finished: &Finished, phrases: &[&str]) -> bool {
    let stderr = finished.stderr.to_ascii_lowercase();
    !finished.succeeded() && phrases.iter().any(|phrase| stderr.contains(phrase))
}
