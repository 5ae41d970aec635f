// What the stepper does at the start of a block: it finds the code, hands over to a region if one can be entered,
// and otherwise counts the start.

import { PAGE_MASK, RAM, Table } from "../../memory/index.js";
import { codeTable, Exit, MAX_NEED, needOf, PageRecord, Scratch, scratch, setScratch, tlbWord } from "../abi.js";
import { OPEN_PAGE, offsetInPage } from "../runtime/access.js";
import { entryAt, FIND_CODE } from "../runtime/fetch.js";
import { frameOf, watchMap } from "../runtime/paging.js";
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
  geU,
  leU,
  load,
  or,
  rarely,
  set,
  shl,
  store,
  sub,
  tee,
  when,
} from "../wasm/code.js";
import type { StepFrame } from "./frame.js";

/** How the stepper has come to its first block. */
export enum Arrival {
  AFRESH = 0,
  FROM_REGION = 1,
  /** A region has the instruction, but has just declined to run it. */
  DECLINED = 2,
  /** In the middle of a block, from another part of the stepper. */
  HANDED_OVER = 3,
}

/** A run that resumes inside a region nearly always meets an entry within this many blocks. */
const MAX_RESUMED_BLOCKS = 64;

/**
 * A block that a region already has does not heat up merely because runs resume in it: only if a region was left for
 * it, or the stepper is going round a loop of which a region has the start but not the end.
 */
function skipIfResuming(f: StepFrame, record: Code, done: object): Code {
  return when(
    load(add(record, offsetInPage(f.eip)), PageRecord.TRANSLATED, 1),
    when(
      eqz(f.arrival),
      branchIf(leU(f.budget, MAX_NEED), done),
      setScratch(Scratch.RESUMED, add(scratch(Scratch.RESUMED), 1)),
      branchIf(leU(scratch(Scratch.RESUMED), MAX_RESUMED_BLOCKS), done),
    ),
  );
}

function profile(f: StepFrame): Code {
  const [record, entry, slot, heat] = [0, 1, 2, 3].map((index) => f.temporary(index));
  const done = {};
  const isBound = watchMap(frameOf(sub(f.start, RAM)));
  const unknown = [
    when(eqz(scratch(Scratch.UNKNOWN_LEFT)), f.leave(Exit.PROFILE)),
    setScratch(Scratch.UNKNOWN_LEFT, sub(scratch(Scratch.UNKNOWN_LEFT), 1)),
  ];
  return block(done, [
    rarely(
      f.arrival,
      branchIf(eq(f.arrival, Arrival.HANDED_OVER), done),
      setScratch(Scratch.RESUMED, 0),
      branchIf(eq(f.arrival, Arrival.DECLINED), done),
    ),
    when(
      eqz(tee(record, tlbWord(f.codeTables, codeTable(false), f.eip))),
      when(isBound, set(record, call(FIND_CODE, f.cpu, f.eip))),
      when(eqz(record), unknown, branch(done)),
    ),
    when(
      tee(entry, entryAt(record, f.eip)),
      when(geU(f.budget, needOf(entry)), setScratch(Scratch.RESUMED, 0), f.leave(Exit.CONTINUE)),
      branch(done),
    ),
    set(slot, add(record, shl(offsetInPage(f.eip), 1))),
    rarely(eqz(tee(heat, load(slot, PageRecord.HEAT, 2))), f.leave(Exit.PROFILE)),
    skipIfResuming(f, record, done),
    rarely(geU(heat, scratch(Scratch.HOT_COUNT)), f.leave(Exit.PROFILE)),
    store(slot, PageRecord.HEAT, add(heat, 1), 2),
  ]);
}

/** Sets `toCode`, `start` and `pageEnd` for the block at `eip`, or leaves. */
export function startBlock(f: StepFrame): Code {
  const { leave } = f.labels;
  return [
    branchIf(eqz(f.budget), leave),
    branchIf(eq(and(f.eip, scratch(Scratch.AVOIDS)), scratch(Scratch.AVOIDED)), leave, "unlikely"),
    rarely(
      eqz(tee(f.toCode, tlbWord(f.tables, Table.KERNEL_READ, f.eip))),
      branchIf(eqz(tee(f.toCode, call(OPEN_PAGE, f.cpu, f.eip, f.ring))), leave),
    ),
    set(f.start, add(f.eip, f.toCode)),
    set(f.pageEnd, add(add(or(f.eip, PAGE_MASK), 1), f.toCode)),
    profile(f),
    set(f.arrival, Arrival.AFRESH),
  ];
}
