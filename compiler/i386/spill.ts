// What becomes of an interval that gets no register.
//
// It gets a home in the frame, which from then on is always up to date, and breaks into pieces that may each hold a
// copy in a register: one for each loop, else for each stretch of a block between calls. A piece that gets no register
// breaks up in turn, down to single instructions, which take the home as an operand if they can.

import { Interval, type Numbering, normalise, roleIn } from "./liveness.js";
import {
  ALLOCATABLE,
  EARLY,
  type MachineFunction,
  type MachineInstruction,
  type MachineLoop,
  NONE,
  type Operand,
  READ,
  WRITE,
} from "./machine.js";

/** The cost of a memory operand, where a load or a store of its own costs 1. */
const OPERAND_COST = 0.4;
/** The weight of a piece that one instruction cannot do without. */
export const ESSENTIAL = 1e30;

export class Spiller {
  /** The whole intervals that were given a new slot. */
  readonly homeless: Interval[] = [];
  /** By instruction number: how many calls come before it. */
  private callsBefore: number[] | undefined;

  constructor(
    private readonly machine: MachineFunction,
    private readonly numbering: Numbering,
  ) {}

  /** Sets the benefit and the weight. */
  weigh(interval: Interval): void {
    const { instructions, blockOf } = this.numbering;
    const { home } = interval.whole ?? interval;
    let benefit = 0;
    let alwaysFolds = true;
    for (const at of interval.mentions) {
      const instruction = instructions[at];
      const role = roleIn(instruction, interval.register);
      let cost = (role & READ ? 1 : 0) + (role & WRITE ? 1 : 0);
      if (home !== undefined && instruction.operands[0].slot === home) cost = -1;
      else if (foldableOperand(instruction, interval.register) !== undefined) {
        // A copy between registers often vanishes; one from memory never does.
        cost *= instruction.isCopy ? 2 * OPERAND_COST : OPERAND_COST;
      } else alwaysFolds = false;
      benefit += cost * blockOf[at].frequency;
    }
    for (const at of interval.loads) benefit -= blockOf[at].frequency;
    for (const at of interval.stores) benefit -= blockOf[at].frequency;
    interval.benefit = benefit;
    const { length } = interval;
    // A value that goes straight to the next instruction would need a register even if it were spilled.
    const needsRegister = length <= 2 && !alwaysFolds && interval.whole === undefined && benefit > 0;
    interval.weight = needsRegister ? ESSENTIAL / 2 : benefit / Math.sqrt(length + 4);
    if (needsRegister) interval.benefit = ESSENTIAL;
  }

  /** Gives the pieces that now want registers. */
  split(interval: Interval): Interval[] {
    const pieces: Interval[] = [];
    if (interval.whole === undefined) {
      const { ir } = this.machine;
      if (interval.home === undefined) {
        interval.home = ir.newSlot(4, 4, ir.scope);
        this.homeless.push(interval);
      } else this.markParameterStale(interval);
      this.splitByLoops(interval, interval.mentions, undefined, pieces);
    } else if (interval.loop !== undefined) this.splitByLoops(interval.whole, interval.mentions, interval.loop, pieces);
    else for (const at of interval.mentions) this.single(interval.whole, at, pieces);
    return pieces;
  }

  private markParameterStale({ mentions, register, home }: Interval): void {
    if (mentions.filter((at) => roleIn(this.numbering.instructions[at], register) & WRITE).length === 1) return;
    const offset = home?.incoming ?? 0;
    for (const slot of this.machine.ir.slots)
      if (slot.incoming >= 0 && slot.incoming <= offset && offset < slot.incoming + slot.size) slot.stale = true;
  }

  private splitByLoops(
    whole: Interval,
    mentions: readonly number[],
    around: MachineLoop | undefined,
    pieces: Interval[],
  ): void {
    const { blockOf } = this.numbering;
    for (let first = 0, end = 1; first < mentions.length; first = end++) {
      const block = blockOf[mentions[first]];
      let loop = block.loop === around ? undefined : block.loop;
      while (loop !== undefined && loop.parent !== around) loop = loop.parent;
      const belongs = (at: number): boolean =>
        loop !== undefined
          ? blockOf[at].index <= loop.last.index
          : blockOf[at] === block && !this.callBetween(mentions[first], at);
      while (end < mentions.length && belongs(mentions[end])) end++;
      const group = mentions.slice(first, end);
      const piece = loop !== undefined ? this.loopPiece(whole, group, loop) : this.stretchPiece(whole, group);
      this.weigh(piece);
      if (piece.benefit > 0 && (loop !== undefined || group.length > 1)) pieces.push(piece);
      else if (loop !== undefined) this.splitByLoops(whole, group, loop, pieces);
      else for (const at of group) this.single(whole, at, pieces);
    }
  }

