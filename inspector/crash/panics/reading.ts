// A reading says what one panic means. A student may have changed the test before any panic, so a reading looks at
// the state, and says nothing unless the state bears it out.

import type { SystemView } from "../../system/index.js";
import type { Cause } from "../causes.js";
import type { Variables } from "../variables.js";

export interface Panic {
  readonly view: SystemView;
  readonly cpu: number;
  /** Those of the function that called `panic`. */
  readonly variables: Variables;
}

/** The messages that it is for, and how to read the state. */
export type PanicRule = readonly [RegExp, (panic: Panic) => Cause | undefined | false];
