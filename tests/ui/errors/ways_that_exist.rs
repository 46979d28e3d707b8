use std::time::Duration;

const REST: Duration = Duration::from_secs(1);
const LAST: usize = 1;

fn is_low(level: u8) -> bool {
    level < 10
}

grafcet_rt::grafcet! {
    chart Generic<const N: usize> { initial step 1; }

    #[retain]
    chart Pump {
        const MOST: u8 = 3;
        input level: u8;
        input trip;
        output speed: u8;
        output lamp: [bool; 2];
        #[retain]
        output hours: u32;

        initial step Idle { speed = 50; lamp; lamp[LAST]; lamp[2]; }
        #[allow(dead_code)]
        step Fault { hold trip = true; hold lamp[0] = true; }

        Idle -> Fault when REST/is_low(level);
        _ -> Fault when trip;
    }
}

fn main() {}
