// Reads the tree of entries in .debug_info (DWARF 5, sections 7.5.1 to 7.5.6), one unit at a time and on demand.

import { ByteReader, isCompressed, type Section } from "../elf/index.js";
import { At, Form } from "./constants.js";

/** The debug sections of one file. One that is absent reads as empty. */
export class DebugSections {
  private readonly contents = new Map<string, Uint8Array>();

  constructor(
    sections: readonly Section[],
    readonly file: string,
  ) {
    // Compressed sections refer to each other and to those that were too small to compress, so none is of use.
    if (!sections.some(isCompressed)) for (const { name, data } of sections) this.contents.set(name, data);
  }

  reader(name: string, offset = 0): ByteReader {
    return new ByteReader(this.contents.get(name) ?? new Uint8Array(0), this.file, name, offset);
  }
}

/** Steps over a length field and what it measures, and returns a reader of the latter. */
export function measuredPart(reader: ByteReader): ByteReader {
  const length = reader.u32();
  if (length >= 0xfffffff0) reader.damaged("it is in the 64-bit format of DWARF, which is not supported");
  return reader.window(length);
}

export function readVersion(reader: ByteReader): number {
  const version = reader.u16();
  return version >= 2 && version <= 5 ? version : reader.damaged(`DWARF version ${version} is not supported`);
}

/** An attribute as stored. For most forms of string, `value` is an offset or an index. */
export interface Attribute {
  readonly name: number;
  readonly form: number;
  readonly value: number | string | Uint8Array;
}

export function readValue(reader: ByteReader, form: number): Attribute["value"] {
  switch (form) {
    case Form.flag_present:
      return 1;
    case Form.data1:
    case Form.flag:
    case Form.ref1:
    case Form.strx1:
    case Form.addrx1:
      return reader.u8();
    case Form.data2:
    case Form.ref2:
    case Form.strx2:
    case Form.addrx2:
      return reader.u16();
    case Form.strx3:
    case Form.addrx3:
      return reader.u16() | (reader.u8() << 16);
    case Form.addr:
    case Form.data4:
    case Form.ref4:
    case Form.ref_addr:
    case Form.strp:
    case Form.line_strp:
    case Form.sec_offset:
    case Form.strx4:
    case Form.addrx4:
      return reader.u32();
    case Form.data8:
    case Form.ref8:
    case Form.ref_sig8:
      return reader.u32() + (reader.u32() | 0) * 2 ** 32;
    case Form.udata:
    case Form.ref_udata:
    case Form.strx:
    case Form.addrx:
    case Form.loclistx:
    case Form.rnglistx:
      return reader.uleb();
    case Form.sdata:
      return reader.sleb();
    case Form.string:
      return reader.cString();
    case Form.block1:
      return reader.bytes(reader.u8());
    case Form.block2:
      return reader.bytes(reader.u16());
    case Form.block4:
      return reader.bytes(reader.u32());
    case Form.block:
    case Form.exprloc:
      return reader.bytes(reader.uleb());
    case Form.data16:
      return reader.bytes(16);
    default:
      return reader.damaged(`form ${form} is unknown`);
  }
}

/** The text of a string that is stored in place or in a string section. */
export function textOf(sections: DebugSections, form: number, value: Attribute["value"]): string | undefined {
  if (typeof value !== "number") return typeof value === "string" ? value : undefined;
  if (form === Form.strp) return sections.reader(".debug_str", value).cString();
  return form === Form.line_strp ? sections.reader(".debug_line_str", value).cString() : undefined;
}

const STRING_INDEX_FORMS: readonly number[] = [Form.strx, Form.strx1, Form.strx2, Form.strx3, Form.strx4];
const ADDRESS_INDEX_FORMS: readonly number[] = [Form.addrx, Form.addrx1, Form.addrx2, Form.addrx3, Form.addrx4];
const CONSTANT_FORMS: readonly number[] = [
  Form.data1,
  Form.data2,
  Form.data4,
  Form.data8,
  Form.udata,
  Form.sdata,
  Form.implicit_const,
];
/** How many links of abstract_origin and specification are followed. Compilers make two at most. */
const MAX_ORIGINS = 8;

export class Entry {
  readonly children: Entry[] = [];

  constructor(
    readonly unit: Unit,
    readonly offset: number,
    readonly tag: number,
    private readonly attributes: readonly Attribute[],
  ) {}

  /** The entry's own attribute. */
  own(name: number): Attribute | undefined {
    return this.attributes.find((attribute) => attribute.name === name);
  }

  /** The entry that has the attribute: this one, or the declaration or inline function of which it is an instance. */
  holder(name: number): Entry | undefined {
    let entry: Entry | undefined = this;
    for (let links = 0; entry && !entry.own(name); links++) {
      if (links === MAX_ORIGINS) this.damaged("an entry is its own origin");
      entry = entry.follow(At.abstract_origin) ?? entry.follow(At.specification);
    }
    return entry;
  }

  number(name: number): number | undefined {
    const attribute = this.own(name);
    if (typeof attribute?.value !== "number") return undefined;
    return ADDRESS_INDEX_FORMS.includes(attribute.form) ? this.unit.indexedAddress(attribute.value) : attribute.value;
  }

  /** Whether the attribute is an address, and not a constant. */
  isAddress(name: number): boolean {
    const form = this.own(name)?.form ?? 0;
    return form === Form.addr || ADDRESS_INDEX_FORMS.includes(form);
  }

  /** Whether the attribute is a plain number, and not a reference or an expression that gives one at run time. */
  isConstant(name: number): boolean {
    return CONSTANT_FORMS.includes(this.own(name)?.form ?? 0);
  }

  get name(): string | undefined {
    return this.holder(At.name)?.text(At.name);
  }

