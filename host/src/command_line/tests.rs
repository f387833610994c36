use super::*;

fn line(text: &str) -> Line {
    Line::new(text.split(' ').map(Into::into).collect())
}

#[test]
fn flag_values_are_never_words() {
    for (text, words) in [
        ("--profile p foo x", "foo x"),
        ("-ojson foo -o json bar_baz -o=json qux", "foo bar-baz qux"),
        ("--tls foo --tls=false bar", "foo bar"),
        ("foo --mine bar", "foo"),
        ("foo a/b bar", "foo"),
        ("foo -- bar", "foo"),
        ("--address -- foo", "foo"),
        ("-h foo", "foo"),
    ] {
        assert_eq!(line(text).words().join(" "), words, "{text}");
    }
}

#[test]
fn a_file_is_named_by_an_argument_or_after_an_equals_sign_but_not_by_a_shared_flag() {
    let line = line("a -n b --config-file=c --in=k=d -- -n e");
    assert_eq!(line.names(), ["a", "--in=k=d", "k=d", "d", "--", "-n", "e"]);
}

#[test]
fn any_line_keeps_its_order_and_loses_its_secrets() {
    let harmless: [&[&str]; 8] = [
        &["foo"],
        &["a_b"],
        &["--mine"],
        &["-ojson"],
        &["-n", "foo"],
        &["--tls"],
        &["--identity", "-n"],
        &["-h"],
    ];
    let secret: [&[&str]; 5] = [
        &["--api-key", "SECRET"],
        &["--api-key=SECRET"],
        &["--grpc-meta", "a=SECRET"],
        &["--codec-auth", "--"],
        &["--codec-endpoint", "http://a:SECRET@b"],
    ];
    let mut rng = fastrand::Rng::with_seed(6);
    for _ in 0..3000 {
        let (mut typed, mut expected) = (Vec::new(), Vec::new());
        for _ in 0..rng.u8(..8) {
            let is_secret = rng.u8(..4) == 0;
            let piece = if is_secret { rng.choice(secret) } else { rng.choice(harmless) }.unwrap();
            typed.extend(piece);
            expected.extend(if is_secret { &[] } else { piece });
        }
        let tail: &[&str] = if rng.bool() { &["--", "--api-key", "kept"] } else { &[] };
        let line = Line::new(typed.iter().chain(tail).map(Into::into).collect());
        assert_eq!(
            line.without_secrets().unwrap(),
            expected.iter().chain(tail).map(OsString::from).collect::<Vec<_>>()
        );
        assert!(line.options(|_| true).is_ok());
        let count = rng.usize(..=line.words().len());
        assert_eq!(line.without_words(count).words(), line.words()[count..]);
        assert_eq!(line.without_words(count).args().len() + count, line.args().len());
    }
}

#[test]
fn an_own_flag_is_the_programs_only_after_its_words_and_never_frees_a_secret() {
    let own = ["-name", "-n", "--env", "-h"].map(|flag| OwnFlag::try_from(flag.to_owned()).unwrap());
    let rest = line("-n prod my --profile p tool -name=a -nb --env c -h --namespaces --tls").without_words(2);
    let rest = rest.leaving(&own);
    let options = rest.options(|_| true).unwrap();
    assert_eq!((options.value("namespace"), options.value("env")), (Some("prod"), None));
    assert_eq!(rest.without_flags(|_| true).args(), line("-name=a -nb --env c -h --namespaces").args());
    assert!(!rest.asks_for_help());

    let pieces =
        ["-n", "--env", "-name", "x", "--api-key SECRET", "--api-key=SECRET", "--tls", "-h", "--address a"];
    let mut rng = fastrand::Rng::with_seed(22);
    for _ in 0..3000 {
        let typed = Vec::from_iter((0..rng.u8(1..6)).map(|_| rng.choice(pieces).unwrap())).join(" ");
        let rest = line(&format!("tool {typed}")).without_words(1);
        assert_eq!(rest.leaving(&[]), rest);
        let kept = rest.leaving(&own).without_secrets().unwrap();
        assert!(!format!("{kept:?}").contains("SECRET"), "{typed}");
    }
    for flag in
        ["", "-", "--", "name", "-a b", "--a=b", "---a", "--api-key", "--codec-endpoint", "--help", "-é"]
    {
        assert!(OwnFlag::try_from(flag.to_owned()).is_err(), "{flag}");
    }
}
