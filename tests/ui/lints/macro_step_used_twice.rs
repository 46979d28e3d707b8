grafcet_rt::grafcet! {
    #[semantics(sfc)]
    #[allow(grafcet::unreachable_step)]
    chart Washer {
        input start, done;
        initial step Idle;
        step Wash;
        macro Rinse { entry step Spray; exit step Drip; Spray -> Drip when done; }

        Idle -> Rinse when start;
        Rinse -> Wash when true;
        Wash -> Rinse when done;
        Rinse -> Idle when true;
    }
}

fn main() {}
