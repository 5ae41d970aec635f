import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { BootCache } from "../../api/machine/boot-cache.js";
import { workspace } from "../support/workspace.js";

const { xv6ts, read } = workspace();

test("a run is the same whether its boot came before the prompt's snapshot, made it, or restored it", async () => {
  expect((await xv6ts("build")).status).toBe(0);
  const [image, other] = [read("build/fs.img"), read("build/fs.img")];
  const boots = new BootCache(read("build/xv6.img"), image, 2);
  const { disk, session } = boots;
  const runs = [image, image, image, other, image].map((booted) => {
    const { log } = boots.boot(booted);
    session.machine.reseed(3);
    const { kind } = session.run("mkdir new & racy > lost");
    const { time, instructions } = session.machine;
    return { log, kind, time, instructions, disk: createHash("sha1").update(disk.bytes).digest("hex") };
  });
  expect(runs[0]).toMatchObject({ kind: "done", log: expect.stringContaining("starting sh") });
  expect(runs).toEqual(runs.map(() => runs[0]));
});
