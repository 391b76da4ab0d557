//! Keeps results in S3, Google Cloud Storage, Azure Blob Storage or a directory, through OpenDAL.

mod address;
mod aws;
mod client;
mod clouds;

pub use address::{Bucket, Cloud};
