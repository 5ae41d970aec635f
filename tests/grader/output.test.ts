// What `xv6ts test` makes of a guest's output, and how reports carry it.

import { describe, expect, test } from "vitest";
import { shellCommand } from "../../api/node/index.js";
import { writeJUnit } from "../../cli/output/reports.js";
import { printable } from "../../formats/source/wording.js";
import { BoundedOutput, VerdictWatch } from "../../grader/output.js";
import { workspace } from "../support/workspace.js";

const { path, read } = workspace();

describe("the words of a verdict", () => {
  /** The pieces come from two writers in turn. */
  function seen(...pieces: string[]) {
    const watch = new VerdictWatch();
    for (const [i, piece] of pieces.entries()) for (const byte of Buffer.from(piece)) watch.printed(byte, () => i % 2);
    return [watch.passed && "passed", watch.failed && "failed"].filter(Boolean).join();
  }

  test.each([
    [["a TEST PASSED!"], "passed"],
    [["ALL TESTS PASSED"], "passed"],
    [["TESTEST PASSED"], "passed"],
    [["ALL TEST FAILED"], "failed"],
    [["TEST PASSED\nTEST FAILED"], "passed,failed"],
    [["SOME TESTS PASSED, test passed, TEST\nPASSED"], ""],
    [["TEST PA", "zombie!\n", "SSED"], "passed"],
    [["TEST ", "TEST FA", "FAILED", "ILED"], "failed"],
    [["TEST ", "PASSED"], "passed"],
  ])("in %j: %s", (pieces, expected) => expect(seen(...pieces)).toBe(expected));
});

test("a long output keeps 32 KB of each end, however it arrives", () => {
  const whole = Buffer.from(`${"a".repeat(32_768)}${"b".repeat(5000)}${"c".repeat(32_768)}`);
  for (const step of [777, whole.length]) {
    const output = new BoundedOutput();
    for (let at = 0; at < whole.length; at += step) output.add(whole.subarray(at, at + step));
    expect(output.text).toBe(`${"a".repeat(32_768)}\n[5000 bytes left out]\n${"c".repeat(32_768)}`);
  }
});

test("control characters are spelt out", () => {
  expect(printable("\x1b[2J\0\r\n\té\x9b\uffff😀")).toBe("\\x1b[2J\\x00\n\té\\x9b\\uffff😀");
});

test("a command's words are quoted for the host's shell", () => {
  expect(shellCommand(["a/b.c", "it's $x", ""], "linux")).toBe("a/b.c 'it'\\''s $x' ''");
  expect(shellCommand(["C:\\a.c", "my tests\\b.c"], "win32")).toBe('C:\\a.c "my tests\\b.c"');
});

test("JUnit counts failures and errors, and guest text cannot become markup", () => {
  const problem = (kind) => ({ kind, type: "t", message: '"\n', details: "]]>" });
  writeJUnit(path("report.xml"), "suite", [
    { name: "a&b", className: "c", seconds: 0.5, output: "</system-out>\x07" },
    { name: "f", className: "c", problem: problem("failure") },
    { name: "e", className: "c", problem: problem("error") },
  ]);
  const xml = read("report.xml").toString();
  expect(xml).toContain('<testsuite name="suite" tests="3" failures="1" errors="1" time="0.500">');
  expect(xml).toContain('<testcase name="a&#38;b" classname="c" time="0.500">');
  expect(xml).toContain("<system-out>&#60;/system-out&#62;\\x07</system-out>");
  expect(xml).toContain('<failure type="t" message="&#34;&#10;">]]&#62;</failure>');
});
