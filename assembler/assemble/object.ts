// The last step: laid-out fragments become section contents, and what only the linker can know becomes relocations.

import * as elf from "../../formats/elf/index.js";
import { createSymbol, type ObjectFile, type ObjectSymbol, type Section } from "../../formats/elf/index.js";
import { calculate, fits, type Integer, leb128, store, toInt32 } from "./arithmetic.js";
import { type Base, describeBase, Evaluator, sectionOf, type Value } from "./evaluate.js";
import { nearTarget, requestedSize, SHORT_BRANCH } from "./layout.js";
import { fillWithNoOps } from "./padding.js";
import { type ErrorReporter, type Origin, reject, report } from "./rejection.js";
import { type Fragment, MAX_CONTENTS, type Tail } from "./sections.js";
import type { AssemblySymbol, Term } from "./symbols.js";

/** A field whose value was not known when its statement was read. */
export interface Fixup {
  readonly fragment: Fragment;
  readonly offset: number;
  readonly size: number;
  readonly term: Term;
  /** The field holds the distance from its own end. */
  readonly relative: boolean;
  /** The bytes of its instruction that come before it. */
  readonly lead: number;
  readonly at: Origin;
}

const ABSOLUTE_TYPES: Record<number, number> = { 1: elf.R_386_8, 2: elf.R_386_16, 4: elf.R_386_32 };
const RELATIVE_TYPES: Record<number, number> = { 1: elf.R_386_PC8, 2: elf.R_386_PC16, 4: elf.R_386_PC32 };

export class ObjectBuilder {
  private readonly evaluator = new Evaluator();
  private readonly emitted = new Map<AssemblySymbol, ObjectSymbol>();
  /** Stands for address 0 in a call or jump to a plain number. */
  private origin: ObjectSymbol | undefined;

  constructor(
    private readonly name: string,
    private readonly reporter: ErrorReporter,
  ) {}

  build(sections: Map<Section, Fragment[]>, symbols: Iterable<AssemblySymbol>, fixups: readonly Fixup[]): ObjectFile {
    if (!this.allocate(sections)) return { sections: [], symbols: [] };
    for (const symbol of symbols) this.attempt(symbol.at ?? this.name, () => this.declare(symbol));
    for (const fragments of sections.values()) for (const fragment of fragments) this.write(fragment);
    for (const fixup of fixups) this.attempt(fixup.at, () => this.apply(fixup));
    for (const section of sections.keys()) section.relocations.sort((a, b) => a.offset - b.offset);
    return {
      sections: [...sections.keys()],
      symbols: [...this.emitted.values(), ...(this.origin ? [this.origin] : [])],
    };
  }

  private attempt(at: Origin, step: () => void): void {
    try {
      step();
    } catch (caught) {
      report(caught, this.reporter, at);
    }
  }

  private allocate(sections: Map<Section, Fragment[]>): boolean {
    let total = 0;
    for (const [section, fragments] of sections) {
      const empty = section.type === elf.SHT_NOBITS;
      const room = empty ? 0xffffffff : MAX_CONTENTS - total;
      const culprit = fragments.find((fragment) => fragment.tailAddress + fragment.tailSize > room);
      if (culprit !== undefined) {
        const limit = empty ? "the address space holds 4 GiB" : `an object holds at most ${MAX_CONTENTS >> 20} MiB`;
        this.reporter.error(culprit.at, `section ${section.name} would have ${section.size} bytes, but ${limit}`);
        return false;
      }
      if (!empty) section.data = new Uint8Array(section.size);
      total += section.data.length;
    }
    return true;
  }

  /** Undefined symbols and `.L` labels enter the table only if a relocation needs them. */
  private declare(symbol: AssemblySymbol): void {
    if (!symbol.exported && (!symbol.defined || symbol.name.startsWith(".L"))) return;
    if (symbol.value !== undefined) {
      const { plus, minus } = this.evaluator.value(symbol);
      const unknown = minus ?? (plus?.fragment ? undefined : plus);
      if (unknown && symbol.exported) reject(`cannot export '${symbol.name}': it depends on ${describeBase(unknown)}`);
      if (unknown) return;
    }
    this.objectSymbol(symbol);
  }

  private objectSymbol(symbol: AssemblySymbol): ObjectSymbol {
    let result = this.emitted.get(symbol);
    if (result !== undefined) return result;
    const { name, alignment } = symbol;
    if (alignment !== undefined) result = createSymbol(name, "global", "common", alignment);
    else if (!symbol.defined) result = createSymbol(name, symbol.binding === "weak" ? "weak" : "global", "undefined");
    else {
      const { constant, plus } = this.evaluator.value(symbol);
      const value = (toInt32(constant) + (plus?.address ?? 0)) >>> 0;
      result = createSymbol(name, symbol.binding ?? "local", sectionOf(plus) ?? "absolute", value);
    }
    // An alias takes after its original.
    const original = typeof symbol.value === "object" && symbol.value.kind === "symbol" ? symbol.value : symbol;
    result.type = symbol.type === "notype" ? original.type : symbol.type;
    result.size = toInt32(this.evaluator.constant(symbol.size || original.size, `the size of '${name}'`)) >>> 0;
    result.visibility = symbol.visibility;
    this.emitted.set(symbol, result);
    return result;
  }

  private write(fragment: Fragment): void {
    const { section, start, length, tail } = fragment;
    if (length > 0 && section.type !== elf.SHT_NOBITS) {
      section.data.set(fragment.writer.finish().subarray(start, start + length), fragment.address);
    }
    if (tail !== undefined) this.attempt(fragment.at, () => this.writeTail(tail, fragment));
  }

