// The slow paths of memory access. They fill the TLB exactly as the interpreter would for the same access.

import {
  Entry,
  Flag,
  FRAME_DIRTY,
  FRAME_WATCH,
  PAGE_MASK,
  PAGE_SHIFT,
  PAGE_SIZE,
  Table,
  Word,
} from "../../memory/index.js";
import { Access, dataTable, Helper, Scratch, setScratch, stateWord, tlbWord } from "../abi.js";
import {
  add,
  and,
  branchIf,
  type Code,
  call,
  copyMemory,
  ctz,
  eq,
  eqz,
  fillMemory,
  gtU,
  load,
  loop,
  ltU,
  minU,
  mul,
  ne,
  or,
  result,
  select,
  set,
  shl,
  shrU,
  store,
  sub,
  tee,
  when,
  xor,
} from "../wasm/code.js";
import type { Definition } from "../wasm/module.js";
import { type Routine, routine } from "./routine.js";

/** Imported from TypeScript. (address, mode): `Mmu.tryTranslate`, giving whether it succeeded. */
export const FILL_TLB = { name: "fillTlb", parameters: 2 };

const LOOK_UP = { name: "lookUp", parameters: 3 };

/** Below this many bytes, a loop is faster than the host's `memory.fill`. */
const SHORT_FILL = 64;

export const offsetInPage = (address: Code): Code => and(address, PAGE_MASK);

/** The READ or WRITE shortcut for an address. Only the USER bit of `mode` matters. */
export function shortcut(cpu: Code, address: Code, write: boolean, mode: Code): Code {
  const kernel = dataTable(write, false);
  return tlbWord(add(cpu, select(and(mode, Access.USER), dataTable(write, true) - kernel, 0)), kernel, address);
}

/** The host address for an access that needs nothing more of the TLB, or 0. */
const lookUp = (): Definition =>
  routine(LOOK_UP, (r, cpu, address, mode) => {
    const entry = r.let(tlbWord(cpu, Table.ENTRY, address));
    const readable = r.let(shortcut(cpu, address, false, mode));
    r.when(eqz(and(mode, Access.WRITE)), () => {
      r.emit(when(readable, result(add(address, readable))));
      const steady = r.let(stateWord(cpu, Word.STEADY_ADDRESS));
      const needed = r.let(select(and(mode, Access.USER), Entry.PRESENT | Entry.USER, Entry.PRESENT));
      r.declineIf(eqz(steady), ne(and(entry, needed), needed), ne(and(mode, Access.SIZE), 4));
      r.declineIf(ne(or(and(entry, ~PAGE_MASK), offsetInPage(address)), steady));
      r.emit(result(add(cpu, 4 * Word.STEADY_VALUE)));
    });
    r.emit(when(shortcut(cpu, address, true, mode), result(add(address, readable))));

    // Data that shares its page with translated code.
    const written = Entry.WRITABLE | Entry.DIRTY;
    r.declineIf(eqz(readable), ne(and(entry, written), written));
    const frame = r.let(shrU(entry, PAGE_SHIFT));
    const map = r.let(load(shl(frame, 2), FRAME_WATCH));
    r.declineIf(eqz(map), eqz(load(frame, FRAME_DIRTY, 1)));
    r.declineIf(shl(load(add(map, offsetInPage(address))), sub(32, shl(and(mode, Access.SIZE), 3))));
    return add(address, readable);
  });

const access = (): Definition =>
  routine(Helper.access, (r, cpu, address, mode) => {
    r.declineIf(gtU(add(offsetInPage(address), and(mode, Access.SIZE)), PAGE_SIZE));
    const host = r.let(call(LOOK_UP, cpu, address, mode));
    r.emit(when(host, result(host)));
    r.declineIf(eqz(call(FILL_TLB, address, mode)));
    return call(LOOK_UP, cpu, address, mode);
  });

/**
 * For a group of stack accesses that missed the window. Only the first of them, which is about to be made, may fill
 * the TLB; the others must be covered by what is then there.
 */
const aimWindow = (): Definition =>
  routine(Helper.aimWindow, (r, cpu, start, length, mode, first, firstMode) => {
    r.declineIf(gtU(add(offsetInPage(start), length), PAGE_SIZE), eqz(call(Helper.access, cpu, first, firstMode)));
    const delta = r.let(shortcut(cpu, start, true, mode));
    r.when(delta, () => {
      r.emit(setScratch(Scratch.WINDOW_START, and(start, ~PAGE_MASK)), setScratch(Scratch.WINDOW_CLOSED, 0));
      r.emit(setScratch(Scratch.WINDOW_DELTA, delta), result(add(start, delta)));
    });
    r.declineIf(and(mode, Access.WRITE), eqz(tee(delta, shortcut(cpu, start, false, mode))));
    return add(start, delta);
  });

/** The host address of a string operand in a page of plain RAM. Cuts `count` to the elements left in the page. */
function stringOperand(r: Routine, cpu: Code, address: Code, count: Code, mode: Code, write: boolean): [Code, Code] {
  r.declineIf(eqz(call(Helper.access, cpu, address, or(mode, write ? Access.WRITE : 0))));
  const delta = r.let(shortcut(cpu, address, write, mode));
  r.declineIf(eqz(delta));
  const room = r.let(shrU(sub(PAGE_SIZE, offsetInPage(address)), ctz(mode)));
  return [r.let(add(address, delta)), r.let(minU(count, room))];
}

const backwards = (cpu: Code): Code => and(stateWord(cpu, Word.EFLAGS), Flag.DF);

const fill = (): Definition =>
  routine(Helper.fill, (r, cpu, address, value, most, mode) => {
    r.declineIf(backwards(cpu));
    const [host, count] = stringOperand(r, cpu, address, most, mode, true);
    const size = r.let(and(mode, Access.SIZE));
    const length = r.let(mul(count, size));
    const differing = shl(xor(value, mul(and(value, 0xff), 0x01010101)), sub(32, shl(size, 3)));
    r.emit(when(and(eqz(differing), gtU(length, SHORT_FILL)), fillMemory(host, value, length), result(count)));
    const done = r.let(0);
    for (const width of [4, 2, 1]) {
      const again = {};
      const body = [store(add(host, done), 0, value, width), branchIf(ltU(tee(done, add(done, width)), length), again)];
      r.emit(when(eq(size, width), loop(again, body)));
    }
    return count;
  });

const copy = (): Definition =>
  routine(Helper.copy, (r, cpu, to, from, most, mode) => {
    r.declineIf(backwards(cpu));
    const [source, available] = stringOperand(r, cpu, from, most, mode, false);
    const [target, fitting] = stringOperand(r, cpu, to, available, mode, true);
    // A destination just ahead of the source must be copied in pieces no longer than the gap.
    const count = r.let(fitting);
    const gap = r.let(shrU(sub(target, source), ctz(mode)));
    r.emit(when(ne(target, source), set(count, minU(count, gap))));
    r.emit(copyMemory(target, source, shl(count, ctz(mode))));
    return count;
  });

export const accessRoutines = (): Definition[] => [lookUp(), access(), aimWindow(), fill(), copy()];
