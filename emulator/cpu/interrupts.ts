// Entering the handler of an interrupt or exception, and what follows when that fails too (Intel SDM volume 3,
// sections 6.12 to 6.15).

import { Flag, PageFault, Segment, Word } from "../memory/index.js";
import type { Core } from "./core.js";
import { gateTarget, pushReturnAddress, raisesPrivilege, taskSwitch } from "./far-transfers.js";
import { Exception, generalProtection, Vector } from "./faults.js";
import type { Fault } from "./processor.js";
import { descriptorAt, enterCode, enterRealCode } from "./segments.js";
import { enterInnerStack } from "./tss.js";

const { DIVIDE_ERROR, DOUBLE_FAULT, INVALID_TSS, NOT_PRESENT, GENERAL_PROTECTION, PAGE_FAULT } = Vector;

/** Bits of an error code: the event did not come from the program; the index is one of the IDT. */
const EXTERNAL = 1;
const IN_IDT = 2;

/** Only "software" must be allowed by the gate's privilege level. */
export type Source = "software" | "hardware";

const namesSelector = (vector: number): boolean => vector >= INVALID_TSS && vector <= GENERAL_PROTECTION;
const isContributory = (vector: number): boolean => vector === DIVIDE_ERROR || namesSelector(vector);
const hasErrorCode = (vector: number): boolean =>
  vector === DOUBLE_FAULT || vector === PAGE_FAULT || namesSelector(vector);

/** Saves the return state and jumps to the vector's handler. Changes no register if it throws. */
export function enterHandler(core: Core, vector: number, source: Source, errorCode?: number): void {
  core.atomically(() => {
    if (core.protectedMode) enterThroughGate(core, vector, source, errorCode);
    else enterInRealMode(core, vector);
  });
}

function enterInRealMode(core: Core, vector: number): void {
  const { state } = core;
  if (vector * 4 + 3 > state[Word.IDT_LIMIT]) throw generalProtection();
  const handler = core.mmu.read((state[Word.IDT_BASE] + vector * 4) | 0, 4, false);
  core.push(2, state[Word.EFLAGS]);
  pushReturnAddress(core, 2);
  state[Word.EFLAGS] &= ~(Flag.IF | Flag.TF | Flag.AC);
  enterRealCode(core, handler >>> 16, handler & 0xffff);
}

function enterThroughGate(core: Core, vector: number, source: Source, errorCode: number | undefined): void {
  const { state } = core;
  const culprit = vector * 8 + IN_IDT;
  if (vector * 8 + 7 > state[Word.IDT_LIMIT]) throw new Exception(GENERAL_PROTECTION, culprit);
  const gate = descriptorAt(core, (state[Word.IDT_BASE] + vector * 8) | 0);
  const { kind, gateSize: size } = gate;
  const isGate = kind === "interrupt-gate" || kind === "trap-gate" || kind === "task-gate";
  if (!isGate || (source === "software" && gate.privilege < core.privilege)) {
    throw new Exception(GENERAL_PROTECTION, culprit);
  }
  if (!gate.present) throw new Exception(NOT_PRESENT, culprit);
  if (kind === "task-gate") throw taskSwitch();

  const code = gateTarget(core, gate);
  if (raisesPrivilege(core, code)) enterInnerStack(core, code.privilege, size, errorCode === undefined ? 3 : 4);
  core.push(size, state[Word.EFLAGS]);
  pushReturnAddress(core, size);
  if (errorCode !== undefined) core.push(size, errorCode);
  state[Word.EFLAGS] &= ~(Flag.TF | Flag.NT | (kind === "interrupt-gate" ? Flag.IF : 0));
  enterCode(core, gate.gateSelector, code, gate.gateOffset);
}

/** The guest's exception behind something caught. Anything else is thrown again. */
export function asException(thrown: unknown): Exception {
  if (thrown instanceof PageFault) return new Exception(PAGE_FAULT, thrown.errorCode, thrown.address);
  if (thrown instanceof Exception) return thrown;
  throw thrown;
}

/** Enters the handler of an event that the program did not ask for, or gives the exception that prevents it. */
export function tryHandler(core: Core, vector: number, errorCode?: number): Exception | null {
  try {
    enterHandler(core, vector, "hardware", errorCode);
    return null;
  } catch (thrown) {
    const failure = asException(thrown);
    return namesSelector(failure.vector) ? new Exception(failure.vector, failure.errorCode | EXTERNAL) : failure;
  }
}

/** Loads CR2 for a page fault, and tells the observer. */
function record(core: Core, { vector, errorCode, address, unsupported }: Exception): Fault {
  if (vector === PAGE_FAULT) core.state[Word.CR2] = address;
  const place = { vector, errorCode, cs: core.selector(Segment.CS), eip: core.state[Word.EIP] >>> 0, address };
  const fault = unsupported === undefined ? place : { ...place, unsupported };
  core.observers.exception?.(fault);
  return fault;
}

function makeDoubleFault(first: number, second: number): boolean {
  if (first === PAGE_FAULT) return second === PAGE_FAULT || isContributory(second);
  return isContributory(first) && isContributory(second);
}

/** Delivers an exception, or whichever replaces it. After a triple fault, gives the whole chain; otherwise null. */
export function deliverException(core: Core, first: Exception): Fault[] | null {
  const chain = [record(core, first)];
  for (let { vector, errorCode } = first; ; { vector, errorCode } = chain[chain.length - 1]) {
    const failure = tryHandler(core, vector, hasErrorCode(vector) ? errorCode : undefined);
    if (failure === null) return null;
    chain.push(record(core, failure));
    if (vector === DOUBLE_FAULT) return chain;
    if (makeDoubleFault(vector, failure.vector)) chain.push(record(core, new Exception(DOUBLE_FAULT)));
  }
}
