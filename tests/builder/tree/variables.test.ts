import { afterEach, describe, expect, test, vi } from "vitest";
import { build } from "../../../api/library.js";
import { lookUp, Volume } from "../../../formats/disk/index.js";
import { TOY_TREE, writeTree } from "../../support/trees.js";
import { workspace } from "../../support/workspace.js";

const { folder, path } = workspace();
afterEach(() => vi.unstubAllEnvs());

/** The lines come first in the Makefile. */
async function toy(lines: string, make: string[] = []) {
  const tree = writeTree(folder, { ...TOY_TREE, Makefile: `${lines}\n${TOY_TREE.Makefile}` }, path("toy"));
  const { fileSystem, warnings } = await build({ tree, make, out: path("out") });
  const volume = Volume.open("fs.img", fileSystem);
  const headlines = warnings.map((text) => text.split("\n")[0]);
  return { one: Buffer.from(volume.read(lookUp(volume, "one").number)), warnings: headlines };
}

test("a variable changes the code, and the cache follows it there and back", async () => {
  const lines = "WORD ?= 0x11111111\none.o: CFLAGS += -UANSWER -DANSWER=$(WORD)";
  for (const byte of [0x11, 0x22, 0x11]) {
    const { one, warnings } = await toy(lines, byte === 0x22 ? ["WORD=0x22222222"] : []);
    expect([0x11, 0x22].filter((mark) => one.includes(Buffer.alloc(4, mark)))).toEqual([byte]);
    expect(warnings).toEqual([]);
  }
});

describe("a variable with no effect gets a warning", () => {
  test.each([
    [
      "X := $(POLICY)",
      "POLICI=1",
      /^Makefile: warning: nothing .* reads the variable POLICI.*did you mean 'POLICY'\?$/,
    ],
    [
      "POLICY ?= RR",
      "POLICY=1",
      /^Makefile: warning: nothing .* reads the variable POLICY, so setting it has no effect$/,
    ],
    ["\noverride A = 2\nB := $A", "A=1", /^Makefile:2:1: warning: 'override' sets A here/],
  ])("%j with %s", async (lines, word, warning) => {
    expect((await toy(lines, [word])).warnings).toEqual([expect.stringMatching(warning)]);
  });

  test.each([
    "ifdef A\nendif",
    "B := $(origin A)",
    "B := $(call A)",
    "B := $(A:1=2)",
    "override A += 2",
    "override A := $A 2",
    "qemu: ; echo $$A",
    "qemu: ; echo $$((A + 1))",
    "qemu: ; $(MAKE) inner\ninner: ; echo $A",
    "export B = $A",
  ])("but not one that %j reads", async (lines) => expect((await toy(lines, ["A=1"])).warnings).toEqual([]));
});

test("a word that sets no variable is refused", async () => {
  await expect(toy("", ["clean"])).rejects.toThrow("make: error: 'clean' does not set a variable");
});

describe("the environment", () => {
  test.each(["POLICY ?= RR", "POLICY += RR", "ifndef POLICY\nendif", "X := $(POLICY)", "qemu: ; echo $$POLICY"])(
    "gets a note, without its value, where %j would read it",
    async (lines) => {
      vi.stubEnv("POLICY", "secret");
      expect((await toy(lines)).warnings).toEqual([
        "Makefile:1:1: note: make would take POLICY from your environment here, but xv6ts does not. To set it, add POLICY=VALUE to the arguments",
      ]);
    },
  );

  test("gets none where make would not use it, or for what describes the host", async () => {
    for (const name of ["SET", "GIVEN", "UNREAD", "HOME", "USER", "TOOLPREFIX"]) vi.stubEnv(name, "1");
    const lines = "SET = 2\nX := $(SET) $(GIVEN) $(HOME) $(PATH) $(PWD) $(USER) $(TOOLPREFIX)";
    expect((await toy(lines, ["GIVEN=2"])).warnings).toEqual([]);
  });
});