  text(name: number): string | undefined {
    const { form, value } = this.own(name) ?? { form: 0, value: 0 };
    const { sections, root } = this.unit;
    if (!STRING_INDEX_FORMS.includes(form)) return textOf(sections, form, value);
    const slot = (root.number(At.str_offsets_base) ?? 0) + 4 * Number(value);
    return textOf(sections, Form.strp, sections.reader(".debug_str_offsets", slot).u32());
  }

  /** The entry to which an attribute refers. */
  follow(name: number): Entry | undefined {
    const attribute = this.own(name);
    if (typeof attribute?.value !== "number" || attribute.form === Form.ref_sig8) return undefined;
    const offset = attribute.value + (attribute.form === Form.ref_addr ? 0 : this.unit.offset);
    return this.unit.entryAt(offset) ?? this.damaged("an entry refers to one that does not exist");
  }

  damaged(cause: string): never {
    return this.unit.sections.reader(".debug_info", this.offset).damaged(cause);
  }
}

interface Abbreviation {
  readonly tag: number;
  readonly hasChildren: boolean;
  /** `value` is the constant of an implicit_const. */
  readonly attributes: readonly Attribute[];
}

const MAX_ATTRIBUTES = 64;
const MAX_DEPTH = 1000;
const UNIT_TYPE_COMPILE = 1;
const UNIT_TYPE_PARTIAL = 3;

export class Unit {
  readonly root: Entry;
  private readonly abbreviations = new Map<number, Abbreviation>();
  private readonly abbreviationReader: ByteReader;
  private readonly childrenOffset: number;
  private entries: Map<number, Entry> | undefined;

  /** `body` starts at the first entry. */
  constructor(
    readonly sections: DebugSections,
    readonly offset: number,
    readonly version: number,
    private readonly body: ByteReader,
    abbreviationOffset: number,
    private readonly siblings: readonly Unit[],
  ) {
    this.abbreviationReader = sections.reader(".debug_abbrev", abbreviationOffset);
    this.root = this.readEntry(body, body.offset, this.abbreviation(body.uleb()));
    this.childrenOffset = body.offset;
  }

  /** The entries at file scope. The first call reads the whole unit. */
  get topLevel(): readonly Entry[] {
    this.entries ??= this.readTree();
    return this.root.children;
  }

  entryAt(offset: number): Entry | undefined {
    const unit = this.holds(offset) ? this : this.siblings.find((sibling) => sibling.holds(offset));
    if (!unit) return undefined;
    unit.entries ??= unit.readTree();
    return unit.entries.get(offset);
  }

  indexedAddress(index: number): number {
    return this.sections.reader(".debug_addr", Number(this.root.own(At.addr_base)?.value) + 4 * index).u32();
  }

  private holds(offset: number): boolean {
    return offset >= this.offset && offset < this.body.end;
  }

  private readTree(): Map<number, Entry> {
    const entries = new Map<number, Entry>();
    const reader = this.body.at(this.childrenOffset);
    const parents = [this.root];
    this.root.children.length = 0;
    while (parents.length > 0 && !reader.atEnd) {
      const offset = reader.offset;
      const code = reader.uleb();
      if (code === 0) {
        parents.pop();
        continue;
      }
      const abbreviation = this.abbreviation(code);
      const entry = this.readEntry(reader, offset, abbreviation);
      entries.set(offset, entry);
      parents[parents.length - 1].children.push(entry);
      if (abbreviation.hasChildren && parents.push(entry) > MAX_DEPTH) reader.damaged("entries are nested too deeply");
    }
    return entries;
  }

  private readEntry(reader: ByteReader, offset: number, { tag, attributes }: Abbreviation): Entry {
    const read = (declared: Attribute): Attribute => {
      if (declared.form === Form.implicit_const) return declared;
      const form = declared.form === Form.indirect ? reader.uleb() : declared.form;
      return { name: declared.name, form, value: readValue(reader, form) };
    };
    return new Entry(this, offset, tag, attributes.map(read));
  }

  /** Reads on in the unit's table of abbreviations as far as `code`. */
  private abbreviation(code: number): Abbreviation {
    const reader = this.abbreviationReader;
    for (;;) {
      const known = this.abbreviations.get(code);
      if (known) return known;
      const next = reader.uleb();
      if (next === 0) reader.damaged(`abbreviation ${code} is missing`);
      const tag = reader.uleb();
      const hasChildren = reader.u8() !== 0;
      const attributes: Attribute[] = [];
      for (let name = reader.uleb(), form = reader.uleb(); name !== 0; name = reader.uleb(), form = reader.uleb()) {
        const value = form === Form.implicit_const ? reader.sleb() : 0;
        if (attributes.push({ name, form, value }) > MAX_ATTRIBUTES) reader.damaged("an entry has too many attributes");
      }
      this.abbreviations.set(next, { tag, hasChildren, attributes });
    }
  }
}

/** Reads the header and first entry of every unit of code. */
export function readUnits(sections: DebugSections): Unit[] {
  const units: Unit[] = [];
  for (const reader = sections.reader(".debug_info"); !reader.atEnd; ) {
    const offset = reader.offset;
    const body = measuredPart(reader);
    if (body.atEnd) continue;
    const version = readVersion(body);
    const type = version < 5 ? UNIT_TYPE_COMPILE : body.u8();
    const [abbreviations, addressSize] = version < 5 ? [body.u32(), body.u8()] : [body.u8(), body.u32()].reverse();
    if (addressSize !== 4) body.damaged(`its addresses have ${addressSize} bytes`);
    if (type !== UNIT_TYPE_COMPILE && type !== UNIT_TYPE_PARTIAL) continue;
    units.push(new Unit(sections, offset, version, body, abbreviations, units));
  }
  return units;
}
