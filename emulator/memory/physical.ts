// The machine's physical address space: RAM from address 0, and devices above it.
//
// Every change to RAM passes `willWrite`, or uses a TLB shortcut that was installed after it. That is how snapshots
// learn which frames changed, and how the JIT learns that code did.

import {
  cpuBlock,
  DIRTY_LIST,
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

/** The devices above RAM. Addresses are unsigned, and `size` is 1, 2 or 4. */
export interface Mmio {
  read(cpu: number, address: number, size: number): number;
  write(cpu: number, address: number, size: number, value: number): void;
}

/** RAM and every CPU's state words and TLB, as plain data that is never modified. */
export interface MemorySnapshot {
  /** Frames that are absent hold zeros. Snapshots of one machine share the frames that did not change. */
  readonly frames: ReadonlyMap<number, Uint8Array>;
  readonly cpus: readonly { readonly state: Int32Array; readonly tlb: Int32Array }[];
}

export class PhysicalMemory {
  readonly wasm: WebAssembly.Memory;
  /** Three views of the whole of `wasm`, indexed by host address. It never grows. */
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly view: DataView;
  /** RAM by physical address, for reading only. */
  readonly ram: Uint8Array;
  /** Each CPU's state words, indexed by `Word`. */
  readonly states: Int32Array[] = [];
  readonly tlbs: Tlb[] = [];

  /** An empty bus reads as all ones. */
  mmio: Mmio = { read: () => -1, write: () => {} };
  /** Called when a watched byte is about to change. By then the frame is no longer watched. */
  onWatchedWrite: (frame: number) => void = () => {};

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
    this.ram = new Uint8Array(buffer, RAM, ramSize);
    for (let cpu = 0; cpu < cpuCount; cpu++) {
      this.states.push(new Int32Array(buffer, cpuBlock(ramSize, cpu), STATE_WORDS));
      this.tlbs.push(new Tlb(this.words, cpuBlock(ramSize, cpu)));
    }
  }

  /** Reads 1, 2 or 4 bytes at an unsigned address. Bytes and halves are zero-extended; a word is signed. */
  read(address: number, size: number, cpu = 0): number {
    if (address + size > this.ramSize) return this.mmio.read(cpu, address, size) & (-1 >>> (32 - 8 * size));
    if (size === 4) return this.view.getInt32(RAM + address, true);
    return size === 2 ? this.view.getUint16(RAM + address, true) : this.bytes[RAM + address];
  }

  write(address: number, size: number, value: number, cpu = 0): void {
    if (address + size > this.ramSize) {
      this.mmio.write(cpu, address, size, value & (-1 >>> (32 - 8 * size)));
      return;
    }
    this.willWrite(address, size);
    if (size === 4) this.view.setInt32(RAM + address, value, true);
    else if (size === 2) this.view.setUint16(RAM + address, value, true);
    else this.bytes[RAM + address] = value;
  }

  /** Copies `data` into RAM. */
  writeBytes(address: number, data: Uint8Array): void {
    if (address < 0 || address + data.length > this.ramSize) {
      throw new RangeError(`${data.length} bytes at physical address 0x${address.toString(16)} do not fit in RAM`);
    }
    this.willWrite(address, data.length);
    this.ram.set(data, address);
  }

  /** Announces a change to a range of RAM. */
  willWrite(address: number, length: number): void {
    const end = address + length;
    for (let at = address; at < end; at = (at | PAGE_MASK) + 1) {
      const frame = at >>> PAGE_SHIFT;
      this.markDirty(frame);
      if (this.isWatched(at, Math.min(end, (at | PAGE_MASK) + 1) - at)) this.reportWrite(frame);
    }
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

  /** Copies the frames written since the last snapshot or restore. Those filled with the same word share one copy. */
  snapshot(): MemorySnapshot {
    const frames = new Map(this.baseline);
    const uniform = new Map<number, Uint8Array>();
    for (const frame of this.dirtyFrames) {
      const fill = this.repeatedWord(frame);
      const data =
        (fill !== undefined && uniform.get(fill)) || this.ram.slice(frame * PAGE_SIZE, (frame + 1) * PAGE_SIZE);
      if (fill !== undefined) uniform.set(fill, data);
      frames.set(frame, data);
    }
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
      const data = frames.get(frame);
      if (data) this.ram.set(data, frame * PAGE_SIZE);
      else this.ram.fill(0, frame * PAGE_SIZE, (frame + 1) * PAGE_SIZE);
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

  /** The word that a frame is filled with, if it is. */
  private repeatedWord(frame: number): number | undefined {
    const { words } = this;
    const start = (RAM + frame * PAGE_SIZE) >> 2;
    for (let i = 1; i < PAGE_SIZE / 4; i++) if (words[start + i] !== words[start]) return undefined;
    return words[start];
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
