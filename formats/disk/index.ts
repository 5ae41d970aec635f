// The two disks of xv6: the boot disk and the file system.

export { isSigned, MAX_BOOT_CODE_BYTES, makeBootDisk, requireBootable, signBootSector } from "./boot-disk.js";
export { type DiskFile, ensureDirectory, listDirectory, lookUp, putFile } from "./files.js";
export {
  addressDepths,
  type Format,
  InodeType,
  inodeShape,
  kindOf,
  type Layout,
  maxFileBytes,
  NAME_BYTES,
  ROOT_INODE,
  SECTOR_BYTES,
  STOCK_FORMAT,
} from "./layout.js";
export { makeFileSystem } from "./mkfs.js";
export { requireInode, walk } from "./tree.js";
export { requireSound, verify } from "./verify.js";
export { type Inode, Volume } from "./volume.js";
