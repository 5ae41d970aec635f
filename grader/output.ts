// What a test prints: a bounded copy for the report, and whether it held the words of a verdict.

import { concatBytes, textOf } from "../formats/source/index.js";
import { mayStartVerdict, VerdictReader } from "../inspector/index.js";

/** A longer output keeps this much of its start and of its end. */
const KEPT_BYTES = 32 * 1024;

export class BoundedOutput {
  private pieces: Uint8Array[] = [];
  private held = 0;
  private dropped = 0;

  constructor(private readonly keptBytes = KEPT_BYTES) {}

  readonly add = (bytes: Uint8Array): void => {
    this.pieces.push(bytes);
    this.held += bytes.length;
    if (this.held > 4 * this.keptBytes) this.dropMiddle();
  };

  get text(): string {
    const kept = this.dropMiddle();
    if (this.dropped === 0) return textOf(kept);
    return `${textOf(kept.subarray(0, this.keptBytes))}\n[${this.dropped} bytes left out]\n${textOf(kept.subarray(this.keptBytes))}`;
  }

  private dropMiddle(): Uint8Array {
    const all = concatBytes(this.pieces);
    const excess = Math.max(0, all.length - 2 * this.keptBytes);
    const kept = concatBytes([all.subarray(0, this.keptBytes), all.subarray(this.keptBytes + excess)]);
    this.pieces = [kept];
    this.held = kept.length;
    this.dropped += excess;
    return kept;
  }
}

/**
 * Stock xv6's `printf` writes a byte at a time, so another thread's output can land in the middle of a verdict.
 * The words therefore count if the console shows them, and also if any one writer prints them.
 */
export class VerdictWatch {
  passed = false;
  failed = false;
  private readonly console = new VerdictReader();
  /** The writers that are in the middle of a phrase. */
  private readonly writers = new Map<number, VerdictReader>();

  /** `identify` is asked only when it matters who wrote the byte. */
  printed(byte: number, identify: () => number): void {
    const character = String.fromCharCode(byte);
    this.read(this.console, character);
    if (this.writers.size === 0 && !mayStartVerdict(character)) return;
    const writer = identify();
    const reader = this.writers.get(writer) ?? new VerdictReader();
    this.read(reader, character);
    if (reader.begun === "") this.writers.delete(writer);
    else this.writers.set(writer, reader);
  }

  private read(reader: VerdictReader, character: string): void {
    reader.read(character);
    this.passed ||= reader.passed;
    this.failed ||= reader.failed;
  }
}
