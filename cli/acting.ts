import { setFlagsFromString } from "node:v8";
import type { Command } from "commander";
import { makeCurrent } from "@/lib/access/current";
import type { Current } from "@/lib/core/current";
import { currentOf } from "@/lib/runtime/salvage";
import { attach, type Attached, type AttachFlags } from "./attach";
import { print, tellInLog } from "./print";
import { untilToldToStop } from "./shutdown";

interface GlobalFlags extends AttachFlags {
  as?: string;
  json?: boolean;
}

/** What a command did: `json` for --json, and `lines` for people. */
export interface Report {
  json: unknown;
  lines: string[];
  /** Something was refused, so the exit status is 1. */
  failed?: boolean;
}

/** The one wrapper for commands. It opens the database, makes `Current`, prints the report and cleans up. */
export async function acting(
  command: Command,
  work: (current: Current, attached: Attached) => Promise<Report | void>,
  { stopsByItself = false } = {},
): Promise<void> {
  const flags = command.optsWithGlobals<GlobalFlags>();
  if (stopsByItself) tellInLog();
  const attaching = attach(flags, { namesDatabase: command.name() === "serve" });
  if (!stopsByItself) {
    // V8 would let the garbage of a long export or import grow to four times what is in use.
    setFlagsFromString("--heap-growing-percent=15");
    void untilToldToStop().then(async () => {
      // Leaving drops the connection, and PostgreSQL rolls back what was not committed.
      if (!flags.databaseUrl && !process.env.DATABASE_URL)
        await attaching.then(
          ({ close }) => close(),
          () => {},
        );
      process.exit(130);
    });
  }

  const attached = await attaching;
  try {
    const { installation } = attached;
    const origin = { userAgent: `salvage ${command.name()}` };
    const current =
      flags.as === undefined
        ? makeCurrent(installation, null, origin)
        : await currentOf(installation, flags.as, origin);
    const report = await work(current, attached);
    if (report) print(flags.json, report.json, report.lines);
    if (report?.failed) process.exitCode = 1;
  } finally {
    await attached.close();
    // Compiled code is kept for the next start, and fits only under the flags that a start has.
    setFlagsFromString("--heap-growing-percent=0");
  }
}
