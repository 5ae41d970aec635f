// Why a machine's `run` returned, and the error for a machine that cannot be made.

import type { Stop } from "../cpu/index.js";

/** The machine will never run again, unless a snapshot is restored. */
export type FinalStop =
  /** `code` is what the guest wrote to QEMU's exit port, or zero. */
  | { readonly kind: "power-off"; readonly code: number }
  /** The guest asked for a reboot. */
  | { readonly kind: "reset" }
  | (Extract<Stop, { kind: "triple-fault" | "unsupported" }> & { readonly cpu: number });

export type MachineStop =
  /** The instructions or the time asked for have passed. */
  | { readonly kind: "limit" }
  /** An observer asked for the stop. */
  | { readonly kind: "requested" }
  /**
   * No CPU has anything to do before guest time `until`, unless input arrives. The next run skips to that time.
   * It is Infinity when no timer can wake a CPU.
   */
  | { readonly kind: "idle"; readonly until: number }
  | FinalStop;

export function isFinal(stop: MachineStop): stop is FinalStop {
  return stop.kind !== "limit" && stop.kind !== "requested" && stop.kind !== "idle";
}

/** The options, disks or snapshot given to a machine are wrong. */
export class MachineError extends Error {
  override readonly name = "MachineError";
}
