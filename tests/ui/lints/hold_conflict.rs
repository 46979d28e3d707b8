grafcet_rt::grafcet! {
    chart Fan {
        input hot, night;
        output speed: u8;
        initial step Cooling { hold speed = 80 if hot; }
        initial step Quiet { hold speed = 20 if night; }
    }
}

fn main() {}
