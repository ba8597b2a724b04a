//! The names of imports and exports, such as `wasi:io/poll@0.2.3`.

pub fn without_version(name: &str) -> &str {
    name.split_once('@').map_or(name, |(name, _)| name)
}

/// Whether two names differ at most in a version, in a way that semantic versioning allows.
pub fn are_compatible(first: &str, second: &str) -> bool {
    significant(first) == significant(second)
}

/// Up to the first number of the version that is not zero. A pre-release matches only itself.
fn significant(name: &str) -> &str {
    let Some((_, version)) = name.split_once('@') else { return name };
    let release = version.split('+').next().unwrap_or(version);
    let kept = match release.split('.').collect::<Vec<_>>()[..] {
        _ if release.contains('-') => release.len(),
        ["0", minor, _] if minor != "0" => "0.".len() + minor.len(),
        [major, _, _] if major != "0" => major.len(),
        _ => release.len(),
    };
    &name[..name.len() - version.len() + kept]
}

#[cfg(test)]
mod tests {
    use super::are_compatible;

    #[test]
    fn versions_match_as_in_semver() {
        for (first, second, expected) in [
            ("0.2.0", "0.2.10", true),
            ("0.2.0", "0.3.0", false),
            ("1.2.0", "1.0.1+build", true),
            ("1.0.0", "10.0.0", false),
            ("0.0.1", "0.0.2", false),
            ("0.2.0", "0.2.0-rc-2023-11-10", false),
        ] {
            assert_eq!(
                are_compatible(&format!("a:b/c@{first}"), &format!("a:b/c@{second}")),
                expected
            );
        }
    }
}
