// The little that can be assumed of any xv6's system calls: `int $64`, the number in %eax, arguments on the stack.

import type { Machine } from "../emulator/index.js";

export const SYSTEM_CALL_VECTOR = 64;

export interface CallNumbers {
  readonly read: number;
  readonly fork: number;
  readonly chdir?: number;
  readonly sleep?: number;
}

/** MIT's numbers since 2011, and the earlier ones that Wisconsin's trees keep. */
const NUMBERINGS: readonly CallNumbers[] = [
  { read: 5, fork: 1, chdir: 9, sleep: 13 },
  { read: 6, fork: 1, chdir: 16, sleep: 20 },
];

export const knownReads = (): number[] => NUMBERINGS.map(({ read }) => read);

export function isKnownRead(number: number): boolean {
  return NUMBERINGS.some(({ read }) => read === number);
}

/** The number of `read` is learnt from the shell, and tells the others. */
export function numberingWithRead(read: number): CallNumbers {
  return NUMBERINGS.find((numbers) => numbers.read === read) ?? { read, fork: 1 };
}

export interface SystemCall {
  readonly cpu: number;
  readonly number: number;
  readonly space: number;
  readonly eip: number;
  /** The first three, signed; zeros where the stack is not readable. */
  readonly args: readonly number[];
}

/** The call that the CPU is about to make. */
export function readSystemCall(machine: Machine, cpu: number): SystemCall {
  const { eax, eip, esp } = machine.registers(cpu);
  const args = [1, 2, 3].map((slot) => {
    const address = (esp + 4 * slot) >>> 0;
    // An aligned word is within one page, and can be read without a copy.
    const physical = address % 4 === 0 ? machine.translate(cpu, address) : undefined;
    if (physical !== undefined) return machine.readWord(physical) | 0;
    const bytes = machine.readVirtual(cpu, address, 4);
    return bytes ? new DataView(bytes.buffer).getInt32(0, true) : 0;
  });
  return { cpu, number: eax, space: machine.addressSpace(cpu), eip, args };
}
