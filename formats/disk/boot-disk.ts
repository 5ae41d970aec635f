// The boot disk: a signed boot sector, then the kernel's ELF file from sector 1.

import { fail } from "../source/index.js";
import { SECTOR_BYTES } from "./layout.js";

export const MAX_BOOT_CODE_BYTES = 510;
const SIGNATURE = [0x55, 0xaa];
/** A BIOS reads by cylinder (16 heads of 63 sectors), and will not boot a disk that it takes to have none. */
const CYLINDER_BYTES = 16 * 63 * SECTOR_BYTES;

export function signBootSector(name: string, code: Uint8Array): Uint8Array {
  if (code.length > MAX_BOOT_CODE_BYTES) {
    fail(name, `the boot code is ${code.length} bytes, but a boot sector holds at most ${MAX_BOOT_CODE_BYTES}`);
  }
  const sector = new Uint8Array(SECTOR_BYTES);
  sector.set(code);
  sector.set(SIGNATURE, MAX_BOOT_CODE_BYTES);
  return sector;
}

export function makeBootDisk(bootSector: Uint8Array, kernel: Uint8Array): Uint8Array {
  const disk = new Uint8Array((Math.ceil((SECTOR_BYTES + kernel.length) / CYLINDER_BYTES) + 1) * CYLINDER_BYTES);
  disk.set(bootSector);
  disk.set(kernel, SECTOR_BYTES);
  return disk;
}

export function isSigned(disk: Uint8Array): boolean {
  return SIGNATURE.every((byte, index) => disk[MAX_BOOT_CODE_BYTES + index] === byte);
}

export function requireBootable(name: string, disk: Uint8Array): void {
  if (!isSigned(disk)) {
    fail(name, "this is not a boot disk: its first sector does not end with the signature 55 AA");
  }
}
