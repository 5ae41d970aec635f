// The stepper's tables and handlers. The decoder is asked about one sample of each opcode and ModRM form, and the
// rules of translate/ say what the sample does, so the stepper has no description of an instruction of its own.

import {
  decode,
  type Instruction,
  MAX_INSTRUCTION_LENGTH,
  type Operand,
  SEGMENT_PREFIXES,
} from "../../../formats/i386/index.js";
import { Segment } from "../../memory/index.js";
import { DECODE_TABLES, FIRST_RECORD } from "../abi.js";
import { hasBase } from "../translate/emitter.js";
import { canTranslate, translate } from "../translate/index.js";
import { add, branch, type Code, load, set, shl } from "../wasm/code.js";
import { encodingOf, StepEmitter } from "./emitter.js";
import { formWord, homeOf } from "./form-word.js";
import type { StepFrame } from "./frame.js";
import { type Part, partOf } from "./parts.js";

const [ESCAPE, OPERAND_SIZE, LOCK, REP] = [0x0f, 0x66, 0xf0, 0xf3];
const GS = SEGMENT_PREFIXES[Segment.GS];

/** What compilers put before an opcode. Each has a table, and the interpreter runs whatever starts otherwise. */
const LEADS = [
  [],
  [ESCAPE],
  [OPERAND_SIZE],
  [OPERAND_SIZE, ESCAPE],
  [LOCK],
  [LOCK, ESCAPE],
  [REP],
  [REP, ESCAPE],
  [GS],
];
const OPCODES = 256;
const ROW_LENGTH = 32;

/** The word for the opcode at a host address, in the table for one of LEADS. */
export const lookUp = (opcode: Code, lead = 0): Code =>
  load(shl(load(opcode, 0, 1), 2), DECODE_TABLES + 4 * OPCODES * lead);

interface Handler {
  readonly number: number;
  readonly access: number;
}

export class StepTables {
  /** By number. The first leaves the instruction to the interpreter. It and those of prefixes are in every part. */
  readonly handlers: { readonly code: Code; readonly part?: Part }[];
  private readonly words: number[] = new Array(LEADS.length * OPCODES);
  private readonly byShape = new Map<string, Handler>();
  private readonly rows = new Map<string, number>();

  constructor(private readonly frame: StepFrame) {
    this.handlers = [{ code: branch(frame.labels.bail) }];
    for (const [index, lead] of LEADS.entries()) {
      for (let opcode = 0; opcode < OPCODES; opcode++)
        this.words[index * OPCODES + opcode] = this.entry([...lead, opcode]);
    }
    if (DECODE_TABLES + 4 * this.words.length > FIRST_RECORD) throw new Error("the stepper's tables do not fit");
  }

  get bytes(): Uint8Array {
    return new Uint8Array(Int32Array.from(this.words).buffer);
  }

  private entry(bytes: readonly number[]): number {
    const lead = LEADS.findIndex((other) => other.join() === bytes.join());
    if (lead >= 0) return formWord({ LENGTH: 1, HANDLER: this.handlers.push({ code: this.prefixHandler(lead) }) - 1 });
    const first = sample(bytes, 0);
    if (first.modrm < 0) return this.word(first, bytes);
    const row = Array.from({ length: ROW_LENGTH }, (_, i) => this.word(sample(bytes, i << 3), bytes));
    if (!this.rows.has(row.join())) this.rows.set(row.join(), this.words.push(...row) - ROW_LENGTH);
    return -(DECODE_TABLES + 4 * (this.rows.get(row.join()) as number));
  }

  private prefixHandler(lead: number): Code {
    const { opcode, form, labels } = this.frame;
    return [set(opcode, add(opcode, 1)), set(form, lookUp(opcode, lead)), branch(labels.decode)];
  }

  private word(instruction: Instruction, bytes: readonly number[]): number {
    const { a, b, c, modrm, length } = instruction;
    if (!isStepped(instruction, bytes)) return formWord({ LENGTH: 1 });
    const find = (...places: string[]): Operand | undefined =>
      [a, b, c].find((operand) => operand.kind !== "none" && places.includes(encodingOf(instruction, operand).place));
    const [register, rm] = [find("reg", "opcode"), find("rm")];
    const displacement = modrm < 0 ? 0 : [0, 1, 4, 0][modrm >> 6];
    const { number, access } = this.handler(instruction);
    return formWord({
      ACCESS: rm?.kind === "memory" ? access : 0,
      BYTE: rm?.size === 1 ? 1 : 0,
      LENGTH: length - (bytes.length - 1) - displacement,
      HOME: register ? homeOf(register.register, register.size) : 0,
      HANDLER: number,
    });
  }

  private handler(instruction: Instruction): Handler {
    const shape = shapeOf(instruction);
    let handler = this.byShape.get(shape);
    if (!handler) {
      const e = new StepEmitter(this.frame, instruction);
      if (!canTranslate(instruction, true)) e.bailIf(e.ring);
      translate(e, instruction);
      const code = [e.code, branch(this.frame.labels.done)];
      handler = { number: this.handlers.push({ code, part: partOf(instruction) }) - 1, access: e.access };
      this.byShape.set(shape, handler);
    }
    return handler;
  }
}

/** Memory comes before registers in a row, so a handler that serves both is made from a sample in memory. */
function sample(bytes: readonly number[], modrm: number): Instruction {
  const code = new Uint8Array(MAX_INSTRUCTION_LENGTH);
  code.set([...bytes, modrm]);
  return decode(code, 0, code.length, 4);
}

/** Whether the instruction, and all that differ from it only in their r/m field and constants, can be stepped. */
function isStepped(instruction: Instruction, bytes: readonly number[]): boolean {
  const { form, opcode, prefixLength, modrm, operation, a, b } = instruction;
  const endsInOpcode = prefixLength + (opcode > 0xff ? 2 : 1) === bytes.length;
  if (!form || form.modrm >= 0 || !endsInOpcode || !canTranslate(instruction, false)) return false;
  // The loop reaches a memory operand before a handler could refuse ring 3.
  if (modrm >= 0 && modrm < 0xc0 && !canTranslate(instruction, true)) return false;
  // Kernels read and write their per-CPU variables through %gs. The rest would double the handlers.
  return operation === "mov" || !(hasBase(a) || hasBase(b));
}

/** Instructions of one shape differ only in what a handler reads as it runs. */
function shapeOf(instruction: Instruction): string {
  const { operation, operandSize, condition, repeat, a, b, c } = instruction;
  const operands = [a, b, c].map((operand) => {
    if (operand.kind === "none") return "";
    const { place } = encodingOf(instruction, operand);
    const varies = place === "reg" || place === "opcode" || place === "rm" || place === "rmRegister";
    return [place === "opcode" ? "reg" : place, operand.size, varies ? -1 : operand.register, hasBase(operand)];
  });
  const repeats = repeat !== "none" && a.kind === "memory" && a.base >= 0 && instruction.modrm < 0;
  return [operation, operandSize, condition, repeats, ...operands].join();
}
