// The loop that goes from region to region without leaving WebAssembly.
//
// Regions return here and do not call one another, because V8 gives every instance that imports a table its own copy.

import { PAGE_MASK, Word } from "../../memory/index.js";
import { codeTable, Exit, PageRecord, Scratch, scratch, setScratch, setStateWord, stateWord, tlbWord } from "../abi.js";
import { Flags } from "../flags.js";
import {
  add,
  and,
  block,
  branch,
  branchIf,
  type Code,
  call,
  callSlot,
  eq,
  eqz,
  load,
  loop,
  ltU,
  rarely,
  select,
  set,
  shl,
  shrU,
  sub,
  tee,
  when,
} from "../wasm/code.js";
import type { Definition } from "../wasm/module.js";
import { wholeFlags } from "./eflags.js";
import { routine } from "./routine.js";
import { INT, IRET } from "./transfers.js";

/** Imported from TypeScript. (address): fills the CODE table for a fetch, and gives the page's record or 0. */
export const BIND_CODE = { name: "bindCode", parameters: 1 };

/** (cpu): runs from %eip, and gives an `Exit` below IRET. */
const DISPATCH = { name: "dispatch", parameters: 1 };

export const dispatcher = (): Definition =>
  routine(DISPATCH, (r, cpu) => {
    const [eip, record, entry, reason, done, countdown] = Array.from({ length: 6 }, () => r.locals.add());
    const flags = new Flags(r.locals.add(), r.locals.add(), r.locals.add());
    const [out, afresh, next] = [{}, {}, {}];
    const leave = (why: number): Code => [set(reason, why), branch(out)];
    const closeWindow = setScratch(Scratch.WINDOW_CLOSED, 1);

    const settleFlags = [
      flags.homes.map(([local, home]) => set(local, scratch(home))),
      setStateWord(cpu, Word.EFLAGS, wholeFlags(cpu, flags)),
    ];
    const unsettleFlags = [
      flags.ofWord(stateWord(cpu, Word.EFLAGS)),
      flags.homes.map(([local, home]) => setScratch(home, local)),
    ];

    const tables = add(cpu, select(stateWord(cpu, Word.CPL), codeTable(true) - codeTable(false), 0));
    const runRegion = [
      when(eqz(stateWord(cpu, Word.BUDGET)), leave(Exit.INTERPRET)),
      set(eip, stateWord(cpu, Word.EIP)),
      rarely(
        eqz(tee(record, tlbWord(tables, codeTable(false), eip))),
        // Binding may take away the shortcut that the window was made from.
        closeWindow,
        when(eqz(tee(record, call(BIND_CODE, eip))), leave(Exit.INTERPRET)),
      ),
      when(eqz(tee(entry, load(add(record, shl(and(eip, PAGE_MASK), 2)), PageRecord.ENTRIES))), leave(Exit.CONTINUE)),
      setScratch(Scratch.LAST_SLOT, shrU(entry, 16)),
      set(reason, callSlot(shrU(entry, 16), cpu, and(entry, 0xffff))),
    ];
    const sample = [
      setScratch(Scratch.SAMPLE_COUNTDOWN, tee(countdown, sub(scratch(Scratch.SAMPLE_COUNTDOWN), 1))),
      branchIf(countdown, next),
    ];
    const chain = loop(next, [runRegion, branchIf(eqz(reason), next), when(eq(reason, Exit.SAMPLE), sample)]);

    const finish = {};
    const transfer = [
      branchIf(ltU(reason, Exit.IRET), finish),
      when(eq(reason, Exit.IRET), set(done, call(IRET, cpu))),
      when(ltU(Exit.IRET, reason), set(done, call(INT, cpu, shrU(reason, 8)))),
      branchIf(done, afresh),
      set(reason, Exit.INTERPRET),
    ];
    r.emit(block(finish, loop(afresh, [closeWindow, unsettleFlags, block(out, chain), settleFlags, transfer])));
    return reason;
  });
