// Algebra on one instruction at a time: constant folding, identities, and a canonical form in which constants stand
// on the right and move outwards, where they meet and fold or become displacements of addresses.

import {
  type Block,
  type Condition,
  evaluate,
  type Instruction,
  type IrFunction,
  isCommutative,
  isConstant,
  NEGATED,
  type Op,
  resolve,
  SWAPPED,
} from "../ir/index.js";
import { isSignExtended, lowMask, possibleBits } from "./known-bits.js";

export interface Rewriter {
  readonly fn: IrFunction;
  /** Simplifies a new instruction, places it before the current one, and gives its value. */
  add(instruction: Instruction): Instruction;
}

export function isPowerOfTwo(value: number): boolean {
  return value !== 0 && (value & (value - 1)) === 0;
}

export function log2(value: number): number {
  return 31 - Math.clz32(value);
}

export class Simplifier {
  private readonly fn: IrFunction;
  private current!: Instruction;

  constructor(private readonly rewriter: Rewriter) {
    this.fn = rewriter.fn;
  }

  /** Gives a value to use instead, or else leaves the instruction to stand, perhaps with better arguments. */
  simplify(instruction: Instruction): Instruction | undefined {
    const outer = this.current;
    this.current = instruction;
    const { op, args } = instruction;
    if (isCommutative(op) && rank(args[0]) > rank(args[1])) args.reverse();
    const simpler = evaluate(this.fn, instruction) ?? this.byOperation(instruction);
    this.current = outer;
    return simpler;
  }

  private byOperation(instruction: Instruction): Instruction | undefined {
    const { op, args } = instruction;
    const a = args[0];
    switch (op) {
      case "add":
        return this.sum(a, args[1]);
      case "sub":
        return this.difference(a, args[1]);
      case "mul":
        return args[1].op === "const" ? this.product(a, args[1].imm) : undefined;
      case "and":
      case "or":
      case "xor":
        return this.bitwise(op, a, args[1]);
      case "shl":
      case "shr":
      case "sar":
        return args[1].op === "const" ? this.shift(op, a, args[1].imm & 31) : is(a, 0) ? a : undefined;
      case "sdiv":
      case "udiv":
      case "srem":
      case "urem":
        return this.division(op, a, args[1]);
      case "neg":
      case "not":
        return a.op === op ? a.args[0] : undefined;
      case "sext":
      case "zext":
        return this.extension(instruction);
      case "umulhigh":
        return is(args[1], 0) || is(args[1], 1) ? this.fn.constant(0) : undefined;
      case "addhigh":
        return is(a, 0) || is(args[1], 0) ? this.make("add", args[2], args[3]) : undefined;
      case "subhigh":
        return is(args[1], 0) ? this.make("sub", args[2], args[3]) : undefined;
      case "compare":
        return this.comparison(instruction);
      case "select":
        return this.selection(args);
      case "branch":
        args[0] = this.truthOf(a);
        return undefined;
      case "store":
        args[1] = lowBytes(args[1], instruction.size);
        return undefined;
      default:
        return undefined;
    }
  }

  private make(op: Op, a: Instruction, b?: Instruction | number): Instruction {
    const args = b === undefined ? [a] : [a, typeof b === "number" ? this.fn.constant(b) : b];
    return this.rewriter.add(this.fn.create(op, args, this.current.at));
  }

  private compare(condition: Condition, a: Instruction, b: Instruction): Instruction {
    const instruction = this.fn.create("compare", [a, b], this.current.at);
    instruction.condition = condition;
    return this.rewriter.add(instruction);
  }

  /** A sum with a constant, unless it steps a loop's counter: that value is needed anyway. */
  private isOffset(value: Instruction): boolean {
    if (!withConstant(value, "add")) return false;
    const base = value.args[0];
    return (
      base.op !== "phi" ||
      (base.block as Block).predecessors.length > 4 ||
      !base.args.some((arg) => resolve(arg) === value)
    );
  }

