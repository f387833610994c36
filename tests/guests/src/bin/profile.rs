//! Reads the profiles, or changes the selected one with `KEY=VALUE` and `KEY`.

use test_guests::envconfig::{self, Change};
use test_guests::{args, client, report};

fn main() {
    let change = |arg: &&str| match arg.split_once('=') {
        Some((key, value)) => Change { key: key.into(), value: Some(value.into()) },
        None => Change { key: arg.to_string(), value: None },
    };
    match &args()[..] {
        ["names"] => report(envconfig::profiles()),
        ["selected"] => report(envconfig::selected()),
        ["update", changes @ ..] => {
            report(envconfig::update(&changes.iter().map(change).collect::<Vec<_>>()))
        }
        ["update-and-call", changes @ ..] => {
            report(envconfig::update(&changes.iter().map(change).collect::<Vec<_>>()));
            report(client::call_json("DescribeNamespace", "{}"));
        }
        _ => panic!("unknown arguments"),
    }
}
