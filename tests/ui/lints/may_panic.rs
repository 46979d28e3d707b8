grafcet_rt::grafcet! {
    const SPEEDS: [u16; 3] = [10, 40, 90];

    chart Gears {
        input up;
        output speed: u16;
        var gear: usize;
        initial step 1 { on rise(up) { gear += 1; speed = SPEEDS[gear]; } }
    }

    chart Mean {
        input ask;
        output mean: u32;
        #[retain] var parts: u32 = 1;
        initial step 1 { on rise(ask) { mean = 1000 / parts; } }
    }
}

// A case must not build, and this lint is a warning.
compile_error!("end of the case");

fn main() {}
