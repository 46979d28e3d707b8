grafcet_rt::grafcet! {
    chart Zone {
        input eye, run;
        output motor;
        var boxes: u32;
        initial step Empty { motor if run; on rise(eye) { boxes = boxes.wrapping_add(1); } }
    }

    #[semantics(sfc)]
    chart Scanned { input init; initial step 1; reset when init; }

    chart Line {
        input a;
        output q;
        instance unknown = Zoen { eye: a, run: a };
        instance unbound = Zone { motor: q };
        instance misspelled = Zone { eey: a, run: a, boxes: 3 };
        instance on_an_edge = Zone { eye: rise(a), run: a, motor: !q };
        instance scanned = Scanned { init: a };
        initial step 1 { on entry { unbound.boxes = 0; } }
        never unbound.Emtpy || unknown.Empty;
    }

    chart Egg { instance hen = Hen {}; }
    chart Hen { instance egg = Egg {}; }
}

fn main() {}
