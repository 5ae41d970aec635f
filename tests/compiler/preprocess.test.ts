import { describe, expect, test } from "vitest";
import {
  characterLiteral,
  integerLiteral,
  preprocess,
  preprocessToText,
  stringLiteral,
} from "../../compiler/preprocess/index.js";
import { formatDiagnostic, Reporter } from "../../formats/source/index.js";

function run(text, options = {}, files = {}) {
  const reporter = new Reporter();
  const readFile = (name) => (name in files ? { name, text: files[name] } : undefined);
  const tokens = preprocess({ name: "dir/a.c", text }, { readFile, ...options }, reporter);
  reporter.throwIfFailed();
  return { tokens, reporter };
}
const expand = (text, options?, files?) =>
  run(text, options, files)
    .tokens.map((token) => token.text)
    .join(" ");

describe("macros", () => {
  test.each([
    ["an object-like macro is rescanned", "#define A B+1\n#define B 2\nA", "2 + 1"],
    ["a macro does not expand inside itself", "#define A A B\n#define B A\nA", "A A"],
    ["a name stays unexpanded once met inside itself", "#define id(x) x\n#define A id(A) 1\nid(A)", "A 1"],
    ["a function-like name without arguments is left alone", "#define f(x) x\nf + f (1)", "f + 1"],
    ["a replacement can take arguments from what follows", "#define f(x) [x]\n#define g f\ng(1)", "[ 1 ]"],
    ["a call may be nested in its own arguments", "#define f(x) x*x\nf(f(2))", "2 * 2 * 2 * 2"],
    ["parentheses protect commas", "#define f(a,b) b a\nf((1,2),3)", "3 ( 1 , 2 )"],
    ["# keeps single spaces and escapes quotes", '#define s(x) #x\ns( a  +b "\\n" )', '"a +b \\"\\\\n\\""'],
    ["# sees its operand unexpanded", "#define N 4\n#define s(x) #x\n#define t(x) s(x)\ns(N) t(N)", '"N" "4"'],
    ["## makes a token that is rescanned", "#define ab 7\n#define c(x,y) x##y\nc(a,b) c(<,<=)", "7 <<="],
    ["## skips empty operands", "#define c(x,y,z) q x##y##z\nc(,,) c(1,,3) c(,2,)", "q q 13 q 2"],
    ["variable arguments keep their commas", "#define v(a,...) a:__VA_ARGS__\nv(1,2,3) v(4)", "1 : 2 , 3 4 :"],
    ["GNU ## drops the comma", "#define p(f,r...) g(f,##r)\np(1) p(1,2)", "g ( 1 ) g ( 1 , 2 )"],
    ["__VA_OPT__ depends on the arguments", "#define p(...) 0 __VA_OPT__(,(__VA_ARGS__))\np() p(1)", "0 0 , ( 1 )"],
    ["a spliced line is one line", "#define LO\\\nNG 1 \\\n 2\nLONG __LINE__", "1 2 4"],
    ["a comment may hide the end of a directive's line", "#define A 1 /*\n*/ 2\nA", "1 2"],
    ["#line renames and renumbers", '#line 50 "b.c"\n__LINE__ __FILE__', '50 "b.c"'],
    ["__LINE__ in a body is the line of the use", "#define L __LINE__\n\nL", "3"],
    ["__COUNTER__ counts", "__COUNTER__ __COUNTER__", "0 1"],
    ["pop_macro restores", '#define A 1\n#pragma push_macro("A")\n#undef A\nA\n#pragma pop_macro("A")\nA', "A 1"],
    ["digraphs are their punctuators", "<: :> <% %>", "[ ] { }"],
    ["directives work between a call's arguments", "#define f(x) x\nf(\n#if 0\n1\n#else\n2\n#endif\n)", "2"],
  ])("%s", (_, source, expected) => expect(expand(source)).toBe(expected));

  test("-D and -U act before the file", () => {
    expect(expand("A B F(2) C", { defines: ["A", "B=x=y", "F(n)=n+n", "C"], undefines: ["C"] })).toBe(
      "1 x = y 2 + 2 C",
    );
  });

  test("other pragmas reach the parser", () => {
    const { tokens } = run('#pragma pack(1)\n_Pragma("pack()")');
    expect(tokens.map(({ kind, text }) => `${kind} ${text}`)).toEqual(["pragma pack(1)", "pragma pack()"]);
  });
});

describe("conditions", () => {
  test.each([
    ["1 + 2 * 3 == 7", true],
    ["-1 < 0u", false],
    ["-7 / 2 == -3 && -7 % 2 == -1", true],
    ["0 && 1 / 0", false],
    ["1 ? 2 : 1 / 0", true],
    ["1 << 40 > 0xffffffff", true],
    ["'\\377' < 0", true],
    ["unknown", false],
    ["defined __i386__ && !defined(NOPE)", true],
    ["__has_include(<stdarg.h>) && !__has_include(<stdio.h>)", true],
  ])("#if %s", (condition, holds) => {
    expect(expand(`#if ${condition}\nyes\n#else\nno\n#endif`)).toBe(holds ? "yes" : "no");
  });

  test("only the first true group is read, and skipped text may be anything", () => {
    expect(expand("#if 0\n#if 1\ndon't\n#else\n#bad\n#endif\n#elif 1\nb\n#elif 1/0\nc\n#else\nd\n#endif")).toBe("b");
  });
});

