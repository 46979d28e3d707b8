grafcet_rt::grafcet! {
    chart Press {
        input start, stop
        output motor;
        inital step 1;
        step 2 { motor = true; }
        step 3 { motor when start; }
        1 -> 2;
        2 -> 3 when start &&;
        3 -> 1 when start stop;
        3 => 1 when stop;
        var type: u8;
        var mode: (u8, bool);
    }
}

fn main() {}
