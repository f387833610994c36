"""Uses the parts of the Python SDK that the template does not. `../js/app.js` does the same."""

import itertools

from temporal_extension import CallError, Problem, extension, payload


def act(cx, verb, word):
    match verb:
        case "start":
            request = {"workflowId": word, "workflowType": {"name": "Any"}, "taskQueue": {"name": "nobody"}}
            cx.client.call("StartWorkflowExecution", {**request, "input": payload.encode_all({"注文": [1]}, "😀")})
        case "input":
            history = cx.client.call("GetWorkflowExecutionHistory", {"execution": {"workflowId": word}})["history"]
            found = history["events"][0]["workflowExecutionStartedEventAttributes"]["input"]["payloads"]
            cx.printer.json(["hidden" if payload.is_hidden(each) else payload.decode(each) for each in found])
        case "call":
            cx.client.call(word)
        case "set":
            cx.envconfig.update({word: "localhost:1", "api_key": None})
        case "profile":
            selected = cx.envconfig.selected()
            cx.printer.json([cx.envconfig.profiles(), selected.name, selected.exists, cx.client.namespace()])
        case "flood":
            for number in itertools.count():
                cx.printer.line(number)
        case _:
            raise TypeError(word)


def main(cx, args):
    try:
        act(cx, args.verb, args.word)
    except CallError as error:
        raise Problem(f"{type(error).__name__} {getattr(error, 'code', '-')} {error.message}", status=7) from error


def arguments(parser):
    parser.add_argument("verb")
    parser.add_argument("word", nargs="?")


Run = extension(main, arguments)
