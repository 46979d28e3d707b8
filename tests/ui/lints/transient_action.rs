grafcet_rt::grafcet! {
    chart Press {
        input a;
        output bell;
        initial step 1;
        step 2 { bell; }
        1 -> 2 when rise(a);
        2 -> 1 when true;
    }
}

// A case must not build, and this lint is a warning.
compile_error!("end of the case");

fn main() {}
