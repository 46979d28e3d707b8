//! The build script: writes the ring charts and their twins, which are too long to keep as source.

mod rings;

use std::path::Path;
use std::{env, fs, io};

use rings::Rings;

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=benches/rings.rs");
    let folder = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    for (rings, steps, timed) in [(1, 8, false), (1, 64, false), (1, 1024, false), (16, 16, false), (1, 256, true)] {
        let workload = Rings { rings, steps, timed };
        let name = format!("{}_{rings}x{steps}", if timed { "timed" } else { "ring" });
        fs::write(Path::new(&folder).join(format!("{name}.rs")), workload.chart())?;
        fs::write(Path::new(&folder).join(format!("{name}_twin.rs")), workload.twin())?;
    }
    Ok(())
}
