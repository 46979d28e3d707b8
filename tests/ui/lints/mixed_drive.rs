grafcet_rt::grafcet! {
    chart Press {
        input a;
        output lamp;
        initial step 1 { lamp; }
        step 2 { on entry { lamp = true; } }
        1 -> 2 when a;
        2 -> 1 when !a;
    }
}

fn main() {}
