// Recognises a kernel panic: a CPU has printed a panic message and then stopped for good, with interrupts off.
// The state decides, since no user program can freeze a CPU. The text only supplies the message.

import type { Machine } from "../emulator/index.js";
import type { Fatal } from "./outcome.js";

/** Enough for a message and the backtrace after it. */
const TAIL_LENGTH = 4096;

interface Tail {
  text: string;
  /** The CPU's count of user instructions when it printed `text`. */
  userInstructions: number;
}

export class PanicWatch {
  /** What each CPU has printed since it last ran user code. */
  state: Tail[];

  constructor(private readonly machine: Machine) {
    this.state = Array.from({ length: machine.cpuCount }, () => ({ text: "", userInstructions: 0 }));
  }

  printed(byte: number, cpu: number): void {
    const tail = this.currentTail(cpu);
    tail.text += String.fromCharCode(byte);
    if (tail.text.length > 2 * TAIL_LENGTH) tail.text = tail.text.slice(-TAIL_LENGTH);
  }

  check(): Fatal | undefined {
    for (let cpu = 0; cpu < this.machine.cpuCount; cpu++) {
      if (this.machine.status(cpu) !== "frozen") continue;
      const last = [...this.currentTail(cpu).text.matchAll(/panic[^:\n]*: *(.*)/gi)].at(-1);
      if (last) return { kind: "panic", cpu, message: last[1].trim() };
    }
    return undefined;
  }

  private currentTail(cpu: number): Tail {
    const { user } = this.machine.instructionsOf(cpu);
    if (this.state[cpu].userInstructions !== user) this.state[cpu] = { text: "", userInstructions: user };
    return this.state[cpu];
  }
}
