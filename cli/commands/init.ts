import { writeFile } from "node:fs/promises";
import type { Command } from "commander";
import { Refusal } from "@/lib/core/refusal";
import { read } from "@/lib/door/door";
import { draftConfig } from "@/lib/review/draft-config";
import { acting } from "../acting";

export function initCommand(program: Command): void {
  const command = program
    .command("init")
    .argument("[file]", "where to write it", "salvage.config.ts")
    .description("write the dashboard's settings as a config, with Salvage's proposals as comments");
  command.action((file: string) =>
    acting(command, async (current) => {
      const draft = await read(current, "doctor.read", (work) => draftConfig(work, { typed: /\.[cm]?ts$/.test(file) }));
      await writeFile(file, draft, { flag: "wx" }).catch((error: NodeJS.ErrnoException) => {
        throw error.code === "EEXIST"
          ? new Refusal("conflict", `${file} exists already. Name another file: salvage init FILE.`)
          : error;
      });
      return { json: { file }, lines: [`Wrote ${file}.`] };
    }),
  );
}
