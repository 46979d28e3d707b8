grafcet_rt::grafcet! {
    chart Press {
        input level: u16;
        initial step 1;
        1 -> sink when level >= 50;
        1 -> sink when level <= 50;
    }
}

// A case must not build, and this lint is a warning.
compile_error!("end of the case");

fn main() {}
