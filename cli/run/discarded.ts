// What to tell a person whose run ends with the guest's files thrown away.

import { InodeType, ROOT_INODE, Volume, walk } from "../../formats/disk/index.js";
import { InputError } from "../../formats/source/index.js";
import { shownName } from "../fs/names.js";
import type { Disks } from "../machine/disks.js";

const MOST_NAMED = 3;

/** `finalImage` is the second drive at the end of the run. Gives nothing if the guest left no work there to lose. */
export function discardNotice(disks: Disks, finalImage: Uint8Array): string | undefined {
  if (disks.keptIn !== undefined) return undefined;
  const advice = "To keep your files, run with --disk FILE.";
  try {
    const [before, after] = [disks.fileSystem, finalImage].map((image) =>
      contents(Volume.open("fs.img", image, disks.built?.system.format)),
    );
    const written = [...after].filter(([path, bytes]) => !before.get(path)?.equals(bytes)).map(([path]) => path);
    if (written.length === 0) return undefined;
    const others = written.length > MOST_NAMED ? ` and ${written.length - MOST_NAMED} more` : "";
    return `xv6ts: discarded what the guest wrote to ${written.slice(0, MOST_NAMED).join(", ")}${others}. ${advice}`;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // A kernel under development may have a format of its own, or may have damaged the disk.
    const same = Buffer.compare(disks.fileSystem, finalImage) === 0;
    return same ? undefined : `xv6ts: discarded what the guest wrote to its disk. ${advice}`;
  }
}

/** Devices are left out: init makes /console at every first boot. */
function contents(volume: Volume): Map<string, Buffer> {
  return new Map(
    walk(volume, ROOT_INODE)
      .filter(({ inode }) => inode.type !== InodeType.device)
      .map(({ names, inode }) => [
        `/${names.map(shownName).join("/")}`,
        Buffer.from(inode.type === InodeType.file ? volume.read(inode.number) : []),
      ]),
  );
}
