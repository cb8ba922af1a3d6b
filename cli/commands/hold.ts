import type { Command } from "commander";
import { hold, release } from "@/lib/bin/hold/hold";
import { counted } from "@/lib/catalog/words";
import { acting } from "../acting";

export function holdCommands(program: Command): void {
  const holding = program
    .command("hold <entries...>")
    .description("keep entries from every purge, until they are released")
    .requiredOption("--reason <text>", "why they must be kept");
  holding.action((entries: string[], { reason }: { reason: string }) =>
    acting(holding, async (current) => {
      const held = await hold(current, { entries }, reason);
      return { json: { held }, lines: [`Placed a hold on ${counted(held, "entry")}.`] };
    }),
  );

  const releasing = program.command("release <entries...>").description("lift the holds on entries");
  releasing.action((entries: string[]) =>
    acting(releasing, async (current) => {
      const released = await release(current, { entries });
      return { json: { released }, lines: [`Lifted the hold on ${counted(released, "entry")}.`] };
    }),
  );
}
