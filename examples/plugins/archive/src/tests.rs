use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use tenon_sdk::testing::Host;
use zip::write::SimpleFileOptions;

use super::*;

/// A name, a mode and content.
type File = (&'static str, u32, &'static str);
/// Packs files, stamped with a year.
type Packer = fn(&[File], u16) -> Vec<u8>;

const PACKERS: [Packer; 3] = [tar, tar_gz, zip];
const NOTES: File = ("notes.txt", 0o644, "hello");
const TOOL: File = ("bin/tool", 0o755, "#!/bin/sh");

fn tar(files: &[File], year: u16) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for &(name, mode, content) in files {
        archive.append_pax_extensions([("atime", year.to_string().as_bytes())]).unwrap();
        let mut header = tar::Header::new_ustar();
        header.set_size(content.len() as u64);
        header.set_mode(mode);
        header.set_mtime(year.into());
        archive.append_data(&mut header, name, content.as_bytes()).unwrap();
    }
    archive.into_inner().unwrap()
}

fn tar_gz(files: &[File], year: u16) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(&tar(files, year)).unwrap();
    encoder.finish().unwrap()
}

fn zip(files: &[File], year: u16) -> Vec<u8> {
    let time = zip::DateTime::from_date_and_time(year, 1, 1, 0, 0, 0).unwrap();
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for &(name, mode, content) in files {
        let options = SimpleFileOptions::default().last_modified_time(time).unix_permissions(mode);
        archive.start_file(name, options).unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn identity(archive: Vec<u8>) -> Vec<u8> {
    let host = Host::new();
    host.write("out", archive).output::<Archive>("", "archive::out").unwrap().snapshot().identity
}

#[test]
fn repacking_the_same_content_keeps_the_identity() {
    for pack in PACKERS {
        assert_eq!(identity(pack(&[NOTES, TOOL], 2001)), identity(pack(&[TOOL, NOTES], 2030)));
    }
}

#[test]
fn a_name_a_mode_or_content_changes_the_identity() {
    for pack in PACKERS {
        for changed in
            [("n", 0o644, "hello"), ("notes.txt", 0o755, "hello"), ("notes.txt", 0o644, "")]
        {
            assert_ne!(
                identity(pack(&[NOTES, TOOL], 2001)),
                identity(pack(&[changed, TOOL], 2001))
            );
        }
    }
}

#[test]
fn order_counts_when_one_member_overwrites_another() {
    let newer = ("notes.txt", 0o644, "goodbye");
    assert_ne!(identity(tar(&[NOTES, newer], 2001)), identity(tar(&[newer, NOTES], 2001)));
}

#[test]
fn the_file_comes_back_byte_for_byte() {
    let host = Host::new();
    let before = host.write("out", zip(&[NOTES], 2001)).chmod("out", 0o755).inspect("out");
    host.output::<Archive>("", "archive::out").unwrap().assert_round_trip();
    assert_eq!(host.inspect("out"), before);
}

#[test]
fn another_sort_of_file_is_an_error() {
    let host = Host::new();
    let output = host.write("out", "plain text").output::<Archive>("", "archive::out").unwrap();
    let error = output.capture().unwrap_err();
    assert!(error.message.starts_with("cannot read `out` as a tar, tar.gz or zip file: "));
}
