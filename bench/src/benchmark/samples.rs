//! The costs of one thing in each round, and the figures that are drawn from them.

use clap::ValueEnum;
use wasmweld_bench::process::Cost;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Clock {
    /// Elapsed time
    Wall,
    /// User and system time, which other work on the machine disturbs less
    Cpu,
}

#[derive(Default)]
pub struct Samples(pub Vec<Cost>);

#[derive(Clone, Copy)]
pub struct Ratio {
    /// Between the best times, since a disturbance only ever adds time.
    pub value: f64,
    /// Half the range of the ratios within each round.
    pub spread: f64,
}

impl Samples {
    fn seconds(&self, clock: Clock) -> impl Iterator<Item = f64> {
        self.0.iter().map(move |cost| match clock {
            Clock::Wall => cost.wall_seconds,
            Clock::Cpu => cost.cpu_seconds,
        })
    }

    pub fn best(&self, clock: Clock) -> f64 {
        self.seconds(clock).fold(f64::INFINITY, f64::min)
    }

    pub fn median(&self, clock: Clock) -> f64 {
        let mut seconds: Vec<f64> = self.seconds(clock).collect();
        seconds.sort_by(f64::total_cmp);
        seconds[seconds.len() / 2]
    }

    pub fn peak_bytes(&self) -> u64 {
        self.0.iter().map(|cost| cost.peak_bytes).max().unwrap_or(0)
    }

    pub fn ratio_to(&self, baseline: &Self, clock: Clock) -> Ratio {
        let rounds = self.seconds(clock).zip(baseline.seconds(clock)).map(|(own, base)| own / base);
        let (low, high) = rounds
            .fold((f64::INFINITY, 0.0_f64), |(low, high), ratio| (low.min(ratio), high.max(ratio)));
        Ratio { value: self.best(clock) / baseline.best(clock), spread: (high - low) / 2.0 }
    }
}

pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let logarithms: Vec<f64> = values.into_iter().map(f64::ln).collect();
    (!logarithms.is_empty())
        .then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn samples(seconds: &[f64]) -> Samples {
        let cost = |&wall_seconds| Cost { wall_seconds, ..Cost::default() };
        Samples(seconds.iter().map(cost).collect())
    }

    #[test]
    fn a_ratio_compares_the_best_times_and_its_spread_the_rounds() {
        let ratio = samples(&[3.0, 1.0, 2.0]).ratio_to(&samples(&[2.0, 4.0, 4.0]), Clock::Wall);
        assert_eq!((ratio.value, ratio.spread), (0.5, 0.625));
    }

    #[test]
    fn the_mean_is_geometric() {
        assert!((geometric_mean([0.5, 8.0]).unwrap() - 2.0).abs() < 1e-12);
        assert_eq!(geometric_mean([]), None);
    }
}
