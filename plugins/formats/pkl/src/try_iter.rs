//! `all` and `any` over an iterator, for tests that can fail.

use tenon_sdk::Result;

/// [`Iterator::all`], for a test that can fail.
pub fn all<T>(
    items: impl IntoIterator<Item = T>,
    mut test: impl FnMut(T) -> Result<bool>,
) -> Result<bool> {
    for item in items {
        if !test(item)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// [`Iterator::any`], for a test that can fail.
pub fn any<T>(
    items: impl IntoIterator<Item = T>,
    mut test: impl FnMut(T) -> Result<bool>,
) -> Result<bool> {
    Ok(!all(items, |item| Ok(!test(item)?))?)
}
