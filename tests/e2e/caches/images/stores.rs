//! Images that one engine caches and another restores.

use super::engine::{Engine, Kind};
use super::{GREET, IMAGE, remove_images};
use crate::caches::servers::Server;
use crate::caches::{ClientConfig, shared_directory};
use crate::support::Workspace;

const USE: &str = "    - { name: use, dependencies: [':image'], command: 'true' }\n";

fn destination(registry: &Server, tag: &str) -> String {
    format!("127.0.0.1:{}/greeter:{tag}", registry.port)
}

fn pushing(image: &str, destination: &str) -> String {
    format!("{image}      oci_push: {{ 'greeter:dev': ['{destination}'] }}\n{USE}")
}

fn pulling(source: &str) -> String {
    let declaration = IMAGE.split("command:").next().unwrap();
    format!(
        "{declaration}command: $ENGINE pull {source} && $ENGINE tag {source} greeter:dev\n{USE}"
    )
}

/// Whether `--push` wrote a manifest, in a build that runs nothing.
fn pushes(ws: &Workspace, registry: &Server) -> bool {
    let count = || registry.log().matches("\"PUT /v2/greeter/manifests/").count();
    let before = count();
    ws.build("--push").assert_ran([]);
    count() > before
}

fn id(ws: &Workspace) -> String {
    ws.sh("$ENGINE image inspect --format '{{.Id}}' greeter:dev")
}

fn assert_crosses_from(origin: Kind) {
    let ((_directory, config), registry) = (shared_directory(), Server::registry());
    let first = pushing(IMAGE, &destination(&registry, "first"));
    let builder = Engine::start(origin);
    let built = builder.client(&config, &first);
    built.build("--push").assert_warnings(0).assert_ran(["//:image", "//:use"]);
    let untouched = built.build("").assert_ran([]).entry("//:image")["reason"].clone();

    for kind in [Kind::Docker20, Kind::Docker26, Kind::Containerd, Kind::PodmanAsDocker] {
        println!("from {origin:?} to {kind:?}");
        let engine = Engine::start(kind);
        let ws = engine.client(&config, &first);
        let restored = ws.build("").assert_ran([]).entry("//:image")["reason"].clone();
        assert_ne!(restored, untouched);
        assert_eq!(ws.sh(GREET), "the content");
        assert_eq!(ws.build("").assert_ran([]).entry("//:image")["reason"], untouched);

        let own = destination(&registry, &format!("{kind:?}"));
        // Podman cannot tell what a registry has.
        let always_pushes = kind == Kind::PodmanAsDocker;
        if !always_pushes {
            assert!(!pushes(&ws, &registry));
        }
        ws.targets("", &pushing(IMAGE, &own));
        assert!(pushes(&ws, &registry));
        assert_eq!(pushes(&ws, &registry), always_pushes);

        // This engine gives the same identity to what it pulls, so the dependent is a hit.
        remove_images(&ws);
        ws.targets("", &pulling(&own));
        ws.build("").assert_ran(["//:image"]);
        assert_eq!(ws.sh(GREET), "the content");
    }
}

#[test]
#[ignore = "needs Docker engines, Podman and a registry"]
fn an_image_from_docker_20_is_the_same_image_everywhere() {
    assert_crosses_from(Kind::Docker20);
}

#[test]
#[ignore = "needs Docker engines, Podman and a registry"]
fn an_image_from_docker_26_is_the_same_image_everywhere() {
    assert_crosses_from(Kind::Docker26);
}

#[test]
#[ignore = "needs Docker engines, Podman and a registry"]
fn an_image_from_the_containerd_store_is_the_same_image_everywhere() {
    assert_crosses_from(Kind::Containerd);
}

#[test]
#[ignore = "needs Docker engines, Podman and a registry"]
fn an_image_from_podman_is_the_same_image_everywhere() {
    assert_crosses_from(Kind::PodmanAsDocker);
}

#[test]
#[ignore = "needs a Docker engine, Podman and a registry"]
fn podman_by_its_setting_restores_pushes_and_agrees_with_docker() {
    let ((_directory, config), registry) = (shared_directory(), Server::registry());
    let name = destination(&registry, "podman");
    let podman = Engine::start(Kind::Podman);
    let ws = podman.client(&config, &pushing(IMAGE, &name));
    ws.build("").assert_warnings(0).assert_ran(["//:image", "//:use"]);
    remove_images(&ws);
    assert!(pushes(&ws, &registry));
    assert_eq!(ws.sh(GREET), "the content");

    let docker = Engine::start(Kind::Containerd);
    docker.client(&config, &pulling(&name)).build("").assert_ran(["//:image"]);
}

#[test]
#[ignore = "needs Docker engines and Podman"]
fn a_moved_tag_is_moved_back_without_loading_in_the_newer_engines() {
    for kind in [Kind::Docker26, Kind::Containerd, Kind::Podman] {
        let engine = Engine::start(kind);
        let ws = engine.client(&ClientConfig::default(), IMAGE);
        ws.build("").assert_ran(["//:image"]);
        ws.write("in", "other content");
        ws.build("").assert_ran(["//:image"]);
        assert_eq!(ws.sh(GREET), "other content", "{kind:?}");
        ws.remove("../store/v1/blobs");
        ws.write("in", "the content");
        ws.build("").assert_ran([]);
        assert_eq!(ws.sh(GREET), "the content", "{kind:?}");

        ws.targets("", &IMAGE.replace("--tag greeter", "--tag other"));
        ws.build("").assert_code(1).assert_says("did not make the output `greeter:dev`");
    }
}

#[test]
#[ignore = "needs a Docker engine and a registry"]
fn attestations_change_the_id_but_not_the_identity() {
    let (engine, registry) = (Engine::start(Kind::Containerd), Server::registry());
    let name = destination(&registry, "attested");
    let plain = IMAGE.replace("--quiet", "--quiet --provenance=false");
    let ws = engine.client(&ClientConfig::default(), &pushing(&plain, &name));
    ws.build("--push").assert_ran(["//:image", "//:use"]);
    ws.targets("", &pushing(IMAGE, &name));
    ws.build("").assert_ran(["//:image"]);
    assert!(pushes(&ws, &registry));

    let before = id(&ws);
    ws.tenon("taint image").assert_success();
    ws.build("").assert_ran(["//:image"]);
    let attested = id(&ws);
    assert_ne!(attested, before);
    assert!(!pushes(&ws, &registry));

    // The ID is the digest of an index that lists them, so they came back too.
    remove_images(&ws);
    ws.build("").assert_ran([]);
    assert_eq!(id(&ws), attested);
}

#[test]
#[ignore = "needs Docker engines and a registry"]
fn an_image_for_several_platforms_stays_whole() {
    let ((_directory, config), registry) = (shared_directory(), Server::registry());
    let image = IMAGE.replace("--quiet", "--quiet --platform linux/amd64,linux/arm64");
    let targets = pushing(&image, &destination(&registry, "both"));
    let engine = Engine::start(Kind::Containerd);
    let ws = engine.client(&config, &targets);
    ws.build("").assert_ran(["//:image", "//:use"]);
    let before = id(&ws);
    remove_images(&ws);
    assert!(pushes(&ws, &registry) && !pushes(&ws, &registry));
    assert_eq!(id(&ws), before);

    // The classic store would load one platform. So the command runs, and that store refuses it.
    let classic = Engine::start(Kind::Docker26);
    let ws = classic.client(&config, &targets);
    ws.build("").assert_code(1).assert_says("Multi-platform build is not supported");
}
