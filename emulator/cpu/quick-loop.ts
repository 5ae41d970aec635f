// The interpreter's inner loop for flat 32-bit code.
//
// It runs an instruction only if it is cached, has a quick form, and finds all its memory through TLB shortcuts. Such
// an instruction can neither fault nor reach a device, so none of the bookkeeping for those is needed. Whatever it
// declines is left untouched for the general handlers.

import { PAGE_MASK, PAGE_SHIFT, PAGE_SIZE, RAM, Table, Word } from "../memory/index.js";
import type { Core } from "./core.js";
import { type Prepared, slotOf } from "./fetch.js";
import { add, countBy, holds, multiply, setResult, signExtend, subtract, truncate } from "./flags.js";
import { shiftLeft, shiftRight, shiftRightSigned } from "./instructions/bits.js";
import type { UserWatch } from "./processor.js";
import { Action, type QuickForm, Role } from "./quick-forms.js";

const { ESP, EIP, BUDGET } = Word;

/** Tells the watch on ring 3 of an instruction and its accesses, and returns whether the instruction may run. */
function report(core: Core, watch: UserWatch, form: QuickForm, address: number, host: number): boolean {
  const { cpu } = core.mmu;
  core.held = watch.instruction(cpu, core.state[EIP] >>> 0);
  if (core.held || host === 0) return !core.held;
  const { role, action, locked } = form;
  const size = role === Role.Source && form.stackChange === 0 ? form.sourceSize : form.size;
  const onlyWrites = action === Action.Move || action === Action.SetIf || action === Action.Call;
  if (role !== Role.Target || !onlyWrites) watch.access(cpu, false, address >>> 0, host - RAM, size, locked);
  if (role === Role.Target) watch.access(cpu, true, address >>> 0, host - RAM, size, locked);
  return true;
}

/**
 * Returns true if the turn is over: the budget is used up, `stopAtBranch` is set and a branch has run, or the watch
 * on ring 3 has intervened.
 */
export function runQuickForms(core: Core, cache: readonly Prepared[], stopAtBranch: boolean): boolean {
  const { state, mmu, watch } = core;
  const { words, view } = mmu.memory;
  const readTable = (mmu.block + (core.user ? Table.USER_READ : Table.KERNEL_READ)) >> 2;
  const writeTable = (mmu.block + (core.user ? Table.USER_WRITE : Table.KERNEL_WRITE)) >> 2;
  const lastAction = stopAtBranch ? Action.MoveIf : Action.Return;
  let eip = state[EIP];
  let budget = state[BUDGET];
  let over = false;

  while (!over) {
    const prepared = cache[slotOf(eip)];
    const { quick: form, length } = prepared;
    if (form === null || (eip & PAGE_MASK) + length > PAGE_SIZE) break;
    const toCode = words[readTable + (eip >>> PAGE_SHIFT)];
    if (toCode === 0 || !prepared.isAt(view, (eip + toCode) | 0)) break;

    // Operands of any size are read as whole words; `written` keeps the bytes above a narrow one.
    const { action, role, size, written } = form;
    let target = state[form.target];
    let source = form.source < 0 ? form.immediate : state[form.source];
    let host = 0;
    let address = form.displacement;
    if (role !== Role.None) {
      if (form.base >= 0) address = (address + state[form.base]) | 0;
      if (form.index >= 0) address = (address + (state[form.index] << form.shift)) | 0;
      if (role === Role.Address) source = address;
      else {
        const toData = words[(role === Role.Target ? writeTable : readTable) + (address >>> PAGE_SHIFT)];
        if (toData === 0 || (address & PAGE_MASK) + 4 > PAGE_SIZE) break;
        host = (address + toData) | 0;
      }
    }
    if (watch !== undefined) {
      state[EIP] = eip;
      state[BUDGET] = budget;
      if (!report(core, watch, form, address, host)) return true;
      over = core.attention;
    }
    if (host !== 0) {
      if (role === Role.Source) source = view.getInt32(host, true);
      else target = view.getInt32(host, true);
      if (form.stackChange !== 0) state[ESP] += form.stackChange;
    }

    eip = (eip + length) | 0;
    let result = source;
    switch (action) {
      case Action.Move:
        break;
      case Action.ZeroExtend:
        result = truncate(source, form.sourceSize);
        break;
      case Action.SignExtend:
        result = signExtend(source, form.sourceSize);
        break;
      case Action.Add:
        result = add(state, target, source, 0, size);
        break;
      case Action.Subtract:
        result = subtract(state, target, source, 0, size);
        break;
      case Action.And:
        result = setResult(state, target & source, size, 0);
        break;
      case Action.Or:
        result = setResult(state, target | source, size, 0);
        break;
      case Action.Xor:
        result = setResult(state, target ^ source, size, 0);
        break;
      case Action.Increment:
        result = countBy(add, state, target, size);
        break;
      case Action.Decrement:
        result = countBy(subtract, state, target, size);
        break;
      case Action.Multiply:
        result = multiply(state, target, source, 4);
        break;
      case Action.MultiplyByImmediate:
        result = multiply(state, form.immediate, source, 4);
        break;
      case Action.ShiftLeft:
        result = source & 31 ? shiftLeft(state, target, source & 31, 4, 0) : target;
        break;
      case Action.ShiftRight:
        result = source & 31 ? shiftRight(state, target, source & 31, 4, 0) : target;
        break;
      case Action.ShiftRightSigned:
        result = source & 31 ? shiftRightSigned(state, target, source & 31, 4, 0) : target;
        break;
      case Action.SetIf:
        result = holds(state, form.condition) ? 1 : 0;
        break;
      case Action.MoveIf:
        if (!holds(state, form.condition)) result = target;
        break;
      case Action.JumpIf:
        if (holds(state, form.condition)) eip = (eip + source) | 0;
        break;
      case Action.Jump:
        eip = (eip + source) | 0;
        break;
      case Action.Call:
        result = eip;
        eip = (eip + source) | 0;
        break;
      case Action.Return:
        eip = source;
        break;
    }
    if (written !== 0) {
      const merged = (target & ~written) | (result & written);
      if (role === Role.Target) view.setInt32(host, merged, true);
      else state[form.target] = merged;
    }
    if (--budget === 0 || action > lastAction) over = true;
  }

  state[EIP] = eip;
  state[BUDGET] = budget;
  return over;
}
