// What a system asks of the machine beyond its two disks.

/** What a tree's `make qemu` gives QEMU. A field is absent if the tree does not say. */
export interface Hardware {
  readonly cpus?: number;
  /** In bytes. */
  readonly ramSize?: number;
  /** Which of the four IDE disks the file system is; default 1. The boot disk is 0. */
  readonly fileSystemIndex?: number;
  /** The other IDE disks in their order, such as one for swapping. An empty place is undefined. */
  readonly extraDisks?: readonly (Uint8Array | undefined)[];
}
