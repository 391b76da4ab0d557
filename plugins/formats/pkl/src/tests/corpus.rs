//! Compares this evaluator with Apple's, whose result for each `tests/pkl/NAME.pkl` is recorded in
//! `NAME.json`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value as Json;
use tenon_sdk::testing::Host;
use tenon_sdk::{Data, Value};

use crate::Pkl;

fn directory(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// Every file of the corpus, by its path there, with its text.
fn files() -> Vec<(String, String)> {
    let root = directory("../../../tests/pkl");
    let (mut files, mut pending) = (Vec::new(), vec![root.clone()]);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else {
            let name = path.strip_prefix(&root).unwrap().to_str().unwrap().to_owned();
            files.push((name, fs::read_to_string(path).unwrap()));
        }
    }
    files
}

/// The BUILD files among `files`, each with its text and the path of its recorded result.
fn samples(files: &[(String, String)]) -> impl Iterator<Item = (&str, &str, PathBuf)> {
    let samples = files.iter().filter(|(name, _)| name.ends_with(".pkl") && !name.contains('/'));
    samples.map(|(name, text)| {
        (&**name, &**text, directory("../../../tests/pkl").join(name).with_extension("json"))
    })
}

fn json(value: &Value) -> Json {
    match &value.data {
        Data::Null => Json::Null,
        Data::Boolean(boolean) => (*boolean).into(),
        Data::Number(number) => number.parse().unwrap(),
        Data::Text(text) => text.as_str().into(),
        Data::List(items) => items.iter().map(json).collect(),
        Data::Map(fields) => {
            fields.iter().map(|field| (field.name.clone(), json(&field.value))).collect()
        }
    }
}

#[test]
fn this_evaluator_gives_the_recorded_results() {
    let (host, files) = (Host::new(), files());
    host.set_variable("GROG_OS", "linux");
    for (name, text) in &files {
        host.write(name, text);
    }
    let mut differences = Vec::new();
    for (name, text, recorded) in samples(&files) {
        let expected: Json = fs::read_to_string(recorded).unwrap().parse().unwrap();
        match host.parse::<Pkl>(name, text).map(|package| json(&package)) {
            Ok(ours) if ours == expected => {}
            Ok(ours) => differences.push(format!("{name}\n ours: {ours}\nApple: {expected}")),
            Err(error) => differences.push(format!("{name}: {error:?}")),
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

#[test]
fn fuzz_the_evaluator() {
    let files = files();
    let texts: Vec<_> = samples(&files).map(|(_, text, _)| text).collect();
    super::mutants::text_survives(&texts, |text| {
        let result = Host::new().parse::<Pkl>("app/BUILD.pkl", text);
        assert!(result.err().is_none_or(|error| !error.message.is_empty()));
    });
}

#[test]
#[ignore = "needs Apple's evaluator: set PKL to its path. It records any result that is missing"]
fn apples_evaluator_gives_the_recorded_results() {
    let program = std::env::var_os("PKL").expect("PKL should be the path of the `pkl` program");
    let copy = std::env::temp_dir().join(format!("tenon-pkl-{}", std::process::id()));
    let schema = format!("\"{}/", directory("schema").display());
    let packaged = regex_lite::Regex::new(r#""(@grog|@tenon|package://[^#]*#)/"#).unwrap();
    let files = files();
    for (name, text) in &files {
        fs::create_dir_all(copy.join(name).parent().unwrap()).unwrap();
        fs::write(copy.join(name), &*packaged.replace_all(text, &schema)).unwrap();
    }

    for (name, _, recorded) in samples(&files) {
        let arguments = ["eval", "--format=json", "--env-var=GROG_OS=linux", name];
        let output = Command::new(&program).args(arguments).current_dir(&copy).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        if !recorded.exists() {
            fs::write(&recorded, &output.stdout).unwrap();
        }
        assert_eq!(
            String::from_utf8(output.stdout).unwrap(),
            fs::read_to_string(recorded).unwrap(),
            "{name}"
        );
    }
    fs::remove_dir_all(copy).unwrap();
}
