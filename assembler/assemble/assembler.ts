// Takes statements one by one and builds an object. Whatever can be encoded at once is; the rest waits, as a fixup
// or as the tail of a fragment, until `finish` has laid the sections out.

import { createSymbol, type ObjectFile, SHF_EXECINSTR, SHT_NOBITS } from "../../formats/elf/index.js";
import { Reporter } from "../../formats/source/index.js";
import { type CodeSink, encode } from "../encode/encode.js";
import type { CodeMode } from "../encode/select.js";
import type { Expression, Statement } from "../statement.js";
import { fits, type Integer, isInteger, leb128, toInt32 } from "./arithmetic.js";
import { describeUnit } from "./debug-unit.js";
import { layOut } from "./layout.js";
import { Lines } from "./lines.js";
import { type Fixup, fillItems, ObjectBuilder } from "./object.js";
import { type ErrorReporter, type Origin, reject, report } from "./rejection.js";
import { MAX_CONTENTS, Sections, type Tail } from "./sections.js";
import { Symbols, type Term } from "./symbols.js";

export interface AssembleOptions {
  /** Of the source, for messages about statements that have no place. */
  readonly name: string;
  /** Receives warnings and errors. Errors are also thrown, as one `InputError`. */
  readonly reporter?: Reporter;
  /** Writes line information from the statements' own places, unless they bring `.file` and `.loc`. */
  readonly debug?: boolean;
  /** The folder to which file names in that information are relative. */
  readonly directory?: string;
}

export function assembleStatements(statements: readonly Statement[], options: AssembleOptions): ObjectFile {
  const reporter = options.reporter ?? new Reporter();
  const assembler = new Assembler(options, reporter);
  for (const statement of statements) assembler.add(statement);
  const object = assembler.finish();
  reporter.throwIfFailed();
  return object;
}

const MAX_ALIGNMENT = 1 << 28;

export class Assembler implements CodeSink {
  private readonly sections = new Sections();
  private readonly symbols = new Symbols(this.sections);
  private readonly fixups: Fixup[] = [];
  private readonly lines: Lines;
  private mode: CodeMode = { size: 4, stackSize: 4 };
  private sourceName: string | undefined;
  /** Of the statement in hand. */
  private at: Origin;
  private statementStart = 0;
  /** Bytes added in bulk, counted so that the limit is met before the memory is spent. */
  private bulk = 0;

  constructor(
    private readonly options: AssembleOptions,
    private readonly reporter: ErrorReporter,
  ) {
    this.lines = new Lines(options.debug ?? false);
    this.at = options.name;
  }

  add(statement: Statement): void {
    this.at = statement.at ?? this.options.name;
    try {
      this.carryOut(statement);
    } catch (caught) {
      report(caught, this.reporter, this.at);
    }
  }

  /** The value of an expression, if the statements so far determine it. */
  constant(expression: Expression): Integer | undefined {
    const term = this.symbols.bind(expression);
    return isInteger(term) ? term : undefined;
  }

  isDefined(name: string): boolean {
    return this.symbols.named.get(name)?.defined ?? false;
  }

  finish(): ObjectFile {
    const { name, directory = "." } = this.options;
    const code = this.lines.undescribed;
    if (code.length > 0) for (const statement of describeUnit(name, directory, code)) this.add(statement);
    if (this.lines.wanted) this.add({ kind: "section", name: ".debug_line" });
    const lineSection = this.sections.current.section;

    const sections = this.sections.finish(name);
    layOut(sections, this.reporter);
    const object = new ObjectBuilder(name, this.reporter).build(sections, this.symbols.named.values(), this.fixups);
    if (this.lines.wanted) this.lines.write(lineSection);
    if (this.sourceName !== undefined)
      object.symbols.unshift(createSymbol(this.sourceName, "local", "absolute", 0, "file"));
    return object;
  }

  bind(expression: Expression): Term {
    return this.symbols.bind(expression);
  }

  byte(value: number): void {
    this.sections.current.writer.u8(value);
  }

  field(term: Term, size: number, relative: boolean): void {
    const part = this.sections.current;
    let value: Integer = 0;
    if (relative || !isInteger(term)) {
      const { fragment, offset } = part;
      this.fixups.push({ fragment, offset, size, term, relative, lead: offset - this.statementStart, at: this.at });
    } else {
      value = term;
      if (!fits(value, size)) this.warn(`the value ${value} does not fit in ${8 * size} bits and is cut short`);
    }
    const low = toInt32(value);
    if (size === 1) part.writer.u8(low);
    else if (size === 2) part.writer.u16(low);
    else part.writer.u32(low);
    if (size === 8) part.writer.u32(toInt32(BigInt(value) >> 32n));
  }

  branch(target: Term, condition: number, width: 2 | 4): void {
    this.defer({ kind: "branch", target, condition, width });
  }

  warn(message: string): void {
    this.reporter.warning(this.at, message);
  }

