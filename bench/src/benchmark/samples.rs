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
    pub value: f64,
    /// Half the width of its 95% confidence interval.
    pub spread: f64,
}

/// How often the rounds are drawn again to find an interval.
const RESAMPLINGS: usize = 1000;

impl Ratio {
    /// Each program's figure is the median of its ratios within a round, so that a slow spell of the
    /// machine falls on both sides. This is their geometric mean, with a bootstrap over the rounds.
    pub fn of<'a>(
        pairs: impl IntoIterator<Item = (&'a Samples, &'a Samples)>,
        clock: Clock,
    ) -> Option<Self> {
        let within_rounds = |(own, baseline): (&Samples, &Samples)| {
            own.seconds(clock).zip(baseline.seconds(clock)).map(|(own, base)| own / base).collect()
        };
        let programs: Vec<Vec<f64>> = pairs.into_iter().map(within_rounds).collect();
        let rounds = programs.iter().map(Vec::len).min()?;
        let mean = |chosen: &[usize]| {
            geometric_mean(programs.iter().map(|it| median(chosen.iter().map(|&round| it[round]))))
        };
        let mut state = 1_u64;
        let mut draw = |_| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 33) as usize % rounds
        };
        let mut means: Vec<f64> = (0..RESAMPLINGS)
            .filter_map(|_| mean(&(0..rounds).map(&mut draw).collect::<Vec<_>>()))
            .collect();
        means.sort_by(f64::total_cmp);
        let tail = RESAMPLINGS / 40;
        let spread = (means[RESAMPLINGS - 1 - tail] - means[tail]) / 2.0;
        Some(Self { value: mean(&Vec::from_iter(0..rounds))?, spread })
    }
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
        median(self.seconds(clock))
    }

    pub fn peak_bytes(&self) -> u64 {
        self.0.iter().map(|cost| cost.peak_bytes).max().unwrap_or(0)
    }

    pub fn ratio_to(&self, baseline: &Self, clock: Clock) -> Ratio {
        Ratio::of([(self, baseline)], clock).expect("there is a pair")
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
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
    fn a_ratio_is_the_median_of_those_within_rounds() {
        let ratio = samples(&[3.0, 1.0, 2.0]).ratio_to(&samples(&[2.0, 4.0, 4.0]), Clock::Wall);
        assert_eq!((ratio.value, ratio.spread), (0.5, 0.625));
    }

    #[test]
    fn more_rounds_narrow_the_interval() {
        let spread = |rounds: u32| {
            let own: Vec<f64> =
                (0..rounds).map(|round| 1.0 + f64::from(round * 7 % 10) / 100.0).collect();
            samples(&own).ratio_to(&samples(&vec![1.0; own.len()]), Clock::Wall).spread
        };
        assert!(spread(200) < spread(10) / 2.0 && spread(200) > 0.0);
    }

    #[test]
    fn the_mean_is_geometric() {
        assert!((geometric_mean([0.5, 8.0]).unwrap() - 2.0).abs() < 1e-12);
        assert_eq!(geometric_mean([]), None);
    }
}
