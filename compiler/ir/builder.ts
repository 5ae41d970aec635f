// How the front end writes a function: `new FunctionBuilder(module, name, attributes)`, parameters in order, the
// body, `finish()`.
//
// Keep variables, and values that meet after a branch (`?:`, `&&`), in slots: the optimiser moves them to registers.
// A value may be used wherever its computation has certainly run. Integers narrower than int travel as words, already
// extended as their type says; structs travel as their addresses. Code after a jump or return is dropped.

import type { Location } from "../../formats/source/index.js";
import { type AtomicOp, atomicCompareSwap, atomicUpdate } from "./atomics.js";
import { type BitOp, bitOperation } from "./bits.js";
import { evaluate } from "./evaluate.js";
import { type Block, IrFunction, newScope, type Scope, type Slot } from "./function.js";
import { buildAsm, type InlineAsm } from "./inline-asm.js";
import type { BinaryOp, Case, Condition, Instruction, Op } from "./instruction.js";
import type { FunctionAttributes, Module, VariableInfo } from "./module.js";
import { isWide, lowWord, type Size, type Value, wide, wideBinary, wideCompare } from "./wide.js";

/** A word or 64-bit integer, or a struct to be copied from `address`. */
export type Argument = Value | { readonly address: Value; readonly size: number };

export interface CallOptions {
  /** The size of an integer or pointer result; a narrow one is extended as `signed` says. Absent for void. */
  readonly size?: Size;
  readonly signed?: boolean;
  /** Where a returned struct goes. The callee must have no other way to reach that memory. */
  readonly aggregateResult?: Value;
  readonly noreturn?: boolean;
  /** As `setjmp` does. */
  readonly returnsTwice?: boolean;
}

/** `low` and `high` are the same but for a GNU case range, and ordered as the controlling type orders them. */
export interface SwitchCase {
  readonly low: bigint;
  readonly high: bigint;
  readonly target: Block;
}

/** Up to this many bytes are copied or cleared by separate moves, which the optimiser sees through. */
const UNROLLED_BYTES = 32;

export class FunctionBuilder {
  readonly fn: IrFunction;
  /** The place given to the instructions that follow. */
  at: Location;
  private block: Block | undefined;
  private scope: Scope;
  private incomingBytes = 0;
  private readonly resultPointer: Slot | undefined;
  private readonly computedGotos: Block[] = [];
  private readonly labels = new Map<Block, Instruction>();

  constructor(
    readonly module: Module,
    name: string,
    attributes: FunctionAttributes,
  ) {
    this.fn = new IrFunction(name, attributes);
    this.at = attributes.at;
    this.scope = this.fn.scope;
    this.place(this.newBlock());
    this.resultPointer = attributes.returnsAggregate ? this.parameter(4) : undefined;
  }

  /** Adds the function to the module. Falling off its end returns nothing; blocks never placed are unreachable. */
  finish(): IrFunction {
    if (this.block !== undefined) this.return();
    for (const from of this.computedGotos) for (const target of this.labels.keys()) from.link(target);
    for (const target of this.fn.blocks.flatMap((block) => block.successors)) {
      if (target.instructions.length > 0) continue;
      this.place(target);
      this.unreachable();
    }
    this.module.functions.push(this.fn);
    return this.fn;
  }

  // Storage.

  parameter(size: number): Slot {
    const slot = this.fn.newSlot(size, 4, this.fn.scope, this.incomingBytes);
    this.incomingBytes += (size + 3) & ~3;
    return slot;
  }

  /** Memory that lasts until the current scope is left. */
  slot(size: number, align: number): Slot {
    return this.fn.newSlot(size, align, this.scope);
  }

  /** Names a parameter, a local or (by its symbol) a static local. Call it with or without debug information. */
  describe(home: Slot | string, info?: VariableInfo): void {
    if (typeof home !== "string") home.named = true;
    if (info !== undefined) this.fn.attributes.debug?.locals.push({ ...info, home, scope: this.scope });
  }

  enterScope(): void {
    this.changeScope(newScope(this.scope));
  }

  leaveScope(): void {
    this.changeScope(this.scope.parent ?? this.scope);
  }

  // Constants.

  constant(value: number): Instruction {
    return this.fn.constant(value);
  }