  private writeTail(tail: Tail, fragment: Fragment): void {
    if (tail.kind === "org" || tail.kind === "fill") {
      const size = requestedSize(tail, fragment, this.evaluator);
      if (size < 0 && tail.kind === "org")
        reject(`.org cannot move backwards: what comes before is ${-size} bytes too long`);
      if (size < 0) reject(`the size is negative (${size})`);
    }
    if (fragment.section.type === elf.SHT_NOBITS) return;
    const bytes = fragment.section.data.subarray(fragment.tailAddress, fragment.tailAddress + fragment.tailSize);
    switch (tail.kind) {
      case "branch":
        this.writeBranch(tail, fragment, bytes);
        break;
      case "align":
        if (tail.fill === undefined) fillWithNoOps(bytes, tail.codeSize);
        else bytes.fill(tail.fill);
        break;
      case "org":
        bytes.fill(tail.fill);
        break;
      case "fill":
        fillItems(bytes, tail.size, tail.value);
        break;
      case "leb128":
        bytes.set(leb128(this.evaluator.constant(tail.value, "a LEB128 number"), tail.signed, bytes.length));
    }
  }

  private writeBranch(
    { target, condition, width }: Tail & { kind: "branch" },
    fragment: Fragment,
    bytes: Uint8Array,
  ): void {
    const size = bytes.length === SHORT_BRANCH ? 1 : width;
    if (size === 1) bytes[0] = condition < 0 ? 0xeb : 0x70 + condition;
    else bytes.set(condition < 0 ? [0xe9] : [0x0f, 0x80 + condition]);
    const lead = bytes.length - size;
    const value = this.evaluator.value(target);
    const near = nearTarget(value, fragment.section);
    if (near) store(bytes, lead, size, near.address + Number(value.constant) - (fragment.tailAddress + bytes.length));
    else
      this.apply({
        fragment,
        offset: fragment.length + lead,
        size,
        term: target,
        relative: true,
        lead,
        at: fragment.at,
      });
  }

  private apply(fixup: Fixup): void {
    const { fragment, size, relative } = fixup;
    const address = fragment.address + fixup.offset;
    const value = this.evaluator.value(fixup.term);
    const near = relative ? nearTarget(value, fragment.section) : undefined;
    let field: Integer;
    if (near && (size === 1 || !near.symbol.exported)) {
      field = near.address + Number(value.constant) - (address + size);
      if (size === 1 && (field < -128 || field > 127))
        reject(`the target is ${field} bytes away, but this instruction reaches only from -128 to 127`);
    } else if (relative || value.plus || value.minus) {
      field = this.relocate(fixup, address, value);
    } else {
      field = value.constant;
      if (!fits(field, size)) reject(`the value ${field} does not fit in ${8 * size} bits`);
    }
    store(fragment.section.data, address, size, field);
  }

  /** Leaves the field to the linker, and returns the addend to store in it. */
  private relocate(
    { fragment, size, relative, lead }: Fixup,
    address: number,
    { constant, plus, minus }: Value,
  ): Integer {
    const { section } = fragment;
    if (size === 8) reject("an address has 32 bits; use .long");
    let addend = relative ? -size : 0;
    if (minus !== undefined) {
      // "Minus a label of this section" is "minus the field's own address", give or take a constant.
      if (relative || sectionOf(minus) !== section) reject(`the linker cannot subtract ${describeBase(minus)}`);
      addend = address - minus.address;
    }
    if (plus?.relocation !== undefined && size !== 4) reject("an @ suffix needs a 32-bit field");
    let type = plus?.relocation ?? (relative || minus ? RELATIVE_TYPES : ABSOLUTE_TYPES)[size];
    let symbol: ObjectSymbol;
    if (plus === undefined) {
      symbol = this.origin ??= createSymbol("*ABS*", "local", "absolute");
    } else if (plus.fragment && !needsOwnSymbol(plus, constant !== 0 || type !== elf.R_386_32, lead === 0)) {
      symbol = plus.fragment.section.symbol;
      addend += plus.address;
    } else {
      symbol = this.objectSymbol(plus.symbol);
      if (symbol.name === "_GLOBAL_OFFSET_TABLE_" && size === 4) {
        // By convention this name means the table's distance from the instruction that mentions it.
        type = elf.R_386_GOTPC;
        if (minus === undefined) addend += lead;
      }
    }
    section.relocations.push({ offset: address, type, symbol });
    return calculate("+", constant, addend);
  }
}

/** A local label is normally reached from its section's start. The exceptions are those of GNU as. */
function needsOwnSymbol(base: Base, displaced: boolean, inData: boolean): boolean {
  const { symbol, relocation } = base;
  if (symbol.exported || relocation === elf.R_386_GOT32 || (relocation === elf.R_386_GOTOFF && inData)) return true;
  // The linker moves the items of a merged section, and finds an item by its exact address.
  return displaced && ((sectionOf(base)?.flags ?? 0) & elf.SHF_MERGE) !== 0;
}

/** As in GNU as, only the low 32 bits of an item come from `value`. */
export function fillItems(bytes: Uint8Array, size: number, value: number): void {
  if (size === 1) bytes.fill(value);
  else if (value !== 0) for (let at = 0; at < bytes.length; at += size) store(bytes, at, Math.min(size, 4), value);
}
