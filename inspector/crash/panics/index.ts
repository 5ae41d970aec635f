// What the panics of xv6 and of the bundled kernel mean.

import type { Cause } from "../causes.js";
import { FILE_SYSTEM_PANICS } from "./file-system.js";
import { MEMORY_PANICS } from "./memory.js";
import type { Panic } from "./reading.js";
import { THREAD_PANICS } from "./threads.js";

export function knownPanic(message: string, panic: Panic): Cause | undefined {
  for (const [pattern, read] of [...MEMORY_PANICS, ...FILE_SYSTEM_PANICS, ...THREAD_PANICS]) {
    const cause = pattern.test(message) && read(panic);
    if (cause) return cause;
  }
  return undefined;
}
