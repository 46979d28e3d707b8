grafcet_rt::grafcet! {
    chart Press {
        input part;
        step 1;
        source -> 1 when part && !X1;
        1 -> sink when !part;
    }
}

// A case must not build, and this lint is a warning.
compile_error!("end of the case");

fn main() {}
