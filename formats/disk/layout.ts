// Where things are on an xv6 disk:  boot block | superblock | log | inodes | bitmap | data.
// Until 2015 the log came last, and until 2011 there was none.

export const SECTOR_BYTES = 512;
export const NAME_BYTES = 14;
export const ENTRY_BYTES = 2 + NAME_BYTES;
export const ROOT_INODE = 1;
const SUPERBLOCK = 1;

export const InodeType = { free: 0, directory: 1, file: 2, device: 3 } as const;

/** The constants that a kernel is compiled with. The superblock does not record them. */
export interface Format {
  readonly blockBytes: number;
  readonly directBlocks: number;
  /** For each address after the direct ones, how many levels of index blocks it leads through. Default `[1]`. */
  readonly indirections?: readonly number[];
  /** For an inode with added fields: its size, and where the file's size and its addresses are in it. */
  readonly inode?: { readonly bytes: number; readonly sizeAt: number; readonly addressesAt: number };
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
export const inodeShape = (format: Format): NonNullable<Format["inode"]> =>
  format.inode ?? {
    bytes: 12 + 4 * (format.directBlocks + (format.indirections?.length ?? 1)),
    sizeAt: 8,
    addressesAt: 12,
  };
/** For each address in an inode, the levels of index blocks between it and the data. */
export const addressDepths = ({ directBlocks, indirections = [1] }: Format): number[] => [
  ...Array<number>(directBlocks).fill(0),
  ...indirections,
];
/** How many data blocks an address of this depth leads to. */
export const reachOf = (format: Format, depth: number): number => (format.blockBytes / 4) ** depth;
const inodesPerBlock = (format: Format): number => Math.floor(format.blockBytes / inodeShape(format).bytes);
export const maxFileBytes = (format: Format): number =>
  (format.indirections ?? [1]).reduce((sum, depth) => sum + reachOf(format, depth), format.directBlocks) *
  format.blockBytes;
/** The data blocks end where the disk does, or where a log after them starts. */
export const dataEnd = (layout: Layout): number =>
  layout.logStart > layout.bitmapStart ? layout.logStart : layout.blocks;
export const firstDataBlock = (layout: Layout): number => dataEnd(layout) - layout.dataBlocks;

export function inodeOffset(layout: Layout, number: number): number {
  const perBlock = inodesPerBlock(layout);
  const block = layout.inodeStart + Math.floor(number / perBlock);
  return block * layout.blockBytes + (number % perBlock) * inodeShape(layout).bytes;
}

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

/** The layout that block 1 gives, if its regions follow each other. Some trees put a magic number first. */
export function readLayout(image: DataView, format: Format): Layout | undefined {
  const start = SUPERBLOCK * format.blockBytes;
  if (image.byteLength < start + format.blockBytes) return undefined;
  const words = Array.from({ length: FIELDS.length + 1 }, (_, index) => image.getUint32(start + 4 * index, true));
  const [blocks, dataBlocks, inodes, logBlocks] = words;
  const old = {
    ...{ ...format, blocks, dataBlocks, inodes, logBlocks, logStart: blocks - logBlocks, inodeStart: SUPERBLOCK + 1 },
    bitmapStart: SUPERBLOCK + 2 + Math.floor(inodes / inodesPerBlock(format)),
  };
  const newer = [words, words.slice(1)]
    .map((given) => ({ ...old, ...Object.fromEntries(FIELDS.map((field, index) => [field, given[index]])) }))
    .filter(
      ({ logStart, logBlocks, inodeStart }) =>
        logStart > SUPERBLOCK && logBlocks > 1 && inodeStart >= logStart + logBlocks,
    );
  return [...newer, ...(words[FIELDS.length - 1] === 0 ? [old] : [])].find(isOrdered);
}

function isOrdered(layout: Layout): boolean {
  const { blocks, dataBlocks, inodes, inodeStart, bitmapStart, blockBytes, logBlocks } = layout;
  return (
    inodes > ROOT_INODE &&
    inodes <= 0x10000 &&
    bitmapStart >= inodeStart + Math.ceil(inodes / inodesPerBlock(layout)) &&
    dataBlocks > 0 &&
    layout.logStart + logBlocks <= blocks &&
    layout.logStart > SUPERBLOCK &&
    (layout.logStart < inodeStart || layout.logStart > bitmapStart) &&
    firstDataBlock(layout) >= bitmapStart + Math.ceil(blocks / (blockBytes * 8))
  );
}

export const kindOf = (type: number): "file" | "directory" | "device" =>
  type === InodeType.directory ? "directory" : type === InodeType.device ? "device" : "file";
