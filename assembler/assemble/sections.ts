// Sections under construction. Each is a list of fragments: a run of finished bytes, then one item whose size
// cannot be known until addresses are, such as a branch or an alignment.

import * as elf from "../../formats/elf/index.js";
import { ByteWriter, createSection, type Section } from "../../formats/elf/index.js";
import type { SectionDirective } from "../statement.js";
import { type Origin, reject } from "./rejection.js";
import type { Term } from "./symbols.js";

/** The most bytes that the sections of one object may hold together. Sections like .bss hold none. */
export const MAX_CONTENTS = 64 * 1024 * 1024;

export type Tail =
  /** `condition` is -1 for jmp. `width` is the size of the displacement if one byte will not do. */
  | { readonly kind: "branch"; readonly target: Term; readonly condition: number; readonly width: 2 | 4 }
  /** With no `fill`, no-ops for code of `codeSize`. */
  | {
      readonly kind: "align";
      readonly bytes: number;
      readonly limit: number;
      readonly fill: number | undefined;
      readonly codeSize: 2 | 4;
    }
  | { readonly kind: "org"; readonly offset: Term; readonly fill: number }
  | { readonly kind: "fill"; readonly count: Term; readonly size: number; readonly value: number }
  | { readonly kind: "leb128"; readonly value: Term; readonly signed: boolean };

export class Fragment {
  /** Of the finished bytes. Valid once the fragment is closed. */
  length = 0;
  tail: Tail | undefined = undefined;
  at: Origin = "";
  /** These are set by the layout. */
  address = 0;
  tailSize = 0;
  pass = 0;
  region = 0;

  constructor(
    readonly section: Section,
    /** The finished bytes are those of `writer` from `start` on. */
    readonly writer: ByteWriter,
    readonly start: number,
  ) {}

  get tailAddress(): number {
    return this.address + this.length;
  }
}

/** Part of a section. Subsections are joined in order of their numbers. */
export class Subsection {
  readonly writer = new ByteWriter();
  readonly fragments: Fragment[];
  /** The open fragment. */
  fragment: Fragment;

  constructor(readonly section: Section) {
    this.fragment = new Fragment(section, this.writer, 0);
    this.fragments = [this.fragment];
  }

  /** Where the next byte goes in the open fragment. */
  get offset(): number {
    return this.writer.length - this.fragment.start;
  }

  /** Ends the open fragment with `tail` and opens another. */
  close(tail: Tail | undefined, at: Origin): void {
    this.fragment.length = this.offset;
    this.fragment.tail = tail;
    this.fragment.at = at;
    this.fragment = new Fragment(this.section, this.writer, this.writer.length);
    this.fragments.push(this.fragment);
  }
}

const FLAG_LETTERS: Record<string, number> = {
  a: elf.SHF_ALLOC,
  w: elf.SHF_WRITE,
  x: elf.SHF_EXECINSTR,
  M: elf.SHF_MERGE,
  S: elf.SHF_STRINGS,
  G: elf.SHF_GROUP,
  T: elf.SHF_TLS,
  e: elf.SHF_EXCLUDE,
};

const TYPE_WORDS = new Map([
  ["progbits", elf.SHT_PROGBITS],
  ["nobits", elf.SHT_NOBITS],
  ["note", elf.SHT_NOTE],
  ["init_array", elf.SHT_INIT_ARRAY],
  ["fini_array", elf.SHT_FINI_ARRAY],
  ["preinit_array", elf.SHT_PREINIT_ARRAY],
]);

/** Flags and types that go without saying, for these names and for names like `.text.startup`. */
const WELL_KNOWN = new Map([
  [".text", ["ax", "progbits"]],
  [".init", ["ax", "progbits"]],
  [".fini", ["ax", "progbits"]],
  [".data", ["aw", "progbits"]],
  [".rodata", ["a", "progbits"]],
  [".bss", ["aw", "nobits"]],
  [".tdata", ["awT", "progbits"]],
  [".tbss", ["awT", "nobits"]],
  [".note", ["", "note"]],
  [".init_array", ["aw", "init_array"]],
  [".fini_array", ["aw", "fini_array"]],
  [".preinit_array", ["aw", "preinit_array"]],
]);

const MAX_SECTIONS = 30_000;

function newSection({ name, flags = "", type, entrySize = 0, group }: SectionDirective): Section {
  const [usualFlags, usualType] = WELL_KNOWN.get(/^\.?[^.]*/.exec(name)?.[0] ?? "") ?? ["", "progbits"];
  let bits = 0;
  for (const letter of usualFlags + flags) bits |= FLAG_LETTERS[letter] ?? reject(`unknown section flag '${letter}'`);
  const typeNumber = TYPE_WORDS.get(type ?? usualType) ?? reject(`unknown section type '${type}'`);
  return Object.assign(createSection(name, typeNumber, bits >>> 0), { entrySize, group });
}

/** All the sections of one assembly, and which of them is being added to. */
export class Sections {
  current: Subsection;
  private previous: Subsection;
  private readonly stack: [current: Subsection, previous: Subsection][] = [];
  private readonly byName = new Map<string, Section>();
  private readonly parts = new Map<Section, Map<number, Subsection>>();

  constructor() {
    [this.current] = [".text", ".data", ".bss"].map((name) => this.part(this.section({ kind: "section", name }), 0));
    this.previous = this.current;
  }

  section(directive: SectionDirective): Section {
    const key = directive.group === undefined ? directive.name : `${directive.name}\0${directive.group}`;
    let section = this.byName.get(key);
    if (section === undefined) {
      if (this.byName.size >= MAX_SECTIONS) reject(`an object holds at most ${MAX_SECTIONS} sections`);
      section = newSection(directive);
      this.byName.set(key, section);
    }
    return section;
  }

  enter(directive: SectionDirective): void {
    const section = this.section(directive);
    if (directive.push) this.stack.push([this.current, this.previous]);
    this.enterPart(section, directive.subsection ?? 0);
  }

  enterPart(section: Section, number: number): void {
    this.previous = this.current;
    this.current = this.part(section, number);
  }

  pop(): void {
    [this.current, this.previous] = this.stack.pop() ?? reject(".popsection has no .pushsection");
  }

  swap(): void {
    [this.current, this.previous] = [this.previous, this.current];
  }

  /** Closes every section and gives its fragments in order. */
  finish(at: Origin): Map<Section, Fragment[]> {
    const result = new Map<Section, Fragment[]>();
    for (const [section, parts] of this.parts) {
      const ordered = [...parts].sort(([a], [b]) => a - b).map(([, part]) => part);
      for (const part of ordered) part.close(undefined, at);
      result.set(
        section,
        ordered.flatMap((part) => part.fragments.slice(0, -1)),
      );
    }
    return result;
  }

  private part(section: Section, number: number): Subsection {
    const parts = this.parts.get(section) ?? new Map<number, Subsection>();
    const part = parts.get(number) ?? new Subsection(section);
    this.parts.set(section, parts.set(number, part));
    return part;
  }
}
