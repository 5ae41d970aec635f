// Makes a file system that holds a list of files.

import { type DiskFile, makeRoot, putFile } from "./files.js";
import { type Layout, planLayout, STOCK_FORMAT } from "./layout.js";
import { Volume } from "./volume.js";

/** Stock xv6 kernels assume this much log. */
const LOG_BLOCKS = 30;
const LEAST_BLOCKS = 4000;
const SPARE_BLOCKS = 3000;
const LEAST_INODES = 256;
const SPARE_INODES = 200;

/** The disk has a fixed size unless the files would leave the guest too little room. */
function roomyLayout(files: readonly DiskFile[]): Layout {
  const used = files.reduce((sum, { bytes }) => sum + Math.ceil(bytes.length / STOCK_FORMAT.blockBytes) + 2, 0);
  const blocks = Math.max(LEAST_BLOCKS, used + SPARE_BLOCKS);
  return planLayout(STOCK_FORMAT, blocks, Math.max(LEAST_INODES, files.length + SPARE_INODES), LOG_BLOCKS);
}

export function makeFileSystem(files: readonly DiskFile[], layout = roomyLayout(files)): Uint8Array {
  const volume = Volume.blank("fs.img", layout);
  makeRoot(volume);
  for (const file of files) putFile(volume, file);
  return volume.bytes;
}
