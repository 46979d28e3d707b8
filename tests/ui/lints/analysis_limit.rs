grafcet_rt::grafcet! {
    #[allow(grafcet::all)]
    #[warn(grafcet::never_unproved, grafcet::analysis_limit)]
    chart Press {
        // A binary counter, whose last bit takes millions of ticks to reach.
        input a;
        initial step 0; step 1; 0 -> 1 when rise(a); 1 -> 0 when rise(a);
        initial step 2; step 3; 2 -> 3 when fall(X1); 3 -> 2 when fall(X1);
        initial step 4; step 5; 4 -> 5 when fall(X3); 5 -> 4 when fall(X3);
        initial step 6; step 7; 6 -> 7 when fall(X5); 7 -> 6 when fall(X5);
        initial step 8; step 9; 8 -> 9 when fall(X7); 9 -> 8 when fall(X7);
        initial step 10; step 11; 10 -> 11 when fall(X9); 11 -> 10 when fall(X9);
        initial step 12; step 13; 12 -> 13 when fall(X11); 13 -> 12 when fall(X11);
        initial step 14; step 15; 14 -> 15 when fall(X13); 15 -> 14 when fall(X13);
        initial step 16; step 17; 16 -> 17 when fall(X15); 17 -> 16 when fall(X15);
        initial step 18; step 19; 18 -> 19 when fall(X17); 19 -> 18 when fall(X17);
        initial step 20; step 21; 20 -> 21 when fall(X19); 21 -> 20 when fall(X19);
        initial step 22; step 23; 22 -> 23 when fall(X21); 23 -> 22 when fall(X21);
        initial step 24; step 25; 24 -> 25 when fall(X23); 25 -> 24 when fall(X23);
        initial step 26; step 27; 26 -> 27 when fall(X25); 27 -> 26 when fall(X25);
        initial step 28; step 29; 28 -> 29 when fall(X27); 29 -> 28 when fall(X27);
        initial step 30; step 31; 30 -> 31 when fall(X29); 31 -> 30 when fall(X29);
        initial step 32; step 33; 32 -> 33 when fall(X31); 33 -> 32 when fall(X31);
        initial step 34; step 35; 34 -> 35 when fall(X33); 35 -> 34 when fall(X33);
        initial step 36; step 37; 36 -> 37 when fall(X35); 37 -> 36 when fall(X35);
        initial step 38; step 39; 38 -> 39 when fall(X37); 39 -> 38 when fall(X37);
        initial step 40; step 41; 40 -> 41 when fall(X39); 41 -> 40 when fall(X39);
        initial step 42; step 43; 42 -> 43 when fall(X41); 43 -> 42 when fall(X41);
        initial step 44; step 45; 44 -> 45 when fall(X43); 45 -> 44 when fall(X43);
        initial step 46; step 47; 46 -> 47 when fall(X45); 47 -> 46 when fall(X45);
        never X47;
    }
}

// A case must not build, and this lint is a warning.
compile_error!("end of the case");

fn main() {}
