// The kernel's table of threads, read quickly enough to be asked at every context switch. A slot is named by its address.
//
// Decoding a name or a state through the kernel's types takes as long as a thousand guest instructions, so a result is kept for as
// long as the words behind it stay the same.

import type { Machine } from "../../emulator/index.js";
import { sizeOfType } from "../../formats/dwarf/index.js";
import type { Kernel } from "./kernel.js";
import type { ThreadState } from "./model.js";
import { member } from "./records.js";

const WORD = 4;

interface Slot {
  /** Physical addresses. `name` is empty if the name lies outside the slot. */
  readonly state: number;
  readonly name: readonly number[];
  /** The words of the name when it was last decoded, and the pid last seen with it. */
  readonly seen: number[];
  pid: number;
  text: string;
}

export class ThreadTable {
  private readonly slots = new Map<number, Slot>();
  private readonly states = new Map<number, ThreadState | undefined>();

  constructor(
    private readonly machine: Machine,
    readonly kernel: Kernel,
  ) {
    for (const [address, slot] of kernel.slots) {
      const [state, name] = [member(slot, "state"), member(slot, "name")];
      const length = Math.ceil(((name && sizeOfType(name.type)) ?? 0) / WORD);
      const words = Array.from({ length }, (_, i) => (name?.address ?? 0) - kernel.base + WORD * i);
      this.slots.set(address, {
        state: (state?.address ?? address) - kernel.base,
        name: words,
        seen: [],
        pid: 0,
        text: "",
      });
    }
  }

  /** Undefined for a free slot. */
  stateAt(address: number): ThreadState | undefined {
    const slot = this.slots.get(address);
    if (!slot) return undefined;
    // Whatever its type, a state's first byte tells it from the others.
    const value = this.machine.readWord(slot.state) & 0xff;
    if (!this.states.has(value)) this.states.set(value, this.kernel.threadAt(address)?.state);
    return this.states.get(value);
  }

  /** The slots whose threads have been started. */
  inUse(): number[] {
    return [...this.slots.keys()].filter((address) => (this.stateAt(address) ?? "starting") !== "starting");
  }

  /** If the slot has passed to another thread, this is the name last seen, if any. */
  nameOf(pid: number, address: number): string {
    const { machine, kernel } = this;
    const slot = this.slots.get(address);
    if (!slot) return "";
    if (kernel.pidAt(address) !== pid) return slot.pid === pid ? slot.text : "";
    let same = slot.name.length > 0;
    for (let i = 0; i < slot.name.length; i++) {
      const word = machine.readWord(slot.name[i]);
      same &&= word === slot.seen[i];
      slot.seen[i] = word;
    }
    if (!same) slot.text = kernel.threadAt(address)?.name ?? "";
    slot.pid = pid;
    return slot.text;
  }
}
