grafcet_rt::grafcet! {
    chart Press {
        input start;
        initial step 1;
        step 2;
        step 3;
        1 -> 2 when start;
        2 -> 3 when true;
        3 -> 2 when true;
    }
}

fn main() {}
