// Uses the parts of the JavaScript SDK that the template does not. `../python/app.py` does the same.

import { CallError, extension, Problem, payload } from "temporal-extension";

function act({ client, envconfig, printer }, verb, word) {
  switch (verb) {
    case "start": {
      const request = { workflowId: word, workflowType: { name: "Any" }, taskQueue: { name: "nobody" } };
      return client.call("StartWorkflowExecution", { ...request, input: payload.encodeAll({ 注文: [1] }, "😀") });
    }
    case "input": {
      const { history } = client.call("GetWorkflowExecutionHistory", { execution: { workflowId: word } });
      const found = history.events[0].workflowExecutionStartedEventAttributes.input.payloads;
      return printer.json(found.map((each) => (payload.isHidden(each) ? "hidden" : payload.decode(each))));
    }
    case "call":
      return client.call(word);
    case "set":
      return envconfig.update({ [word]: "localhost:1", api_key: null });
    case "profile": {
      const { name, exists } = envconfig.selected();
      return printer.json([envconfig.profiles(), name, exists, client.namespace()]);
    }
    case "flood":
      for (let number = 0; ; number++) printer.line(number);
    default:
      throw new TypeError(word);
  }
}

export default extension({
  description: "Use the SDK.",
  positionals: "VERB [WORD]",
  async run(cx, _, [verb, word]) {
    await new Promise((resolve) => setTimeout(resolve, 1));
    try {
      act(cx, verb, word);
    } catch (error) {
      if (!(error instanceof CallError)) throw error;
      throw new Problem(`${error.name} ${error.code ?? "-"} ${error.message}`, { status: 7 });
    }
  },
});
