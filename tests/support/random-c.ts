// Seeded programs that keep many variables alive through nested loops, calls and switches. Each is written twice,
// in C and in JavaScript, and the JavaScript gives the expected result.

import { Random } from "../../emulator/index.js";

type Twin = readonly [c: string, js: string];

const same = (text: string): Twin => [text, text];

/** Fills a C and a JavaScript template, where `$n` stands for part n. */
function fill(c: string, js: string, ...parts: Twin[]): Twin {
  const [inC, inJs] = [c, js].map((template, side) => template.replace(/\$(\d)/g, (_, n) => parts[n][side]));
  return [inC, inJs];
}

const EXPRESSIONS: readonly Twin[] = [
  ...["+", "+", "-", "^", "&", "|", "<", "=="].map(
    (operator): Twin => [`($0 ${operator} $1)`, `(($0 ${operator} $1) | 0)`],
  ),
  ["($0 * $1)", "Math.imul($0, $1)"],
  ["($0 << ($1 & 31))", "($0 << $1)"],
  ["($0 >> ($1 & 31))", "($0 >> $1)"],
  ["(int)((unsigned)$0 >> 5)", "($0 >>> 5)"],
  ["($0 / (($1 & 63) + 1))", "($0 / (($1 & 63) + 1) | 0)"],
  ["($0 % 10)", "($0 % 10 | 0)"],
  ["(signed char)$0", "($0 << 24 >> 24)"],
  ["(unsigned short)$0", "($0 & 65535)"],
  ["(int)((long long)$0 * $1 >> 20)", "Number(BigInt.asIntN(32, BigInt($0) * BigInt($1) >> 20n))"],
  same("words[$0 & 15]"),
  same("bytes[$0 & 15]"),
  same("($0 > $1 ? $2 : $0)"),
  same("mix($0, $1)"),
  same("twist($0)"),
];

const PRELUDE: Twin = [
  `int words[16]; signed char bytes[16];
   __attribute__((noinline)) int mix(int a, int b) { return a * 5 ^ b; }
   static int twist(int a) { if (a & 4) return 1; asm("notl %0" : "+r"(a)); return a; }`,
  `const words = new Int32Array(16), bytes = new Int8Array(16);
   const mix = (a, b) => Math.imul(a, 5) ^ b, twist = (a) => (a & 4 ? 1 : ~a);`,
];

export function randomC(seed: number): { text: string; expected: number } {
  const random = new Random(seed);
  const below = (limit: number): number => random.below(limit);
  const names = Array.from({ length: 3 + below(10) }, (_, i) => `v${i}`);
  const variable = (): Twin => same(names[below(names.length)]);
  const join = (parts: Twin[]): Twin => [parts.map(([c]) => c).join("\n"), parts.map(([, js]) => js).join("\n")];

  const expression = (depth: number, loops: number): Twin => {
    if (depth > 0 && below(4) > 0)
      return fill(...EXPRESSIONS[below(EXPRESSIONS.length)], ...[0, 1, 2].map(() => expression(depth - 1, loops)));
    if (loops > 0 && below(5) === 0) return same(`(i${below(loops)} * ${[1, 4, 12, 100][below(4)]})`);
    return below(5) === 0 ? same(`(${below(40) - 8})`) : variable();
  };
  const block = (depth: number, loops: number): Twin =>
    join(Array.from({ length: 1 + below(4) }, () => statement(depth, loops)));
  const statement = (depth: number, loops: number): Twin => {
    const both = (template: string, ...parts: Twin[]): Twin => fill(template, template, ...parts);
    const value = (): Twin => expression(1 + below(2), loops);
    const inner = (): Twin => block(depth - 1, loops);
    switch (below(depth > 0 ? 11 : 6)) {
      case 0:
        return both(`${below(2) ? "words" : "bytes"}[$0 & 15] = $1;`, variable(), value());
      case 1:
        return both("t = $0; $0 = $1; $1 = t;", variable(), variable());
      case 2:
        return loops === 0 ? same("") : both(`if (($0 & 3) == 1) ${below(2) ? "break" : "continue"};`, value());
      case 6:
        return both("if ($0 < $1 && $2) { $3 } else { $4 }", value(), value(), value(), inner(), inner());
      case 7:
        return both(
          "switch ($0 & 7) { case 0: $1 case 1: case 2: $2 break; case 4: break; case 5: $3 }",
          value(),
          inner(),
          inner(),
          statement(0, loops),
        );
      case 8:
      case 9:
      case 10:
        return both(
          `for (i${loops} = 0; i${loops} < ($0 & 3) + 1; i${loops}++) { $1 }`,
          variable(),
          block(depth - 1, loops + 1),
        );
      default:
        return fill("$0 += $1;", "$0 = $0 + $1 | 0;", variable(), value());
    }
  };

  const body = join([0, 1, 2].map(() => block(3, 0)));
  const digest = [...names, "words[3]", "bytes[5]"].reduce((sum, name) => `mix(${sum}, ${name})`, "0");
  const call = `run(${names.map(() => below(2000) - 1000)})`;
  const text = `${PRELUDE[0]}
    __attribute__((noinline)) int run(${names.map((name) => `int ${name}`)}) { int t, i0, i1, i2;\n${body[0]}\nreturn ${digest}; }
    int main(void) { return ${call}; }`;
  const js = `${PRELUDE[1]} function run(${names}) { let t, i0, i1, i2;\n${body[1]}\nreturn ${digest}; } return ${call};`;
  return { text, expected: new Function(js)() };
}
