// The TLB's misses and flushes in WebAssembly. They leave it, and the page tables, exactly as memory/mmu.ts would.
//
// Generated code cannot survive a fault, a replaced TLB entry or a change to translated code. Where one of those
// might follow, nothing is changed, and the interpreter makes the access. It also makes any access to an uncommitted
// frame. A page table in such a frame reads as zeros here, so that is declined too.

import {
  CR0_PG,
  CR0_WP,
  CR4_PSE,
  DIRTY_LIST,
  Entry,
  FRAME_COMMITTED,
  FRAME_DIRTY,
  FRAME_WATCH,
  PAGE_MASK,
  PAGE_SHIFT,
  RAM,
  Table,
  Word,
} from "../../memory/index.js";
import { Access, closeWindows, Helper, Scratch, scratch, setStateWord, stateWord } from "../abi.js";
import {
  add,
  and,
  branchIf,
  type Code,
  eq,
  eqz,
  geU,
  type Local,
  load,
  loop,
  ltU,
  ne,
  or,
  select,
  set,
  shl,
  shrU,
  store,
  sub,
  tee,
  when,
} from "../wasm/code.js";
import type { Definition } from "../wasm/module.js";
import { type Routine, routine } from "./routine.js";

/** (cpu, address, mode): `Mmu.translate`. Gives the page's TLB entry, or 0. */
export const TRANSLATE = { name: "translate", parameters: 3 };

const { PRESENT, WRITABLE, USER, ACCESSED, DIRTY, LARGE, LISTED } = Entry;
const LARGE_FRAME = 0xffc00000 | 0;

export const frameOf = (physical: Code): Code => shrU(physical, PAGE_SHIFT);
export const watchMap = (frame: Code): Code => load(shl(frame, 2), FRAME_WATCH);
export const inRam = (physical: Code): Code => ltU(physical, scratch(Scratch.RAM_SIZE));

/** What to add to a kernel's table to get the one for `mode`. */
export const ringOffset = (mode: Code): Code => select(and(mode, Access.USER), Table.USER_READ - Table.KERNEL_READ, 0);

/** Adds to a list that starts with its length. */
function append(r: Routine, base: Code, list: number, value: Code): void {
  const count = r.let(add(load(base, list), 1));
  r.emit(store(base, list, count), store(add(base, shl(count, 2)), list, value));
}

function markDirty(r: Routine, frame: Code): void {
  r.when(eqz(load(frame, FRAME_DIRTY, 1)), () => {
    r.emit(store(frame, FRAME_DIRTY, 1, 1));
    append(r, 0, DIRTY_LIST, frame);
  });
}

function setTableBits(r: Routine, slot: Code, bits: Code): void {
  r.when(ne(and(load(slot, RAM), bits), bits), () => {
    markDirty(r, frameOf(slot));
    r.emit(store(slot, RAM, or(load(slot, RAM), bits)));
  });
}

/** The TLB entry for a present page, and the physical addresses of the two entries that gave it. */
function walk(r: Routine, cpu: Code, address: Code): { found: Local; directorySlot: Local; leafSlot: Local } {
  const tableEntry = (slot: Code): Local => {
    r.declineIf(geU(slot, scratch(Scratch.RAM_SIZE)), watchMap(frameOf(slot)));
    const entry = r.let(load(slot, RAM));
    r.declineIf(eqz(and(entry, PRESENT)));
    return entry;
  };
  const directorySlot = r.let(or(and(stateWord(cpu, Word.CR3), ~PAGE_MASK), shl(shrU(address, 22), 2)));
  const directory = tableEntry(directorySlot);
  const leafSlot = r.let(directorySlot);
  const rights = PRESENT | WRITABLE | USER;
  const found = r.let(
    or(and(directory, LARGE_FRAME | rights | DIRTY | LARGE), and(address, ~LARGE_FRAME & ~PAGE_MASK)),
  );
  r.when(or(eqz(and(directory, LARGE)), eqz(and(stateWord(cpu, Word.CR4), CR4_PSE))), () => {
    r.emit(set(leafSlot, or(and(directory, ~PAGE_MASK), and(shrU(address, 10), 0xffc))));
    r.emit(set(found, and(tableEntry(leafSlot), or(and(directory, rights), ~PAGE_MASK | DIRTY))));
  });
  return { found, directorySlot, leafSlot };
}

const translate = (): Definition =>
  routine(TRANSLATE, (r, cpu, address, mode) => {
    const page = r.let(shrU(address, PAGE_SHIFT));
    const words = r.let(add(cpu, shl(page, 2)));
    const cached = r.let(load(words, Table.ENTRY));
    const [user, write] = [and(mode, Access.USER), and(mode, Access.WRITE)];
    const guarded = or(user, and(stateWord(cpu, Word.CR0), CR0_WP));
    const needed = r.let(or(select(user, PRESENT | USER, PRESENT), select(write, select(guarded, WRITABLE, 0), 0)));
    const dirtied = r.let(select(write, DIRTY, 0));
    const entry = r.let(cached);

    r.when(ne(and(cached, or(needed, dirtied)), or(needed, dirtied)), () => {
      r.emit(set(entry, or(and(address, ~PAGE_MASK), PRESENT | WRITABLE | USER | DIRTY)));
      r.when(and(stateWord(cpu, Word.CR0), CR0_PG), () => {
        const { found, directorySlot, leafSlot } = walk(r, cpu, address);
        r.emit(set(entry, select(and(cached, PRESENT), cached, found)));
        r.declineIf(ne(and(entry, needed), needed), ne(frameOf(entry), frameOf(found)));
        const accessed = r.let(select(and(cached, PRESENT), 0, ACCESSED));
        setTableBits(r, directorySlot, accessed);
        setTableBits(r, leafSlot, or(accessed, dirtied));
      });
      r.when(eqz(cached), () => append(r, cpu, Table.IN_USE, page));
      r.emit(store(words, Table.ENTRY, tee(entry, or(entry, or(dirtied, LISTED)))));
    });

    r.when(inRam(entry), () => {
      const frame = r.let(frameOf(entry));
      r.declineIf(eqz(load(frame, FRAME_COMMITTED, 1)));
      const delta = r.let(add(shl(sub(frame, page), PAGE_SHIFT), RAM));
      r.emit(store(tee(words, add(words, ringOffset(mode))), Table.KERNEL_READ, delta));
      r.when(write, () => {
        markDirty(r, frame);
        r.emit(when(eq(watchMap(frame), 0), store(words, Table.KERNEL_WRITE, delta)));
      });
    });
    return entry;
  });

const loadCr3 = (): Definition =>
  routine(Helper.loadCr3, (r, cpu, value) => {
    const [left, words, again] = [r.let(load(cpu, Table.IN_USE)), r.locals.add(), {}];
    const tables = Object.values(Table).filter((table) => table !== Table.IN_USE);
    const forget = [
      set(words, add(cpu, shl(load(add(cpu, shl(left, 2)), Table.IN_USE), 2))),
      tables.map((table) => store(words, table, 0)),
      branchIf(tee(left, sub(left, 1)), again),
    ];
    r.emit(when(left, loop(again, forget)), store(cpu, Table.IN_USE, 0));
    const changes = add(stateWord(cpu, Word.SPACE_CHANGES), ne(stateWord(cpu, Word.CR3), value));
    r.emit(setStateWord(cpu, Word.SPACE_CHANGES, changes), setStateWord(cpu, Word.CR3, value), closeWindows());
    return 1;
  });

export const pagingRoutines = (): Definition[] => [translate(), loadCr3()];
