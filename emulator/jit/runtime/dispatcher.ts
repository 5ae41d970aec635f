// The loop that goes from region to region, and to the stepper where there is none, without leaving WebAssembly.
//
// Regions return here and do not call one another, because V8 gives every instance that imports a table its own copy.

import { Word } from "../../memory/index.js";
import {
  closeWindows,
  codeTable,
  EntryField,
  Exit,
  needOf,
  SAMPLE_PERIOD,
  Scratch,
  scratch,
  setScratch,
  setStateWord,
  stateWord,
  tlbWord,
} from "../abi.js";
import { FLAGS_AT_HOME, FlagSlot, Flags } from "../flags.js";
import { Arrival } from "../stepper/profile.js";
import { countStepped, step } from "../stepper/step.js";
import {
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
  loop,
  ltU,
  ne,
  rarely,
  select,
  set,
  shrU,
  sub,
  tee,
  when,
} from "../wasm/code.js";
import type { Definition } from "../wasm/module.js";
import { wholeFlags } from "./eflags.js";
import { codeTables, entryAt, FIND_CODE } from "./fetch.js";
import { routine } from "./routine.js";
import { INT, IRET } from "./transfers.js";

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
    const arrival = r.let(Arrival.AFRESH);
    const [out, afresh, next, noRegion] = [{}, {}, {}, {}];
    const runRegion = [
      when(eqz(tee(budget, stateWord(cpu, Word.BUDGET))), set(reason, Exit.INTERPRET), branch(out)),
      set(eip, stateWord(cpu, Word.EIP)),
      rarely(
        eqz(tee(record, tlbWord(tables, codeTable(false), eip))),
        branchIf(eqz(tee(record, call(FIND_CODE, cpu, eip))), noRegion),
      ),
      branchIf(eqz(tee(entry, entryAt(record, eip))), noRegion),
      branchIf(ltU(budget, needOf(entry)), noRegion),
      setScratch(Scratch.LAST_SLOT, shrU(entry, EntryField.SLOT)),
      set(reason, callSlot(shrU(entry, EntryField.SLOT), cpu, and(entry, (1 << EntryField.NEED) - 1))),
      set(arrival, Arrival.FROM_REGION),
    ];
    const sample = [
      setScratch(Scratch.SAMPLE_COUNTDOWN, tee(countdown, sub(scratch(Scratch.SAMPLE_COUNTDOWN), 1))),
      branchIf(countdown, next),
      setScratch(Scratch.SAMPLE_COUNTDOWN, SAMPLE_PERIOD),
    ];
    const afterRegion = [
      branchIf(eqz(reason), next),
      when(ltU(reason, Exit.INTERPRET), sample),
      branchIf(ne(reason, Exit.INTERPRET), out),
      set(arrival, Arrival.DECLINED),
    ];
    const runStepper = [step(cpu, arrival, reason), set(arrival, Arrival.AFRESH), branchIf(eqz(reason), next)];
    const chain = loop(next, [block(noRegion, [runRegion, afterRegion]), runStepper]);

    const start = [new Flags(FLAGS_AT_HOME).ofWord(stateWord(cpu, Word.EFLAGS)), set(tables, codeTables(cpu))];
    const transferred = [countStepped(eq(arrival, Arrival.AFRESH)), branch(afresh)];
    const transfer = [
      when(eq(reason, Exit.IRET), when(call(IRET, cpu), transferred)),
      drop(call(SETTLE_FLAGS, cpu)),
      when(ltU(Exit.IRET, reason), when(call(INT, cpu, shrU(reason, 8)), transferred)),
    ];
    r.emit(setScratch(Scratch.CPU, cpu), setScratch(Scratch.STEPPED, 0), closeWindows());
    r.emit(loop(afresh, [start, block(out, chain), transfer]));
    return select(ltU(reason, Exit.IRET), reason, Exit.INTERPRET);
  });

export const dispatchRoutines = (): Definition[] => [dispatch(), settleFlags()];
