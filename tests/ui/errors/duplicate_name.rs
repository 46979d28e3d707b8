grafcet_rt::grafcet! {
    chart Press {
        input start;
        output start;
        initial step 1;
        step X1;
    }
}

fn main() {}
