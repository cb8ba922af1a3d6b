import { Option, type Command } from "commander";
import { can } from "@/lib/access/operations";
import { setUpToken } from "@/lib/auth/set-up";
import { protectsNothing } from "@/lib/capture/protect";
import { environment } from "@/lib/core/environment";
import { Refusal } from "@/lib/core/refusal";
import { unusedReplica } from "@/lib/doctor/replica";
import { requireConfig } from "@/lib/door/installation";
import { acting } from "../acting";
import { wholeNumber } from "../arguments";
import { attachedTo } from "../attach";
import { print } from "../print";
import { untilToldToStop } from "../shutdown";

interface Flags {
  port?: number;
  host?: string;
  dev?: boolean;
}

const nothingProtected =
  "Mistakes made in psql or by your app cannot be undone yet. To record them: salvage protect --all --changes";

export function serveCommand(program: Command): void {
  const command = program
    .command("serve")
    .description("run the dashboard, the API and a worker")
    .option("--port <number>", "3000 unless given here or in PORT", wholeNumber(0, 65_535))
    .option("--host <address>", "127.0.0.1 unless given here or in SALVAGE_HOST")
    .addOption(new Option("--dev", "reload the app as its source changes").hideHelp());
  command.action((flags: Flags) => serve(command, flags));
}

function serve(command: Command, flags: Flags): Promise<void> {
  const toldToStop = untilToldToStop();
  const settings = environment();
  const { port = settings.PORT, host = settings.SALVAGE_HOST, dev = false } = flags;
  const { json, databaseUrl = settings.DATABASE_URL } = command.optsWithGlobals();
  // This comes before the demo starts, which in a container would fail for a reason that tells less.
  if (databaseUrl === undefined && !/^(localhost|127(\.\d+){3}|::1)$/.test(host)) {
    throw new Refusal(
      "config",
      "DATABASE_URL is not set. Set it to the database to attach, such as postgres://user:password@host:5432/app\n" +
        `Without it Salvage runs its demo. The demo lets anyone sign in, so it listens on loopback only, and not on ${host}.`,
    );
  }

  return acting(
    command,
    async (current, { installation, openAnother, demo }) => {
      requireConfig(installation);
      const [{ startWeb }, { migrateQueue }, { startWorker }, { standInForWorker }, { windDown }] = await Promise.all([
        import("../server/web"),
        import("@/lib/jobs/connection"),
        import("@/lib/jobs/worker"),
        import("@/lib/jobs/runs/taking"),
        import("@/lib/jobs/runs/attend"),
      ]);
      await migrateQueue(installation);
      // The app gets a pool of its own, so that requests, jobs and health checks do not wait for each other's connections.
      const forApp = await openAnother();
      const options = { port, host, dev, proxies: settings.SALVAGE_TRUSTED_PROXIES };
      const web = await startWeb(installation, { installation: forApp, demo }, options);
      const worker = settings.SALVAGE_WORKER ? startWorker(installation) : standInForWorker(installation);
      const url = settings.SALVAGE_URL ?? web.url;
      const token = await setUpToken(installation);
      const setUp = token ? new URL(`/set-up?token=${token}`, url).href : undefined;
      const { database, line } = attachedTo(installation);
      const [unused] = await unusedReplica({ installation: forApp });
      const unprotected = can(current, "protect.read") && (await protectsNothing(current));
      const psql = demo ? `psql ${installation.databaseUrl}` : undefined;
      print(json, { url, setUp, database, psql }, [
        `${demo ? "The Salvage demo" : "Salvage"} is ready at ${url}`,
        psql ? `Its tables are watched. To change them from outside, and undo that here: ${psql}` : line,
        ...(forApp.replica ? [unused?.problem ?? "It reads lists, searches and exports from the replica."] : []),
        ...(unprotected ? [nothingProtected] : []),
        ...(setUp ? [`It has no admin yet. Make the first one at ${setUp}`, `Set-up token: ${token}`] : []),
      ]);

      await toldToStop;
      const answered = web.stop();
      await Promise.all([Promise.all([answered, windDown(forApp, answered)]).then(forApp.close), worker.stop()]);
    },
    { stopsByItself: true },
  );
}
