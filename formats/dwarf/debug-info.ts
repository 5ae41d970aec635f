// What an executable says about its source: the interface for debuggers, backtraces and the inspector.
//
// Nothing is decoded before a question needs it, and then only once. Any method may therefore throw an InputError
// when it meets damage. Without DWARF the symbol table still answers what it can.

import type { ObjectFile } from "../elf/index.js";
import { ByteReader, readElf } from "../elf/index.js";
import { At, Tag } from "./constants.js";
import { type DwarfLocation, type ExpressionContext, type FrameState, littleEndian, locate } from "./locate.js";
import { DebugSections, type Entry, readUnits, type Unit } from "./read-entries.js";
import { FrameTables, lookupAddress } from "./read-frames.js";
import { LineTables, type SourceLine } from "./read-lines.js";
import { type AddressRange, covers, expressionAt, rangesOf } from "./read-ranges.js";
import { once, TypeReader } from "./read-types.js";
import { type ProgramSymbol, SymbolIndex } from "./symbol-index.js";
import { sizeOfType } from "./type-queries.js";
import type { DebugType } from "./types.js";

export interface VariableInfo {
  readonly name: string;
  readonly type: DebugType;
  readonly declared?: SourceLine;
  /** Undefined where the variable is optimised away. `frame` is that of the function whose code is running. */
  locate(frame: FrameState): DwarfLocation | undefined;
}

/** A variable with a fixed address: one at file scope, or a static local. */
export interface GlobalInfo extends VariableInfo {
  readonly address: number;
}

export interface FunctionInfo {
  readonly name: string;
  readonly ranges: readonly AddressRange[];
  readonly declared?: SourceLine;
  readonly returns: DebugType;
  readonly parameters: readonly VariableInfo[];
  /** Those of all its blocks, in source order. */
  readonly locals: readonly VariableInfo[];
}

/** One line of a backtrace. */
export interface SourceFrame {
  /** From the symbol table, if DWARF does not cover the address. */
  readonly name?: string;
  readonly at?: SourceLine;
  /** Whether the function was inlined into that of the next frame. */
  readonly inlined: boolean;
  readonly parameters: readonly VariableInfo[];
  /** Those in scope, from the innermost block outwards. */
  readonly locals: readonly VariableInfo[];
}

export function readDebugInfo(bytes: Uint8Array, name: string): DebugInfo {
  return new DebugInfo(readElf(bytes, name), name);
}

const TYPE_TAGS: Readonly<Record<string, number>> = {
  struct: Tag.structure_type,
  union: Tag.union_type,
  enum: Tag.enumeration_type,
};
const NO_MACHINE = { registers: [], readWord: () => undefined };

export class DebugInfo {
  private readonly lines: LineTables;
  private readonly types = new TypeReader(({ tag, name }) => (name ? this.findType([tag], name) : undefined));
  private readonly units: () => Unit[];
  private readonly symbols: () => SymbolIndex;
  private readonly frames: () => FrameTables;
  private readonly allGlobals = once(() => this.units().flatMap((unit) => this.globalsUnder(unit.topLevel)));
  private readonly ranges = new Map<Entry, AddressRange[]>();

  /** `file` is linked: its sections and symbols have their addresses. `name` is used in diagnostics. */
  constructor(file: ObjectFile, name: string) {
    const sections = new DebugSections(file.sections, name);
    this.lines = new LineTables(sections);
    this.units = once(() => readUnits(sections));
    this.symbols = once(() => new SymbolIndex(file.symbols));
    this.frames = once(
      () => new FrameTables(sections, file.sections.find((s) => s.name === ".eh_frame")?.address ?? 0),
    );
  }

  /** False for a file that was stripped, built without -g, or has compressed debug sections. */
  get hasDwarf(): boolean {
    return this.units().length > 0;
  }

  symbol(name: string): ProgramSymbol | undefined {
    return this.symbols().named(name);
  }

  symbolAt(address: number): ProgramSymbol | undefined {
    return this.symbols().at(address);
  }

  /** For a return address, ask about the byte before it, here and in `framesAt`. */
  lineAt(address: number): SourceLine | undefined {
    return this.lines.lineAt(address);
  }

