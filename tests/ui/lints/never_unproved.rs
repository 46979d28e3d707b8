grafcet_rt::grafcet! {
    chart Press {
        input level: u32;
        output p, q;
        initial step 1 { p if level.is_power_of_two(); q if level.count_ones() == 2; }
        never p && q;
    }
}

// A case must not build, and this lint is a warning.
compile_error!("end of the case");

fn main() {}
