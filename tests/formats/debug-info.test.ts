import { describe, expect, test } from "vitest";
import {
  type DebugType,
  enumeratorName,
  findMember,
  readDebugInfo,
  readValueAt,
  sizeOfType,
} from "../../formats/dwarf/index.js";
import { strip } from "../../formats/elf/index.js";
import { sampleExecutable } from "../support/debug-sample.js";
import { partAt, spellType } from "../support/debug-types.js";

const bytes = sampleExecutable();
const info = readDebugInfo(bytes, "sample");
const address = (name: string) => info.symbol(name).address;
const names = (variables) => variables.map(({ name }) => name);

describe("code", () => {
  test("an address gives its line, and a line its address", () => {
    expect(info.lineAt(address("stored"))).toEqual({ file: "sample.c", line: 6, column: 29 });
    expect(info.addressesOf("twice.h", 2)).toEqual([address("inlined")]);
    expect(info.addressesOf("sample.c", 5)).toEqual([address("leaf") + 7]);
    expect(info.lineAt(address("_start"))).toBeUndefined();
  });

  test("an inlined call is a frame of its own", () => {
    const frames = info.framesAt(address("inlined"));
    expect(frames).toMatchObject([
      { name: "twice", inlined: true, at: { file: "twice.h", line: 2 } },
      { name: "leaf", inlined: false, at: { file: "sample.c", line: 6, column: 17 } },
    ]);
    expect(frames.map((frame) => names([...frame.parameters, ...frame.locals]))).toEqual([
      ["n", "factor"],
      ["a", "b", "inner", "sum"],
    ]);
  });

  test("a block's variables are out of scope after it", () => {
    expect(names(info.framesAt(address("leaving"))[0].locals)).toEqual(["sum"]);
  });

  test("a function is found by name and by address", () => {
    expect(info.function("leaf")).toMatchObject({
      declared: { line: 4 },
      ranges: [{ start: address("leaf"), end: address("main") }],
    });
    expect(names(info.function("leaf").locals)).toEqual(["sum", "inner"]);
    expect(info.functionAt(address("inlined")).name).toBe("leaf");
    expect(info.function("twice")).toBeUndefined();
  });

  test("a label inside a function does not hide the function's symbol", () => {
    expect(info.symbolAt(address("stored") + 1).name).toBe("leaf");
    expect(info.symbolAt(address("_start") + 6).name).toBe("_start");
    expect(info.symbolAt(0x100)).toBeUndefined();
  });

  test("without DWARF the symbols still name the function", () => {
    const bare = readDebugInfo(strip(bytes, "sample", "debug"), "sample");
    expect([info.hasDwarf, bare.hasDwarf]).toEqual([true, false]);
    expect(bare.framesAt(address("stored"))).toMatchObject([{ name: "leaf", at: undefined }]);
  });
});

describe("data", () => {
  const node = info.type("struct node");

  test("a global has its address and type", () => {
    expect(info.global("root")).toMatchObject({ address: address("root"), declared: { line: 3 } });
    expect(info.globalAt(address("root") + 15).type).toBe(node);
    expect(info.globalAt(address("root") + 16)).toBeUndefined();
  });

  test("a struct has its layout, and may point to itself", () => {
    expect(sizeOfType(node)).toBe(16);
    expect(findMember(node, "next").type).toEqual({ kind: "pointer", target: node });
    expect(findMember(node, "level")).toMatchObject({ offset: 8, bits: { offset: 3, width: 9 } });
    expect(findMember(node, "tag").offset).toBe(12);
    expect(enumeratorName(findMember(node, "colour").type, 0xfffffffe)).toBe("BLACK");
  });

  test("an offset gives the part that holds it", () => {
    expect(partAt({ kind: "array", element: node, length: 4 }, 46)).toMatchObject({ path: "[2].tag[2]", offset: 46 });
  });

  test("types are spelt as in C", () => {
    const int = info.type("int");
    const pointer = (target: DebugType): DebugType => ({ kind: "pointer", target });
    const handler = pointer({
      kind: "function",
      returns: int,
      parameters: [pointer(node)],
      variadic: true,
      prototyped: true,
    });
    expect(spellType({ kind: "array", element: handler, length: 2 }, "table")).toBe(
      "int (*table[2])(struct node *, ...)",
    );
    expect(spellType({ kind: "const", target: pointer(info.type("uint")) }, "p")).toBe("uint *const p");
    expect(spellType(findMember(node, "tag").type)).toBe("const char [4]");
  });
});

describe("a stopped program", () => {
  // From 0x1000 up: inner, saved ebx, saved ebp, return address, a, b, then main's saved ebx and return address.
  const stack = [42, 77, 0xb0, address("returned"), 20, 2, 1, 0xe0, address("_start") + 5];
  const readWord = (at: number) => stack[(at - 0x1000) / 4];
  const values = (frame, pc: number) => {
    const { parameters, locals } = info.framesAt(pc).at(-1);
    const valueIn = ({ locate, type }) =>
      locate(frame) && Number(readValueAt(locate(frame), sizeOfType(type), readWord));
    return Object.fromEntries([...parameters, ...locals].map((variable) => [variable.name, valueIn(variable)]));
  };

  test.each([
    ["leaf", 0, { ebx: 77, esp: 0x100c, ebp: 0xb0 }, { sum: undefined }],
    ["leaf", 1, { ebx: 77, esp: 0x1008, ebp: 0xb0 }, { sum: undefined }],
    ["stored", 0, { ebx: 21, esp: 0x1000, ebp: 0x1008 }, { sum: 21, inner: 42 }],
    ["leaving", 0, { ebx: 77, esp: 0x100c, ebp: 0xb0 }, { sum: 42 }],
  ])("at %s+%d the variables and the caller are found", (label, offset, { ebx, esp, ebp }, locals) => {
    const frame = { pc: address(label) + offset, registers: [42, 0, 0, ebx, esp, ebp, 6, 7], readWord };
    expect(values(frame, frame.pc)).toEqual({ a: 20, b: 2 ** 32 + 2, ...locals });
    const caller = info.callerOf(frame);
    expect(caller).toMatchObject({
      pc: address("returned"),
      registers: [undefined, undefined, undefined, 77, 0x1010, 0xb0, 6, 7],
    });
    expect(values(caller, caller.pc - 1)).toEqual({ kept: 77 });
    expect(info.callerOf(caller).pc).toBe(address("_start") + 5);
  });

  test("without frame information the caller is found through %ebp", () => {
    const bare = readDebugInfo(strip(bytes, "sample", "debug"), "sample");
    const frame = { pc: address("stored"), registers: [0, 0, 0, 0, 0x1000, 0x1008, 0, 0], readWord };
    expect([info.canUnwind(frame.pc), bare.canUnwind(frame.pc)]).toEqual([true, false]);
    expect(bare.callerOf(frame).pc).toBe(address("returned"));
  });
});
