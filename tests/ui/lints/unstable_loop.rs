grafcet_rt::grafcet! {
    chart Press {
        input top, bottom;
        initial step Lower;
        step Raise;
        Lower -> Raise when bottom;
        Raise -> Lower when top;
    }
}

// A case must not build, and this lint is a warning.
compile_error!("end of the case");

fn main() {}
