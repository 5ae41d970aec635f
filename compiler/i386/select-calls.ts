// Instruction selection where registers are prescribed: System V calls, string instructions, and inline assembly.

import { fail } from "../../formats/source/index.js";
import type { AsmDetail, AsmOperand, CallDetail, Instruction } from "../ir/index.js";
import {
  CALLER_SAVED,
  EARLY,
  EAX,
  EBX,
  ECX,
  EDI,
  EDX,
  ESI,
  ESP,
  immediate,
  MODIFY,
  memory,
  type Operand,
  READ,
  register,
  registerOrMemory,
  suffix,
  WRITE,
} from "./machine.js";
import type { Selector } from "./selector.js";

function takeResults(s: Selector, results: readonly Instruction[], registerOf: (index: number) => number): void {
  for (const result of results) {
    if (s.isWanted(result))
      s.emit("movl", registerOrMemory(registerOf(result.imm), READ), registerOrMemory(s.registerOf(result), WRITE));
  }
}

export function selectCall(s: Selector, { args, detail }: Instruction, results: readonly Instruction[]): void {
  const { aggregateSizes, returnsAggregate } = detail as CallDetail;
  const roomFor = (size: number): number => (size === 0 ? 4 : (size + 3) & ~3);
  const argumentBytes = aggregateSizes.reduce((sum, size) => sum + roomFor(size), 0);
  const padding = -argumentBytes & (s.stackAlignment - 1);
  if (padding > 0) s.emit("subl", immediate(padding), register(ESP, MODIFY));
  for (let i = args.length - 1; i > 0; i--) {
    const size = aggregateSizes[i - 1];
    if (size === 0) s.emit("pushl", s.any(args[i]));
    else {
      s.emit("subl", immediate(roomFor(size)), register(ESP, MODIFY));
      s.moveTo(ESI, args[i]);
      s.emit("movl", register(ESP, READ), register(EDI, WRITE));
      repeat(s, "movs", size);
    }
  }
  s.emit("call", args[0].op === "symbol" ? s.any(args[0]) : s.registerOrMemory(args[0])).writes = CALLER_SAVED;
  takeResults(s, results, (index) => (index === 0 ? EAX : EDX));
  const pushed = padding + argumentBytes - (returnsAggregate ? 4 : 0);
  if (pushed > 0) s.emit("release", immediate(pushed));
}

export function selectBlockMove(s: Selector, { op, args, imm }: Instruction): void {
  s.moveTo(EDI, args[0]);
  if (op === "copymemory") s.moveTo(ESI, args[1]);
  else s.emit("movl", immediate(0), register(EAX, WRITE));
  if (args.length > 2) {
    s.moveTo(ECX, args[2]);
    stringInstruction(s, "movs", "b", "rep");
  } else repeat(s, op === "copymemory" ? "movs" : "stos", imm);
}

function stringInstruction(s: Selector, stem: "movs" | "stos", suffix: string, prefix = ""): void {
  const pointers = stem === "movs" ? (1 << ESI) | (1 << EDI) : 1 << EDI;
  const instruction = s.emit(stem + suffix);
  instruction.prefix = prefix;
  instruction.writes = prefix === "" ? pointers : pointers | (1 << ECX);
  instruction.reads = instruction.writes | (stem === "stos" ? 1 << EAX : 0);
}

function repeat(s: Selector, stem: "movs" | "stos", bytes: number): void {
  if (bytes >= 8) s.emit("movl", immediate(bytes >>> 2), register(ECX, WRITE));
  if (bytes >= 4) stringInstruction(s, stem, "l", bytes >= 8 ? "rep" : "");
  if (bytes & 2) stringInstruction(s, stem, "w");
  if (bytes & 1) stringInstruction(s, stem, "b");
}

export function selectAsm(s: Selector, { args, detail, at }: Instruction, results: readonly Instruction[]): void {
  const asm = detail as AsmDetail;
  const where = at ?? s.fn.attributes.at;
  const isFixed = ({ registers }: AsmOperand): boolean => (registers & (registers - 1)) === 0;
  const taken = { inputs: asm.clobberedRegisters, outputs: asm.clobberedRegisters };
  const fixedInputs = new Map<number, Instruction>();

  const operands = asm.operands.map((operand): Operand => {
    const value = args[operand.argument];
    if (operand.kind === "memory") return s.address(value, asm.operands.length <= 3);
    if (operand.kind === "immediate") {
      return s.isImmediate(value)
        ? s.immediate(value)
        : fail(where, "an asm operand that must be a constant is not one");
    }
    const isInput = operand.argument >= 0;
    const isOutput = operand.result >= 0;
    let number: number;
    if (isFixed(operand)) {
      number = 31 - Math.clz32(operand.registers);
      const [before, after] = [
        isInput || operand.earlyClobber ? operand.registers : 0,
        isOutput ? operand.registers : 0,
      ];
      if (
        (taken.inputs & before && fixedInputs.get(number) !== value) ||
        taken.outputs & after ||
        (taken.inputs & before && !isInput)
      )
        fail(where, "two operands or clobbers of this asm need the same register");
      taken.inputs |= before;
      taken.outputs |= after;
      if (isInput) fixedInputs.set(number, value);
    } else {
      number = s.temporary();
      if (isInput) s.moveTo(number, value);
    }
    const result = register(
      number,
      (isInput ? READ : 0) | (isOutput ? WRITE : 0) | (operand.earlyClobber && !isInput ? EARLY : 0),
      operand.size,
    );
    result.allowed = operand.registers;
    return result;
  });
  // With the prescribed registers filling up, there may be none left to form an address in.
  for (const [number, value] of fixedInputs) {
    const { size, result } = asm.operands.find(
      ({ registers, argument }) => registers === 1 << number && argument >= 0,
    ) as AsmOperand;
    // The size of an output says nothing about the input that is tied to it.
    if (value.op === "const" && size === 1 && result < 0 && number <= EBX && value.imm !== 0)
      s.emit("movb", s.immediate(value, 1), register(number, WRITE, 1));
    else s.moveTo(number, value, fixedInputs.size <= 3);
  }
  const instruction = s.emit("asm", ...operands);
  instruction.asm = asm;
  instruction.writes = asm.clobberedRegisters;
  takeResults(s, results, (index) => operands[asm.operands.findIndex(({ result }) => result === index)].register);
}

export function selectAtomic(s: Selector, instruction: Instruction): void {
  const { op, args, size, imm } = instruction;
  if (op === "fence") {
    if (imm !== 0) s.emit("orl", immediate(0), memory(ESP, 0)).prefix = "lock";
    return;
  }
  const letter = suffix(size);
  const address = s.address(args[0]);
  const old = s.registerOf(instruction);
  if (op === "compareswap") {
    const value = register(s.inRegister(args[2]), READ, size);
    s.moveTo(EAX, args[1]);
    const swap = s.emit(`cmpxchg${letter}`, value, address);
    swap.prefix = "lock";
    swap.reads = swap.writes = 1 << EAX;
    s.emit("movl", register(EAX, READ), registerOrMemory(old, WRITE));
  } else {
    s.moveTo(old, args[1]);
    s.emit((op === "exchange" ? "xchg" : "xadd") + letter, register(old, MODIFY, size), address).prefix =
      op === "exchange" ? "" : "lock";
  }
}
