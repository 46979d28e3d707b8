use grafcet_rt::boards::AutomationHat;

grafcet_rt::grafcet! {
    #[allow(grafcet::all)]
    chart Belt { input start; input eye: [bool; 3]; output motor: [[bool; 2]; 2]; initial step 1; }
}

const LAST: usize = 2;

grafcet_rt::wiring! {
    wiring LeftOut for Belt {
        start = code;
        eye[0] = gpio(4);
        eye[LAST] = gpio(5);
        motor[0][1] = gpio(6);
        motor[1][0] = code;
    }

    wiring WrongIndices for Belt {
        start[0] = gpio(4);
        eye[3] = gpio(5);
        eye[2] = gpio(6);
        eye[LAST] = gpio(7);
        motor[0][0][0] = gpio(8);
    }

    wiring WrongTerminals for Belt {
        board hat = AutomationHat;
        start = code;
        eye[0] = hat.input1;
        eye[1] = hat.input1;
        eye[2] = hat.relay1;
        motor = hat.relay2;
    }

    wiring WrongText for Belt {
        eye[0] = gpio(4);
        eye[0] = gpio(5);
        eye = code;
        motor[0..2] = code;
        motor[] = code;
    }
}

fn main() {}
