// Collects the code of one block, and gives instructions their operands.
//
// Generated code never raises an exception. Anything out of the ordinary (a fault, a device, an access that crosses a
// page, a write to translated code) leaves the region before the instruction, and the interpreter runs it. So a
// translation must get all its operands and make all its checks before it changes anything.

import type { Operand } from "../../../assembler/isa/index.js";
import { Attribute } from "../../cpu/index.js";
import { Segment, SegmentField, segmentWord, Word } from "../../memory/index.js";
import { codeTable, Exit, Scratch, setScratch, setStateWord, stateWord, tlbWord } from "../abi.js";
import { Flags, type Shape } from "../flags.js";
import type { Site } from "../region/reader.js";
import {
  add,
  and,
  type Code,
  eq,
  gtU,
  type Local,
  load,
  ltS,
  ltU,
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
import { type Anchor, type Anchors, anchorAfter, isStackRegister, join, moved } from "./stack-groups.js";

/** What a block may assume of the code that ran before it. */
export interface Facts {
  readonly shape?: Shape;
  readonly anchors?: Anchors;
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

/** An operand that can now be read and written with no further check. Values are extended with zeros. */
export interface Place {
  /** Reads the operand at the point where it is placed. */
  readonly value: Code;
  /** Bits beyond the operand's size are ignored. */
  put(value: Code): void;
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

export class Emitter {
  readonly code: Code[] = [];
  readonly flags: Flags;
  readonly cache: Cache;
  readonly cpu: Code;
  readonly user: boolean;
  /** The instruction being translated. */
  site!: Site;
  private readonly anchors: (Anchor | undefined)[];
  private nextAnchor: Anchor | undefined;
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
    this.cache = facts.cache;
    this.flags = new Flags(this.cache);
    this.flags.shape = facts.shape;
    this.anchors = [...(facts.anchors ?? [])];
    this.spent = facts.spent;
    this.cpu = frame.cpu;
    this.user = frame.user;
  }

  get facts(): Facts {
    return { shape: this.flags.shape, anchors: this.anchors, cache: this.cache, spent: this.spent };
  }

  get endsBlock(): boolean {
    return this.remaining === 1;
  }

  /** The instructions that the run has left, the current one included. */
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
    this.nextAnchor = anchorAfter(site.instruction, this.anchors);
    this.cache.loads = [];
    this.code.push(this.cache.loads);
  }

  end(): void {
    const { instruction, flow, next } = this.site;
    if (this.nextAnchor) this.anchors[instruction.a.register] = this.nextAnchor;
    if (flow === "next") this.emit(this.jump(next));
    this.remaining--;
    this.spent++;
  }

  emit(...code: Code[]): void {
    this.code.push(code);
  }

  /** Evaluates `value` now, and keeps it until the end of the instruction. */
  hold(value: Code): Code {
    if (typeof value === "number") return value;
    const local = this.temporary();
    this.emit(set(local, value));
    return local;
  }

  temporary(): Local {
    return this.frame.temporary(this.temporaries++);
  }

  /** Makes the code that `translate` emits depend on a condition. */
  when(condition: Code, translate: () => void): void {
    const start = this.code.length;
    const after = this.cache.conditionally(translate);
    this.emit(when(condition, this.code.splice(start)), after);
  }

  /** Returns from the region, whose debts have been paid. */
  leave(reason: number, eip: Code = this.site.address, budget: Code = this.budget): Code {
    return [setStateWord(this.cpu, Word.BUDGET, budget), setStateWord(this.cpu, Word.EIP, eip), result(reason)];
  }

  /** Leaves the region with the current instruction not started. */
  bail(reason: number = Exit.INTERPRET): Code {
    return [this.cache.pay(), this.leave(reason)];
  }

  bailIf(condition: Code, reason?: number): void {
    this.emit(rarely(condition, this.bail(reason)));
  }

  /** Ends the current instruction and leaves the region. */
  exit(eip: Code, reason: number = Exit.CONTINUE): Code {
    return [this.cache.pay(), this.leave(reason, eip, sub(this.frame.budget, this.spent + 1))];
  }

  /** Whether control stays in the region when it goes on at `address`. */
  reaches(address: number): boolean {
    return this.ways.has(address);
  }

  /** Ends the current instruction and goes on at `address`. */
  jump(address: number): Code {
    if (!this.endsBlock) return [];
    const way = this.ways.get(address);
    if (!way) return this.exit(address, Exit.DIRECT);
    if (!way.spared) return way.jump;
    const { budget } = this.frame;
    return [this.cache.pay(way.spared), set(budget, sub(budget, this.spent + 1)), way.jump];
  }

  /** Goes on at a held address, within the region if it is one of those expected. A miss may be `sampled`. */
  jumpIndirect(target: Code, sampled: boolean): void {
    for (const address of this.ways.keys()) this.emit(when(eq(target, address), this.jump(address)));
    if (sampled) this.emit(setScratch(Scratch.EXIT_SITE, this.site.address));
    this.emit(this.exit(target, sampled ? Exit.INDIRECT : Exit.CONTINUE));
  }

  get(register: number): Code {
    return this.cache.read(register);
  }

  set(register: number, value: Code): void {
    this.anchors[register] = undefined;
    this.emit(this.cache.write(register, value));
  }

  /** Sets %esp to a stack register plus a constant. */
  moveStack(distance: number, from: number = Word.ESP): void {
    const anchor = moved(this.anchors[from], distance);
    this.set(Word.ESP, add(this.get(from), distance));
    this.anchors[Word.ESP] = anchor;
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

  /** The held value of a source operand. */
  read(operand: Operand): Code {
    return operand.kind === "immediate" ? operand.value : this.hold(this.place(operand, false).value);
  }

  place(operand: Operand, write: boolean): Place {
    const { kind, register, size, base, index, value, segment } = operand;
    if (kind === "register") return this.register(register, size);
    if (segment === Segment.FS || segment === Segment.GS) return this.memory(this.linear(operand, write), size, write);
    if (isStackRegister(base) && index < 0) return this.stack(value, size, write, base);
    return this.memory(this.offset(operand), size, write);
  }

  /** A memory operand's address within its segment. */
  offset({ base, index, shift, value }: Operand): Code {
    const scaled = index < 0 ? 0 : shl(this.get(index), shift);
    if (base < 0) return add(scaled, value);
    return add(add(this.get(base), scaled), value);
  }

  /** Memory at a distance from %esp or %ebp. */
  stack(distance: number, size: number, write: boolean, base: number = Word.ESP): Place {
    const address = add(this.get(base), distance);
    let anchor = this.anchors[base];
    if (!anchor && !this.windowless) {
      const { stackHosts } = this.frame;
      const other = this.anchors[base === Word.ESP ? Word.EBP : Word.ESP];
      const host = stackHosts[other?.group.host === stackHosts[0] ? 1 : 0];
      anchor = { group: startGroup(this, host, base, address, size, write), offset: -distance };
      this.anchors[base] = anchor;
    }
    if (!anchor || !join(anchor.group, anchor.offset + distance, size, write)) return this.memory(address, size, write);
    const { group, offset } = anchor;
    return {
      value: () => load(group.host, offset + distance - group.low, size),
      put: (value) => this.emit(() => store(group.host, offset + distance - group.low, value, size)),
    };
  }

  private memory(linear: Code, size: number, write: boolean): Place {
    const host = hostAddress(this, this.hold(linear), size, write);
    return { value: load(host, 0, size), put: (value) => this.emit(store(host, 0, value, size)) };
  }

  /** %fs and %gs, unlike the other segments, need not be flat. */
  private linear(operand: Operand, write: boolean): Code {
    const field = (which: number): Code => stateWord(this.cpu, segmentWord(operand.segment, which));
    const wanted = Attribute.PRESENT | Attribute.NOT_SYSTEM | (write ? Attribute.WRITABLE : 0);
    const kind = and(field(SegmentField.ATTRIBUTES), wanted | Attribute.CODE | Attribute.EXPAND_DOWN);
    const offset = this.hold(this.offset(operand));
    const limit = this.hold(field(SegmentField.LIMIT));
    this.bailIf(or(ne(kind, wanted), or(gtU(offset, limit), ltU(sub(limit, offset), operand.size - 1))));
    return add(field(SegmentField.BASE), offset);
  }
}