  /** Where each run of code for a line starts, in order. `file` may be the last part of a path. */
  addressesOf(file: string, line: number): number[] {
    return this.lines.addressesOf(file, line);
  }

  /** The function at an address and those it is inlined into, innermost first. Empty if nothing is known. */
  framesAt(address: number): SourceFrame[] {
    const scopes = this.scopesAt(address);
    let at = this.lineAt(address);
    if (scopes.length === 0) {
      const name = this.symbolAt(address)?.name;
      return name || at ? [{ name, at, inlined: false, parameters: [], locals: [] }] : [];
    }
    const frames: SourceFrame[] = [];
    let locals: VariableInfo[] = [];
    for (const scope of scopes.toReversed()) {
      locals = locals.concat(this.variablesOf(scope, Tag.variable, scopes[0]));
      if (scope.tag === Tag.lexical_block) continue;
      const parameters = this.variablesOf(scope, Tag.formal_parameter, scopes[0]);
      frames.push({ name: scope.name, at, inlined: scope !== scopes[0], parameters, locals });
      at = this.position(scope, At.call_file, At.call_line, At.call_column);
      locals = [];
    }
    return frames;
  }

  /** The function whose code holds an address; never one that is inlined there. */
  functionAt(address: number): FunctionInfo | undefined {
    const [entry] = this.scopesAt(address);
    return entry && this.describeFunction(entry);
  }

  function(name: string): FunctionInfo | undefined {
    const entry = this.findTopLevel((e) => e.tag === Tag.subprogram && e.name === name && this.rangesOf(e).length > 0);
    return entry && this.describeFunction(entry);
  }

  globals(): readonly GlobalInfo[] {
    return this.allGlobals();
  }

  /** A variable at file scope. */
  global(name: string): GlobalInfo | undefined {
    const entry = this.findTopLevel(
      (e) => e.tag === Tag.variable && e.name === name && this.describeGlobal(e) !== undefined,
    );
    return entry && this.describeGlobal(entry);
  }

  /** The variable that holds the byte at an address. */
  globalAt(address: number): GlobalInfo | undefined {
    return this.globals().find((g) => g.address <= address && address < g.address + (sizeOfType(g.type) ?? 1));
  }

  /** `struct proc`, `enum procstate`, `uint` or `int`. */
  type(name: string): DebugType | undefined {
    const [, keyword, tag] = /^(struct|union|enum) +(.*)$/.exec(name) ?? [];
    const entry = keyword
      ? this.findType([TYPE_TAGS[keyword]], tag)
      : this.findType([Tag.typedef, Tag.base_type], name);
    return entry && this.types.read(entry);
  }

  /** Whether `callerOf` has call frame information for an address. */
  canUnwind(address: number): boolean {
    return this.frames().describes(address);
  }

  /** The frame that called this one. Without call frame information it follows %ebp, which is wrong in a prologue. */
  callerOf(frame: FrameState): FrameState | undefined {
    return this.frames().caller(frame);
  }

  private findTopLevel(matches: (entry: Entry) => boolean): Entry | undefined {
    for (const unit of this.units()) {
      const entry = unit.topLevel.find(matches);
      if (entry) return entry;
    }
    return undefined;
  }

  private findType(tags: readonly number[], name: string): Entry | undefined {
    return this.findTopLevel((entry) => tags.includes(entry.tag) && !entry.own(At.declaration) && entry.name === name);
  }

  private rangesOf(entry: Entry): AddressRange[] {
    const ranges = this.ranges.get(entry) ?? rangesOf(entry);
    this.ranges.set(entry, ranges);
    return ranges;
  }

  /** The function at an address, then the blocks and inlined calls in it that hold the address, outermost first. */
  private scopesAt(address: number): Entry[] {
    const holds = (entry: Entry) => this.rangesOf(entry).some((range) => covers(range, address));
    const unit = this.units().find(({ root }) => holds(root));
    const scopes: Entry[] = [];
    let scope = unit?.topLevel.find((entry) => entry.tag === Tag.subprogram && holds(entry));
    for (; scope; scope = scope.children.find((entry) => isNestedScope(entry) && holds(entry))) scopes.push(scope);
    return scopes;
  }

