grafcet_rt::grafcet! {
    chart Press {
        initial step 1 encloses Feed;
        step 2 encloses Cut, Feed;
        linked step 3;
        partial Feed { linked step 10; }
        partial Cut { initial step 20; }
    }
}

fn main() {}
