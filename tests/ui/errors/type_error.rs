grafcet_rt::grafcet! {
    chart Press {
        input level: u16;
        input start;
        output motor;
        var count: u8;
        initial step 1 { on entry { count = level; } }
        step 2 { motor if count; }
        1 -> 2 when start && level;
        2 -> 1 when is_low(level);
    }
}

fn main() {}
