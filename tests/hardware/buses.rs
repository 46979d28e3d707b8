//! A board and a driver from outside the crate, and what `embedded-hal` transactions become on the wire.

use grafcet_rt::Io;
use grafcet_rt::hardware::embedded_hal::i2c::{self, I2c};
use grafcet_rt::hardware::embedded_hal::spi::{self, SpiDevice};
use grafcet_rt::hardware::{Board, Bus, Chip, ChipError, Driver, Pin, Readings, Setup, Terminal};

use crate::models::{At, Bench, Drive, Mcp23x17};
use crate::{read, rig};

/// An MCP23x17 with an output on A0 and an input on B0, driven through every kind of operation.
struct Piecemeal {
    over_spi: bool,
}

impl Driver for Piecemeal {
    fn configure(&mut self, bus: &mut Bus<'_>, setup: &Setup) -> Result<(), ChipError> {
        assert_eq!((setup.inputs, setup.outputs), (0x100, 1));
        if self.over_spi { bus.spi().write(&[0x40, 0x00, 0xfe]) } else { bus.i2c().write(0x20, &[0x00, 0xfe]) }
    }

    fn read(&mut self, bus: &mut Bus<'_>, readings: &mut Readings) -> Result<(), ChipError> {
        let (mut a, mut b) = ([0], [0]);
        if self.over_spi {
            use spi::Operation::{Read, Transfer};
            bus.spi().transaction(&mut [Transfer(&mut a, &[0x41, 0x13]), Read(&mut b)])?;
        } else {
            use i2c::Operation::{Read, Write};
            bus.i2c().transaction(0x20, &mut [Write(&[0x12]), Read(&mut a), Read(&mut b)])?;
        }
        readings.levels = u32::from(b[0]) << 8;
        Ok(())
    }

    fn write(&mut self, bus: &mut Bus<'_>, levels: u32) -> Result<(), ChipError> {
        if self.over_spi {
            use spi::Operation::{TransferInPlace, Write};
            bus.spi().transaction(&mut [Write(&[0x40]), TransferInPlace(&mut [0x14, levels as u8])])
        } else {
            use i2c::Operation::Write;
            bus.i2c().transaction(0x20, &mut [Write(&[0x14]), Write(&[levels as u8])])
        }
    }
}

const TERMINALS: &[Terminal] = &[Terminal::output("k", Pin::chip(0, 0)), Terminal::input("s", Pin::chip(0, 8))];
const OWN: Board = Board::new("own board", TERMINALS);

rig!(Own for C { input a, b; output p, q; } {
    board one = OWN.with_chip(Chip::i2c(0x20, |_| Box::new(Piecemeal { over_spi: false })));
    board two = OWN.with_chip(Chip::spi(0, 0, |_| Box::new(Piecemeal { over_spi: true })));
    a = one.s;
    b = two.s;
    p = one.k;
    q = two.k;
});

#[test]
fn a_transaction_is_one_transfer() {
    let bench = Bench::new().with(At::I2c(0x20), Mcp23x17::new(0)).with(At::Spi(0), Mcp23x17::new(0));
    let mut io = bench.open::<Own>().unwrap();
    assert!(matches!(read(&mut io), CInputs { a: false, b: false }));
    bench.apply(At::I2c(0x20), 8, Some(true));
    bench.apply(At::Spi(0), 8, Some(true));
    bench.forget();
    assert!(matches!(read(&mut io), CInputs { a: true, b: true }));
    io.write(&COutputs { p: true, q: true }).unwrap();
    assert_eq!(bench.state().changes, [(At::I2c(0x20), 0, Drive::High), (At::Spi(0), 0, Drive::High)]);
    assert_eq!(bench.state().transfers.len(), 4);
}

#[test]
fn a_transaction_that_cannot_be_one_transfer_is_refused() {
    struct Greedy;
    impl Driver for Greedy {
        fn configure(&mut self, bus: &mut Bus<'_>, _: &Setup) -> Result<(), ChipError> {
            let read_first = &mut [i2c::Operation::Read(&mut [0]), i2c::Operation::Write(&[0])];
            assert!(bus.i2c().transaction(0x20, read_first).is_err());
            assert!(bus.spi().write(&[0]).is_err(), "the chip is on I2C");
            bus.i2c().write(0x20, &[0; 257])
        }
        fn read(&mut self, _: &mut Bus<'_>, _: &mut Readings) -> Result<(), ChipError> {
            unreachable!()
        }
        fn write(&mut self, _: &mut Bus<'_>, _: u32) -> Result<(), ChipError> {
            unreachable!()
        }
    }
    rig!(Refused for R { output q; } { board it = OWN.with_chip(Chip::i2c(0x20, |_| Box::new(Greedy))); q = it.k; });
    let bench = Bench::new();
    assert!(bench.refusal::<Refused>().contains("asked for a transfer that the bus cannot make"));
    assert_eq!(bench.state().transfers, []);
}

#[test]
fn an_mcp23s17_of_revision_a_is_found_at_a_high_address() {
    rig!(High for H { output q; } { board it = OWN.with_chip(Chip::mcp23s17(0, 5)); q = it.k; });
    let bench = Bench::new().with(At::Spi(5), Mcp23x17::new(5)).with(At::Spi(6), Mcp23x17::new(6));
    bench.open::<High>().unwrap().write(&HOutputs { q: true }).unwrap();
    assert_eq!(bench.history(At::Spi(5), 0), [Drive::Low, Drive::High, Drive::Low]);
    assert_eq!(bench.history(At::Spi(6), 0), []);
}
