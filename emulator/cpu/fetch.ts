// Fetching instructions through a cache of decoded ones.
//
// A cached instruction remembers its bytes, and is used only if memory still holds them. So nothing is ever
// invalidated: self-modifying code is exact, stores near code cost nothing, and one cache serves every address space,
// CPU and snapshot. A fetch touches only the pages that the instruction lies in.

import { decode, type Instruction, MAX_INSTRUCTION_LENGTH } from "../../formats/i386/index.js";
import { PAGE_MASK, PAGE_SIZE } from "../memory/index.js";
import type { Core } from "./core.js";
import { generalProtection } from "./faults.js";
import { type Handler, handlerFor, reachOf } from "./instructions/index.js";
import { type QuickForm, quickForm } from "./quick-forms.js";

/** Bytes past the end count as zero. */
function wordAt(bytes: readonly number[], start: number): number {
  let word = 0;
  for (let i = Math.min(start + 4, bytes.length) - 1; i >= start; i--) word = (word << 8) | bytes[i];
  return word;
}

/** An instruction that is ready to run. It does not depend on its address. */
export class Prepared {
  readonly execute: Handler;
  readonly quick: QuickForm | null;
  // Numbers start as small integers, so that V8 stores them as such.
  readonly reach: number = 0;
  readonly length: number = 0;
  readonly addressMask: number = 0;
  /** The bytes again, as words to compare: up to four from the start, the next four, and the last four. */
  private readonly head: number = 0;
  private readonly headMask: number = 0;
  private readonly middle: number = 0;
  private readonly tail: number = 0;

  constructor(
    readonly instruction: Instruction,
    readonly codeSize: number,
    readonly bytes: readonly number[],
  ) {
    const { length } = instruction;
    this.execute = handlerFor(instruction);
    this.quick = codeSize === 4 ? quickForm(instruction) : null;
    this.reach = reachOf(instruction);
    this.length = length;
    this.addressMask = instruction.addressSize === 4 ? -1 : 0xffff;
    this.head = wordAt(bytes, 0);
    this.headMask = length < 4 ? (1 << (8 * length)) - 1 : -1;
    this.middle = length > 8 ? wordAt(bytes, 4) : 0;
    this.tail = length > 4 ? wordAt(bytes, length - 4) : 0;
  }

  /** Whether memory holds this instruction at a host address. Always false for the rare ones over 12 bytes. */
  isAt(view: DataView, host: number): boolean {
    const { length } = this;
    if ((view.getInt32(host, true) & this.headMask) !== this.head) return false;
    if (length <= 4) return true;
    if (view.getInt32(host + length - 4, true) !== this.tail) return false;
    return length <= 8 || (length <= 12 && view.getInt32(host + 4, true) === this.middle);
  }
}

const SLOT_BITS = 16;
const SLOTS = 1 << SLOT_BITS;

/** Where `byAddress` keeps the instruction last fetched from a linear address. */
export function slotOf(address: number): number {
  return (address ^ (address >>> SLOT_BITS)) & (SLOTS - 1);
}

/** Two direct-mapped tables. Programs that share addresses displace one another only in the first. */
interface Cache {
  readonly byAddress: Prepared[];
  readonly byContent: Prepared[];
}

let shared: Cache | undefined;

function sharedCache(): Cache {
  if (shared === undefined) {
    const nop = new Prepared(decode(Uint8Array.of(0x90), 0, 1, 4), 4, [0x90]);
    shared = { byAddress: new Array(SLOTS).fill(nop), byContent: new Array(SLOTS).fill(nop) };
  }
  return shared;
}

export class Fetcher {
  readonly byAddress = sharedCache().byAddress;
  private readonly byContent = sharedCache().byContent;
  private readonly view: DataView;
  private readonly buffer = new Uint8Array(MAX_INSTRUCTION_LENGTH);

  constructor(private readonly core: Core) {
    this.view = core.mmu.memory.view;
  }

  /** The instruction at an offset in the code segment. */
  fetch(eip: number): Prepared {
    const { core } = this;
    if (core.codeLimit !== -1) this.checkLimit(eip, 1);
    const address = (core.codeBase + eip) | 0;
    const host = core.mmu.hostAddress(address, false, core.user);
    const slot = slotOf(address);
    let prepared = this.byAddress[slot];
    if (!this.fits(prepared, address, host)) {
      prepared = this.find(prepared, eip, address, host);
      this.byAddress[slot] = prepared;
    }
    if (core.codeLimit !== -1) this.checkLimit(eip, prepared.length);
    return prepared;
  }

  private checkLimit(eip: number, length: number): void {
    if ((eip >>> 0) + length - 1 > this.core.codeLimit >>> 0) throw generalProtection();
  }

  private fits(prepared: Prepared, address: number, host: number): boolean {
    const inPage = (address & PAGE_MASK) + prepared.length <= PAGE_SIZE;
    return inPage && host !== 0 && prepared.codeSize === this.core.codeSize && prepared.isAt(this.view, host);
  }

  private find(displaced: Prepared, eip: number, address: number, host: number): Prepared {
    const room = host === 0 ? 0 : PAGE_SIZE - (address & PAGE_MASK);
    if (room < MAX_INSTRUCTION_LENGTH) return this.findAtEdge(displaced, eip, room);
    const slot = Math.imul(this.view.getInt32(host, true) ^ (address << 7), 0x9e3779b1) >>> (32 - SLOT_BITS);
    if (!this.fits(this.byContent[slot], address, host)) {
      const { bytes } = this.core.mmu.memory;
      this.byContent[slot] = this.prepare(decode(bytes, host, host + room, this.core.codeSize), bytes, host);
    }
    return this.byContent[slot];
  }

  /** Near the end of a page, or outside RAM: reads past the first `room` bytes only those known to be needed. */
  private findAtEdge(displaced: Prepared, eip: number, room: number): Prepared {
    const { core, buffer } = this;
    const byteAt = (i: number): number => core.mmu.read((core.codeBase + eip + i) | 0, 1, core.user);
    let count = 0;
    // As long as the bytes agree with those of a longer instruction, one more is needed.
    let agrees = displaced.codeSize === core.codeSize;
    for (;;) {
      if (count >= room && core.codeLimit !== -1) this.checkLimit(eip, count + 1);
      buffer[count] = byteAt(count);
      agrees &&= buffer[count] === displaced.bytes[count];
      count++;
      if (agrees && count === displaced.length) return displaced;
      if (agrees || count < room) continue;
      const instruction = decode(buffer, 0, count, core.codeSize);
      if (instruction.operation !== "truncated") return this.prepare(instruction, buffer, 0);
    }
  }

  private prepare(instruction: Instruction, source: Uint8Array, start: number): Prepared {
    const bytes: number[] = [];
    for (let i = 0; i < instruction.length; i++) bytes.push(source[start + i]);
    return new Prepared(instruction, this.core.codeSize, bytes);
  }
}
