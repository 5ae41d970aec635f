// Standard input and output. A stage of a pipeline runs to its end before the next one starts.

import { concatBytes, utf8 } from "../../formats/source/index.js";
import type { Budget } from "../tree/budget.js";

export class Input {
  constructor(private rest: Uint8Array = new Uint8Array()) {}

  /** Takes up to `count` bytes. */
  take(count = Infinity): Uint8Array {
    const taken = this.rest.subarray(0, count);
    this.rest = this.rest.subarray(taken.length);
    return taken;
  }

  takeLine(): Uint8Array {
    return this.take(this.rest.indexOf(0x0a) + 1 || Infinity);
  }
}

export class Output {
  private readonly chunks: Uint8Array[] = [];

  /** `heeded` is false if nothing depends on what is written. */
  constructor(
    private readonly budget: Budget,
    readonly heeded = true,
  ) {}

  write(content: Uint8Array | string): void {
    const bytes = typeof content === "string" ? utf8(content) : content;
    this.budget.store(bytes.length);
    this.chunks.push(bytes);
  }

  get bytes(): Uint8Array {
    return this.chunks.length === 1 ? this.chunks[0] : concatBytes(this.chunks);
  }
}

export interface Streams {
  readonly input: Input;
  readonly output: Output;
  readonly errors: Output;
}

/** Bytes as text, with the line ends that they had before Windows saved them. */
export function scriptText(bytes: Uint8Array, budget: Budget): string {
  budget.allowText(bytes.length);
  return new TextDecoder().decode(bytes).replaceAll("\r\n", "\n");
}

export function withoutLastNewlines(text: string): string {
  let end = text.length;
  while (text[end - 1] === "\n") end--;
  return text.slice(0, end);
}
