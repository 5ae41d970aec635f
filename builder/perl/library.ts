// Perl's values and built-in functions. A string holds one byte in each character.

import { latin1, latin1Of } from "../../formats/source/index.js";
import type { Call } from "../shell/call.js";
import { Jump } from "../shell/shell.js";
import { Cost } from "../tree/budget.js";
import { format } from "../tree/format.js";

export type Value = string | number | undefined;

export const text = (value: Value): string => String(value ?? "");
export const number = (value: Value): number =>
  typeof value === "number" ? value : Number.parseFloat(text(value)) || 0;
export const isTrue = (value: Value): boolean => text(value) !== "" && text(value) !== "0";

const DIED = 255;
const PACKED_BYTES: Readonly<Record<string, number>> = { C: 1, c: 1, v: 2, S: 2, V: 4, L: 4 };

interface OpenFile {
  readonly path: string;
  readonly writing: boolean;
  /** What is still to be read, or all that has been written. */
  content: string;
}

export class Library {
  private readonly open = new Map<string, OpenFile>();

  /** By name, those that need only the values of their arguments. */
  readonly functions: Readonly<Record<string, (args: Value[]) => Value | Value[]>> = {
    not: (args) => (isTrue(args.at(-1)) ? "" : 1),
    defined: ([value]) => (value === undefined ? "" : 1),
    length: ([value]) => text(value).length,
    chr: ([code]) => String.fromCharCode(number(code) & 0xff),
    ord: ([value]) => text(value).charCodeAt(0) || 0,
    hex: ([value]) => Number.parseInt(text(value), 16) || 0,
    int: ([value]) => Math.trunc(number(value)),
    uc: ([value]) => text(value).toUpperCase(),
    lc: ([value]) => text(value).toLowerCase(),
    substr: ([value, start, length]) =>
      text(value)
        .slice(number(start))
        .slice(0, length === undefined ? length : number(length)),
    join: ([separator, ...items]) => this.call.budget.join(items, text(separator), text),
    "..": ([first, last]) => {
      const length = Math.max(0, number(last) - number(first) + 1);
      this.call.budget.spend(length * Cost.step);
      return Array.from({ length }, (_, index) => number(first) + index);
    },
    pack: (args) => this.pack(args),
    sprintf: (args) => this.formatted(args),
    print: ([handle, ...items]) => this.print(handle, this.call.budget.join(items, "", text)),
    printf: ([handle, ...args]) => this.print(handle, this.formatted(args)),
    syswrite: ([handle, value]) => this.print(handle, text(value)),
    binmode: () => 1,
    close: ([handle]) => this.close(text(handle)),
    warn: (items) => this.functions.print(["STDERR", ...items]),
    die: (items) => this.functions.warn(items) && this.functions.exit([DIED]),
    exit: ([status]) => {
      throw new Jump("exit", number(status) & 0xff);
    },
  };

  constructor(private readonly call: Call) {}

  /** `request` is the mode and then the name. */
  openFile(handle: string, request: string): Value {
    const { call } = this;
    this.close(handle);
    const [, mode, name] = /^(>>|>|<|)(.*)$/s.exec(request.trim()) ?? [];
    if (name.includes("|")) call.fail(`cannot open the pipe '${name}'`);
    const path = call.path(name.trim());
    const old = mode === ">" ? new Uint8Array() : call.files.read(path);
    if (old === undefined && mode !== ">>") return "";
    this.open.set(handle, { path, writing: mode[0] === ">", content: call.budget.text(old ? latin1Of(old) : "") });
    return 1;
  }

  read(handle: string, length: number): string | undefined {
    const file = this.open.get(handle);
    const taken = file?.content.slice(0, length);
    if (file) file.content = file.content.slice(length);
    return taken;
  }

  closeAll(): void {
    for (const handle of this.open.keys()) this.close(handle);
  }

  private close(handle: string): Value {
    const file = this.open.get(handle);
    if (file?.writing) this.call.files.write(file.path, latin1(file.content));
    return this.open.delete(handle) ? 1 : "";
  }

  private print(handle: Value, content: string): Value {
    const { streams, budget } = this.call;
    const file = this.open.get(text(handle));
    if (file?.writing) file.content += budget.text(content);
    else if (handle === "STDOUT" || handle === "STDERR") {
      streams[handle === "STDOUT" ? "output" : "errors"].write(latin1(content));
    } else return "";
    return 1;
  }

  private formatted([template, ...rest]: Value[]): string {
    const left = rest.reverse();
    return format(text(template), { text: () => text(left.pop()), number: () => number(left.pop()) }, this.call.budget);
  }

  /** Little-endian whole numbers only. */
  private pack([template, ...values]: Value[]): string {
    return this.call.budget.join(text(template).matchAll(/(\S)(\*|\d*)/g), "", ([, letter, count]) => {
      const size = PACKED_BYTES[letter] ?? this.call.fail(`pack's '${letter}' is not supported`);
      return this.call.budget.join(values.splice(0, count === "*" ? Infinity : Number(count || 1)), "", (value) =>
        latin1Of(new Uint8Array(Uint32Array.of(number(value)).buffer, 0, size)),
      );
    });
  }
}
