// Builds the contents of debug sections as assembler statements.
//
// Nearly all of DWARF is known at once and is encoded here into plain bytes. Only addresses are left to the
// assembler, as four-byte holes, which keeps the number of statements small.

import { At, Form } from "../../formats/dwarf/index.js";
import { ByteWriter } from "../../formats/elf/index.js";
import { data, type Expression, label, plus, type Statement, section } from "../statement.js";

export class SectionWriter extends ByteWriter {
  private readonly holes: { offset: number; value: Expression }[] = [];
  /** The label at the start of this unit's part of the section. */
  readonly start: string;

  constructor(
    readonly name: string,
    private readonly loaded = false,
  ) {
    super(1024);
    this.start = `.L${name.slice(1)}_start`;
  }

  /** Where the next byte will be, for another section to refer to. */
  get here(): Expression {
    return plus(this.start, this.length);
  }

  word(value: Expression): this {
    this.holes.push({ offset: this.length, value });
    return this.u32(0);
  }

  /** Writes a length field of `size` bytes, and then what it measures. */
  measured(size: 1 | 2 | 4, writeContents: () => void): void {
    const field = this.length;
    for (let i = 0; i < size; i++) this.u8(0);
    writeContents();
    this.patch(field, size, this.length - field - size);
  }

  appendTo(statements: Statement[]): void {
    const bytes = this.finish();
    statements.push(section(this.name, this.loaded ? "a" : "", "progbits"));
    if (this.loaded) statements.push({ kind: "align", bytes: 4 });
    statements.push(label(this.start));
    let done = 0;
    for (const { offset, value } of this.holes) {
      if (offset > done) statements.push({ kind: "bytes", bytes: bytes.subarray(done, offset) });
      statements.push(data(4, value));
      done = offset + 4;
    }
    if (bytes.length > done) statements.push({ kind: "bytes", bytes: bytes.subarray(done) });
  }
}

/** A sequence of attributes that some entry starts with. Those that are whole entries have an abbreviation code. */
interface Shape {
  readonly parent?: Shape;
  /** The two numbers that the last step adds to the abbreviation. */
  readonly first: number;
  readonly second: number;
  readonly longer: Map<number, Shape>;
  code: number;
}

/**
 * Writes the entries of .debug_info, and derives .debug_abbrev from them:
 *
 *     entries.begin(Tag.typedef).name("uint").reference(At.type, unsigned).end();
 */
export class EntryWriter {
  readonly out = new SectionWriter(".debug_info");
  readonly abbreviations = new SectionWriter(".debug_abbrev");
  private readonly root: Shape = { first: 0, second: 0, longer: new Map(), code: 0 };
  private shape = this.root;
  private codes = 0;
  private codeOffset = 0;
  private readonly offsets = new Map<object, number>();
  private readonly references: { field: number; target: object }[] = [];

  /** `identity` is what references to this entry will name. After a parent's children, call `endChildren`. */
  begin(tag: number, hasChildren = false, identity?: object): this {
    if (identity) this.offsets.set(identity, this.out.length);
    // The writer uses far fewer than 128 shapes, so one byte holds any code.
    this.codeOffset = this.out.length;
    this.out.u8(0);
    this.shape = this.root;
    this.attribute(tag, Number(hasChildren));
    return this;
  }

  /** Declares an attribute, whose value the caller then writes. */
  attribute(name: number, form: number): SectionWriter {
    const key = (name << 8) | form;
    let next = this.shape.longer.get(key);
    if (!next) {
      next = { parent: this.shape, first: name, second: form, longer: new Map(), code: 0 };
      this.shape.longer.set(key, next);
    }
    this.shape = next;
    return this.out;
  }

  text(name: number, text: string | undefined): this {
    if (text) this.attribute(name, Form.string).cString(text);
    return this;
  }

  name(name: string | undefined): this {
    return this.text(At.name, name);
  }

  number(name: number, value: number | undefined): this {
    if (value !== undefined) this.attribute(name, Form.udata).uleb(value);
    return this;
  }

  flag(name: number, set: boolean): this {
    if (set) this.attribute(name, Form.flag_present);
    return this;
  }

  /** The target may be written before or after. */
  reference(name: number, target: object): this {
    this.references.push({ field: this.out.length, target });
    this.attribute(name, Form.ref4).u32(0);
    return this;
  }

  end(): void {
    if (this.shape.code === 0) {
      this.shape.code = ++this.codes;
      this.abbreviations.uleb(this.codes);
      this.abbreviate(this.shape);
      this.abbreviations.u16(0);
    }
    this.out.patch(this.codeOffset, 1, this.shape.code);
  }

  endChildren(): void {
    this.out.u8(0);
  }

  finish(): void {
    for (const { field, target } of this.references) this.out.patch(field, 4, this.offsets.get(target) ?? 0);
    this.abbreviations.u8(0);
  }

  private abbreviate({ parent, first, second }: Shape): void {
    if (!parent) return;
    this.abbreviate(parent);
    this.abbreviations.uleb(first).uleb(second);
  }
}
