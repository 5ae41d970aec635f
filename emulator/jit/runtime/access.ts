// The slow paths of memory access. They fill the TLB exactly as the interpreter would for the same access.

import { MAX_INSTRUCTION_LENGTH } from "../../../formats/i386/index.js";
import { Entry, Flag, PAGE_MASK, PAGE_SIZE, Table, Word } from "../../memory/index.js";
import { Access, accessMode, Helper, StackGroup, stateWord, tlbWord, Window, windowOf } from "../abi.js";
import {
  add,
  and,
  branchIf,
  type Code,
  call,
  copyMemory,
  ctz,
  drop,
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
  wide,
  xor,
} from "../wasm/code.js";
import type { Definition } from "../wasm/module.js";
import { frameOf, inRam, ringOffset, TRANSLATE, watchMap } from "./paging.js";
import { type Routine, routine } from "./routine.js";

/** (cpu, address, mode): the page's READ or WRITE shortcut, which is made if need be, or 0. */
export const OPEN_PAGE = { name: "openPage", parameters: 3 };

/** Below this many bytes, a loop is faster than the host's `memory.fill`. */
const SHORT_FILL = 64;

export const offsetInPage = (address: Code): Code => and(address, PAGE_MASK);

/** The READ or WRITE shortcut for an address. */
function shortcut(cpu: Code, address: Code, mode: Code): Code {
  const kind = select(and(mode, Access.WRITE), Table.KERNEL_WRITE - Table.KERNEL_READ, 0);
  return tlbWord(add(cpu, add(ringOffset(mode), kind)), Table.KERNEL_READ, address);
}

const openPage = (): Definition =>
  routine(OPEN_PAGE, (r, cpu, address, mode) => {
    const delta = r.let(shortcut(cpu, address, mode));
    r.emit(when(delta, result(delta)));
    r.declineIf(eqz(call(TRANSLATE, cpu, address, mode)));
    return shortcut(cpu, address, mode);
  });

const access = (): Definition =>
  routine(Helper.access, (r, cpu, address, mode) => {
    const entry = r.let(tlbWord(cpu, Table.ENTRY, address));
    const steady = stateWord(cpu, Word.STEADY_ADDRESS);
    const isSteady = and(eq(or(and(entry, ~PAGE_MASK), offsetInPage(address)), steady), ne(steady, 0));
    const readSteady = when(isSteady, result(sub(add(cpu, 4 * Word.STEADY_VALUE), address)));
    r.emit(when(and(eq(mode, accessMode(4, false, false)), entry), readSteady));

    r.declineIf(gtU(add(offsetInPage(address), and(mode, Access.SIZE)), PAGE_SIZE));
    r.declineIf(eqz(tee(entry, call(TRANSLATE, cpu, address, mode))));
    const delta = r.let(shortcut(cpu, address, mode));
    r.emit(when(delta, result(delta)), when(eq(and(mode, ~Access.USER), 4), readSteady));

    // What is left of RAM is a write to a page that also holds translated code.
    r.declineIf(eqz(inRam(entry)));
    const toMap = r.let(sub(watchMap(frameOf(entry)), and(address, ~PAGE_MASK)));
    r.emit(when(and(mode, Access.USER), store(add(cpu, shl(frameOf(address), 2)), Table.USER_SHARED, toMap)));
    r.declineIf(shl(load(add(address, toMap)), sub(32, shl(and(mode, Access.SIZE), 3))));
    return shortcut(cpu, address, and(mode, Access.USER));
  });

/**
 * For a group of stack accesses that missed the window. Only the first of them, which is about to be made, may fill
 * the TLB; the others must be covered by what is then there.
 */
const aimWindow = (): Definition =>
  routine(Helper.aimWindow, (r, cpu, first, group) => {
    const start = r.let(sub(first, shrU(group, StackGroup.BELOW_SHIFT)));
    const length = and(shrU(group, StackGroup.LENGTH_SHIFT), PAGE_MASK);
    // Where %ebp is not a frame pointer, it would drag the window away from the stack.
    const strays = gtU(sub(stateWord(cpu, Word.EBP), stateWord(cpu, Word.ESP)), PAGE_SIZE);
    r.declineIf(
      select(and(group, StackGroup.THROUGH_EBP), strays, 0),
      gtU(add(offsetInPage(start), length), PAGE_SIZE),
    );
    const writing = r.let(or(group, Access.WRITE));
    const delta = r.let(shortcut(cpu, first, writing));
    r.when(eqz(delta), () => {
      const entry = r.let(call(TRANSLATE, cpu, first, group));
      r.declineIf(eqz(entry));
      // A page that is already dirty and writable can be opened for writing with no effect that the guest can see.
      const written = Entry.WRITABLE | Entry.DIRTY;
      const opens = and(eqz(and(group, Access.WRITE)), eq(and(entry, written), written));
      r.emit(when(opens, drop(call(TRANSLATE, cpu, first, writing))), set(delta, shortcut(cpu, first, writing)));
    });
    r.when(delta, () => {
      const window = r.let(windowOf(group));
      r.emit(wide.store(window, Window.START, wide.from(and(start, ~PAGE_MASK), false)));
      r.emit(store(window, Window.DELTA, delta), result(delta));
    });
    r.declineIf(and(group, StackGroup.WRITES));
    return shortcut(cpu, first, group);
  });

/** The host address of a string operand in a page of plain RAM. Cuts `count` to the elements left in the page. */
function stringOperand(r: Routine, cpu: Code, address: Code, count: Code, mode: Code, write: boolean): [Code, Code] {
  const room = r.let(shrU(sub(PAGE_SIZE, offsetInPage(address)), ctz(mode)));
  const delta = r.locals.add();
  r.declineIf(eqz(room), eqz(tee(delta, call(OPEN_PAGE, cpu, address, or(mode, write ? Access.WRITE : 0)))));
  return [r.let(add(address, delta)), r.let(minU(count, room))];
}

const backwards = (cpu: Code): Code => and(stateWord(cpu, Word.EFLAGS), Flag.DF);

/** An instruction that overwrites itself goes on repeating, but generated code would fetch it again for the next page. */
const hitsInstruction = (host: Code, length: Code, end: Code): Code =>
  ltU(sub(sub(end, 1), host), add(length, MAX_INSTRUCTION_LENGTH));

const fill = (): Definition =>
  routine(Helper.fill, (r, cpu, address, value, most, mode, end) => {
    r.declineIf(backwards(cpu));
    const [host, count] = stringOperand(r, cpu, address, most, mode, true);
    const size = r.let(and(mode, Access.SIZE));
    const length = r.let(mul(count, size));
    r.declineIf(hitsInstruction(host, length, end));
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
  routine(Helper.copy, (r, cpu, to, from, most, mode, end) => {
    r.declineIf(backwards(cpu));
    const [source, available] = stringOperand(r, cpu, from, most, mode, false);
    const [target, fitting] = stringOperand(r, cpu, to, available, mode, true);
    // A destination just ahead of the source must be copied in pieces no longer than the gap.
    const count = r.let(fitting);
    const gap = r.let(shrU(sub(target, source), ctz(mode)));
    r.emit(when(ne(target, source), set(count, minU(count, gap))));
    const length = r.let(shl(count, ctz(mode)));
    r.declineIf(hitsInstruction(target, length, end));
    r.emit(copyMemory(target, source, length));
    return count;
  });

export const accessRoutines = (): Definition[] => [openPage(), access(), aimWindow(), fill(), copy()];
