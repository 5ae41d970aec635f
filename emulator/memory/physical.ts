// The machine's physical address space: RAM from address 0, and devices above it.
//
// Every change to RAM passes `willWrite`, or uses a TLB shortcut that was installed after it. That is how snapshots
// learn which frames changed, and how the JIT learns that code did.
//
// A frame starts uncommitted: it is only described (see filled-frame.ts), its place in host memory holds zeros that
// the host has not paid for, and no TLB shortcut leads to it. The first access that needs more commits it.

import {
  afterFill,
  afterStore,
  byteOf,
  describeFrame,
  expandFrame,
  type FilledFrame,
  ZERO_FRAME,
} from "./filled-frame.js";
import {
  cpuBlock,
  DIRTY_LIST,
  FRAME_COMMITTED,
  FRAME_DIRTY,
  FRAME_WATCH,
  MAX_CPUS,
  MAX_RAM_SIZE,
  PAGE_MASK,
  PAGE_SHIFT,
  PAGE_SIZE,
  RAM,
  STATE_WORDS,
} from "./layout.js";
import { Tlb } from "./tlb.js";

const WASM_PAGE_SIZE = 65536;

const hostAddress = (frame: number): number => RAM + frame * PAGE_SIZE;

/** The devices above RAM. Addresses are unsigned, and `size` is 1, 2 or 4. */
export interface Mmio {
  read(cpu: number, address: number, size: number): number;
  write(cpu: number, address: number, size: number, value: number): void;
}

/** A frame's bytes, or where that is shorter their description. */
type SavedFrame = Uint8Array | { readonly filled: FilledFrame; readonly committed: boolean };

/** RAM and every CPU's state words and TLB, as plain data that is never modified. */
export interface MemorySnapshot {
  /** Frames that are absent hold zeros. Snapshots of one machine share the frames that did not change. */
  readonly frames: ReadonlyMap<number, SavedFrame>;
  readonly cpus: readonly { readonly state: Int32Array; readonly tlb: Int32Array }[];
}

export class PhysicalMemory {
  readonly wasm: WebAssembly.Memory;
  /** Three views of the whole of `wasm`, indexed by host address. It never grows. */
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly view: DataView;
  /** Each CPU's state words, indexed by `Word`. */
  readonly states: Int32Array[] = [];
  readonly tlbs: Tlb[] = [];

  /** An empty bus reads as all ones. */
  mmio: Mmio = { read: () => -1, write: () => {} };
  /** Called when a watched byte is about to change. By then the frame is no longer watched. */
  onWatchedWrite: (frame: number) => void = () => {};

  /** The uncommitted frames, apart from those that have never been written. */
  private readonly filled = new Map<number, FilledFrame>();
  /** What RAM holds, apart from the dirty frames. */
  private baseline: MemorySnapshot["frames"] = new Map();

  constructor(
    readonly ramSize: number,
    readonly cpuCount: number,
  ) {
    if (!(ramSize > 0 && ramSize <= MAX_RAM_SIZE && ramSize % PAGE_SIZE === 0)) {
      throw new RangeError(`RAM must be a whole number of pages, at most ${MAX_RAM_SIZE} bytes, not ${ramSize} bytes`);
    }
    if (!(Number.isInteger(cpuCount) && cpuCount >= 1 && cpuCount <= MAX_CPUS)) {
      throw new RangeError(`a machine has 1 to ${MAX_CPUS} CPUs, not ${cpuCount}`);
    }
    const pages = cpuBlock(ramSize, cpuCount) / WASM_PAGE_SIZE;
    this.wasm = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const { buffer } = this.wasm;
    this.bytes = new Uint8Array(buffer);
    this.words = new Int32Array(buffer);
    this.view = new DataView(buffer);
    for (let cpu = 0; cpu < cpuCount; cpu++) {
      this.states.push(new Int32Array(buffer, cpuBlock(ramSize, cpu), STATE_WORDS));
      this.tlbs.push(new Tlb(this.words, cpuBlock(ramSize, cpu)));
    }
  }