describe("includes", () => {
  const files = {
    "dir/h.h": "near",
    "inc/h.h": "far",
    "inc/once.h": "#pragma once\nonce",
    "dir/self.h": '#include "self.h"',
  };
  const options = { includePaths: ["inc"] };

  test("quotes look beside the file first, angle brackets do not", () => {
    expect(expand('#include "h.h"\n#include <h.h>\n#define H <h.h>\n#include H', options, files)).toBe("near far far");
  });

  test("#pragma once holds", () => {
    expect(expand('#include "once.h"\n#include "./once.h"', options, files)).toBe("once");
  });

  test("a header that includes itself is refused", () => {
    expect(() => expand('#include "self.h"', options, files)).toThrow("nested more than 200 deep");
  });

  test.each([
    ["ring.h", /because '[^']*ring.h' includes itself$/m],
    ["ping.h", /because '[^']*ping.h' includes itself through '[^']*pong.h'$/m],
  ])("endless inclusion from %s names the cycle, not the header at which the limit is met", (name, message) => {
    const headers = {
      "dir/leaf.h": "",
      "dir/ring.h": '#include "leaf.h"\n#include "ring.h"',
      "dir/ping.h": '#include "leaf.h"\n#include "pong.h"',
      "dir/pong.h": '#include "leaf.h"\n#include "ping.h"',
    };
    expect(() => expand(`#include "${name}"`, options, headers)).toThrow(message);
  });

  test("a hosted header is explained", () => {
    expect(() => expand("#include <stdio.h>")).toThrow(
      `dir/a.c:1:10: error: cannot find the header 'stdio.h'. xv6 has no standard C library: include "types.h" and "user.h"
    1 | #include <stdio.h>
      |          ^`,
    );
  });
});

describe("errors", () => {
  test.each([
    ["#if 1\n", "1:2: error: #if has no #endif"],
    ["#else\n", "1:2: error: #else has no #if before it"],
    ["#if 1 +\n#endif", "error: expected a value at the end of #if"],
    ["#error no luck", "1:2: error: #error no luck"],
    ["#inclde <a>", "1:2: error: unknown directive '#inclde'"],
    ["#define f(a,b) a\nf(1)", "2:1: error: macro 'f' takes 2 arguments, but is given 1"],
    ["#define f(a) a\nf(1", "2:1: error: the call of macro 'f' has no ')'"],
    ["#define f(a,a) a", "1:13: error: macro parameter 'a' is repeated"],
    ["#define c(a,b) a##b\nc(+,/)", "pasting '+' and '/' does not give a token"],
    ["int /* x", "1:5: error: this comment is never closed"],
    ["#include \u201cuser.h\u201d", "but found a curly quote (U+201C)"],
    [`#if ${"(".repeat(5000)}1\n#endif`, "nested more than 256 deep"],
  ])("bad input %# is refused with its place", (source, message) => expect(() => expand(source)).toThrow(message));

  test("a macro that doubles forty times is refused", () => {
    const levels = Array.from({ length: 40 }, (_, n) => `#define M${n + 1} M${n} M${n}\n`);
    expect(() => expand(`#define M0\n${levels.join("")}M40`)).toThrow("expand to more than");
  });

  test("a different redefinition is a warning, the same one is not", () => {
    const { reporter } = run("#define A 1\n#define A  1\n#define A 2");
    expect(formatDiagnostic(reporter.diagnostics[0])).toMatch(/^dir\/a.c:3:9: warning: macro 'A' is redefined/);
  });
});

describe("literals", () => {
  const read = (decode, text) => decode(run(text).tokens[0], new Reporter());

  test("integers", () => {
    expect(read(integerLiteral, "0x10ULL")).toEqual({ value: 16n, decimal: false, unsigned: true, longs: 2 });
    expect(["017", "0b101", "0"].map((text) => read(integerLiteral, text).value)).toEqual([15n, 5n, 0n]);
  });

  test("characters", () => {
    const values = ["'\\n'", "'\\xff'", "'ab'", "L'é'"].map((text) => read(characterLiteral, text).value);
    expect(values).toEqual([10, -1, 0x6162, 0xe9]);
  });

  test("adjacent strings are decoded before they are joined", () => {
    expect(stringLiteral(run('"\\1" "2é"').tokens, new Reporter()).units).toEqual([1, 50, 0xc3, 0xa9]);
  });
});

describe("printing", () => {
  const print = (text, language) => preprocessToText({ name: "a", text }, { language }).text;

  test("tokens that a macro brought together stay apart", () => {
    expect(print("#define M -\n-M x", "c")).toBe('# 2 "a"\n- - x\n');
  });

  test("assembly keeps $, comments with apostrophes and local labels", () => {
    const source = "#define N 4\n# it's a comment\n1: movl $N, %eax # don't\n  jmp 1b";
    expect(print(source, "assembly")).toBe('# 3 "a"\n1: movl $4, %eax # don\'t\n  jmp 1b\n');
  });
});