  /** A word, or for size 8 a 64-bit integer. */
  integer(value: bigint, size: Size): Value {
    const low = this.constant(Number(BigInt.asIntN(32, value)));
    return size === 8 ? wide(low, this.constant(Number(BigInt.asIntN(32, value >> 32n)))) : low;
  }

  /** The address of a slot, or of a symbol by its assembler name. */
  address(base: Slot | string, offset = 0): Instruction {
    return this.fn.address(base, offset);
  }

  /** `&&label`. */
  labelAddress(block: Block): Instruction {
    let label = this.labels.get(block);
    if (label === undefined) {
      label = this.fn.create("label", [], undefined);
      label.detail = block;
      label.name = labelName(this.fn, block);
      block.addressTaken = true;
      this.fn.labelled.push(block);
      this.labels.set(block, label);
    }
    return label;
  }

  /** `&&label` as a symbol for the initialiser of a static variable. */
  labelSymbol(block: Block): string {
    return this.labelAddress(block).name;
  }

  // Arithmetic. Both operands have the same width, except that a shift count may have either.

  binary(op: BinaryOp, a: Value, b: Value): Value {
    return isWide(a) ? wideBinary(this, op, a, b) : this.word(op, a, lowWord(b));
  }

  unary(op: "neg" | "not", a: Value): Value {
    if (!isWide(a)) return this.word(op, a);
    return op === "not"
      ? wide(this.word(op, a.low), this.word(op, a.high))
      : this.binary("sub", this.integer(0n, 8), a);
  }

  /** A word that is 1 or 0. */
  compare(condition: Condition, a: Value, b: Value): Instruction {
    if (isWide(a) && isWide(b)) return wideCompare(this, condition, a, b);
    const instruction = this.fn.create("compare", [lowWord(a), lowWord(b)], this.at);
    instruction.condition = condition;
    return this.fold(instruction);
  }

  /** A word that is 1 unless the value is zero. */
  isTrue(value: Value): Instruction {
    return this.compare("ne", this.anyBits(value), this.constant(0));
  }

  /** Keeps the low `size` (1, 2 or 4) bytes, and gives them as a word extended as `signed` says. */
  narrow(value: Value, size: number, signed: boolean): Instruction {
    if (size >= 4) return lowWord(value);
    const instruction = this.fn.create(signed ? "sext" : "zext", [lowWord(value)], this.at);
    instruction.size = size;
    return this.fold(instruction);
  }

  /** Gives a 64-bit integer; `signed` describes the operand. */
  widen(value: Value, signed: boolean): Value {
    if (isWide(value)) return value;
    return wide(value, signed ? this.word("sar", value, this.constant(31)) : this.constant(0));
  }

  /** `__builtin_clz` and its kin, on either width. "bswap" keeps the width, and the others give a word. */
  bits(op: BitOp, value: Value): Value {
    return bitOperation(this, op, value);
  }

  // Memory.

  load(address: Value, size: Size, signed = false, volatile = false): Value {
    if (size < 8) return this.loadWord(address, size, signed, volatile);
    return wide(this.loadWord(address, 4, false, volatile), this.loadWord(this.offset(address, 4), 4, false, volatile));
  }

  /** Stores the low `size` bytes of the value. */
  store(address: Value, value: Value, size: Size, volatile = false): void {
    const instruction = this.emit("store", [lowWord(address), lowWord(value)]);
    instruction.size = Math.min(size, 4);
    instruction.volatile = volatile;
    if (size === 8 && isWide(value)) this.store(this.offset(address, 4), value.high, 4, volatile);
  }

  offset(address: Value, bytes: number): Instruction {
    return this.word("add", lowWord(address), this.constant(bytes));
  }

  /** The two areas are the same or do not overlap. */
  copyMemory(to: Value, from: Value, size: number, volatile = false): void {
    if (size > UNROLLED_BYTES) this.emit("copymemory", [lowWord(to), lowWord(from)]).imm = size;
    else
      for (const [at, bytes] of pieces(size))
        this.store(this.offset(to, at), this.load(this.offset(from, at), bytes, false, volatile), bytes, volatile);
  }

