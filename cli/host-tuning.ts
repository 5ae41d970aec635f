// Settings of the JavaScript engine that make the emulator faster. None changes a result.

import { setFlagsFromString } from "node:v8";

/** Call before the first machine is made. The flags hold for worker threads too. */
export function tuneHost(): void {
  // Later releases of V8 complain of flags that they have dropped, and read branch hints without being asked.
  const release = Number.parseInt(process.versions.v8, 10);
  if (release <= 12) setFlagsFromString("--experimental-wasm-branch-hinting");
  if (release > 13) return;
  // Generated code never recurses, and the run's budget ends each of its loops.
  setFlagsFromString("--no-wasm-stack-checks");
  // By default nearly every region goes to the optimising compiler, which costs more than most of them ever run.
  setFlagsFromString("--wasm-tiering-budget=40000000");
}

/**
 * For machines on the JIT, whose JavaScript matters only until the hot code is translated. The interpreter alone is
 * faster without this.
 */
export function favourWarmUp(): void {
  // With V8's own limits, optimising the emulator takes about as much CPU time as a short run does.
  setFlagsFromString("--max-inlined-bytecode-size=60");
  setFlagsFromString("--max-inlined-bytecode-size-cumulative=150");
  // The young generation holds too little to share out, and helper threads would compete with the compiler's.
  setFlagsFromString("--no-parallel-scavenge");
}

/** For a process with one machine, which allocates little: V8 would grow its young generation to 16 MB all the same. */
export function keepHeapSmall(): void {
  setFlagsFromString("--semi-space-growth-factor=1");
}

/**
 * For a run that waits for a person. V8 would take the wait as a chance to compact each heap twice, which costs as much
 * as ten seconds of idling. The heaps are small, so the rare full collection is short without incremental marking.
 */
export function keepIdlingCheap(): void {
  setFlagsFromString("--no-incremental-marking");
}
