// Segment loads, `ltr`, `int` and `iret` in their everyday forms: flat segments from the GDT, and rings 0 and 3.
//
// These routines touch pages in the interpreter's order, and check everything before they change a register, so one
// that declines has done only what the interpreter is about to do. The interpreter has the full rules.

import { Attribute } from "../../cpu/index.js";
import { Flag, PAGE_SIZE, SEGMENT_ATTRIBUTES, Segment, SegmentField, segmentWord, Word } from "../../memory/index.js";
import { accessMode, dataTable, Helper, setStateWord, stateWord, tlbWord } from "../abi.js";
import {
  add,
  and,
  anyOf,
  type Code,
  call,
  eq,
  eqz,
  gtU,
  load,
  ltU,
  ne,
  or,
  rarely,
  result,
  select,
  set,
  shl,
  shrU,
  store,
  sub,
  when,
  xor,
} from "../wasm/code.js";
import type { Definition } from "../wasm/module.js";
import { OPEN_PAGE, offsetInPage } from "./access.js";
import { flagsNeedInterpreter } from "./eflags.js";
import { type Routine, routine } from "./routine.js";

/** (cpu, vector) and (cpu): with the instruction not yet charged for; `int` needs EFLAGS whole. Give 1 when done. */
export const INT = { name: "int", parameters: 2 };
export const IRET = { name: "iret", parameters: 1 };

const { CS, SS, DS, ES, FS, GS, TR } = Segment;
const { SELECTOR, BASE, LIMIT, ATTRIBUTES } = SegmentField;
const { PRESENT, NOT_SYSTEM, ACCESSED, CODE, WRITABLE, EXPAND_DOWN, BIG, GRANULAR, WIDE } = Attribute;

const INT_LENGTH = 2;
const PRIVILEGE_SHIFT = 13;
const FLAT_LOW = 0xffff;
const FLAT_HIGH = GRANULAR | BIG | 0xf0000 | PRESENT | NOT_SYSTEM | ACCESSED;
/** The bit of a descriptor that is free for software. */
const AVAILABLE = 0x100000;
/** A present 32-bit interrupt gate, and the bit that makes it a trap gate. */
const INTERRUPT_GATE = PRESENT | 0xe00;
const TRAP_GATE = 0x100;
const TYPE = 0xf00;
const AVAILABLE_TSS = 0x900;
const TSS_ESP0 = 4;

interface Descriptor {
  readonly selector: Code;
  readonly low: Code;
  readonly high: Code;
}

const field = (cpu: Code, segment: number, which: number): Code => stateWord(cpu, segmentWord(segment, which));
const privilegeOf = (high: Code): Code => and(shrU(high, PRIVILEGE_SHIFT), 3);

/** The host address of `length` bytes, with the kernel's rights. */
function kernelBytes(r: Routine, cpu: Code, linear: Code, length: Code, write = false): Code {
  const address = r.let(linear);
  r.declineIf(gtU(add(offsetInPage(address), length), PAGE_SIZE));
  const delta = r.let(tlbWord(cpu, dataTable(write, false), address));
  r.emit(rarely(eqz(delta), set(delta, call(OPEN_PAGE, cpu, address, accessMode(0, write, false)))));
  r.declineIf(eqz(delta));
  return r.let(add(address, delta));
}

function readDescriptor(r: Routine, cpu: Code, value: Code): Descriptor {
  const selector = r.let(and(value, 0xffff));
  r.declineIf(ltU(selector, 8), and(selector, 4), gtU(or(selector, 7), stateWord(cpu, Word.GDT_LIMIT)));
  const host = kernelBytes(r, cpu, add(stateWord(cpu, Word.GDT_BASE), and(selector, ~7)), 8);
  return { selector, low: r.let(load(host)), high: r.let(load(host, 4)) };
}

/** A flat code or stack segment of exactly the given privilege level, which the selector also asks for. */
function flatDescriptor(r: Routine, cpu: Code, selector: Code, type: number, level: Code): Descriptor {
  const descriptor = readDescriptor(r, cpu, selector);
  const wanted = or(shl(level, PRIVILEGE_SHIFT), FLAT_HIGH | type | WRITABLE);
  r.declineIf(ne(descriptor.low, FLAT_LOW), ne(and(descriptor.high, ~AVAILABLE), wanted));
  r.declineIf(ne(and(descriptor.selector, 3), level));
  return descriptor;
}

