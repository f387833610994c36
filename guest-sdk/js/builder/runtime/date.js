// Local time in the user's zone. The engine knows only UTC.

import { localTimeAt } from "temporal:cli/program@0.1.2";

const DAY = 86_400_000;
const HAS_NO_ZONE = /^(?!\d{4}(-\d\d){0,2}$)(?!.*(Z|GMT|UTC|[ECMP][SD]T|:\d\d(\.\d+)? ?[+-]\d))/i;
const Utc = Date;
/** @type {Record<string, any>} */
const methods = Utc.prototype;
const utcString = Utc.prototype.toString;

/** @type {(time: number) => number} */
const offsetAt = (time) => (Number.isNaN(time) ? time : localTimeAt(BigInt(Math.floor(time / 1000))).offset * 1000);

/** @type {(date: Date) => Date} A date whose UTC fields are this one's local fields. */
const wallClock = (date) => new Utc(date.getTime() + offsetAt(date.getTime()));

/**
 * Takes the earlier of two moments, and goes forward from a time that the clocks skip.
 * @param {number} wall
 */
function fromWallClock(wall) {
  const [before, after] = [offsetAt(wall - DAY), offsetAt(wall + DAY)];
  return wall - (offsetAt(wall - before) !== before && offsetAt(wall - after) === after ? after : before);
}

for (const field of ["FullYear", "Month", "Date", "Day", "Hours", "Minutes", "Seconds"]) {
  /** @this {Date} */
  methods[`get${field}`] = function () {
    return methods[`getUTC${field}`].call(wallClock(this));
  };
  if (field === "Day") continue;
  /** @this {Date} */
  methods[`set${field}`] = function (/** @type {number[]} */ ...values) {
    return this.setTime(fromWallClock(methods[`setUTC${field}`].apply(wallClock(this), values)));
  };
}
for (const name of ["toDateString", "toLocaleString", "toLocaleDateString", "toLocaleTimeString"]) {
  const inUtc = methods[name];
  /** @this {Date} */
  methods[name] = function (/** @type {unknown} */ _locale, /** @type {unknown} */ options) {
    if (options) throw new RangeError(`the sandbox has no Intl, so ${name} takes no options; use toISOString`);
    return inUtc.call(wallClock(this));
  };
}
Object.assign(methods, {
  /** @this {Date} */
  getTimezoneOffset() {
    return 0 - offsetAt(this.getTime()) / 60_000;
  },
  /** @this {Date} */
  toString() {
    const ahead = -this.getTimezoneOffset();
    const digits = String(Math.trunc(Math.abs(ahead) / 60) * 100 + (Math.abs(ahead) % 60)).padStart(4, "0");
    return utcString.call(wallClock(this)).replace(/GMT.*/, `GMT${ahead < 0 ? "-" : "+"}${digits}`);
  },
  /** @this {Date} */
  toTimeString() {
    return this.toString().split(" ").slice(-2).join(" ");
  },
});

const parseAsUtc = Utc.parse;
Utc.parse = (text) => (HAS_NO_ZONE.test(text) ? fromWallClock(parseAsUtc(text)) : parseAsUtc(text));
globalThis.Date = methods.constructor = new Proxy(Utc, {
  apply: () => new Utc().toString(),
  construct(_, args, target) {
    if (args.length > 1) return Reflect.construct(Utc, [fromWallClock(Reflect.apply(Utc.UTC, Utc, args))], target);
    return Reflect.construct(Utc, typeof args[0] === "string" ? [Utc.parse(args[0])] : args, target);
  },
});
