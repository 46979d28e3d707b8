grafcet_rt::grafcet! {
    chart Press {
        input a;
        output speed: u8;
        initial step 1;
        step 2 { on entry { speed = 1; } }
        step 3 { on entry { speed = 2; } }
        1 -> 2, 3 when a;
        2, 3 -> 1 when !a;
    }
}

// A case must not build, and this lint is a warning.
compile_error!("end of the case");

fn main() {}
