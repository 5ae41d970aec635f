// Reads QEMU's command line: the CPUs, memory and disks that it asks for, and the devices that xv6ts lacks.

export interface QemuOptions {
  readonly cpus: number;
  /** In bytes, if `-m` is given. */
  readonly ramSize: number | undefined;
  /** The files of the IDE disks, by index. */
  readonly drives: readonly (string | undefined)[];
  /** The file of `-kernel`. */
  readonly kernel: string | undefined;
  /** Where xv6ts's machine differs from what is asked for, one sentence each. */
  readonly differences: readonly string[];
}

const MEGABYTE = 1 << 20;
const MAX_CPUS = 8;
const MAX_DRIVES = 4;
const [LEAST_RAM, MOST_RAM] = [2 * MEGABYTE, 1024 * MEGABYTE];
const RAM_STEP = 8192;

/** Every other option takes a value. */
const TAKES_NO_VALUE =
  /^(?:[sS]|no-?[\w-]+|snapshot|curses|sdl|full-screen|enable-\w+|usb|daemonize|singlestep|localtime|alt-grab|ctrl-grab|show-cursor|std-vga|mem-prealloc|portrait)$/;

/** The kinds of device that xv6ts lacks, each with the options that ask for one. */
const LACKING: readonly (readonly [device: string, option: RegExp])[] = [
  ["a network card", /^-(?:(?:net|nic) (?!none)|netdev|redir|device (?:e1000|rtl8139|ne2k|pcnet|i8255|virtio-net))/],
  ["a sound card", /^-(?:soundhw|audio|device (?:ac97|sb16|es1370|adlib|gus|\S*hda))/i],
  ["USB", /^-(?:usb|device \S*(?:usb|[uoex]hci))/],
  ["a floppy disk", /^-(?:fd[ab]|drive .*\bif=floppy)/],
  ["a CD", /^-(?:cdrom|drive .*\bmedia=cdrom|device ide-cd)/],
  ["a disk that is not IDE", /^-(?:drive .*\bif=(?!ide|none)|device (?:virtio-blk|nvme|\S*ahci|\S*scsi))/],
  ["a machine other than the usual PC", /^-(?:M|machine) (?:type=)?(?:q35|pc-q35|microvm)/],
  ["NUMA nodes", /^-numa/],
  ["a debug console", /^-(?:debugcon|device isa-debugcon)/],
  ["an initial RAM disk", /^-initrd/],
  ["a BIOS of its own", /^-bios/],
  ["a device", /^-device (?!isa-debug-exit|ide-hd|ide-drive)/],
];

export function parseQemuOptions(args: readonly string[]): QemuOptions {
  const options = pairUp(args);
  const valuesOf = (wanted: string): string[] => options.flatMap(([name, value]) => (name === wanted ? value : []));
  const differences = lackingDevices(options);
  const [, secondSerial] = valuesOf("serial");
  if (secondSerial !== undefined && !/^(?:none|null)$/.test(secondSerial)) {
    differences.push(lacks("a second serial port", `-serial ${secondSerial}`));
  }
  return {
    cpus: cpuCount(valuesOf("smp").join(), differences),
    ramSize: ramSize(valuesOf("m").at(-1), differences),
    drives: ideDrives(options, differences),
    kernel: valuesOf("kernel").at(-1),
    differences,
  };
}

type Option = readonly [name: string, value: string];

/** A word that belongs to no option is the first disk. */
function pairUp(args: readonly string[]): Option[] {
  const options: Option[] = [];
  for (let at = 0; at < args.length; at++) {
    const name = /^--?(.+)/.exec(args[at])?.[1];
    if (name === undefined) options.push(["hda", args[at]]);
    else options.push([name, TAKES_NO_VALUE.test(name) ? "" : (args[++at] ?? "")]);
  }
  return options;
}

/** `a=1,b=2`. A part with no name is the value of `implied`. */
function properties(text: string, implied = ""): Map<string, string> {
  return new Map(
    text.split(",").map((part): [string, string] => {
      const equals = part.indexOf("=");
      return equals < 0 ? [implied, part] : [part.slice(0, equals), part.slice(equals + 1)];
    }),
  );
}

