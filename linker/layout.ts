// The third stage of a link: runs the script, which gives every section and symbol its address.
//
// An expression may use an address that is only assigned later. The script is then run again, with the values of
// the run before, until nothing changes.

import type { ObjectSymbol, Section } from "../formats/elf/index.js";
import * as Elf from "../formats/elf/index.js";
import { alignUp, hex } from "../formats/elf/index.js";
import { type Diagnostic, fail, InputError, type Location } from "../formats/source/index.js";
import { type OutputSection, outputsOf, type Placement } from "./place.js";
import type { Resolution } from "./resolve.js";
import { type Environment, evaluate, plainNumber, type Value } from "./script/evaluate.js";
import type { Assertion, Assignment, Query } from "./script/syntax.js";

const MAX_RUNS = 10;
const ADDRESS_SPACE = 2 ** 32;

export class Layout implements Environment {
  readonly scriptSymbols = new Map<string, Value>();
  /** What BYTE, SHORT, LONG and QUAD put where. */
  data: { section: Section; offset: number; size: number; value: number }[] = [];
  readonly fills = new Map<Section, number>();

  private dot = 0;
  /** The load address of the latest section minus its address. */
  private loadOffset = 0;
  private inside: Section | undefined;
  private latest: Section | undefined;
  /** The script symbols and output sections that have their values from this run. */
  private readonly settled = new Set<string | Section>();
  private lookedAhead: Location | undefined;
  private errors: Diagnostic[] = [];

  constructor(
    readonly placement: Placement,
    readonly resolution: Resolution,
    private readonly sectionStarts: Readonly<Record<string, number>>,
  ) {
    for (let runs = 1, before = ""; ; runs++) {
      const lookedAhead = this.run();
      if (!lookedAhead) break;
      const state = this.fingerprint();
      if (state === before) break;
      if (runs === MAX_RUNS) fail(lookedAhead, "the addresses do not settle: this value depends on itself");
      before = state;
    }
    if (this.errors.length > 0) throw new InputError(this.errors.slice(0, 1));
  }

  /** The address of a symbol that some module defines. Undefined if its section was discarded. */
  addressOf({ section, value }: ObjectSymbol): number | undefined {
    if (typeof section === "string") return value;
    const piece = this.placement.pieces.get(section);
    return piece && (piece.output.address + piece.offset + value) >>> 0;
  }

  /** The address of a global name. An assignment in the script overrides a definition in an object. */
  addressOfName(name: string): number | undefined {
    const definition = this.resolution.definitions.get(name);
    return this.scriptSymbols.get(name)?.value ?? (definition && this.addressOf(definition.symbol));
  }

  symbol(name: string, at: Location): Value {
    if (name === ".") return { value: this.dot, base: this.inside ?? this.latest ?? "absolute" };
    const assigned = this.scriptSymbols.get(name);
    if (assigned && this.settled.has(name)) return assigned;
    const symbol = this.resolution.definitions.get(name)?.symbol;
    if (symbol?.section === "absolute") return plainNumber(symbol.value);
    const piece = typeof symbol?.section === "object" ? this.placement.pieces.get(symbol.section) : undefined;
    if (!piece || !this.settled.has(piece.output)) this.lookedAhead ??= at;
    if (symbol && piece) return { value: this.addressOf(symbol) ?? 0, base: piece.output };
    if (!assigned) this.error(at, `undefined symbol '${name}' in an expression`);
    return assigned ?? plainNumber(0);
  }

  query(query: Query, name: string, at: Location): Value {
    if (query === "DEFINED") return plainNumber(this.resolution.definitions.has(name) || this.settled.has(name));
    const output = outputsOf(this.placement).find(({ section }) => section.name === name);
    if (!output && query === "SIZEOF") return plainNumber(0);
    const { section, loadAddress } = output ?? fail(at, `there is no output section named ${name}`);
    if (!this.settled.has(section)) this.lookedAhead ??= at;
    if (query === "ADDR") return { value: section.address, base: section };
    if (query === "LOADADDR") return { value: loadAddress, base: "absolute" };
    return plainNumber(query === "SIZEOF" ? section.size : section.alignment);
  }