  /** Reads 1, 2 or 4 bytes at an unsigned address. Bytes and halves are zero-extended; a word is signed. */
  read(address: number, size: number, cpu = 0): number {
    if (address + size > this.ramSize) return this.mmio.read(cpu, address, size) & (-1 >>> (32 - 8 * size));
    if (!this.isCommitted(address >>> PAGE_SHIFT) || !this.isCommitted((address + size - 1) >>> PAGE_SHIFT)) {
      let value = 0;
      for (let i = 0; i < size; i++) value |= this.byteAt(address + i) << (8 * i);
      return value;
    }
    if (size === 4) return this.view.getInt32(RAM + address, true);
    return size === 2 ? this.view.getUint16(RAM + address, true) : this.bytes[RAM + address];
  }

  write(address: number, size: number, value: number, cpu = 0): void {
    if (address + size > this.ramSize) {
      this.mmio.write(cpu, address, size, value & (-1 >>> (32 - 8 * size)));
      return;
    }
    const frame = address >>> PAGE_SHIFT;
    const offset = address & PAGE_MASK;
    if (!this.isCommitted(frame) && offset + size <= PAGE_SIZE) {
      if (this.redescribe(frame, afterStore(this.description(frame), offset, size, value))) return;
    }
    this.willWrite(address, size);
    if (size === 4) this.view.setInt32(RAM + address, value, true);
    else if (size === 2) this.view.setUint16(RAM + address, value, true);
    else this.bytes[RAM + address] = value;
  }

  /** Sets a range within one frame of RAM to `byte`. */
  fill(address: number, length: number, byte: number): void {
    const frame = address >>> PAGE_SHIFT;
    if (!this.isCommitted(frame)) {
      if (this.redescribe(frame, afterFill(this.description(frame), address & PAGE_MASK, length, byte))) return;
    }
    this.willWrite(address, length);
    this.bytes.fill(byte, RAM + address, RAM + address + length);
  }

  /** A copy of a range of RAM. Like `read`, it commits nothing. */
  readBytes(address: number, length: number): Uint8Array {
    const copy = this.bytes.slice(RAM + address, RAM + address + length);
    const end = address + length;
    for (let at = address; at < end; at = (at | PAGE_MASK) + 1) {
      const filled = this.filled.get(at >>> PAGE_SHIFT);
      if (!filled) continue;
      const stop = Math.min(end, (at | PAGE_MASK) + 1);
      for (let i = at; i < stop; i++) copy[i - address] = byteOf(filled, i & PAGE_MASK);
    }
    return copy;
  }

  /** Copies `data` into RAM. */
  writeBytes(address: number, data: Uint8Array): void {
    if (address < 0 || address + data.length > this.ramSize) {
      throw new RangeError(`${data.length} bytes at physical address 0x${address.toString(16)} do not fit in RAM`);
    }
    this.willWrite(address, data.length);
    this.bytes.set(data, RAM + address);
  }

  /** Announces a change to a range of RAM. */
  willWrite(address: number, length: number): void {
    const end = address + length;
    for (let at = address; at < end; at = (at | PAGE_MASK) + 1) {
      const frame = at >>> PAGE_SHIFT;
      this.commit(frame);
      this.markDirty(frame);
      if (this.isWatched(at, Math.min(end, (at | PAGE_MASK) + 1) - at)) this.reportWrite(frame);
    }
  }

  isCommitted(frame: number): boolean {
    return this.bytes[FRAME_COMMITTED + frame] !== 0;
  }

  /** Puts a frame's bytes at their host address. They stay there until a snapshot from before now is restored. */
  commit(frame: number): void {
    if (this.isCommitted(frame)) return;
    const filled = this.filled.get(frame);
    if (filled) expandFrame(filled, this.words, hostAddress(frame) >> 2);
    this.filled.delete(frame);
    this.bytes[FRAME_COMMITTED + frame] = 1;
    this.markDirty(frame);
  }

  markDirty(frame: number): void {
    if (this.bytes[FRAME_DIRTY + frame] !== 0) return;
    this.bytes[FRAME_DIRTY + frame] = 1;
    this.words[(DIRTY_LIST >> 2) + ++this.words[DIRTY_LIST >> 2]] = frame;
  }

  /** The host address of the frame's map of watched bytes, or 0. */
  watchMap(frame: number): number {
    return this.words[(FRAME_WATCH >> 2) + frame];
  }

