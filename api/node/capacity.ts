// How many machines the host has room for, and what to say when it has none.

import { hostMemorySize } from "../../emulator/index.js";
import { freeAddressSpace, mappingLimits, usableCpus, usableMemory } from "./limits.js";
import { THREAD_ADDRESS_SPACE } from "./threads.js";

const MEGABYTE = 2 ** 20;

/** Resident memory: of the main thread with a build, and of a worker whose guest uses all 224 MB of xv6's memory. */
const MAIN_MEMORY = 256 * MEGABYTE;
const WORKER_MEMORY = 384 * MEGABYTE;

/** Node surrounds each WebAssembly memory with this much address space, so that it need not check bounds. */
const GUARDED_MEMORY = 10 * 1024 * MEGABYTE;
/** With this flag it checks them, and reserves only the memory's own size. */
export const NO_GUARDS_FLAG = "--disable-wasm-trap-handler";

/** The small second machine on which the inspector tries instructions out. */
const SANDBOX_ADDRESS_SPACE = 160 * MEGABYTE;
/** Kept free for the main thread's heap to grow into. */
export const SPARE_ADDRESS_SPACE = 256 * MEGABYTE;

export const usesGuards = (): boolean =>
  !process.execArgv.includes(NO_GUARDS_FLAG) && !process.env.NODE_OPTIONS?.includes(NO_GUARDS_FLAG);

/** The default of `--jobs`. */
export function defaultJobs(cpus = usableCpus(), memory = usableMemory()): number {
  return Math.max(1, Math.min(cpus, Math.floor((memory - MAIN_MEMORY) / WORKER_MEMORY)));
}

export function machineAddressSpace(cpus: number): number {
  if (cpus === 0) return 0;
  return usesGuards() ? 2 * GUARDED_MEMORY : hostMemorySize({ cpus }) + SANDBOX_ADDRESS_SPACE;
}

/** As many of the workers as fit, each with a machine. It may be none. */
export function workersThatFit(wanted: number, cpus: number): number {
  const room = freeAddressSpace() - SPARE_ADDRESS_SPACE;
  return Math.max(0, Math.min(wanted, Math.floor(room / (THREAD_ADDRESS_SPACE + machineAddressSpace(cpus)))));
}

export function shortageAdvice(): string {
  const limits = mappingLimits().map(({ command, bytes }) => `\`${command} ${Math.floor(bytes / 1024)}\``);
  if (limits.length === 0) return "Look at the host's limits on memory and on processes (`ulimit -u`)";
  const guards = usesGuards() ? `, or start Node with ${NO_GUARDS_FLAG}: without it each machine reserves 10 GB` : "";
  return `This process is limited by ${limits.join(" and ")}. Raise the limit${guards}`;
}
