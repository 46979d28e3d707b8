grafcet_rt::grafcet! {
    chart Press {
        input stop, home;
        initial step 1;
        step 2 { force Feed {}; }
        initial step 3;
        step 4 { force Feed {INIT}; }
        1 -> 2 when stop;
        2 -> 1 when !stop;
        3 -> 4 when home;
        4 -> 3 when !home;
        partial Feed { initial step 10; }
    }
}

fn main() {}
