// A disk image in memory, seen as blocks and inodes. Names and directories are in files.ts.

import { fail } from "../source/index.js";
import {
  addressDepths,
  dataEnd,
  type Format,
  firstDataBlock,
  InodeType,
  inodeOffset,
  inodeShape,
  type Layout,
  maxFileBytes,
  ROOT_INODE,
  reachOf,
  writeLayout,
} from "./layout.js";
import { recogniseAddresses, recogniseLayout } from "./recognise.js";

export interface Inode {
  readonly number: number;
  readonly type: number;
  readonly links: number;
  readonly size: number;
}

const LINKS_AT = 6;

export class Volume {
  private readonly view: DataView;
  /** No block or inode below these is free. */
  private blockCursor = 0;
  private inodeCursor = ROOT_INODE;

  private constructor(
    readonly name: string,
    readonly bytes: Uint8Array,
    readonly layout: Layout,
  ) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  /** An image with no inode in use, not even the root. */
  static blank(name: string, layout: Layout): Volume {
    const volume = new Volume(name, new Uint8Array(layout.blocks * layout.blockBytes), layout);
    writeLayout(layout, volume.view);
    for (let block = 0; block < firstDataBlock(layout); block++) volume.setInUse(block, true);
    return volume;
  }

  /**
   * A copy of `image` as the kernel would see it after booting: a committed transaction has been installed.
   * With no `format`, the disk itself tells it.
   */
  static open(name: string, image: Uint8Array, format?: Format): Volume {
    const bytes = new Uint8Array(image);
    const volume = new Volume(name, bytes, recogniseLayout(name, new DataView(bytes.buffer), format));
    if (volume.layout.logBlocks > 0) volume.replayLog();
    return format ? volume : new Volume(name, bytes, recogniseAddresses(volume.view, volume.layout));
  }

  inode(number: number): Inode {
    if (number >= this.layout.inodes) this.damaged(`there is no inode ${number}`);
    const at = inodeOffset(this.layout, number);
    const type = this.view.getUint16(at, true);
    return {
      number,
      type,
      links: this.view.getInt16(at + LINKS_AT, true),
      size: this.word(at + inodeShape(this.layout).sizeAt),
    };
  }

  allocateInode(type: number): number {
    for (; this.inodeCursor < this.layout.inodes; this.inodeCursor++) {
      if (this.inode(this.inodeCursor).type !== InodeType.free) continue;
      const at = inodeOffset(this.layout, this.inodeCursor);
      this.bytes.fill(0, at, at + inodeShape(this.layout).bytes);
      this.view.setUint16(at, type, true);
      return this.inodeCursor;
    }
    return fail(this.name, `the disk is full: all ${this.layout.inodes - 1} inodes are in use`);
  }

  /** Changes an inode's link count, and frees the inode when it reaches zero. */
  addLinks(number: number, change: number): void {
    const links = this.inode(number).links + change;
    this.view.setInt16(inodeOffset(this.layout, number) + LINKS_AT, links, true);
    if (links > 0) return;
    this.truncate(number);
    this.view.setUint16(inodeOffset(this.layout, number), InodeType.free, true);
    this.inodeCursor = ROOT_INODE;
  }

  read(number: number): Uint8Array {
    const { type, size } = this.inode(number);
    const { blockBytes } = this.layout;
    if (size > maxFileBytes(this.layout) || size > 2 * this.bytes.length)
      this.damaged(`inode ${number} claims ${size} bytes, more than a file holds`);
    const content = new Uint8Array(size);
    const { data } = this.blocksOf(number);
    for (let at = 0; at < size; at += blockBytes) {
      const block = data[at / blockBytes];
      // xv6's mkfs rounds up a directory that exactly fills its blocks, and allocates nothing for that.
      if (!block && type === InodeType.directory && at > 0 && at + blockBytes === size) break;
      if (!block) this.damaged(`inode ${number} has no block for byte ${at}`);
      content.set(this.block(block).subarray(0, size - at), at);
    }
    return content;
  }

