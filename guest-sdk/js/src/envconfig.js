/** @import { Host, Profile } from "./host.js" */

/** The user's `temporal.toml`, without its secrets. */
export class Envconfig {
  #host;

  /** @param {Host} host */
  constructor(host) {
    this.#host = host;
  }

  /**
   * The names of all profiles, sorted. Needs `config:read`.
   * @returns {string[]}
   */
  profiles() {
    return this.#host.profiles();
  }

  /**
   * The selected profile. Needs `config:read`.
   * @returns {Profile}
   */
  selected() {
    return this.#host.selectedProfile();
  }

  /**
   * Sets dotted keys of the selected profile, all or none. Each needs `config:write:KEY`.
   * @param {Record<string, string | boolean | null | undefined>} changes `null` removes a key, and `undefined`
   *   leaves it as it is.
   * @returns {void}
   */
  update(changes) {
    const given = Object.entries(changes).filter(([, value]) => value !== undefined);
    this.#host.updateProfile(given.map(([key, value]) => ({ key, value: value?.toString() })));
  }
}
