//! A cabinet with one of every chip, and what goes wrong in it.

use grafcet_rt::__private::wiring::Hardware;
use grafcet_rt::Io;
use grafcet_rt::boards::{AutomationHat, Mcp23017, Pcf8574, PiFaceDigital2, SequentInput16, SequentRelay8};

use crate::models::At::{self, Header, I2c, Spi};
use crate::models::Drive::{self, High, Low, PulledUp};
use crate::models::{self, Ads1x15, Bench, Mcp23x17, Mishap, NO_ACKNOWLEDGE, Pca955x};
use crate::{read, read_error, rig};

rig!(Cabinet for Plant {
    input on_pin, on_mcp, on_face, on_card, on_pcf;
    input volts: f32;
    output pin, card, mcp_high, mcp_low, pcf, face0, face1;
} {
    board hat = AutomationHat;
    board relays = SequentRelay8::stack(0);
    board mcp = Mcp23017::address(0x20);
    board pcf = Pcf8574::address(0x21);
    board first = PiFaceDigital2::address(0);
    board second = PiFaceDigital2::address(1);
    board sensors = SequentInput16::stack(1);

    on_pin = gpio(4);
    on_mcp = mcp.gpb1, pull_up;
    on_face = second.input0;
    on_card = sensors.input1;
    on_pcf = pcf.p1;
    volts = hat.analog1;
    pin = hat.relay1;
    card = relays.relay1;
    mcp_high = mcp.gpa0;
    mcp_low = mcp.gpb0, inverted;
    pcf = pcf.p0, inverted;
    face0 = first.relay0;
    face1 = second.relay1;
});

/// Each output's pin, with how it is driven when off and when on.
pub const OUTPUTS: [(At, usize, Drive, Drive); 7] = [
    (Header, 13, Low, High),
    (I2c(0x3f), 0, Low, High),
    (I2c(0x20), 0, Low, High),
    (I2c(0x20), 8, High, Low),
    (I2c(0x21), 0, PulledUp, Low),
    (Spi(0), 0, Low, High),
    (Spi(1), 1, Low, High),
];
const EXPANDERS: [(At, &str); 5] =
    [(I2c(0x3f), "relays"), (I2c(0x20), "mcp"), (I2c(0x21), "pcf"), (Spi(0), "first"), (Spi(1), "second")];

impl PlantOutputs {
    pub fn all(on: bool) -> Self {
        Self::from_bits(if on { 0x7f } else { 0 })
    }

    /// In the order of [`OUTPUTS`].
    pub fn from_bits(bits: u8) -> Self {
        let [pin, card, mcp_high, mcp_low, pcf, face0, face1] = std::array::from_fn(|index| bits >> index & 1 == 1);
        Self { pin, card, mcp_high, mcp_low, pcf, face0, face1 }
    }
}

pub fn cabinet() -> Bench {
    Bench::new()
        .with(I2c(0x48), Ads1x15::new(12, 0, [3.064, 0.0, 0.0, 0.0]))
        .with(I2c(0x3f), Pca955x::new(1))
        .with(I2c(0x20), Mcp23x17::new(0))
        .with(I2c(0x21), models::Pcf8574(0xff))
        .with(Spi(0), Mcp23x17::new(0))
        .with(Spi(1), Mcp23x17::new(1))
        .with(I2c(0x26), Pca955x::new(2))
}

/// The cabinet with every output on.
pub fn running() -> (Bench, Hardware<Plant>) {
    let bench = cabinet();
    let mut io = bench.open::<Cabinet>().unwrap();
    io.write(&PlantOutputs::all(true)).unwrap();
    assert_all_on(&bench);
    bench.forget();
    (bench, io)
}

#[track_caller]
fn assert_all_on(bench: &Bench) {
    assert_eq!(OUTPUTS.map(|(at, pin, ..)| bench.drive(at, pin)), OUTPUTS.map(|(.., on)| on));
}

