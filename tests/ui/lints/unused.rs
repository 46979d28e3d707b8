grafcet_rt::grafcet! {
    chart Press {
        input spare;
        output lamp;
        var count: u8;
        let idle = X1;
        action beep {}
        initial step 1;
    }
}

// A case must not build, and this lint is a warning.
compile_error!("end of the case");

fn main() {}
