grafcet_rt::grafcet! {
    chart Press {
        input a;
        initial step 1;
        step 2;
        step 3;
        1 -> 2 when a;
        2 -> 1 when !a;
        3 -> 1 when a;
    }
}

fn main() {}
