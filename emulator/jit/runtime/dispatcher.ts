// The loop that goes from region to region without leaving WebAssembly.
//
// Regions return here and do not call one another, because V8 gives every instance that imports a table its own copy.

import { PAGE_MASK, Word } from "../../memory/index.js";
import {
  Access,
  closeWindows,
  codeTable,
  EntryField,
  Exit,
  PageRecord,
  SAMPLE_PERIOD,
  Scratch,
  scratch,
  setScratch,
  setStateWord,
  stateWord,
  tlbWord,
} from "../abi.js";
import { FLAGS_AT_HOME, FlagSlot, Flags } from "../flags.js";
import {
  add,
  and,
  block,
  branch,
  branchIf,
  type Code,
  call,
  callSlot,
  drop,
  eq,
  eqz,
  load,
  loop,
  ltU,
  ne,
  or,
  rarely,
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
import { wholeFlags } from "./eflags.js";
import { frameOf, inRam, TRANSLATE, watchMap } from "./paging.js";
import { routine } from "./routine.js";
import { INT, IRET } from "./transfers.js";

/** (cpu, address): does what a fetch does to the TLB, and gives the record of the code in the page, or 0. */
const FIND_CODE = { name: "findCode", parameters: 2 };

const codeTables = (cpu: Code): Code =>
  add(cpu, select(stateWord(cpu, Word.CPL), codeTable(true) - codeTable(false), 0));

/** Knows only the frames that are already bound to a page. */
const findCode = (): Definition =>
  routine(FIND_CODE, (r, cpu, address) => {
    const user = r.let(ne(stateWord(cpu, Word.CPL), 0));
    const entry = r.let(call(TRANSLATE, cpu, address, select(user, Access.USER, 0)));
    r.declineIf(eqz(entry), eqz(inRam(entry)));
    const record = r.let(watchMap(frameOf(entry)));
    r.declineIf(eqz(record));
    r.emit(set(record, sub(record, PageRecord.WATCHED)));
    r.declineIf(ne(load(record, PageRecord.KEY), or(and(address, ~PAGE_MASK), user)));
    r.emit(store(add(codeTables(cpu), shl(frameOf(address), 2)), codeTable(false), record));
    return record;
  });

/** (cpu): runs from %eip, and gives an `Exit` below IRET. */
const DISPATCH = { name: "dispatch", parameters: 1 };

/** (cpu): turns the three values that stand for the flags into EFLAGS. */
const SETTLE_FLAGS = { name: "settleFlags", parameters: 1 };

const settleFlags = (): Definition =>
  routine(SETTLE_FLAGS, (r, cpu) => {
    const values = new Map(Object.values(FlagSlot).map((slot) => [slot as number, r.let(FLAGS_AT_HOME.read(slot))]));
    const flags = new Flags({ ...FLAGS_AT_HOME, read: (slot) => values.get(slot) as Code });
    r.emit(setStateWord(cpu, Word.EFLAGS, wholeFlags(cpu, flags)));
    return 0;
  });

const dispatch = (): Definition =>
  routine(DISPATCH, (r, cpu) => {
    const [eip, record, entry, reason, countdown, budget, tables] = Array.from({ length: 7 }, () => r.locals.add());
    const [out, afresh, next] = [{}, {}, {}];
    const leave = (why: number): Code => [set(reason, why), branch(out)];
    const runRegion = [
      when(eqz(tee(budget, stateWord(cpu, Word.BUDGET))), leave(Exit.INTERPRET)),
      set(eip, stateWord(cpu, Word.EIP)),
      rarely(
        eqz(tee(record, tlbWord(tables, codeTable(false), eip))),
        when(eqz(tee(record, call(FIND_CODE, cpu, eip))), leave(Exit.CONTINUE)),
      ),
      when(eqz(tee(entry, load(add(record, shl(and(eip, PAGE_MASK), 2)), PageRecord.ENTRIES))), leave(Exit.CONTINUE)),
      when(ltU(budget, and(shrU(entry, EntryField.NEED), 0xff)), leave(Exit.INTERPRET)),
      setScratch(Scratch.LAST_SLOT, shrU(entry, EntryField.SLOT)),
      set(reason, callSlot(shrU(entry, EntryField.SLOT), cpu, and(entry, (1 << EntryField.NEED) - 1))),
    ];
    const sample = [
      setScratch(Scratch.SAMPLE_COUNTDOWN, tee(countdown, sub(scratch(Scratch.SAMPLE_COUNTDOWN), 1))),
      branchIf(countdown, next),
      setScratch(Scratch.SAMPLE_COUNTDOWN, SAMPLE_PERIOD),
    ];
    const chain = loop(next, [runRegion, branchIf(eqz(reason), next), when(ltU(reason, Exit.INTERPRET), sample)]);

    const start = [new Flags(FLAGS_AT_HOME).ofWord(stateWord(cpu, Word.EFLAGS)), set(tables, codeTables(cpu))];
    const transfer = [
      when(eq(reason, Exit.IRET), branchIf(call(IRET, cpu), afresh)),
      drop(call(SETTLE_FLAGS, cpu)),
      when(ltU(Exit.IRET, reason), branchIf(call(INT, cpu, shrU(reason, 8)), afresh)),
    ];
    r.emit(setScratch(Scratch.CPU, cpu), closeWindows(), loop(afresh, [start, block(out, chain), transfer]));
    return select(ltU(reason, Exit.IRET), reason, Exit.INTERPRET);
  });

export const dispatchRoutines = (): Definition[] => [dispatch(), findCode(), settleFlags()];
