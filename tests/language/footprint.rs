//! What a chart takes: no heap, and little more than a bit for each step.

#[path = "../../examples/bottling_line/chart.rs"]
mod chart;
#[path = "../../examples/bottling_line/plant.rs"]
mod plant;

use std::hint::black_box;
use std::time::Duration;

#[test]
fn a_million_ticks_allocate_nothing() {
    let dt = Duration::from_millis(10);
    let mut batches = 0;
    let allocations = allocation_counter::measure(|| {
        let (mut line, mut operator) = (plant::Line::default(), plant::Operator::default());
        let mut bottling = chart::Bottling::new();
        let mut inputs = chart::BottlingInputs { batch_size: 3, ..Default::default() };
        for _ in 0..1_000_000 {
            line.advance(bottling.outputs(), &mut inputs, dt);
            operator.advance(&mut inputs, dt);
            let bottles = bottling.vars().bottles;
            bottling.tick(&inputs, dt).unwrap();
            batches += u32::from(bottling.vars().bottles < bottles);
        }
        black_box(bottling.clone().active_steps().count());
    });
    assert_eq!(allocations.count_total, 0);
    assert!(batches > 100, "only {batches} batches");
    assert_eq!(allocation_counter::measure(|| drop(black_box(Box::new(1)))).count_total, 1, "the counter counts");
}

#[test]
fn a_ring_takes_one_bit_a_step_and_64_bytes() {
    macro_rules! size_of_ring {
        ($file:literal) => {{
            mod ring {
                include!(concat!(env!("OUT_DIR"), $file));
            }
            size_of::<ring::Ring>()
        }};
    }
    let sizes = [
        (8, size_of_ring!("/ring_1x8.rs")),
        (64, size_of_ring!("/ring_1x64.rs")),
        (256, size_of_ring!("/ring_16x16.rs")),
        (1024, size_of_ring!("/ring_1x1024.rs")),
    ];
    for (steps, bytes) in sizes {
        assert!(bytes <= steps / 8 + 64, "{steps} steps take {bytes} bytes");
    }
}
