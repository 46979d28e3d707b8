grafcet_rt::grafcet! {
    chart Press {
        initial step 1;
        macro M1 { entry step E1; }
        macro M2 { entry step E2; entry step E3; exit step S2; }
        exit step 2;
    }
}

fn main() {}
