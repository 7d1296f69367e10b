//! Runs the journal's real logic in a made-up world, from a seed: writers, readers and keepers on several machines,
//! with late commits, rollbacks, kills, lost rows, a trailing replica, restores and clocks that jump.
//!
//! An answer must have each write that was due when it began, and none that the database lacks. Or it is declined.
//!
//! Each call of the log, and each sleep, lets other actors take steps. So one thread gives many orders of events.

mod connection;
mod database;
mod reading;
mod world;
mod writing;

use std::ops::Range;

use world::{Fault, Tally, World};

const STEPS: u64 = 2000;

/// Gives the first wrong answer.
fn simulate(seeds: Range<u64>, fault: Option<Fault>) -> Result<Tally, String> {
    let mut tally = Tally::default();
    for seed in seeds {
        let world = World::new(seed, fault, tally);
        (0..STEPS).for_each(|_| world.step());
        tally = world.tally.get();
        if let Some(wrong) = world.wrong.take() {
            return Err(format!("{wrong}. Replay it with WPTQ_SEED={seed}"));
        }
    }
    Ok(tally)
}

fn assert_right(seeds: u64) -> Tally {
    let first = std::env::var("WPTQ_SEED").map_or(1, |seed| seed.parse().unwrap());
    let tally = simulate(first..first + seeds, None).unwrap_or_else(|wrong| panic!("{wrong}"));
    // A journal that declined everything would never be wrong.
    assert!(tally.answered > tally.declined && tally.followed > tally.answered / 10, "{tally:?}");
    tally
}

#[test]
fn no_answer_lacks_a_write() {
    assert_right(40);
}

#[test]
#[ignore = "slow"]
fn no_answer_lacks_a_write_in_millions_of_steps() {
    let tally = assert_right(1000);
    println!("{tally:?}");
    assert!(tally.steps > 2_000_000);
}

#[test]
fn a_seed_replays_exactly() {
    assert_eq!(simulate(7..9, None), simulate(7..9, None));
}

#[test]
fn it_finds_the_faults_of_a_worse_log() {
    for fault in [Fault::IdleWriterMovesTheEndBack, Fault::FailedEntryLeavesNoMark, Fault::RestoreLeavesNoMark] {
        assert!(simulate(1..100, Some(fault)).is_err(), "{fault:?}");
    }
}
