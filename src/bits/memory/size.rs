//! Sizes in bytes, as people read and type them.

use crate::{Error, Result};

pub const MIB: usize = 1 << 20;

/// A size as people read it, such as `1.5 GiB`.
pub fn describe(bytes: u64) -> String {
    const UNITS: [&str; 6] = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    match (bytes.max(1).ilog2() / 10) as usize {
        0 => format!("{bytes} bytes"),
        power => {
            format!("{:.1} {}", bytes as f64 / (1u64 << (10 * power)) as f64, UNITS[power - 1])
        }
    }
}

/// Reads a size such as `512M`, `1.5 GiB` or `4096`. Units are powers of 1024.
pub fn parse_size(text: &str) -> Result<u64> {
    let lower = text.trim().to_ascii_lowercase();
    let number = lower.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let power = match &lower.as_bytes()[number.len()..] {
        [] | [b'b'] => Some(0),
        [prefix] | [prefix, b'b'] | [prefix, b'i'] | [prefix, b'i', b'b'] => {
            b"kmgt".iter().position(|known| known == prefix).map(|place| place as i32 + 1)
        }
        _ => None,
    };
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number >= 0.0 => Ok((number * 1024f64.powi(power)) as u64),
        _ => Err(Error::mismatch("write a size as a number and a unit, such as 512M or 1.5G")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_people_type_them() {
        for text in
            ["1536M", "1536m", "1.5G", " 1.5 GiB ", "1.5gb", "1.5Gi", "1610612736", "1572864K"]
        {
            assert_eq!(parse_size(text).unwrap(), 3 << 29, "{text}");
        }
        for text in ["", "M", "-1M", "1,5G", "12X", "nan", "inf", "1MM", "50%"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_read_well() {
        assert_eq!(describe(1023), "1023 bytes");
        assert_eq!(describe(3 << 29), "1.5 GiB");
        assert_eq!(describe(u64::MAX), "16.0 EiB");
    }
}
