//! What a program means by the server and the namespace that it names itself.
//!
//! Its defaults, `localhost:7233` and `default`, stand for what the user selected. They do not if the user typed them.

use prost_reflect::{DynamicMessage, Value};
use temporal_cli_core::CallError;
use temporal_cli_core::api::Method;
use temporal_cli_core::api::reflect::{self, Inside, text_field};
use temporal_cli_core::native::config::Target;
use temporal_cli_core::native::spellings;

use super::is_read;

const DEFAULT_ADDRESS: &str = "localhost:7233";
const DEFAULT_NAMESPACE: &str = "default";

/// These act on a namespace itself, so the wrong guess could not be undone.
const ON_A_NAMESPACE: [&str; 4] =
    ["DeleteNamespace", "DeprecateNamespace", "RegisterNamespace", "UpdateNamespace"];

/// What is known of where a program's names come from.
#[derive(Debug, Default)]
pub struct OwnNames {
    address_was_typed: bool,
    namespace_was_typed: bool,
    /// It may then have the name `default` from the server.
    has_listed_namespaces: bool,
}

impl OwnNames {
    /// `given` are the program's own flags and variables, with their values.
    pub(super) fn new<'a>(given: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let mut names = Self::default();
        for (name, value) in given {
            let name = name.trim_start_matches('-').to_lowercase();
            let is_for_namespace =
                name.contains("namespace") || name == "n" || name.rsplit(['-', '_']).next() == Some("ns");
            names.namespace_was_typed |= is_for_namespace && value == DEFAULT_NAMESPACE;
            names.address_was_typed |= is_default_address(value);
        }
        names
    }

    /// Whether `address`, as a gRPC client takes it, stands for the `selected` server.
    pub fn means(&self, address: &str, selected: &Target) -> bool {
        let is_selected = |own: &String| selected.names().iter().any(|name| name.eq_ignore_ascii_case(own));
        address.is_empty()
            || is_default_address(address) && !self.address_was_typed
            || spellings(address).first().is_some_and(is_selected)
    }

    /// Puts the `selected` namespace in the place of `default`.
    pub fn select_namespace(
        &mut self,
        method: &Method,
        request: &mut DynamicMessage,
        selected: &str,
    ) -> Result<(), CallError> {
        self.has_listed_namespaces |= method.name() == "ListNamespaces";
        let is_unclear = self.has_listed_namespaces || ON_A_NAMESPACE.contains(&method.name());
        if selected == DEFAULT_NAMESPACE || self.namespace_was_typed || is_unclear && is_read(method) {
            return Ok(());
        }
        let mut names_default = false;
        let walked = reflect::walk(request, &mut |message| {
            if text_field(message, "namespace") == Some(DEFAULT_NAMESPACE) {
                names_default = true;
                message.set_field_by_name("namespace", Value::String(selected.into()));
            }
            Ok(Inside::Visit)
        });
        walked.map_err(|error| CallError::Invalid(format!("invalid request: {error:#}")))?;
        match names_default && is_unclear {
            false => Ok(()),
            true => Err(CallError::Other(format!(
                "denied: {} names the namespace \"default\", which here could mean that one or the selected one, {selected:?}; \
                 give the program the name {selected:?}, or select the other with `temporal -n default …`",
                method.name()
            ))),
        }
    }
}

fn is_default_address(address: &str) -> bool {
    spellings(address).iter().any(|spelling| spelling == DEFAULT_ADDRESS)
}

#[cfg(test)]
mod tests {
    use temporal_cli_core::api::Encoding;
    use temporal_cli_core::native::config::{Profile, Selection};
    use temporal_cli_core::options::{Flag, Options};

    use super::*;

    #[test]
    fn only_the_default_and_the_selected_address_stand_for_the_selected_server() {
        let mut options = Options::default();
        for (flag, value) in [("disable-config-env", "true"), ("address", "Prod.example.com:7233")] {
            options.set(Flag::named(flag).unwrap(), value).unwrap();
        }
        let prod = Selection::new(&options).unwrap().target_with(Profile::default()).unwrap();
        let local = [
            "localhost:7233",
            "127.0.0.1:7233",
            ":7233",
            "[::1]:7233",
            "0.0.0.0:7233",
            "dns:///LOCALHOST.:7233",
        ];
        for address in local {
            assert!(OwnNames::default().means(address, &prod), "{address}");
            assert!(!OwnNames::new([("-host", address)]).means("localhost:7233", &prod), "{address}");
        }
        for address in ["", "prod.example.com:7233", "passthrough:///prod.example.com.:7233"] {
            assert!(OwnNames::new([("-host", local[0])]).means(address, &prod), "{address}");
        }
        for address in
            ["localhost", "localhost:7234", "prod.example.com", "staging.example.com:7233", "unix:a", "a b"]
        {
            assert!(!OwnNames::default().means(address, &prod), "{address}");
        }
    }

    #[test]
    fn default_is_the_selected_namespace_unless_it_could_be_meant_as_itself() {
        let sent = |names: &mut OwnNames, method: &str, namespace: &str| {
            let method = Method::named(method).unwrap();
            let json =
                if namespace.is_empty() { "{}".into() } else { format!(r#"{{"namespace":"{namespace}"}}"#) };
            let request = &mut method.decode_request(json.as_bytes(), Encoding::Json).unwrap();
            names.select_namespace(method, request, "prod").ok()?;
            Some(text_field(request, "namespace").unwrap_or_default().to_owned())
        };
        let names = &mut OwnNames::new([("--queue", "default")]);
        assert_eq!(sent(names, "SignalWorkflowExecution", "default").unwrap(), "prod");
        assert_eq!(sent(names, "SignalWorkflowExecution", "other").unwrap(), "other");
        assert_eq!(sent(names, "DeleteNamespace", "default"), None);
        sent(names, "ListNamespaces", "").unwrap();
        assert_eq!(sent(names, "ListSchedules", "default").unwrap(), "default");
        assert_eq!(sent(names, "SignalWorkflowExecution", "default"), None);
        for name in ["-namespace", "-n", "--target-ns", "APP_NAMESPACE"] {
            let names = &mut OwnNames::new([(name, "default")]);
            assert_eq!(sent(names, "SignalWorkflowExecution", "default").unwrap(), "default");
        }
    }
}
