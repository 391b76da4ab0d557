//! Makes a result's packs, and the record that stands in for it.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::index::{Index, Manifests, Outline, packing_order};
use super::split::{Item, limit_for, split};
use super::{Scratch, TAG};
use crate::base::threads::POOL;
use crate::base::{Digest, digest};
use crate::remote::backend::damaged_locally;
use crate::remote::error::RemoteResult;
use crate::store::{Blobs, Encoding, PlainFile, Record, Snapshot, disk};

const LEVEL: i32 = 3;

/// A blob of this size is a pack by itself, so that all the results that have it share that.
const LARGE: u64 = 1 << 20;

/// The bounds on a pack's size. Smaller packs compress badly, and larger ones take too much memory.
const PACK_SIZES: (u64, u64) = (256 << 10, 8 << 20);

/// Manifests are mostly digests, which do not compress anyway.
const SMALLEST_PART: u64 = 32 << 10;

/// With these, one changed file costs a twentieth of the bytes, and all of them about 70 requests.
const PACKS: u64 = 26;
const PARTS: u64 = 22;

/// Up to this many blobs, with this many bytes in the small ones, are not worth packing.
const FEW: (usize, u64) = (8, 16 << 10);

pub struct Packed {
    pub stand_in: Record,
    pub scratch: Scratch,
    /// What some of the packs are links to.
    _originals: Vec<PlainFile>,
}

enum Pack<'a> {
    Small(&'a [Digest]),
    Large { blob: Digest, file: PlainFile, compresses: bool },
}

/// `None` if the record is best sent as it is.
pub fn pack(record: &Record, blobs: &Blobs) -> RemoteResult<Option<Packed>> {
    let order = packing_order(&record.snapshots);
    let item =
        |blob: &Digest| Item { size: blobs.size(blob).unwrap_or(LARGE), rank: xxh3_64(&blob.0) };
    let (items, manifests) = (
        Vec::from_iter(order.iter().map(item)),
        record.snapshots.iter().map(|it| &it.manifest[..]),
    );
    let (packs, manifests) = (plan(&order, &items, blobs)?, Vec::from_iter(manifests).concat());
    let small: u64 = items.iter().map(|item| item.size).filter(|size| *size < LARGE).sum();
    let compresses = packs.iter().any(|pack| matches!(pack, Pack::Large { compresses: true, .. }));
    if order.len() <= FEW.0
        && small <= FEW.1
        && !compresses
        && manifests.len() as u64 <= SMALLEST_PART
    {
        return Ok(None);
    }

    let scratch = Scratch::new(blobs)?;
    let written = POOL.install(|| {
        packs.par_iter().map(|pack| write(pack, blobs, &scratch.packs)).collect::<RemoteResult<_>>()
    });
    let index = Index {
        snapshots: record.snapshots.iter().map(Outline::of).collect(),
        manifests: write_manifests(&manifests, blobs, &scratch.packs)?,
        packs: written?,
    };
    let parts = if let Manifests::Parts(parts) = &index.manifests { &parts[..] } else { &[] };
    let all = index.packs.iter().map(|it| it.0).chain(parts.iter().map(|it| it.1)).collect();
    let first =
        Snapshot { identity: TAG.into(), manifest: digest::encode(&index, Vec::new()), blobs: all };
    let snapshots =
        [first].into_iter().chain(record.snapshots.iter().map(|_| Snapshot::absent())).collect();
    let originals = packs
        .into_iter()
        .filter_map(|pack| if let Pack::Large { file, .. } = pack { Some(file) } else { None });
    Ok(Some(Packed {
        stand_in: Record { snapshots, ..record.clone() },
        scratch,
        _originals: originals.collect(),
    }))
}

