// What the SDK needs of a host. `wasi.js` has the real one, and `testing.js` a fake.

/**
 * The selected profile, with the user's flags and variables applied. One that does not exist holds defaults.
 * @typedef {{ name: string, exists: boolean, address: string, namespace: string, tls: boolean }} Profile
 */

/**
 * Each call throws a `CallError` when it fails.
 * @typedef {object} Host
 * @property {() => string} namespace
 * @property {(method: string, request: string) => string} callJson
 * @property {() => string[]} profiles
 * @property {() => Profile} selectedProfile
 * @property {(changes: { key: string, value?: string }[]) => void} updateProfile
 * @property {(line: string) => void} stdout
 * @property {(line: string) => void} stderr
 */

export {};
