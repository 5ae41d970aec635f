// Finds the words with which a test gives its verdict, in one stream of text that may arrive in any pieces.

const PASSED = ["TEST PASSED", "ALL TESTS PASSED"];
const FAILED = "TEST FAILED";
const PHRASES = [...PASSED, FAILED];
const FIRST_LETTERS = PHRASES.map((phrase) => phrase[0]);
/** Of a longer line, about this much is kept on each side of the words. */
const KEPT = 200;

export const mayStartVerdict = (character: string): boolean => FIRST_LETTERS.includes(character);

export class VerdictReader {
  passed = false;
  failed = false;
  /** Whether `failure` will grow no more. */
  failureIsWhole = false;
  /** The start of a phrase, if the text ends with one. */
  begun = "";
  private line = "";

  /** The first line that holds TEST FAILED, as far as it has come. */
  get failure(): string | undefined {
    return this.failed ? this.line.trimEnd() : undefined;
  }

  read(text: string): void {
    for (const character of text) {
      if (this.begun !== "" || mayStartVerdict(character)) this.match(this.begun + character);
      if (!this.failed) this.line = character === "\n" ? "" : this.line.slice(-KEPT) + character;
      else if (character === "\n" || this.line.length > 2 * KEPT) this.failureIsWhole = true;
      else if (!this.failureIsWhole) this.line += character;
    }
  }

  private match(text: string): void {
    this.begun = text;
    while (!PHRASES.some((phrase) => phrase.startsWith(this.begun))) this.begun = this.begun.slice(1);
    this.passed ||= PASSED.includes(this.begun);
    this.failed ||= this.begun === FAILED;
  }
}
