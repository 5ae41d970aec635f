// Collects the code of one block of a region, and gives instructions their operands.

import type { Operand } from "../../../formats/i386/index.js";
import { Word } from "../../memory/index.js";
import { accessMode, codeTable, Exit, Scratch, scratch, setScratch, setStateWord, tlbWord } from "../abi.js";
import { Flags, type Shape } from "../flags.js";
import { type Destination, Emitter, hasBase, type Place } from "../translate/emitter.js";
import {
  add,
  and,
  type Code,
  eq,
  eqz,
  type Local,
  load,
  ltS,
  ne,
  or,
  rarely,
  result,
  set,
  shl,
  shrU,
  store,
  sub,
  truncate,
  when,
} from "../wasm/code.js";
import { hostAddress, startGroup } from "./addresses.js";
import type { Cache } from "./cache.js";
import type { Frame } from "./frame.js";
import type { Site } from "./reader.js";
import { isStackRegister, join, moved, type Position, type Positions, positionAfter } from "./stack-groups.js";

/** What a block may assume of the code that ran before it. */
export interface Facts {
  readonly shape?: Shape;
  readonly positions?: Positions;
  readonly cache: Cache;
  /** Instructions that have run and are not yet taken off the budget. */
  readonly spent: number;
}

/** The way to one of a block's successors. */
export interface Way {
  readonly jump: Code;
  /** The slots that need not be stored on the way; undefined if the successor takes over all the block's `Facts`. */
  readonly spared: (() => number) | undefined;
}

/** Is not loaded if it is only written. */
class WholeRegister implements Place {
  constructor(
    private readonly emitter: Emitter,
    private readonly register: number,
  ) {}

  get value(): Code {
    return this.emitter.get(this.register);
  }

  put(value: Code): void {
    this.emitter.set(this.register, value);
  }
}

export class RegionEmitter extends Emitter {
  readonly flags: Flags;
  readonly cache: Cache;
  readonly cpu: Code;
  readonly user: boolean;
  readonly ring: Code;
  readonly unwatchedEnd = 0;
  /** The instruction being translated. */
  site!: Site;
  private readonly positions: (Position | undefined)[];
  private nextPosition: Position | undefined;
  private windowless = false;
  private temporaries = 0;
  private spent: number;

  constructor(
    readonly frame: Frame,
    facts: Facts,
    /** Instructions of the block from the current one on. */
    private remaining: number,
    /** By address. */
    private readonly ways: ReadonlyMap<number, Way>,
  ) {
    super();
    this.cache = facts.cache;
    this.flags = new Flags(this.cache);
    this.flags.shape = facts.shape;
    this.positions = [...(facts.positions ?? [])];
    this.spent = facts.spent;
    this.cpu = frame.cpu;
    this.user = frame.user;
    this.ring = accessMode(0, false, frame.user);
  }

  get facts(): Facts {
    return { shape: this.flags.shape, positions: this.positions, cache: this.cache, spent: this.spent };
  }

  get endsBlock(): boolean {
    return this.remaining === 1;
  }

  get next(): Code {
    return this.site.next;
  }

  get budget(): Code {
    return sub(this.frame.budget, this.spent);
  }

  /** Makes sure of a budget of `need`, and that the block's pages hold the code that was translated. */
  enter(first: Site, need: number, checkPage: boolean): void {
    const pageAt = (address: number): Code => tlbWord(this.cpu, codeTable(this.user), address);
    this.site = first;
    if (need > 0) this.bailIf(ltS(this.frame.budget, this.spent + need));
    if (checkPage) this.bailIf(ne(pageAt(first.address), first.page.record), Exit.CONTINUE);
    if (first.lastPage !== first.page) this.bailIf(ne(pageAt(first.next), first.lastPage.record), Exit.STRADDLE);
  }

  begin(site: Site): void {
    this.site = site;
    this.temporaries = 0;
    this.windowless ||= site.page.windowless.has(site.address);
    this.nextPosition = positionAfter(site.instruction, this.positions);
    this.cache.loads = [];
    this.code.push(this.cache.loads);
    if (site.avoided) this.bailIf(scratch(Scratch.AVOIDS));
  }

  end(): void {
    const { instruction, flow } = this.site;
    if (this.nextPosition) this.positions[instruction.a.register] = this.nextPosition;
    if (flow === "next") this.emit(this.jump("next"));
    this.remaining--;
    this.spent++;
  }

  temporary(): Local {
    return this.frame.temporary(this.temporaries++);
  }

