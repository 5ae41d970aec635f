// How many machines the host has room for, and what to say when it has none. A shortage is never the guest's fault.

import { hostMemorySize } from "../../emulator/index.js";
import { InputError } from "../../formats/source/index.js";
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
  return usesGuards() ? 2 * GUARDED_MEMORY : hostMemorySize({ cpus }) + SANDBOX_ADDRESS_SPACE;
}

/** As many of the workers as fit, each with a machine. It may be none. */
export function workersThatFit(wanted: number, cpus: number): number {
  const room = freeAddressSpace() - SPARE_ADDRESS_SPACE;
  return Math.max(0, Math.min(wanted, Math.floor(room / (THREAD_ADDRESS_SPACE + machineAddressSpace(cpus)))));
}

/** The host has too little of something. */
export class Shortage extends Error {
  override readonly name = "Shortage";
}

/** Whether an error, from this thread or a worker, says that the host refused memory or a thread. */
export function isShortage(error: unknown): error is Error {
  if (!(error instanceof Error)) return false;
  if (error instanceof Shortage) return true;
  if ("code" in error && /^ERR_WORKER_(INIT_FAILED|OUT_OF_MEMORY)$/.test(String(error.code))) return true;
  return error.name === "RangeError" && /could not allocate|allocation failed|out of memory/i.test(error.message);
}

/** Turns a shortage into an `InputError` that names the limit. Any other error stays as it is. */
export function explainShortage(error: unknown): unknown {
  if (!isShortage(error)) return error;
  const limits = mappingLimits().map(({ command, bytes }) => `\`${command} ${Math.floor(bytes / 1024)}\``);
  const seen = error instanceof Shortage ? error.message : `the host refused memory or a thread (${error.message})`;
  const guards = usesGuards() ? `, or start Node with ${NO_GUARDS_FLAG}: without it each machine reserves 10 GB` : "";
  const advice =
    limits.length === 0
      ? "Look at the host's limits on memory and on processes (`ulimit -u`)"
      : `This process is limited by ${limits.join(" and ")}. Raise the limit${guards}`;
  return new InputError([{ severity: "error", at: "xv6ts", message: `${seen}. ${advice}` }]);
}
