// Writes the entries for C types (DWARF 4, chapter 5). A type is written only if something refers to it.

import type { DebugType, EnumType, FunctionType, RecordType } from "../../formats/dwarf/index.js";
import { At, Encoding, Form, Tag } from "../../formats/dwarf/index.js";
import type { EntryWriter } from "./emit.js";

const MODIFIER_TAGS = {
  const: Tag.const_type,
  volatile: Tag.volatile_type,
  restrict: Tag.restrict_type,
  atomic: Tag.atomic_type,
};

export class TypeWriter {
  private readonly used = new Set<DebugType>();

  constructor(private readonly entries: EntryWriter) {}

  /** Gives the entry being written its type. DWARF says `void` by saying nothing. */
  refer(type: DebugType): EntryWriter {
    if (type.kind === "void") return this.entries;
    this.used.add(type);
    return this.entries.reference(At.type, type);
  }

  writeUsed(): void {
    // The loop also visits the types that it adds.
    for (const type of this.used) this.write(type);
  }

  private write(type: DebugType): void {
    const { entries } = this;
    switch (type.kind) {
      case "base":
        entries.begin(Tag.base_type, false, type).name(type.name).number(At.byte_size, type.size);
        entries.number(At.encoding, Encoding[type.encoding]).end();
        break;
      case "pointer":
        entries.begin(Tag.pointer_type, false, type).number(At.byte_size, 4);
        this.refer(type.target).end();
        break;
      case "typedef":
        entries.begin(Tag.typedef, false, type).name(type.name);
        this.refer(type.target).end();
        break;
      case "const":
      case "volatile":
      case "restrict":
      case "atomic":
        entries.begin(MODIFIER_TAGS[type.kind], false, type);
        this.refer(type.target).end();
        break;
      case "array":
        entries.begin(Tag.array_type, true, type);
        this.refer(type.element).end();
        entries.begin(Tag.subrange_type).number(At.count, type.length).end();
        entries.endChildren();
        break;
      case "struct":
      case "union":
        this.writeRecord(type);
        break;
      case "enum":
        this.writeEnum(type);
        break;
      case "function":
        this.writeFunction(type);
        break;
    }
  }

  private writeRecord(type: RecordType): void {
    const { entries } = this;
    const { name, size, members } = type;
    entries.begin(type.kind === "struct" ? Tag.structure_type : Tag.union_type, members.length > 0, type).name(name);
    entries.number(At.byte_size, size);
    entries.flag(At.declaration, size === undefined).end();
    for (const { name, type, offset, bits } of members) {
      if (bits && !name) continue; // padding
      entries.begin(Tag.member).name(name);
      if (bits) entries.number(At.bit_size, bits.width).number(At.data_bit_offset, offset * 8 + bits.offset);
      else entries.number(At.data_member_location, offset);
      this.refer(type).end();
    }
    if (members.length > 0) entries.endChildren();
  }

  private writeEnum(type: EnumType): void {
    const { entries } = this;
    entries.begin(Tag.enumeration_type, true, type).name(type.name).number(At.byte_size, type.size).end();
    for (const { name, value } of type.enumerators) {
      entries.begin(Tag.enumerator).name(name).attribute(At.const_value, Form.sdata).sleb(value);
      entries.end();
    }
    entries.endChildren();
  }

  private writeFunction(type: FunctionType): void {
    const { entries } = this;
    entries.begin(Tag.subroutine_type, true, type).flag(At.prototyped, type.prototyped);
    this.refer(type.returns).end();
    for (const parameter of type.parameters) {
      entries.begin(Tag.formal_parameter);
      this.refer(parameter).end();
    }
    if (type.variadic) entries.begin(Tag.unspecified_parameters).end();
    entries.endChildren();
  }
}