  private sum(a: Instruction, b: Instruction): Instruction | undefined {
    if (isConstant(b)) {
      const foldable =
        this.isOffset(a) || (a.op === "add" && b.op === "const" && isConstant(a.args[1]) && a.args[1].op !== "const");
      return foldable && b.op !== "label" && a.args[1].op !== "label"
        ? this.make("add", a.args[0], this.make("add", a.args[1], b))
        : undefined;
    }
    if (a === b) return this.make("shl", a, 1);
    if (b.op === "neg") return this.make("sub", a, b.args[0]);
    if (a.op === "neg") return this.make("sub", b, a.args[0]);
    if (this.isOffset(a)) return this.make("add", this.make("add", a.args[0], b), a.args[1]);
    if (this.isOffset(b)) return this.make("add", this.make("add", a, b.args[0]), b.args[1]);
    return undefined;
  }

  private difference(a: Instruction, b: Instruction): Instruction | undefined {
    if (b.op === "const") return this.make("add", a, -b.imm);
    if (a === b) return this.fn.constant(0);
    if (is(a, 0)) return this.make("neg", b);
    if (b.op === "neg") return this.make("add", a, b.args[0]);
    if (a.op === "add" && a.args.includes(b)) return a.args[a.args[0] === b ? 1 : 0];
    if (a.op === b.op && (a.op === "slot" || a.op === "symbol") && a.slot === b.slot && a.name === b.name)
      return this.fn.constant(a.imm - b.imm);
    return undefined;
  }

  private product(a: Instruction, factor: number): Instruction | undefined {
    if (factor === 0) return this.fn.constant(0);
    if (factor === -1) return this.make("neg", a);
    if (isPowerOfTwo(factor)) return this.make("shl", a, log2(factor));
    if (withConstant(a, "mul")) return this.make("mul", a.args[0], Math.imul(a.args[1].imm, factor));
    if (withConstant(a, "shl")) return this.make("mul", a.args[0], factor << a.args[1].imm);
    if (this.isOffset(a))
      return this.make("add", this.make("mul", a.args[0], factor), Math.imul(a.args[1].imm, factor));
    return undefined;
  }

  private bitwise(op: "and" | "or" | "xor", a: Instruction, b: Instruction): Instruction | undefined {
    if (a === b) return op === "xor" ? this.fn.constant(0) : a;
    if (b.op !== "const") return op === "and" ? undefined : (this.rotation(op, a, b) ?? this.rotation(op, b, a));
    if (withConstant(a, op)) return this.make(op, a.args[0], this.make(op, a.args[1], b));
    if (op === "and") {
      const possible = possibleBits(a);
      if ((possible & b.imm) === 0) return this.fn.constant(0);
      if ((possible & ~b.imm) === 0) return a;
      if ((a.op === "sext" || a.op === "zext") && (b.imm & ~lowMask(a.size)) === 0) return this.make(op, a.args[0], b);
      if (b.imm !== 0xff && b.imm !== 0xffff) return undefined;
      const extension = this.fn.create("zext", [a], this.current.at);
      extension.size = b.imm === 0xff ? 1 : 2;
      return this.rewriter.add(extension);
    }
    if (b.imm === 0) return a;
    if (b.imm === -1) return op === "or" ? b : this.make("not", a);
    if (op === "xor" && b.imm === 1 && a.op === "compare")
      return this.compare(NEGATED[a.condition], a.args[0], a.args[1]);
    return undefined;
  }

  private rotation(op: Op, left: Instruction, right: Instruction): Instruction | undefined {
    if (left.op !== "shl" || right.op !== "shr" || left.args[0] !== right.args[0]) return undefined;
    const [up, down] = [left.args[1], right.args[1]];
    const completes = (x: Instruction, y: Instruction): boolean =>
      op === "or" && x.op === "sub" && is(x.args[0], 32) && x.args[1] === y;
    const constant = up.op === "const" && down.op === "const" && (up.imm & 31) + (down.imm & 31) === 32;
    return constant || completes(up, down) || completes(down, up) ? this.make("rol", left.args[0], up) : undefined;
  }

  private shift(op: "shl" | "shr" | "sar", a: Instruction, count: number): Instruction | undefined {
    if (count === 0) return a;
    if (op === "sar" && possibleBits(a) >= 0) return this.make("shr", a, count);
    if (op === "shr" && possibleBits(a) >>> count === 0) return this.fn.constant(0);
    if (withConstant(a, op)) {
      const total = count + (a.args[1].imm & 31);
      return total < 32 || op === "sar" ? this.make(op, a.args[0], Math.min(total, 31)) : this.fn.constant(0);
    }
    if (op === "shr" && withConstant(a, "shl") && a.args[1].imm === count)
      return this.make("and", a.args[0], -1 >>> count);
    if (op !== "shl") return undefined;
    if (withConstant(a, "mul")) return this.make("mul", a.args[0], a.args[1].imm << count);
    if (this.isOffset(a)) return this.make("add", this.make("shl", a.args[0], count), a.args[1].imm << count);
    return undefined;
  }

