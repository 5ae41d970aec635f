// Collects the code of one block, and gives instructions their operands.
//
// Generated code never raises an exception. Anything out of the ordinary (a fault, a device, an access that crosses a
// page, a write to translated code) leaves the region before the instruction, and the interpreter runs it. So a
// translation must get all its operands and make all its checks before it changes anything.

import type { Operand } from "../../../assembler/isa/index.js";
import { Attribute } from "../../cpu/index.js";
import { PAGE_SIZE, Segment, SegmentField, segmentWord, Word } from "../../memory/index.js";
import {
  accessMode,
  codeTable,
  dataTable,
  Exit,
  Helper,
  Scratch,
  scratch,
  setScratch,
  stateWord,
  tlbWord,
} from "../abi.js";
import type { Flags, Shape } from "../flags.js";
import type { Site } from "../region/reader.js";
import {
  add,
  and,
  block,
  branch,
  branchIf,
  type Code,
  call,
  eq,
  eqz,
  gtU,
  type Local,
  load,
  ltS,
  ltU,
  ne,
  or,
  rarely,
  set,
  shl,
  shrU,
  store,
  sub,
  tee,
  truncate,
  when,
  wide,
} from "../wasm/code.js";
import type { Frame } from "./frame.js";
import { type Anchor, type Anchors, anchorAfter, type Group, isStackRegister, join, moved } from "./stack-groups.js";

/** What a block may assume of the code that ran before it. */
export interface Facts {
  readonly shape?: Shape;
  readonly anchors?: Anchors;
}

/** An operand that can now be read and written with no further check. Values are extended with zeros. */
export interface Place {
  /** Reads the operand at the point where it is placed. */
  readonly value: Code;
  /** Bits beyond the operand's size are ignored. */
  put(value: Code): void;
}

export class Emitter {
  readonly code: Code[] = [];
  readonly flags: Flags;
  readonly cpu: Local;
  readonly user: boolean;
  /** The instruction being translated. */
  site!: Site;
  private readonly anchors: (Anchor | undefined)[];
  private nextAnchor: Anchor | undefined;
  private windowless = false;
  private temporaries = 0;

  constructor(
    readonly frame: Frame,
    facts: Facts,
    /** Instructions of the block from the current one on. */
    private remaining: number,
    /** The jumps to the block's successors in the region, by address. */
    private readonly ways: ReadonlyMap<number, Code>,
  ) {
    this.flags = frame.flags;
    this.flags.shape = facts.shape;
    this.anchors = [...(facts.anchors ?? [])];
    this.cpu = frame.cpu;
    this.user = frame.user;
  }

  get facts(): Facts {
    return { shape: this.flags.shape, anchors: this.anchors };
  }

  get endsBlock(): boolean {
    return this.remaining === 1;
  }

  /** Charges for the whole block, and makes sure that its pages hold the code that was translated. */
  enter(first: Site, checkPage: boolean): void {
    const { budget } = this.frame;
    const pageAt = (address: number): Code => tlbWord(this.cpu, codeTable(this.user), address);
    this.site = first;
    this.bailIf(ltS(tee(budget, sub(budget, this.remaining)), 0));
    if (checkPage) this.bailIf(ne(pageAt(first.address), first.page.record), Exit.CONTINUE);
    if (first.lastPage !== first.page) this.bailIf(ne(pageAt(first.next), first.lastPage.record), Exit.STRADDLE);
  }

  begin(site: Site): void {
    this.site = site;
    this.temporaries = 0;
    this.windowless ||= site.page.windowless.has(site.address);
    this.nextAnchor = anchorAfter(site.instruction, this.anchors);
  }

