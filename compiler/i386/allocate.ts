// Register allocation by priority and eviction.
//
// Long intervals choose first. One that finds no free register takes that of lighter intervals, which then try again;
// failing that it is spilled (spill.ts). Evictions end, because each goes from a greater weight to a smaller.

import { fail } from "../../formats/source/index.js";
import type { Slot } from "../ir/index.js";
import { coalesce } from "./coalesce.js";
import { buildIntervals, Interval, Numbering } from "./liveness.js";
import {
  ALLOCATABLE,
  CALLEE_SAVED,
  EARLY,
  EAX,
  EBX,
  ECX,
  EDI,
  EDX,
  ESI,
  FIRST_VIRTUAL,
  home,
  type MachineFunction,
  MachineInstruction,
  NONE,
  READ,
  register,
  WRITE,
} from "./machine.js";
import { ESSENTIAL, Spiller } from "./spill.js";

const PREFERENCE = [EAX, EDX, ECX, EBX, ESI, EDI];
/** A push and a pop, paid by the first use of a callee-saved register. */
const SAVE_COST = 2;

export interface Allocation {
  /** The callee-saved registers that the function writes. */
  readonly saved: number;
  /** The slots of spilled values, in groups that can share one word of the frame. */
  readonly spillSlots: readonly (readonly Slot[])[];
}

export function allocateRegisters(machine: MachineFunction): Allocation {
  return new Allocator(machine).run();
}

class Allocator {
  private readonly numbering: Numbering;
  private readonly spiller: Spiller;
  private readonly positions: number;
  /** For each register and position, the index in `intervals` of its holder, or 0. */
  private readonly holders: Int32Array;
  /** Entry 1 stands for the uses that instructions prescribe. */
  private readonly intervals = [new Interval(NONE), new Interval(NONE)];
  private byRegister: Interval[] = [];
  private used = 0;

  constructor(private readonly machine: MachineFunction) {
    this.numbering = new Numbering(machine.blocks);
    this.spiller = new Spiller(machine, this.numbering);
    this.positions = 2 * this.numbering.instructions.length;
    this.holders = new Int32Array(FIRST_VIRTUAL * this.positions);
    this.intervals[1].weight = Number.POSITIVE_INFINITY;
  }

  run(): Allocation {
    const { intervals, spiller } = this;
    this.byRegister = buildIntervals(this.machine, this.numbering);
    const wholes = coalesce(this.byRegister, this.numbering);
    this.reservePrescribed();
    for (const interval of wholes) spiller.weigh(interval);
    for (const interval of wholes.sort((a, b) => b.length - a.length)) intervals.push(interval);
    for (let next = 2; next < intervals.length; next++) {
      const waiting = [next];
      for (let id = waiting.pop(); id !== undefined; id = waiting.pop()) {
        if (this.place(id, waiting)) continue;
        const interval = intervals[id];
        if (interval.weight >= ESSENTIAL) {
          const at = this.numbering.instructions[interval.mentions[0]].at ?? this.machine.ir.attributes.at;
          fail(at, "this asm needs more registers than are free; %esp and %ebp are reserved");
        }
        for (const piece of spiller.split(interval)) intervals.push(piece);
      }
    }
    return { saved: this.rewrite() & CALLEE_SAVED, spillSlots: shareSlots(spiller.homeless) };
  }

  /** Physical registers are live within blocks only, so one backward scan finds their ranges. */
  private reservePrescribed(): void {
    const { instructions } = this.numbering;
    let live = 0;
    for (let at = instructions.length - 1; at >= 0; at--) {
      let { reads, writes } = instructions[at];
      let early = instructions[at].asm === undefined ? 0 : writes;
      for (const { kind, register: number, role } of instructions[at].operands) {
        if (kind !== "register" || number >= FIRST_VIRTUAL) continue;
        if (role & READ) reads |= 1 << number;
        if (role & WRITE) writes |= 1 << number;
        if (role & EARLY) early |= 1 << number;
      }
      this.reserve(live | writes, 2 * at + 1);
      live = ((live & ~writes) | reads) & ALLOCATABLE;
      this.reserve(live | early, 2 * at);
      this.used |= writes;
    }
  }

  private reserve(registers: number, position: number): void {
    for (let number = 0; registers >> number !== 0; number++)
      if ((registers >> number) & 1) this.holders[number * this.positions + position] = 1;
  }

  /** Finds the interval a register, and adds those that it displaces to `waiting`. */
  private place(id: number, waiting: number[]): boolean {
    const interval = this.intervals[id];
    const hints = this.hints(interval);
    let best = NONE;
    let bestPrice = Number.POSITIVE_INFINITY;
    for (const number of PREFERENCE) {
      if (((interval.allowed >> number) & 1) === 0) continue;
      const saving = ((CALLEE_SAVED & ~this.used) >> number) & 1 ? SAVE_COST : 0;
      const price = saving - hints[number];
      if (
        price >= bestPrice ||
        (saving > 0 && interval.benefit < saving) ||
        this.heaviestIn(interval, number, Number.NEGATIVE_INFINITY) > Number.NEGATIVE_INFINITY
      )
        continue;
      best = number;
      bestPrice = price;
    }
    if (interval.benefit <= 0 && interval.home !== undefined) return false;
    if (best === NONE) {
      let lightest = interval.weight;
      for (const number of PREFERENCE) {
        if (((interval.allowed >> number) & 1) === 0) continue;
        const weight = this.heaviestIn(interval, number, lightest);
        if (weight >= lightest || weight === Number.NEGATIVE_INFINITY) continue;
        best = number;
        lightest = weight;
      }
      if (best === NONE) return false;
    }
    this.occupy(id, best, waiting);
    return true;
  }

