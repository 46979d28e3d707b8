grafcet_rt::grafcet! {
    chart Press {
        initial step 1 { force Feed {10, 1}; }
        partial Feed { initial step 10; step 11; }
    }
}

fn main() {}
