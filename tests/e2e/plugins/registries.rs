//! Plugins from a real OCI registry, and from servers that want a login.

use super::{patched_probe, with_probes};
use crate::caches::servers::Server;
use crate::support::Workspace;

/// `me:open-sesame`, as HTTP and Docker write it.
const LOGIN: &str = "bWU6b3Blbi1zZXNhbWU=";

fn client() -> Workspace {
    let mut ws = with_probes();
    ws.set_env("NO_PROXY", "127.0.0.1");
    ws.set_env("DOCKER_CONFIG", ws.root.with_file_name("docker").to_str().unwrap());
    ws.set_env("NETRC", ws.root.with_file_name("netrc").to_str().unwrap());
    ws.write("BUILD.hostile", "print");
    ws
}

/// Pushes `hostile.wasm` as `team/hostile:1`, as a layer of this type.
fn push(ws: &Workspace, registry: &Server, layer_type: &str) {
    ws.sh(&format!(
        r#"repository={}/v2/team/hostile
        blob() {{
            digest=sha256:$(sha256sum < $1 | cut -d' ' -f1)
            upload=$(curl -fsS -X POST -o /dev/null -w '%header{{location}}' $repository/blobs/uploads/)
            curl -fsS -X PUT -H 'Content-Type: application/octet-stream' --data-binary @$1 "$upload&digest=$digest"
            echo '{{"mediaType": "'$2'", "digest": "'$digest'", "size": '$(wc -c < $1)'}}'
        }}
        echo '{{"architecture": "wasm", "os": "wasip2"}}' > ../config
        type=application/vnd.oci.image.manifest.v1+json
        curl -fsS -X PUT -H "Content-Type: $type" $repository/manifests/1 --data '{{"schemaVersion": 2, "mediaType": "'$type'",
            "config": '"$(blob ../config application/vnd.wasm.config.v0+json)"', "layers": ['"$(blob hostile.wasm {layer_type})"']}}'"#,
        registry.url("http")
    ));
}

#[test]
#[ignore = "needs docker-registry"]
fn an_artifact_stays_pinned_until_it_is_updated() {
    let (ws, registry) = (client(), Server::registry());
    let address = format!("{}/team/hostile", registry.url("oci"));
    push(&ws, &registry, "application/wasm");
    ws.tenon(&format!("plugin add {address}:1")).assert_success();

    ws.write_bytes("hostile.wasm", &patched_probe("hostile", "was here", "is newer"));
    push(&ws, &registry, "application/wasm");
    ws.tenon("clean --expunge").assert_success();
    ws.tenon("list").assert_says("Downloading").assert_says("hostile was here");
    ws.tenon("plugin update").assert_success();
    ws.tenon("list").assert_says("hostile is newer").assert_silent_on("Downloading");

    ws.tenon(&format!("plugin add {address}:2")).assert_says("404");
    ws.tenon(&format!("plugin add {}", registry.url("oci"))).assert_refused("oci://HOST/NAME:TAG");
    push(&ws, &registry, "application/vnd.oci.image.layer.v1.tar");
    ws.tenon("plugin update").assert_says("no layer of the type `application/wasm`");
}

#[test]
#[ignore = "needs docker-registry and nginx"]
fn a_private_registry_gets_dockers_login() {
    let registry = Server::registry();
    push(&client(), &registry, "application/wasm");
    let bearer = r#"Bearer realm="http://$http_host/token",service="s",scope="repository:team/hostile:pull""#;
    for (challenge, wanted) in [("Basic", &*format!("Basic {LOGIN}")), (bearer, "Bearer granted")] {
        let front = Server::nginx(
            "",
            &format!(
                r#"location /token {{
                set $asked $http_authorization$arg_service;
                if ($asked != "Basic {LOGIN}s") {{ return 401; }}
                return 200 '{{"token": "granted"}}';
            }}
            location /v2 {{
                add_header WWW-Authenticate '{challenge}' always;
                if ($http_authorization != "{wanted}") {{ return 401; }}
                proxy_pass {};
            }}"#,
                registry.url("http")
            ),
        );
        let (mut ws, host) = (client(), front.url("").replace("://", ""));
        let add = format!("plugin add oci://{host}/team/hostile:1");
        ws.tenon(&add).assert_code(1).assert_says(&format!("docker login {host}"));
        ws.write(
            "../docker/config.json",
            &format!(r#"{{"auths": {{"{host}": {{"auth": "{LOGIN}"}}}}}}"#),
        );
        ws.tenon(&add).assert_success();

        ws.write("../docker/config.json", r#"{"credsStore": "ours"}"#);
        let answer = r#"{"Username": "me", "Secret": "open-sesame"}"#;
        ws.write(
            "../bin/docker-credential-ours",
            &format!("#!/bin/sh\n[ $1$(cat) = get{host} ] && echo '{answer}'"),
        );
        ws.chmod("../bin/docker-credential-ours", 0o755);
        ws.set_env("PATH", &format!("{}:/usr/bin:/bin", ws.root.with_file_name("bin").display()));
        ws.tenon(&add).assert_success();
        assert!(!ws.read("tenon.toml").contains("sesame"));
    }
}

#[test]
#[ignore = "needs nginx"]
fn a_private_url_gets_the_login_in_netrc() {
    let ws = client();
    let server = Server::nginx(
        "",
        &format!(
            r#"location / {{ root {}; if ($http_authorization != "Basic {LOGIN}") {{ return 401; }} }}"#,
            ws.root.display()
        ),
    );
    let add = format!("plugin add {}/hostile.wasm", server.url("http"));
    ws.write("../netrc", "default login me password open-sesame");
    ws.tenon(&add).assert_code(1).assert_says("401").assert_says(".netrc");
    ws.write("../netrc", "machine 127.0.0.1 login me password open-sesame");
    ws.tenon(&add).assert_success();
    ws.tenon("clean --expunge").assert_success();
    ws.tenon("list").assert_prints(["//:ok"]).assert_says("Downloading");
}
