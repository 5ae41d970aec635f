// Cuts the power after each disk write of a workload, boots what is left, and looks at the files.

import { expect, test } from "vitest";
import { BootCache } from "../../api/machine/boot-cache.js";
import { lookUp, makeFileSystem, STOCK_FORMAT, Volume, verify } from "../../formats/disk/index.js";
import { planLayout } from "../../formats/disk/layout.js";
import { program, workspace } from "../support/workspace.js";

const { xv6ts, read, write } = workspace();
const LENGTH = 16_000;
const PATTERN = Buffer.from(Array.from({ length: LENGTH }, (_, i) => 1 + (i % 250)));

// The long write and the truncation each take several transactions. A letter tells that a call has returned.
const WORKLOAD = program(
  `for (int i = 0; i < ${LENGTH}; i++) data[i] = 1 + i % 250;
   mkdir("d");
   int fd = open("d/a", O_CREATE | O_RDWR);
   write(fd, data, ${LENGTH}); printf(1, "W");
   link("d/a", "kept"); printf(1, "L");
   unlink("d/a"); printf(1, "U");
   int unnamed = open("d/b", O_CREATE | O_RDWR);
   write(unnamed, data, 1000); unlink("d/b"); write(unnamed, data, 600);
   mkdir("d/e"); chdir("d/e"); unlink("../e"); chdir("/");
   write(open("t", O_CREATE | O_RDWR), data, 7000);
   open("t", O_TRUNC | O_RDWR); printf(1, "T");
   close(unnamed); unlink("d"); printf(1, "D");`,
  `#include "fcntl.h"\nchar data[${LENGTH}];`,
);

function contentOf(volume: Volume, name: string) {
  const inode = lookUp(volume, name);
  return inode && volume.read(inode.number);
}

test("after a power cut at any write the disk is sound, and holds what finished calls put there", async () => {
  write("work.c", WORKLOAD);
  expect((await xv6ts("build", "work.c")).status).toBe(0);
  const built = Volume.open("fs.img", read("build/fs.img"));
  // A small disk is quick to copy and to verify.
  const needed = ["init", "sh", "work"].map((name) => ({ name, bytes: contentOf(built, name) as Uint8Array }));
  const fresh = makeFileSystem(needed, planLayout(STOCK_FORMAT, 200, 16, 30));
  const boots = new BootCache(read("build/xv6.img"), fresh, 1);
  const { disk, session } = boots;
  boots.boot(fresh);
  const image = disk.bytes.slice();

  let finished = "";
  const writes: { at: number; bytes: Uint8Array; finished: string }[] = [];
  const stopWatching = session.machine.observe({ serialOutput: (byte) => (finished += String.fromCharCode(byte)) });
  disk.onWrite = (sector) => {
    writes.push({ at: sector * 512, bytes: disk.bytes.slice(sector * 512, (sector + 1) * 512), finished });
  };
  expect(session.run("work").kind).toBe("done");
  disk.onWrite = undefined;
  stopWatching();
  expect(finished).toContain("WLUTD");
  expect(writes.length).toBeGreaterThan((2 * LENGTH) / 512);

  let recoveries = 0;
  for (const [cut, { at, bytes, finished }] of writes.entries()) {
    image.set(bytes, at);
    expect(boots.boot(image.slice()).outcome.kind).toBe("done");
    recoveries += Number(Buffer.compare(image, disk.bytes) !== 0);
    const volume = Volume.open("the disk", disk.bytes);
    const where = `after write ${cut}`;
    // Opening a volume replays its log, so the kernel's own recovery is checked on the raw bytes.
    const raw = Buffer.from(disk.bytes.buffer);
    expect(raw.readUInt32LE(512 * raw.readUInt32LE(512 + 16)), where).toBe(0);
    expect(verify(volume), where).toEqual({ problems: [], orphans: [] });

    const [first, second, truncated] = ["d/a", "kept", "t"].map((name) => {
      const content = contentOf(volume, name);
      if (content) expect(PATTERN.subarray(0, content.length).equals(content), where).toBe(true);
      return content?.length;
    });
    if (finished.includes("W")) expect(first ?? second, where).toBe(LENGTH);
    if (finished.includes("L")) expect(second, where).toBe(LENGTH);
    if (finished.includes("U")) expect(first, where).toBeUndefined();
    if (finished.includes("T")) expect(truncated, where).toBe(0);
  }
  expect(recoveries).toBeGreaterThan(0);
});
