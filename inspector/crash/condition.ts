// Finds the test that led to a call of `panic`, from the branches of the function's machine code.

import { type DisassembledLine, disassemble } from "../../assembler/index.js";
import type { Context, LiveFrame } from "../system/unwind.js";

/** The numbers in the memory operands of some instructions. */
export interface Operands {
  readonly addresses: ReadonlySet<number>;
  /** Displacements from a register other than %esp and %ebp, which are mostly those of members. */
  readonly offsets: ReadonlySet<number>;
}

export interface Condition {
  /** Where the test starts, in the file of the call. */
  readonly line: number;
  readonly operands: Operands;
}

/** Room for pushing a message, and perhaps for printing something first. */
const MOST_INSTRUCTIONS_BETWEEN = 40;

const targetOf = ({ text }: DisassembledLine): number =>
  Number(/^j\w+ +(?:0x)?([0-9a-f]+)\b/.exec(text)?.[1].replace(/^/, "0x"));
const isConditional = ({ text }: DisassembledLine): boolean => /^j(?!mp)/.test(text);

/** Undefined unless the call is reached straight from one or more conditional branches. */
export function failedCondition({ image }: Context, { frame }: LiveFrame): Condition | undefined {
  const symbol = image?.debug.symbolAt(frame.pc - 1);
  const bytes = symbol && image?.codeAt(symbol.address, symbol.size);
  if (!image || !symbol || !bytes) return undefined;
  const code = disassemble(bytes, { address: symbol.address });
  const call = code.findIndex(({ address, bytes }) => address + bytes.length === frame.pc);
  const sourceOf = ({ address }: DisassembledLine) => image.debug.lineAt(address);

  for (let at = call; at > 0 && at > call - MOST_INSTRUCTIONS_BETWEEN; at--) {
    const jumps = code.filter((one) => targetOf(one) === code[at].address);
    const branches = [...jumps, code[at - 1]].filter(isConditional);
    if (branches.length === 0 && jumps.length === 0 && !/^(jmp|ret)/.test(code[at - 1].text)) continue;
    const lines = branches
      .flatMap((one) => sourceOf(one) ?? [])
      .flatMap(({ file, line }) => (file === frame.file ? line : []));
    if (lines.length === 0) return undefined;
    const test = code.filter((one) => sourceOf(one)?.file === frame.file && lines.includes(sourceOf(one)?.line ?? 0));
    return { line: Math.min(...lines), operands: operandsOf(test) };
  }
  return undefined;
}

function operandsOf(code: readonly DisassembledLine[]): Operands {
  const [addresses, offsets] = [new Set<number>(), new Set<number>()];
  for (const { text } of code.filter((one) => !/^(j|call|lea|nop)/.test(one.text))) {
    for (const [, address] of text.matchAll(/[ ,](0x[0-9a-f]+)(?=,|$)/g)) addresses.add(Number(address));
    for (const [, offset] of text.matchAll(/[ ,](0x[0-9a-f]+)?\(%e(?!sp|bp)\w\w\)/g)) offsets.add(Number(offset ?? 0));
  }
  return { addresses, offsets };
}
