// Works out the format of a disk from the disk alone, since no xv6 records its block size or the shape of its inodes.

import { fail } from "../source/index.js";
import {
  addressDepths,
  type Format,
  InodeType,
  inodeOffset,
  inodeShape,
  type Layout,
  ROOT_INODE,
  reachOf,
  readLayout,
  STOCK_FORMAT,
} from "./layout.js";

const BLOCK_SIZES = [512, 1024, 2048, 4096, 8192];
const INODE_SIZES = [64, 128, 256, 512, 32];
const MAX_ADDRESSES_AT = 64;
/** The usual ways of making files larger. */
const INDIRECTIONS = [[1], [1, 2], [1, 1], [1, 2, 2], [1, 1, 2], [1, 2, 3]];
const MOST_WITNESSES = 256;
/** A directory's first entry, as a word: the root's inode number and the name ".". */
const ROOT_DOT = ROOT_INODE | (".".charCodeAt(0) << 16);

/** The regions of the disk. With no `format`, the block and inode sizes are those at which the root is found. */
export function recogniseLayout(name: string, image: DataView, format?: Format): Layout {
  const layout = (format ? undefined : findRoot(image)) ?? readLayout(image, format ?? STOCK_FORMAT);
  if (layout === undefined) {
    const short = image.byteLength < 2 * (format ?? STOCK_FORMAT).blockBytes;
    fail(name, `this is not an xv6 file system: ${short ? "it is too short" : "block 1 is not a superblock"}`);
  }
  const size = layout.blocks * layout.blockBytes;
  if (size > image.byteLength) fail(name, `the image is cut short: it has ${image.byteLength} of its ${size} bytes`);
  return layout;
}

function findRoot(image: DataView): Layout | undefined {
  const word = (at: number): number => (at + 4 <= image.byteLength ? image.getUint32(at, true) : 0);
  for (const blockBytes of BLOCK_SIZES) {
    for (const bytes of INODE_SIZES) {
      for (let addressesAt = 12; addressesAt <= Math.min(bytes - 8, MAX_ADDRESSES_AT); addressesAt += 4) {
        const directBlocks = (bytes - addressesAt) / 4 - 1;
        const inode = addressesAt === 12 ? {} : { inode: { bytes, sizeAt: 8, addressesAt } };
        const layout = readLayout(image, { blockBytes, directBlocks, ...inode });
        if (layout === undefined) break;
        const root = inodeOffset(layout, ROOT_INODE);
        const isDirectory = (word(root) & 0xffff) === InodeType.directory;
        if (isDirectory && word(word(root + addressesAt) * blockBytes) === ROOT_DOT) return layout;
      }
    }
  }
  return undefined;
}

/**
 * Which of an inode's addresses are direct. The usual answer stands unless another explains more of the files,
 * among them one that is large enough to tell.
 */
export function recogniseAddresses(image: DataView, usual: Layout): Layout {
  const inUse = Array.from({ length: usual.inodes - 1 }, (_, index) => inodeOffset(usual, index + 1))
    .filter((at) => image.getUint16(at, true) !== InodeType.free)
    .slice(0, MOST_WITNESSES);
  const explained = (layout: Layout): number[] => inUse.filter((at) => fits(image, layout, at));
  const { bytes, addressesAt } = inodeShape(usual);
  let best = { layout: usual, count: explained(usual).length };
  for (let directBlocks = usual.directBlocks; directBlocks > 0 && best.count < inUse.length; directBlocks--) {
    for (const indirections of INDIRECTIONS.filter(({ length }) => directBlocks + length <= usual.directBlocks + 1)) {
      for (const sizeAt of new Set([8, addressesAt - 4])) {
        const layout = { ...usual, directBlocks, indirections, inode: { bytes, sizeAt, addressesAt } };
        const files = explained(layout);
        const tells = (at: number): boolean => image.getUint32(at + sizeAt, true) > directBlocks * usual.blockBytes;
        if (files.length > best.count && files.some(tells)) best = { layout, count: files.length };
      }
    }
  }
  return best.layout;
}

/** Whether the inode at this offset has just the addresses that its size calls for. */
function fits(image: DataView, layout: Layout, at: number): boolean {
  const { sizeAt, addressesAt } = inodeShape(layout);
  const { blockBytes, blocks } = layout;
  let left = Math.ceil(image.getUint32(at + sizeAt, true) / blockBytes);
  const right = addressDepths(layout).every((depth, slot) => {
    const block = image.getUint32(at + addressesAt + 4 * slot, true);
    const reached = Math.min(left, reachOf(layout, depth));
    left -= reached;
    if (block >= blocks || block > 0 !== reached > 0) return false;
    if (depth === 0 || block === 0) return true;
    const entries = Math.ceil(reached / reachOf(layout, depth - 1));
    const entry = (index: number): number => image.getUint32(block * blockBytes + 4 * index, true);
    const last = entry(entries - 1);
    return last > 0 && last < blocks && (entries === blockBytes / 4 || entry(entries) === 0);
  });
  return right && left === 0;
}
