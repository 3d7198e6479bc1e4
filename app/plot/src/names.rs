//! The order in which a person would list files.

/// Sorts `2.dat` before `10.dat`, whatever the case.
pub fn natural_key(name: &str) -> Vec<u8> {
    let (name, mut key) = (name.to_ascii_lowercase(), Vec::new());
    for run in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            key.resize(key.len() + 20_usize.saturating_sub(run.len()), b'0');
        }
        key.extend(run);
    }
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_in_names_sort_by_their_values() {
        let mut names = ["Shot_10.dat", "10.dat", "shot_9.dat", "3.dat", "shot_09b.dat"];
        names.sort_by_key(|name| natural_key(name));
        assert_eq!(names, ["3.dat", "10.dat", "shot_9.dat", "shot_09b.dat", "Shot_10.dat"]);
    }
}
