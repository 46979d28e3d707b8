grafcet_rt::grafcet! {
    chart Press {
        input start;
        output motor;
        #[allow(grafcet::unsued)]
        initial step Idle;
        step Running { motr; force Feeder {}; }
        Idle -> Runing when strat;
        Running -> Idle when 2s/Runnin || X7;
        Running -> start when true;
    }
}

fn main() {
    // The chart's types exist all the same.
    let mut press = Press::new();
    let _ = press.tick(&PressInputs { start: true }, core::time::Duration::ZERO);
    assert!(press.is_active(PressStep::Idle));
}
