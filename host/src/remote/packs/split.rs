//! Cuts a sequence into runs, so that a change to one item seldom moves any cut.
//!
//! It is cut before the item with the lowest rank in its middle third, and so are the two halves,
//! until each is small enough. Unlike cutting wherever a rank is low, that keeps sizes close together.

use std::ops::Range;

pub struct Item {
    pub size: u64,
    /// A hash of its content.
    pub rank: u64,
}

/// The size that gives about one and a half times `parts` runs. It moves in steps, so that it is the
/// same for totals that are alike.
pub fn limit_for<'i>(items: impl IntoIterator<Item = &'i Item>, parts: u64) -> u64 {
    let share = items.into_iter().map(|item| item.size).sum::<u64>() / parts;
    let step = (share.next_power_of_two() / 8).max(1);
    share.div_ceil(step) * step
}

/// No run is larger than `limit`, unless it is a single item.
pub fn split(items: &[Item], limit: u64) -> Vec<Range<usize>> {
    let mut offsets = vec![0];
    items.iter().for_each(|item| offsets.push(offsets[offsets.len() - 1] + item.size));
    let (mut runs, mut pending) =
        (Vec::new(), Vec::from_iter((!items.is_empty()).then_some(0..items.len())));
    while let Some(Range { start, end }) = pending.pop() {
        let size = offsets[end] - offsets[start];
        if size <= limit || end - start == 1 {
            runs.push(start..end);
            continue;
        }
        let at = |thirds| {
            offsets
                .partition_point(|it| *it < offsets[start] + size * thirds / 3)
                .clamp(start + 1, end - 1)
        };
        let cut = (at(1)..=at(2)).min_by_key(|position| items[*position].rank).unwrap_or(start + 1);
        pending.extend([cut..end, start..cut]);
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_to_one_item_leaves_most_runs_as_they_were() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut items =
            Vec::from_iter((0..20_000).map(|_| Item { size: rng.u64(1..2000), rank: rng.u64(..) }));
        let limit = limit_for(&items, 26);
        let before = split(&items, limit);
        assert!((26..50).contains(&before.len()), "{}", before.len());
        assert!(before.iter().flat_map(Clone::clone).eq(0..items.len()));
        items[7777] = Item { size: 5000, rank: rng.u64(..) };
        let after = split(&items, limit_for(&items, 26));
        assert!(after.iter().filter(|run| !before.contains(run)).count() <= 2);
    }
}
