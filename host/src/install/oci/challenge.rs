//! How a registry asks to be signed in to.

use std::collections::BTreeSet;

use http::HeaderMap;
use http::header::WWW_AUTHENTICATE;
use http_auth::{ChallengeParser, ChallengeRef};

/// The best of the ways that a registry offers.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Challenge {
    Bearer(Bearer),
    Basic,
    /// Only this scheme, which we do not speak.
    Other(String),
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Bearer {
    pub realm: String,
    pub service: String,
    scope: String,
}

impl Challenge {
    pub(super) fn of(headers: &HeaderMap) -> Self {
        let is = |offer: &ChallengeRef<'_>, scheme| offer.scheme.eq_ignore_ascii_case(scheme);
        if let Some(offer) =
            offers(headers).find(|offer| is(offer, "bearer") && !parameter(offer, "realm").is_empty())
        {
            let [realm, service, scope] = ["realm", "service", "scope"].map(|name| parameter(&offer, name));
            return Self::Bearer(Bearer { realm, service, scope });
        }
        match offers(headers).find(|offer| !is(offer, "bearer")) {
            Some(other) if !offers(headers).any(|offer| is(&offer, "basic")) => {
                Self::Other(other.scheme.into())
            }
            // Some registries that take a password send a faulty challenge, or none.
            _ => Self::Basic,
        }
    }
}

/// What a challenge says was wrong with the last token.
pub(super) fn complaint(headers: &HeaderMap) -> Option<String> {
    let mut said =
        offers(headers).flat_map(|offer| ["error_description", "error"].map(|name| parameter(&offer, name)));
    said.find(|text| !text.is_empty())
}

impl Bearer {
    /// The scopes that the registry asks for and `ours`, with each resource once. Ours covers the rest of
    /// the command, which the registry cannot foresee.
    pub(super) fn scopes(&self, ours: &str) -> Vec<String> {
        let mut resources: Vec<(&str, BTreeSet<&str>)> = Vec::new();
        for scope in self.scope.split_whitespace().chain([ours]) {
            let (resource, actions) = scope.split_at(scope.rfind(':').map_or(scope.len(), |colon| colon + 1));
            let actions = actions.split(',').filter(|action| !action.is_empty());
            match resources.iter_mut().find(|(known, _)| *known == resource) {
                Some((_, known)) => known.extend(actions),
                None => resources.push((resource, actions.collect())),
            }
        }
        let spell = |(resource, actions)| format!("{resource}{}", Vec::from_iter(actions).join(","));
        resources.into_iter().map(spell).collect()
    }
}

/// Each header is read as far as it parses, so that a strange one hides no other.
fn offers(headers: &HeaderMap) -> impl Iterator<Item = ChallengeRef<'_>> {
    let values = headers.get_all(WWW_AUTHENTICATE).into_iter().filter_map(|value| value.to_str().ok());
    values.flat_map(|value| ChallengeParser::new(value).map_while(Result::ok))
}

fn parameter(offer: &ChallengeRef<'_>, name: &str) -> String {
    let found = offer.params.iter().find(|(key, _)| key.eq_ignore_ascii_case(name));
    found.map(|(_, value)| value.to_unescaped()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn challenge(values: &[&str]) -> Challenge {
        let header =
            |value: &&str| (WWW_AUTHENTICATE, http::HeaderValue::from_bytes(value.as_bytes()).unwrap());
        Challenge::of(&values.iter().map(header).collect())
    }

    #[test]
    fn a_token_is_found_beside_any_other_header() {
        let pieces = ["Basic", "Negotiate", " ", ",", "=", "\"", "\\", "realm", "é", "YQ=="];
        let offer = r#"Basic realm="a, b", bearer Realm="https://r",scope="repository:a:push other""#;
        let mut rng = fastrand::Rng::with_seed(4);
        for _ in 0..3000 {
            let noise: String = (0..rng.u8(..8)).map(|_| rng.choice(pieces).unwrap()).collect();
            let Challenge::Bearer(bearer) = challenge(&[&noise, offer]) else { panic!("{noise}") };
            assert_eq!(bearer.realm, "https://r");
            assert_eq!(bearer.scopes("repository:a:pull"), ["repository:a:pull,push", "other"]);
        }
    }

    #[test]
    fn a_password_is_for_those_that_may_take_one() {
        assert_eq!(challenge(&["Negotiate", "Basic realm=x"]), Challenge::Basic);
        assert_eq!(challenge(&[]), Challenge::Basic);
        assert_eq!(challenge(&["Negotiate"]), Challenge::Other("Negotiate".into()));
    }
}
