import { Option, type Command } from "commander";
import { purge } from "@/lib/bin/purge/purge";
import { counted } from "@/lib/catalog/words";
import { acting } from "../acting";
import { wholeNumber } from "../arguments";
import { failuresInJson, outcomeReport } from "../outcome";
import { withProgress } from "../progress";

export function purgeCommand(program: Command): void {
  const command = program
    .command("purge [entries...]")
    .description("permanently delete the given entries, or else all that are due")
    .addOption(
      new Option("--days <number>", "replaces the default retention, never a resource's own")
        .env("DAYS")
        .argParser(wholeNumber(0, 36_500)),
    )
    .option("--dry-run", "print the plan, and change nothing");

  command.action((entries: string[], flags: { days?: number; dryRun?: boolean }) =>
    acting(command, async (current) => {
      const selection = entries.length > 0 ? { entries } : undefined;
      // A signal ends the process at once, and the rounds that were committed stay purged.
      let progress: string | undefined;
      const tellProgress = (): void => void (progress && process.stderr.write(`${progress} before it was stopped.\n`));
      process.once("exit", tellProgress);
      const outcome = await withProgress("Purging", (show) =>
        purge(current, {
          ...flags,
          selection,
          maxFailures: failuresInJson,
          onProgress: (step) => show((progress = step)),
        }),
      ).finally(() => process.off("exit", tellProgress));
      return outcomeReport(outcome, `${flags.dryRun ? "Would purge" : "Purged"} ${counted(outcome.purged, "entry")}.`, {
        "link cut": outcome.cut,
      });
    }),
  );
}
