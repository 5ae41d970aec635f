// Notices the faults that kill a program. It needs no symbols, and costs nothing until a program faults.
//
// A kernel may take a page fault as a request: to copy a page, or to allocate one late. Unless the address is
// hopeless, such a fault therefore counts only once the kernel complains while the page is still out of reach.

import type { Fault, Machine, Registers } from "../../emulator/index.js";
import { PAGE_BYTES, pageRights } from "../system/memory.js";
import { PAGE_FAULT, WAS_PRESENT, WAS_WRITE } from "../system/x86.js";

export interface UserFault {
  readonly fault: Fault;
  /** As they were at the fault. */
  readonly registers: Registers;
  readonly space: number;
  /** The CPU that the thread is on now. */
  readonly cpu: number;
}

const KERNEL_HALF = 0x80000000;
const COMPLAINT = /kill|trap|fault|segv/i;
const MOST_UNDECIDED = 64;
const LONGEST_LINE = 256;

/**
 * `report` is called during a run, while the program's memory is still there. It may call `explainFault` at once, or
 * request a stop and do so then. Returns the function that ends the watch.
 */
export function watchFaults(machine: Machine, report: (fault: UserFault) => void): () => void {
  let undecided: UserFault[] = [];
  const lines = Array.from({ length: machine.cpuCount }, () => "");

  const lineEnded = (line: string, cpu: number): void => {
    undecided = undecided.filter((one) => isStillDenied(machine, one));
    const blamed = undecided.find(
      ({ space, fault }) =>
        space === machine.addressSpace(cpu) &&
        (!/eip/.test(line) || line.toLowerCase().includes(fault.eip.toString(16))),
    );
    if (!blamed || !COMPLAINT.test(line)) return;
    undecided = undecided.filter((one) => one !== blamed);
    report({ ...blamed, cpu });
  };

  return machine.observe({
    exception: (cpu, fault) => {
      if ((fault.cs & 3) !== 3) return;
      const one = { fault, registers: machine.registers(cpu), space: machine.addressSpace(cpu), cpu };
      if (isHopeless(fault)) report(one);
      else undecided = [one, ...undecided.slice(0, MOST_UNDECIDED)];
    },
    serialOutput: (byte, cpu) => {
      if (undecided.length === 0) return;
      if (byte === 0x0a) lineEnded(lines[cpu], cpu);
      lines[cpu] = byte === 0x0a ? "" : (lines[cpu] + String.fromCharCode(byte)).slice(-LONGEST_LINE);
    },
  });
}

function isHopeless({ vector, address, errorCode }: Fault): boolean {
  if (vector !== PAGE_FAULT) return true;
  return address < PAGE_BYTES ? (errorCode & WAS_PRESENT) === 0 : address >= KERNEL_HALF;
}

function isStillDenied(machine: Machine, { fault, space }: UserFault): boolean {
  const rights = pageRights(machine, space, fault.address);
  return !rights?.user || (!rights.writable && (fault.errorCode & WAS_WRITE) !== 0);
}
