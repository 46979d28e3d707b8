//! The chips, register by register and byte by byte. They share no code with the drivers.

use std::any::Any;

/// What a chip or the Pi does to one of its pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Drive {
    Floating,
    PulledUp,
    PulledDown,
    Low,
    High,
}

impl Drive {
    pub fn level(high: bool) -> Self {
        if high { Self::High } else { Self::Low }
    }

    /// What the pin reads when `outside` is applied to it. A floating pin reads low.
    pub fn reads(self, outside: Option<bool>) -> bool {
        match self {
            Self::Low | Self::High => self == Self::High,
            _ => outside.unwrap_or(self == Self::PulledUp),
        }
    }
}

/// The levels that the plant applies to a chip's pins.
pub type Outside = [Option<bool>; 28];

pub trait Model: Any + Send {
    /// Takes the byte at this position of a transfer, counted from after the address.
    fn put(&mut self, position: usize, byte: u8);
    fn get(&mut self, position: usize, outside: &Outside) -> u8;
    fn power_on(&mut self);
    fn drive(&self, pin: usize) -> Drive;
    /// On SPI, whether the chip takes a frame for `address`.
    fn answers_at(&self, _address: u8) -> bool {
        false
    }

    fn port(&self, port: usize, outside: &Outside) -> u8 {
        (0..8).map(|bit| u8::from(self.drive(8 * port + bit).reads(outside[8 * port + bit])) << bit).sum()
    }
}

/// MCP23017 and MCP23S17.
#[derive(Default)]
pub struct Mcp23x17 {
    /// By their addresses with BANK = 0.
    pub registers: [u8; 0x16],
    pub address_pins: u8,
    pointer: u8,
}

impl Mcp23x17 {
    pub const IODIR: usize = 0x00;
    pub const IPOL: usize = 0x02;
    pub const IOCON: usize = 0x0a;
    pub const GPPU: usize = 0x0c;
    pub const GPIO: usize = 0x12;
    pub const OLAT: usize = 0x14;

    pub fn new(address_pins: u8) -> Self {
        let mut chip = Self { address_pins, ..Self::default() };
        chip.power_on();
        chip
    }

    /// The register that the pointer is at, which then moves on.
    fn next_register(&mut self) -> Option<usize> {
        let (pointer, control) = (usize::from(self.pointer), self.registers[Self::IOCON]);
        let (banked, sequential) = (control & 0x80 != 0, control & 0x20 == 0);
        self.pointer = if sequential { self.pointer + 1 } else { self.pointer ^ u8::from(!banked) };
        let register = if banked { (pointer & 0x0f) * 2 + (pointer >> 4) } else { pointer };
        (register < 0x16).then_some(if register == Self::IOCON + 1 { Self::IOCON } else { register })
    }
}

impl Model for Mcp23x17 {
    fn put(&mut self, position: usize, byte: u8) {
        if position == 0 {
            self.pointer = byte;
        } else if let Some(register) = self.next_register() {
            self.registers[if register & !1 == Self::GPIO { register + 2 } else { register }] = byte;
        }
    }

    fn get(&mut self, _: usize, outside: &Outside) -> u8 {
        match self.next_register() {
            Some(register) if register & !1 == Self::GPIO => {
                self.port(register & 1, outside) ^ self.registers[Self::IPOL + (register & 1)]
            }
            register => register.map_or(0, |register| self.registers[register]),
        }
    }

    fn power_on(&mut self) {
        self.registers = [0; 0x16];
        self.registers[..2].fill(0xff);
    }

    fn drive(&self, pin: usize) -> Drive {
        let bit = |register: usize| pin < 16 && self.registers[register + pin / 8] >> (pin % 8) & 1 == 1;
        match (pin >= 16 || bit(Self::IODIR), bit(Self::GPPU)) {
            (false, _) => Drive::level(bit(Self::OLAT)),
            (true, true) => Drive::PulledUp,
            (true, false) => Drive::Floating,
        }
    }

    /// Until HAEN is set, with the erratum of revision A.
    fn answers_at(&self, address: u8) -> bool {
        match (self.registers[Self::IOCON] & 0x08 != 0, self.address_pins >= 4) {
            (true, _) => address == self.address_pins,
            (false, true) => address >= 4,
            (false, false) => address == 0,
        }
    }
}

/// PCA9554 with one port, PCA9555 with two.
pub struct Pca955x {
    /// Levels, latch, inversion and direction, each for all ports.
    pub registers: Vec<u8>,
    pointer: usize,
}

impl Pca955x {
    pub fn new(ports: usize) -> Self {
        let mut chip = Self { registers: vec![0; 4 * ports], pointer: 0 };
        chip.power_on();
        chip
    }

    fn ports(&self) -> usize {
        self.registers.len() / 4
    }

    fn next_register(&mut self) -> usize {
        let next = self.pointer ^ (self.ports() - 1);
        std::mem::replace(&mut self.pointer, next)
    }
}

