grafcet_rt::grafcet! {
    chart Press {
        input start;
        output speed: u8;
        initial step 1 { start; speed; on entry { X2 = true; } }
        step 2 { on exit { start = false; } }
        1 -> 2 when speed = 3;
    }
}

fn main() {}