  override when(condition: Code, translate: () => void): void {
    this.emit(this.cache.conditionally(() => super.when(condition, translate)));
  }

  /** Returns from the region, whose dirty slots have been stored. */
  leave(reason: Code, eip: Code = this.site.address, budget: Code = this.budget): Code {
    return [setStateWord(this.cpu, Word.BUDGET, budget), setStateWord(this.cpu, Word.EIP, eip), result(reason)];
  }

  bail(reason: Code = Exit.INTERPRET): Code {
    return [this.cache.writeBack(), this.leave(reason)];
  }

  spend(count: Code): Code {
    return set(this.frame.budget, sub(this.frame.budget, count));
  }

  exit(): Code {
    return this.exitTo(this.site.next, Exit.CONTINUE);
  }

  jump(destination: Destination): Code {
    const { next, address, targets } = this.site;
    return this.goTo(destination === "next" ? next : destination === "again" ? address : targets[0]);
  }

  branch(condition: Code): void {
    const [taken, passed] = [this.ways.has(this.site.targets[0]), this.ways.has(this.site.next)];
    if (taken && !passed) this.emit(rarely(eqz(condition), this.jump("next")), this.jump("target"));
    else this.emit((taken ? when : rarely)(condition, this.jump("target")), this.jump("next"));
  }

  /** Stays within the region if the target is one of those expected. */
  jumpIndirect(target: Code, sampled: boolean): void {
    for (const address of this.ways.keys()) this.emit(when(eq(target, address), this.goTo(address)));
    if (sampled) this.emit(setScratch(Scratch.EXIT_SITE, this.site.address));
    this.emit(this.exitTo(target, sampled ? Exit.INDIRECT : Exit.CONTINUE));
  }

  private exitTo(eip: Code, reason: number): Code {
    return [this.cache.writeBack(), this.leave(reason, eip, sub(this.frame.budget, this.spent + 1))];
  }

  private goTo(address: number): Code {
    if (!this.endsBlock) return [];
    const way = this.ways.get(address);
    if (!way) return this.exitTo(address, Exit.DIRECT);
    if (!way.spared) return way.jump;
    return [this.cache.writeBack(way.spared), this.spend(this.spent + 1), way.jump];
  }

  get(register: number): Code {
    return this.cache.read(register);
  }

  set(register: number, value: Code): void {
    this.positions[register] = undefined;
    this.emit(this.cache.write(register, value));
  }

  moveStack(distance: Code, from: number = Word.ESP): void {
    const position = typeof distance === "number" ? moved(this.positions[from], distance) : undefined;
    this.set(Word.ESP, add(this.get(from), distance));
    this.positions[Word.ESP] = position;
  }

  register(number: number, size: number): Place {
    if (size === 4) return new WholeRegister(this, number);
    const [register, shift] = size === 1 && number >= 4 ? [number - 4, 8] : [number, 0];
    const others = ~((size === 1 ? 0xff : 0xffff) << shift);
    const whole = this.get(register);
    return {
      value: truncate(shrU(whole, shift), size),
      put: (value) => this.set(register, or(and(whole, others), shl(truncate(value, size), shift))),
    };
  }

  place(operand: Operand, write: boolean): Place {
    const { kind, register, size, base, index, value } = operand;
    if (kind === "register") return this.register(register, size);
    if (!hasBase(operand) && isStackRegister(base) && index < 0) return this.stack(value, size, write, base);
    return this.memory(this.linear(operand, write), size, write);
  }

  stack(distance: number, size: number, write: boolean, base: number = Word.ESP): Place {
    const address = add(this.get(base), distance);
    let position = this.positions[base];
    if (!position && !this.windowless) {
      const { stackHosts } = this.frame;
      const other = this.positions[base === Word.ESP ? Word.EBP : Word.ESP];
      const host = stackHosts[other?.group.host === stackHosts[0] ? 1 : 0];
      position = { group: startGroup(this, host, base, address, size, write), offset: -distance };
      this.positions[base] = position;
    }
    if (!position || !join(position.group, position.offset + distance, size, write))
      return this.memory(address, size, write);
    const { group, offset } = position;
    return {
      value: () => load(group.host, offset + distance - group.low, size),
      put: (value) => this.emit(() => store(group.host, offset + distance - group.low, value, size)),
    };
  }

  protected hostAddress(address: Code, size: number, write: boolean): Code {
    return hostAddress(this, address, size, write);
  }
}
