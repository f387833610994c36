// Calls to the Temporal server that the user selected.

/** @import { Host } from "./host.js" */

/**
 * A message of Temporal's API in proto JSON: keys in camelCase, 64-bit numbers as text, and defaults left out.
 * @typedef {Record<string, any>} Message
 */

/** The host connects, retries, applies the codec, and fills in `namespace`, `identity` and `requestId`. */
export class Client {
  #host;

  /** @param {Host} host */
  constructor(host) {
    this.#host = host;
  }

  /**
   * The selected namespace.
   * @returns {string}
   */
  namespace() {
    return this.#host.namespace();
  }

  /**
   * Calls a method of WorkflowService or OperatorService, and waits.
   * @param {string} method Its bare name, such as `DescribeNamespace`.
   * @param {Message} [request]
   * @returns {Message}
   */
  call(method, request = {}) {
    return JSON.parse(this.#host.callJson(method, JSON.stringify(request)));
  }

  /**
   * Each reply of a paged method. A page is fetched only when it is needed.
   * @param {string} method
   * @param {Message} [request]
   * @returns {Generator<Message, void>}
   */
  *pages(method, request = {}) {
    let { nextPageToken } = request;
    do {
      const page = this.call(method, { ...request, nextPageToken });
      nextPageToken = page.nextPageToken;
      yield page;
    } while (nextPageToken);
  }

  /**
   * The `WorkflowExecutionInfo` of each workflow that matches a list filter. See {@link quote} for values in it.
   * @param {string} [query]
   * @param {{ pageSize?: number }} [options]
   * @returns {Generator<Message, void>}
   */
  *workflows(query = "", { pageSize } = {}) {
    for (const page of this.pages("ListWorkflowExecutions", { query, pageSize })) {
      yield* page.executions ?? [];
    }
  }
}

/**
 * `value` as one string of a list filter, whatever it holds.
 * @param {string} value
 * @returns {string}
 */
export function quote(value) {
  return `'${value.replace(/['\\]/g, "\\$&")}'`;
}
