// Chooses the instructions of a region, starting from a hot address.
//
// First comes the code of the same procedure that has already run. Then come the procedures that it calls, each with
// all of its own callees or not at all; a small leaf is copied for each call. What room is left goes to code that has
// not run yet, so that the first use of a rare path seldom needs another region.
//
// Translation costs as much as thousands of trips between regions, so a region is first made `frugal`: it has no
// callees but leaves, and it ends where another can be entered.

import { PAGE_SHIFT } from "../../memory/index.js";
import { type CodeReader, isFree, type Site } from "./reader.js";

/** V8 allocates registers badly in a function much larger than this many guest instructions make. */
const MAX_STEPS = 400;
const MAX_CALLEE_STEPS = 160;
const MAX_LEAF_STEPS = 24;
const MAX_COLD_STEPS = 30;

/** An instruction's place in a region. */
export interface Step {
  readonly site: Site;
  /** In a copy of a leaf procedure, the call that it was made for. */
  readonly caller: Site | undefined;
  /** The steps that may run next. For any other address the region is left. */
  readonly successors: Step[];
}

interface Procedure {
  readonly sites: readonly Site[];
  readonly calls: readonly Site[];
}

/** Where control may next be in the same procedure. */
function onward({ flow, next, targets }: Site): readonly number[] {
  if (flow === "return") return [];
  return flow === "jump" || flow === "branch" ? targets : [next];
}

class Discovery {
  readonly steps: Step[] = [];
  /** The steps by address: outside leaf copies, and in the copies for each call. */
  private readonly shared = new Map<number, Step>();
  private readonly copies = new Map<Site, Map<number, Step>>();
  private readonly procedures = new Map<number, Procedure>();

  constructor(
    private readonly reader: CodeReader,
    seed: number,
    private readonly frugal: boolean,
  ) {
    const root = this.explore(seed, frugal);
    for (const site of root.sites) this.add(site, undefined);
    for (const call of root.calls) {
      for (const target of this.callees(call)) {
        const room = Math.min(MAX_CALLEE_STEPS, MAX_STEPS - this.steps.length);
        if (frugal && !this.isLeaf(target)) continue;
        if (this.cost(target, new Set()) <= room) this.addCallee(call, target);
      }
    }
    this.addColdCode();
    for (const step of this.steps) this.link(step);
    for (const step of this.steps) if (step.site.flow === "call") this.linkReturns(step);
  }

  /** The code that has run and can be reached from `start` without entering a call, nearest first. */
  private explore(start: number, stopAtEntries: boolean, limit = MAX_STEPS): Procedure {
    const sites: Site[] = [];
    const queue = new Set([start]);
    for (const address of queue) {
      const site = this.reader.site(address);
      if (!site || (stopAtEntries && !isFree(site))) continue;
      if (site.translatable && sites.push(site) === limit) break;
      for (const next of onward(site)) {
        if (site.flow === "next" || site.flow === "jump" || this.reader.hasRun(next)) queue.add(next);
      }
    }
    return { sites, calls: sites.filter((site) => site.flow === "call") };
  }

  /** A callee, or enough of it to tell that it is too large. */
  private procedure(start: number): Procedure {
    const limit = 1 + (this.frugal ? MAX_LEAF_STEPS : MAX_CALLEE_STEPS);
    const procedure = this.procedures.get(start) ?? this.explore(start, false, limit);
    this.procedures.set(start, procedure);
    return procedure;
  }

  private callees(call: Site): number[] {
    return call.targets.filter((target) => this.reader.hasRun(target));
  }

  private isLeaf(start: number): boolean {
    const { sites, calls } = this.procedure(start);
    return calls.length === 0 && sites.length <= MAX_LEAF_STEPS && sites.every(({ flow }) => flow !== "outside");
  }

  /** How many steps a procedure and its callees would add, or some number over the limit. */
  private cost(start: number, counted: Set<number>): number {
    const { sites, calls } = this.procedure(start);
    if (this.isLeaf(start)) return sites.length;
    if (counted.has(start) || this.shared.has(start)) return 0;
    if (counted.add(start).size > MAX_CALLEE_STEPS) return Number.POSITIVE_INFINITY;
    if (sites.length > MAX_CALLEE_STEPS) return sites.length;
    let total = sites.filter(({ address }) => !this.shared.has(address)).length;
    for (const target of calls.flatMap((call) => this.callees(call))) {
      if (total <= MAX_CALLEE_STEPS) total += this.cost(target, counted);
    }
    return total;
  }

  private addCallee(call: Site, start: number): void {
    const { sites, calls } = this.procedure(start);
    if (this.isLeaf(start)) {
      for (const site of sites) this.add(site, call);
    } else if (!this.shared.has(start) && sites[0].address === start) {
      for (const site of sites) this.add(site, undefined);
      for (const inner of calls) for (const target of this.callees(inner)) this.addCallee(inner, target);
    }
  }

  private addColdCode(): void {
    const limit = Math.min(MAX_STEPS, this.steps.length + MAX_COLD_STEPS);
    for (const { site, caller } of this.steps) {
      if (site.flow === "call" || site.flow === "outside") continue;
      for (const address of onward(site)) {
        const next = (address ^ site.address) >>> PAGE_SHIFT === 0 ? this.reader.site(address) : undefined;
        if (!next?.translatable || next.flow === "call" || (this.frugal && !caller && !isFree(next))) continue;
        if (this.steps.length < limit) this.add(next, caller);
      }
    }
  }

  private add(site: Site, caller: Site | undefined): void {
    if (caller && !this.copies.has(caller)) this.copies.set(caller, new Map());
    const scope = (caller && this.copies.get(caller)) ?? this.shared;
    if (scope.has(site.address)) return;
    const step = { site, caller, successors: [] };
    scope.set(site.address, step);
    this.steps.push(step);
  }

  private find(address: number, caller: Site | undefined): Step | undefined {
    return (caller ? this.copies.get(caller) : this.shared)?.get(address);
  }

  private link({ site, caller, successors }: Step): void {
    let found: (Step | undefined)[] = [];
    if (site.flow === "call") found = site.targets.map((to) => this.find(to, site) ?? this.shared.get(to));
    else if (site.flow === "return") found = caller ? [this.shared.get(caller.next)] : [];
    else if (site.flow !== "outside") found = onward(site).map((address) => this.find(address, caller));
    for (const step of found) if (step && !successors.includes(step)) successors.push(step);
  }

  /** Lets each `ret` of a called procedure go straight to the instruction after `call`. */
  private linkReturns(call: Step): void {
    const after = this.shared.get(call.site.next);
    if (!after) return;
    const reached = new Set(call.successors.filter((step) => !step.caller));
    for (const { site, successors } of reached) {
      if (site.flow === "return" && !successors.includes(after)) successors.push(after);
      for (const address of onward(site)) {
        const step = this.shared.get(address);
        if (step) reached.add(step);
      }
    }
  }
}

/** The first step is the one at `seed`, which must be translatable. */
export function discover(reader: CodeReader, seed: number, frugal: boolean): Step[] {
  return new Discovery(reader, seed, frugal).steps;
}
