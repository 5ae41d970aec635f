// The state that an instruction works on, and its ways to reach it: registers, operands, segmented memory, the stack.
//
// Faults are precise because of one rule: an instruction changes no register or flag until its last access that can
// fault has been made. %eip and %esp are exempt, since `undo` puts them back, and so is code inside `atomically`.

import type { Operand } from "../../formats/i386/index.js";
import { CR0_PE, type Mmu, PAGE_MASK, PAGE_SIZE, Segment, SegmentField, segmentWord, Word } from "../memory/index.js";
import { Attribute, isReadable, isWritable } from "./descriptors.js";
import { Exception, generalProtection, Vector } from "./faults.js";
import type { AccessKind, Activity, Bus, Observers, Stop, UserWatch } from "./processor.js";

const { ESP, EIP } = Word;
const { CS, SS } = Segment;
const { SELECTOR, BASE, LIMIT, ATTRIBUTES } = SegmentField;
const FS_AND_GS = (1 << Segment.FS) | (1 << Segment.GS);
const STACK_AND_DATA = (1 << SS) | (1 << Segment.DS);

/** State words that generated code never touches. */
export const PrivateWord = {
  NMI_PENDING: Word.PRIVATE,
  /** From an NMI until the next `iret`. */
  NMI_BLOCKED: Word.PRIVATE + 1,
  SYSENTER_CS: Word.PRIVATE + 2,
  SYSENTER_ESP: Word.PRIVATE + 3,
  SYSENTER_EIP: Word.PRIVATE + 4,
} as const;

/** By the value of Word.HALTED. */
const ACTIVITIES: readonly Activity[] = ["running", "halted", "waiting-for-startup", "shut-down"];

/** "update" is the read of a read-modify-write, which needs the rights of the write. */
type Purpose = AccessKind | "update";

export class Core {
  readonly state: Int32Array;
  observers: Observers = {
    instruction: undefined,
    access: undefined,
    exception: undefined,
    softwareInterrupt: undefined,
    entry: undefined,
  };
  userWatch: UserWatch | undefined = undefined;
  /** Whether the watch has kept the next instruction from starting. */
  held = false;

  // Derived from the state words by `refresh`.
  user = false;
  /** `userWatch` while in ring 3. */
  watch: UserWatch | undefined = undefined;
  /** A bit for each segment register whose offsets are known to be linear addresses that need no check, and that no observer sees. */
  flatSegments = 0;
  /** Whether code and stack are 32-bit, and %cs, %ss and %ds all flat. */
  allFlat = false;
  stackMask = 0;
  codeBase = 0;
  codeLimit = 0;
  codeSize: 2 | 4 = 2;

  // The instruction that is running.
  startEip = 0;
  startEsp = 0;
  addressMask = 0;
  /** Kept only while accesses are observed. */
  locked = false;
  /** Whether a debug trap is to follow it. */
  singleStep = false;
  /** Set to have the interpreter look up after this instruction, or after this iteration of it. */
  attention = false;

  // The run in progress.
  /** The count of instructions once Word.BUDGET is used up. */
  runEnd = 0;
  stop: Stop | undefined = undefined;

  private readonly registers: Int32Array;
  private readonly checkpoint = new Int32Array(Word.DEBUG);

  constructor(
    readonly mmu: Mmu,
    readonly bus: Bus,
  ) {
    this.state = mmu.state;
    this.registers = this.state.subarray(0, Word.DEBUG);
  }

  get instructions(): number {
    return this.runEnd - this.state[Word.BUDGET];
  }

  get activity(): Activity {
    return ACTIVITIES[this.state[Word.HALTED]];
  }

  set activity(activity: Activity) {
    this.state[Word.HALTED] = ACTIVITIES.indexOf(activity);
  }

  get protectedMode(): boolean {
    return (this.state[Word.CR0] & CR0_PE) !== 0;
  }

  get privilege(): number {
    return this.state[Word.CPL];
  }

  set privilege(level: number) {
    this.state[Word.CPL] = level;
    this.user = level === 3;
    this.watch = level === 3 ? this.userWatch : undefined;
  }

  /** Ends the run after the current instruction. A mere request never hides the guest's own reason to stop. */
  end(stop: Stop): void {
    if (this.stop === undefined || this.stop.kind === "requested") this.stop = stop;
    this.state[Word.STOP_REQUESTED] = 1;
    this.attention = true;
  }

