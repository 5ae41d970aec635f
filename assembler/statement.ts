// Assembly language as data. The parser produces statements from text and the compiler builds them directly; both
// go through the same assembler, and `printAssembly` turns them back into text.

import { REGISTERS_8, REGISTERS_16, REGISTERS_32, SEGMENT_REGISTERS } from "../formats/i386/index.js";
import type { Location } from "../formats/source/index.js";

export type UnaryOperator = "-" | "~" | "!";
// biome-ignore format: one line for each level of precedence, highest first
export type BinaryOperator =
  | "*" | "/" | "%" | "<<" | ">>"
  | "|" | "&" | "^" | "!"
  | "+" | "-"
  | "==" | "!=" | "<" | "<=" | ">" | ">="
  | "&&"
  | "||";

/**
 * A string is a symbol: `"."` is the current address, and `"1f"` and `"1b"` are the next and the last label `"1"`.
 * Symbols that start with `.L` stay out of the symbol table. Arithmetic has 64 bits.
 */
export type Expression =
  | number
  | bigint
  | string
  | { readonly kind: "unary"; readonly operator: UnaryOperator; readonly operand: Expression }
  | {
      readonly kind: "binary";
      readonly operator: BinaryOperator;
      readonly left: Expression;
      readonly right: Expression;
    };

export interface Register {
  readonly kind: "register";
  /** Without the `%`. */
  readonly name: string;
  readonly bank: "general" | "segment" | "control" | "debug";
  /** As the processor numbers it. */
  readonly number: number;
  readonly size: 1 | 2 | 4;
}

export interface Immediate {
  readonly kind: "immediate";
  readonly value: Expression;
}

/** `segment:displacement(base, index, scale)`. A bare displacement is also how a direct jump or call names its target. */
export interface Memory {
  readonly kind: "memory";
  readonly displacement: Expression;
  readonly base: Register | undefined;
  readonly index: Register | undefined;
  readonly scale: number;
  readonly segment: Register | undefined;
}

/** The `*` operand of a jump or call. */
export interface Indirect {
  readonly kind: "indirect";
  readonly target: Register | Memory;
}

export type Operand = Register | Immediate | Memory | Indirect;

export interface InstructionStatement {
  readonly kind: "instruction";
  /** As gas spells it, with or without a size suffix: `movl`, `movzbl`, `jne`, `cltd`. */
  readonly mnemonic: string;
  /** In AT&T order: the destination is last. */
  readonly operands: readonly Operand[];
  /** Such as `lock` and `rep`. */
  readonly prefixes: readonly string[];
  readonly at?: Location;
}

export interface SectionDirective {
  readonly kind: "section";
  readonly name: string;
  /** gas's letters, such as `"aw"`. Well-known names (.text, .data, .bss, .rodata...) need neither flags nor type. */
  readonly flags?: string;
  /** gas's word, such as `"progbits"` or `"nobits"`. */
  readonly type?: string;
  readonly entrySize?: number;
  /** The signature of its COMDAT group. */
  readonly group?: string;
  readonly subsection?: number;
  /** Remember the current section for `popSection`. */
  readonly push?: boolean;
}

export type Directive =
  | { readonly kind: "label"; readonly name: string }
  | SectionDirective
  | { readonly kind: "popSection" | "previousSection" }
  | { readonly kind: "subsection"; readonly number: number }
  | { readonly kind: "data"; readonly size: 1 | 2 | 4 | 8; readonly values: readonly Expression[] }
  | { readonly kind: "leb128"; readonly signed: boolean; readonly values: readonly Expression[] }
  | { readonly kind: "bytes"; readonly bytes: Uint8Array }
  /** `count` items of `size` bytes. */
  | { readonly kind: "fill"; readonly count: Expression; readonly size: number; readonly value: number }
  /** To a multiple of `bytes`, unless that takes more than `limit`. Code is padded with no-ops by default. */
  | { readonly kind: "align"; readonly bytes: number; readonly fill?: number; readonly limit?: number }
  | { readonly kind: "org"; readonly offset: Expression; readonly fill: number }
  | { readonly kind: "set"; readonly name: string; readonly value: Expression }
  | { readonly kind: "binding"; readonly name: string; readonly binding: "global" | "local" | "weak" }
  | { readonly kind: "visibility"; readonly name: string; readonly visibility: "hidden" | "internal" | "protected" }
  | { readonly kind: "type"; readonly name: string; readonly type: "function" | "object" | "notype" }
  | { readonly kind: "size"; readonly name: string; readonly size: Expression }
  /** A common symbol; or space in .bss, if `local` is set or the symbol was declared local before. */
  | {
      readonly kind: "common";
      readonly name: string;
      readonly size: Expression;
      readonly alignment?: number;
      readonly local?: boolean;
    }
  /** `gcc` is .code16gcc: 16-bit code whose stack operations have 32 bits. */
  | { readonly kind: "code"; readonly bits: 16 | 32; readonly gcc?: boolean }
  /** With a number (from 1), a file for `loc`. Without, the source name in the symbol table. */
  | { readonly kind: "file"; readonly name: string; readonly number?: number }
  /** The next instruction starts this line. Any `loc` makes the assembler write .debug_line. */
  | {
      readonly kind: "loc";
      readonly file: number;
      readonly line: number;
      readonly column: number;
      readonly prologueEnd?: boolean;
      readonly isStatement?: boolean;
      readonly view?: string;
    }
  /** A line that is printed as it is and assembles to nothing: a comment, `.ident`, `.cfi_*`. */
  | { readonly kind: "ignored"; readonly text: string };

