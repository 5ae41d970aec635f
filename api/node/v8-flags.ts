// The settings of the JavaScript engine that make the command faster. None changes a result.
// docs/internals/jit.md gives the measurement behind each.
//
// They are changed while V8's own threads run, which is safe only for a flag that V8 reads once for each decision.
// --incremental-marking and --max-inlined-bytecode-size are not such flags: changing either can crash the process.

import { setFlagsFromString } from "node:v8";
import { getEnvironmentData, setEnvironmentData } from "node:worker_threads";
import type { Work } from "../../builder/index.js";

const OWNS_PROCESS = "xv6ts.ownsProcess";

/** With the last release of V8 that has it. Later ones complain of flags that they have dropped. */
type Flag = readonly [flag: string, lastRelease?: number];

const FLAGS: Record<Work, readonly Flag[]> = {
  // A build is over before V8's optimising compiler has repaid its time.
  build: [["--no-opt"]],
  "build-done": [["--opt"]],
  interp: [],
  jit: [
    // Keeps the spills of slow paths out of hot loops.
    ["--experimental-wasm-branch-hinting", 12],
    // The emulator's JavaScript matters only until the hot code is translated.
    ["--max-inlined-bytecode-size-cumulative=60"],
  ],
  // One machine allocates little, but V8 would grow its young generation to 16 MB all the same.
  "one-machine": [["--semi-space-growth-factor=1"]],
  // V8 would take a wait for a person as a chance to compact each heap twice.
  waiting: [
    ["--no-memory-reducer", 11],
    ["--memory-reducer-single-gc", 11],
  ],
};

/** For the command, never the library: flags hold for every thread of a process, and so for an application's code. */
export function allowV8Flags(): void {
  setEnvironmentData(OWNS_PROCESS, true);
}

/** Does nothing unless this thread, or the one that started it, has called `allowV8Flags`. */
export function tune(work: Work): void {
  if (getEnvironmentData(OWNS_PROCESS) !== true) return;
  const release = Number.parseInt(process.versions.v8, 10);
  for (const [flag, lastRelease = Infinity] of FLAGS[work]) if (release <= lastRelease) setFlagsFromString(flag);
}
