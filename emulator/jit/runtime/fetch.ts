// Which known page of code lies at an address.

import { PAGE_MASK, Word } from "../../memory/index.js";
import { Access, codeTable, PageRecord, stateWord } from "../abi.js";
import { add, and, type Code, call, eqz, load, ne, or, select, set, shl, store, sub } from "../wasm/code.js";
import type { Definition } from "../wasm/module.js";
import { offsetInPage } from "./access.js";
import { frameOf, inRam, TRANSLATE, watchMap } from "./paging.js";
import { routine } from "./routine.js";

/** (cpu, address): does what a fetch does to the TLB, and gives the record of the code in the page, or 0. */
export const FIND_CODE = { name: "findCode", parameters: 2 };

/** The CPU's block, displaced so that the CODE table of its ring is where the kernel's would be. */
export const codeTables = (cpu: Code): Code =>
  add(cpu, select(stateWord(cpu, Word.CPL), codeTable(true) - codeTable(false), 0));

/** Knows only the frames that are already bound to a page. */
export const findCode = (): Definition =>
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

/** The `entryWord` for an address in the page that has this record, or 0. */
export const entryAt = (record: Code, address: Code): Code =>
  load(add(record, shl(offsetInPage(address), 2)), PageRecord.ENTRIES);
