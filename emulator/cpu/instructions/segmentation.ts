// Instructions that use segment registers, descriptor tables and far pointers.

import type { Instruction } from "../../../formats/i386/index.js";
import { Flag, Segment, Word } from "../../memory/index.js";
import type { Core } from "../core.js";
import {
  Attribute,
  type Descriptor,
  type DescriptorKind,
  isLocal,
  isNull,
  isReadable,
  isWritable,
  requestedPrivilege,
} from "../descriptors.js";
import { farCall, farJump, farReturn } from "../far-transfers.js";
import { generalProtection, invalidOpcode } from "../faults.js";
import { setFlags } from "../flags.js";
import { findDescriptor, install, isReachable, loadSegment, requirePresent } from "../segments.js";
import type { Handlers } from "./handler.js";
import { requireKernel } from "./system.js";

const { GDT_BASE, GDT_LIMIT, IDT_BASE, IDT_LIMIT } = Word;

/** The kinds of descriptor that `lsl` and `lar` will report on. */
const HAS_LIMIT: readonly DescriptorKind[] = ["segment", "ldt", "tss", "busy-tss"];
const HAS_RIGHTS: readonly DescriptorKind[] = [...HAS_LIMIT, "call-gate", "task-gate"];

function requireProtectedMode(core: Core): void {
  if (!core.protectedMode) throw invalidOpcode();
}

function moveToSegment(core: Core, segment: number, selector: number): void {
  loadSegment(core, segment, selector & 0xffff);
  if (segment === Segment.SS) core.state[Word.INTERRUPT_SHADOW] = 1;
}

/** The far pointer among an instruction's operands: in memory, or two immediates. */
function farPointer(core: Core, { a, b, operandSize }: Instruction): [selector: number, offset: number] {
  if (a.kind === "immediate") return [b.value, a.value];
  const operand = a.kind === "memory" ? a : b;
  const at = core.offset(operand);
  const offset = core.read(operand.segment, at, operandSize);
  return [core.read(operand.segment, (at + operandSize) & core.addressMask, 2), offset];
}

function loadFarPointer(core: Core, instruction: Instruction, segment: number): void {
  const [selector, offset] = farPointer(core, instruction);
  loadSegment(core, segment, selector);
  core.set(instruction.a, offset);
}

function loadTable(core: Core, { a, operandSize }: Instruction, baseWord: number, limitWord: number): void {
  requireKernel(core);
  const at = core.offset(a);
  const limit = core.read(a.segment, at, 2);
  const base = core.read(a.segment, (at + 2) & core.addressMask, 4);
  core.state[limitWord] = limit;
  core.state[baseWord] = operandSize === 2 ? base & 0xffffff : base;
}

function storeTable(core: Core, { a }: Instruction, baseWord: number, limitWord: number): void {
  const at = core.offset(a);
  core.checkWrite(a.segment, at, 6);
  core.write(a.segment, at, 2, core.state[limitWord]);
  core.write(a.segment, (at + 2) | 0, 4, core.state[baseWord]);
}

function loadSystemSegment(core: Core, { a }: Instruction, segment: number, kind: DescriptorKind): void {
  requireProtectedMode(core);
  requireKernel(core);
  const selector = core.get(a);
  if (kind === "ldt" && isNull(selector)) {
    core.setSegment(segment, selector, 0, 0, 0);
    return;
  }
  const descriptor = isLocal(selector) ? null : findDescriptor(core, selector);
  if (descriptor?.kind !== kind) throw generalProtection(selector);
  requirePresent(descriptor, selector);
  install(core, segment, selector, descriptor, kind === "tss" ? Attribute.BUSY : 0);
}

function storeSystemSegment(core: Core, { a }: Instruction, segment: number): void {
  requireProtectedMode(core);
  core.set(a, core.selector(segment));
}

/** The descriptor that the last operand selects, if the program may see it and it passes `test`. ZF tells which. */
function inspect(core: Core, { a, b }: Instruction, test: (descriptor: Descriptor) => boolean): Descriptor | null {
  requireProtectedMode(core);
  const selector = core.get(b.kind === "none" ? a : b);
  const descriptor = findDescriptor(core, selector);
  const passes = descriptor !== null && isReachable(core, selector, descriptor) && test(descriptor);
  setFlags(core.state, Flag.ZF, passes ? Flag.ZF : 0);
  return passes ? descriptor : null;
}

export const segmentation = {
  movFromSegment: (core, { a, b }) => core.set(a, core.selector(b.register)),
  movToSegment: (core, { a, b }) => moveToSegment(core, a.register, core.get(b)),
  pushSegment: (core, { a, operandSize }) => core.push(operandSize, core.selector(a.register)),
  popSegment: (core, { a, operandSize }) => moveToSegment(core, a.register, core.pop(operandSize)),
  lds: (core, instruction) => loadFarPointer(core, instruction, Segment.DS),
  les: (core, instruction) => loadFarPointer(core, instruction, Segment.ES),
  lfs: (core, instruction) => loadFarPointer(core, instruction, Segment.FS),
  lgs: (core, instruction) => loadFarPointer(core, instruction, Segment.GS),
  lss: (core, instruction) => loadFarPointer(core, instruction, Segment.SS),

  ljmp: (core, instruction) => core.atomically(() => farJump(core, ...farPointer(core, instruction))),
  lcall(core, instruction) {
    core.atomically(() => farCall(core, ...farPointer(core, instruction), instruction.operandSize));
  },
  lret: (core, { a, operandSize }) => core.atomically(() => farReturn(core, operandSize, a.value)),

  lgdt: (core, instruction) => loadTable(core, instruction, GDT_BASE, GDT_LIMIT),
  lidt: (core, instruction) => loadTable(core, instruction, IDT_BASE, IDT_LIMIT),
  sgdt: (core, instruction) => storeTable(core, instruction, GDT_BASE, GDT_LIMIT),
  sidt: (core, instruction) => storeTable(core, instruction, IDT_BASE, IDT_LIMIT),
  lldt: (core, instruction) => loadSystemSegment(core, instruction, Segment.LDTR, "ldt"),
  ltr: (core, instruction) => loadSystemSegment(core, instruction, Segment.TR, "tss"),
  sldt: (core, instruction) => storeSystemSegment(core, instruction, Segment.LDTR),
  str: (core, instruction) => storeSystemSegment(core, instruction, Segment.TR),

  verr: (core, instruction) => inspect(core, instruction, ({ high }) => isReadable(high)),
  verw: (core, instruction) => inspect(core, instruction, ({ high }) => isWritable(high)),
  lar(core, instruction) {
    const descriptor = inspect(core, instruction, ({ kind }) => HAS_RIGHTS.includes(kind));
    if (descriptor !== null) core.set(instruction.a, descriptor.high & 0x00f0ff00);
  },
  lsl(core, instruction) {
    const descriptor = inspect(core, instruction, ({ kind }) => HAS_LIMIT.includes(kind));
    if (descriptor !== null) core.set(instruction.a, descriptor.limit);
  },
  arpl(core, { a, b }) {
    requireProtectedMode(core);
    const selector = core.get(a);
    const least = requestedPrivilege(core.get(b));
    const raised = requestedPrivilege(selector) < least;
    if (raised) core.set(a, (selector & ~3) | least);
    setFlags(core.state, Flag.ZF, raised ? Flag.ZF : 0);
  },
} satisfies Handlers;
