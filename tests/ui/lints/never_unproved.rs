const LOW: u32 = 20;

fn is_high(level: u32) -> bool {
    level > 80
}

grafcet_rt::grafcet! {
    chart Tank {
        input level: u32;
        output fill, drain;
        initial step 1 { fill if level < LOW; drain if is_high(level); }
        never fill && drain;
    }
}

// A case must not build, and this lint is a warning.
compile_error!("end of the case");

fn main() {}
