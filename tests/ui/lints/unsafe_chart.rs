grafcet_rt::grafcet! {
    #[semantics(sfc)]
    chart Press {
        input a, b, c;
        initial step 1;
        step 2;
        step 3;
        1 -> 2, 3 when a;
        2 -> 1 when b;
        3 -> 1 when c;
    }
}

fn main() {}
