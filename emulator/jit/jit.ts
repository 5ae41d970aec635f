// When to translate, and the way into generated code. One Jit serves all the CPUs of a machine.

import type { Accelerator } from "../cpu/index.js";
import { Entry, Mmu, PAGE_MASK, PAGE_SHIFT, type PhysicalMemory, Word } from "../memory/index.js";
import { codeTable, Exit, entryWord, Scratch } from "./abi.js";
import { type CodePage, CodePages } from "./code-pages.js";
import { formBlocks } from "./region/blocks.js";
import { discover, type Step } from "./region/discover.js";
import { generate } from "./region/generate.js";
import { CodeReader, type Site } from "./region/reader.js";
import { Runtime } from "./runtime/index.js";

export interface JitOptions {
  /** Nothing is profiled until the stepper has run this many instructions. */
  readonly delay?: number;
  /** How often the stepper starts a block at an address before a region is made from there. */
  readonly hotCount?: number;
  /** How much a region's wrong guesses may cost before it is translated again, in trips through the interpreter. */
  readonly patience?: number;
  /** When this many regions exist, all are thrown away, which bounds the host's memory. */
  readonly maxRegions?: number;
}

export interface JitCounters {
  /** Guest instructions run by generated code. */
  compiledInstructions: number;
  /** Of those, the ones that the stepper ran. Regions ran the rest. */
  steppedInstructions: number;
  /** Calls from TypeScript into generated code. */
  entries: number;
  regions: number;
  /** Of `regions`, those that replaced an earlier one. */
  retranslations: number;
  translatedInstructions: number;
  wasmBytes: number;
  /** Times that all translations were thrown away. */
  flushes: number;
}

interface LoadedRegion {
  readonly seed: Site;
  readonly entries: readonly Site[];
  /** Counts down to the next translation. */
  patience: number;
  readonly generation: number;
  /** Whether something has been learnt that a new translation would use. */
  outdated: boolean;
}

const MAX_TARGETS = 32;
/** A sample stands for SAMPLE_PERIOD trips through the dispatcher, each much cheaper than one through the interpreter. */
const INDIRECT_COST = 64;
const DIRECT_COST = 8;
/** How many times longer a region is left alone when a new translation would not have helped. */
const FRUITLESS_DELAY = 16;
/** Translating a block costs about as much as this many passes through it in the stepper, while V8 is cold. */
const HOT_COUNT = 10_000;
/** Most processes end before their pages are worth recognising, so one block in this many leads to that. */
const UNKNOWN_PERIOD = 251;

export class Jit {
  readonly counters: JitCounters = {
    compiledInstructions: 0,
    steppedInstructions: 0,
    entries: 0,
    regions: 0,
    retranslations: 0,
    translatedInstructions: 0,
    wasmBytes: 0,
    flushes: 0,
  };
  private readonly options: Required<JitOptions>;
  private readonly pages: CodePages;
  private readonly runtime: Runtime;
  /** By slot. Slot 0 is not used, so that 0 can mean no entry. */
  private regions: (LoadedRegion | undefined)[] = [undefined];
  /** That of the CPU which is running. */
  private mmu!: Mmu;
  private readonly avoided = new Set<number>();

  constructor(
    private readonly memory: PhysicalMemory,
    options: JitOptions = {},
  ) {
    this.options = { delay: 0, hotCount: HOT_COUNT, patience: 2000, maxRegions: 2000, ...options };
    this.pages = new CodePages(memory);
    this.runtime = new Runtime(memory, this.options.maxRegions + 1);
    memory.words[Scratch.HOT_COUNT >> 2] = this.options.hotCount;
    this.avoid([]);
  }

  accelerator(cpu: number): Accelerator {
    const mmu = new Mmu(this.memory, cpu);
    return { run: () => this.run(mmu) };
  }

  /** Leaves the instructions at these addresses to the interpreter. Only a new address discards translations. */
  avoid(addresses: readonly number[]): void {
    const [first] = addresses;
    const shared = addresses.reduce((mask, address) => mask & ~(address ^ first), first === undefined ? 0 : -1);
    this.memory.words[Scratch.AVOIDS >> 2] = shared;
    // No address, under a mask of 0, equals 1.
    this.memory.words[Scratch.AVOIDED >> 2] = first === undefined ? 1 : first & shared;
    if (addresses.every((address) => this.avoided.has(address | 0))) return;
    if (this.regions.length > 1) this.flush();
    for (const address of addresses) this.avoided.add(address | 0);
  }

  private get user(): boolean {
    return this.mmu.state[Word.CPL] === 3;
  }

  private run(mmu: Mmu): void {
    const { counters } = this;
    const { state } = mmu;
    this.mmu = mmu;
    for (;;) {
      const budget = state[Word.BUDGET];
      const exit = this.runtime.dispatch(mmu.block);
      counters.entries++;
      counters.steppedInstructions += this.memory.words[Scratch.STEPPED >> 2];
      counters.compiledInstructions += budget - state[Word.BUDGET];
      if (exit === Exit.INTERPRET || !this.learn(exit) || state[Word.BUDGET] === 0) return;
    }
  }

  /** Returns whether generated code may go on. */
  private learn(exit: Exit): boolean {
    if (exit === Exit.PROFILE) return this.profile();
    if (exit === Exit.DIRECT) this.blameLastRegion(DIRECT_COST, true, this.mmu.state[Word.EIP]);
    else if (exit === Exit.INDIRECT) this.noteTarget();
    else if (exit === Exit.NO_WINDOW) this.noteWindowFailure();
    else this.noteStraddle();
    return exit < Exit.INTERPRET;
  }

