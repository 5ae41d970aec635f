// Finds the shell without symbols: it is the program that waits in a read of descriptor 0 when the boot is over.

import { type Machine, TIME_PER_TICK } from "../emulator/index.js";
import { type CallNumbers, isKnownRead, numberingWithRead, type SystemCall } from "./system-call.js";

/** A program is known by samples of its code, at these distances below its call of `read`. */
const SAMPLE_DISTANCES = [32, 256, 1024, 2048];
const SAMPLE_SIZE = 32;
const LARGEST_READ = 1 << 16;
/** How long a call must stay unanswered to count as the shell's, unless it is a known `read` on an idle machine. */
const CONFIRMATION = 50 * TIME_PER_TICK;
const BOOT_OUTPUT_KEPT = 256;

export interface Shell {
  readonly numbers: CallNumbers;
  readonly code: readonly { readonly address: number; readonly bytes: Uint8Array }[];
  /** What it printed before its first read, which ends with the prompt. */
  readonly greeting: string;
  readonly space: number;
  /** The number of bytes that its latest read asked for. */
  readonly readSize: number;
}

/** Whether an address space holds the shell's program: the shell, a child that it has forked, or another copy. */
export function runsShellProgram(machine: Machine, shell: Shell, cpu: number, space: number): boolean {
  return shell.code.every(({ address, bytes }) =>
    machine.readVirtual(cpu, address, bytes.length, space)?.every((byte, i) => byte === bytes[i]),
  );
}

export class ShellFinder {
  state = {
    /** The latest call that looks like a read of descriptor 0 and has not been followed by another from its space. */
    candidate: undefined as { call: SystemCall; time: number } | undefined,
    output: [] as { space: number; byte: number }[],
  };

  constructor(private readonly machine: Machine) {}

  forget(): void {
    this.state = { candidate: undefined, output: [] };
  }

  called(call: SystemCall): void {
    const { state, machine } = this;
    if (state.candidate?.call.space === call.space) state.candidate = undefined;
    const [descriptor, buffer, size] = call.args;
    if (descriptor !== 0 || size < 1 || size > LARGEST_READ || !machine.readVirtual(call.cpu, buffer, 1)) return;
    // A call with no arguments, such as init's `wait`, may have a stack that looks the same.
    if (state.candidate && isKnownRead(state.candidate.call.number) && !isKnownRead(call.number)) return;
    state.candidate = { call, time: machine.time };
  }

  printed(byte: number, space: number): void {
    if (this.state.output.push({ space, byte }) > BOOT_OUTPUT_KEPT) this.state.output.shift();
  }

  /** The shell, once it is certain. */
  check(idle: boolean): Shell | undefined {
    const { candidate, output } = this.state;
    if (!candidate) return undefined;
    const { cpu, number, space, eip, args } = candidate.call;
    if (!(idle && isKnownRead(number)) && this.machine.time < candidate.time + CONFIRMATION) return undefined;
    const addresses = [eip, ...SAMPLE_DISTANCES.map((distance) => Math.max(0, eip - distance))];
    const code = addresses.flatMap((address) => {
      const bytes = this.machine.readVirtual(cpu, address, address === eip ? 2 : Math.min(SAMPLE_SIZE, eip), space);
      return bytes ? [{ address, bytes }] : [];
    });
    const greeting = String.fromCharCode(...output.filter((entry) => entry.space === space).map(({ byte }) => byte));
    return { numbers: numberingWithRead(number), code, greeting, space, readSize: args[2] };
  }
}
