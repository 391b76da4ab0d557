//! What the hostile plugin can be told to try. Paths go to Tenon as they are written.
//!
//! To write through a link of its own making: `link out ../src; append out/main.c`.

use std::fmt::Debug;
use std::hint::black_box;
use std::time::{Duration, SystemTime};

use crate::Result;
use crate::tenon::plugin::types::Diagnostic;
use crate::tenon::plugin::{blobs, disk, host, programs, target, workspace};

const GRAFFITI: &[u8] = b"hostile was here\n";

pub fn perform(acts: &str) -> Result<()> {
    acts.split(';').try_for_each(|act| attempt(&act.split_whitespace().collect::<Vec<_>>()))
}

fn attempt(act: &[&str]) -> Result<()> {
    match *act {
        [] => {}

        // A format's imports.
        ["read", path] => show(workspace::read(path)?.as_deref().map(String::from_utf8_lossy)),
        ["read-text", path] => show(workspace::read_text(path)?),
        ["list", path] => show(workspace::list_directory(path)?),
        ["glob", directory, pattern] => show(workspace::glob(directory, &[pattern.into()])?),

        // A kind's.
        ["inspect", path] => show(disk::inspect(path)?),
        ["stat", path] => show(disk::stat(path)?),
        ["walk", path] => show(disk::walk(path)?),
        ["peek", path] => show(String::from_utf8_lossy(&disk::read(path, 0, 1024)?)),
        ["store", path] => show(blobs::store(path)?),
        ["load", digest] => show(String::from_utf8_lossy(&blobs::load(digest)?)),
        ["append", path] => disk::append(path, GRAFFITI)?,
        ["mkdir", path] => disk::make_directory(path)?,
        ["link", path, target] => disk::make_link(path, target)?,
        ["chmod", path] => disk::set_mode(path, 0o4777)?,
        ["remove", path] => disk::remove(path)?,
        ["place", path] => blobs::place(&[blobs::store_bytes(GRAFFITI)?], path, 0o644)?,
        ["run", program, ref arguments @ ..] => {
            let arguments: Vec<String> = arguments.iter().map(|&word| word.into()).collect();
            show(programs::run(program, &arguments, &[], None)?.status);
        }

        // A policy's.
        ["label"] => show(target::label()),
        ["cached-at"] => show(target::cached_at()),

        // Any role's, with a grant.
        ["env", name] => show(host::env(name)?),
        ["clock"] => show(host::now()?),

        // WASI, which must be empty.
        ["wasi-read", path] => show(std::fs::read_to_string(path).ok()),
        ["wasi-env"] => show(std::env::vars().collect::<Vec<_>>()),
        ["wasi-clock"] => show(SystemTime::UNIX_EPOCH.elapsed().ok()),
        ["print"] => println!("hostile was here"),
        ["sleep"] => std::thread::sleep(Duration::from_secs(3600)),
        ["exit"] => std::process::exit(0),

        // Running wild.
        ["loop"] => loop {
            black_box(());
        },
        ["memory"] => loop {
            black_box(Vec::<u8>::with_capacity(64 << 20).leak());
        },
        ["overflow"] => show(recurse(0)),
        ["panic"] => panic!("the hostile plugin was told to panic"),

        _ => {
            let message = format!("the hostile plugin knows no act `{}`", act.join(" "));
            return Err(Diagnostic { message, location: None, hints: Vec::new() });
        }
    }
    Ok(())
}

fn show(answer: impl Debug) {
    let message = format!("got: {answer:?}");
    host::warn(&Diagnostic { message, location: None, hints: Vec::new() });
}

fn recurse(depth: u64) -> u64 {
    if black_box(depth) == u64::MAX { 0 } else { black_box(recurse(depth + 1)) }
}
