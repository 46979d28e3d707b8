grafcet_rt::grafcet! {
    chart Press {
        input a;
        partial Feed { initial step 1; }
        partial Cut { initial step 2; }
        initial step 3;
        macro M1 { entry step E1; exit step S1; E1 -> S1 when a; }
        1 -> 2 when a;
        3 -> E1 when a;
    }
}

fn main() {}
