import { expect, test } from "vitest";
import { writeArchive } from "../../formats/elf/index.js";
import { link } from "../../linker/index.js";
import { SAMPLE_SOURCE, sampleExecutable, sampleObject } from "../support/debug-sample.js";
import { failure, object } from "../support/linking.js";

const caller = object(
  "prog.o",
  '.file 1 "prog.c"\n.type main, @function\nmain: .loc 1 1 1\nnop\n.loc 1 2 3\ncall thread_craete\nret\n.size main, . - main',
);
const library = {
  name: "libc.a",
  bytes: writeArchive([object("thread.o", ".globl thread_create\nthread_create: ret")]),
};

test("an undefined symbol is reported at its use, with a name from the library", () => {
  expect(failure(() => link([caller, library]))).toBe(
    "prog.c:2:3: error: undefined symbol 'thread_craete', used in function 'main'; did you mean 'thread_create'?",
  );
});

test("given the source, the caret points at the name", () => {
  const readSource = () => "int main() {\n  x = thread_craete();\n}\n";
  expect(failure(() => link([caller], { readSource })).split("\n")).toEqual([
    "prog.c:2:7: error: undefined symbol 'thread_craete', used in function 'main'",
    "    2 |   x = thread_craete();",
    "      |       ^",
  ]);
});

test("without line information the object is named, and repeats are summed up", () => {
  expect(
    failure(() => link([object("a.o", "call f\ng: call f\ncall f\ncall f\ncall f\ncall other")])).split("\n"),
  ).toEqual([
    "a.o: error: undefined symbol 'f', used at .text+0x1",
    "a.o: note: also used in 'g'",
    "a.o: note: also used in 'g'",
    "a.o: note: and 2 more, starting here",
    "a.o: error: undefined symbol 'other', used in 'g'",
  ]);
});

test("a static definition elsewhere is pointed out", () => {
  const table = object("a.o", ".data\n.type table, @object\ntable: .long helper\n.size table, 4");
  expect(failure(() => link([table, object("b.o", "helper: ret")]))).toBe(
    "a.o: error: undefined symbol 'helper', used in the value of 'table'; b.o defines it, but as static",
  );
});

test("a duplicate names both definitions", () => {
  const first = object("first.o", ".globl root\nroot:");
  const message = failure(() =>
    link([first, { name: "sample.o", bytes: sampleObject() }], { readSource: () => SAMPLE_SOURCE }),
  );
  expect(message.split("\n").filter((line) => !line.includes(" | "))).toEqual([
    "sample.c:3:13: error: 'root' is defined in both first.o and sample.o; define it in one file, and declare it 'extern' in the others",
    "first.o: note: the first definition is here",
  ]);
});

test("what is not an object is refused", () => {
  expect(failure(() => link([{ name: "a.c", bytes: new TextEncoder().encode("int x;") }]))).toBe(
    "a.c: error: not an object file or an archive; to link it as data, use -b binary",
  );
  expect(failure(() => link([{ name: "prog", bytes: sampleExecutable() }]))).toBe(
    "prog: error: this is an executable; only objects and archives can be linked",
  );
});
