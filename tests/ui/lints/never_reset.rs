grafcet_rt::grafcet! {
    chart Press {
        input a;
        output alarm;
        initial step 1;
        step 2 { S alarm; }
        1 -> 2 when a;
        2 -> 1 when !a;
    }
}

// A case must not build, and this lint is a warning.
compile_error!("end of the case");

fn main() {}
