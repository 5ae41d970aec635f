// Kills and second processes come at counted steps of the first (tests/support/interrupt.cjs), never after a delay.
// A few steps are tried here. FUZZ_SCALE=1000 tries every one.

import { spawnSync } from "node:child_process";
import { linkSync, readdirSync, symlinkSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { claimDisk } from "../../api/node/index.js";
import { attachDisks } from "../../cli/machine/disks.js";
import { discardNotice } from "../../cli/run/discarded.js";
import { Machine } from "../../emulator/index.js";
import { lookUp, putFile, Volume, verify } from "../../formats/disk/index.js";
import { ShellSession } from "../../inspector/index.js";
import { seedCount } from "../support/damage.js";
import { CLI, program, ROOT, workspace } from "../support/workspace.js";

const { xv6ts, write, read, path, folder } = workspace();

function interrupted(how: { at: number; run?: string[] }, ...args: string[]) {
  const command = ["--require", join(ROOT, "tests", "support", "interrupt.cjs"), CLI, ...args];
  const env = { ...process.env, INTERRUPT: JSON.stringify(how) };
  const { status, stdout, stderr } = spawnSync(process.execPath, command, { cwd: folder, env, encoding: "utf8" });
  const other = JSON.parse(/^other: (.*)/m.exec(stderr)?.[1] ?? "null");
  return { status, stdout, other, changes: stderr.match(/(?<=^change: ).*/gm) ?? [] };
}

/** Some of the numbers from 1 to `total`, evenly spread. */
function spread(usual: number, total: number): number[] {
  const count = Math.min(seedCount(usual), total);
  return Array.from({ length: count }, (_, i) => Math.ceil(((i + 0.5) * total) / count));
}

function textOf(image: Uint8Array, name: string): string | undefined {
  const volume = Volume.open("disk", image);
  expect(verify(volume).problems).toEqual([]);
  const inode = lookUp(volume, name);
  return inode && Buffer.from(volume.read(inode.number)).toString();
}

let boot: Uint8Array;
let fresh: Uint8Array;
beforeAll(async () => {
  await xv6ts("run", "--disk", "home.img", "-c", "echo thesis > kept");
  [boot, fresh] = [read("build/xv6.img"), read("home.img")];
});

describe("--disk", () => {
  const commands = ["mkdir d", "cat README > d/a", "ln d/a b", "rm d/a", "echo new > new"];

  test("the host's file verifies after every sector that the guest writes", () => {
    write("each.img", fresh);
    const disks = attachDisks({ boot, fileSystem: fresh, keptIn: path("each.img") });
    const { onWrite } = disks[1];
    const seen = new Set<string | undefined>();
    disks[1].onWrite = (sector) => {
      onWrite?.(sector);
      seen.add(textOf(read("each.img"), "new"));
    };
    const session = new ShellSession(new Machine({ cpus: 2, disks }));
    session.boot();
    for (const command of commands) session.run(command);
    expect([...seen]).toEqual(expect.arrayContaining([undefined, "", "new\n"]));
    expect([...seen].filter((text) => !"new\n".startsWith(text ?? ""))).toEqual([]);
  });

  test("after kill -9 it verifies, boots, and still has its files", async () => {
    write("extra.txt", "extra");
    const args = ["run", "--disk", "home.img", "extra.txt", ...commands.flatMap((command) => ["-c", command])];
    const attempt = (at: number) => {
      write("home.img", fresh);
      return interrupted({ at }, ...args);
    };
    await xv6ts("build", "extra.txt");
    const { changes } = attempt(0);
    const replacing = changes.findIndex((change) => /writeFileSync .*\.home\.img/.test(change)) + 1;
    expect(replacing).toBeGreaterThan(0);
    for (const at of [replacing, ...spread(2, changes.length - 1)]) {
      expect(attempt(at).status).not.toBe(0);
      expect(textOf(read("home.img"), "kept")).toBe("thesis\n");
      const again = await xv6ts("run", "--image", "build/xv6.img", "--disk", "home.img", "-c", "cat kept");
      expect(again).toEqual({ status: 0, stdout: "thesis\n", stderr: "" });
    }
  });

  test.each([
    ["run", "--disk", "home.img", "-c", "ls"],
    ["fs", "put", "home.img", "extra.txt"],
    ["fs", "ls", "home.img"],
  ])("a second process is refused (%s %s), and the first goes on", (...run) => {
    write("home.img", fresh);
    const args = ["run", "--image", "build/xv6.img", "--disk", "home.img", "-c", "echo mine > new"];
    const { status, other } = interrupted({ at: 4, run }, ...args);
    expect(other).toMatchObject({ status: 2, stderr: expect.stringContaining("in use by another xv6ts (process") });
    expect([status, textOf(read("home.img"), "new")]).toEqual([0, "mine\n"]);
  });

  test("a sound disk in the format of an older xv6 is refused untouched", async () => {
    // 64 blocks: boot, superblock, 16 inodes in blocks 2 to 4, the bitmap, and the root directory. There is no log.
    const old = Buffer.alloc(64 * 512);
    for (const [at, word] of [
      [512, 64],
      [516, 58],
      [520, 16],
      [1088, 1],
      [1094, 1],
      [1096, 32],
      [1100, 6],
      [2560, 0x7f],
    ]) {
      old.writeUInt16LE(word, at);
    }
    old.write("\x01\0.", 3072);
    old.write("\x01\0..", 3088);
    write("old.img", old);
    expect(verify(Volume.open("old.img", old)).problems).toEqual([]);
    const { status, stderr } = await xv6ts("run", "--disk", "old.img", "-c", "echo a > a");
    expect(stderr).toContain("old.img: error: this disk is of another xv6: it has no log");
    expect([status, read("old.img").equals(old)]).toEqual([2, true]);
  });

  test.skipIf(process.platform === "win32")("another name for a disk is the same disk", () => {
    write("one.img", fresh);
    symlinkSync("one.img", path("soft.img"));
    linkSync(path("one.img"), path("hard.img"));
    const release = claimDisk(path("one.img"));
    for (const name of ["soft.img", "hard.img"]) expect(() => claimDisk(path(name))).toThrow("in use");
    release();
    claimDisk(path("hard.img"))();
    expect(readdirSync(folder).filter((name) => /(one|hard).img.lock/.test(name))).toEqual([]);
  });

  test.runIf(process.platform === "linux")("a dead holder's pid that is in use again does not hold the lock", () => {
    write(`reused.img.lock/${process.pid}-x.1@${hostname()}`, "");
    expect(() => claimDisk(path("reused.img"))()).not.toThrow();
  });

  test("a holder on another host is believed, and the message gives the way out", () => {
    write("shared.img.lock/7-x.1@elsewhere", "");
    expect(() => claimDisk(path("shared.img"))).toThrow(/process 7 on elsewhere; if it has ended, remove .*lock/);
  });
});

describe("a build", () => {
  const build = ["build", "word.c"];
  const edit = (word: string) => write("word.c", program(`printf(1, "${word}");`));
  const products = () => ["fs.img", "programs/word"].map((name) => read(`build/${name}`).toString("latin1"));
  const right = new Map<string, string[]>();
  let changes: string[];

  beforeAll(() => {
    for (const word of ["first", "other"]) {
      edit(word);
      ({ changes } = interrupted({ at: 0 }, ...build));
      right.set(word, products());
    }
  });
  const isRight = (word: string) => products().map((bytes, i) => bytes === right.get(word)?.[i]);

  test("that is killed leaves nothing that misleads the next, even of the earlier source", async () => {
    expect(right.get("other")?.[0].includes("other\0")).toBe(true);
    for (const at of spread(3, changes.length)) {
      edit("first");
      expect(interrupted({ at }, ...build).status).not.toBe(0);
      edit("other");
      expect(await xv6ts(...build)).toMatchObject({ status: 0, stderr: "" });
      expect(isRight("other")).toEqual([true, true]);
    }
  });

  test("that another overtakes still runs its own program, and leaves a true cache", async () => {
    const beforeLock = changes.findIndex((change) => /lock/.test(change));
    expect(beforeLock).toBeGreaterThan(0);
    for (const at of spread(1, beforeLock)) {
      edit("first");
      write("rival/word.c", program('printf(1, "rival");'));
      const { stdout, other } = interrupted(
        { at, run: ["run", "rival/word.c", "-c", "word"] },
        "run",
        "word.c",
        "-c",
        "word",
      );
      expect([stdout, other.stdout]).toEqual(["first", "rival"]);
      edit("other");
      await xv6ts(...build);
      expect(isRight("other")).toEqual([true, true]);
    }
  });

  test("warns of a program that the shell cannot name", async () => {
    write("my prog.c", program(""));
    expect((await xv6ts("build", "my prog.c")).stderr).toContain("cannot start 'my prog'");
  });

  test("beside others in one folder gives each run its own program", async () => {
    const words = ["a", "b", "c"];
    for (const word of words) write(`${word}/word.c`, program(`printf(1, "${word}");`));
    const runs = await Promise.all(words.map((word) => xv6ts("run", `${word}/word.c`, "-c", "word")));
    expect(runs).toEqual(words.map((stdout) => ({ status: 0, stdout, stderr: "" })));
  });
});

describe("the notice about discarded files", () => {
  const noticeAfter = (...commands: string[]) => {
    const given = { boot, fileSystem: read("build/fs.img") };
    const disks = attachDisks(given);
    const session = new ShellSession(new Machine({ disks }));
    session.boot();
    for (const command of commands) session.run(command);
    return discardNotice(given, disks[1].bytes);
  };

  test("is not given for /console, or for a file that was made and removed", () => {
    expect(noticeAfter("echo a > a", "rm a")).toBeUndefined();
  });

  test("names new and changed files, and --disk", () => {
    expect(noticeAfter("echo a > README", "mkdir d", "echo b > d/b", "echo c > z")).toBe(
      "xv6ts: discarded what the guest wrote to /README, /d, /d/b and 1 more. To keep your files, run with --disk FILE.",
    );
  });

  test("is not given for a disk that is kept", () => {
    const volume = Volume.open("disk", fresh);
    putFile(volume, { name: "x", bytes: Uint8Array.of(1) });
    expect(discardNotice({ boot, fileSystem: fresh, keptIn: "home.img" }, volume.bytes)).toBeUndefined();
  });
});
