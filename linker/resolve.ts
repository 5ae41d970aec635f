// The first stage of a link: decides which objects take part, and which definition each global name stands for.

import {
  type Archive,
  type ArchiveMember,
  createSection,
  createSymbol,
  isArchive,
  isCompressed,
  isDebugSection,
  isElf,
  type ObjectFile,
  type ObjectSymbol,
  readArchive,
  readElf,
  type Section,
  SHF_ALLOC,
  SHF_EXCLUDE,
  SHF_WRITE,
  SHT_PROGBITS,
  setContents,
  writeObject,
} from "../formats/elf/index.js";
import { fail, type Reporter } from "../formats/source/index.js";
import type { LinkInput } from "./options.js";

/** An object that takes part in the link. */
export interface Module {
  /** `lib.a(member.o)` for a member of an archive. */
  readonly name: string;
  readonly object: ObjectFile;
  /** The object's sections, without those that no link keeps and repeats of COMDAT groups. */
  readonly sections: readonly Section[];
}

export interface Definition {
  readonly module: Module;
  readonly symbol: ObjectSymbol;
}

export class Resolution {
  readonly modules: Module[] = [];
  readonly definitions = new Map<string, Definition>();
  /** Names that are referred to, and whether any reference is not weak. */
  readonly references = new Map<string, boolean>();
  readonly duplicates: { first: Definition; second: Definition }[] = [];
  private readonly archives: [string, Archive][] = [];
  private readonly groupOwners = new Map<string, ObjectFile>();
  private readonly objects = new Set<ObjectFile>();
  private readonly loadedMembers = new Set<ArchiveMember>();

  /** `roots` are names to look for in archives even if no object refers to them. */
  constructor(
    inputs: readonly LinkInput[],
    roots: readonly string[],
    private readonly reporter: Reporter,
  ) {
    for (const name of roots) this.references.set(name, true);
    for (const input of inputs) {
      if ("object" in input) this.add(input.name, input.object);
      else if (input.format === "binary") this.add(input.name, wrapBinary(input.name, input.bytes));
      else if (!isArchive(input.bytes)) this.add(input.name, readObject(input.bytes, input.name));
      else {
        const archive = readArchive(input.bytes, input.name);
        if (input.wholeArchive) for (const member of archive.members) this.addMember(input.name, member);
        while (this.search(input.name, archive));
        this.archives.push([input.name, archive]);
      }
    }
    // Where GNU ld would give up because a library came before its user, look in all of them again.
    while (this.archives.some(([name, archive]) => this.search(name, archive)));
  }

  /** What a symbol of some module means in this link. Undefined if nothing defines it. */
  resolve(symbol: ObjectSymbol): ObjectSymbol | undefined {
    if (symbol.binding === "local")
      return typeof symbol.section !== "string" || symbol.section === "absolute" ? symbol : undefined;
    return this.definitions.get(symbol.name)?.symbol;
  }

  /** Every global name that is defined, or that an archive could define. */
  knownNames(): string[] {
    return [...this.definitions.keys(), ...this.archives.flatMap(([, { index }]) => index.map(({ symbol }) => symbol))];
  }

  add(name: string, given: ObjectFile): void {
    // Later stages know a section by its identity, so an object that is given twice needs a copy.
    const object = this.objects.has(given) ? readElf(writeObject(given), name) : given;
    this.objects.add(object);
    const module = { name, object, sections: this.keptSections(name, object) };
    this.modules.push(module);
    for (const symbol of object.symbols) {
      const { name, binding, section } = symbol;
      if (binding === "local") continue;
      if (
        section !== "undefined" &&
        (section === "absolute" || section === "common" || !this.isRepeat(section, object))
      ) {
        this.define({ module, symbol });
      } else if (!this.references.get(name)) this.references.set(name, binding !== "weak");
    }
  }

  private addMember(archive: string, member: ArchiveMember): void {
    const name = `${archive}(${member.name})`;
    this.loadedMembers.add(member);
    this.add(name, readObject(member.bytes, name));
  }

  /** Adds the members that define something that is missing, and says whether there were any. */
  private search(name: string, archive: Archive): boolean {
    const before = this.modules.length;
    for (const { symbol, member } of archive.index) {
      const missing = this.references.get(symbol) && !this.definitions.has(symbol);
      if (missing && !this.loadedMembers.has(member)) this.addMember(name, member);
    }
    return this.modules.length > before;
  }

  private keptSections(name: string, object: ObjectFile): Section[] {
    const compressed = object.sections.some(isCompressed);
    if (compressed)
      this.reporter.warning(name, "its debug information is compressed and is left out; use gcc -gz=none");
    return object.sections.filter((section) => {
      if (compressed && (isDebugSection(section.name) || isCompressed(section))) return false;
      // These notes are addressed to Linux.
      if (section.name === ".note.GNU-stack" || section.name === ".note.gnu.property") return false;
      return (section.flags & SHF_EXCLUDE) === 0 && !this.isRepeat(section, object);
    });
  }

  /** The first object to bring a COMDAT group owns it. */
  private isRepeat(section: Section, object: ObjectFile): boolean {
    const group = section.group ?? (section.name.startsWith(".gnu.linkonce.") ? section.name : undefined);
    if (group === undefined) return false;
    if (!this.groupOwners.has(group)) this.groupOwners.set(group, object);
    return this.groupOwners.get(group) !== object;
  }

  private define(second: Definition): void {
    const { name, value, size } = second.symbol;
    const first = this.definitions.get(name);
    if (!first || strength(second.symbol) > strength(first.symbol)) {
      this.definitions.set(name, second);
    } else if (first.symbol.section === "common" && second.symbol.section === "common") {
      const largest = { value: Math.max(first.symbol.value, value), size: Math.max(first.symbol.size, size) };
      this.definitions.set(name, { module: first.module, symbol: { ...first.symbol, ...largest } });
    } else if (strength(second.symbol) === Strength.strong && !isSameConstant(first.symbol, second.symbol)) {
      this.duplicates.push({ first, second });
    }
  }
}

const Strength = { weak: 0, common: 1, strong: 2 };

function strength({ binding, section }: ObjectSymbol): number {
  return section === "common" ? Strength.common : binding === "weak" ? Strength.weak : Strength.strong;
}

function isSameConstant(a: ObjectSymbol, b: ObjectSymbol): boolean {
  return a.section === "absolute" && b.section === "absolute" && a.value === b.value;
}

function readObject(bytes: Uint8Array, name: string): ObjectFile {
  if (bytes.length > 0 && !isElf(bytes))
    fail(name, "not an object file or an archive; to link it as data, use -b binary");
  const file = readElf(bytes, name);
  return file.kind === "object" ? file : fail(name, "this is an executable; only objects and archives can be linked");
}

function wrapBinary(name: string, bytes: Uint8Array): ObjectFile {
  const data = setContents(createSection(".data", SHT_PROGBITS, SHF_ALLOC | SHF_WRITE), bytes);
  const prefix = `_binary_${name.replace(/[^A-Za-z0-9]/g, "_")}`;
  const symbols = [
    createSymbol(`${prefix}_start`, "global", data, 0),
    createSymbol(`${prefix}_end`, "global", data, bytes.length),
    createSymbol(`${prefix}_size`, "global", "absolute", bytes.length),
  ];
  return { sections: [data], symbols };
}