  private division(op: "sdiv" | "udiv" | "srem" | "urem", a: Instruction, b: Instruction): Instruction | undefined {
    if (b.op !== "const") return undefined;
    if (op === "udiv") return isPowerOfTwo(b.imm) ? this.make("shr", a, log2(b.imm)) : undefined;
    if (op === "urem") return isPowerOfTwo(b.imm) ? this.make("and", a, b.imm - 1) : undefined;
    if (b.imm === 1 || b.imm === -1) return this.make("mul", a, op === "sdiv" ? b.imm : 0);
    return b.imm > 0 && possibleBits(a) >= 0 ? this.make(op === "sdiv" ? "udiv" : "urem", a, b) : undefined;
  }

  private extension({ op, args, size }: Instruction): Instruction | undefined {
    const isExtended = (value: Instruction): boolean =>
      op === "sext" ? isSignExtended(value, size) : (possibleBits(value) & ~lowMask(size)) === 0;
    if (isExtended(args[0])) return args[0];
    args[0] = lowBytes(args[0], size);
    return isExtended(args[0]) ? args[0] : undefined;
  }

  private comparison({ args: [a, b], condition }: Instruction): Instruction | undefined {
    if (rank(a) > rank(b)) return this.compare(SWAPPED[condition], b, a);
    if (a === b) return this.fn.constant(Number(condition === "eq" || (condition[1] === "e" && condition !== "ne")));
    if (b.op !== "const") return undefined;
    if (b.imm === 0) {
      if (condition === "ltu" || condition === "geu") return this.fn.constant(Number(condition === "geu"));
      if (condition === "gtu" || condition === "leu") return this.compare(condition === "gtu" ? "ne" : "eq", a, b);
    }
    if (condition !== "eq" && condition !== "ne") return undefined;
    if ((b.imm & ~possibleBits(a)) !== 0 || (a.op === "slot" && b.imm === 0))
      return this.fn.constant(Number(condition === "ne"));
    if (a.op === "compare")
      return (condition === "ne") === (b.imm === 0) ? a : this.compare(NEGATED[a.condition], a.args[0], a.args[1]);
    if (b.imm !== 0) return undefined;
    if (a.op === "xor") return this.compare(condition, a.args[0], a.args[1]);
    const truth = this.truthOf(a);
    return truth === a ? undefined : this.compare(condition, truth, b);
  }

  /** A value that is zero exactly when `test` is, and may be cheaper. */
  private truthOf(test: Instruction): Instruction {
    const [a, b] = test.args;
    if (test.op === "compare" && test.condition === "ne" && is(b, 0)) return a;
    return withConstant(test, "srem") && isPowerOfTwo(b.imm) ? this.make("and", a, b.imm - 1) : test;
  }

  private selection(args: Instruction[]): Instruction | undefined {
    args[0] = this.truthOf(args[0]);
    const [test, ifTrue, ifFalse] = args;
    if (test.op === "const") return test.imm !== 0 ? ifTrue : ifFalse;
    if (ifTrue === ifFalse) return ifTrue;
    if (is(ifTrue, 1) && is(ifFalse, 0)) return this.compare("ne", test, ifFalse);
    if (is(ifTrue, 0) && is(ifFalse, 1)) return this.compare("eq", test, ifTrue);
    return undefined;
  }
}

/** Of two operands that may be exchanged, the higher rank goes to the right. */
function rank(value: Instruction): number {
  return value.op === "const" ? 2 : isConstant(value) ? 1 : 0;
}

function is(value: Instruction, constant: number): boolean {
  return value.op === "const" && value.imm === constant;
}

function withConstant(value: Instruction, op: Op): boolean {
  return value.op === op && value.args[1].op === "const";
}

/** A value with the same low bytes that may be cheaper. */
function lowBytes(value: Instruction, bytes: number): Instruction {
  return (value.op === "sext" || value.op === "zext") && value.size >= bytes ? value.args[0] : value;
}
