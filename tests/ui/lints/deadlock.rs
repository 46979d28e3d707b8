grafcet_rt::grafcet! {
    chart Press {
        input a, b;
        initial step 1;
        step 2;
        initial step 3;
        step 4;
        1 -> 2 when rise(a);
        2 -> 1 when X3 && !a;
        3 -> 4 when rise(b);
        4 -> 3 when X1 && !b;
    }
}

// A case must not build, and this lint is a warning.
compile_error!("end of the case");

fn main() {}
