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
  const lines = branchesTo(code, call)
    .flatMap((one) => sourceOf(one) ?? [])
    .flatMap(({ file, line }) => (file === frame.file ? line : []));
  if (lines.length === 0) return undefined;
  const test = code.filter((one) => sourceOf(one)?.file === frame.file && lines.includes(sourceOf(one)?.line ?? 0));
  return { line: Math.min(...lines), operands: operandsOf(test) };
}

/** The last conditional branch on each path to the call of `panic` at an index. */
function branchesTo(code: readonly DisassembledLine[], call: number): DisassembledLine[] {
  if (call < 0) return [];
  const goesOn = ({ text }: DisassembledLine): boolean => !/^(jmp|ret|ud2)/.test(text) && text !== code[call].text;
  const branches: DisassembledLine[] = [];
  const between = new Set([code[call]]);
  for (const next of between) {
    if (between.size > MOST_INSTRUCTIONS_BETWEEN) return [];
    const before = code.filter(
      (one) => targetOf(one) === next.address || (one.address + one.bytes.length === next.address && goesOn(one)),
    );
    for (const one of before) {
      if (isConditional(one)) branches.push(one);
      else between.add(one);
    }
  }
  return branches;
}

function operandsOf(code: readonly DisassembledLine[]): Operands {
  const [addresses, offsets] = [new Set<number>(), new Set<number>()];
  for (const { text } of code.filter((one) => !/^(j|call|lea|nop)/.test(one.text))) {
    for (const [, address] of text.matchAll(/[ ,](0x[0-9a-f]+)(?=,|$)/g)) addresses.add(Number(address));
    for (const [, offset] of text.matchAll(/[ ,](0x[0-9a-f]+)?\(%e(?!sp|bp)\w\w\)/g)) offsets.add(Number(offset ?? 0));
  }
  return { addresses, offsets };
}