  /** Replaces an inode's content. */
  write(number: number, content: Uint8Array): void {
    const { layout } = this;
    const { blockBytes } = layout;
    if (content.length > maxFileBytes(layout)) fail(this.name, `inode ${number} cannot hold ${content.length} bytes`);
    this.truncate(number);
    let done = 0;
    const fill = (slot: number, depth: number): void => {
      if (done >= content.length) return;
      const start = this.allocateInto(slot) * blockBytes;
      if (depth > 0) for (let at = start; at < start + blockBytes; at += 4) fill(at, depth - 1);
      else {
        this.bytes.set(content.subarray(done, done + blockBytes), start);
        done += blockBytes;
      }
    };
    for (const [slot, depth] of this.slotsOf(number)) fill(slot, depth);
    this.view.setUint32(inodeOffset(layout, number) + inodeShape(layout).sizeAt, content.length, true);
  }

  /** An inode's data blocks in file order, with 0 or nothing for one it lacks, and every block that it owns. */
  blocksOf(number: number): { data: number[]; owned: number[] } {
    const { layout } = this;
    const data: number[] = [];
    const owned: number[] = [];
    let index = 0;
    const follow = (slot: number, depth: number): void => {
      const block = this.word(slot);
      if (block !== 0 && (block < firstDataBlock(layout) || block >= layout.blocks)) {
        this.damaged(`inode ${number} points to block ${block}, which is not a data block`);
      }
      if (block !== 0 && owned.push(block) > layout.blocks + layout.blockBytes) {
        this.damaged(`inode ${number} has more blocks than the disk`);
      }
      if (depth === 0) data[index++] = block;
      else if (block === 0) index += reachOf(layout, depth);
      else for (let at = 0; at < layout.blockBytes; at += 4) follow(block * layout.blockBytes + at, depth - 1);
    };
    for (const [slot, depth] of this.slotsOf(number)) follow(slot, depth);
    return { data, owned };
  }

  isInUse(block: number): boolean {
    return (this.bytes[this.bitmapOffset(block)] & (1 << (block & 7))) !== 0;
  }

  damaged(cause: string): never {
    return fail(this.name, `the file system is damaged: ${cause}`);
  }

  /** The log's first block is a count and that many block numbers; the blocks after it are their new contents. */
  private replayLog(): void {
    const { logStart, logBlocks, inodeStart, blocks, blockBytes } = this.layout;
    const header = logStart * blockBytes;
    const count = this.word(header);
    if (count > logBlocks || count >= blockBytes / 4) this.damaged(`its log claims ${count} blocks`);
    for (let index = 1; index <= count; index++) {
      const home = this.word(header + 4 * index);
      if (home < inodeStart || home >= blocks) this.damaged(`its log would overwrite block ${home}`);
      this.block(home).set(this.block(logStart + index));
    }
    this.view.setUint32(header, 0, true);
  }

  private truncate(number: number): void {
    for (const block of this.blocksOf(number).owned) {
      this.setInUse(block, false);
      this.blockCursor = Math.min(this.blockCursor, block);
    }
    for (const [slot] of this.slotsOf(number)) this.view.setUint32(slot, 0, true);
    this.view.setUint32(inodeOffset(this.layout, number) + inodeShape(this.layout).sizeAt, 0, true);
  }

  /** Where each of an inode's addresses is in the image, and its depth. */
  private slotsOf(number: number): [slot: number, depth: number][] {
    const first = inodeOffset(this.layout, number) + inodeShape(this.layout).addressesAt;
    return addressDepths(this.layout).map((depth, index) => [first + 4 * index, depth]);
  }

  /** Takes a free block, zeroes it, and stores its number at byte `slot` of the image. */
  private allocateInto(slot: number): number {
    while (this.blockCursor < dataEnd(this.layout) && this.isInUse(this.blockCursor)) this.blockCursor++;
    const block = this.blockCursor;
    if (block === dataEnd(this.layout)) fail(this.name, `the disk is full: all ${block} blocks are in use`);
    this.setInUse(block, true);
    this.block(block).fill(0);
    this.view.setUint32(slot, block, true);
    return block;
  }

  private setInUse(block: number, inUse: boolean): void {
    if (this.isInUse(block) !== inUse) this.bytes[this.bitmapOffset(block)] ^= 1 << (block & 7);
  }

  private bitmapOffset(block: number): number {
    return this.layout.bitmapStart * this.layout.blockBytes + (block >>> 3);
  }

  private block(number: number): Uint8Array {
    return this.bytes.subarray(number * this.layout.blockBytes, (number + 1) * this.layout.blockBytes);
  }

  private word(at: number): number {
    return this.view.getUint32(at, true);
  }
}
