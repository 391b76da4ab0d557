//! Works out at compile time what startup should not have to: the table of embedded components with
//! their digests, and a digest of this crate's source.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=builtin");
    println!("cargo::rerun-if-changed=src");
    let here = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let generated = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(generated.join("builtins.rs"), builtin_table(&here.join("builtin"))?)?;

    println!("cargo::rustc-env=TENON_TARGET_TRIPLE={}", env::var("TARGET")?);

    // Remembered packages are only as good as the code that checked them.
    let mut source = blake3::Hasher::new();
    for path in files_below(&here.join("src"))? {
        source.update(&fs::read(path)?);
    }
    println!("cargo::rustc-env=TENON_SOURCE_DIGEST={}", source.finalize());
    Ok(())
}

fn builtin_table(directory: &Path) -> Result<String, Box<dyn Error>> {
    let mut table = String::from("&[");
    for path in files_below(directory)? {
        if path.extension().is_some_and(|extension| extension == "wasm") {
            let name = path.file_stem().unwrap_or_default();
            let digest = *blake3::hash(&fs::read(&path)?).as_bytes();
            let description = fs::read_to_string(path.with_extension("json")).unwrap_or_default();
            // Not an absolute path: the checkout may move while the target directory stays.
            let file = format!("/builtin/{}.wasm", name.display());
            write!(
                table,
                "Builtin {{ name: {name:?}, digest: Digest({digest:?}), \
                 description: {description:?}, \
                 component: include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {file:?})) }},"
            )?;
        }
    }
    Ok(table + "]")
}

fn files_below(directory: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(directory)? {
        match entry?.path() {
            path if path.is_dir() => files.extend(files_below(&path)?),
            path => files.push(path),
        }
    }
    files.sort();
    Ok(files)
}