  noteSpin(): void {
    if (this.state[Word.STOP_ON_SPIN] !== 0 && this.watch === undefined) this.end({ kind: "spin" });
  }

  /** Tells the observer of software interrupts, if it asks for the number in %eax. */
  noteSystemCall(): void {
    const observer = this.observers.softwareInterrupt;
    const eax = this.state[Word.EAX] >>> 0;
    if (observer && (observer.eax?.has(eax) ?? true)) observer.notify(eax);
  }

  /** Takes back an instruction that has faulted. */
  undo(): void {
    this.state[EIP] = this.startEip;
    this.state[ESP] = this.startEsp;
  }

  /** Runs a transfer of many steps, and puts back every register if one of them faults. Does not nest. */
  atomically(transfer: () => void): void {
    this.checkpoint.set(this.registers);
    try {
      transfer();
    } catch (thrown) {
      this.registers.set(this.checkpoint);
      this.refresh();
      throw thrown;
    }
  }

  // Segment registers

  selector(segment: number): number {
    return this.state[segmentWord(segment, SELECTOR)];
  }

  base(segment: number): number {
    return this.state[segmentWord(segment, BASE)];
  }

  limit(segment: number): number {
    return this.state[segmentWord(segment, LIMIT)];
  }

  attributes(segment: number): number {
    return this.state[segmentWord(segment, ATTRIBUTES)];
  }

  setSegment(segment: number, selector: number, base: number, limit: number, attributes: number): void {
    const { state } = this;
    state[segmentWord(segment, SELECTOR)] = selector;
    state[segmentWord(segment, BASE)] = base;
    state[segmentWord(segment, LIMIT)] = limit;
    state[segmentWord(segment, ATTRIBUTES)] = attributes;
    this.refreshSegment(segment);
  }

  /** To be called when something else has changed the state words or the observers. */
  refresh(): void {
    this.privilege = this.state[Word.CPL];
    for (let segment: number = Segment.ES; segment <= Segment.GS; segment++) this.refreshSegment(segment);
  }

  /** `refresh`, when %cs, %ss, %ds and %es are known to have stayed flat. */
  refreshFlat(): void {
    this.privilege = this.state[Word.CPL];
    this.flatSegments &= ~FS_AND_GS;
  }

  private refreshSegment(segment: number): void {
    const attributes = this.attributes(segment);
    const whole = this.base(segment) === 0 && this.limit(segment) === -1 && !(attributes & Attribute.EXPAND_DOWN);
    if (whole && isWritable(attributes) && this.observers.access === undefined) this.flatSegments |= 1 << segment;
    else this.flatSegments &= ~(1 << segment);
    if (segment === SS) this.stackMask = attributes & Attribute.BIG ? -1 : 0xffff;
    if (segment === CS) {
      this.codeBase = this.base(CS);
      this.codeLimit = this.limit(CS);
      this.codeSize = attributes & Attribute.BIG ? 4 : 2;
    }
    const flatCode = this.codeBase === 0 && this.codeLimit === -1 && this.codeSize === 4;
    this.allFlat = flatCode && this.stackMask === -1 && (this.flatSegments & STACK_AND_DATA) === STACK_AND_DATA;
  }

  // General registers and operands

  register(number: number, size: number): number {
    if (size === 4) return this.state[number];
    return size === 2 ? this.state[number] & 0xffff : (this.state[number & 3] >> ((number & 4) << 1)) & 0xff;
  }

  setRegister(number: number, size: number, value: number): void {
    if (size === 4) this.state[number] = value;
    else if (size === 2) this.setBits(number, 0xffff, value);
    else if (number < 4) this.setBits(number, 0xff, value);
    else this.setBits(number - 4, 0xff00, value << 8);
  }

  setBits(word: number, mask: number, value: number): void {
    this.state[word] = (this.state[word] & ~mask) | (value & mask);
  }

  /** The offset of a memory operand within its segment. */
  offset({ base, index, shift, value }: Operand): number {
    if (base >= 0) value = (value + this.state[base]) | 0;
    if (index >= 0) value = (value + (this.state[index] << shift)) | 0;
    return value & this.addressMask;
  }

  get(operand: Operand): number {
    if (operand.register >= 0) return this.register(operand.register, operand.size);
    return operand.segment < 0 ? operand.value : this.read(operand.segment, this.offset(operand), operand.size);
  }

