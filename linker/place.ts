// The second stage of a link: decides which output section each input section joins, and in what order.

import * as Elf from "../formats/elf/index.js";
import { createSection, type Section } from "../formats/elf/index.js";
import type { Module } from "./resolve.js";
import {
  type Assertion,
  type Assignment,
  type Command,
  type Datum,
  DISCARD,
  type InputPattern,
  type SectionDefinition,
  type SortKey,
} from "./script/syntax.js";
import { matchesWildcard } from "./script/wildcard.js";

/** An input section in its place. */
export interface Piece {
  readonly kind: "piece";
  readonly module: Module;
  readonly input: Section;
  readonly output: Section;
  /** Whether the script asks to KEEP it. */
  readonly keep: boolean;
  /** From the start of the output section; set by layout. */
  offset: number;
}

export interface OutputSection {
  readonly kind: "section";
  readonly definition: SectionDefinition;
  readonly section: Section;
  items: (Piece | Assignment | Assertion | Datum)[];
  /** Set by layout. */
  loadAddress: number;
}

/** The script with every pattern replaced by what it matches. */
export interface Placement {
  readonly steps: (OutputSection | Assignment | Assertion)[];
  /** By input section. One that is discarded has no entry. */
  readonly pieces: Map<Section, Piece>;
}

export function outputsOf({ steps }: Placement): OutputSection[] {
  return steps.filter((step) => step.kind === "section");
}

export function placeSections(commands: readonly Command[], modules: readonly Module[]): Placement {
  const placement: Placement = { steps: [], pieces: new Map() };
  const waiting = new Map<Section, Module>();
  for (const module of modules) for (const section of module.sections) waiting.set(section, module);

  for (const command of commands) {
    if (command.kind !== "section") {
      placement.steps.push(command);
      continue;
    }
    const output = createOutput(command);
    for (const item of command.items) {
      if (item.kind !== "input") {
        addItem(output, item);
        continue;
      }
      for (const [input, module] of select(item, waiting)) {
        waiting.delete(input);
        if (command.name !== DISCARD) addPiece(placement, output, module, input, item.keep);
      }
    }
    if (command.name !== DISCARD) placement.steps.push(output);
  }
  placeOrphans(placement, waiting);
  return placement;
}

function createOutput(definition: SectionDefinition): OutputSection {
  const section = createSection(definition.name, Elf.SHT_NOBITS, 0);
  return { kind: "section", definition, section, items: [], loadAddress: 0 };
}

function addItem({ section, items }: OutputSection, item: Assignment | Assertion | Datum): void {
  items.push(item);
  if (item.kind !== "datum") return;
  section.type = Elf.SHT_PROGBITS;
  section.flags |= Elf.SHF_ALLOC;
}

function addPiece(placement: Placement, output: OutputSection, module: Module, input: Section, keep: boolean): void {
  const { section } = output;
  const piece: Piece = { kind: "piece", module, input, output: section, keep, offset: 0 };
  placement.pieces.set(input, piece);
  output.items.push(piece);
  section.flags |= input.flags & (Elf.SHF_ALLOC | Elf.SHF_WRITE | Elf.SHF_EXECINSTR);
  section.alignment = Math.max(section.alignment, input.alignment);
  if (section.type === Elf.SHT_NOBITS && !output.definition.noLoad) section.type = input.type;
}

function select(pattern: InputPattern, waiting: ReadonlyMap<Section, Module>): [Section, Module][] {
  const selected: [Section, Module][] = [];
  waiting.forEach((module, section) => {
    if (!pattern.sections.some((name) => matchesWildcard(name, section.name))) return;
    if (!matchesFile(pattern.file, module) || pattern.excludedFiles.some((file) => matchesFile(file, module))) return;
    selected.push([section, module]);
  });
  const { sort } = pattern;
  return sort ? selected.sort(([a], [b]) => compare(sort, a, b)) : selected;
}

/** A member of an archive answers to its own name. */
function matchesFile(pattern: string, { name }: Module): boolean {
  return matchesWildcard(pattern, name.endsWith(")") ? name.slice(name.lastIndexOf("(") + 1, -1) : name);
}

function compare(key: SortKey, a: Section, b: Section): number {
  if (key === "alignment") return b.alignment - a.alignment;
  const priority = ({ name }: Section) => Number(name.slice(name.lastIndexOf(".") + 1));
  return (key === "priority" && priority(a) - priority(b)) || Number(a.name > b.name) - Number(a.name < b.name);
}

/** The kinds of allocated section in their customary order, each under the name of its usual output section. */
const KINDS = [".text", ".rodata", ".data", ".bss"];

function kindOf({ type, flags }: Section): number {
  if (type === Elf.SHT_NOBITS) return KINDS.indexOf(".bss");
  return KINDS.indexOf(flags & Elf.SHF_EXECINSTR ? ".text" : flags & Elf.SHF_WRITE ? ".data" : ".rodata");
}

/**
 * An orphan is an input section that the script does not mention. As in GNU ld, it joins the output section of its
 * own name, which if need be is created after the sections of its kind.
 */
function placeOrphans(placement: Placement, orphans: ReadonlyMap<Section, Module>): void {
  const byName = new Map(outputsOf(placement).map((output) => [output.section.name, output]));
  const lastOfKind = KINDS.map((name) => byName.get(name));
  for (const [input, module] of orphans) {
    const name = input.name === "COMMON" ? ".bss" : input.name;
    let output = byName.get(name);
    if (!output) {
      output = createOutput({ kind: "section", name, items: [], at: module.name });
      byName.set(name, output);
      if (input.flags & Elf.SHF_ALLOC) {
        const kind = kindOf(input);
        placement.steps.splice(indexAfter(placement, lastOfKind[kind] ?? closestTo(kind, placement)), 0, output);
        lastOfKind[kind] = output;
      } else placement.steps.push(output);
    }
    addPiece(placement, output, module, input, false);
  }
}

/** The last section of this kind or, failing that, of the nearest kind that comes before it. */
function closestTo(kind: number, placement: Placement): OutputSection | undefined {
  const earlier = outputsOf(placement).filter(
    ({ section }) => section.flags & Elf.SHF_ALLOC && kindOf(section) <= kind,
  );
  return earlier.sort((a, b) => kindOf(a.section) - kindOf(b.section)).at(-1);
}

/**
 * Symbols assigned after a section (`etext = .`) mark its end, so an orphan goes after them. An assignment to the
 * location counter prepares for the next section, so an orphan goes before that, unless it is to be the first.
 */
function indexAfter({ steps }: Placement, previous: OutputSection | undefined): number {
  const start = previous ? steps.indexOf(previous) + 1 : 0;
  const next = steps.findIndex((step, i) => i >= start && step.kind === "section");
  if (next < 0) return steps.length;
  const moves = steps.slice(start, next).findIndex((step) => step.kind === "assignment" && step.target === ".");
  const following = steps[next];
  const allocated = following.kind === "section" && following.section.flags & Elf.SHF_ALLOC;
  const empty = following.kind === "section" && !following.items.some((item) => item.kind === "piece");
  return previous && moves >= 0 && (allocated || empty) ? start + moves : next;
}
