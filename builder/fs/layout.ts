// Where things are on an xv6 disk:  boot block | superblock | log | inodes | bitmap | data.

import { fail } from "../../assembler/index.js";

export const SECTOR_BYTES = 512;
export const NAME_BYTES = 14;
export const ENTRY_BYTES = 2 + NAME_BYTES;
export const ROOT_INODE = 1;
export const SUPERBLOCK = 1;

export const InodeType = { free: 0, directory: 1, file: 2, device: 3 } as const;

/** The constants that a kernel is compiled with. The superblock does not record them. */
export interface Format {
  readonly blockBytes: number;
  readonly directBlocks: number;
}

export const STOCK_FORMAT: Format = { blockBytes: 512, directBlocks: 12 };

export interface Layout extends Format {
  readonly blocks: number;
  readonly dataBlocks: number;
  readonly inodes: number;
  readonly logBlocks: number;
  readonly logStart: number;
  readonly inodeStart: number;
  readonly bitmapStart: number;
}

/** The superblock's 32-bit fields, in order. */
const FIELDS = ["blocks", "dataBlocks", "inodes", "logBlocks", "logStart", "inodeStart", "bitmapStart"] as const;

/** Type, major, minor and link count take two bytes each; the size and each block number take four. */
export const inodeBytes = (format: Format): number => 12 + 4 * (format.directBlocks + 1);
export const inodesPerBlock = (format: Format): number => Math.floor(format.blockBytes / inodeBytes(format));
export const maxFileBytes = (format: Format): number =>
  (format.directBlocks + format.blockBytes / 4) * format.blockBytes;
export const firstDataBlock = (layout: Layout): number => layout.blocks - layout.dataBlocks;

export function planLayout(format: Format, blocks: number, inodes: number, logBlocks: number): Layout {
  const logStart = SUPERBLOCK + 1;
  const inodeStart = logStart + logBlocks;
  const bitmapStart = inodeStart + Math.floor(inodes / inodesPerBlock(format)) + 1;
  const dataBlocks = blocks - (bitmapStart + Math.floor(blocks / (format.blockBytes * 8)) + 1);
  return { ...format, blocks, dataBlocks, inodes, logBlocks, logStart, inodeStart, bitmapStart };
}

export function writeLayout(layout: Layout, image: DataView): void {
  for (const [index, field] of FIELDS.entries()) {
    image.setUint32(SUPERBLOCK * layout.blockBytes + 4 * index, layout[field], true);
  }
}

/** Refuses an image whose regions do not follow each other inside it. */
export function readLayout(name: string, image: DataView, format: Format): Layout {
  const { blockBytes } = format;
  if (image.byteLength < (SUPERBLOCK + 1) * blockBytes) fail(name, "this is not an xv6 file system: it is too short");
  const [blocks, dataBlocks, inodes, logBlocks, logStart, inodeStart, bitmapStart] = FIELDS.map((_, index) =>
    image.getUint32(SUPERBLOCK * blockBytes + 4 * index, true),
  );
  const ordered =
    logStart > SUPERBLOCK &&
    logBlocks > 1 &&
    inodeStart >= logStart + logBlocks &&
    inodes > ROOT_INODE &&
    inodes <= 0x10000 &&
    bitmapStart >= inodeStart + Math.ceil(inodes / inodesPerBlock(format)) &&
    dataBlocks > 0 &&
    blocks - dataBlocks >= bitmapStart + Math.ceil(blocks / (blockBytes * 8));
  if (!ordered) fail(name, "this is not an xv6 file system: block 1 is not a superblock");
  if (blocks * blockBytes > image.byteLength) {
    fail(name, `the image is cut short: it has ${image.byteLength} of its ${blocks * blockBytes} bytes`);
  }
  return { ...format, blocks, dataBlocks, inodes, logBlocks, logStart, inodeStart, bitmapStart };
}
