//! Collecting and sorting that add little to a user's first build.
//!
//! The standard `collect` and `sort_by_key` are compiled anew for each closure, as 15 to 50 functions.
//! These need a few.

use std::cmp::Ordering;

use proc_macro2::TokenStream;

/// Ways to end a chain of iterators.
pub trait CollectVec: Iterator + Sized {
    /// `collect` into a `Vec`.
    fn collect_vec(self) -> Vec<Self::Item> {
        let mut list = Vec::new();
        for item in self {
            list.push(item);
        }
        list
    }

    /// `map` and then `collect_vec`.
    fn map_vec<T>(self, mut convert: impl FnMut(Self::Item) -> T) -> Vec<T> {
        let mut list = Vec::new();
        for item in self {
            list.push(convert(item));
        }
        list
    }

    /// `collect` into a `TokenStream`.
    fn collect_tokens(self) -> TokenStream
    where
        TokenStream: FromIterator<Self::Item>,
    {
        TokenStream::from_iter(self.collect_vec())
    }
}

impl<I: Iterator> CollectVec for I {}

/// Items with equal keys stay in their order.
pub fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    let mut keys = Vec::new();
    for item in &*items {
        keys.push(key(item));
    }
    let order = sorted_indices(keys.len(), &|a, b| keys[a].cmp(&keys[b]));
    permute(order, &mut |a, b| items.swap(a, b));
}

fn sorted_indices(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order = (0..count).collect_vec();
    order.sort_by(|&a, &b| compare(a, b));
    order
}

/// Brings the item at `order[place]` to each `place`, one cycle of the permutation at a time.
fn permute(mut order: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for start in 0..order.len() {
        let mut place = start;
        while order[place] != start {
            let source = std::mem::replace(&mut order[place], place);
            swap(place, source);
            place = source;
        }
        order[place] = place;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_short_list_is_sorted_as_the_standard_sort_does_it() {
        for length in 0..=6 {
            for digits in 0..4_usize.pow(length) {
                let mut items = (0..length).map(|place| (digits / 4_usize.pow(place) % 4, place)).collect_vec();
                let mut expected = items.clone();
                expected.sort_by_key(|item| item.0);
                sort_by_key(&mut items, |item| item.0);
                assert_eq!(items, expected);
            }
        }
    }
}
