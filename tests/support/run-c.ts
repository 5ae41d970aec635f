// Compiles freestanding C with our toolchain and runs it on a bare emulated machine.

import { assembleToObject } from "../../assembler/index.js";
import { compile } from "../../compiler/index.js";
import { type Engine, Machine } from "../../emulator/index.js";
import { readElf } from "../../formats/elf/index.js";
import { type LinkInput, link } from "../../linker/index.js";

export interface RunOptions {
  readonly alignedCalls?: boolean;
  /** -O2 instead of -O0. */
  readonly optimise?: boolean;
  /** -Os. */
  readonly small?: boolean;
  /** More objects to link with. */
  readonly objects?: readonly LinkInput[];
  readonly engine?: Engine;
  /** The most instructions that the program may execute. */
  readonly limit?: number;
}

export interface RunResult {
  /** What `main` returned. */
  readonly value: number;
  readonly instructions: number;
  /** The bytes written to the first serial port. */
  readonly output: string;
}

const START = `
  .globl _start
_start:
  xorl %ebp, %ebp
  pushl $0
  pushl $0
  call main
  outl %eax, $0xf4
`;

export function compileC(text: string, { optimise = false, small = false, alignedCalls }: RunOptions = {}): LinkInput {
  return {
    name: "test.o",
    bytes: compile({ name: "test.c", text }, { optimise: optimise ? 2 : 0, small, alignedCalls, debug: true }).object,
  };
}

/** Links the objects, one of which defines `main`, and runs them. */
export function runObjects(objects: readonly LinkInput[], options: RunOptions = {}): RunResult {
  const start = { name: "start.o", object: assembleToObject({ name: "start.s", text: START }, {}) };
  const file = readElf(link([start, ...objects], { sectionStarts: { ".text": 0x100000 } }).bytes, "test");
  if (file.kind !== "executable") throw new Error("the linker gave no executable");
  const segments = file.segments.flatMap(({ sections }) =>
    sections.map(({ address, data }) => ({ address, bytes: data })),
  );
  const machine = new Machine({
    engine: options.engine ?? "interp",
    ramSize: 64 << 20,
    program: { segments, entry: file.entry },
  });
  let output = "";
  machine.observe({
    serialOutput(byte) {
      output += String.fromCharCode(byte);
    },
  });
  const stop = machine.run({ instructions: options.limit ?? 50_000_000 });
  if (stop.kind !== "power-off") throw new Error(`main did not return: ${JSON.stringify(stop)}`);
  return { value: stop.code | 0, instructions: machine.instructions, output };
}

export function executeC(text: string, options: RunOptions = {}): RunResult {
  return runObjects([compileC(text, options), ...(options.objects ?? [])], options);
}

/** The value that `main` returns. Unless `optimise` is given, the program runs at -O0 and -O2, which must agree. */
export function runC(text: string, options: RunOptions = {}): number {
  if (options.optimise !== undefined) return executeC(text, options).value;
  const [plain, optimised] = [false, true].map((optimise) => executeC(text, { ...options, optimise }).value);
  if (plain !== optimised) throw new Error(`main returned ${plain} at -O0 but ${optimised} at -O2`);
  return plain;
}
