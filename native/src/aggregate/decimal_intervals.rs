//! A histogram's edges, worked out in the decimals that the user wrote. In doubles, 3 × 0.1 is more than 0.3.

/// Below this a double holds every integer, and its neighbours.
const EXACT_INTEGERS: f64 = (1u64 << 52) as f64;
/// Ten to a higher power is no exact double.
const MAX_EXACT_POWER_OF_TEN: i32 = 22;

#[derive(Clone)]
pub struct DecimalIntervals {
    interval: f64,
    offset: f64,
    /// Absent where the two are too many orders of magnitude apart.
    decimals: Option<Decimals>,
}

/// An interval and an offset as multiples of one power of ten.
#[derive(Clone)]
struct Decimals {
    interval: i128,
    offset: i128,
    exponent: i32,
    /// Ten to the power of `-exponent`, where that is exact.
    divisor: Option<f64>,
}

/// The fewest digits that give back the double, and their power of ten.
fn shortest_decimal(number: f64) -> Option<(i128, i32)> {
    let text = format!("{number:e}");
    let (digits, exponent) = text.split_once('e')?;
    let places = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    Some((digits.replace('.', "").parse().ok()?, exponent.parse::<i32>().ok()? - places as i32))
}

impl Decimals {
    fn new(interval: f64, offset: f64) -> Option<Self> {
        let interval = shortest_decimal(interval)?;
        let offset = if offset == 0.0 { (0, interval.1) } else { shortest_decimal(offset)? };
        let mut exponent = interval.1.min(offset.1);
        if exponent <= MAX_EXACT_POWER_OF_TEN {
            exponent = exponent.min(0);
        }
        let scaled = |(digits, own): (i128, i32)| digits.checked_mul(10i128.checked_pow((own - exponent) as u32)?);
        let divisor = (-MAX_EXACT_POWER_OF_TEN..=0).contains(&exponent).then(|| 10i128.pow(-exponent as u32) as f64);
        Some(Self { interval: scaled(interval)?, offset: scaled(offset)?, exponent, divisor })
    }

    fn edge(&self, position: f64) -> Option<f64> {
        let position = (position.abs() < i64::MAX as f64).then_some(position as i64)?;
        let digits = self.interval.checked_mul(position.into())?.checked_add(self.offset)?;
        match self.divisor {
            // Dividing two exact doubles rounds once, as parsing does.
            Some(divisor) if digits.abs() < EXACT_INTEGERS as i128 => Some(digits as i64 as f64 / divisor),
            _ => format!("{digits}e{}", self.exponent).parse().ok(),
        }
    }
}

impl DecimalIntervals {
    pub fn new(interval: f64, offset: f64) -> Self {
        Self { interval, offset, decimals: Decimals::new(interval, offset) }
    }

    /// Where an interval starts: the double nearest to `offset + position × interval`.
    pub fn edge(&self, position: f64) -> f64 {
        let exact = self.decimals.as_ref().and_then(|decimals| decimals.edge(position));
        exact.unwrap_or(position * self.interval + self.offset)
    }

    /// The position of the last interval that starts at or before a value. It is a whole number, or infinite.
    #[inline]
    pub fn position(&self, value: f64) -> f64 {
        let quotient = (value - self.offset) / self.interval;
        let guess = quotient.floor() + 0.0;
        let max_error = (value.abs() + self.offset.abs()) / self.interval * (8.0 * f64::EPSILON);
        let is_near_an_edge = (quotient - guess).min(guess + 1.0 - quotient) <= max_error;
        if !is_near_an_edge || guess.abs() >= EXACT_INTEGERS {
            guess
        } else if self.edge(guess) > value {
            guess - 1.0
        } else if self.edge(guess + 1.0) <= value {
            guess + 1.0
        } else {
            guess
        }
    }
}
