// Settings of the JavaScript engine that make the emulator faster. None changes a result.
// They take effect only in the command: under the library, the process and its flags are the application's.
//
// They are changed while V8's own threads run, which is safe only for a flag that V8 reads once for each decision.
// --incremental-marking and --max-inlined-bytecode-size are not such flags: changing either can crash the process.

import type { Host } from "../../builder/index.js";
import { setV8Flags } from "./threads.js";

const release = (): number => Number.parseInt(process.versions.v8, 10);

/** Call before the first machine is made. The flags hold for worker threads too. */
export function tuneHost(): void {
  // Later releases of V8 complain of flags that they have dropped, and read branch hints without being asked.
  if (release() <= 12) setV8Flags("--experimental-wasm-branch-hinting");
  if (release() > 13) return;
  // Generated code never recurses, and the run's budget ends each of its loops.
  setV8Flags("--no-wasm-stack-checks");
  // By default nearly every region goes to the optimising compiler, which costs more than most of them ever run.
  setV8Flags("--wasm-tiering-budget=40000000");
}

/**
 * For machines on the JIT, whose JavaScript matters only until the hot code is translated. The interpreter alone is
 * faster without this.
 */
export function favourWarmUp(): void {
  // With V8's own limit, optimising the emulator takes about as much CPU time as a short run does.
  setV8Flags("--max-inlined-bytecode-size-cumulative=60");
  // The young generation holds too little to share out, and helper threads would compete with the compiler's.
  setV8Flags("--no-parallel-scavenge");
}

/** For a process with one machine, which allocates little: V8 would grow its young generation to 16 MB all the same. */
export function keepHeapSmall(): void {
  setV8Flags("--semi-space-growth-factor=1");
}

/**
 * For a run that waits for a person. V8 would take the wait as a chance to compact each heap twice, which costs as much
 * as ten seconds of idling. A worker that starts later is spared it, and this thread's heap is compacted once.
 */
export function keepIdlingCheap(): void {
  if (release() > 11) return;
  setV8Flags("--no-memory-reducer");
  setV8Flags("--memory-reducer-single-gc");
}

/** For the host interface. */
export function tune(work: Parameters<Host["tune"]>[0]): void {
  // In a build, V8's optimising compiler takes more CPU time than it saves, and the young generation grows too slowly.
  if (work === "build") setV8Flags("--no-opt --semi-space-growth-factor=16");
  else if (work === "build-done") setV8Flags("--opt --semi-space-growth-factor=2");
  else tuneHost();
  if (work === "jit") favourWarmUp();
}