/** `cache` is the CPU's block, displaced so that the wanted segment is where `segment` would be. */
function setSegment(cache: Code, segment: number, { selector, high }: Descriptor, base: Code, limit: Code): Code {
  const values = [selector, base, limit, and(high, SEGMENT_ATTRIBUTES)];
  return [SELECTOR, BASE, LIMIT, ATTRIBUTES].map((which, i) =>
    setStateWord(cache, segmentWord(segment, which), values[i]),
  );
}

/** A descriptor's base and limit. */
function extent(r: Routine, { low, high }: Descriptor): [Code, Code] {
  const base = r.let(anyOf(shrU(low, 16), shl(and(high, 0xff), 16), and(high, 0xff000000)));
  const units = r.let(or(and(low, 0xffff), and(high, 0xf0000)));
  return [base, r.let(select(and(high, GRANULAR), or(shl(units, 12), 0xfff), units))];
}

const loadTask = (): Definition =>
  routine(Helper.loadTask, (r, cpu, selector) => {
    const descriptor = readDescriptor(r, cpu, selector);
    r.declineIf(ne(and(descriptor.high, PRESENT | NOT_SYSTEM | TYPE), PRESENT | AVAILABLE_TSS));
    const host = kernelBytes(r, cpu, add(stateWord(cpu, Word.GDT_BASE), and(selector, ~7)), 8, true);
    const high = r.let(or(descriptor.high, Attribute.BUSY));
    r.emit(store(host, 4, high), setSegment(cpu, TR, { ...descriptor, high }, ...extent(r, descriptor)));
    return 1;
  });

const loadSegment = (): Definition =>
  routine(Helper.loadSegment, (r, cpu, segment, selector) => {
    const cache = r.let(add(cpu, shl(segment, 4)));
    const mustBeFlat = ltU(segment, FS);
    r.when(ltU(selector, 4), () => {
      r.declineIf(mustBeFlat);
      r.emit(setSegment(cache, 0, { selector, low: 0, high: 0 }, 0, 0), result(1));
    });
    const descriptor = readDescriptor(r, cpu, selector);
    const { low, high } = descriptor;
    r.declineIf(ltU(privilegeOf(high), and(selector, 3)), ltU(privilegeOf(high), stateWord(cpu, Word.CPL)));
    const differences = or(
      xor(low, FLAT_LOW),
      xor(and(high, ~(AVAILABLE | (3 << PRIVILEGE_SHIFT))), FLAT_HIGH | WRITABLE),
    );
    r.emit(when(eqz(differences), setSegment(cache, 0, descriptor, 0, -1), result(1)));
    const usual = PRESENT | NOT_SYSTEM | ACCESSED | WRITABLE;
    r.declineIf(mustBeFlat, ne(and(high, usual | CODE | EXPAND_DOWN), usual));
    r.emit(setSegment(cache, 0, descriptor, ...extent(r, descriptor)));
    return 1;
  });

const charge = (cpu: Code): Code => setStateWord(cpu, Word.BUDGET, sub(stateWord(cpu, Word.BUDGET), 1));

