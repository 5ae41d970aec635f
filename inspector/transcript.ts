// Takes the echo and the prompts out of the serial output, by who wrote each byte and not by what it says.

const NEWLINE = 0x0a;
const RETURN = 0x0d;
/** An unfinished line longer than this is no prompt. */
const LONGEST_PROMPT = 1024;
/** Bounds the unfinished lines left behind by children of the shell. */
const MOST_HELD_LINES = 64;

export class Transcript {
  state = {
    /** For each CPU, the input that it has taken from the serial port and not yet printed. */
    echoes: new Map<number, number[]>(),
    /** For each address space with the shell's program, its unfinished line, which may turn out to be a prompt. */
    held: new Map<number, number[]>(),
  };

  constructor(private readonly emit: (byte: number) => void) {}

  tookInput(byte: number, cpu: number): void {
    const expected = this.state.echoes.get(cpu) ?? [];
    expected.push(byte === RETURN ? NEWLINE : byte);
    this.state.echoes.set(cpu, expected);
  }

  /** Whether the byte is this CPU's echo of input, which is then no longer expected. */
  takeEcho(byte: number, cpu: number): boolean {
    const expected = this.state.echoes.get(cpu);
    if (!expected) return false;
    if (byte === RETURN && expected[0] === NEWLINE) return true;
    const isEcho = byte === expected.shift();
    if (!isEcho || expected.length === 0) this.state.echoes.delete(cpu);
    return isEcho;
  }

  /** Output of the shell's program. Whole lines of its `greeting` are held too, since a prompt may have several. */
  hold(byte: number, space: number, greeting: string): void {
    const { held } = this.state;
    const line = held.get(space) ?? [];
    line.push(byte);
    held.set(space, line);
    const ended = byte === NEWLINE && !`\n${greeting}`.includes(`\n${String.fromCharCode(...line)}`);
    if (ended || line.length > LONGEST_PROMPT) this.release(space);
    if (held.size > MOST_HELD_LINES) this.releaseAll();
  }

  holds(space: number): boolean {
    return this.state.held.has(space);
  }

  /** The shell is reading: its unfinished line was the prompt, which is returned. */
  dropPrompt(space: number): string {
    const prompt = String.fromCharCode(...(this.state.held.get(space) ?? []));
    this.state.held.delete(space);
    return prompt;
  }

  forgetEchoes(): void {
    this.state.echoes.clear();
  }

  release(space: number): void {
    for (const byte of this.state.held.get(space) ?? []) this.emit(byte);
    this.state.held.delete(space);
  }

  releaseAll(): void {
    for (const space of this.state.held.keys()) this.release(space);
  }
}