  error(at: Location | string, message: string): void {
    this.errors.push({ severity: "error", at, message });
  }

  /** Returns the place of the first forward reference, if there was one. */
  private run(): Location | undefined {
    this.dot = this.loadOffset = 0;
    this.latest = this.lookedAhead = undefined;
    this.settled.clear();
    this.errors = [];
    this.data = [];
    for (const step of this.placement.steps) {
      if (step.kind === "section") this.layOut(step);
      else this.execute(step);
    }
    return this.lookedAhead;
  }

  private fingerprint(): string {
    const sections = outputsOf(this.placement).map((o) => [o.section.address, o.section.size, o.loadAddress]);
    return `${sections} ${[...this.scriptSymbols.values()].map(({ value }) => value)}`;
  }

  private execute(statement: Assignment | Assertion): void {
    if (statement.kind === "assertion") {
      if (evaluate(statement.condition, this).value === 0) this.error(statement.at, statement.message);
      return;
    }
    const { target, provide, at } = statement;
    if (provide && !this.isWanted(target)) return;
    let { value, base } = evaluate(statement.value, this);
    if (this.inside && base === "number") [value, base] = [(this.inside.address + value) >>> 0, this.inside];
    if (target !== ".") {
      this.scriptSymbols.set(target, { value, base });
      this.settled.add(target);
    } else if (this.inside && value < this.dot) {
      this.error(at, `the location counter cannot move back from ${hex(this.dot)} to ${hex(value)} inside a section`);
    } else this.dot = value;
  }

  /** Whether PROVIDE applies: something refers to the name and nothing else defines it. */
  private isWanted(name: string): boolean {
    return this.resolution.references.has(name) && !this.resolution.definitions.has(name) && !this.settled.has(name);
  }

  private layOut(output: OutputSection): void {
    const { section, definition } = output;
    const outside = this.dot;
    if (definition.alignment) {
      const alignment = evaluate(definition.alignment, this).value;
      if (alignment & (alignment - 1)) this.error(definition.at, `the alignment ${alignment} is not a power of two`);
      else section.alignment = Math.max(section.alignment, alignment);
    }
    if (definition.fill) this.fills.set(section, evaluate(definition.fill, this).value);
    // A section without inputs may still reserve memory, as in `.stack : { . += 4096; }`.
    if (!output.items.some(({ kind }) => kind === "piece" || kind === "datum")) {
      section.flags = Elf.SHF_ALLOC | Elf.SHF_WRITE;
    }
    const allocated = (section.flags & Elf.SHF_ALLOC) !== 0;
    const fixed = Object.hasOwn(this.sectionStarts, section.name)
      ? this.sectionStarts[section.name]
      : definition.address && evaluate(definition.address, this).value;

    section.address = fixed ?? (allocated ? alignUp(this.dot, section.alignment) : 0);
    if (definition.loadAddress) output.loadAddress = evaluate(definition.loadAddress, this).value;
    else output.loadAddress = fixed === undefined ? (section.address + this.loadOffset) >>> 0 : fixed;
    this.layOutItems(output);
    this.settled.add(section);
    if (this.dot > ADDRESS_SPACE) this.error(definition.at, `section ${section.name} reaches past the end of memory`);

    if (allocated && (section.size > 0 || fixed !== undefined)) {
      this.loadOffset = output.loadAddress - section.address;
      if (section.size > 0) this.latest = section;
    } else this.dot = outside;
  }

  private layOutItems({ section, items }: OutputSection): void {
    this.inside = section;
    this.dot = section.address;
    for (const item of items) {
      if (item.kind === "piece") {
        this.dot = alignUp(this.dot, item.input.alignment);
        item.offset = this.dot - section.address;
        this.dot += item.input.size;
      } else if (item.kind === "datum") {
        const { value } = evaluate(item.value, this);
        this.data.push({ section, offset: this.dot - section.address, size: item.size, value });
        this.dot += item.size;
      } else this.execute(item);
    }
    section.size = this.dot - section.address;
    this.inside = undefined;
  }
}