  private position(entry: Entry, file: number, line: number, column: number): SourceLine | undefined {
    const holder = entry.holder(file);
    const table = holder?.unit.root.number(At.stmt_list);
    if (!holder || table === undefined) return undefined;
    const field = (name: number) => entry.holder(name)?.number(name) ?? 0;
    return { file: this.lines.fileName(table, field(file)), line: field(line), column: field(column) };
  }

  private declared(entry: Entry): SourceLine | undefined {
    return this.position(entry, At.decl_file, At.decl_line, At.decl_column);
  }

  private describeFunction(entry: Entry): FunctionInfo {
    const localsUnder = (scope: Entry): VariableInfo[] => [
      ...this.variablesOf(scope, Tag.variable, entry),
      ...scope.children.filter(({ tag }) => tag === Tag.lexical_block).flatMap(localsUnder),
    ];
    return {
      name: entry.name ?? "",
      ranges: this.rangesOf(entry),
      declared: this.declared(entry),
      returns: this.types.typeOf(entry),
      parameters: this.variablesOf(entry, Tag.formal_parameter, entry),
      locals: localsUnder(entry),
    };
  }

  private variablesOf(scope: Entry, tag: number, owner: Entry): VariableInfo[] {
    const entries = scope.children.filter((entry) => entry.tag === tag && !entry.own(At.declaration) && entry.name);
    // gcc lists the parameters of an inlined call in another order than the function declares them.
    const order = (entry: Entry) => entry.holder(At.name)?.offset ?? 0;
    return entries.sort((a, b) => order(a) - order(b)).map((entry) => this.describeVariable(entry, owner));
  }

  /** `owner` is the function in whose frame the variable lives. */
  private describeVariable(entry: Entry, owner: Entry | undefined): VariableInfo {
    const locateIn = (frame: FrameState) => {
      const pc = lookupAddress(frame);
      const base = { registers: frame.registers, readWord: frame.readWord, cfa: () => this.frames().cfa(frame) };
      const frameBase = () => {
        const where = owner && evaluate(owner, At.frame_base, pc, base);
        return where && ("address" in where ? where.address : Number(where.value));
      };
      return constantOf(entry) ?? evaluate(entry.holder(At.location) ?? entry, At.location, pc, { ...base, frameBase });
    };
    return { name: entry.name ?? "", type: this.types.typeOf(entry), declared: this.declared(entry), locate: locateIn };
  }

  private describeGlobal(entry: Entry): GlobalInfo | undefined {
    if (!(entry.own(At.location)?.value instanceof Uint8Array)) return undefined;
    const where = evaluate(entry, At.location, 0, NO_MACHINE);
    return where && "address" in where ? { ...this.describeVariable(entry, undefined), ...where } : undefined;
  }

  private globalsUnder(entries: readonly Entry[]): GlobalInfo[] {
    return entries.flatMap((entry) => {
      if (entry.tag === Tag.variable) return this.describeGlobal(entry) ?? [];
      return entry.tag === Tag.subprogram || isNestedScope(entry) ? this.globalsUnder(entry.children) : [];
    });
  }
}

function isNestedScope({ tag }: Entry): boolean {
  return tag === Tag.lexical_block || tag === Tag.inlined_subroutine;
}

function constantOf(entry: Entry): DwarfLocation | undefined {
  const value = entry.holder(At.const_value)?.own(At.const_value)?.value;
  if (value instanceof Uint8Array) return { value: littleEndian(value) };
  return typeof value === "number" ? { value: BigInt.asUintN(64, BigInt(value)) } : undefined;
}

function evaluate(entry: Entry, name: number, pc: number, context: ExpressionContext): DwarfLocation | undefined {
  const { unit } = entry;
  const expression = expressionAt(entry, name, pc);
  const reader = expression && new ByteReader(expression, unit.sections.file, "a location expression");
  return reader && locate(reader, { ...context, indexedAddress: (index) => unit.indexedAddress(index) });
}