  zeroMemory(to: Value, size: number): void {
    if (size > UNROLLED_BYTES) this.emit("zeromemory", [lowWord(to)]).imm = size;
    else for (const [at, bytes] of pieces(size)) this.store(this.offset(to, at), this.constant(0), bytes);
  }

  /** Atomically combines memory with `value` and gives the old contents, extended as `signed` says. A full barrier. */
  atomicUpdate(op: AtomicOp, address: Value, value: Value, size: Size, signed = false): Value {
    return atomicUpdate(this, op, lowWord(address), value, size, signed);
  }

  /** Atomically stores `value` if memory holds `expected`, and gives the old contents either way. A full barrier. */
  atomicCompareSwap(address: Value, expected: Value, value: Value, size: Size, signed = false): Value {
    return atomicCompareSwap(this, lowWord(address), expected, value, size, signed);
  }

  /** A barrier for the processor, or with `compilerOnly` just for the optimiser. */
  fence(compilerOnly = false): void {
    this.emit("fence", []).imm = compilerOnly ? 0 : 1;
  }

  // The stack.

  /** Where the unnamed arguments start: what `va_start` stores. `va_arg` is a load and an addition. */
  variadicArguments(): Instruction {
    return this.address(this.fn.newSlot(0, 4, this.fn.scope, this.incomingBytes));
  }

  /** Memory that lasts until the function returns or an earlier `stackSave` is restored. */
  alloca(size: Value, align = 4): Instruction {
    const slack = Math.max(align, 4) - 4;
    const rounded = this.word("and", this.offset(size, slack + 3), this.constant(-4));
    const memory = this.emit("alloca", [rounded]);
    return slack === 0 ? memory : this.word("and", this.offset(memory, slack), this.constant(-align));
  }

  stackSave(): Instruction {
    return this.emit("stacksave", []);
  }

  stackRestore(saved: Value): void {
    this.emit("stackrestore", [lowWord(saved)]);
  }

  frameAddress(level: number): Instruction {
    let frame = this.emit("frameaddress", []);
    for (let i = 0; i < level; i++) frame = this.loadWord(frame, 4);
    return frame;
  }

  returnAddress(level: number): Instruction {
    return this.loadWord(this.offset(this.frameAddress(level), 4), 4);
  }

  // Calls and assembly.

  /** Gives the result, or a meaningless word if `options.size` is absent. */
  call(callee: Value, args: readonly Argument[], options: CallOptions = {}): Value {
    const words = [lowWord(callee)];
    const aggregateSizes: number[] = [];
    const pass = (word: Instruction, aggregateSize = 0): void => {
      words.push(word);
      aggregateSizes.push(aggregateSize);
    };
    if (options.aggregateResult !== undefined) pass(lowWord(options.aggregateResult));
    for (const argument of args) {
      if (!("address" in argument)) {
        pass(lowWord(argument));
        if (isWide(argument)) pass(argument.high);
      } else if (argument.size % 4 === 0 && argument.size <= 16) {
        for (let at = 0; at < argument.size; at += 4) pass(this.loadWord(this.offset(argument.address, at), 4));
      } else pass(lowWord(argument.address), argument.size);
    }
    const call = this.emit("call", words);
    call.detail = { aggregateSizes, returnsAggregate: options.aggregateResult !== undefined };
    if (options.returnsTwice) this.fn.isReentered = true;
    if (options.noreturn) this.unreachable();
    if (options.size === undefined || options.noreturn) return this.integer(0n, options.size ?? 4);
    const low = this.result(call, 0);
    return options.size === 8
      ? wide(low, this.result(call, 1))
      : this.narrow(low, options.size, options.signed ?? false);
  }

  /** Throws an InputError for a constraint, clobber or template that makes no sense. */
  asm(statement: InlineAsm): void {
    buildAsm(this, statement);
  }

  // Control flow.

  newBlock(): Block {
    return this.fn.newBlock();
  }

  /** Continues in `block`, which the code before falls into. A block is placed once. */
  place(block: Block): void {
    if (this.block !== undefined) this.jump(block);
    block.scope = this.scope;
    this.fn.blocks.push(block);
    this.block = block;
  }

  jump(target: Block): void {
    if (this.block !== undefined) this.terminate("jump", [], [target]);
  }