  /** Watches the bytes of `frame` that are nonzero in the PAGE_SIZE bytes at host address `map`; 0 watches none. */
  watch(frame: number, map: number): void {
    this.words[(FRAME_WATCH >> 2) + frame] = map;
    for (const tlb of this.tlbs) tlb.forgetShortcuts(frame);
  }

  /** Whether any byte is watched in a range that lies within one frame. */
  isWatched(address: number, length: number): boolean {
    const map = this.watchMap(address >>> PAGE_SHIFT);
    if (map === 0) return false;
    const start = map + (address & PAGE_MASK);
    for (let i = 0; i < length; i++) if (this.bytes[start + i] !== 0) return true;
    return false;
  }

  /** Copies the frames written since the last snapshot or restore. */
  snapshot(): MemorySnapshot {
    const frames = new Map(this.baseline);
    for (const frame of this.dirtyFrames) frames.set(frame, this.save(frame));
    this.rebase(frames);
    for (const tlb of this.tlbs) tlb.forgetShortcuts();
    return { frames, cpus: this.states.map((state, cpu) => ({ state: state.slice(), tlb: this.tlbs[cpu].save() })) };
  }

  /** Restoring the latest snapshot taken or restored costs only the frames written since. */
  restore({ frames, cpus }: MemorySnapshot): void {
    if (cpus.length !== this.cpuCount) {
      throw new RangeError(`a snapshot of ${cpus.length} CPUs cannot be restored on a machine with ${this.cpuCount}`);
    }
    if (frames !== this.baseline) {
      for (const [frame, data] of frames) if (this.baseline.get(frame) !== data) this.markDirty(frame);
      for (const frame of this.baseline.keys()) if (!frames.has(frame)) this.markDirty(frame);
    }
    for (const frame of this.dirtyFrames) {
      if (this.watchMap(frame) !== 0) this.reportWrite(frame);
      this.load(frame, frames.get(frame));
    }
    this.rebase(frames);
    cpus.forEach(({ state, tlb }, cpu) => {
      this.states[cpu].set(state);
      this.tlbs[cpu].restore(tlb);
    });
  }

  private get dirtyFrames(): Int32Array {
    return new Int32Array(this.bytes.buffer, DIRTY_LIST + 4, this.words[DIRTY_LIST >> 2]);
  }

  private description(frame: number): FilledFrame {
    return this.filled.get(frame) ?? ZERO_FRAME;
  }

  /** Changes an uncommitted frame, if there is a description of what it becomes. */
  private redescribe(frame: number, filled: FilledFrame | undefined): boolean {
    if (!filled) return false;
    this.filled.set(frame, filled);
    this.markDirty(frame);
    return true;
  }

  private byteAt(address: number): number {
    const frame = address >>> PAGE_SHIFT;
    return this.isCommitted(frame) ? this.bytes[RAM + address] : byteOf(this.description(frame), address & PAGE_MASK);
  }

  private save(frame: number): SavedFrame {
    const start = hostAddress(frame);
    const committed = this.isCommitted(frame);
    const filled = committed ? describeFrame(this.words, start >> 2) : this.description(frame);
    return filled ? { filled, committed } : this.bytes.slice(start, start + PAGE_SIZE);
  }

  /** Restores whether the frame is committed too, since saved state may hold its host addresses. */
  private load(frame: number, saved: SavedFrame | undefined): void {
    const start = hostAddress(frame);
    this.filled.delete(frame);
    if (saved && !("filled" in saved)) {
      this.bytes.set(saved, start);
      this.bytes[FRAME_COMMITTED + frame] = 1;
      return;
    }
    if (this.isCommitted(frame)) this.bytes.fill(0, start, start + PAGE_SIZE);
    this.bytes[FRAME_COMMITTED + frame] = 0;
    if (saved) this.filled.set(frame, saved.filled);
    if (saved?.committed) this.commit(frame);
  }

  private rebase(frames: MemorySnapshot["frames"]): void {
    for (const frame of this.dirtyFrames) this.bytes[FRAME_DIRTY + frame] = 0;
    this.words[DIRTY_LIST >> 2] = 0;
    this.baseline = frames;
  }

  private reportWrite(frame: number): void {
    this.watch(frame, 0);
    this.onWatchedWrite(frame);
  }
}