fn plan<'a>(order: &'a [Digest], items: &[Item], blobs: &Blobs) -> RemoteResult<Vec<Pack<'a>>> {
    let limit = limit_for(items.iter().filter(|item| item.size < LARGE), PACKS)
        .clamp(PACK_SIZES.0, PACK_SIZES.1);
    let (mut packs, mut rest) = (Vec::new(), order);
    for run in items.chunk_by(|a, b| a.size < LARGE && b.size < LARGE) {
        let (own, later) = rest.split_at(run.len());
        if run[0].size < LARGE {
            packs.extend(split(run, limit).into_iter().map(|range| Pack::Small(&own[range])));
        } else {
            let file = blobs.plain_file(&own[0]).map_err(|_| damaged_locally(&own[0]))?;
            packs.push(Pack::Large {
                blob: own[0],
                compresses: seems_to_compress(&File::open(file.path())?)?,
                file,
            });
        }
        rest = later;
    }
    Ok(packs)
}

/// Judges by samples, which spares an archive or a video the whole effort.
fn seems_to_compress(file: &File) -> io::Result<bool> {
    const SAMPLES: u64 = 16;
    let (size, mut sample, mut sizes) = (file.metadata()?.len(), vec![0; 32 << 10], (0, 0));
    for number in 0..SAMPLES {
        let length = file.read_at(&mut sample, size / SAMPLES * number)?;
        sizes = (sizes.0 + length, sizes.1 + zstd::bulk::compress(&sample[..length], 1)?.len());
    }
    Ok(sizes.1 < sizes.0 / 100 * 95)
}

/// Returns the pack's digest, and how many blobs it holds.
fn write(pack: &Pack, blobs: &Blobs, packs: &Blobs) -> RemoteResult<(Digest, u32)> {
    match pack {
        Pack::Small(members) => {
            let mut joined = Vec::new();
            for blob in *members {
                let mut content = Vec::new();
                blobs.copy_to(blob, &mut content).map_err(|_| damaged_locally(blob))?;
                joined.extend(
                    (members.len() > 1)
                        .then(|| (content.len() as u64).to_le_bytes())
                        .into_iter()
                        .flatten(),
                );
                joined.extend(content);
            }
            Ok((put_compressed(&joined, packs)?, members.len() as u32))
        }
        Pack::Large { blob, file, compresses: false } => {
            let link = packs.path(blob, Encoding::Plain);
            disk::creating(disk::parent(&link), || std::os::unix::fs::symlink(file.path(), &link))?;
            Ok((*blob, 1))
        }
        Pack::Large { blob, .. } if !blobs.is_valid(blob) => Err(damaged_locally(blob)),
        Pack::Large { file, .. } => {
            let frame = zstd::stream::read::Encoder::new(File::open(file.path())?, LEVEL)?;
            Ok((packs.put(frame, LARGE, Encoding::Plain)?, 1))
        }
    }
}

/// The parts also go into the local store, so that a later download can do without them.
fn write_manifests(manifests: &[u8], blobs: &Blobs, packs: &Blobs) -> io::Result<Manifests> {
    if manifests.len() as u64 <= SMALLEST_PART * 2 {
        return zstd::bulk::compress(manifests, LEVEL).map(Manifests::Compressed);
    }
    let fields = manifests
        .split_inclusive(|byte| matches!(byte, 0 | b'\n'))
        .flat_map(|field| field.chunks(1024));
    let fields = Vec::from_iter(fields);
    // With the field before it, since many fields are alike.
    let rank = |position: usize| xxh3_64(&fields[position.saturating_sub(1)..=position].concat());
    let items = Vec::from_iter(
        (0..fields.len()).map(|at| Item { size: fields[at].len() as u64, rank: rank(at) }),
    );
    let write_part = |range: std::ops::Range<usize>| {
        let part = fields[range].concat();
        let digest = Digest::of(&part);
        blobs.put_bytes(&digest, &part, Encoding::Compressed).ok();
        Ok((digest, put_compressed(&part, packs)?))
    };
    let ranges = split(&items, limit_for(&items, PARTS).max(SMALLEST_PART));
    ranges.into_iter().map(write_part).collect::<io::Result<_>>().map(Manifests::Parts)
}

fn put_compressed(content: &[u8], packs: &Blobs) -> io::Result<Digest> {
    let frame = zstd::bulk::compress(content, LEVEL)?;
    let digest = Digest::of(&frame);
    packs.put_bytes(&digest, &frame, Encoding::Plain).map(|()| digest)
}
