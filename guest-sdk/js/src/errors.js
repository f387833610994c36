// What an extension throws, and what a call throws at it.

/** Ends the run with a message, a next step and an exit status. With no message it prints nothing. */
export class Problem extends Error {
  /**
   * @param {string} [message]
   * @param {{ hint?: string, status?: number, cause?: unknown }} [options]
   */
  constructor(message = "", { hint, status = 1, ...options } = {}) {
    if (!Number.isInteger(status) || status < 0 || status > 255) {
      throw new RangeError(`an exit status is from 0 to 255, not ${status}`);
    }
    super(message, options);
    this.name = new.target.name;
    this.hint = hint;
    this.status = status;
  }
}

/** Why a call to the server or the profiles failed. */
export class CallError extends Problem {}

/** The user has not granted a capability that this needs. */
export class Denied extends CallError {
  /**
   * @param {string} capability As a manifest spells it.
   * @param {string} action What was asked for.
   */
  constructor(capability, action) {
    super(`denied: ${action} needs the capability ${capability}`, {
      hint: `the manifest needs \`"${capability}" = "why"\` under [capabilities], approved without --deny`,
    });
    this.capability = capability;
    this.action = action;
  }
}

/** The request is malformed, or names a method or key that does not exist. */
export class Invalid extends CallError {}

/** The user's settings are faulty, or a server is out of reach. */
export class Unavailable extends CallError {}

/** The Temporal server answered with an error. */
export class RpcError extends CallError {
  /**
   * @param {number} code One of {@link Code}.
   * @param {string} message
   * @param {Uint8Array} [details] An encoded `google.rpc.Status`, or empty.
   */
  constructor(code, message, details = new Uint8Array()) {
    super(message || `the server answered with the gRPC code ${code}`);
    this.code = code;
    this.details = details;
  }
}

/** Anything else, such as a question that the user answered with no. */
export class OtherError extends CallError {}

/** gRPC's status codes. */
export const Code = Object.freeze({
  CANCELLED: 1,
  UNKNOWN: 2,
  INVALID_ARGUMENT: 3,
  DEADLINE_EXCEEDED: 4,
  NOT_FOUND: 5,
  ALREADY_EXISTS: 6,
  PERMISSION_DENIED: 7,
  RESOURCE_EXHAUSTED: 8,
  FAILED_PRECONDITION: 9,
  ABORTED: 10,
  OUT_OF_RANGE: 11,
  UNIMPLEMENTED: 12,
  INTERNAL: 13,
  UNAVAILABLE: 14,
  DATA_LOSS: 15,
  UNAUTHENTICATED: 16,
});
