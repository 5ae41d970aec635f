// What can be watched in a running machine, and how several watchers share one CPU's observation points.

import type { AccessKind, Fault, Observers, UserWatch } from "../cpu/index.js";
import { MachineError } from "./stop.js";

/**
 * Observers never change what the guest sees. Those called during an instruction may call `Machine.requestStop`.
 * The first five are those of a CPU (see `Observers`), with its index; `instruction` and `access` bypass the JIT.
 */
export interface MachineObserver {
  readonly instruction?: (cpu: number, address: number) => boolean;
  readonly access?: (
    cpu: number,
    kind: AccessKind,
    linear: number,
    physical: number,
    size: number,
    locked: boolean,
  ) => void;
  readonly exception?: (cpu: number, fault: Fault) => void;
  readonly softwareInterrupt?: {
    readonly vector: number;
    readonly eax?: ReadonlySet<number>;
    readonly notify: (cpu: number, eax: number) => void;
  };
  readonly entry?: { readonly address: number; readonly notify: (cpu: number) => void };
  /** The CPU is sending a byte through the serial port. */
  readonly serialOutput?: (byte: number, cpu: number) => void;
  /** The CPU is taking a byte of input from the serial port. */
  readonly serialInput?: (byte: number, cpu: number) => void;
  /** The CPU has run from one guest time to another. */
  readonly slice?: (cpu: number, start: number, end: number) => void;
}

/** Unlike an observer, a user scheduler changes the schedule. Any of its methods may call `Machine.requestStop`. */
export interface UserScheduler extends UserWatch {
  /** No CPU is ready. If this releases one or fires its timer, the run goes on and no time is skipped. */
  idle(): void;
}

export function observersOfCpu(all: readonly MachineObserver[], cpu: number): Observers {
  const instruction = all.flatMap((observer) => observer.instruction ?? []);
  const access = all.flatMap((observer) => observer.access ?? []);
  const exception = all.flatMap((observer) => observer.exception ?? []);
  const interrupts = all.flatMap((observer) => observer.softwareInterrupt ?? []);
  const entries = all.flatMap((observer) => observer.entry ?? []);
  const merged: Observers = {};
  if (instruction.length > 0) {
    merged.instruction = (address) => instruction.reduce((stop, notify) => notify(cpu, address) || stop, false);
  }
  if (access.length > 0) {
    merged.access = (kind, linear, physical, size, locked) => {
      for (const notify of access) notify(cpu, kind, linear, physical, size, locked);
    };
  }
  if (exception.length > 0) {
    merged.exception = (fault) => {
      for (const notify of exception) notify(cpu, fault);
    };
  }
  if (interrupts.length > 0) {
    const { vector } = interrupts[0];
    if (interrupts.some((watch) => watch.vector !== vector)) {
      throw new MachineError(`only one software interrupt can be observed at a time, and ${vector} already is`);
    }
    const filtered = interrupts.every((watch) => watch.eax);
    merged.softwareInterrupt = {
      vector,
      eax: filtered ? new Set(interrupts.flatMap((watch) => [...(watch.eax ?? [])])) : undefined,
      notify: (eax) => {
        for (const watch of interrupts) if (watch.eax?.has(eax) ?? true) watch.notify(cpu, eax);
      },
    };
  }
  if (entries.length > 0) {
    merged.entry = {
      addresses: entries.map(({ address }) => address >>> 0),
      notify: (address) => {
        for (const watch of entries) if (watch.address >>> 0 === address) watch.notify(cpu);
      },
    };
  }
  return merged;
}
