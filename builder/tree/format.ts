// `printf` and backslash escapes, for the shell, Perl and C alike. A string here holds one byte in each character.

import type { Budget } from "./budget.js";

export interface FormatArguments {
  /** `long` is true for `%lld`. */
  number(long: boolean): number | bigint;
  text(): string;
}

const CONVERSION = /%([-+ #0]{0,8})(\*|\d+)?(?:\.(\*|\d*))?(hh?|ll?|[zjt])?([%csdiuxXop])/g;
const RADIX: Readonly<Record<string, number>> = { x: 16, X: 16, p: 16, o: 8 };
const ESCAPES: Readonly<Record<string, string>> = { a: "\x07", b: "\b", e: "\x1b", f: "\f", n: "\n", r: "\r", t: "\t" };

export function format(template: string, args: FormatArguments, budget: Budget): string {
  let length = template.length;
  return template.replace(CONVERSION, (_, flags: string, width = "0", precision, size, kind: string) => {
    if (kind === "%") return "%";
    const [least, digits] = [width, precision].map((given) => Number(given === "*" ? args.number(false) : given));
    budget.allowText(length + Math.abs(least) + Math.abs(digits || 0));
    const [sign, body] =
      kind === "s"
        ? ["", args.text().slice(0, digits >= 0 ? digits : undefined)]
        : spellNumber(args.number(size === "ll"), kind, flags, size === "ll" ? 64 : 32, digits || 0);
    length += Math.abs(least) + body.length;
    if (flags.includes("-") || least < 0) return (sign + body).padEnd(Math.abs(least));
    return flags.includes("0") ? sign + body.padStart(least - sign.length, "0") : (sign + body).padStart(least);
  });
}

function spellNumber(given: number | bigint, kind: string, flags: string, bits: number, digits: number): string[] {
  const whole = typeof given === "bigint" ? given : BigInt(Number.isFinite(given) ? Math.trunc(given) : 0);
  if (kind === "c") return ["", String.fromCharCode(Number(whole & 0xffn))];
  const value = "di".includes(kind) || whole >= 0 ? whole : BigInt.asUintN(bits, whole);
  const body = (value < 0 ? -value : value).toString(RADIX[kind] ?? 10).padStart(digits, "0");
  const marked = kind === "p" || (flags.includes("#") && RADIX[kind] === 16);
  const sign = value < 0 ? "-" : marked ? "0x" : flags.includes("+") ? "+" : "";
  return kind === "X" ? [sign.toUpperCase(), body.toUpperCase()] : [sign, body];
}

export const ESCAPE = /\\(?:x[\da-fA-F]{1,2}|[0-7]{1,3}|.)/gs;

/** The character for an `ESCAPE`, if it is one that C knows. */
export function escaped(sequence: string): string | undefined {
  if (/^\\x./.test(sequence)) return String.fromCharCode(Number.parseInt(sequence.slice(2), 16));
  if (/^\\[0-7]/.test(sequence)) return String.fromCharCode(Number.parseInt(sequence.slice(1), 8) & 0xff);
  return sequence[1] === "\\" ? "\\" : ESCAPES[sequence[1]];
}

export function unescaped(text: string): string {
  return text.replace(ESCAPE, (sequence) => escaped(sequence) ?? sequence);
}
