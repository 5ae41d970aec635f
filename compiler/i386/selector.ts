// The state of instruction selection, and how IR values become operands.
//
// Selection runs backwards. An instruction without an effect is translated only if a later one asked for its value in
// a register; so one that was folded into an address or a memory operand simply never appears.

import {
  type Block,
  hasEffect,
  type Instruction,
  type IrFunction,
  isConstant,
  isSegmentName,
  type Loops,
  type Slot,
} from "../ir/index.js";
import {
  FIRST_VIRTUAL,
  immediate,
  MachineInstruction,
  memory,
  NONE,
  type Operand,
  READ,
  register,
  registerOrMemory,
  WRITE,
} from "./machine.js";

export class Selector {
  registerCount = FIRST_VIRTUAL;
  /** The instruction being translated, and its translation so far. */
  root!: Instruction;
  code: MachineInstruction[] = [];
  readonly uses: Int32Array;
  /** Parameters that some instruction reads from the caller's word, which therefore must not be reused. */
  readonly readInPlace = new Set<Instruction>();
  /** By instruction id: its virtual register, or 0 while nothing has asked for one. */
  private readonly registers: Int32Array;
  /** By instruction id: how many effects come before it. Equal numbers mean that nothing lies between. */
  private readonly epochs: Int32Array;

  constructor(
    readonly fn: IrFunction,
    private readonly loops: Loops,
    /** %esp is a multiple of this at each call. */
    readonly stackAlignment: number,
  ) {
    this.uses = fn.countUses();
    this.registers = new Int32Array(fn.instructionCount);
    this.epochs = new Int32Array(fn.instructionCount);
    let epoch = 0;
    for (const block of fn.blocks) {
      for (const instruction of block.instructions) {
        this.epochs[instruction.id] = epoch;
        if (hasEffect(instruction)) epoch++;
      }
    }
  }

  emit(mnemonic: string, ...operands: Operand[]): MachineInstruction {
    const instruction = new MachineInstruction(mnemonic, operands, this.root.at);
    this.code.push(instruction);
    return instruction;
  }

  temporary(): number {
    return this.registerCount++;
  }

  isWanted(value: Instruction): boolean {
    return this.registers[value.id] !== 0;
  }

  /** The virtual register of a value that is not a constant. */
  registerOf(value: Instruction): number {
    if (this.registers[value.id] === 0) this.registers[value.id] = this.temporary();
    return this.registers[value.id];
  }

  /** A register that holds the value, to be read only. */
  inRegister(value: Instruction): number {
    if (!isConstant(value) && !this.isLoneParameter(value)) return this.registerOf(value);
    const temporary = this.temporary();
    this.moveTo(temporary, value);
    return temporary;
  }

  /** `sole` says that this is the one time that the user reads the value, so that a load may happen here. */
  moveTo(target: number, value: Instruction, sole = true): void {
    if (isConstant(value) && !this.isImmediate(value)) this.emit("leal", this.address(value), register(target, WRITE));
    else this.emit("movl", this.any(value, 4, sole), registerOrMemory(target, WRITE));
  }

  /** An immediate, a register or memory. */
  any(value: Instruction, size = 4, sole = true): Operand {
    return this.isImmediate(value) ? this.immediate(value, size) : this.registerOrMemory(value, size, sole);
  }

  immediateOrRegister(value: Instruction, size = 4): Operand {
    return this.isImmediate(value) && (size === 4 || value.op === "const")
      ? this.immediate(value, size)
      : register(this.inRegister(value), READ, size);
  }

  registerOrMemory(value: Instruction, size = 4, sole = true): Operand {
    if (this.isLoneParameter(value)) {
      this.readInPlace.add(value);
      return memory(NONE, 0, this.parameterSlot(value));
    }
    if (sole && this.canFold(value) && value.size >= size) return this.address(value.args[0]);
    return registerOrMemory(this.inRegister(value), READ, size);
  }

  isImmediate(value: Instruction): boolean {
    return value.op === "const" || value.op === "label" || (value.op === "symbol" && !isSegmentName(value.name));
  }

  immediate(value: Instruction, size = 4): Operand {
    return immediate(size === 4 ? value.imm : (value.imm << (32 - 8 * size)) >> (32 - 8 * size), value.name);
  }

