//! Hashing that is quick unoptimised and the same in every build.

use std::hash::{BuildHasherDefault, Hasher};

pub type Map<K, V> = std::collections::HashMap<K, V, BuildHasherDefault<Mixer>>;

pub fn mix(hash: u64, value: u64) -> u64 {
    let product = (hash ^ 0x2545_f491_4f6c_dd1d) as u128 * (value ^ 0x9e37_79b9_7f4a_7c15) as u128;
    product as u64 ^ (product >> 64) as u64
}

#[derive(Default)]
pub struct Mixer(u64);

impl Hasher for Mixer {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        let (mut word, mut at) = (0, 0);
        while at < bytes.len() {
            word = word << 8 | bytes[at] as u64;
            at += 1;
            if at % 8 == 0 || at == bytes.len() {
                self.0 = mix(self.0, word);
            }
        }
    }

    fn write_usize(&mut self, value: usize) {
        self.0 = mix(self.0, value as u64);
    }
}

/// Pseudo-random numbers, the same in every build.
#[derive(Default)]
pub struct Rng(u64);

impl Rng {
    /// Another generator, which gives other numbers.
    pub fn fork(&mut self) -> Self {
        self.0 += 1;
        Self(mix(1, self.0) >> 1)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0 += 1;
        (mix(mix(0, self.0), 0) % bound.max(1) as u64) as usize
    }
}
