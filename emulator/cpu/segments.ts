// Loading segment registers, with the checks of Intel SDM volume 3, sections 5.6 and 5.7.

import { SEGMENT_ATTRIBUTES, Segment, Word } from "../memory/index.js";
import type { Core } from "./core.js";
import {
  Attribute,
  Descriptor,
  isConforming,
  isLocal,
  isNull,
  isReadable,
  isWritable,
  privilegeOf,
  requestedPrivilege,
} from "./descriptors.js";
import { generalProtection, selectorFault, Vector } from "./faults.js";

const DATA_SEGMENTS = [Segment.ES, Segment.DS, Segment.FS, Segment.GS];

export const REAL_MODE_DATA = Attribute.PRESENT | Attribute.NOT_SYSTEM | Attribute.WRITABLE | Attribute.ACCESSED;

/** The CPU reads its own tables with supervisor rights, whatever the privilege level. */
export function descriptorAt({ mmu }: Core, address: number): Descriptor {
  return new Descriptor(address, mmu.read(address, 4, false), mmu.read((address + 4) | 0, 4, false));
}

/** Null for a null selector, or one beyond the end of its table. */
export function findDescriptor(core: Core, selector: number): Descriptor | null {
  const base = isLocal(selector) ? core.base(Segment.LDTR) : core.state[Word.GDT_BASE];
  const limit = isLocal(selector) ? core.limit(Segment.LDTR) : core.state[Word.GDT_LIMIT];
  if (isNull(selector) || (selector | 7) > limit >>> 0) return null;
  return descriptorAt(core, (base + (selector & ~7)) | 0);
}

export function requireDescriptor(core: Core, selector: number): Descriptor {
  const descriptor = findDescriptor(core, selector);
  if (descriptor === null) throw generalProtection(selector);
  return descriptor;
}

export function requirePresent(descriptor: Descriptor, selector: number): void {
  if (!descriptor.present) throw selectorFault(Vector.NOT_PRESENT, selector);
}

/** Whether the current privilege level and the selector's own both reach the descriptor. */
export function isReachable(core: Core, selector: number, descriptor: Descriptor): boolean {
  const level = Math.max(core.privilege, requestedPrivilege(selector));
  return descriptor.privilege >= level || isConforming(descriptor.high);
}

/** Fills a segment register from a descriptor that has passed its checks, and sets the bit `mark` in the table. */
export function install(core: Core, segment: number, selector: number, descriptor: Descriptor, mark: number): void {
  const high = descriptor.high | mark;
  if (high !== descriptor.high) core.mmu.write((descriptor.address + 5) | 0, 1, high >> 8, false);
  core.setSegment(segment, selector, descriptor.base, descriptor.limit, high & SEGMENT_ATTRIBUTES);
}

/** Real mode changes only the base, so a limit that was set in protected mode stays in force. */
export function loadRealSegment(core: Core, segment: number, selector: number): void {
  const attributes = core.attributes(segment);
  if (attributes === 0) core.setSegment(segment, selector, selector << 4, 0xffff, REAL_MODE_DATA);
  else core.setSegment(segment, selector, selector << 4, core.limit(segment), attributes);
}

/** Loads any segment register but %cs. */
export function loadSegment(core: Core, segment: number, selector: number): void {
  if (!core.protectedMode) loadRealSegment(core, segment, selector);
  else if (segment === Segment.SS) loadStackSegment(core, selector, Vector.GENERAL_PROTECTION);
  else if (isNull(selector)) core.setSegment(segment, selector, 0, 0, 0);
  else {
    const descriptor = requireDescriptor(core, selector);
    if (!isReadable(descriptor.high) || !isReachable(core, selector, descriptor)) throw generalProtection(selector);
    requirePresent(descriptor, selector);
    install(core, segment, selector, descriptor, Attribute.ACCESSED);
  }
}

/** Loads %ss for the current privilege level. An unfit selector raises the exception `refusal`. */
export function loadStackSegment(core: Core, selector: number, refusal: number): void {
  const descriptor = findDescriptor(core, selector);
  const level = core.privilege;
  if (descriptor?.privilege !== level || requestedPrivilege(selector) !== level || !isWritable(descriptor.high)) {
    throw selectorFault(refusal, selector);
  }
  if (!descriptor.present) throw selectorFault(Vector.STACK_FAULT, selector);
  install(core, Segment.SS, selector, descriptor, Attribute.ACCESSED);
}

/** Continues in a code segment that has passed its checks, at the current privilege level. */
export function enterCode(core: Core, selector: number, descriptor: Descriptor, eip: number): void {
  install(core, Segment.CS, (selector & ~3) | core.privilege, descriptor, Attribute.ACCESSED);
  core.jump(eip, 4);
}

export function enterRealCode(core: Core, selector: number, eip: number): void {
  loadRealSegment(core, Segment.CS, selector);
  core.jump(eip, 4);
}

/** After a return to an outer level: empties the data segment registers that it could not have loaded. */
export function dropInnerSegments(core: Core): void {
  for (const segment of DATA_SEGMENTS) {
    const attributes = core.attributes(segment);
    if (privilegeOf(attributes) < core.privilege && !isConforming(attributes)) core.setSegment(segment, 0, 0, 0, 0);
  }
}