  /** Notes that a block starts at %eip, and translates it if it is hot. False if it is hot but cannot be. */
  private profile(): boolean {
    const { hotCount, maxRegions, delay } = this.options;
    const eip = this.mmu.state[Word.EIP];
    this.memory.words[Scratch.UNKNOWN_LEFT >> 2] = Math.min(hotCount, UNKNOWN_PERIOD);
    if (this.counters.steppedInstructions < delay) return true;
    if (this.pages.full || this.regions.length > maxRegions) this.flush();
    const page = this.pageAt(eip);
    const offset = eip & PAGE_MASK;
    if (page?.entries[offset] !== 0) return true;
    if (page.heat[offset] === 0) {
      this.pages.depend(page, this.mmu.tlb.get(eip >>> PAGE_SHIFT) >>> PAGE_SHIFT, offset, 1);
      page.heat[offset] = 1;
    }
    if (page.heat[offset] < hotCount) return true;
    page.heat[offset] = 1;
    const reader = new CodeReader(this.mmu, this.pages, this.user, this.avoided);
    if (!reader.site(eip)?.translatable) return false;
    this.translate(reader, discover(reader, eip, true), this.regions.length, 0);
    return true;
  }

  /** The page from which the CPU is about to fetch. */
  private pageAt(address: number): CodePage | undefined {
    const record = this.boundRecord(address) || this.bind(address);
    return record === 0 ? undefined : this.pages.at(record);
  }

  private boundRecord(address: number): number {
    return this.memory.words[((this.mmu.block + codeTable(this.user)) >> 2) + (address >>> PAGE_SHIFT)];
  }

  /** Notes in the TLB which code a page holds, if the TLB already allows a fetch. Gives its record, or 0. */
  private bind(address: number): number {
    const { mmu, user } = this;
    const entry = mmu.tlb.get(address >>> PAGE_SHIFT);
    if (!(entry & (user ? Entry.USER : Entry.PRESENT)) || entry >>> 0 >= this.memory.ramSize) return 0;
    const record = this.pages.findOrAdd(entry >>> PAGE_SHIFT, address, user)?.record ?? 0;
    mmu.tlb.setShortcut(codeTable(user), address >>> PAGE_SHIFT, record);
    return record;
  }

  private translate(reader: CodeReader, steps: readonly Step[], slot: number, generation: number): void {
    const blocks = formBlocks(steps);
    const soleCpu = this.memory.cpuCount === 1 ? this.mmu.block : undefined;
    const { functions, entries } = generate(blocks, { user: reader.user, soleCpu });
    this.counters.wasmBytes += this.runtime.load(slot, functions);
    this.counters.regions++;
    for (const block of blocks) {
      for (const { site, caller } of block.steps) {
        reader.commit(site);
        if (!caller) site.page.translated[site.address & PAGE_MASK] = 1;
      }
      this.counters.translatedInstructions += block.steps.length;
    }
    for (const { site, label, need } of entries) {
      site.page.entries[site.address & PAGE_MASK] = entryWord(slot, label, need);
      site.page.heat[site.address & PAGE_MASK] ||= 1;
    }
    const patience = this.options.patience * 2 ** generation;
    const sites = entries.map(({ site }) => site);
    this.regions[slot] = { seed: steps[0].site, entries: sites, patience, generation, outdated: false };
  }

  /** Learns where an indirect branch that left its region went. */
  private noteTarget(): void {
    const { words } = this.memory;
    const address = words[Scratch.EXIT_SITE >> 2];
    const page = this.pageAt(address);
    const targets = page?.targets.get(address) ?? [];
    const target = this.mmu.state[Word.EIP];
    const isNew = targets.length < MAX_TARGETS && !targets.includes(target);
    if (isNew) page?.targets.set(address, [...targets, target]);
    this.blameLastRegion(INDIRECT_COST, isNew);
  }

  private noteWindowFailure(): void {
    const eip = this.mmu.state[Word.EIP];
    this.pageAt(eip)?.windowless.add(eip);
    this.blameLastRegion(1, true);
  }

  /** Either the instruction's second page has not been looked at since a flush, or it now holds other code. */
  private noteStraddle(): void {
    const second = (this.mmu.state[Word.EIP] | PAGE_MASK) + 1;
    if (this.boundRecord(second) === 0) this.bind(second);
    else this.blameLastRegion(1, true);
  }

  /** With `wanted`, the region is replaced only by one that has that address. */
  private blameLastRegion(cost: number, learnt: boolean, wanted?: number): void {
    const slot = this.memory.words[Scratch.LAST_SLOT >> 2];
    const region = this.regions[slot] as LoadedRegion;
    region.outdated ||= learnt;
    if (!region.outdated) return;
    region.patience -= cost;
    if (region.patience > 0) return;
    const { seed, entries, generation } = region;
    const reader = new CodeReader(this.mmu, this.pages, this.user, this.avoided);
    const current = reader.site(seed.address);
    region.patience = this.options.patience;
    if (current?.page !== seed.page || !current.translatable) return;
    const steps = discover(reader, seed.address, false);
    if (wanted !== undefined && !steps.some(({ site }) => site.address === wanted)) {
      region.patience *= FRUITLESS_DELAY;
      return;
    }
    for (const { page, address } of entries) page.entries[address & PAGE_MASK] = 0;
    this.translate(reader, steps, slot, generation + 1);
    this.counters.retranslations++;
  }

  private flush(): void {
    for (let slot = 1; slot < this.regions.length; slot++) this.runtime.unload(slot);
    this.regions = [undefined];
    this.pages.clear();
    this.counters.flushes++;
  }
}