#[track_caller]
pub fn assert_safe(bench: &Bench, except: Option<At>) {
    for (at, pin, off, _) in OUTPUTS.into_iter().filter(|output| Some(output.0) != except) {
        assert_eq!(bench.drive(at, pin), off, "{at:x?} pin {pin}");
    }
}

#[test]
fn a_brief_error_anywhere_in_a_scan_goes_unnoticed() {
    let (bench, mut io) = running();
    let expected = format!("{:?}", read(&mut io));
    io.write(&PlantOutputs::all(false)).unwrap();
    let transfers = bench.state().transfers.len();
    for mishap in [NO_ACKNOWLEDGE, Mishap::LostAcknowledge] {
        for (skipped, count) in (0..transfers).flat_map(|skipped| [(skipped, 1), (skipped, 3)]) {
            io.write(&PlantOutputs::all(false)).unwrap();
            bench.forget();
            bench.spoil(skipped, count, mishap);
            assert_eq!(format!("{:?}", read(&mut io)), expected);
            io.write(&PlantOutputs::all(true)).unwrap();
            assert_all_on(&bench);
            assert_eq!(bench.state().changes.len(), OUTPUTS.len(), "{mishap:?} after {skipped}");
            bench.forget();
        }
    }
}

#[test]
fn noise_on_spi_is_not_taken_for_a_reset() {
    rig!(Face for C { output q; } { board face = PiFaceDigital2; q = face.relay0; });
    let bench = Bench::new().with(Spi(0), Mcp23x17::new(0));
    let mut io = bench.open::<Face>().unwrap();
    bench.forget();
    bench.spoil(0, 2, Mishap::Garbled);
    read(&mut io);
    assert_eq!(bench.state().transfers.len(), 4, "two spoiled checks, and the two transfers of a good one");
}

#[test]
fn when_a_board_dies_it_is_named_and_all_the_others_go_safe() {
    for (at, name) in EXPANDERS {
        for idle_miso in [0x00, 0xff] {
            let (bench, mut io) = running();
            bench.state().idle_miso = idle_miso;
            bench.unplug(at);
            assert!(read_error(&mut io).starts_with(&format!("board `{name}` ")));
            assert!(io.make_safe().unwrap_err().to_string().starts_with(&format!("board `{name}` ")));
            assert_safe(&bench, Some(at));
        }
    }
}

#[test]
fn a_lasting_error_in_a_write_is_a_fault() {
    let (bench, mut io) = running();
    bench.unplug(I2c(0x3f));
    assert_eq!(
        io.write(&PlantOutputs::all(true)).unwrap_err().to_string(),
        "board `relays` (Sequent 8-relay card) at I2C bus 1 address 0x3f has stopped answering (no acknowledge): \
         check its supply and its connector"
    );
    drop(io);
    assert_safe(&bench, Some(I2c(0x3f)));
}

#[test]
fn a_dead_board_delays_the_others_by_one_transfer_only() {
    let (bench, mut io) = running();
    bench.unplug(I2c(0x3f));
    io.make_safe().unwrap_err();
    let first: Vec<At> = bench.state().transfers.iter().take(5).map(|transfer| transfer.at).collect();
    assert_eq!(first, EXPANDERS.map(|(at, _)| at));
    assert_eq!(bench.state().changes[0], (Header, 13, Low));
}

#[test]
fn a_stuck_bus_is_tried_twice() {
    const ETIMEDOUT: Mishap = Mishap::Error(110);
    let (bench, mut io) = running();
    bench.spoil(0, 1, ETIMEDOUT);
    read(&mut io);
    bench.forget();
    bench.spoil(0, 100, ETIMEDOUT);
    assert!(read_error(&mut io).contains("has stopped answering"));
    assert_eq!(bench.state().transfers.len(), 2);
}