  /** For each register, how many executed copies would vanish if the interval had it. */
  private hints(interval: Interval): number[] {
    const hints = [0, 0, 0, 0, 0, 0, 0, 0];
    for (const at of interval.mentions) {
      const { isCopy, operands } = this.numbering.instructions[at];
      if (!isCopy) continue;
      const other = operands[operands[0].register === interval.register ? 1 : 0].register;
      const number = other < FIRST_VIRTUAL ? other : this.byRegister[other].assigned;
      if (number !== NONE) hints[number] += this.numbering.blockOf[at].frequency;
    }
    return hints;
  }

  /** The greatest weight in the interval's way in this register, or the first that reaches `enough`. */
  private heaviestIn({ ranges }: Interval, number: number, enough: number): number {
    const { holders } = this;
    const row = number * this.positions;
    let heaviest = Number.NEGATIVE_INFINITY;
    for (let i = 0; i < ranges.length; i += 2) {
      for (let cell = row + ranges[i], end = row + ranges[i + 1]; cell < end; cell++) {
        if (holders[cell] === 0) continue;
        heaviest = Math.max(heaviest, this.intervals[holders[cell]].weight);
        if (heaviest >= enough) return heaviest;
      }
    }
    return heaviest;
  }

  private occupy(id: number, number: number, waiting: number[]): void {
    const { holders } = this;
    const interval = this.intervals[id];
    const { ranges } = interval;
    const row = number * this.positions;
    for (let i = 0; i < ranges.length; i += 2) {
      for (let cell = row + ranges[i], end = row + ranges[i + 1]; cell < end; cell++) {
        if (holders[cell] !== 0) {
          const evicted = this.intervals[holders[cell]];
          waiting.push(holders[cell]);
          evicted.assigned = NONE;
          for (let j = 0; j < evicted.ranges.length; j += 2)
            holders.fill(0, row + evicted.ranges[j], row + evicted.ranges[j + 1]);
        }
        holders[cell] = id;
      }
    }
    interval.assigned = number;
    this.used |= 1 << number;
  }

  /** Puts in the physical registers and the loads and stores of pieces. Gives the registers that are written. */
  private rewrite(): number {
    const { instructions, starts } = this.numbering;
    const before: (MachineInstruction[] | undefined)[] = new Array(instructions.length);
    const after: (MachineInstruction[] | undefined)[] = new Array(instructions.length);
    for (const { assigned, register: number, mentions, whole, loads, stores } of this.intervals) {
      if (assigned === NONE) continue;
      for (const at of mentions) {
        for (const operand of instructions[at].operands) {
          if (operand.register === number) operand.register = assigned;
          if (operand.index === number) operand.index = assigned;
        }
      }
      if (whole?.home === undefined) continue;
      for (const at of loads)
        before[at] = [
          ...(before[at] ?? []),
          new MachineInstruction("movl", [home(whole.home), register(assigned, WRITE)], instructions[at].at),
        ];
      for (const at of stores)
        after[at] = [
          ...(after[at] ?? []),
          new MachineInstruction("movl", [register(assigned, READ), home(whole.home)], instructions[at].at),
        ];
    }
    let written = 0;
    for (const block of this.machine.blocks) {
      const code: MachineInstruction[] = [];
      for (let at = starts[block.index]; at < starts[block.index + 1]; at++) {
        const instruction = instructions[at];
        if (before[at] !== undefined) code.push(...(before[at] as MachineInstruction[]));
        const idle =
          instruction.mnemonic === "deleted" ||
          (instruction.isCopy && instruction.operands[0].register === instruction.operands[1].register);
        if (!idle) code.push(instruction);
        if (after[at] !== undefined) code.push(...(after[at] as MachineInstruction[]));
      }
      for (const { writes, operands } of code) {
        written |= writes;
        for (const { kind, role, register: number } of operands)
          if (kind === "register" && role & WRITE) written |= 1 << number;
      }
      block.instructions = code;
    }
    return written;
  }
}

/** A linear scan: a word is free again once the last position of its holder has passed. */
function shareSlots(spilled: Interval[]): Slot[][] {
  const words: { end: number; slots: Slot[] }[] = [];
  for (const { ranges, home } of spilled.sort((a, b) => a.ranges[0] - b.ranges[0])) {
    let word = words.find(({ end }) => end < ranges[0]);
    if (word === undefined) {
      word = { end: 0, slots: [] };
      words.push(word);
    }
    word.end = ranges[ranges.length - 1];
    word.slots.push(home as Slot);
  }
  return words.map(({ slots }) => slots);
}
