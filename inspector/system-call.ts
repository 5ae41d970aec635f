// The little that can be assumed of any xv6's system calls: `int $64` or `sysenter`, the number in %eax, and a stub
// that was called with the arguments on the stack.

import type { Machine } from "../emulator/index.js";

export const SYSTEM_CALL_VECTOR = 64;

const [INT, CALL, MOVE_TO_EAX] = [0xcd, 0xe8, 0xb8];
const STUB_PROLOGUE_BYTES = 48;
const MOST_SAVED_WORDS = 16;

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

export const knownReadsAndSleeps = (): number[] => NUMBERINGS.flatMap(({ read, sleep }) => [read, sleep ?? read]);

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
  const word = (address: number): number => readWord(machine, cpu, address >>> 0);
  const byteAt = (address: number): number => (word(address & ~3) >> (8 * (address & 3))) & 0xff;
  const frame = byteAt(eip) === INT ? esp : stubFrame(word, eax, eip, esp);
  const args = [1, 2, 3].map((slot) => word(frame + 4 * slot));
  return { cpu, number: eax, space: machine.addressSpace(cpu), eip, args };
}

function readWord(machine: Machine, cpu: number, address: number): number {
  // An aligned word is within one page, and can be read without a copy.
  const physical = address % 4 === 0 ? machine.translate(cpu, address) : undefined;
  if (physical !== undefined) return machine.readWord(physical) | 0;
  const bytes = machine.readVirtual(cpu, address, 4);
  return bytes ? new DataView(bytes.buffer).getInt32(0, true) : 0;
}

/**
 * The address of the stub's return address. Before `sysenter`, a stub may save registers or call code that all stubs
 * share. So this looks up the stack for a call of the code that loads the system call's number.
 */
function stubFrame(word: (address: number) => number, number: number, eip: number, esp: number): number {
  const loadsNumber = (start: number): boolean => {
    for (let at = start; at < start + STUB_PROLOGUE_BYTES && at !== eip; at++) {
      if ((word(at) & 0xff) === MOVE_TO_EAX && word(at + 1) === number) return true;
    }
    return false;
  };
  for (let slot = esp; slot < esp + 4 * MOST_SAVED_WORDS; slot += 4) {
    const returnAddress = word(slot);
    if ((word(returnAddress - 5) & 0xff) === CALL && loadsNumber(returnAddress + word(returnAddress - 4))) return slot;
  }
  return esp;
}
