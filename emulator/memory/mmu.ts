// One CPU's view of memory: linear addresses, translated through its TLB and the two-level i386 page tables
// (Intel SDM volume 3, section 4.3). Addresses may be given signed or unsigned. `user` is true for an access made
// with user rights: CPL 3, and not one of the CPU's own reads of descriptor tables.

import {
  CR0_PG,
  CR0_WP,
  CR4_PSE,
  cpuBlock,
  Entry,
  PAGE_MASK,
  PAGE_SHIFT,
  PAGE_SIZE,
  RAM,
  Table,
  Word,
} from "./layout.js";
import type { PhysicalMemory } from "./physical.js";
import type { Tlb } from "./tlb.js";

const { PRESENT, WRITABLE, USER, ACCESSED, DIRTY, LARGE } = Entry;
const LARGE_FRAME = 0xffc00000 | 0;

/** Thrown by an access that the page tables refuse. The catcher loads CR2 and delivers the exception. */
export class PageFault {
  constructor(
    readonly address: number,
    readonly errorCode: number,
  ) {}
}

export class Mmu {
  /** This CPU's state words, indexed by `Word`. */
  readonly state: Int32Array;
  readonly tlb: Tlb;
  /** The host address of this CPU's block. */
  readonly block: number;
  private readonly words: Int32Array;
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  /** Word indexes of the shortcut tables. */
  private readonly kernelRead: number;
  private readonly kernelWrite: number;
  private readonly userRead: number;
  private readonly userWrite: number;
  /** Physical addresses of the two entries that the last `walk` used; the same twice for a 4 MB page. */
  private directorySlot = 0;
  private leafSlot = 0;

  constructor(
    readonly memory: PhysicalMemory,
    readonly cpu: number,
  ) {
    this.state = memory.states[cpu];
    this.tlb = memory.tlbs[cpu];
    this.block = cpuBlock(memory.ramSize, cpu);
    this.words = memory.words;
    this.bytes = memory.bytes;
    this.view = memory.view;
    this.kernelRead = (this.block + Table.KERNEL_READ) >> 2;
    this.kernelWrite = (this.block + Table.KERNEL_WRITE) >> 2;
    this.userRead = (this.block + Table.USER_READ) >> 2;
    this.userWrite = (this.block + Table.USER_WRITE) >> 2;
  }

  /** Reads 1, 2 or 4 bytes of data or code. Bytes and halves are zero-extended; a word is signed. */
  read(address: number, size: number, user: boolean): number {
    const delta = this.words[(user ? this.userRead : this.kernelRead) + (address >>> PAGE_SHIFT)];
    if (delta === 0 || (address & PAGE_MASK) + size > PAGE_SIZE) return this.readSlowly(address, size, user);
    const host = (address + delta) | 0;
    if (size === 4) return this.view.getInt32(host, true);
    return size === 1 ? this.bytes[host] : this.view.getUint16(host, true);
  }

  /** Writes 1, 2 or 4 bytes, or nothing if any of them faults. */
  write(address: number, size: number, value: number, user: boolean): void {
    const delta = this.words[(user ? this.userWrite : this.kernelWrite) + (address >>> PAGE_SHIFT)];
    const host = (address + delta) | 0;
    if (delta === 0 || (address & PAGE_MASK) + size > PAGE_SIZE) this.writeSlowly(address, size, value, user);
    else if (size === 4) this.view.setInt32(host, value, true);
    else if (size === 1) this.bytes[host] = value;
    else this.view.setUint16(host, value, true);
  }

  /** Faults as `write` would, but writes nothing. */
  checkWrite(address: number, size: number, user: boolean): void {
    this.translate(address, true, user);
    if ((address & PAGE_MASK) + size > PAGE_SIZE) this.translate((address | PAGE_MASK) + 1, true, user);
  }

  /**
   * The host address of `address`, good to the end of its page, for fetching code and for bulk string operations.
   * Gives 0 when the page needs `read` or `write`: it is not RAM, or it is to be written and holds translated code.
   */
  hostAddress(address: number, write: boolean, user: boolean): number {
    const table = write ? (user ? this.userWrite : this.kernelWrite) : user ? this.userRead : this.kernelRead;
    const slot = table + (address >>> PAGE_SHIFT);
    if (this.words[slot] === 0) this.translate(address, write, user);
    return this.words[slot] === 0 ? 0 : (address + this.words[slot]) | 0;
  }

  /** The host address at which `length` bytes within one page are about to be written, or 0 if they are not RAM. */
  openForWrite(address: number, length: number, user: boolean): number {
    const host = this.hostAddress(address, true, user);
    if (host !== 0) return host;
    const physical = this.translate(address, true, user);
    if (physical >= this.memory.ramSize) return 0;
    this.memory.willWrite(physical, length);
    return RAM + physical;
  }

  /** Sets `length` bytes within one page to `byte`. Returns false, having written nothing, if they are not RAM. */
  fillBytes(address: number, length: number, byte: number, user: boolean): boolean {
    const physical = this.translate(address, true, user, false);
    if (physical >= this.memory.ramSize) return false;
    this.memory.fill(physical, length, byte);
    return true;
  }

