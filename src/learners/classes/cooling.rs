//! Cooling schedules: which uphill moves a local search accepts, and how that dwindles.

/// A smaller gain may be rounding.
pub const LEAST_GAIN: f64 = 1e-9;
const ANNEALING_FACTOR: f64 = 0.95;
/// The chance of a usual uphill move at the start of annealing, and at its end.
const ANNEALING_CHANCES: [f64; 2] = [0.9, 1e-9];
/// The vocabulary that the deluge's published speeds are for. In a larger one, the water would settle within a sweep.
const DELUGE_WORDS: f64 = 684.0;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum SearchMethod {
    HillClimbing,
    Annealing,
    Threshold,
    RecordToRecord,
    GreatDeluge,
}

impl SearchMethod {
    /// A price as this method weighs it. One threshold for all words would only ever shake the rare ones.
    pub fn weigh(self, change: f64, occurrences: u32) -> f64 {
        if self == Self::Threshold { change / f64::from(occurrences.max(1)) } else { change }
    }
}

/// What a search knows before it starts.
pub struct ScheduleInputs {
    /// The weighed prices of some uphill moves.
    pub uphill: Vec<f64>,
    /// Whether each move goes to the word's best other class.
    pub is_choosy: bool,
    pub steps: usize,
    pub words: usize,
    /// No partition costs more.
    pub ceiling: f64,
}

pub struct Cooling {
    method: SearchMethod,
    /// The temperature, the threshold or the water level.
    pub level: f64,
    first_level: f64,
    /// Annealing's steps at each temperature, or the share of its height that the water falls in one.
    pub pace: f64,
    steps: usize,
    pub is_over: bool,
}

impl Cooling {
    pub fn new(
        method: SearchMethod,
        ScheduleInputs { mut uphill, is_choosy, steps, words, ceiling }: ScheduleInputs,
    ) -> Self {
        uphill.sort_by(f64::total_cmp);
        let by_moves = |published: [f64; 2]| published[usize::from(is_choosy)];
        let quantile = |share: f64| uphill[((share * uphill.len() as f64 - 1e-9).ceil() as usize).max(1) - 1];
        let method =
            if uphill.is_empty() && method != SearchMethod::GreatDeluge { SearchMethod::HillClimbing } else { method };
        let (level, pace) = match method {
            SearchMethod::HillClimbing => (0.0, 0.0),
            SearchMethod::Annealing => {
                let mean = uphill.iter().sum::<f64>() / uphill.len() as f64;
                let [first, last] = ANNEALING_CHANCES.map(|probability| -mean / probability.ln());
                (first, steps as f64 * ANNEALING_FACTOR.ln() / (last / first).ln())
            }
            SearchMethod::Threshold => (quantile(by_moves([0.4, 0.9])), 0.0),
            SearchMethod::RecordToRecord => (quantile(by_moves([0.75, 0.95])), 0.0),
            SearchMethod::GreatDeluge => (ceiling, by_moves([0.0125, 0.05]) * (DELUGE_WORDS / words as f64).min(1.0)),
        };
        Self { method, level, first_level: level, pace, steps, is_over: method == SearchMethod::HillClimbing }
    }

    pub fn cool(&mut self, step: usize, cost: f64) {
        self.level = match self.method {
            SearchMethod::Annealing => self.first_level * ANNEALING_FACTOR.powi((step as f64 / self.pace) as i32),
            SearchMethod::GreatDeluge => self.level - self.pace * (self.level - cost),
            _ => self.first_level * (1.0 - step as f64 / self.steps as f64),
        };
        self.is_over |=
            if self.method == SearchMethod::GreatDeluge { self.level - cost < 1e-6 } else { step >= self.steps };
    }

    /// Once cooling is over, every method is hill climbing.
    pub fn accepts(&self, change: f64, occurrences: u32, cost: f64, record: f64, rng: &mut fastrand::Rng) -> bool {
        match if self.is_over { SearchMethod::HillClimbing } else { self.method } {
            SearchMethod::HillClimbing => change < -LEAST_GAIN,
            SearchMethod::Annealing => change <= 0.0 || rng.f64() <= (-change / self.level).exp(),
            SearchMethod::Threshold => self.method.weigh(change, occurrences) < self.level,
            SearchMethod::RecordToRecord => cost + change < record + self.level,
            SearchMethod::GreatDeluge => cost + change < self.level,
        }
    }
}
