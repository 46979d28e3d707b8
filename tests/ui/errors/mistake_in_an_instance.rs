// A mistake in a chart is shown once, however many instances it has.
grafcet_rt::grafcet! {
    chart Zone {
        input eye;
        output speed: u8;
        var seen: [bool; 2];
        initial step Empty { hold speed = 1.5; }
        Empty -> Ful when eye;
        Empty => Empty when !eye;
    }

    chart Line {
        input eye: [bool; 2];
        output speed: u16;
        instance first = Zone { eye: eye[0], speed };
        instance second = Zone { eye };
        initial step 1 { on entry { first.seen.fill(true); } }
    }
}

fn main() {
    let _ = LineStep::second_Empty;
}
