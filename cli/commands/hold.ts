import type { Command } from "commander";
import { hold, release } from "@/lib/bin/hold/hold";
import { counted } from "@/lib/catalog/words";
import { acting } from "../acting";

export function holdCommands(program: Command): void {
  const holding = program
    .command("hold <entries...>")
    .description("place a legal hold, so that no purge takes these entries")
    .requiredOption("--reason <text>", "why they must be kept");
  holding.action((entries: string[], { reason }: { reason: string }) =>
    acting(holding, async (current) => {
      const held = await hold(current, { entries }, reason);
      return { json: { held }, lines: [`Placed a legal hold on ${counted(held, "entry")}.`] };
    }),
  );

  const releasing = program.command("release <entries...>").description("lift the legal holds on entries");
  releasing.action((entries: string[]) =>
    acting(releasing, async (current) => {
      const released = await release(current, { entries });
      return { json: { released }, lines: [`Lifted the legal hold on ${counted(released, "entry")}.`] };
    }),
  );
}
