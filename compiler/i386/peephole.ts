// Improvements to neighbouring instructions, once the registers are known.

import {
  ESP,
  immediate,
  type MachineBlock,
  MachineInstruction,
  MODIFY,
  memory,
  NONE,
  type Operand,
  READ,
  register,
  WRITE,
} from "./machine.js";

/** The arguments of successive calls are popped together, until they come to this many bytes. */
const MOST_UNPOPPED_BYTES = 32;

export function improveBlock(block: MachineBlock, small: boolean, stackAlignment: number): void {
  const code = mergeReleases(block.instructions, stackAlignment);
  const reversed: MachineInstruction[] = [];
  let flagsLive = false;
  for (let i = code.length - 1; i >= 0; i--) {
    let instruction = code[i];
    const previous = i > 0 ? code[i - 1] : undefined;
    if (previous !== undefined) {
      if (isRedundantTest(previous, instruction, reversed[reversed.length - 1]) || !forwardHome(previous, instruction))
        continue;
      const address = flagsLive ? undefined : asAddress(previous, instruction);
      if (address !== undefined) {
        instruction = new MachineInstruction(
          "leal",
          [address, register(instruction.operands[1].register, WRITE)],
          instruction.at,
        );
        i--;
      }
    }
    shorten(instruction, flagsLive, small);
    reversed.push(instruction);
    // Selection puts nothing but moves between an instruction that sets the flags and the one that reads them.
    if (READS_FLAGS.test(instruction.mnemonic)) flagsLive = true;
    else if (flagsLive && !instruction.mnemonic.startsWith("mov") && instruction.mnemonic !== "leal") flagsLive = false;
  }
  block.instructions = reversed.reverse();
}

const READS_FLAGS = /^(branch|set|cmov|adc|sbb)/;
const SETS_ZERO_FLAG: ReadonlySet<string> = new Set(["addl", "subl", "andl", "orl", "xorl", "negl"]);

/** Leaves at most the last "release" of a run of calls. Before a return it stays so, for the epilogue to absorb. */
function mergeReleases(code: readonly MachineInstruction[], stackAlignment: number): MachineInstruction[] {
  const merged: (MachineInstruction | undefined)[] = [];
  let pending = -1;
  for (const instruction of code) {
    const { mnemonic, operands } = instruction;
    if (mnemonic === "release") {
      const earlier = pending < 0 ? 0 : (merged[pending] as MachineInstruction).operands[0].offset;
      if (earlier > 0 && earlier < MOST_UNPOPPED_BYTES && earlier % stackAlignment === 0) {
        operands[0].offset += earlier;
        merged[pending] = undefined;
      }
      pending = merged.length;
    } else if (mnemonic === "asm" || operands.some((operand) => operand.register === ESP)) pending = -1;
    merged.push(instruction);
  }
  const last = code[code.length - 1];
  if (pending >= 0 && (last.mnemonic === "return" || last.mnemonic === "unreachable")) {
    last.operands = (merged[pending] as MachineInstruction).operands;
    merged[pending] = undefined;
  }
  return merged.filter((instruction) => instruction !== undefined);
}

function isRegister(operand: Operand | undefined, number: number): boolean {
  return operand?.kind === "register" && operand.register === number;
}

function isZero({ kind, offset, symbol }: Operand): boolean {
  return kind === "immediate" && offset === 0 && symbol === "";
}

/** A comparison with zero of what arithmetic has just computed, when only equality matters. */
function isRedundantTest(
  previous: MachineInstruction,
  { mnemonic, operands }: MachineInstruction,
  next: MachineInstruction,
): boolean {
  if (
    mnemonic !== "cmpl" ||
    !isZero(operands[0]) ||
    operands[1].kind !== "register" ||
    !SETS_ZERO_FLAG.has(previous.mnemonic)
  )
    return false;
  return (
    next.mnemonic === "branch" &&
    (next.condition === "eq" || next.condition === "ne") &&
    isRegister(previous.operands.at(-1), operands[1].register)
  );
}

/** Reads a spilled value from the register that has just stored it. Tells whether the instruction is still needed. */
function forwardHome(previous: MachineInstruction, instruction: MachineInstruction): boolean {
  if (instruction.mnemonic !== "movl" || previous.mnemonic !== "movl") return true;
  const [[stored, place], [source, target]] = [previous.operands, instruction.operands];
  if (!source.isHome || source.slot !== place.slot || stored.kind !== "register") return true;
  instruction.operands[0] = register(stored.register, READ);
  return !isRegister(target, stored.register);
}

/** A copy, and then an addition to it or a short shift of it, as the address for one `lea`. */
function asAddress(copy: MachineInstruction, { mnemonic, operands }: MachineInstruction): Operand | undefined {
  if (!copy.isCopy || operands.length !== 2 || !isRegister(operands[1], copy.operands[1].register)) return undefined;
  const [source, term] = [copy.operands[0].register, operands[0]];
  if (source === ESP || operands[1].register === ESP) return undefined;
  const address = memory(source, 0);
  if (mnemonic === "addl" && term.kind === "immediate") {
    address.offset = term.offset;
    address.symbol = term.symbol;
  } else if (mnemonic === "addl" && term.kind === "register")
    address.index = term.register === operands[1].register ? source : term.register;
  else if (mnemonic === "shll" && term.kind === "immediate" && term.offset >= 1 && term.offset <= 3) {
    address.index = source;
    if (term.offset > 1) [address.register, address.scale] = [NONE, 1 << term.offset];
  } else return undefined;
  return address;
}

function shorten(instruction: MachineInstruction, flagsLive: boolean, small: boolean): void {
  const { mnemonic, operands } = instruction;
  const become = (name: string, ...now: Operand[]): void => {
    instruction.mnemonic = name;
    instruction.operands = now;
  };
  if (mnemonic === "release") become("addl", immediate(operands[0].offset), register(ESP, MODIFY));
  if (operands.length !== 2 || operands[0].kind !== "immediate" || operands[1].kind !== "register") return;
  const [{ offset, symbol }, target] = operands;
  if (isZero(operands[0])) {
    if (mnemonic.startsWith("cmp")) become(`test${mnemonic[3]}`, target, target);
    else if (mnemonic === "movl" && !flagsLive) become("xorl", target, target);
  } else if (small && !flagsLive && mnemonic === "addl" && symbol === "" && Math.abs(offset) === 1)
    become(offset === 1 ? "incl" : "decl", target);
}
