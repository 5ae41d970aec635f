// Makes any block device part of a snapshot, by noting which sectors are written.

import { type BlockDevice, SECTOR_SIZE, sectorOf } from "../devices/index.js";

export class TrackedDisk implements BlockDevice {
  readonly sectorCount: number;
  /** What the disk holds, apart from the written sectors. It is never modified, so snapshots share it. */
  private baseline: Uint8Array | undefined;
  private readonly written = new Set<number>();

  constructor(private readonly disk: BlockDevice) {
    this.sectorCount = disk.sectorCount;
  }

  read(sector: number, into: Uint8Array): void {
    this.disk.read(sector, into);
  }

  write(sector: number, from: Uint8Array): void {
    this.written.add(sector);
    this.disk.write(sector, from);
  }

  save(): Uint8Array {
    if (this.baseline && this.written.size === 0) return this.baseline;
    const image = this.baseline?.slice() ?? new Uint8Array(this.sectorCount * SECTOR_SIZE);
    for (const sector of this.changedSince(this.baseline)) this.disk.read(sector, sectorOf(image, sector));
    this.rebase(image);
    return image;
  }

  restore(image: Uint8Array): void {
    if (image !== this.baseline && this.disk.writeAll) this.disk.writeAll(image);
    else for (const sector of this.changedSince(image)) this.disk.write(sector, sectorOf(image, sector));
    this.rebase(image);
  }

  /** The sectors that may differ from `image`. */
  private changedSince(image: Uint8Array | undefined): Iterable<number> {
    return image && image === this.baseline ? this.written : new Array(this.sectorCount).keys();
  }

  private rebase(image: Uint8Array): void {
    this.baseline = image;
    this.written.clear();
  }
}
