//! A request. The first byte picks the method, and the second the encoding.
#![no_main]

use prost_reflect::prost::Message;
use prost_reflect::{DynamicMessage, ReflectMessage};
use temporal_cli::package::Capability;
use temporal_cli::policy::Gate;
use temporal_cli_core::api::reflect::{self, Inside};
use temporal_cli_core::api::{Encoding, Method};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [method, encoding, request @ ..] = data else { return };
    let method = &Method::all()[usize::from(*method) % Method::all().len()];
    let encoding = if encoding % 4 == 0 { Encoding::Json } else { Encoding::Protobuf };
    let Ok(mut request) = method.decode_request(request, encoding) else { return };
    if Gate::new([Capability::Method(method)].into_iter().collect()).check(method, &mut request, "a").is_err()
    {
        return;
    }

    // Judge the bytes that would be sent, as a server would read them.
    let mut sent = DynamicMessage::decode(request.descriptor(), &request.encode_to_vec()[..]).unwrap();
    let judge = &mut |message: &mut DynamicMessage| {
        assert_eq!(message.unknown_fields().count(), 0);
        assert!(reflect::text_field(message, "namespace").is_none_or(|namespace| namespace == "a"));
        assert!(
            !["namespace_id", "endpoint", "task_token", "completion_callbacks"]
                .iter()
                .any(|name| message.has_field_by_name(name))
        );
        Ok(Inside::Visit)
    };
    reflect::walk(&mut sent, judge).unwrap();
});
