// A host that refuses memory or a thread. That is never the guest's fault, so it never becomes a verdict.

import type { Host } from "../../builder/index.js";
import { InputError } from "../../formats/source/index.js";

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
export function explainShortage(host: Host, error: unknown): unknown {
  if (!isShortage(error)) return error;
  const seen = error instanceof Shortage ? error.message : `the host refused memory or a thread (${error.message})`;
  return new InputError([{ severity: "error", at: "xv6ts", message: `${seen}. ${host.workers.shortageAdvice()}` }]);
}
