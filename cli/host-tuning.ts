// Settings of the JavaScript engine that make the emulator faster. None changes a result.

import { setFlagsFromString } from "node:v8";

/** Call before the first machine is made. The flags hold for worker threads too. */
export function tuneHost(): void {
  // Later releases of V8 read branch hints without being asked, and complain of flags that they have dropped.
  if (Number.parseInt(process.versions.v8, 10) <= 12) setFlagsFromString("--experimental-wasm-branch-hinting");
}
