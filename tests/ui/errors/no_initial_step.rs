grafcet_rt::grafcet! {
    chart Press {
        input a;
        step 1;
        step 2;
        1 -> 2 when a;
        2 -> 1 when !a;
    }
}

fn main() {}
