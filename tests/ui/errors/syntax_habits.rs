grafcet_rt::grafcet! {
    chart Press {
        input a, b;
        input level: INT;
        output q;
        var n: u8 := 0;
        initial step 1:
        step 2 { q(S); on entry { n := 1; } }
        step 3 { q(L, 3s); }
        1 -> 2 when a AND NOT b;
        2 -> 3 when =1;
        3 -> 1 when X3.T > 3s || level <> 0;
        3 -> 2 when a + b;
        2 -> 1 when !3s/X2;
    }
}

fn main() {}
