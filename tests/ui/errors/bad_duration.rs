grafcet_rt::grafcet! {
    chart Press {
        output p, q;
        #[supervise(min = 5s, max = 1s)]
        initial step 1 { p if 3days/X1; L q; S(1s) q; }
        step 2 { D(3) p; q if X2.overdue; }
        1 -> 2 when 3/X1;
    }
}

fn main() {}