#[test]
fn a_brown_out_is_a_fault_after_which_the_outputs_are_driven_again() {
    for (at, name) in EXPANDERS {
        let (bench, mut io) = running();
        bench.brown_out(at);
        bench.forget();
        // The scan that was under way ends first, and must not hide the reset.
        io.write(&PlantOutputs::all(true)).unwrap();
        let error = read_error(&mut io);
        assert!(error.contains("has lost its settings, as after a brown-out"), "{error}");
        assert!(error.contains(&format!("`{name}`")), "{error}");
        io.make_safe().unwrap();
        assert_safe(&bench, None);
        for (at, pin, _, on) in OUTPUTS {
            assert!(!bench.history(at, pin).contains(&on), "{at:x?} pin {pin} came back on");
        }
    }
}

#[test]
fn inputs_that_lost_their_pull_ups_never_reach_the_chart() {
    rig!(Buttons for C { input stop; } { board mcp = Mcp23017; stop = mcp.gpa0, pull_up, inverted; });
    let bench = Bench::new().with(I2c(0x20), Mcp23x17::new(0));
    let mut io = bench.open::<Buttons>().unwrap();
    bench.spoil(0, 1, Mishap::Reset(I2c(0x20)));
    let mut inputs = CInputs::default();
    assert!(io.read(&mut inputs, crate::SCAN).is_err());
    assert!(!inputs.stop);
}

#[test]
fn a_neighbour_starting_up_does_not_hide_a_reset() {
    rig!(Third for C { output q; } { board face = PiFaceDigital2::address(2); q = face.relay0; });
    let (bench, mut io) = running();
    let bench = bench.with(Spi(2), Mcp23x17::new(2));
    bench.brown_out(Spi(1));
    let _neighbour = bench.open::<Third>().unwrap();
    bench.state().reserved = None;
    assert!(read_error(&mut io).starts_with("board `second` "));
    std::mem::forget(io);
}

#[test]
fn a_missing_board_is_named_with_its_bus_and_address_and_the_rest_go_safe() {
    let (bench, crashed) = running();
    std::mem::forget(crashed);
    bench.unplug(I2c(0x3f));
    bench.unplug(Spi(1));
    assert_eq!(
        bench.refusal::<Cabinet>(),
        "board `relays` (Sequent 8-relay card) at I2C bus 1 address 0x3f or 0x27 does not answer (no acknowledge): \
         check that it is seated and powered, that its jumpers give this address, and that I2C is enabled with \
         `dtparam=i2c_arm=on` in /boot/firmware/config.txt; `second` failed too"
    );
    let remaining = [0, 2, 3, 4, 5].map(|index| OUTPUTS[index]);
    assert_eq!(remaining.map(|(at, pin, ..)| bench.drive(at, pin)), remaining.map(|(.., off, _)| off));
}

#[test]
fn a_missing_spi_board_is_noticed_whatever_the_idle_line_reads() {
    for (at, idle_miso) in [(Spi(0), 0x00), (Spi(0), 0xff), (Spi(1), 0x00), (Spi(1), 0xff)] {
        let bench = cabinet();
        bench.state().idle_miso = idle_miso;
        bench.unplug(at);
        let refusal = bench.refusal::<Cabinet>();
        assert!(refusal.contains("at SPI bus 0 CE0 address") && refusal.contains("`dtparam=spi=on`"), "{refusal}");
    }
}

#[test]
fn a_missing_relay_card_is_not_looked_for_where_another_board_is() {
    rig!(Stack for C { input a; output q; } {
        board relays = SequentRelay8;
        board sensors = SequentInput16;
        a = sensors.input1;
        q = relays.relay1;
    });
    let bench = Bench::new().with(I2c(0x27), Pca955x::new(2));
    assert!(bench.refusal::<Stack>().contains("address 0x3f does not answer"));
    assert!(bench.state().transfers.iter().all(|transfer| transfer.reads));
    assert!(bench.with(I2c(0x3f), Pca955x::new(1)).open::<Stack>().is_ok());
}
