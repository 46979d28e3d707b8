//! The same proof twice. It holds of a number, and rustc tells that a `Reading` is none.

use std::cmp::Ordering;

#[derive(Clone, Copy, Debug)]
pub struct Reading(Option<u16>);

impl PartialEq<u16> for Reading {
    fn eq(&self, other: &u16) -> bool {
        self.0 == Some(*other)
    }
}

impl PartialOrd<u16> for Reading {
    fn partial_cmp(&self, other: &u16) -> Option<Ordering> {
        self.0.map(|own| own.cmp(other))
    }
}

const NUMBER: u16 = 50;
const READING: Reading = Reading(None);

grafcet_rt::grafcet! {
    chart Proved {
        input level: u16;
        output fill, drain;
        initial step 1 { fill if !(NUMBER <= level); drain if !(NUMBER >= level); }
        #[deny(grafcet::never_unproved)]
        never fill && drain;
    }

    chart Warned {
        input level: u16;
        output fill, drain;
        initial step 1 { fill if !(READING <= level); drain if !(READING >= level); }
        never fill && drain;
    }

    chart Denied {
        input level: u16;
        output fill, drain;
        initial step 1 { fill if !(READING <= level); drain if !(READING >= level); }
        #[deny(grafcet::never_unproved)]
        never fill && drain;
    }
}

fn main() {}
