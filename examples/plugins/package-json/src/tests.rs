use serde_json::json;
use tenon_sdk::testing::Host;

use super::*;

/// `ui` uses `util`, which has nothing to build, and `tool` only in development.
fn monorepo() -> Host {
    let host = Host::new();
    let write = |path, package: Json| _ = host.write(path, package.to_string());
    write("package.json", json!({"workspaces": ["packages/*"]}));
    write("package-lock.json", json!({}));
    write("packages/util/package.json", json!({"name": "util"}));
    write("packages/tool/package.json", json!({"name": "tool"}));
    write(
        "packages/ui/package.json",
        json!({
            "name": "@acme/ui",
            "scripts": {"build": "tsc"},
            "dependencies": {"util": "*"},
            "devDependencies": {"tool": "*"},
        }),
    );
    host
}

fn targets(host: &Host, path: &str, package: Json) -> Value {
    host.parse::<PackageJson>(path, &format!("{package:#}")).unwrap()["targets"].clone()
}

fn app(package: Json) -> Value {
    targets(&monorepo(), "packages/app/package.json", package)
}

#[test]
fn build_depends_on_every_package_that_it_can_import() {
    let build = &app(json!({
        "main": "./dist/index.js",
        "scripts": {"build": "tsc", "prebuild": "echo"},
        "dependencies": {"@acme/ui": "*", "left-pad": "1"},
    }))[0];
    assert_eq!(build["command"], "npm run 'build'");
    assert_eq!(build["outputs"].to_string(), r#"["dir::dist"]"#);
    assert_eq!(
        build["dependencies"].to_string(),
        r#"["//packages/ui:build", "//packages/util:sources"]"#
    );
    assert_eq!(
        build["inputs"].to_string(),
        r#"["**/*", "!node_modules", "!dist", "//package-lock.json"]"#
    );
    assert_eq!(build.line, 8);
}

#[test]
fn checks_depend_on_the_build_and_other_scripts_are_virtual() {
    let targets =
        app(json!({"scripts": {"build": "", "dev": "", "test:unit": "", "test:watch": ""}}));
    let [_, dev, unit, watch] = targets.items() else { panic!("{targets}") };
    assert_eq!(unit["name"], "test-unit");
    assert_eq!(unit["type"], "test");
    assert_eq!(unit["dependencies"].to_string(), r#"[":build"]"#);
    assert!(dev["virtual"] == "true" && watch["virtual"] == "true");
}

#[test]
fn a_package_with_no_build_offers_its_sources() {
    assert_eq!(app(json!({"name": "app"}))[0]["name"], "sources");
}

#[test]
fn the_tenon_section_sets_any_field() {
    let docs = &app(json!({
        "scripts": {"docs": "typedoc"},
        "tenon": {"docs": {"outputs": ["dir::site"], "timeout": "5m"}},
    }))[1];
    assert_eq!(docs["timeout"], "5m");
    assert_eq!(docs["inputs"][2], "!site");
    assert!(docs["virtual"].is_null());
}

#[test]
fn a_roots_scripts_are_virtual() {
    let host = Host::new();
    host.set_settings(Value::map().with("runner", "yarn"));
    let root = json!({"workspaces": {"packages": ["*"]}, "scripts": {"build": "all"}});
    let build = &targets(&host, "package.json", root)[0];
    assert_eq!(build["command"], "yarn run 'build'");
    assert_eq!(build["virtual"], "true");
}

#[test]
fn fixtures_and_installed_packages_are_not_build_files() {
    for path in ["packages/ui/fixtures/package.json", "node_modules/left-pad/package.json"] {
        assert_eq!(monorepo().parse::<PackageJson>(path, "{}"), Ok(Value::NULL));
    }
}

#[test]
fn a_mistake_is_located_in_the_file_that_has_it() {
    let host = monorepo();
    host.write("packages/util/package.json", "{\n  \"name\": \"util\",\n}");
    let error = host.parse::<PackageJson>("packages/app/package.json", "{}").unwrap_err();
    assert_eq!((error.message.as_str(), error.line()), ("trailing comma", 3));
    assert_eq!(error.location.unwrap().file, "packages/util/package.json");
}
