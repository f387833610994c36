#![no_main]

use temporal_cli::meaning;
use temporal_cli::package::Capability;
use temporal_cli_core::text::is_unsafe;

libfuzzer_sys::fuzz_target!(|spelled: &str| {
    if let Ok(capability) = spelled.parse::<Capability>() {
        // Approvals store it as text, and must read back what the user saw.
        assert_eq!(capability.to_string().parse::<Capability>().unwrap(), capability);
        assert!(!meaning(&capability).contains(is_unsafe));
    }
});
