grafcet_rt::grafcet! {
    chart Press {
        input a, b;
        input level: u16;
        initial step 1;
        step 2;
        step 3;
        1 -> 2 when a && !b;
        1 -> 3 when b && !a;
        2, 3 -> 1 when true;
        2 -> 1 when !a;
        3 -> 1 when !b;
        3 -> 2 when level > 80 && level < 20;
    }
}

fn main() {}