/** `at` is where errors in the statement are reported. */
export type Statement = InstructionStatement | (Directive & { readonly at?: Location });

let registers: Map<string, Register> | undefined;

function allRegisters(): Map<string, Register> {
  const all = new Map<string, Register>();
  const add = (names: readonly string[], bank: Register["bank"], size: Register["size"]): void => {
    for (const [number, name] of names.entries()) all.set(name, { kind: "register", name, bank, number, size });
  };
  const numbered = (stem: string): string[] => Array.from({ length: 8 }, (_, n) => stem + n);
  add(REGISTERS_32, "general", 4);
  add(REGISTERS_16, "general", 2);
  add(REGISTERS_8, "general", 1);
  add(SEGMENT_REGISTERS, "segment", 2);
  add(numbered("cr"), "control", 4);
  add(numbered("dr"), "debug", 4);
  add(numbered("db"), "debug", 4);
  return all;
}

export function findRegister(name: string): Register | undefined {
  registers ??= allRegisters();
  return registers.get(name);
}

/** `reg("eax")`. The same name always gives the same object. */
export function reg(name: string): Register {
  const register = findRegister(name);
  if (register === undefined) throw new RangeError(`no register is called ${name}`);
  return register;
}

/** A general register by the processor's number and its size in bytes. */
export function gpr(number: number, size: 1 | 2 | 4 = 4): Register {
  return reg((size === 4 ? REGISTERS_32 : size === 2 ? REGISTERS_16 : REGISTERS_8)[number]);
}

export function imm(value: Expression): Immediate {
  return { kind: "immediate", value };
}

/** `mem(8, reg("ebp"))`; `mem("table", undefined, reg("eax"), 4)`; `mem(".L3")` as a jump's target. */
export function mem(
  displacement: Expression,
  base?: Register,
  index?: Register,
  scale = 1,
  segment?: Register,
): Memory {
  return { kind: "memory", displacement, base, index, scale, segment };
}

export function indirect(target: Register | Memory): Indirect {
  return { kind: "indirect", target };
}

export const NO_PREFIXES: readonly string[] = [];

/** `instruction("addl", imm(1), reg("eax"))`. */
export function instruction(mnemonic: string, ...operands: Operand[]): InstructionStatement {
  return { kind: "instruction", mnemonic, operands, prefixes: NO_PREFIXES, at: undefined };
}

export function label(name: string): Statement {
  return { kind: "label", name };
}

export function section(name: string, flags?: string, type?: string): Statement {
  return { kind: "section", name, flags, type };
}

export function data(size: 1 | 2 | 4 | 8, ...values: Expression[]): Statement {
  return { kind: "data", size, values };
}

/** The text in UTF-8, and a zero byte. */
export function asciz(text: string): Statement {
  return { kind: "bytes", bytes: new TextEncoder().encode(`${text}\0`) };
}

export function zeros(count: number): Statement {
  return { kind: "fill", count, size: 1, value: 0 };
}

export function plus(left: Expression, right: Expression): Expression {
  return right === 0 ? left : { kind: "binary", operator: "+", left, right };
}

export function minus(left: Expression, right: Expression): Expression {
  return { kind: "binary", operator: "-", left, right };
}