  private callBetween(first: number, last: number): boolean {
    let calls = 0;
    this.callsBefore ??= this.numbering.instructions.map(({ mnemonic }) => (mnemonic === "call" ? calls++ : calls));
    return this.callsBefore[first] !== this.callsBefore[last];
  }

  private newPiece(whole: Interval, mentions: number[]): Interval {
    const piece = new Interval(whole.register);
    piece.whole = whole;
    piece.mentions = mentions;
    piece.allowed = ALLOCATABLE;
    for (const at of mentions) {
      const instruction = this.numbering.instructions[at];
      for (const operand of instruction.operands)
        if (operand.register === whole.register) piece.allowed &= operand.allowed;
      if (roleIn(instruction, whole.register) & WRITE && instruction.operands[0].slot !== whole.home)
        piece.stores.push(at);
    }
    return piece;
  }

  private loopPiece(whole: Interval, mentions: number[], loop: MachineLoop): Interval {
    const { starts } = this.numbering;
    const piece = this.newPiece(whole, mentions);
    const [start, end] = [2 * starts[loop.header.index], 2 * starts[loop.last.index + 1]];
    const ranges: number[] = [];
    for (let i = 0; i < whole.ranges.length && whole.ranges[i] < end; i += 2) {
      if (whole.ranges[i + 1] > start)
        ranges.push(Math.max(whole.ranges[i], start), Math.min(whole.ranges[i + 1], end));
    }
    if (ranges[0] === start) {
      for (const { index } of loop.header.predecessors) {
        if (index >= loop.header.index && index <= loop.last.index) continue;
        piece.loads.push(starts[index + 1] - 1);
        ranges.push(2 * starts[index + 1] - 2, 2 * starts[index + 1]);
      }
    }
    piece.ranges = normalise(ranges);
    piece.loop = loop;
    return piece;
  }

  private stretchPiece(whole: Interval, mentions: number[]): Interval {
    const piece = this.newPiece(whole, mentions);
    const [first, last] = [mentions[0], mentions[mentions.length - 1]];
    const [opening, closing] = [first, last].map((at) => roleIn(this.numbering.instructions[at], whole.register));
    if (opening & READ) piece.loads.push(first);
    piece.ranges = [
      opening & (READ | EARLY) ? 2 * first : 2 * first + 1,
      closing & WRITE ? 2 * last + 2 : 2 * last + 1,
    ];
    // Only the last value written matters, and only if it outlives the stretch.
    piece.stores = covers(whole.ranges, piece.ranges[1]) ? piece.stores.slice(-1) : [];
    return piece;
  }

  private single(whole: Interval, at: number, pieces: Interval[]): void {
    const instruction = this.numbering.instructions[at];
    if (instruction.operands[0].slot === whole.home) {
      instruction.mnemonic = "deleted";
      instruction.operands = [];
      return;
    }
    const operand = foldableOperand(instruction, whole.register);
    if (operand !== undefined) {
      operand.kind = "memory";
      operand.register = NONE;
      operand.slot = whole.home;
      operand.isHome = true;
      return;
    }
    const piece = this.stretchPiece(whole, [at]);
    // Among essential pieces, the one with less choice goes first.
    piece.weight = piece.allowed === ALLOCATABLE ? ESSENTIAL : 2 * ESSENTIAL;
    piece.benefit = ESSENTIAL;
    pieces.push(piece);
  }
}

function covers(ranges: readonly number[], position: number): boolean {
  let [low, high] = [0, ranges.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (ranges[middle] <= position) low = middle + 1;
    else high = middle;
  }
  return low % 2 === 1;
}

/** The operand that names the register, if memory may stand there: an instruction has one memory operand at most. */
function foldableOperand({ operands }: MachineInstruction, number: number): Operand | undefined {
  let found: Operand | undefined;
  for (const operand of operands) {
    if (operand.kind === "memory") return undefined;
    if (operand.register !== number) continue;
    if (found !== undefined || !operand.foldable) return undefined;
    found = operand;
  }
  return found;
}
