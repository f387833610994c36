// The modules that come after this one look for these while they load.

import { Buffer } from "node:buffer";

Object.assign(globalThis, { Atomics: {}, Buffer, global: globalThis, process: { env: {}, versions: {} } });
