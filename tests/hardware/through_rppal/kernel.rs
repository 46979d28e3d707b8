//! Stands in for the kernel of a Raspberry Pi, underneath an unchanged rppal.
//!
//! Functions defined in an executable come before the C library's. These answer for the device files on the thread
//! that asked for it, with the chip models, and pass everything else on.

#![expect(unsafe_code, reason = "it takes the place of C functions")]

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_ulong, c_void};
use std::{io, slice};

use grafcet_rt::__private::wiring::Platform;

use crate::models::Bench;

const I2C_TIMEOUT: c_ulong = 0x0702;
const I2C_FUNCS: c_ulong = 0x0705;
const I2C_RDWR: c_ulong = 0x0707;
const I2C_SLAVE_FORCE: c_ulong = 0x0706;
const SPI_MESSAGE_1: c_ulong = 0x4020_6b00;
const SPI_BITS_PER_WORD: c_ulong = 0x4001_6b03;
const SPI_MAX_SPEED: c_ulong = 0x4004_6b04;
const SPI_MODE: c_ulong = 0x4004_6b05;
const PI_3B: &[u8] = b"Revision\t: a02082\n";
/// A Compute Module 0, which rppal does not know.
pub const NEWER_PI: &[u8] = b"Revision\t: 9021b0\n";
pub const PC: &[u8] = b"vendor_id\t: GenuineIntel\n";

#[repr(C)]
struct I2cMessage {
    address: u16,
    flags: u16,
    length: u16,
    bytes: *mut u8,
}

#[repr(C)]
struct I2cTransaction {
    messages: *const I2cMessage,
    count: u32,
}

#[repr(C)]
struct SpiTransfer {
    sent: *const u8,
    received: *mut u8,
    length: u32,
}

pub struct Kernel {
    pub cpuinfo: Cell<&'static [u8]>,
    pub drives_0x20: Cell<bool>,
    pub spi_status: Cell<&'static [u8]>,
    /// What opening a device file fails with.
    pub open_error: Cell<Option<c_int>>,
    /// The speed, mode and word size that SPI was given.
    pub spi_settings: Cell<[u32; 3]>,
    bench: Bench,
    i2c_file: Cell<c_int>,
    spi_file: Cell<c_int>,
    address: Cell<u8>,
}

thread_local!(static KERNEL: Cell<Option<&'static Kernel>> = const { Cell::new(None) });

impl Kernel {
    /// Makes this thread a Pi with the chips of `bench`.
    pub fn boot(bench: &Bench) -> &'static Self {
        let kernel = Box::leak(Box::new(Self {
            cpuinfo: Cell::new(PI_3B),
            drives_0x20: Cell::new(false),
            spi_status: Cell::new(b"okay\0"),
            open_error: Cell::new(None),
            spi_settings: Cell::new([u32::MAX; 3]),
            bench: bench.clone(),
            i2c_file: Cell::new(-1),
            spi_file: Cell::new(-1),
            address: Cell::new(0),
        }));
        KERNEL.set(Some(kernel));
        kernel
    }
}

fn with_i2c(file: c_int) -> Option<&'static Kernel> {
    KERNEL.get().filter(|kernel| kernel.i2c_file.get() == file)
}

fn fail(error: c_int) -> c_int {
    unsafe { *libc::__errno_location() = error };
    -1
}

fn outcome(result: io::Result<()>, success: usize) -> isize {
    result.map_or_else(|error| fail(error.raw_os_error().unwrap()) as isize, |()| success as isize)
}

