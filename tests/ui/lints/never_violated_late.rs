grafcet_rt::grafcet! {
    chart Press {
        input part;
        output gate;
        var parts: u8;
        initial step 1 { on rise(part) && parts < 50 { parts += 1; } gate if 2s/(parts == 50); }
        never gate;
    }
}

fn main() {}
