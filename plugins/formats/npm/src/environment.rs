//! Which variables are in a task's key, and which only reach its script.

use tenon_format_members::strings;
use tenon_sdk::Value;

use crate::packages::Package;
use crate::tasks::Task;
use crate::turbo::Turbo;

/// A package that depends on one of these has such variables built into its output.
const FRAMEWORKS: [(&str, &str); 17] = [
    ("@redwoodjs/core", "REDWOOD_ENV_*"),
    ("@remix-run/dev", "REMIX_*"),
    ("@remix-run/react", "REMIX_*"),
    ("@sanity/cli", "SANITY_STUDIO_*"),
    ("@solidjs/start", "VITE_*"),
    ("@sveltejs/kit", "PUBLIC_*"),
    ("@vue/cli-service", "VUE_APP_*"),
    ("astro", "PUBLIC_*"),
    ("expo", "EXPO_PUBLIC_*"),
    ("gatsby", "GATSBY_*"),
    ("next", "NEXT_PUBLIC_*"),
    ("nitropack", "NITRO_*"),
    ("nuxt", "NUXT_*"),
    ("react-scripts", "REACT_APP_*"),
    ("sanity", "SANITY_STUDIO_*"),
    ("solid-start", "VITE_*"),
    ("vite", "VITE_*"),
];

/// What strict mode lets through besides Tenon's own list: CI, and how to find and run Node and its tools.
const PASSED: &str = "ASDF_* BUILDKIT_* CI COMPOSE_* COREPACK_* DISPLAY DOCKER_* DYLD_* FNM_* GITHUB_* \
    LD_LIBRARY_PATH MISE_* NIX_* NODE_EXTRA_CA_CERTS NODE_OPTIONS NPM_CONFIG_* NVM_* PNPM_* RUNNER_* TURBO_* \
    VERCEL VERCEL_* VOLTA_* YARN_* npm_config_*";

/// Sets `env_inputs`, `strict_env` and `pass_env`.
pub fn add(target: &mut Value, package: &Package, task: &Task, turbo: Option<&Turbo>) {
    let uses = |framework: &str| package.dependencies().any(|(_, name, _)| name == framework);
    let frameworks = FRAMEWORKS.iter().filter(|it| uses(it.0)).map(|it| it.1);
    let global = |key| turbo.map_or(&Value::NULL, |turbo| turbo.global(key));
    let guessed = (!task.is_from_turbo).then_some("NODE_ENV");
    let own = Vec::from_iter(frameworks.chain(guessed).chain(strings(&task.definition["env"])));
    target.set("env_inputs", union(&own, &Vec::from_iter(strings(global("globalEnv")))));

    let is_strict = task.is_from_turbo && turbo.is_some_and(Turbo::is_strict);
    target.set("strict_env", is_strict);
    if is_strict {
        let own =
            Vec::from_iter(PASSED.split(' ').chain(strings(&task.definition["passThroughEnv"])));
        target
            .set("pass_env", union(&own, &Vec::from_iter(strings(global("globalPassThroughEnv")))));
    }
}

/// Joins two lists of patterns. A `!` pattern applies only to its own list, so it is dropped if it
/// might match a variable of the other.
fn union(first: &[&str], second: &[&str]) -> Vec<String> {
    let head = |pattern: &str| pattern.split('*').next().unwrap_or_default().to_owned();
    let may_overlap =
        |a: &str, b: &str| head(a).starts_with(&head(b)) || head(b).starts_with(&head(a));
    let mut all = Vec::new();
    for (own, other) in [(first, second), (second, first)] {
        let is_kept = |it: &&&str| {
            it.strip_prefix('!').is_none_or(|it| !other.iter().any(|other| may_overlap(it, other)))
        };
        all.extend(own.iter().filter(is_kept).map(|it| it.replace(['\\', '$'], "")));
    }
    all.retain(|name| !name.is_empty());
    all
}