  /** Whether the root can do this load itself. The load then takes the root's line, so that must be its own. */
  canFold(load: Instruction): boolean {
    if (
      load.op !== "load" ||
      load.volatile ||
      this.uses[load.id] !== 1 ||
      this.epochs[load.id] !== this.epochs[this.root.id]
    )
      return false;
    return !this.isWanted(load) && load.at?.line === this.root.at?.line && load.at?.file === this.root.at?.file;
  }

  parameterSlot(parameter: Instruction): Slot {
    return this.fn.newSlot(4, 4, this.fn.scope, parameter.imm);
  }

  /** Whether the value's register is free after the root has read it, as far as can be told cheaply. */
  diesHere(value: Instruction): boolean {
    return this.uses[value.id] === 1 && this.inSameLoop(value);
  }

  /** The memory operand for an address, with as much of its computation as one operand can do. */
  address(value: Instruction, indexed = true): Operand {
    const operand = memory(NONE, 0);
    const rest = this.takeConstants(value, operand, true);
    if (rest === undefined) return operand;
    if (operand.slot !== undefined) this.setIndex(operand, rest);
    else if (
      indexed &&
      rest.op === "add" &&
      (rest === this.root || (this.inSameLoop(rest) && !this.isWanted(rest) && !isStep(rest)))
    ) {
      const [base, index] = this.scaleOf(rest.args[0]) > 1 ? [rest.args[1], rest.args[0]] : rest.args;
      const plain = this.takeConstants(base, operand, false);
      if (plain !== undefined) operand.register = this.inRegister(plain);
      this.setIndex(operand, index);
    } else if (this.scaleOf(rest) > 1) this.setIndex(operand, rest);
    else operand.register = this.inRegister(rest);
    return operand;
  }

  /** Whether it pays to repeat a comparison at the root, rather than to keep its outcome in a register. */
  isNear(compare: Instruction): boolean {
    return this.inSameLoop(compare) || isConstant(compare.args[1]);
  }

  /** 2, 4 or 8 for a shift that an address can do, else 1. */
  scaleOf(value: Instruction): number {
    const count = value.op === "shl" && value.args[1].op === "const" && this.inSameLoop(value) ? value.args[1].imm : 0;
    return count >= 1 && count <= 3 ? 1 << count : 1;
  }

  private setIndex(operand: Operand, value: Instruction): void {
    operand.scale = this.scaleOf(value);
    operand.index = this.inRegister(operand.scale > 1 ? value.args[0] : value);
  }

  /** Moves the constant terms of a sum into the displacement, and gives what remains, if anything. */
  private takeConstants(value: Instruction, operand: Operand, slotBesideBase: boolean): Instruction | undefined {
    const take = (term: Instruction, alone: boolean): boolean => {
      if (term.op === "slot" && operand.slot === undefined && operand.symbol === "" && (alone || slotBesideBase))
        operand.slot = term.slot;
      else if (term.op === "symbol" && operand.symbol === "" && operand.slot === undefined) operand.symbol = term.name;
      else if (term.op !== "const") return false;
      operand.offset = (operand.offset + term.imm) | 0;
      return true;
    };
    let rest = value;
    while (rest.op === "add" && (rest === this.root || !isStep(rest))) {
      if (take(rest.args[1], false)) rest = rest.args[0];
      else if (take(rest.args[0], false)) rest = rest.args[1];
      else break;
    }
    return take(rest, true) ? undefined : rest;
  }

  private inSameLoop({ block }: Instruction): boolean {
    return (
      block !== undefined && this.loops.innermost[block.id] === this.loops.innermost[(this.root.block as Block).id]
    );
  }

  /** A parameter with one use outside all loops is read from the caller's word right there. */
  private isLoneParameter(value: Instruction): boolean {
    return value.op === "parameter" && this.uses[value.id] === 1 && !this.isWanted(value) && this.inSameLoop(value);
  }
}

/** The next value of a loop's counter. Looking through it would keep the old value alive beside it. */
function isStep(value: Instruction): boolean {
  const counter = value.args[0];
  return counter.op === "phi" && counter.args.length <= 4 && counter.args.includes(value);
}
