import { existsSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { InputError } from "../../../formats/source/index.js";
import { MAKE_CASES } from "../../support/make-cases.js";
import { runMake, TOY_TREE, writeTree } from "../../support/trees.js";
import { workspace } from "../../support/workspace.js";

const { folder, path, write } = workspace();
const making = (Makefile: string, files = {}, work?: number) =>
  runMake(writeTree(folder, { Makefile, ...files }), work);

test.each(MAKE_CASES)("$name", ({ files, out, args }) => {
  expect(runMake(writeTree(folder, files), undefined, args).out).toBe(out);
});

test("a byte-order mark, CRLF and no last newline change nothing", () => {
  const files = { "s.sh": "#!/bin/sh\r\necho $1\r\n", list: "c\r\n" };
  expect(making("\ufeffA = a \\\r\n b $(shell cat list)\r\nall:\r\n\t./s.sh '$(A)' >out", files).out).toBe("a b c\n");
});

test("a listing is made when it is read, from the file as it then was", () => {
  const recipe = "gcc -c a.c; objdump -t a.o | grep -c first >list; echo >a.o; cp list out";
  expect(making(`all:\n\t${recipe}`, { "a.c": "int first = 1;" }).out).toBe("1\n");
});

test("a generated header is made when the compiler asks for it", () => {
  const text = "all: ; gcc -E -P a.c >out\nn.h: ; echo '#define N 5' >$@";
  expect(making(text, { "a.c": '#include "n.h"\nN' }).out.trim()).toBe("5");
});

describe("errors name the line", () => {
  test.each([
    [
      "all:\n    echo",
      "Makefile:2:1: error: this line is neither a rule nor an assignment. A recipe line starts with a tab",
    ],
    ["\nifdef A\n", "Makefile:2:1: error: this conditional has no 'endif'"],
    ["A = $(A) x\nall:\n\techo $(A)", "Makefile:3:1: error: the variable 'A' refers to itself"],
    ["\n\nall: gone.o", "Makefile:3:1: error: 'all' needs 'gone.o', but there is no such file, and no rule makes it"],
    ["all:\n\ttrue\n\tpython3 x.py", "Makefile:3:1: error: cannot run 'python3'"],
    ["all:\n\techo why >&2; exit 4", "Makefile:2:1: error: making 'all' failed with status 4: why"],
    ["all:\n\tld --wrap=x a.o", "Makefile:2:1: error: ld: the option '--wrap=x' is not supported"],
    ["all:\n\tif true", "Makefile:2:1: error: sh: expected 'then'"],
    ["$(error stop here)", "Makefile:1:1: error: stop here"],
  ])("%j", (text, message) => expect(() => making(text)).toThrow(message));

  test("of every file that does not compile", () => {
    expect(() => making("all: a.o b.o", { "a.c": "int a = x;", "b.c": "\nint b = y;" })).toThrow(/a\.c:1:9.*b\.c:2:9/s);
  });

  test("of a command in $(shell) that is not there, as a warning", () => {
    const { out, warnings } = making("V := $(shell git describe)\nall: ; echo [$V] >out");
    expect([out, warnings]).toEqual(["[]\n", expect.stringContaining("Makefile:1:1: warning: cannot run 'git'")]);
  });

  test("of a generator that is not there, whose product came with the tree", () => {
    const { out, warnings } = making("all: t.h ; cp t.h out\nt.h: t.py ; python t.py >$@", {
      "t.h": "kept",
      "t.py": "",
    });
    expect([out, warnings]).toEqual(["kept", expect.stringMatching(/Makefile:2:1: warning: .*own copy of 't.h'/)]);
  });
});

describe("the host is out of reach", () => {
  write("secret.h", "int secret;\n");
  const secret = path("secret.h").replaceAll("\\", "/");

  test.each([
    ["include", `include ${secret}`, {}],
    ["a prerequisite", "all: ../secret.c", {}],
    ["cat", `all: ; cat ${secret} >out`, {}],
    ["a redirection", "all: ; cat <../secret.h >out", {}],
    ["#include", "all: a.o", { "a.c": '#include "../secret.h"' }],
    ["#include by an absolute path", "all: a.o", { "a.c": `#include "${secret}"` }],
    [".incbin", "all: a.o", { "a.S": `.incbin "${secret}"` }],
    ["a linker input", "all: ; ld -r -b binary ../secret.h -o out", {}],
  ])("through %s", (_, text, files) => expect(() => making(text, files)).toThrow("outside the tree"));

  test.skipIf(process.platform === "win32")("through a link, though one inside the tree is followed", () => {
    const tree = writeTree(folder, { Makefile: "all: ; cat near >out; cat far up/secret.h >>out || true", own: "own" });
    symlinkSync("own", join(tree, "near"));
    symlinkSync(secret, join(tree, "far"));
    symlinkSync("..", join(tree, "up"));
    expect(runMake(tree).out).toBe("own");
  });

  test("for writing", () => {
    const tree = writeTree(folder, {
      Makefile: `all: ; -rm -rf * ../*; touch new; mkdir -p ${secret}.d; touch ${secret}.d/x`,
    });
    runMake(tree);
    expect([readdirSync(tree), existsSync(secret), existsSync(`${secret}.d`)]).toEqual([["Makefile"], true, false]);
  });
});

describe("a Makefile without end is stopped", () => {
  const doubling = Array.from({ length: 40 }, (_, n) => `A${n + 1} = $(A${n})$(A${n})`).join("\n");
  test.each([
    ["include Makefile", "nested more than"],
    ["f = $(call f)\n$(call f)", "nested more than"],
    ["all: ; $(MAKE)", "nested more than"],
    ["all: ; f() { f; }; f", "nested more than"],
    [`all: ; ${"(".repeat(9000)}`, "nested more than"],
    [`${doubling}\n$(A40)`, "too many steps"],
    ["all: ; -while true; do :; done", "too many steps"],
    ["all: ; perl -e '1 while 1'", "too many steps"],
    ["all: ; printf %99999999d 1", "a text of more than"],
    ["all: ; dd if=/dev/zero of=x", "a file of more than"],
  ])("%#", (text, message) => expect(() => making(text, {}, 3_000_000)).toThrow(message));
});

test("mutated Makefiles and scripts give a result or a diagnostic", () => {
  const PIECES = [
    ..."$(){}:=%\\\n\t;|&#\"'`<>*, ",
    "$(",
    "$$",
    "ifeq ",
    "endif\n",
    "define ",
    "$(eval ",
    "::",
    "/",
    "..",
  ];
  let state = 1;
  const random = (bound: number) => {
    state = (Math.imul(state, 1103515245) + 12345) >>> 0;
    return (state >>> 8) % bound;
  };
  const samples = [...MAKE_CASES.map(({ files }) => files), { Makefile: String(TOY_TREE.Makefile) }];
  const trees = samples.map((files) => writeTree(folder, files));
  const outcomes = { made: 0, refused: 0 };
  for (let round = 0; round < Number(process.env.FUZZ_ROUNDS ?? 1000); round++) {
    const index = round % samples.length;
    const name = ["script", "s.pl", "Makefile"].find((one) => one in samples[index]);
    let text = samples[index][name];
    for (let edits = 1 + random(3); edits > 0; edits--) {
      const [at, from] = [random(text.length + 1), random(text.length + 1)];
      const inserted = [PIECES[random(PIECES.length)], text.slice(from, from + random(20)), ""][random(3)];
      text = text.slice(0, at) + inserted + text.slice(at + random(3));
    }
    try {
      runMake(writeTree(folder, { [name]: text }, trees[index]), 300_000);
      outcomes.made++;
    } catch (error) {
      if (!(error instanceof InputError)) throw new Error(`${name}:\n${text}`, { cause: error });
      outcomes.refused++;
    }
  }
  expect(Math.min(outcomes.made, outcomes.refused)).toBeGreaterThan(200);
});
