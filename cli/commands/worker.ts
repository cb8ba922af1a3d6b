import type { Command } from "commander";
import { requireConfig } from "@/lib/door/installation";
import { acting } from "../acting";
import { attachedTo } from "../attach";
import { print } from "../print";
import { untilToldToStop } from "../shutdown";
import { logConsoleErrors } from "../stray-output";

export function workerCommand(program: Command): void {
  const command = program
    .command("worker")
    .description("run the nightly purge, webhooks and other jobs, without the dashboard");
  command.action(() => {
    const toldToStop = untilToldToStop();
    return acting(
      command,
      async (_current, { installation, demo }) => {
        requireConfig(installation);
        const [{ migrateQueue }, { startWorker }] = await Promise.all([
          import("@/lib/jobs/connection"),
          import("@/lib/jobs/worker"),
        ]);
        await migrateQueue(installation);
        logConsoleErrors();
        const worker = startWorker(installation);
        const { database, line } = attachedTo(installation);
        print(program.opts().json, { ready: true, database }, ["The worker is ready.", ...(demo ? [] : [line])]);
        await toldToStop;
        await worker.stop();
      },
      { stopsByItself: true },
    );
  });
}
