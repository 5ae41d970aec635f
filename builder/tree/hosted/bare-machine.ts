// What the builder needs in order to run a program that a tree builds for its host, such as mkfs.
// The builder knows no emulator, so its caller supplies one.

export interface BareProgram {
  /** It starts at `entry` in flat 32-bit mode at ring 0, with its stack at the end of memory. */
  readonly segments: readonly { readonly address: number; readonly bytes: Uint8Array }[];
  readonly entry: number;
  readonly ramSize: number;
  /** The most that it may execute. */
  readonly instructions: number;
}

export interface BareMemory {
  readPhysical(address: number, length: number): Uint8Array | undefined;
  writePhysical(address: number, bytes: Uint8Array): void;
}

/** Calls `serve` at each byte written to the serial port, until it returns false. Returns false if time ran out. */
export type BareMachine = (program: BareProgram, serve: (memory: BareMemory) => boolean) => boolean;
