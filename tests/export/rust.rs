//! Statements, patterns, references, iterators, and the items of an invocation.

use std::time::Duration;

use grafcet_rt::grafcet;

use crate::twin::text_of;
use crate::{SMALL, agree};

grafcet! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
    enum Mode { Off = 4, #[default] Hand = 1, Auto }

    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    enum Order { #[default] Stop, Move(u8), Dose { litres: u8, mode: Mode } }

    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    struct Rest { celsius: f32, hold: Duration, mode: Mode }

    #[derive(Clone, Copy, Debug, PartialEq)]
    struct Window { samples: [u8; 5], next: usize }

    impl Window {
        const EMPTY: Self = Self { samples: [1; 5], next: 0 };
        fn push(&mut self, sample: u8) {
            self.samples[self.next] = sample;
            self.next = (self.next + 1) % self.samples.len();
        }
        fn total(&self) -> u8 { self.samples.iter().sum() }
    }

    const fn twice(n: u8) -> u8 { if n > 100 { return n; } n * 2 }
    const fn triangle(n: u8) -> u8 { let (mut sum, mut i) = (0, 0); while i < n { i += 1; sum += i; } sum }
    const SPEEDS: [[u8; 2]; 3] = [[1, 2], [twice(2), 5], [6, 7]];
    const TEN: u8 = triangle(4);
    const RECIPE: [Rest; 2] =
        [Rest { celsius: 52.5, hold: 200ms, mode: Mode::Auto }, Rest { celsius: 66.0, hold: 1s, mode: Mode::Off }];

    /// How far an order goes.
    fn amount(order: Order) -> Option<u8> {
        match order {
            Order::Stop => None,
            Order::Move(n) | Order::Dose { litres: n, .. } if n > 3 => Some(n * 10),
            Order::Dose { litres: n @ 1..=2, mode: Mode::Auto | Mode::Off } => Some(n),
            other => (other == Order::Move(0)).then_some(99),
        }
    }
    fn both(a: Order, b: Order) -> Option<u8> { Some(amount(a)? / 2 + amount(b)? / 2) }
    fn rest_of(second: bool) -> Rest { RECIPE[second as usize] }
    fn any_above(calls: &[bool], floor: usize) -> bool { calls[floor + 1..].iter().any(|&call| call) }
    fn exchange(a: &mut u8, b: &mut u8) { (*a, *b) = (*b, *a); }
    fn sign(mut n: u8, limit: u8) -> Mode {
        loop {
            if n == limit { return Mode::Hand; }
            if n > limit { break Mode::Off; }
            n += 2;
        }
    }

    #[allow(grafcet::all)]
    chart Data {
        input order, other: Order;
        input mode: Mode;
        input maybe: Option<u8>;
        input n: u8;
        output amounts: [Option<u8>; 5];
        output numbers: [u8; 8];
        output tests: [bool; 6];
        output rest: Rest = RECIPE[1];
        output modes: [Mode; 2];
        var window: Window = Window::EMPTY;
        var last: Order;
        var pair: (u8, u8) = (1, 2);
        let speed = SPEEDS[n as usize % 3];
        initial step 1 { work; hold modes[1] = sign(n, 4) if mode != Mode::Off; }
        action work {
            amounts = [
                amount(order), both(order, other), maybe.map(twice).filter(|n| *n != 4), maybe.or(amounts[0]),
                amounts[4].take().and_then(|n| n.checked_sub(1)).or_else(|| Some(n)),
            ];
            window.push(n);
            pair = (pair.1, pair.0 % 7 + n);
            exchange(&mut numbers[0], &mut pair.0);
            let Some(got) = maybe else { return };
            numbers = [
                numbers[0], window.total(), mode as u8, speed[(got & 1) as usize], maybe.map_or(TEN, |n| n + 1), pair.1,
                match (mode, got) { (Mode::Off, _) => 0, (_, 0 | 2) => 1, (Mode::Auto, n) if n > 3 => n, _ => 2 },
                if let Order::Dose { litres, .. } = order && litres > got { litres - got } else { twice(got) },
            ];
            tests = [
                order == other, order != last, mode < Mode::Off, matches!(order, Order::Move(1..)), maybe == Some(n),
                rest == RECIPE[0],
            ];
            if let Order::Move(steps) = &mut last { *steps = (*steps + 1) % 6; } else { last = other; }
            rest = Rest { celsius: n as f32 * 52.5, ..rest_of(n > 2) };
            modes[0] = RECIPE[(n % 2) as usize].mode;
        }
    }

    #[allow(grafcet::all)]
    chart Loops {
        input values: [u8; 6];
        input calls: [bool; 7];
        input a, b: u8;
        output found: [Option<usize>; 2];
        output picked: [Option<u8>; 5];
        output numbers: [u32; 10];
        output tests: [bool; 4];
        var grid: [[u8; 3]; 2];
        var queue: [u8; 6];
        initial step 1 { work; }
        action work {
            found = [values.iter().position(|&v| v == a), (0..6).rev().find(|&i| values[i] > b && calls[i])];
            picked = [
                values.iter().copied().max(), values.iter().copied().min_by_key(|v| v.abs_diff(a)),
                values.get(a as usize + 2).copied(), values[..a as usize].last().copied(),
                values.iter().skip(1).step_by(2).take_while(|v| **v != b).last().copied(),
            ];
            tests = [
                any_above(&calls, a as usize), values.windows(2).all(|w| w[0] <= w[1] + 3), values.contains(&b),
                values == queue,
            ];
            numbers = [0; 10];
            numbers[0] = calls.iter().filter(|call| **call).count() as u32;
            numbers[1] = values.iter().zip(calls).fold(0, |sum, (v, call)| sum * 2 + if call { *v as u32 } else { 1 });
            'rows: for i in 0..2 {
                for (j, cell) in grid[i].iter_mut().enumerate() {
                    if values[j] == a { continue 'rows; }
                    if values[j + 3] == b { break 'rows; }
                    if calls[j] { continue; }
                    *cell = (*cell + values[i]) % 9;
                }
                numbers[2] += 1;
            }
            for i in a..=b { numbers[3] += i as u32; }
            for i in (250 + a..=255).rev() { numbers[4] = numbers[4] * 3 + i as u32; }
            for i in 0..9 { if i < 7 && calls[i] { numbers[5] += 1; } }
            for _ in 0..1 { numbers[5] += 7; }
            let mut n = a;
            while n < 20 && n != b + 7 { n += 3; }
            numbers[6] = n as u32 + { n = 1; n as u32 } + n as u32;
            numbers[7] = 'found: {
                for v in values { if v > 4 { break 'found v as u32; } }
                if calls[0] && { n += 1; calls[1] } { break 'found 50; }
                100 + n as u32
            };
            let before = queue;
            queue.rotate_left(1);
            queue[5] = a;
            queue.swap(0, b as usize);
            if calls[2] { queue.reverse(); } else if a == b { queue[2..].fill(b); }
            numbers[8] = before.map(u32::from).iter().sum::<u32>();
            for v in before.iter().rev().skip(3) { println!("{v} {:?}", Mode::Off); numbers[9] += *v as u32; }
        }
    }

    #[allow(grafcet::all)]
    chart References {
        input x, y: u8;
        input c;
        output a, b: u8;
        output flag;
        output seen: [u8; 5];
        initial step 1 { work; }
        action work {
            (a, b) = (x, y);
            let chosen = if flag { &a } else { &b };
            flag = c;
            let mut moving = &a;
            let first = moving;
            moving = &b;
            let (one, other) = ([x, 1, 2], [y, 3, 4]);
            let mut row = &one;
            let tail = &row[..2];
            row = &other;
            let mut copy = [x, y];
            let cell = &mut copy[flag as usize];
            flag = !flag;
            *cell += 10;
            seen = [*chosen, *first + *moving * 10, tail[0] + row[0] * 10, copy[0], copy[1]];
        }
    }

    #[allow(grafcet::all)]
    chart Panics {
        input a, b: usize;
        input maybe: Option<u8>;
        output q;
        output n: usize = 7;
        #[retain]
        var ticks: u32;
        var table: [u8; 5];
        let guarded = if b < 4 { table[b] } else { 1 };
        initial step 1 { q if guarded == 0 && a > 0 && a - 1 == b; q if a < 5 && table[a] == 0; work; }
        step 2 { q; on entry { ticks += 100; assert!(a != 3, "never {a}"); } }
        1 -> 2 when b == 1 && table[a] == 0;
        2 -> 1 when b != 1 && 10 / (a + b) < 4;
        action work {
            ticks += 1;
            n = match b { 2 => maybe.unwrap().into(), 3 if a == 0 => unreachable!(), 4 => table[a..3].len(), 5 if a == 5 => [1, 2][..a % 3][2], _ => a };
        }
    }
}

#[test]
fn enums_structs_options_and_functions() {
    assert_eq!(agree::<Data>(3000, SMALL).faults, [0]);
    let text = text_of::<Data>();
    assert!(text.contains("(* How far an order goes. *)\nFUNCTION Data_amount : Data_Option_u8\n"), "{text}");
}

#[test]
fn loops_iterators_and_slices() {
    assert_eq!(agree::<Loops>(3000, SMALL).faults, [0]);
}

#[test]
fn a_reference_keeps_to_what_it_was_taken_of() {
    assert_eq!(agree::<References>(500, SMALL).faults, [0]);
}

#[test]
fn where_rust_panics_the_block_goes_to_its_fault() {
    assert_eq!(agree::<Panics>(2000, SMALL).faults, [-2, 0]);
}
