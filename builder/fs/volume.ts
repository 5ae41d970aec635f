// A disk image in memory, seen as blocks and inodes. Names and directories are in files.ts.

import { fail } from "../../assembler/index.js";
import {
  type Format,
  firstDataBlock,
  InodeType,
  inodeBytes,
  inodesPerBlock,
  type Layout,
  maxFileBytes,
  ROOT_INODE,
  readLayout,
  STOCK_FORMAT,
  writeLayout,
} from "./layout.js";

export interface Inode {
  readonly number: number;
  readonly type: number;
  readonly links: number;
  readonly size: number;
}

const LINKS_AT = 6;
const SIZE_AT = 8;
const ADDRESSES_AT = 12;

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

  /** A copy of `image` as the kernel would see it after booting: a committed transaction has been installed. */
  static open(name: string, image: Uint8Array, format: Format = STOCK_FORMAT): Volume {
    const bytes = new Uint8Array(image);
    const volume = new Volume(name, bytes, readLayout(name, new DataView(bytes.buffer), format));
    volume.replayLog();
    return volume;
  }

  inode(number: number): Inode {
    if (number >= this.layout.inodes) this.damaged(`there is no inode ${number}`);
    const at = this.inodeOffset(number);
    const type = this.view.getUint16(at, true);
    return { number, type, links: this.view.getInt16(at + LINKS_AT, true), size: this.word(at + SIZE_AT) };
  }

  allocateInode(type: number): number {
    for (; this.inodeCursor < this.layout.inodes; this.inodeCursor++) {
      if (this.inode(this.inodeCursor).type !== InodeType.free) continue;
      const at = this.inodeOffset(this.inodeCursor);
      this.bytes.fill(0, at, at + inodeBytes(this.layout));
      this.view.setUint16(at, type, true);
      return this.inodeCursor;
    }
    return fail(this.name, `the disk is full: all ${this.layout.inodes - 1} inodes are in use`);
  }

  /** Changes an inode's link count, and frees the inode when it reaches zero. */
  addLinks(number: number, change: number): void {
    const links = this.inode(number).links + change;
    this.view.setInt16(this.inodeOffset(number) + LINKS_AT, links, true);
    if (links > 0) return;
    this.truncate(number);
    this.view.setUint16(this.inodeOffset(number), InodeType.free, true);
    this.inodeCursor = ROOT_INODE;
  }

  read(number: number): Uint8Array {
    const { size } = this.inode(number);
    const { blockBytes } = this.layout;
    if (size > maxFileBytes(this.layout)) this.damaged(`inode ${number} claims ${size} bytes, more than a file holds`);
    const content = new Uint8Array(size);
    const { data } = this.blocksOf(number);
    for (let at = 0; at < size; at += blockBytes) {
      const block = data[at / blockBytes];
      if (!block) this.damaged(`inode ${number} has no block for byte ${at}`);
      content.set(this.block(block).subarray(0, size - at), at);
    }
    return content;
  }

  /** Replaces an inode's content. */
  write(number: number, content: Uint8Array): void {
    const { blockBytes, directBlocks } = this.layout;
    if (content.length > maxFileBytes(this.layout))
      fail(this.name, `inode ${number} cannot hold ${content.length} bytes`);
    this.truncate(number);
    let slot = this.inodeOffset(number) + ADDRESSES_AT;
    for (let at = 0; at < content.length; at += blockBytes, slot += 4) {
      if (at === directBlocks * blockBytes) slot = this.allocateInto(slot) * blockBytes;
      this.block(this.allocateInto(slot)).set(content.subarray(at, at + blockBytes));
    }
    this.view.setUint32(this.inodeOffset(number) + SIZE_AT, content.length, true);
  }

  /** An inode's data blocks in file order, with 0 for one it lacks, and every block that it owns. */
  blocksOf(number: number): { data: number[]; owned: number[] } {
    const { blockBytes, directBlocks, blocks } = this.layout;
    const addresses = (at: number, length: number): number[] =>
      Array.from({ length }, (_, index) => {
        const block = this.word(at + 4 * index);
        const outside = block !== 0 && (block < firstDataBlock(this.layout) || block >= blocks);
        return outside ? this.damaged(`inode ${number} points to block ${block}, which is not a data block`) : block;
      });
    const data = addresses(this.inodeOffset(number) + ADDRESSES_AT, directBlocks + 1);
    const indirect = data.pop() ?? 0;
    if (indirect !== 0) data.push(...addresses(indirect * blockBytes, blockBytes / 4));
    return { data, owned: [...data, indirect].filter((block) => block !== 0) };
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
    const at = this.inodeOffset(number);
    this.bytes.fill(0, at + SIZE_AT, at + inodeBytes(this.layout));
  }

  /** Takes a free block, zeroes it, and stores its number at byte `slot` of the image. */
  private allocateInto(slot: number): number {
    while (this.blockCursor < this.layout.blocks && this.isInUse(this.blockCursor)) this.blockCursor++;
    const block = this.blockCursor;
    if (block === this.layout.blocks) fail(this.name, `the disk is full: all ${block} blocks are in use`);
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

  private inodeOffset(number: number): number {
    const perBlock = inodesPerBlock(this.layout);
    const block = this.layout.inodeStart + Math.floor(number / perBlock);
    return block * this.layout.blockBytes + (number % perBlock) * inodeBytes(this.layout);
  }

  private block(number: number): Uint8Array {
    return this.bytes.subarray(number * this.layout.blockBytes, (number + 1) * this.layout.blockBytes);
  }

  private word(at: number): number {
    return this.view.getUint32(at, true);
  }
}
