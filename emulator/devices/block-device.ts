// The storage behind a disk. The emulator keeps it in memory; a caller may back it with a file.

export const SECTOR_SIZE = 512;

export function sectorOf(image: Uint8Array, sector: number): Uint8Array {
  return image.subarray(sector * SECTOR_SIZE, (sector + 1) * SECTOR_SIZE);
}

/** Buffers are one sector long and belong to the caller. Sector numbers are always in range. */
export interface BlockDevice {
  readonly sectorCount: number;
  read(sector: number, into: Uint8Array): void;
  write(sector: number, from: Uint8Array): void;
  /** Writes every sector, for a device that can do so faster than one by one. */
  writeAll?(image: Uint8Array): void;
}

/** A disk that starts as a copy of an image, padded with zeros to whole sectors. */
export class MemoryDisk implements BlockDevice {
  readonly bytes: Uint8Array;
  readonly sectorCount: number;
  /** Called after each sector is written. */
  onWrite?: (sector: number) => void;

  constructor(image: Uint8Array) {
    this.sectorCount = Math.ceil(image.length / SECTOR_SIZE);
    this.bytes = new Uint8Array(this.sectorCount * SECTOR_SIZE);
    this.bytes.set(image);
  }

  read(sector: number, into: Uint8Array): void {
    into.set(sectorOf(this.bytes, sector));
  }

  write(sector: number, from: Uint8Array): void {
    this.bytes.set(from, sector * SECTOR_SIZE);
    this.onWrite?.(sector);
  }

  writeAll(image: Uint8Array): void {
    this.bytes.set(image);
    for (let sector = 0; this.onWrite && sector < this.sectorCount; sector++) this.onWrite(sector);
  }
}
