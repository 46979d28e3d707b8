grafcet_rt::grafcet! {
    chart Press {
        input a;
        output q;
        var n: u8;
        let pressed = rise(a);
        initial step 1 { q if rise(a); on a { n += 1; } }
        step 2;
        1 -> 2 when 2s/pressed;
        2 -> 1 when rise(fall(a));
    }
}

fn main() {}
