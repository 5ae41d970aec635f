// One walk in reverse postorder that simplifies each instruction and replaces it by an equal one that dominates it.
// This propagates constants and copies, removes common subexpressions and repeated loads, and settles repeated tests.

import {
  type Block,
  Dominators,
  type Instruction,
  type IrFunction,
  isArithmetic,
  isCommutative,
  resolve,
} from "../ir/index.js";
import { afterInstruction, findAccess, type KnownMemory } from "./known-memory.js";
import { type Rewriter, Simplifier } from "./simplify.js";

/** How far the search goes among equal-looking instructions, and up the dominator tree for a test. */
const SEARCH_LIMIT = 8;

/** `aliased` names the symbols that share their memory with another. */
export function numberValues(fn: IrFunction, aliased: ReadonlySet<string>): void {
  new ValueNumbering(fn, aliased).run();
  for (let changed = true; changed; ) {
    changed = false;
    for (const block of fn.blocks) changed = replaceTrivialPhis(block) || changed;
  }
  fn.sweep();
}

class ValueNumbering implements Rewriter {
  private readonly dominators: Dominators;
  private readonly simplifier: Simplifier;
  private readonly table = new Map<number, Instruction[]>();
  private block: Block;
  private memory: KnownMemory = [];

  constructor(
    readonly fn: IrFunction,
    private readonly aliased: ReadonlySet<string>,
  ) {
    this.dominators = new Dominators(fn);
    this.simplifier = new Simplifier(this);
    this.block = fn.blocks[0];
  }

  run(): void {
    const memoryAfter: KnownMemory[] = new Array(this.fn.blockCount);
    for (const block of this.dominators.order) {
      this.block = block;
      this.memory = block.predecessors.length === 1 ? memoryAfter[block.predecessors[0].id] : [];
      replaceTrivialPhis(block);
      const old = block.instructions;
      block.instructions = [];
      for (const instruction of old) {
        const value = this.add(instruction);
        if (value !== instruction) instruction.replacement = value;
      }
      if (block.terminator.op === "branch") this.settleTest(block.terminator);
      memoryAfter[block.id] = this.memory;
    }
  }

  add(instruction: Instruction): Instruction {
    const { op, args } = instruction;
    for (let i = 0; i < args.length; i++) args[i] = resolve(args[i]);
    const known =
      op === "load"
        ? this.knownContents(instruction)
        : (this.simplifier.simplify(instruction) ?? this.findEqual(instruction));
    if (known !== undefined) return known;
    this.memory = afterInstruction(this.memory, instruction, this.aliased);
    return this.block.append(instruction);
  }

  private knownContents(load: Instruction): Instruction | undefined {
    const access = findAccess(this.memory, load);
    if (access === undefined) return undefined;
    const value = access.op === "store" ? access.args[1] : access;
    if (load.size === 4) return value;
    const extension = this.fn.create(load.signed ? "sext" : "zext", [value], load.at);
    extension.size = load.size;
    return this.add(extension);
  }

  /** Enters the instruction in the table if there is none. */
  private findEqual(instruction: Instruction): Instruction | undefined {
    const { op, args } = instruction;
    if (!isArithmetic(op)) return undefined;
    let hash = op.length + op.charCodeAt(0);
    for (const { id } of args) hash = (hash + Math.imul(id + 1, id + 0x9e3779)) & 0x3fffffff;
    const bucket = this.table.get(hash);
    if (bucket === undefined) {
      this.table.set(hash, [instruction]);
      return undefined;
    }
    for (let i = bucket.length - 1; i >= 0 && i >= bucket.length - SEARCH_LIMIT; i--) {
      if (computesSame(bucket[i], instruction) && this.dominators.dominates(bucket[i].block as Block, this.block))
        return bucket[i];
    }
    bucket.push(instruction);
    return undefined;
  }

  /** Looks for a branch on the same value that every path here has taken one way. */
  private settleTest(branch: Instruction): void {
    let block = this.block;
    for (let step = 0; step < SEARCH_LIMIT && block.predecessors.length > 0; step++) {
      const above = this.dominators.parent[block.id];
      if (
        block.predecessors.length === 1 &&
        above.terminator.op === "branch" &&
        above.terminator.args[0] === branch.args[0]
      ) {
        branch.args[0] = this.fn.constant(above.successors[0] === block ? 1 : 0);
        return;
      }
      block = above;
    }
  }
}

function computesSame(a: Instruction, b: Instruction): boolean {
  if (a.op !== b.op || a.size !== b.size || a.condition !== b.condition) return false;
  if (isCommutative(a.op) && a.args[0] === b.args[1] && a.args[1] === b.args[0]) return true;
  return a.args.every((argument, index) => argument === b.args[index]);
}

/** A phi is trivial if, apart from itself, it has one argument. */
function replaceTrivialPhis(block: Block): boolean {
  let changed = false;
  for (const phi of block.phis) {
    if (phi.replacement !== undefined) continue;
    let only: Instruction | undefined;
    let count = 0;
    for (let i = 0; i < phi.args.length && count < 2; i++) {
      const value = resolve(phi.args[i]);
      if (value === phi || value === only) continue;
      only = value;
      count++;
    }
    if (count !== 1) continue;
    phi.replacement = only;
    changed = true;
  }
  return changed;
}
