// The keyboard: what the terminal sends, cut into keys, and the commands that keys stand for behind Ctrl-A.

import type { Control } from "./protocol.js";

export const PREFIX = "\x01";
export const ESCAPE = "\x1b";
const PASTE_START = `${ESCAPE}[200~`;
const PASTE_END = `${ESCAPE}[201~`;
const KEY = new RegExp(`${ESCAPE}\\[\\[[A-E]|${ESCAPE}\\[[0-9;]*[@-~]|${ESCAPE}O[A-Z]|[^]`, "g");

export type Command =
  | Control
  | "help"
  | "next-thread"
  | "previous-thread"
  | "page-up"
  | "page-down"
  | "zoom"
  | "screen"
  | "finer"
  | "coarser"
  | "fit"
  | "reset"
  | "close";

interface Binding {
  readonly command: Command;
  readonly keys: readonly string[];
  /** Whether, straight after a command that repeats, its keys need no Ctrl-A. */
  readonly repeats?: boolean;
}

const arrow = (letter: string): string[] => [`${ESCAPE}[${letter}`, `${ESCAPE}O${letter}`];

const BINDINGS: readonly Binding[] = [
  { command: "quit", keys: ["x", "q"] },
  { command: "help", keys: ["?", "h"] },
  { command: "pause", keys: ["p", " "] },
  { command: "step", keys: ["s"], repeats: true },
  { command: "next-switch", keys: ["n"], repeats: true },
  { command: "slower", keys: ["-", "_"], repeats: true },
  { command: "faster", keys: ["+", "="], repeats: true },
  { command: "next-thread", keys: ["t", "j", ...arrow("B")], repeats: true },
  { command: "previous-thread", keys: ["k", ...arrow("A")], repeats: true },
  { command: "page-up", keys: ["b", `${ESCAPE}[5~`], repeats: true },
  { command: "page-down", keys: ["f", `${ESCAPE}[6~`], repeats: true },
  { command: "zoom", keys: ["z"] },
  { command: "screen", keys: ["v"] },
  { command: "finer", keys: ["]"], repeats: true },
  { command: "coarser", keys: ["["], repeats: true },
  { command: "fit", keys: ["a"] },
  { command: "reset", keys: ["l", "\x0c"] },
  { command: "close", keys: [ESCAPE] },
];

export function bindingOf(key: string): Binding | undefined {
  return BINDINGS.find(({ keys }) => keys.includes(key.length === 1 ? key.toLowerCase() : key));
}

/** One character for each byte. Pasted text is never a command. */
export interface Input {
  readonly text: string;
  readonly pasted: boolean;
}

export class KeyDecoder {
  private pasting = false;
  /** The start of a paste marker, whose rest is yet to be read. */
  private held = "";

  decode(bytes: Buffer): Input[] {
    let text = this.held + bytes.toString("latin1");
    const inputs: Input[] = [];
    for (;;) {
      const marker = this.pasting ? PASTE_END : PASTE_START;
      const found = text.indexOf(marker);
      const end = found < 0 ? this.partialMarker(text, marker) : found;
      const pieces = this.pasting ? [text.slice(0, end)] : (text.slice(0, end).match(KEY) ?? []);
      for (const piece of pieces) if (piece !== "") inputs.push({ text: piece, pasted: this.pasting });
      if (found < 0) {
        this.held = text.slice(end);
        return inputs;
      }
      text = text.slice(found + marker.length);
      this.pasting = !this.pasting;
    }
  }

  /** Where the start of `marker` ends the text, or else its length. Outside a paste, a lone escape is the Esc key. */
  private partialMarker(text: string, marker: string): number {
    const at = text.lastIndexOf(ESCAPE);
    const partial = at >= 0 && marker.startsWith(text.slice(at)) && (this.pasting || at < text.length - 1);
    return partial ? at : text.length;
  }
}
