grafcet_rt::grafcet! {
    #[allow(grafcet::unused)]
    chart Press {
        input top, bottom;
        assume top;
        assume !top && bottom;
        initial step 1;
    }
}

fn main() {}
