// What all devices have in common: guest time, saved state, ports and interrupt wires.

import type { AccessKind, AccessSize, PortBuffer } from "../cpu/index.js";

/** Guest time is counted in the instructions that one busy CPU would run. */
export const TIME_PER_SECOND = 100_000_000;
/** The timer period that xv6 sets. */
export const TIME_PER_TICK = TIME_PER_SECOND / 100;

export interface Clock {
  now(): number;
  /** Tells the scheduler that a timer's deadline has moved. */
  deadlineChanged(): void;
}

/** All that a device remembers is in `state`, as plain data, so a snapshot is a clone of it. */
export interface Device {
  state: object;
}

export interface PortDevice extends Device {
  /** Whether the device takes 16- and 32-bit accesses whole. Others see one access per byte. */
  readonly wide?: boolean;
  read(port: number, size: AccessSize): number;
  write(port: number, value: number, size: AccessSize): void;
  portBuffer?(port: number, direction: AccessKind): PortBuffer | undefined;
}

export interface Timer {
  /** The time of the next expiry, or Infinity. */
  readonly deadline: number;
  /** Called at or after the deadline. */
  expire(now: number): void;
}

/** An interrupt request wire. Raising a wire that is already high makes a new edge. */
export type IrqLine = (high: boolean) => void;

/** The first of `deadline + period`, `deadline + 2 * period`... that is after `now`. */
export function nextPeriod(deadline: number, period: number, now: number): number {
  return deadline + (Math.floor((now - deadline) / period) + 1) * period;
}
