import { setTimeout as pause } from "node:timers/promises";
import { Option, type Command } from "commander";
import { runStates } from "@/db/schema";
import { cancelRun, listRuns, readRun } from "@/lib/runs/runs";
import type { Run, RunState } from "@/lib/runs/types";
import { cancelInWords, isGoing, problemsInWords, runInWords } from "@/lib/runs/words";
import { acting } from "../acting";
import { wholeNumber } from "../arguments";
import { columns, inUtc } from "../print";
import { withProgress } from "../progress";

export function runsCommand(program: Command): void {
  const runs = program.command("runs").description("list, follow and cancel the dashboard's long work");

  const list = runs
    .command("list", { isDefault: true })
    .description("list the recent runs, newest first")
    .addOption(new Option("--state <state>", "only those in this state").choices(runStates))
    .option("--limit <number>", "at most this many", wholeNumber(1, 200), 50);
  list.action(({ state, limit }: { state?: RunState; limit: number }) =>
    acting(list, async (current) => {
      const { runs: found, next } = await listRuns(current, { state, size: limit });
      const lines = found.length > 0 ? tableOf(found) : ["There are no such runs."];
      if (next) lines.push("There are more. Raise --limit to see them.");
      return { json: { runs: found, more: next !== null }, lines };
    }),
  );

  const follow = runs.command("follow <id>").description("wait for a run to end, and fail unless all of it was done");
  follow.action((id: string) =>
    acting(follow, async (current) => {
      const run = await withProgress("Following", async (show) => {
        for (; ; await pause(500)) {
          const now = await readRun(current, id);
          if (!isGoing(now)) return now;
          show(runInWords(now));
        }
      });
      const lines = [runInWords(run), ...problemsInWords(run)];
      return { json: run, lines, failed: run.state !== "done" || run.failedCount > 0 };
    }),
  );

  const cancel = runs.command("cancel <id>").description("cancel a run, and fail if that came too late");
  cancel.action((id: string) =>
    acting(cancel, async (current) => {
      const run = await cancelRun(current, id);
      return { json: run, lines: [cancelInWords(run)], failed: run.state !== "cancelled" };
    }),
  );
}

function tableOf(runs: Run[]): string[] {
  const rows = runs.map((run) => [
    run.id,
    inUtc(run.createdAt),
    run.actor.slice(0, 40),
    run.kind,
    run.resources.join(", ").slice(0, 40),
    run.state,
    runInWords(run),
  ]);
  return columns([["RUN", "BEGUN (UTC)", "BY", "KIND", "ON", "STATE", ""], ...rows]);
}
