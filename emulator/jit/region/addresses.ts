// From a linear address to a host address in generated code: the TLB's shortcuts, and the stack window.

import { PAGE_SIZE, Table, Word } from "../../memory/index.js";
import {
  accessMode,
  alignedTlbWord,
  dataTable,
  Exit,
  Helper,
  Scratch,
  StackGroup,
  scratch,
  tlbWord,
  Window,
  windowOf,
} from "../abi.js";
import { routine } from "../runtime/routine.js";
import {
  add,
  block,
  branch,
  branchIf,
  type Code,
  call,
  eqz,
  type Local,
  load,
  result,
  set,
  shrU,
  tee,
  when,
  wide,
} from "../wasm/code.js";
import type { Definition } from "../wasm/module.js";
import type { RegionEmitter } from "./emitter.js";
import type { Group } from "./stack-groups.js";

const MISS = { name: "miss", parameters: 2 };

/** Each region has its own way to these two helpers, or V8 would hold their addresses in registers throughout. */
export const missRoutine = (): Definition =>
  routine(MISS, (r, address, mode) => {
    const cpu = r.let(scratch(Scratch.CPU));
    r.emit(when(shrU(mode, StackGroup.LENGTH_SHIFT), result(call(Helper.aimWindow, cpu, address, mode))));
    return call(Helper.access, cpu, address, mode);
  });

/**
 * Tries `fast`, which branches to its argument once `delta` is set, and then a helper. Dirty slots are stored ahead of
 * the call, so that no value has to live until a failure, which V8 would place after the end of any loop.
 */
function findDelta(e: RegionEmitter, delta: Local, fast: (done: object) => Code, helper: Code, reason: number): Code {
  const done = {};
  return block(done, [fast(done), e.cache.writeBack(), branchIf(tee(delta, helper), done), e.leave(reason)]);
}

/** The fast path is for an aligned access to a page with a shortcut. `address` is held. */
export function hostAddress(e: RegionEmitter, address: Code, size: number, write: boolean): Local {
  const { cpu, user } = e;
  const host = e.temporary();
  const lookUp = (table: number): Code => tee(host, alignedTlbWord(cpu, table, address, size));
  // Programs linked with -N keep variables in the last page of their code.
  const besideCode = (done: object): Code =>
    when(
      lookUp(Table.USER_SHARED),
      when(eqz(load(add(host, address), 0, size)), set(host, tlbWord(cpu, Table.USER_READ, address)), branch(done)),
    );
  const fast = (done: object): Code => [
    branchIf(lookUp(dataTable(write, user)), done, "likely"),
    write && user ? besideCode(done) : [],
  ];
  const helper = call(MISS, address, accessMode(size, write, user));
  e.emit(findDelta(e, host, fast, helper, Exit.INTERPRET), set(host, add(host, address)));
  return host;
}

/** Checks a group of stack accesses, of which the first is at `first`, and sets its host address. */
export function startGroup(
  e: RegionEmitter,
  host: Local,
  base: number,
  first: Code,
  size: number,
  write: boolean,
): Group {
  const group: Group = { low: 0, high: size, writes: write, host };
  const start = e.temporary();
  const slow = {};
  const window = windowOf(accessMode(0, false, e.user));
  const distance = wide.sub(wide.from(start, false), wide.load(window, Window.START));
  const limit = wide.from(() => PAGE_SIZE - (group.high - group.low), false);
  const fast = (done: object): Code =>
    block(slow, [
      branchIf(wide.gtU(distance, limit), slow, "unlikely"),
      set(host, load(window, Window.DELTA)),
      branch(done),
    ]);
  const description = (): Code =>
    accessMode(size, write, e.user) |
    (group.writes ? StackGroup.WRITES : 0) |
    (base === Word.EBP ? StackGroup.THROUGH_EBP : 0) |
    ((group.high - group.low) << StackGroup.LENGTH_SHIFT) |
    (-group.low << StackGroup.BELOW_SHIFT);
  const helper = call(MISS, () => add(start, -group.low), description);
  e.emit(
    set(start, () => add(first, group.low)),
    findDelta(e, host, fast, helper, Exit.NO_WINDOW),
    set(host, add(host, start)),
  );
  return group;
}