  /** Reads an operand that will then be set, and faults now if setting it would. */
  getForUpdate(operand: Operand): number {
    if (operand.register >= 0) return this.register(operand.register, operand.size);
    return this.readForUpdate(operand.segment, this.offset(operand), operand.size);
  }

  set(operand: Operand, value: number): void {
    if (operand.register >= 0) this.setRegister(operand.register, operand.size, value);
    else this.write(operand.segment, this.offset(operand), operand.size, value);
  }

  // Memory

  isFlat(segment: number): boolean {
    return (this.flatSegments & (1 << segment)) !== 0 && this.watch === undefined;
  }

  read(segment: number, offset: number, size: number): number {
    return this.mmu.read(this.isFlat(segment) ? offset : this.admit(segment, offset, size, "read"), size, this.user);
  }

  readForUpdate(segment: number, offset: number, size: number): number {
    const address = this.isFlat(segment) ? offset : this.admit(segment, offset, size, "update");
    const straddles = (address & PAGE_MASK) + size > PAGE_SIZE;
    if (straddles || this.mmu.hostAddress(address, true, this.user) === 0)
      this.mmu.checkWrite(address, size, this.user);
    return this.mmu.read(address, size, this.user);
  }

  write(segment: number, offset: number, size: number, value: number): void {
    this.mmu.write(this.isFlat(segment) ? offset : this.admit(segment, offset, size, "write"), size, value, this.user);
  }

  /** Faults as a write would, but makes no access. */
  checkWrite(segment: number, offset: number, size: number): void {
    this.mmu.checkWrite(this.linear(segment, offset, size, true), size, this.user);
  }

  /** Whether a range of offsets lies within the segment's limit. */
  contains(segment: number, offset: number, size: number): boolean {
    const attributes = this.attributes(segment);
    const limit = this.limit(segment) >>> 0;
    const last = (offset >>> 0) + size - 1;
    if ((attributes & (Attribute.CODE | Attribute.EXPAND_DOWN)) !== Attribute.EXPAND_DOWN) {
      return last <= limit || limit === 0xffffffff;
    }
    return offset >>> 0 > limit && last <= (attributes & Attribute.BIG ? 0xffffffff : 0xffff);
  }

  private linear(segment: number, offset: number, size: number, write: boolean): number {
    const attributes = this.attributes(segment);
    const allowed = !this.protectedMode || (write ? isWritable(attributes) : isReadable(attributes));
    if (allowed && this.contains(segment, offset, size)) return (this.base(segment) + offset) | 0;
    throw segment === SS ? new Exception(Vector.STACK_FAULT) : generalProtection();
  }

  /** The long way to a linear address: checks the segment, and reports the access. */
  private admit(segment: number, offset: number, size: number, purpose: Purpose): number {
    const write = purpose !== "read";
    const address = this.linear(segment, offset, size, write);
    if (this.observers.access !== undefined || this.watch !== undefined) {
      const head = Math.min(size, PAGE_SIZE - (address & PAGE_MASK));
      const first = this.mmu.translate(address, write, this.user);
      const second = head < size ? this.mmu.translate(address + head, write, this.user) : -1;
      this.report(purpose === "write", address >>> 0, first, head);
      if (head < size) this.report(purpose === "write", (address + head) >>> 0, second, size - head);
    }
    return address;
  }

  private report(write: boolean, linear: number, physical: number, size: number): void {
    this.observers.access?.(write ? "write" : "read", linear, physical, size, this.locked);
    this.watch?.access(this.mmu.cpu, write, linear, physical, size, this.locked);
  }

  // The stack and the instruction pointer

  push(size: number, value: number): void {
    const top = (this.state[ESP] - size) & this.stackMask;
    this.write(SS, top, size, value);
    this.setStackPointer(top);
  }

  pop(size: number): number {
    const top = this.state[ESP] & this.stackMask;
    const value = this.read(SS, top, size);
    this.setStackPointer((top + size) | 0);
    return value;
  }

  /** Sets %esp, or only %sp if the stack is a 16-bit one. */
  setStackPointer(value: number): void {
    this.setBits(ESP, this.stackMask, value);
  }

  /** Jumps within the code segment. */
  jump(target: number, size: number): void {
    const eip = size === 2 ? target & 0xffff : target;
    if (this.codeLimit !== -1 && eip >>> 0 > this.codeLimit >>> 0) throw generalProtection();
    this.state[EIP] = eip;
  }
}
