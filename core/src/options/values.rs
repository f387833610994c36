//! Switches and durations, spelled as the official CLI takes them.

use std::time::Duration;

use anyhow::{Context, Result, bail};

/// Parses `true`, `false`, `t`, `f`, `1` or `0`, in any case.
pub fn parse_bool(text: &str) -> Result<bool> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "t" | "1" => Ok(true),
        "false" | "f" | "0" => Ok(false),
        _ => bail!("it must be true or false"),
    }
}

/// Parses a duration such as `90s`, `1.5h` or `2d12h`. Use it as a clap `value_parser`.
///
/// ```
/// # use temporal_cli_core::options::parse_duration;
/// assert_eq!(parse_duration("1m30s")?.as_secs(), 90);
/// # anyhow::Ok(())
/// ```
pub fn parse_duration(text: &str) -> Result<Duration> {
    let nanos =
        total_nanos(text.strip_prefix('+').unwrap_or(text)).and_then(|nanos| i64::try_from(nanos).ok());
    let nanos =
        nanos.with_context(|| format!("{text:?} is not a duration such as 500ms, 30s, 1h30m or 2d"))?;
    Ok(Duration::from_nanos(nanos.unsigned_abs()))
}

fn total_nanos(mut text: &str) -> Option<u128> {
    let is_number = |c: char| c.is_ascii_digit() || c == '.';
    let mut total = 0_u128;
    if text == "0" {
        return Some(0);
    }
    loop {
        let (number, rest) = text.split_at(text.find(|c| !is_number(c))?);
        let (unit, rest) = rest.split_at(rest.find(is_number).unwrap_or(rest.len()));
        let unit: u128 = match unit {
            "ns" => 1,
            "us" | "µs" | "μs" => 1_000,
            "ms" => 1_000_000,
            "s" => 1_000_000_000,
            "m" => 60_000_000_000,
            "h" => 3_600_000_000_000,
            "d" => 86_400_000_000_000,
            _ => return None,
        };
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let digits: u128 = format!("{whole}{fraction}").parse().ok()?;
        total = total
            .checked_add(digits.checked_mul(unit)? / 10_u128.checked_pow(fraction.len().try_into().ok()?)?)?;
        if rest.is_empty() {
            return Some(total);
        }
        text = rest;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_add_up() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..1000 {
            let (d, m, ms) = (rng.u64(..400), rng.u64(..200), rng.u64(..100_000));
            let text = format!("{d}d{m}m{}.{:03}s", ms / 1000, ms % 1000);
            assert_eq!(parse_duration(&text).unwrap(), Duration::from_millis((d * 1440 + m) * 60_000 + ms));
        }
    }

    #[test]
    fn what_is_no_duration_is_refused() {
        for text in ["", "5", "s", "-1s", "1x", "1.2.3s", ".s", "1s5", "9999999d", "1 s"] {
            assert!(parse_duration(text).is_err(), "{text}");
        }
    }
}
