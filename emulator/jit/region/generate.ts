// A region as one WebAssembly function, `(cpu, label) => Exit`, that starts at the block numbered `label`.
//
// Blocks are numbered in the order in which they are laid out. A jump is a branch out of the WebAssembly block that
// ends just before its target, or back to a loop. A loop that can be entered elsewhere than at its header is
// `routed`: it begins by looking at `label`, which every jump to it sets.

import { sameShape } from "../flags.js";
import { Emitter, type Facts } from "../translate/emitter.js";
import { Frame } from "../translate/frame.js";
import { translate } from "../translate/index.js";
import {
  block,
  branch,
  branchIf,
  branchTable,
  type Code,
  geU,
  type Label,
  loop,
  ne,
  set,
  sub,
  when,
} from "../wasm/code.js";
import type { Definition } from "../wasm/module.js";
import type { Block } from "./blocks.js";
import type { Site } from "./reader.js";
import { type Part, structure } from "./structure.js";

/** Up to this many ways on, comparisons are faster than a jump table. */
const MAX_COMPARISONS = 3;

export interface Region {
  readonly definition: Definition;
  readonly entries: readonly { readonly site: Site; readonly label: number }[];
}

type Loop = Extract<Part, { kind: "loop" }>;

/** One part of a sequence. It holds the blocks numbered `first` to `last`, and a branch to it arrives at its start. */
interface Item {
  readonly part: Part;
  readonly first: number;
  readonly last: number;
}

/** A sequence being generated, and the loop of which it is the body. */
interface Level {
  readonly items: readonly Item[];
  readonly loop: Loop | undefined;
}

const blocksOf = (part: Part): Block[] => (part.kind === "block" ? [part.block] : part.body.flatMap(blocksOf));

class Generator {
  private readonly frame: Frame;
  private readonly numbers = new Map<Block, number>();
  /** For each loop, the blocks at which it is entered from outside. */
  private readonly doors = new Map<Loop, Block[]>();
  private readonly levels: Level[] = [];
  private readonly factsAfter = new Map<Block, Facts>();
  readonly region: Region;

  constructor(blocks: readonly Block[], user: boolean, isFree: (site: Site) => boolean) {
    this.frame = new Frame(user);
    const parts = structure(blocks);
    for (const member of parts.flatMap(blocksOf)) this.numbers.set(member, this.numbers.size);
    this.findDoors(parts, isFree);
    const entries = blocks.filter(({ entry }) => entry);
    const body = this.sequence(parts, undefined, entries);
    this.region = {
      definition: this.frame.define(body),
      entries: entries.map((entry) => ({ site: entry.steps[0].site, label: this.number(entry) })),
    };
  }

  private number(member: Block): number {
    return this.numbers.get(member) as number;
  }

  /** Also makes loop headers entries, so that a run which ended anywhere is soon back in generated code. */
  private findDoors(parts: readonly Part[], isFree: (site: Site) => boolean): void {
    for (const part of parts) {
      if (part.kind === "block") continue;
      const [{ site, caller }] = part.header.steps;
      if (!caller && isFree(site)) part.header.entry = true;
      this.findDoors(part.body, isFree);
      const inside = new Set(part.blocks);
      const isDoor = ({ entry, predecessors }: Block): boolean => entry || predecessors.some((p) => !inside.has(p));
      this.doors.set(part, part.blocks.filter(isDoor));
    }
  }

  private routed(part: Part): boolean {
    return part.kind === "loop" && (this.doors.get(part) ?? []).some((door) => door !== part.header);
  }

  private sequence(parts: readonly Part[], owner: Loop | undefined, doors: readonly Block[]): Code {
    const items = parts.map((part) => {
      const members = blocksOf(part);
      return { part, first: this.number(members[0]), last: this.number(members[members.length - 1]) };
    });
    this.levels.push({ items, loop: owner });
    let code = this.route(items, doors);
    for (const item of items) code = [block(item, code), this.part(item.part)];
    this.levels.pop();
    return code;
  }

  /** Goes to the item that holds the block numbered `label`, which is one of `doors`. */
  private route(items: readonly Item[], doors: readonly Block[]): Code {
    const { label } = this.frame;
    const numbers = doors.map((door) => this.number(door));
    const [start, ...rest] = items;
    const wanted = rest.filter(({ first, last }) => numbers.some((number) => number >= first && number <= last));
    if (wanted.length <= MAX_COMPARISONS) return wanted.reverse().map((item) => branchIf(geU(label, item.first), item));
    const table = items.flatMap((item) =>
      Array<Label>(item.last - item.first + 1).fill(wanted.includes(item) ? item : start),
    );
    return when(ne(label, start.first), branchTable(sub(label, start.first), table));
  }

  private part(part: Part): Code {
    if (part.kind === "block") return this.block(part.block);
    return loop(part, this.sequence(part.body, part, this.doors.get(part) ?? []));
  }

  private jump(target: Block): Code {
    const number = this.number(target);
    for (let depth = this.levels.length - 1; depth >= 0; depth--) {
      const { items, loop: owner } = this.levels[depth];
      const item = items.find(({ first, last }) => number >= first && number <= last);
      if (!item) continue;
      const [part, label] = owner?.header === target ? [owner, owner] : [item.part, item];
      return [this.routed(part) ? set(this.frame.label, number) : [], branch(label)];
    }
    throw new Error("a block's successor is not in its region");
  }

  /** What holds on every way into a block. */
  private factsBefore({ entry, predecessors }: Block): Facts {
    const all = predecessors.map((predecessor) => this.factsAfter.get(predecessor));
    const [first] = all;
    if (entry || !first) return {};
    if (all.length === 1) return first;
    const { shape } = first;
    return shape && all.every((facts) => facts?.shape && sameShape(facts.shape, shape)) ? { shape } : {};
  }

  private block(member: Block): Code {
    const { steps, successors, predecessors } = member;
    const ways = new Map(successors.map((next) => [next.steps[0].site.address, this.jump(next)]));
    const emitter = new Emitter(this.frame, this.factsBefore(member), steps.length, ways);
    const { site } = steps[0];
    const sameAsBefore = predecessors.every((before) => before.steps[0].site.lastPage === site.page);
    emitter.enter(site, !sameAsBefore);
    for (const step of steps) {
      emitter.begin(step.site);
      translate(emitter, step.site.instruction);
      emitter.end();
    }
    this.factsAfter.set(member, emitter.facts);
    return emitter.code;
  }
}

export function generate(blocks: readonly Block[], user: boolean, isFree: (site: Site) => boolean): Region {
  return new Generator(blocks, user, isFree).region;
}
