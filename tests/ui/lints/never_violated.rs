grafcet_rt::grafcet! {
    chart Press {
        input open, close;
        output up, down;

        initial step Closed;
        step Opening { up; }
        initial step Waiting;
        step Closing { down; }

        Closed -> Opening when open && !Closing;
        Opening -> Closed when !open;
        Waiting -> Closing when close && !Opening;
        Closing -> Waiting when !close;

        never up && down;
    }
}

fn main() {}