function lacks(device: string, option: string): string {
  return `make qemu gives QEMU ${device} (${option}), which xv6ts does not have. The system runs without it`;
}

/** Several options may make one device, so each kind is named once. */
function lackingDevices(options: readonly Option[]): string[] {
  const found = new Map<string, string>();
  for (const [name, value] of options) {
    const text = `-${name} ${value}`.trimEnd();
    const [device] = LACKING.find(([, option]) => option.test(text)) ?? [];
    if (device === undefined) continue;
    const key = device === "a device" ? text : device;
    if (!found.has(key)) found.set(key, lacks(device, text));
  }
  return [...found.values()];
}

function cpuCount(text: string, differences: string[]): number {
  if (text === "") return 1;
  const given = properties(text, "cpus");
  const product = ["sockets", "dies", "cores", "threads"].reduce((all, part) => all * Number(given.get(part) ?? 1), 1);
  const asked = Number(given.get("cpus") ?? given.get("maxcpus") ?? product);
  const count = Number.isInteger(asked) && asked >= 1 ? Math.min(asked, MAX_CPUS) : 1;
  if (count !== asked) {
    differences.push(
      `make qemu gives QEMU '-smp ${text}', but xv6ts has 1 to ${MAX_CPUS} CPUs, and takes that as ${count}`,
    );
  }
  return count;
}

function ramSize(text: string | undefined, differences: string[]): number | undefined {
  if (text === undefined) return undefined;
  const [, digits, unit] = /^(\d+(?:\.\d+)?)([KMGT]?)B?$/i.exec(properties(text, "size").get("size") ?? "") ?? [];
  if (digits === undefined) {
    differences.push(`make qemu gives QEMU '-m ${text}', which is not a size of memory. It is ignored`);
    return undefined;
  }
  const bytes = Number(digits) * 1024 ** " KMGT".indexOf(unit.toUpperCase() || "M");
  const asked = Math.ceil(bytes / RAM_STEP) * RAM_STEP;
  const size = Math.min(Math.max(asked, LEAST_RAM), MOST_RAM);
  if (size !== asked) {
    differences.push(`make qemu gives QEMU '-m ${text}', but xv6ts's machine gets ${size / MEGABYTE} MB of memory`);
  }
  return size;
}

function ideDrives(options: readonly Option[], differences: string[]): (string | undefined)[] {
  const drives: (string | undefined)[] = [];
  const place = (file: string | undefined, given: number | undefined): void => {
    const index = given ?? [...drives, undefined].indexOf(undefined);
    if (file === undefined) return;
    if (Number.isInteger(index) && index >= 0 && index < MAX_DRIVES) drives[index] = file;
    else
      differences.push(
        `make qemu gives QEMU '${file}' as disk ${index}, but IDE has only disks 0 to 3. It is left out`,
      );
  };
  const position = (bus: string | undefined, unit: string | undefined): number | undefined => {
    const first = 2 * Number(bus ?? 0);
    if (unit !== undefined) return first + Number(unit);
    return bus === undefined ? undefined : first + (drives[first] === undefined ? 0 : 1);
  };
  const unattached = new Map<string | undefined, string | undefined>();
  for (const [name, value] of options) {
    if (/^hd[a-d]$/.test(name)) place(value, "abcd".indexOf(name[2]));
    const drive = properties(value);
    if (name !== "drive" || drive.get("media") === "cdrom") continue;
    const index = drive.has("index") ? Number(drive.get("index")) : position(drive.get("bus"), drive.get("unit"));
    if ((drive.get("if") ?? "ide") === "ide") place(drive.get("file"), index);
    else unattached.set(drive.get("id"), drive.get("file"));
  }
  for (const [name, value] of options) {
    if (name !== "device" || !/^ide-(?:hd|drive)\b/.test(value)) continue;
    const device = properties(value);
    place(unattached.get(device.get("drive")), position(device.get("bus")?.replace("ide.", ""), device.get("unit")));
  }
  return drives;
}
