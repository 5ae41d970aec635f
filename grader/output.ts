// What a test prints: a bounded copy for the report, and whether it held the words of a verdict.

import { concatBytes, textOf } from "../formats/source/index.js";

const PASSED = ["TEST PASSED", "ALL TESTS PASSED"];
const FAILED = "TEST FAILED";
const PHRASES = [...PASSED, FAILED];
const FIRST_LETTERS = PHRASES.map((phrase) => phrase.charCodeAt(0));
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
  /** The start of a phrase, which the console or a writer has just printed. */
  private onConsole = "";
  private readonly byWriter = new Map<number, string>();

  /** `identify` is asked only when it matters who wrote the byte. */
  printed(byte: number, identify: () => number): void {
    this.onConsole = this.extend(this.onConsole, byte);
    if (this.byWriter.size === 0 && !FIRST_LETTERS.includes(byte)) return;
    const writer = identify();
    const begun = this.extend(this.byWriter.get(writer) ?? "", byte);
    if (begun === "") this.byWriter.delete(writer);
    else this.byWriter.set(writer, begun);
  }

  private extend(begun: string, byte: number): string {
    if (begun === "" && !FIRST_LETTERS.includes(byte)) return "";
    let text = begun + String.fromCharCode(byte);
    while (!PHRASES.some((phrase) => phrase.startsWith(text))) text = text.slice(1);
    this.passed ||= PASSED.includes(text);
    this.failed ||= text === FAILED;
    return text;
  }
}
