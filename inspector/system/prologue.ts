// Recovers a caller's registers from the pushes at the start of a function, for code with no call frame information.
// xv6's linker script discards that of gcc.

import { disassemble } from "../../assembler/index.js";
import type { FrameState } from "../../formats/dwarf/index.js";
import type { Image } from "./image.js";
import { EBP, GENERAL_REGISTERS } from "./x86.js";

/** The registers that a call preserves, besides %ebp and %esp, with every name for a part of each. */
const PRESERVED = new Map([
  ["ebx", /%e?b[xlh]|cpuid/],
  ["esi", /%e?si/],
  ["edi", /%e?di/],
]);

/** A register is pushed by the instruction at `address`, to `offset` bytes below %ebp; or the function never uses it. */
type Saving = { readonly address: number; readonly offset: number } | "untouched";

const known = new WeakMap<Image, Map<number, Map<string, Saving>>>();

/** Undefined for each register whose value in the caller cannot be told, and for %ebp and %esp. */
export function preservedRegisters(image: Image | undefined, state: FrameState): (number | undefined)[] {
  const { pc, isCaller, registers, readWord } = state;
  const savings = image && savingsAt(image, isCaller ? pc - 1 : pc);
  return GENERAL_REGISTERS.map((name, index) => {
    const saving = savings?.get(name);
    if (saving === "untouched") return registers[index];
    return saving && saving.address < pc ? readWord((registers[EBP] ?? 0) - saving.offset) : undefined;
  });
}

/** The same where the function has done nothing to its stack yet. */
export const registersAtEntry = ({ registers }: FrameState): (number | undefined)[] =>
  GENERAL_REGISTERS.map((name, index) => (PRESERVED.has(name) ? registers[index] : undefined));

function savingsAt(image: Image, pc: number): Map<string, Saving> | undefined {
  const symbol = image.debug.symbolAt(pc);
  if (!symbol?.size) return undefined;
  const functions = known.get(image) ?? new Map<number, Map<string, Saving>>();
  const savings = functions.get(symbol.address) ?? readSavings(image, symbol.address, symbol.size);
  known.set(image, functions.set(symbol.address, savings));
  return savings;
}

function readSavings(image: Image, start: number, size: number): Map<string, Saving> {
  const code = disassemble(image.codeAt(start, size) ?? new Uint8Array(), { address: start });
  const savings = new Map<string, Saving>();
  const firstUse = (name: string) => code.find(({ text }) => PRESERVED.get(name)?.test(text));
  for (const name of PRESERVED.keys()) if (!firstUse(name)) savings.set(name, "untouched");

  let offset = 0;
  for (const line of code.slice(code.findIndex(({ text }) => /^movl? +%esp,%ebp$/.test(text)) + 1 || code.length)) {
    if (/^(j|call|ret|pop)|%esp/.test(line.text)) break;
    if (!line.text.startsWith("push")) continue;
    offset += 4;
    const name = /^pushl? +%(\w+)$/.exec(line.text)?.[1];
    if (name && firstUse(name) === line) savings.set(name, { address: line.address, offset });
  }
  return savings;
}