impl Model for Pca955x {
    fn put(&mut self, position: usize, byte: u8) {
        if position == 0 {
            self.pointer = byte.into();
        } else {
            let register = self.next_register();
            self.registers[register] = byte;
        }
    }

    fn get(&mut self, _: usize, outside: &Outside) -> u8 {
        match self.next_register() {
            port if port < self.ports() => self.port(port, outside) ^ self.registers[2 * self.ports() + port],
            register => self.registers[register],
        }
    }

    fn power_on(&mut self) {
        let ports = self.ports();
        for (registers, value) in self.registers.chunks_mut(ports).zip([0, 0xff, 0, 0xff]) {
            registers.fill(value);
        }
    }

    fn drive(&self, pin: usize) -> Drive {
        let bit = |kind: usize| self.registers[kind * self.ports() + pin / 8] >> (pin % 8) & 1 == 1;
        if pin / 8 >= self.ports() || bit(3) { Drive::PulledUp } else { Drive::level(bit(1)) }
    }
}

pub struct Pcf8574(pub u8);

impl Model for Pcf8574 {
    fn put(&mut self, _: usize, byte: u8) {
        self.0 = byte;
    }

    fn get(&mut self, _: usize, outside: &Outside) -> u8 {
        self.port(0, outside)
    }

    fn power_on(&mut self) {
        self.0 = 0xff;
    }

    fn drive(&self, pin: usize) -> Drive {
        if pin < 8 && self.0 >> pin & 1 == 0 { Drive::Low } else { Drive::PulledUp }
    }
}

/// ADS1015 and ADS1115. Time passes by one unit whenever a register is read.
#[derive(Default)]
pub struct Ads1x15 {
    pub volts: [f32; 4],
    pub bits: u32,
    pub conversion_time: u32,
    pub config: u16,
    /// The time left, and the settings that the conversion began with.
    pub converting: Option<(u32, u16)>,
    result: u16,
    pointer: u8,
    high_byte: u8,
}

impl Ads1x15 {
    pub fn new(bits: u32, conversion_time: u32, volts: [f32; 4]) -> Self {
        Self { volts, bits, conversion_time, config: 0x0583, ..Self::default() }
    }

    fn pass_time(&mut self) {
        self.converting = match self.converting {
            Some((0, config)) => {
                assert!(config & 0x4000 != 0, "the boards have no differential inputs");
                let range = [6.144, 4.096, 2.048, 1.024, 0.512, 0.256][usize::from(config >> 9 & 7)];
                let counts = (self.volts[usize::from(config >> 12 & 3)] / range * 32768.0).round() as i16;
                self.result = counts.cast_unsigned() & 0xffff << (16 - self.bits);
                None
            }
            converting => converting.map(|(left, config)| (left - 1, config)),
        };
    }
}

impl Model for Ads1x15 {
    fn put(&mut self, position: usize, byte: u8) {
        match position {
            0 => self.pointer = byte,
            1 => self.high_byte = byte,
            _ => {
                assert_eq!(self.pointer, 1, "only the configuration is ever written");
                self.config = u16::from_be_bytes([self.high_byte & 0x7f, byte]);
                if self.high_byte & 0x80 != 0 && self.converting.is_none() {
                    self.converting = Some((self.conversion_time, self.config));
                }
            }
        }
    }

    fn get(&mut self, position: usize, _: &Outside) -> u8 {
        if position == 0 {
            self.pass_time();
        }
        let config = self.config | u16::from(self.converting.is_none()) << 15;
        if self.pointer == 0 { self.result } else { config }.to_be_bytes()[position]
    }

    fn power_on(&mut self) {
        *self = Self::new(self.bits, self.conversion_time, self.volts);
    }

    fn drive(&self, _: usize) -> Drive {
        Drive::Floating
    }
}

/// A lit channel counts as [`Drive::High`].
#[derive(Default)]
pub struct Sn3218 {
    written: [u8; 0x18],
    applied: [u8; 0x18],
    pointer: usize,
}

impl Model for Sn3218 {
    fn put(&mut self, position: usize, byte: u8) {
        if position == 0 {
            self.pointer = byte.into();
            return;
        }
        self.written[self.pointer] = byte;
        if self.pointer == 0x16 {
            self.applied = self.written;
        }
        self.pointer += 1;
    }

    fn get(&mut self, _: usize, _: &Outside) -> u8 {
        panic!("an SN3218 cannot be read")
    }

    fn power_on(&mut self) {
        *self = Self::default();
    }

    fn drive(&self, pin: usize) -> Drive {
        let is_enabled = pin < 18 && self.applied[0x13 + pin / 6] >> (pin % 6) & 1 == 1;
        Drive::level(self.written[0] == 1 && is_enabled && self.applied[1 + pin] > 0)
    }
}
