grafcet_rt::grafcet! {
    chart Press {
        let ready = !busy;
        let busy = !ready;
        partial Feed { initial step 1 { force Cut {}; } }
        partial Cut { initial step 2 { force Feed {INIT}; } }
        partial Eject { initial step 3 { force Eject {*}; } }
    }
}

fn main() {}
