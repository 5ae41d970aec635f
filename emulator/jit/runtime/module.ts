// The fixed WebAssembly module: the dispatcher, the stepper, and the helpers that they and the regions call.
// It is the same for every machine, so setup.mjs puts its bytes in the bundle in place of this file.

import { stepper } from "../stepper/step.js";
import { encodeModule } from "../wasm/module.js";
import { accessRoutines } from "./access.js";
import { dispatchRoutines } from "./dispatcher.js";
import { findCode } from "./fetch.js";
import { pagingRoutines } from "./paging.js";
import { transferRoutines } from "./transfers.js";

export function runtimeModule(): Uint8Array<ArrayBuffer> {
  const { functions, data } = stepper();
  const helpers = [findCode(), ...pagingRoutines(), ...accessRoutines(), ...transferRoutines()];
  return encodeModule({ imports: [], table: true, functions: [...dispatchRoutines(), ...functions, ...helpers], data });
}
