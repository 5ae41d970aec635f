// What a test prints: a bounded copy for the report, and whether it held the words of a verdict.

const PASSED = ["TEST PASSED", "ALL TESTS PASSED"];
const FAILED = "TEST FAILED";
const PHRASES = [...PASSED, FAILED];
const FIRST_LETTERS = PHRASES.map((phrase) => phrase.charCodeAt(0));
/** A longer output keeps this much of its start and of its end. */
const KEPT_BYTES = 32 * 1024;

export class BoundedOutput {
  private head = Buffer.alloc(0);
  private tail = Buffer.alloc(0);
  private total = 0;

  readonly add = (bytes: Uint8Array): void => {
    const room = KEPT_BYTES - this.head.length;
    if (room > 0) this.head = Buffer.concat([this.head, bytes.subarray(0, room)]);
    if (bytes.length > room) this.tail = Buffer.concat([this.tail, bytes.subarray(room)]).subarray(-KEPT_BYTES);
    this.total += bytes.length;
  };

  get text(): string {
    const dropped = this.total - this.head.length - this.tail.length;
    if (dropped === 0) return Buffer.concat([this.head, this.tail]).toString();
    return `${this.head}\n[${dropped} bytes left out]\n${this.tail}`;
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
