#[derive(Clone, Copy, Debug)]
enum Outside {
    One,
}

grafcet_rt::grafcet! {
    #[derive(Clone, Copy, Debug)]
    struct Label { text: &'static str }

    #[allow(grafcet::all)]
    chart Meter {
        #[retain]
        var letter: char = 'a';
        #[retain]
        var outside: [Outside; 2] = [Outside::One; 2];
        #[retain]
        var label: Option<Label>;
        initial step 1;
    }
}

fn main() {}