  /** Tests a value of either width against zero. */
  branch(test: Value, ifTrue: Block, ifFalse: Block): void {
    const word = this.anyBits(test);
    if (word.op === "const") this.jump(word.imm !== 0 ? ifTrue : ifFalse);
    else this.terminate("branch", [word], [ifTrue, ifFalse]);
  }

  switch(value: Value, cases: readonly SwitchCase[], otherwise: Block): void {
    if (isWide(value)) {
      for (const { low, high, target } of cases) {
        const next = this.newBlock();
        const distance = this.binary("sub", value, this.integer(low, 8));
        this.branch(this.compare("leu", distance, this.integer(high - low, 8)), target, next);
        this.place(next);
      }
      this.jump(otherwise);
      return;
    }
    const successors = new Map([[otherwise, 0]]);
    const ranges: Case[] = [];
    for (const { low: from, high: to, target } of cases) {
      if (from > to) continue;
      const successor = successors.get(target) ?? successors.size;
      successors.set(target, successor);
      const [low, high] = [Number(BigInt.asIntN(32, from)), Number(BigInt.asIntN(32, to))];
      if (low <= high) ranges.push({ low, high, successor });
      else ranges.push({ low, high: 0x7fffffff, successor }, { low: -0x80000000, high, successor });
    }
    this.terminate("switch", [value], [...successors.keys()]).detail = ranges.sort((a, b) => a.low - b.low);
  }

  computedGoto(address: Value): void {
    this.computedGotos.push(this.terminate("goto", [lowWord(address)], []).block as Block);
  }

  return(value?: Value): void {
    const result = this.resultPointer === undefined ? value : this.load(this.address(this.resultPointer), 4);
    this.terminate("return", result === undefined ? [] : isWide(result) ? [result.low, result.high] : [result], []);
  }

  /** Returns a copy of the struct at `address`. */
  returnAggregate(address: Value, size: number): void {
    if (this.resultPointer !== undefined)
      this.copyMemory(this.load(this.address(this.resultPointer), 4), address, size);
    this.return();
  }

  unreachable(): void {
    this.terminate("unreachable", [], []);
  }

  /** `__builtin_trap`: an invalid opcode. */
  trap(): void {
    this.emit("trap", []);
    this.unreachable();
  }

  // Single instructions, for the expansions in this folder.

  emit(op: Op, args: Instruction[]): Instruction {
    return this.current().append(this.fn.create(op, args, this.at));
  }

  /** Arithmetic on words, folded if they are constants. */
  word(op: Op, ...args: Instruction[]): Instruction {
    return this.fold(this.fn.create(op, args, this.at));
  }

  result(of: Instruction, index: number): Instruction {
    const result = this.emit("result", [of]);
    result.imm = index;
    return result;
  }

  private loadWord(address: Value, size: number, signed = false, volatile = false): Instruction {
    const load = this.emit("load", [lowWord(address)]);
    load.size = size;
    load.signed = signed && size < 4;
    load.volatile = volatile;
    return load;
  }

  private anyBits(value: Value): Instruction {
    return isWide(value) ? this.word("or", value.low, value.high) : value;
  }

  private fold(instruction: Instruction): Instruction {
    return evaluate(this.fn, instruction) ?? this.current().append(instruction);
  }

  private current(): Block {
    if (this.block === undefined) this.place(this.newBlock());
    return this.block as Block;
  }

  private terminate(op: Op, args: Instruction[], targets: readonly Block[]): Instruction {
    const terminator = this.emit(op, args);
    for (const target of targets) this.current().link(target);
    this.block = undefined;
    return terminator;
  }

  private changeScope(scope: Scope): void {
    this.scope = scope;
    if (this.block === undefined) return;
    if (this.block.instructions.length === 0) this.block.scope = scope;
    else this.place(this.newBlock());
  }
}

/** The assembler's name for a block whose address is taken. */
export function labelName(fn: IrFunction, block: Block): string {
  return `.Llabel.${fn.name}.${block.id}`;
}

/** Offsets and sizes of the fewest moves that cover `size` bytes. */
export function pieces(size: number): [number, Size][] {
  const list: [number, Size][] = [];
  for (let at = 0; at < size; at += list[list.length - 1][1])
    list.push([at, size - at >= 4 ? 4 : size - at >= 2 ? 2 : 1]);
  return list;
}
