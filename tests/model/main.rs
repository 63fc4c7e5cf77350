//! The promise of steps, on random projects with random histories: after each build the project is what `sh` makes of
//! the same commands in a clean directory, and a second build runs nothing.
//!
//! `HISTORIES=1000` runs the long form, and `FIRST_SEED` repeats a failure.

#[path = "../common/mod.rs"]
mod common;
mod history;
mod sources;
mod steps;
mod tree;

use history::History;
use steps::Header;

fn check_histories(headers: &[Header]) {
    let setting = |name: &str, default: u64| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let first = setting("FIRST_SEED", 0);
    let mut noted = 0;
    for seed in first..first + setting("HISTORIES", 6) {
        println!("seed {seed}");
        let mut history = History::new(seed, headers);
        history.build_and_check();
        for round in 0..8 {
            (0..=round % 3).for_each(|_| history.change_something());
            history.build_and_check();
        }
        noted += usize::from(history.has_met_short_cuts());
        if headers.contains(&Header::Cached) {
            history.revisit();
        }
    }
    assert!(noted > 0, "no history has met the short cuts");
}

#[test]
fn plain_steps_build_what_sh_builds() {
    check_histories(&[Header::Plain]);
}

#[test]
fn cached_steps_without_inputs_build_what_sh_builds() {
    check_histories(&[Header::Plain, Header::Cached, Header::Cached]);
}

#[test]
fn cached_steps_that_declare_nothing_build_what_sh_builds() {
    check_histories(&[Header::Plain, Header::Cached, Header::Bare, Header::Bare]);
}
