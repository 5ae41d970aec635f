// `sed`, with addresses and the commands s, d, p and q.

import { utf8 } from "../../../formats/source/index.js";
import { Scanner } from "../../tree/scanner.js";
import type { Call } from "../call.js";
import { type Dialect, toRegExp } from "./regular-expression.js";

type Address = number | "$" | RegExp;

interface Edit {
  readonly first?: Address;
  readonly last?: Address;
  readonly negated: boolean;
  readonly letter: string;
  readonly substitution?: { readonly pattern: RegExp; readonly replacement: string; readonly prints: boolean };
}

class Parser extends Scanner {
  protected readonly speaker = "sed";

  constructor(
    script: string,
    private readonly call: Call,
    private readonly dialect: Dialect,
  ) {
    super(script, call.budget);
  }

  protected skip(): void {
    this.take(/[ \t]*/y);
  }

  // script: (address ("," address)?)? "!"? command, between semicolons or line ends
  edits(): Edit[] {
    const edits: Edit[] = [];
    while (this.take(/[\s;]*/y) && !this.ended) {
      const first = this.address();
      const last = this.accept(/,/y) && this.address();
      const negated = this.accept(/!/y) !== undefined;
      const [letter] = this.expect(/[sdpq]/y, "s, d, p or q, which are the commands supported");
      edits.push({ first, last, negated, letter, substitution: letter === "s" ? this.substitution() : undefined });
      this.expect(/[;\n]|$/y, "the end of the command");
    }
    return edits;
  }

  private address(): Address | undefined {
    const found = this.accept(/\d+|[$/]/y)?.[0];
    if (found === "/") return toRegExp(this.call, this.upTo("/"), this.dialect);
    return found === undefined || found === "$" ? found : Number(found);
  }

  private substitution(): Edit["substitution"] {
    const [delimiter] = this.expect(/[^\\\n]/y, "a delimiter");
    const [pattern, replacement] = [this.upTo(delimiter), this.upTo(delimiter)];
    const flags = this.take(/[gpiI]*/y)?.[0].toLowerCase() ?? "";
    const own = [..."gi"].filter((flag) => flags.includes(flag)).join("");
    return { pattern: toRegExp(this.call, pattern, this.dialect, own), replacement, prints: flags.includes("p") };
  }

  private upTo(delimiter: string): string {
    for (let text = ""; ; ) {
      const [piece] = this.take(/\\?./sy) ?? this.expected(`a closing '${delimiter}'`);
      if (piece === delimiter) return text;
      text += piece === `\\${delimiter}` ? delimiter : piece;
    }
  }
}

export function sed(call: Call): void {
  const { options, all, operands } = call.parse("nErie:", { quiet: "n", expression: "e", "in-place": "i" });
  const script = options.has("e") ? all("e").join("\n") : (operands.shift() ?? call.fail("give a script"));
  const edits = new Parser(script, call, options.has("E") || options.has("r") ? "extended" : "basic").edits();
  const edited = (names: readonly string[]): string => {
    const lines = call.readLines(names);
    call.budget.spend(lines.length * edits.length);
    return call.budget.matching(() =>
      call.budget.join(apply(call, edits, lines, options.has("n")), "", (line) => `${line}\n`),
    );
  };
  if (!options.has("i")) call.print(edited(operands));
  else for (const name of operands) call.write(name, utf8(edited([name])));
}

function* apply(call: Call, edits: readonly Edit[], lines: readonly string[], quiet: boolean): Generator<string> {
  const inRange = new Set<Edit>();
  for (const [index, original] of lines.entries()) {
    let line = original;
    let ending: string | undefined;
    const matches = (address: Address): boolean =>
      address instanceof RegExp ? address.test(line) : index + 1 === (address === "$" ? lines.length : address);
    for (const edit of edits) {
      const { first, last, letter, substitution } = edit;
      const continuing = inRange.has(edit);
      const selected = first === undefined || continuing || matches(first);
      if (selected && last !== undefined) {
        const over = typeof last === "number" ? index + 1 >= last : continuing && matches(last);
        inRange[over ? "delete" : "add"](edit);
      }
      if (selected === edit.negated) continue;
      if (substitution !== undefined) {
        if (line.search(substitution.pattern) < 0) continue;
        line = substituted(call, line, substitution.pattern, substitution.replacement);
      }
      if (letter === "p" || substitution?.prints) yield line;
      if (letter === "d" || letter === "q") {
        ending = letter;
        break;
      }
    }
    if (!quiet && ending !== "d") yield line;
    if (ending === "q") return;
  }
}

function substituted({ budget }: Call, line: string, pattern: RegExp, replacement: string): string {
  let length = line.length;
  const result = line.replace(pattern, (...found: unknown[]) => {
    const groups = found.slice(0, -2);
    const text = budget.join(replacement.match(/\\.|&|[^\\&]+/gs) ?? [], "", (piece) => {
      if (piece === "&" || /^\\\d/.test(piece)) return String(groups[piece === "&" ? 0 : Number(piece[1])] ?? "");
      return piece === "\\n" ? "\n" : piece === "\\t" ? "\t" : piece.replace(/^\\/, "");
    });
    length += text.length;
    return text;
  });
  budget.allowText(length);
  return result;
}