  /**
   * The unsigned physical address for an access. Fills the TLB and sets the accessed and dirty bits, or faults.
   * Commits the frame, unless the caller will leave that to `PhysicalMemory`.
   */
  translate(address: number, write: boolean, user: boolean, commit = true): number {
    const page = address >>> PAGE_SHIFT;
    let entry = this.tlb.get(page);
    if (!this.permits(entry, write, user)) {
      entry = this.walk(address);
      if (!this.permits(entry, write, user)) {
        this.tlb.drop(page);
        throw new PageFault(address >>> 0, (entry & PRESENT) | (write ? WRITABLE : 0) | (user ? USER : 0));
      }
      this.fill(page, entry);
    }
    if (commit && entry >>> 0 < this.memory.ramSize) this.memory.commit(entry >>> PAGE_SHIFT);
    return this.use(address, entry, write, user);
  }

  /** The physical address that the page tables give now, or -1. Has no side effect: for debuggers. */
  peek(address: number): number {
    const entry = this.walk(address);
    return entry & PRESENT ? ((entry & ~PAGE_MASK) | (address & PAGE_MASK)) >>> 0 : -1;
  }

  /** To be called after a load of CR3, and after a change to CR0.PG, CR0.WP or CR4.PSE. */
  flush(): void {
    this.tlb.flush();
  }

  /** `invlpg`. */
  invalidate(address: number): void {
    this.tlb.invalidate(address >>> PAGE_SHIFT);
  }

  private readSlowly(address: number, size: number, user: boolean): number {
    const first = this.translate(address, false, user);
    const room = PAGE_SIZE - (address & PAGE_MASK);
    if (size <= room) return this.memory.read(first, size, this.cpu);
    const second = this.translate(address + room, false, user);
    let value = 0;
    for (let i = 0; i < size; i++) {
      value |= this.memory.read(i < room ? first + i : second + i - room, 1, this.cpu) << (8 * i);
    }
    return value;
  }

  private writeSlowly(address: number, size: number, value: number, user: boolean): void {
    const first = this.translate(address, true, user, false);
    const room = PAGE_SIZE - (address & PAGE_MASK);
    if (size <= room) {
      this.memory.write(first, size, value, this.cpu);
      return;
    }
    const second = this.translate(address + room, true, user);
    for (let i = 0; i < size; i++) {
      this.memory.write(i < room ? first + i : second + i - room, 1, value >> (8 * i), this.cpu);
    }
  }

  private permits(entry: number, write: boolean, user: boolean): boolean {
    const needsWritable = write && (user || (this.state[Word.CR0] & CR0_WP) !== 0);
    const needed = PRESENT | (user ? USER : 0) | (needsWritable ? WRITABLE : 0);
    return (entry & needed) === needed;
  }

  private get paging(): boolean {
    return (this.state[Word.CR0] & CR0_PG) !== 0;
  }

  /** The TLB entry that the page tables describe, or 0. Changes nothing in the guest. */
  private walk(address: number): number {
    if (!this.paging) return (address & ~PAGE_MASK) | PRESENT | WRITABLE | USER | DIRTY;
    this.directorySlot = this.leafSlot = ((this.state[Word.CR3] & ~PAGE_MASK) | ((address >>> 22) << 2)) >>> 0;
    const directory = this.tableEntry(this.directorySlot);
    if (!(directory & PRESENT)) return 0;
    if (directory & LARGE && this.state[Word.CR4] & CR4_PSE) {
      const frame = (directory & LARGE_FRAME) | (address & ~LARGE_FRAME & ~PAGE_MASK);
      return frame | (directory & (PRESENT | WRITABLE | USER | DIRTY | LARGE));
    }
    this.leafSlot = ((directory & ~PAGE_MASK) | ((address >>> 10) & 0xffc)) >>> 0;
    const leaf = this.tableEntry(this.leafSlot);
    if (!(leaf & PRESENT)) return 0;
    return (leaf & (~PAGE_MASK | DIRTY)) | (leaf & directory & (PRESENT | WRITABLE | USER));
  }

  /** Page tables outside RAM map nothing. */
  private tableEntry(slot: number): number {
    if (slot >= this.memory.ramSize) return 0;
    this.memory.commit(slot >>> PAGE_SHIFT);
    return this.words[(RAM + slot) >> 2];
  }

  private setTableBit(slot: number, bit: number): void {
    const entry = this.tableEntry(slot);
    if (!(entry & bit)) this.memory.write(slot, 4, entry | bit);
  }

  /** Caches the result of the last `walk`. */
  private fill(page: number, entry: number): void {
    this.tlb.set(page, entry);
    if (!this.paging) return;
    this.setTableBit(this.directorySlot, ACCESSED);
    this.setTableBit(this.leafSlot, ACCESSED);
  }

  /** Completes an access that `entry`, which is in the TLB, permits, and opens the fast path to the next one. */
  private use(address: number, entry: number, write: boolean, user: boolean): number {
    const page = address >>> PAGE_SHIFT;
    const frame = entry >>> PAGE_SHIFT;
    if (write && !(entry & DIRTY)) {
      // A stale entry keeps its frame, and the page tables hear of the write only if they still agree with it.
      const current = this.walk(address);
      if (current & PRESENT && current >>> PAGE_SHIFT === frame) this.setTableBit(this.leafSlot, DIRTY);
      this.tlb.markDirty(page);
    }
    if (frame * PAGE_SIZE < this.memory.ramSize && this.memory.isCommitted(frame)) {
      const delta = (RAM + ((frame - page) << PAGE_SHIFT)) | 0;
      this.words[(user ? this.userRead : this.kernelRead) + page] = delta;
      if (write) {
        this.memory.markDirty(frame);
        if (this.memory.watchMap(frame) === 0) this.words[(user ? this.userWrite : this.kernelWrite) + page] = delta;
      }
    }
    return frame * PAGE_SIZE + (address & PAGE_MASK);
  }
}