fn file_holding(contents: &[u8]) -> c_int {
    unsafe {
        let file = libc::memfd_create(c"model".as_ptr(), libc::MFD_CLOEXEC);
        libc::pwrite(file, contents.as_ptr().cast(), contents.len(), 0);
        file
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn open64(path: *const c_char, flags: c_int, mode: c_int) -> c_int {
    if let Some(kernel) = KERNEL.get() {
        let device = |slot: &Cell<c_int>| {
            slot.set(kernel.open_error.get().map_or_else(|| file_holding(&[]), fail));
            slot.get()
        };
        match unsafe { CStr::from_ptr(path) }.to_bytes() {
            b"/proc/cpuinfo" => return file_holding(kernel.cpuinfo.get()),
            b"/proc/net/unix" => return file_holding(own_sockets().as_bytes()),
            b"/sys/bus/i2c/devices/1-0020/driver" if kernel.drives_0x20.get() => return file_holding(&[]),
            b"/sys/firmware/devicetree/base/aliases/spi0" => return file_holding(b"/soc/spi@7e204000\0"),
            b"/sys/firmware/devicetree/base/soc/spi@7e204000/status" => return file_holding(kernel.spi_status.get()),
            b"/dev/i2c-1" => return device(&kernel.i2c_file),
            b"/dev/spidev0.0" => return device(&kernel.spi_file),
            // Whatever machine runs the tests, they reach none of its hardware.
            path if path.starts_with(b"/dev/") || path.starts_with(b"/sys/") => return fail(libc::ENOENT),
            _ => {}
        }
    }
    unsafe { libc::syscall(libc::SYS_openat, libc::AT_FDCWD, path, flags, mode) as c_int }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn close(file: c_int) -> c_int {
    for slot in KERNEL.get().into_iter().flat_map(|kernel| [&kernel.i2c_file, &kernel.spi_file]) {
        slot.update(|open| if open == file { -1 } else { open });
    }
    unsafe { libc::syscall(libc::SYS_close, file) as c_int }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn read(file: c_int, buffer: *mut c_void, length: usize) -> isize {
    let Some(kernel) = with_i2c(file) else {
        return unsafe { libc::syscall(libc::SYS_read, file, buffer, length) as isize };
    };
    let buffer = unsafe { slice::from_raw_parts_mut(buffer.cast(), length) };
    outcome(kernel.bench.clone().i2c(kernel.address.get(), &[], buffer), length)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn write(file: c_int, bytes: *const c_void, length: usize) -> isize {
    let Some(kernel) = with_i2c(file) else {
        return unsafe { libc::syscall(libc::SYS_write, file, bytes, length) as isize };
    };
    let bytes = unsafe { slice::from_raw_parts(bytes.cast(), length) };
    outcome(kernel.bench.clone().i2c(kernel.address.get(), bytes, &mut []), length)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn ioctl(file: c_int, request: c_ulong, argument: *mut c_void) -> c_int {
    match KERNEL.get() {
        Some(kernel) if kernel.i2c_file.get() == file => unsafe { i2c_ioctl(kernel, request, argument) },
        Some(kernel) if kernel.spi_file.get() == file => unsafe { spi_ioctl(kernel, request, argument) },
        _ => unsafe { libc::syscall(libc::SYS_ioctl, file, request, argument) as c_int },
    }
}

unsafe fn i2c_ioctl(kernel: &Kernel, request: c_ulong, argument: *mut c_void) -> c_int {
    match request {
        I2C_TIMEOUT => {}
        I2C_SLAVE_FORCE => kernel.address.set(argument as u8),
        I2C_FUNCS => unsafe { *argument.cast::<c_ulong>() = 1 },
        I2C_RDWR => unsafe {
            let transaction = &*argument.cast::<I2cTransaction>();
            let messages = slice::from_raw_parts(transaction.messages, transaction.count as usize);
            let [first @ I2cMessage { flags: 0, .. }, second @ I2cMessage { flags: 1, .. }] = messages else {
                return fail(libc::EINVAL);
            };
            let sent = slice::from_raw_parts(first.bytes, first.length.into());
            let received = slice::from_raw_parts_mut(second.bytes, second.length.into());
            return outcome(kernel.bench.clone().i2c(first.address as u8, sent, received), 2) as c_int;
        },
        _ => return fail(libc::ENOTTY),
    }
    0
}

unsafe fn spi_ioctl(kernel: &Kernel, request: c_ulong, argument: *mut c_void) -> c_int {
    let mut settings = kernel.spi_settings.get();
    match request {
        SPI_MAX_SPEED => settings[0] = unsafe { *argument.cast() },
        SPI_MODE => settings[1] = unsafe { *argument.cast() },
        SPI_BITS_PER_WORD => settings[2] = unsafe { *argument.cast::<u8>() }.into(),
        SPI_MESSAGE_1 => unsafe {
            let transfer = &*argument.cast::<SpiTransfer>();
            let sent = slice::from_raw_parts(transfer.sent, transfer.length as usize);
            let received = slice::from_raw_parts_mut(transfer.received, sent.len());
            return outcome(kernel.bench.clone().spi(0, sent, received), sent.len()) as c_int;
        },
        _ => return fail(libc::ENOTTY),
    }
    kernel.spi_settings.set(settings);
    0
}

/// Gives each such thread abstract socket names of its own, so that the locks of tests that run at once, and of a
/// real controller, do not meet.
#[unsafe(no_mangle)]
unsafe extern "C" fn bind(socket: c_int, address: *const libc::sockaddr, length: libc::socklen_t) -> c_int {
    let mut bytes = unsafe { slice::from_raw_parts(address.cast::<u8>(), length as usize) }.to_vec();
    if KERNEL.get().is_some() {
        bytes.extend(tag().bytes());
    }
    unsafe { libc::syscall(libc::SYS_bind, socket, bytes.as_ptr(), bytes.len()) as c_int }
}

fn tag() -> String {
    format!("#{}", unsafe { libc::gettid() })
}

/// The real listing of sockets, cut down to those of this thread.
fn own_sockets() -> String {
    let listing = std::fs::read("/proc/self/net/unix").unwrap();
    let listing = String::from_utf8_lossy(&listing);
    listing.lines().filter_map(|line| line.strip_suffix(&tag())).flat_map(|line| [line, "\n"]).collect()
}