/** From ring 3 to ring 0, or within ring 0. */
const int = (): Definition =>
  routine(INT, (r, cpu, vector) => {
    const word = (index: number): Code => stateWord(cpu, index);
    const level = r.let(word(Word.CPL));
    r.declineIf(and(eq(add(vector, 1), word(Word.OBSERVED_VECTOR)), shrU(word(Word.OBSERVED_EAX), word(Word.EAX))));
    r.declineIf(gtU(add(shl(vector, 3), 7), word(Word.IDT_LIMIT)));
    const gate = kernelBytes(r, cpu, add(word(Word.IDT_BASE), shl(vector, 3)), 8);
    const [low, high] = [r.let(load(gate)), r.let(load(gate, 4))];
    r.declineIf(ne(and(high, INTERRUPT_GATE | NOT_SYSTEM), INTERRUPT_GATE), ltU(privilegeOf(high), level));
    const code = flatDescriptor(r, cpu, shrU(low, 16), CODE, 0);

    const esp = r.let(word(Word.ESP));
    const frame = r.locals.add();
    r.when(eqz(level), () => r.emit(set(frame, kernelBytes(r, cpu, sub(esp, 12), 12, true))));
    r.when(level, () => {
      r.declineIf(eqz(and(field(cpu, TR, ATTRIBUTES), WIDE)), ltU(field(cpu, TR, LIMIT), TSS_ESP0 + 5));
      const tss = kernelBytes(r, cpu, add(field(cpu, TR, BASE), TSS_ESP0), 6);
      const stack = flatDescriptor(r, cpu, load(tss, 4, 2), 0, 0);
      r.emit(set(esp, sub(load(tss), 8)));
      r.emit(set(frame, kernelBytes(r, cpu, sub(esp, 12), 20, true)));
      r.emit(store(frame, 16, field(cpu, SS, SELECTOR)), store(frame, 12, word(Word.ESP)));
      r.emit(setSegment(cpu, SS, stack, 0, -1), setStateWord(cpu, Word.CPL, 0));
      const spent = sub(word(Word.USER_MARK), sub(word(Word.BUDGET), 1));
      r.emit(setStateWord(cpu, Word.USER_COUNT, add(word(Word.USER_COUNT), spent)));
    });
    const cleared = select(and(high, TRAP_GATE), ~Flag.NT, ~(Flag.NT | Flag.IF));
    r.emit(
      store(frame, 8, word(Word.EFLAGS)),
      store(frame, 4, field(cpu, CS, SELECTOR)),
      store(frame, 0, add(word(Word.EIP), INT_LENGTH)),
      setStateWord(cpu, Word.ESP, sub(esp, 12)),
      setStateWord(cpu, Word.EFLAGS, and(word(Word.EFLAGS), cleared)),
      setStateWord(cpu, Word.EIP, or(and(low, 0xffff), and(high, ~0xffff))),
      setSegment(cpu, CS, code, 0, -1),
      charge(cpu),
    );
    return 1;
  });

/** From ring 0 to ring 3, or within ring 0. */
const iret = (): Definition =>
  routine(IRET, (r, cpu) => {
    const esp = r.let(stateWord(cpu, Word.ESP));
    r.declineIf(and(stateWord(cpu, Word.EFLAGS), Flag.NT));
    const frame = kernelBytes(r, cpu, esp, 12);
    const flags = r.let(or(load(frame, 8), 2));
    const level = r.let(and(load(frame, 4), 3));
    r.declineIf(flagsNeedInterpreter(cpu, flags, 0));
    const code = flatDescriptor(r, cpu, load(frame, 4), CODE, level);
    r.emit(set(esp, add(esp, 12)));
    r.when(level, () => {
      r.declineIf(ne(level, 3), stateWord(cpu, Word.USER_WATCHED));
      for (const segment of [ES, DS, FS, GS]) {
        const attributes = field(cpu, segment, ATTRIBUTES);
        const isEmpty = eqz(or(attributes, field(cpu, segment, SELECTOR)));
        r.declineIf(eqz(or(isEmpty, eq(privilegeOf(attributes), 3))));
      }
      const outer = kernelBytes(r, cpu, esp, 8);
      const stack = flatDescriptor(r, cpu, load(outer, 4), 0, 3);
      r.emit(set(esp, load(outer)), setSegment(cpu, SS, stack, 0, -1), setStateWord(cpu, Word.CPL, 3));
      r.emit(setStateWord(cpu, Word.USER_MARK, sub(stateWord(cpu, Word.BUDGET), 1)));
    });
    r.emit(
      setStateWord(cpu, Word.ESP, esp),
      setStateWord(cpu, Word.EFLAGS, flags),
      setStateWord(cpu, Word.EIP, load(frame)),
      setSegment(cpu, CS, code, 0, -1),
      charge(cpu),
    );
    return 1;
  });

export const transferRoutines = (): Definition[] => [loadSegment(), loadTask(), int(), iret()];
