// Machine code between instruction selection and emission: i386 instructions whose registers may still be virtual.

import type { AsmDetail, Condition, IrFunction, Position, Scope, Slot } from "../ir/index.js";

// Registers 0 to 7 are the processor's, by their numbers in the encoding; higher ones are virtual.
export const EAX = 0;
export const ECX = 1;
export const EDX = 2;
export const EBX = 3;
export const ESP = 4;
export const EBP = 5;
export const ESI = 6;
export const EDI = 7;
export const FIRST_VIRTUAL = 8;
export const NONE = -1;

// Sets of registers are masks.
export const CALLER_SAVED = (1 << EAX) | (1 << ECX) | (1 << EDX);
export const CALLEE_SAVED = (1 << EBX) | (1 << ESI) | (1 << EDI);
export const ALLOCATABLE = CALLER_SAVED | CALLEE_SAVED;
/** Those whose low byte has a name. */
const BYTE_REGISTERS = CALLER_SAVED | (1 << EBX);

// What an instruction does with a register operand.
export const READ = 1;
export const WRITE = 2;
export const MODIFY = READ | WRITE;
/** Written before the instruction has read all its inputs. */
export const EARLY = 4;

/** Each instruction has operand objects of its own, because allocation rewrites them in place. */
export class Operand {
  /** The register, or the base of an address. */
  register = NONE;
  index = NONE;
  scale = 1;
  /** An immediate or a displacement is the sum of these three; a slot implies %ebp as the base. */
  offset = 0;
  symbol = "";
  slot: Slot | undefined = undefined;
  size = 4;
  role = READ;
  allowed = ALLOCATABLE;
  /** The instruction also has a form with memory in the place of this register. */
  foldable = false;
  /** Memory that holds a spilled register, which no other thread can see. */
  isHome = false;

  constructor(public kind: "register" | "immediate" | "memory") {}
}

export function register(number: number, role: number, size = 4): Operand {
  const operand = new Operand("register");
  operand.register = number;
  operand.role = role;
  operand.size = size;
  if (size === 1) operand.allowed = BYTE_REGISTERS;
  return operand;
}

/** A register that turns into its home if it is spilled. */
export function registerOrMemory(number: number, role: number, size = 4): Operand {
  const operand = register(number, role, size);
  operand.foldable = true;
  return operand;
}

export function immediate(value: number, symbol = ""): Operand {
  const operand = new Operand("immediate");
  operand.offset = value;
  operand.symbol = symbol;
  return operand;
}

export function memory(base: number, offset: number, slot?: Slot): Operand {
  const operand = new Operand("memory");
  operand.register = base;
  operand.offset = offset;
  operand.slot = slot;
  return operand;
}

export function home(slot: Slot): Operand {
  const operand = memory(NONE, 0, slot);
  operand.isHome = true;
  return operand;
}

/**
 * `mnemonic` is as gas spells it, apart from these: "asm"; "release", which pops arguments; "deleted", which keeps its
 * number until allocation ends; and the terminators "jump", "branch" (on `condition`), "jump*", "return" and
 * "unreachable".
 */
export class MachineInstruction {
  /** Physical registers used besides the operands. */
  reads = 0;
  writes = 0;
  prefix = "";
  condition: Condition = "eq";
  asm: AsmDetail | undefined = undefined;

  constructor(
    public mnemonic: string,
    /** In AT&T order. */
    public operands: Operand[],
    readonly at: Position | undefined,
  ) {}

  /** A move from one register to another. */
  get isCopy(): boolean {
    return this.mnemonic === "movl" && this.operands[0].kind === "register" && this.operands[1].kind === "register";
  }
}

export interface MachineLoop {
  readonly parent: MachineLoop | undefined;
  readonly header: MachineBlock;
  /** Its blocks are those from the header to this one, in the order that allocation sees. */
  last: MachineBlock;
}

export class MachineBlock {
  /** The last one is the terminator. */
  instructions: MachineInstruction[] = [];
  successors: MachineBlock[] = [];
  predecessors: MachineBlock[] = [];
  /** Estimated runs for each call of the function. */
  frequency = 1;
  loop: MachineLoop | undefined = undefined;
  /** Index in the function's list. */
  index = 0;

  constructor(
    readonly label: string,
    /** Something other than a jump or branch may refer to its label. */
    public pinned: boolean,
    readonly scope: Scope | undefined,
  ) {}

  get terminator(): MachineInstruction {
    return this.instructions[this.instructions.length - 1];
  }
}

export interface MachineFunction {
  readonly ir: IrFunction;
  blocks: MachineBlock[];
  registerCount: number;
  /** The caller's word from which a virtual register is loaded, and where it may go when spilled. */
  readonly parameterHomes: Map<number, Slot>;
  readonly jumpTables: { readonly label: string; readonly targets: readonly MachineBlock[] }[];
  /** %esp moves by amounts that only run time tells. */
  hasDynamicStack: boolean;
}

export const CONDITION_CODES: Readonly<Record<Condition, string>> = {
  eq: "e",
  ne: "ne",
  lt: "l",
  le: "le",
  gt: "g",
  ge: "ge",
  ltu: "b",
  leu: "be",
  gtu: "a",
  geu: "ae",
};

export function suffix(size: number): string {
  return size === 1 ? "b" : size === 2 ? "w" : "l";
}
