//! The time of a tick, for each workload beside its hand-written twin.
//!
//! `cargo bench` runs them all, and `cargo bench --bench tick -- 1x8 bottling` those whose name holds one of the words.

mod bottling;
mod conveyor;
mod libraries;
mod race;

use race::Race;

/// Each of the eight inputs is true on one tick in 16, at random.
fn ring_levels() -> impl Iterator<Item = [bool; 8]> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..race::TICKS).map(move |_| std::array::from_fn(|_| rng.u8(..16) == 0))
}

macro_rules! rings {
    ($($name:ident)*) => {$(
        mod $name {
            include!(concat!(env!("OUT_DIR"), "/", stringify!($name), ".rs"));
            include!(concat!(env!("OUT_DIR"), "/", stringify!($name), "_twin.rs"));

            pub fn race() -> crate::Race<RingInputs> {
                let inputs = crate::ring_levels().map(|[i0, i1, i2, i3, i4, i5, i6, i7]| {
                    RingInputs { i0, i1, i2, i3, i4, i5, i6, i7 }
                });
                crate::Race::against_twin(inputs.collect(), Twin::default, Twin::tick).with_chart::<Ring>()
            }
        }
    )*};
}
rings!(ring_1x8 ring_1x64 ring_1x1024 ring_16x16 timed_1x256);

/// A name, and what runs the workload and prints its rows under that name.
type Workload = (&'static str, fn(&str));

fn main() {
    let workloads: [Workload; _] = [
        ("ring 1x8", |name| libraries::enter(ring_1x8::race()).run(name)),
        ("ring 1x64", |name| ring_1x64::race().run(name)),
        ("ring 1x1024", |name| ring_1x1024::race().run(name)),
        ("ring 16x16", |name| ring_16x16::race().run(name)),
        ("timed 1x256", |name| timed_1x256::race().run(name)),
        ("bottling_line", |name| bottling::race().run(name)),
        ("conveyor", |name| conveyor::race().run(name)),
    ];
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let wanted = |name: &str| words.is_empty() || words.iter().any(|word| name.contains(word));
    if !workloads.iter().any(|(name, _)| wanted(name)) {
        eprintln!("no workload matches {words:?}: there are {:?}", workloads.map(|(name, _)| name));
        return;
    }
    println!("| Workload      | Code    | ns a tick | × twin | Bytes |\n|---|---|--:|--:|--:|");
    workloads.into_iter().filter(|(name, _)| wanted(name)).for_each(|(name, run)| run(name));
}
