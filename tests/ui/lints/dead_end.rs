grafcet_rt::grafcet! {
    chart Press {
        input a;
        initial step 1;
        step 2;
        1 -> 2 when a;
    }
}

// A case must not build, and this lint is a warning.
compile_error!("end of the case");

fn main() {}
