// A function of the IR: a control-flow graph of blocks, and the stack slots that they use.

import { Instruction, type Op, type Position, resolve } from "./instruction.js";
import type { FunctionAttributes } from "./module.js";

/** Memory in the frame: a variable, a temporary or a parameter. */
export interface Slot {
  readonly id: number;
  readonly size: number;
  readonly align: number;
  /** For a parameter, its offset among the caller's arguments; otherwise -1. */
  readonly incoming: number;
  /** A debugger may ask for it, so -O0 leaves it in memory. */
  named: boolean;
  /** Its memory does not always hold the variable's value, so a debugger is not sent there. */
  stale: boolean;
  /** The slots of scopes that are never open together share memory. */
  readonly scope: Scope;
}

/** A lexical block, or the body of an inlined function. */
export interface Scope {
  readonly parent: Scope | undefined;
  readonly children: Scope[];
}

export function newScope(parent: Scope | undefined): Scope {
  const scope = { parent, children: [] };
  parent?.children.push(scope);
  return scope;
}

export class Block {
  phis: Instruction[] = [];
  /** The last one is the terminator. */
  instructions: Instruction[] = [];
  successors: Block[] = [];
  /** Holds a block once for each of its edges to this one. */
  predecessors: Block[] = [];
  /** Its label is used as a value, so it keeps its identity. */
  addressTaken = false;
  /** The lexical block that its code belongs to. Kept true at -O0 only. */
  scope: Scope | undefined = undefined;

  constructor(readonly id: number) {}

  get terminator(): Instruction {
    return this.instructions[this.instructions.length - 1];
  }

  append(instruction: Instruction): Instruction {
    instruction.block = this;
    this.instructions.push(instruction);
    return instruction;
  }

  insertBeforeTerminator(instruction: Instruction): Instruction {
    instruction.block = this;
    this.instructions.splice(-1, 0, instruction);
    return instruction;
  }

  /** Adds an edge. The caller gives the phis of `to` their new argument. */
  link(to: Block): void {
    this.successors.push(to);
    to.predecessors.push(this);
  }

  /** Hands this block's outgoing edges to `heir`. */
  passSuccessorsTo(heir: Block): void {
    heir.successors = this.successors;
    this.successors = [];
    for (const { predecessors } of heir.successors) predecessors[predecessors.indexOf(this)] = heir;
  }

  /** Adds an edge to `to` that gives its phis the same values as the edge from `model` does. */
  linkLike(to: Block, model: Block): void {
    const index = to.predecessors.indexOf(model);
    for (const phi of to.phis) phi.args.push(phi.args[index]);
    this.link(to);
  }

  /** Forgets one edge from `from`, with its phi arguments. */
  removePredecessor(from: Block): void {
    const index = this.predecessors.lastIndexOf(from);
    this.predecessors.splice(index, 1);
    for (const phi of this.phis) phi.args.splice(index, 1);
  }
}

export class IrFunction {
  /** The first is the entry, which has no predecessors. */
  blocks: Block[] = [];
  readonly slots: Slot[] = [];
  readonly scope = newScope(undefined);
  /**
   * One for each round of inlining, with a child for the slots of each call. The rounds never share memory, since a
   * call of a later one can lie within a body that an earlier one brought in.
   */
  readonly inlinedScopes: Scope[] = [];
  /** Every block whose address is taken, even if it is no longer among `blocks`. */
  readonly labelled: Block[] = [];
  /** One of its calls may return twice, after which only variables in memory have their latest values. */
  isReentered = false;
  instructionCount = 0;
  blockCount = 0;
  private readonly integers = new Map<number, Instruction>();
  private readonly addresses = new Map<string | Slot, Map<number, Instruction>>();

  constructor(
    readonly name: string,
    readonly attributes: FunctionAttributes,
  ) {}

  /** The caller adds it to `blocks`. */
  newBlock(): Block {
    return new Block(this.blockCount++);
  }

  newSlot(size: number, align: number, scope: Scope, incoming = -1): Slot {
    const slot = { id: this.slots.length, size, align, incoming, named: false, stale: false, scope };
    this.slots.push(slot);
    return slot;
  }

  /** The caller puts it in a block. */
  create(op: Op, args: Instruction[], at: Position | undefined): Instruction {
    return new Instruction(this.instructionCount++, op, args, at);
  }

  newPhi(block: Block, args: Instruction[]): Instruction {
    const phi = this.create("phi", args, undefined);
    phi.block = block;
    block.phis.push(phi);
    return phi;
  }

  /** Puts a new block on an edge. The caller adds it to `blocks`. */
  splitEdge(from: Block, successor: number): Block {
    const to = from.successors[successor];
    const middle = this.newBlock();
    middle.append(this.create("jump", [], from.terminator.at));
    middle.scope = from.scope;
    middle.predecessors.push(from);
    middle.successors.push(to);
    from.successors[successor] = middle;
    to.predecessors[to.predecessors.indexOf(from)] = middle;
    return middle;
  }

  /** The passes spend much of their time here, mostly before V8 has made `for...of` cheap. */
  forEachInstruction(visit: (instruction: Instruction) => void): void {
    for (const { phis, instructions } of this.blocks) {
      for (let i = 0; i < phis.length; i++) visit(phis[i]);
      for (let i = 0; i < instructions.length; i++) visit(instructions[i]);
    }
  }

  /** How often each instruction is an argument, by its id. */
  countUses(): Int32Array {
    const uses = new Int32Array(this.instructionCount);
    this.forEachInstruction(({ args }) => {
      for (let i = 0; i < args.length; i++) uses[args[i].id]++;
    });
    return uses;
  }

  /** Equal constants are the same object. */
  constant(value: number): Instruction {
    return this.integers.get(value | 0) ?? this.intern(this.integers, "const", value | 0);
  }

  /** The address of a symbol or a slot, plus an offset. */
  address(base: string | Slot, offset: number): Instruction {
    let byOffset = this.addresses.get(base);
    if (byOffset === undefined) {
      byOffset = new Map();
      this.addresses.set(base, byOffset);
    }
    const known = byOffset.get(offset | 0);
    if (known !== undefined) return known;
    const address = this.intern(byOffset, typeof base === "string" ? "symbol" : "slot", offset | 0);
    if (typeof base === "string") address.name = base;
    else address.slot = base;
    return address;
  }

  /** Rewrites the uses of every instruction that has a replacement, and drops those instructions. */
  sweep(): void {
    for (const block of this.blocks) {
      sweepList(block.phis);
      sweepList(block.instructions);
    }
  }

  private intern(table: Map<number, Instruction>, op: Op, imm: number): Instruction {
    const constant = this.create(op, [], undefined);
    constant.imm = imm;
    table.set(imm, constant);
    return constant;
  }
}

function sweepList(list: Instruction[]): void {
  let kept = 0;
  for (let index = 0; index < list.length; index++) {
    const instruction = list[index];
    if (instruction.replacement !== undefined) continue;
    const { args } = instruction;
    for (let i = 0; i < args.length; i++) if (args[i].replacement !== undefined) args[i] = resolve(args[i]);
    list[kept++] = instruction;
  }
  if (kept < list.length) list.length = kept;
}
