// Jumps, calls and returns between code segments, and so between privilege levels (Intel SDM volume 3, section 5.8).
// Each of these must run inside `Core.atomically`.

import { Flag, Segment, Word } from "../memory/index.js";
import { type Core, PrivateWord } from "./core.js";
import { type Descriptor, isCode, isConforming, requestedPrivilege } from "./descriptors.js";
import { generalProtection, Unsupported, Vector } from "./faults.js";
import { loadFlags } from "./flags.js";
import {
  dropInnerSegments,
  enterCode,
  enterRealCode,
  isReachable,
  loadStackSegment,
  requireDescriptor,
  requirePresent,
} from "./segments.js";
import { enterInnerStack } from "./tss.js";

export const taskSwitch = (): Unsupported => new Unsupported("hardware task switch");

/** Whether code at the given privilege level may run in a segment. */
function runsAt(level: number, code: Descriptor): boolean {
  return isCode(code.high) && (isConforming(code.high) ? code.privilege <= level : code.privilege === level);
}

/** The code segment that a gate leads to, which is never less privileged than the caller. */
export function gateTarget(core: Core, gate: Descriptor): Descriptor {
  const code = requireDescriptor(core, gate.gateSelector);
  if (!isCode(code.high) || code.privilege > core.privilege) throw generalProtection(gate.gateSelector);
  requirePresent(code, gate.gateSelector);
  return code;
}

export function raisesPrivilege(core: Core, code: Descriptor): boolean {
  return !runsAt(core.privilege, code);
}

export function pushReturnAddress(core: Core, size: number): void {
  core.push(size, core.selector(Segment.CS));
  core.push(size, core.state[Word.EIP]);
}

/** The code segment or call gate that a far jump or call names. */
function destination(core: Core, selector: number): Descriptor {
  const descriptor = requireDescriptor(core, selector);
  const { kind } = descriptor;
  const isTask = kind === "tss" || kind === "task-gate";
  const fits = isTask || kind === "call-gate" || runsAt(core.privilege, descriptor);
  if (!fits || !isReachable(core, selector, descriptor)) throw generalProtection(selector);
  requirePresent(descriptor, selector);
  if (isTask) throw taskSwitch();
  return descriptor;
}

export function farJump(core: Core, selector: number, eip: number): void {
  const target = core.protectedMode ? destination(core, selector) : null;
  if (target === null) enterRealCode(core, selector, eip);
  else if (target.kind === "segment") enterCode(core, selector, target, eip);
  else {
    const code = gateTarget(core, target);
    if (raisesPrivilege(core, code)) throw generalProtection(target.gateSelector);
    enterCode(core, target.gateSelector, code, target.gateOffset);
  }
}

export function farCall(core: Core, selector: number, eip: number, size: number): void {
  const target = core.protectedMode ? destination(core, selector) : null;
  if (target?.kind === "call-gate") {
    callThroughGate(core, target);
    return;
  }
  pushReturnAddress(core, size);
  if (target === null) enterRealCode(core, selector, eip);
  else enterCode(core, selector, target, eip);
}

function callThroughGate(core: Core, gate: Descriptor): void {
  const code = gateTarget(core, gate);
  const size = gate.gateSize;
  if (raisesPrivilege(core, code)) {
    const parameters = Array.from({ length: gate.gateParameters }, (_, i) =>
      core.read(Segment.SS, (core.state[Word.ESP] + i * size) & core.stackMask, size),
    );
    enterInnerStack(core, code.privilege, size, parameters.length + 2);
    for (const parameter of parameters.reverse()) core.push(size, parameter);
  }
  pushReturnAddress(core, size);
  enterCode(core, gate.gateSelector, code, gate.gateOffset);
}

/** Returns to the same or an outer level. `released` bytes of parameters leave both stacks. */
function returnTo(core: Core, selector: number, eip: number, size: number, released: number): void {
  core.setStackPointer(core.state[Word.ESP] + released);
  if (!core.protectedMode) {
    enterRealCode(core, selector, eip);
    return;
  }
  const code = requireDescriptor(core, selector);
  const level = requestedPrivilege(selector);
  if (level < core.privilege || !runsAt(level, code)) throw generalProtection(selector);
  requirePresent(code, selector);
  if (level > core.privilege) {
    const esp = core.pop(size);
    const ss = core.pop(size) & 0xffff;
    core.privilege = level;
    loadStackSegment(core, ss, Vector.GENERAL_PROTECTION);
    core.setStackPointer(esp + released);
    dropInnerSegments(core);
  }
  enterCode(core, selector, code, eip);
}

export function farReturn(core: Core, size: number, released: number): void {
  const eip = core.pop(size);
  returnTo(core, core.pop(size) & 0xffff, eip, size, released);
}

export function interruptReturn(core: Core, size: number): void {
  core.state[PrivateWord.NMI_BLOCKED] = 0;
  if (core.protectedMode && core.state[Word.EFLAGS] & Flag.NT) throw taskSwitch();
  const eip = core.pop(size);
  const selector = core.pop(size) & 0xffff;
  const flags = core.pop(size);
  if (flags & Flag.VM && core.protectedMode && core.privilege === 0) throw new Unsupported("virtual-8086 mode");
  // The flags go first, since the level that is being left decides which of them may change.
  loadFlags(core.state, flags, size);
  returnTo(core, selector, eip, size, 0);
}