  end(): void {
    const { instruction, flow, next } = this.site;
    if (this.nextAnchor) this.anchors[instruction.a.register] = this.nextAnchor;
    if (flow === "next") this.emit(this.jump(next));
    this.remaining--;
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

  /** Leaves the region with the current instruction not started. */
  bail(reason: number = Exit.INTERPRET): Code {
    return this.frame.exit(reason, this.site.address, this.remaining);
  }

  bailIf(condition: Code, reason?: number): void {
    this.emit(rarely(condition, this.bail(reason)));
  }

  /** Ends the current instruction and goes on at `address`. */
  jump(address: number): Code {
    if (!this.endsBlock) return [];
    return this.ways.get(address) ?? this.frame.exit(Exit.CONTINUE, address, 0);
  }

  /** Goes on at a held address, within the region if it is one of those expected. A miss may be `sampled`. */
  jumpIndirect(target: Code, sampled: boolean): void {
    for (const [address, way] of this.ways) this.emit(when(eq(target, address), way));
    if (sampled) this.emit(setScratch(Scratch.EXIT_SITE, this.site.address));
    this.emit(this.frame.exit(sampled ? Exit.SAMPLE : Exit.CONTINUE, target, 0));
  }

  get(register: number): Code {
    return this.frame.registers[register];
  }

  set(register: number, value: Code): void {
    this.anchors[register] = undefined;
    this.emit(this.frame.setRegister(register, value));
  }

  /** Sets %esp to a stack register plus a constant. */
  moveStack(distance: number, from: number = Word.ESP): void {
    const anchor = moved(this.anchors[from], distance);
    this.set(Word.ESP, add(this.get(from), distance));
    this.anchors[Word.ESP] = anchor;
  }

  register(number: number, size: number): Place {
    if (size === 4) return { value: this.get(number), put: (value) => this.set(number, value) };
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
      anchor = { group: this.startGroup(base, address, size, write), offset: -distance };
      this.anchors[base] = anchor;
    }
    if (!anchor || !join(anchor.group, anchor.offset + distance, size, write)) return this.memory(address, size, write);
    const { group, offset } = anchor;
    return {
      value: () => load(group.host, offset + distance - group.low, size),
      put: (value) => this.emit(() => store(group.host, offset + distance - group.low, value, size)),
    };
  }

  /** Memory at a linear address. The fast path is for an aligned access to a page with a shortcut. */
  private memory(linear: Code, size: number, write: boolean): Place {
    const address = this.hold(linear);
    const host = this.temporary();
    const [slow, done] = [{}, {}];
    const misalignment = size === 1 ? 0 : and(address, size - 1);
    const fast = [
      branchIf(eqz(tee(host, tlbWord(this.cpu, dataTable(write, this.user), address))), slow, "unlikely"),
      misalignment === 0 ? [] : branchIf(misalignment, slow, "unlikely"),
      set(host, add(host, address)),
      branch(done),
    ];
    const found = tee(host, call(Helper.access, this.cpu, address, accessMode(size, write, this.user)));
    this.emit(block(done, [block(slow, fast), branchIf(found, done), this.bail()]));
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

  private startGroup(base: number, first: Code, size: number, write: boolean): Group {
    const { stackHosts } = this.frame;
    const other = this.anchors[base === Word.ESP ? Word.EBP : Word.ESP];
    const host = stackHosts[other?.group.host === stackHosts[0] ? 1 : 0];
    const group: Group = { low: 0, high: size, writes: write, host };
    const start = this.temporary();
    const [slow, done] = [{}, {}];
    const bail = this.bail(Exit.NO_WINDOW);
    const { cpu, user } = this;
    // Where %ebp is not a frame pointer, it would drag the window away from the stack.
    const strays = base === Word.EBP ? when(gtU(sub(this.get(base), this.get(Word.ESP)), PAGE_SIZE), bail) : [];
    this.emit(() => {
      const length = group.high - group.low;
      const distance = wide.sub(wide.from(start, false), wide.load(Scratch.WINDOW_START));
      const fast = [
        branchIf(wide.gtU(distance, wide.from(PAGE_SIZE - length, false)), slow, "unlikely"),
        set(host, add(start, scratch(Scratch.WINDOW_DELTA))),
        branch(done),
      ];
      const modes = [accessMode(0, group.writes, user), accessMode(size, write, user)];
      const aim = call(Helper.aimWindow, cpu, start, length, modes[0], first, modes[1]);
      const slowPath = [strays, branchIf(tee(host, aim), done), bail];
      return [set(start, add(first, group.low)), block(done, [block(slow, fast), slowPath])];
    });
    return group;
  }
}
