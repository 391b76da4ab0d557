//! The `docker::` kind, against real engines and a real registry.

mod engine;
mod stores;

use self::engine::{Engine, Kind};
use super::servers::Server;
use super::{ClientConfig, files_below, shared_directory};
use crate::support::Workspace;

const IMAGE: &str = "
    - name: image
      inputs: [Dockerfile, in]
      outputs: ['docker::greeter:dev']
      command: $ENGINE build --quiet --network none --tag greeter:dev .
";

const GREET: &str = "$ENGINE run --rm --network none --pull never greeter:dev";

fn remove_images(ws: &Workspace) {
    ws.sh("$ENGINE image prune --all --force");
    assert_eq!(ws.sh("$ENGINE images --all --quiet"), "");
}

#[test]
#[ignore = "needs a Docker engine"]
fn an_image_comes_back_from_the_local_cache_and_from_a_remote() {
    let (engine, (_directory, config)) = (Engine::start(Kind::Docker20), shared_directory());
    let ws = engine.client(&config, IMAGE);
    ws.build("").assert_warnings(0).assert_ran(["//:image"]);
    let untouched = ws.build("").assert_ran([]).entry("//:image")["reason"].clone();
    for ws in [&ws, &engine.client(&config, IMAGE)] {
        remove_images(ws);
        assert_ne!(ws.build("").assert_ran([]).entry("//:image")["reason"], untouched);
        assert_eq!(ws.sh(GREET), "the content");
    }
}

#[test]
#[ignore = "needs a Docker engine"]
fn what_depends_on_an_image_is_a_hit_in_another_checkout() {
    let targets =
        format!("{IMAGE}    - {{ name: use, dependencies: [':image'], command: 'true' }}");
    let engine = Engine::start(Kind::Docker20);
    let ws = engine.client(&ClientConfig::default(), &targets);
    ws.build("").assert_ran(["//:image", "//:use"]);
    let other = ws.second_checkout();
    other.tenon("taint image").assert_success();
    other.build("").assert_ran(["//:image"]);
}

#[test]
#[ignore = "needs a Docker engine"]
fn a_moved_tag_is_moved_back_and_a_shared_layer_is_stored_once() {
    let engine = Engine::start(Kind::Docker20);
    let ws = engine.client(&ClientConfig::default(), IMAGE);
    ws.build("").assert_ran(["//:image"]);
    ws.write("in", "other content");
    ws.build("").assert_ran(["//:image"]);
    assert_eq!(ws.sh(GREET), "other content");
    let blobs = files_below(&ws.store.join("v1/blobs"));
    assert_eq!(blobs.iter().filter(|blob| blob.metadata().unwrap().len() > 500_000).count(), 1);

    // The engine still has the first image, so its blobs are not needed.
    ws.remove("../store/v1/blobs");
    ws.write("in", "the content");
    ws.build("").assert_ran([]);
    assert_eq!(ws.sh(GREET), "the content");

    // A run that changes nothing finds its layers, and so makes the very same image.
    let id = || ws.sh("docker images --quiet --no-trunc greeter:dev");
    let before = id();
    ws.tenon("taint image").assert_success();
    ws.build("").assert_ran(["//:image"]);
    assert_eq!(id(), before);

    ws.remove("../store/v1/blobs");
    remove_images(&ws);
    ws.build("").assert_ran(["//:image"]);
    assert_eq!(ws.sh(GREET), "the content");
}

#[test]
#[ignore = "needs a Docker engine and a registry"]
fn push_reaches_a_registry_after_a_run_and_a_hit_alike() {
    let (engine, registry) = (Engine::start(Kind::Docker20), Server::registry());
    let name = |tag: &str| format!("127.0.0.1:{}/greeter:{tag}", registry.port);
    let pushing = |tag| format!("{IMAGE}      oci_push: {{ 'greeter:dev': ['{}'] }}", name(tag));
    let pushes = || registry.log().matches("\"PUT /v2/greeter/manifests/").count();
    let ws = engine.client(&ClientConfig::default(), &pushing("run"));
    ws.build("--push").assert_ran(["//:image"]).assert_says(&name("run"));
    ws.build("--push").assert_ran([]);
    ws.targets("", &pushing("never"));
    ws.build("").assert_ran([]);
    assert_eq!(pushes(), 1);

    remove_images(&ws);
    ws.targets("", &pushing("hit"));
    ws.build("--push --load-outputs=minimal").assert_ran([]);
    ws.targets("", &pushing("uncached"));
    ws.build("--push --enable-cache=false").assert_ran(["//:image"]);
    ws.targets("", &format!("{}\n      tags: [no-cache]", pushing("tagged")));
    ws.build("--push").assert_ran(["//:image"]);
    for tag in ["run", "hit", "uncached", "tagged"] {
        remove_images(&ws);
        assert_eq!(ws.sh(&format!("docker run --rm --network none {}", name(tag))), "the content");
    }

    let gone = name("tagged");
    drop(registry);
    ws.build("--push").assert_code(1).assert_says(&format!("cannot push `{gone}`"));
}

#[test]
#[ignore = "needs a Docker engine"]
fn a_missing_image_or_engine_is_a_clear_error() {
    let engine = Engine::start(Kind::Docker20);
    let ws =
        engine.client(&ClientConfig::default(), &IMAGE.replace("--tag greeter", "--tag other"));
    ws.build("").assert_code(1).assert_says("the command did not make the output `greeter:dev`");
    drop(engine);
    ws.build("").assert_code(1).assert_says("cannot reach its engine");
}

#[test]
fn a_machine_without_docker_is_told_what_images_need() {
    let mut ws = ClientConfig::default()
        .with("[oci]\nbackend = 'registry'\nregistry = 'unused'")
        .client(IMAGE);
    ws.set_env("PATH", &ws.path("nothing").to_string_lossy());
    ws.build("").assert_code(1).assert_says("images need Docker");
}
