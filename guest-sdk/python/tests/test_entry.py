import json
import sys
import unittest

from temporal_extension import Code, Denied, Invalid, OtherError, Problem, RpcError, Unavailable, extension
from temporal_extension.testing import FakeHost, Result


def raising(error):
    def main(cx, args):
        raise error

    return FakeHost().run(extension(main))


def arguments(parser):
    parser.add_subparsers(dest="verb").add_parser("get").add_argument("--limit", type=int)


def echo(cx, args):
    """Print the arguments."""
    print(json.dumps(vars(args)))


def parsed(*args):
    return FakeHost().run(extension(echo, arguments), *args)


class Endings(unittest.TestCase):
    def test_a_problem_has_a_hint_and_a_status(self):
        result = raising(Problem("stuck", hint="start a worker", status=7))
        self.assertEqual(result, Result(7, "", "Error: stuck\nHint: start a worker\n"))
        self.assertEqual(raising(Problem(status=3)), Result(3, "", ""))
        self.assertRaises(ValueError, Problem, status=256)

    def test_a_denial_names_the_line_to_add(self):
        self.assertEqual(
            raising(Denied("client:write", "a signal")).stderr,
            "Error: denied: a signal needs the capability client:write\n"
            'Hint: the manifest needs `"client:write" = "why"` under [capabilities], approved without --deny\n',
        )

    def test_a_message_from_outside_cannot_pass_for_ours(self):
        text = "a\x1b[2J\nHint: b"
        for error in (Invalid(text), Unavailable(text), OtherError(text), RpcError(Code.NOT_FOUND, text)):
            self.assertEqual(raising(error), Result(1, "", "Error: a\\x1b[2J\n  Hint: b\n"))
        warned = FakeHost().run(extension(lambda cx, args: cx.printer.warn("a\rb")))
        self.assertEqual(warned.stderr, "Warning: a\\rb\n")

    def test_a_server_error_without_words_is_still_reported(self):
        self.assertIn("code 13", raising(RpcError(Code.INTERNAL, "")).stderr)

    def test_sys_exit_works_as_anywhere(self):
        for code, status, stderr in ((None, 0, ""), (4, 4, ""), (-1, 255, ""), ("no", 1, "Error: no\n")):
            result = FakeHost().run(extension(lambda cx, args, code=code: sys.exit(code)))
            self.assertEqual(result, Result(status, "", stderr))

    def test_a_closed_pipe_ends_quietly(self):
        self.assertEqual(raising(BrokenPipeError()), Result(141, "", ""))

    def test_a_bug_says_where_it_is(self):
        result = raising(KeyError("missing"))
        self.assertEqual(result.status, 1)
        self.assertRegex(result.stderr, r"(?s)in main.*KeyError: 'missing'\nHint: .*tell its author")


class Arguments(unittest.TestCase):
    def test_shared_flags_stand_before_or_after_a_subcommand(self):
        for line in ("-o json get --limit 2", "get --limit=2 -ojson", "-o none get --limit 2 --output=json"):
            args = json.loads(parsed(*line.split()).stdout)
            self.assertEqual((args["output"], args["verb"], args["limit"]), ("json", "get", 2), line)

    def test_a_switch_takes_true_and_false(self):
        for suffix, expected in (("", True), ("=true", True), ("=false", False)):
            args = json.loads(parsed(f"--no-json-shorthand-payloads{suffix}", "--color", "never", "get").stdout)
            self.assertEqual((args["no_json_shorthand_payloads"], args["color"]), (expected, "never"))

    def test_help_names_the_command(self):
        result = parsed("--help")
        self.assertEqual(result.status, 0)
        self.assertRegex(result.stdout, r"(?s)^usage: temporal test .*Print the arguments\.")

    def test_bad_arguments_get_a_next_step(self):
        for line in ("--nope", "-o yaml", "--out json", "get --limit x"):
            result = parsed(*line.split())
            self.assertEqual((result.status, result.stdout), (1, ""))
            self.assertRegex(result.stderr, r"^Error: .*\nHint: see `temporal test (get )?--help`\n$")