  private carryOut(statement: Statement): void {
    const { sections, symbols } = this;
    switch (statement.kind) {
      case "instruction":
        this.requireContents();
        this.lines.instruction(statement.at, sections.current);
        this.statementStart = sections.current.offset;
        encode(statement, this.mode, this);
        break;
      case "label":
        symbols.defineLabel(statement.name);
        break;
      case "loc": {
        const view = this.lines.loc(statement, sections.current);
        if (statement.view !== undefined && !/^-?0$/.test(statement.view)) symbols.set(statement.view, view, this.at);
        break;
      }
      case "data":
        for (const value of statement.values) this.data(symbols.bind(value), statement.size);
        break;
      case "leb128":
        this.requireContents();
        for (const value of statement.values) this.leb128(symbols.bind(value), statement.signed);
        break;
      case "bytes":
        if (this.inEmptySection && statement.bytes.some((byte) => byte !== 0)) this.requireContents();
        this.reserve(statement.bytes.length);
        sections.current.writer.bytes(statement.bytes);
        break;
      case "fill":
        this.fill(symbols.bind(statement.count), statement.size, statement.value);
        break;
      case "align":
        this.align(statement.bytes, statement.fill, statement.limit);
        break;
      case "org":
        this.defer({ kind: "org", offset: symbols.bind(statement.offset), fill: statement.fill });
        break;
      case "section":
        sections.enter(statement);
        break;
      case "subsection":
        sections.enterPart(sections.current.section, statement.number);
        break;
      case "popSection":
        sections.pop();
        break;
      case "previousSection":
        sections.swap();
        break;
      case "set":
        symbols.set(statement.name, symbols.bind(statement.value), this.at);
        break;
      case "binding": {
        const symbol = symbols.get(statement.name);
        if (symbol.binding !== "weak" || statement.binding === "local") symbol.binding = statement.binding;
        break;
      }
      case "visibility":
        symbols.get(statement.name).visibility = statement.visibility;
        break;
      case "type":
        symbols.get(statement.name).type = statement.type;
        break;
      case "size":
        Object.assign(symbols.get(statement.name), { size: symbols.bind(statement.size), at: this.at });
        break;
      case "common":
        this.common(statement);
        break;
      case "code":
        this.mode = { size: statement.bits === 16 ? 2 : 4, stackSize: statement.bits === 16 && !statement.gcc ? 2 : 4 };
        break;
      case "file":
        if (statement.number === undefined) this.sourceName ??= statement.name;
        else this.lines.file(statement.number, statement.name);
        break;
      case "ignored":
        break;
    }
  }

  private get inEmptySection(): boolean {
    return this.sections.current.section.type === SHT_NOBITS;
  }

  private requireContents(): void {
    if (this.inEmptySection) reject(`section ${this.sections.current.section.name} can hold only zeros`);
  }

  private reserve(size: number): void {
    if (this.bulk + size > MAX_CONTENTS)
      reject(`this adds ${size} bytes, but an object holds at most ${MAX_CONTENTS >> 20} MiB`);
    this.bulk += size;
  }

  private defer(tail: Tail): void {
    this.sections.current.close(tail, this.at);
  }

  private data(term: Term, size: number): void {
    if (term !== 0) this.requireContents();
    this.statementStart = this.sections.current.offset;
    this.field(term, size, false);
  }

  private leb128(value: Term, signed: boolean): void {
    if (isInteger(value)) this.sections.current.writer.bytes(leb128(value, signed));
    else this.defer({ kind: "leb128", value, signed });
  }

  private fill(count: Term, size: number, value: number): void {
    if (value !== 0) this.requireContents();
    if (isInteger(count) && count < 0) reject(`the size is negative (${count})`);
    if (!isInteger(count) || this.inEmptySection) {
      this.defer({ kind: "fill", count, size, value });
      return;
    }
    this.reserve(Number(count) * size);
    const bytes = new Uint8Array(Number(count) * size);
    fillItems(bytes, size, value);
    this.sections.current.writer.bytes(bytes);
  }

  private align(bytes: number, fill?: number, limit?: number): void {
    checkAlignment(bytes);
    if (bytes <= 1) return;
    const { section } = this.sections.current;
    section.alignment = Math.max(section.alignment, bytes);
    const noOps = (section.flags & SHF_EXECINSTR) !== 0 && (fill === undefined || fill === 0x90);
    this.defer({
      kind: "align",
      bytes,
      limit: limit || bytes,
      fill: noOps ? undefined : (fill ?? 0),
      codeSize: this.mode.size,
    });
  }

  private common({ name, size: sizeExpression, alignment, local }: Statement & { kind: "common" }): void {
    const size = Number(this.constant(sizeExpression) ?? reject(`the size of '${name}' must be a constant`));
    if (size < 0 || size > 0xffffffff) reject(`the size of '${name}' is out of range (${size})`);
    const symbol = this.symbols.get(name);
    if (local || symbol.binding === "local") {
      this.symbols.fresh(name);
      this.sections.enter({ kind: "section", name: ".bss", subsection: 1, push: true });
      this.align(alignment ?? (local ? Math.min(8, 2 ** Math.floor(Math.log2(size || 1))) : 1));
      this.symbols.defineLabel(name);
      this.fill(size, 1, 0);
      this.sections.pop();
    } else {
      if (symbol.alignment === undefined) this.symbols.fresh(name);
      checkAlignment(alignment ?? 1);
      symbol.alignment = Math.max(
        symbol.alignment ?? 1,
        alignment || Math.min(16, 2 ** Math.ceil(Math.log2(size || 1))),
      );
      symbol.binding = "global";
    }
    symbol.type = "object";
    symbol.size = Math.max(size, typeof symbol.size === "number" ? symbol.size : 0);
  }
}

function checkAlignment(bytes: number): void {
  if (bytes < 0 || bytes > MAX_ALIGNMENT) reject(`an alignment must be between 1 and ${MAX_ALIGNMENT} bytes`);
  if ((bytes & (bytes - 1)) !== 0) reject(`an alignment must be a power of two, and ${bytes} is not`);
}
