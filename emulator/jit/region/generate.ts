// A region as one WebAssembly function, `(cpu, label) => Exit`, that starts at the block numbered `label`.
//
// Blocks are numbered in the order in which they are laid out. A jump is a branch out of the WebAssembly block that
// ends just before its target, or back to a loop. A loop that can be entered elsewhere than at its header is
// `routed`: it begins by looking at `label`, which every jump to it sets.

import { Word } from "../../memory/index.js";
import { sameShape } from "../flags.js";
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
import { missRoutine } from "./addresses.js";
import type { Block } from "./blocks.js";
import { type BudgetPlan, planBudget } from "./budget.js";
import { ALL_SLOTS, Cache, CacheScope, REGISTER_SLOTS } from "./cache.js";
import { type Facts, RegionEmitter, type Way } from "./emitter.js";
import { Frame, type Target } from "./frame.js";
import { isFree, type Site } from "./reader.js";
import { blocksOf, type Loop, type Part, structure } from "./structure.js";
import { unroll } from "./unroll.js";

/** Up to this many ways on, comparisons are faster than a jump table. */
const MAX_COMPARISONS = 3;
/** A loop of up to this many instructions keeps registers and flags in locals. */
const MAX_SCOPE_STEPS = 120;
const KEPT_IN_REGION = 1 << Word.ESP;

export interface Region {
  readonly functions: readonly Definition[];
  readonly entries: readonly { readonly site: Site; readonly label: number; readonly need: number }[];
}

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

class Generator {
  private readonly frame: Frame;
  private readonly numbers = new Map<Block, number>();
  /** For each loop, the blocks at which it is entered from outside. */
  private readonly doors = new Map<Loop, Block[]>();
  private readonly levels: Level[] = [];
  private readonly factsAfter = new Map<Block, Facts>();
  private readonly wholeRegion = new CacheScope(KEPT_IN_REGION);
  /** For the blocks in tight loops. */
  private readonly scopes = new Map<Block, CacheScope>();
  private readonly budget: BudgetPlan;
  readonly region: Region;

  constructor(blocks: readonly Block[], target: Target) {
    this.frame = new Frame(target);
    const parts = structure(blocks);
    unroll(parts);
    for (const member of parts.flatMap(blocksOf)) this.numbers.set(member, this.numbers.size);
    this.findDoors(parts);
    this.findScopes(parts);
    this.budget = planBudget(
      [...this.numbers.keys()],
      [...this.doors.keys()].map(({ header }) => header),
    );
    const entries = blocks.filter(({ entry }) => entry);
    const body = this.sequence(parts, undefined, entries);
    this.region = {
      functions: [this.frame.define([this.wholeRegion.enter(this.frame), body]), missRoutine()],
      entries: entries.map((entry) => ({
        site: entry.steps[0].site,
        label: this.number(entry),
        need: this.need(entry),
      })),
    };
  }

  private number(member: Block): number {
    return this.numbers.get(member) as number;
  }

  private need(member: Block): number {
    return this.budget.needs.get(member) as number;
  }

  private scope(member: Block): CacheScope {
    return this.scopes.get(member) ?? this.wholeRegion;
  }

  private findScopes(parts: readonly Part[]): void {
    for (const part of parts) {
      if (part.kind === "block") continue;
      const steps = blocksOf(part).flatMap((member) => member.steps);
      const returns = steps.some(({ site, caller }) => site.flow === "return" && !caller);
      if (steps.length > MAX_SCOPE_STEPS || returns) this.findScopes(part.body);
      else {
        const scope = new CacheScope(ALL_SLOTS, this.wholeRegion);
        for (const member of blocksOf(part)) this.scopes.set(member, scope);
      }
    }
  }

  /** Also makes loop headers entries, so that a run which ended anywhere is soon back in generated code. */
  private findDoors(parts: readonly Part[]): void {
    for (const part of parts) {
      if (part.kind === "block") continue;
      const [{ site, caller }] = part.header.steps;
      if (!caller && isFree(site)) part.header.entry = true;
      this.findDoors(part.body);
      const inside = new Set(blocksOf(part));
      const isDoor = ({ entry, predecessors }: Block): boolean => entry || predecessors.some((p) => !inside.has(p));
      this.doors.set(part, [...inside].filter(isDoor));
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
    const scope = this.scope(part.header);
    const around = this.levels[this.levels.length - 1].loop;
    const entersScope = scope !== (around ? this.scope(around.header) : this.wholeRegion);
    return [
      entersScope ? scope.enter(this.frame) : [],
      loop(part, this.sequence(part.body, part, this.doors.get(part) ?? [])),
    ];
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

  /** Whether a block can be reached only from one earlier block, in its own scope. */
  private continues(member: Block): boolean {
    const { entry, predecessors } = member;
    const [only] = predecessors;
    if (entry || predecessors.length !== 1) return false;
    return this.number(only) < this.number(member) && this.scope(only) === this.scope(member);
  }

  /** What holds on every way into a block. */
  private factsBefore(member: Block): Facts {
    const all = member.predecessors.map((predecessor) => this.factsAfter.get(predecessor));
    const [first] = all;
    const scope = this.scope(member);
    if (first && this.continues(member)) return { ...first, cache: new Cache(this.frame, scope, first.cache) };
    const fresh = { cache: new Cache(this.frame, scope), spent: 0 };
    const shape = member.entry ? undefined : first?.shape;
    return shape && all.every((facts) => facts?.shape && sameShape(facts.shape, shape)) ? { ...fresh, shape } : fresh;
  }

  private way(from: Block, to: Block): Way {
    const scope = this.scope(from) === this.scope(to) ? this.scope(to) : this.wholeRegion;
    const spared = (): number => scope.kept | (this.factsAfter.get(to) as Facts).cache.dead;
    return { jump: this.jump(to), spared: this.continues(to) ? undefined : spared };
  }

  private block(member: Block): Code {
    const { steps, successors, predecessors } = member;
    const ways = new Map(successors.map((next) => [next.steps[0].site.address, this.way(member, next)]));
    const emitter = new RegionEmitter(this.frame, this.factsBefore(member), steps.length, ways);
    const { site } = steps[0];
    const sameAsBefore = predecessors.every((before) => before.steps[0].site.lastPage === site.page);
    emitter.enter(site, this.budget.checked.has(member) ? this.need(member) : 0, !sameAsBefore);
    for (const step of steps) {
      emitter.begin(step.site);
      translate(emitter, step.site.instruction);
      emitter.end();
    }
    if (successors.length > 2) emitter.cache.writeBackEarly(ALL_SLOTS);
    else if (!this.scopes.has(member)) emitter.cache.writeBackEarly(REGISTER_SLOTS);
    this.factsAfter.set(member, emitter.facts);
    return emitter.code;
  }
}

export function generate(blocks: readonly Block[], target: Target): Region {
  return new Generator(blocks, target).region;
}
