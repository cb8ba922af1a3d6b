import { Command } from "commander";
import { version } from "@/package.json";
import { binCommand } from "./commands/bin";
import { changesCommand } from "./commands/changes";
import { discardCommand } from "./commands/discard";
import { doctorCommand } from "./commands/doctor";
import { exportCommand } from "./commands/export";
import { holdCommands } from "./commands/hold";
import { importCommand } from "./commands/import";
import { initCommand } from "./commands/init";
import { protectCommands } from "./commands/protect";
import { purgeCommand } from "./commands/purge";
import { readOnlyCommand } from "./commands/read-only";
import { resourcesCommand } from "./commands/resources";
import { restoreCommand } from "./commands/restore";
import { runsCommand } from "./commands/runs";
import { serveCommand } from "./commands/serve";
import { tenantCommand } from "./commands/tenant";
import { tokenCommand } from "./commands/token";
import { undoCommand } from "./commands/undo";
import { uninstallCommand } from "./commands/uninstall";
import { userCommand } from "./commands/user";
import { workerCommand } from "./commands/worker";
import { loadEnvFile } from "./env-file";

const commands = [
  serveCommand,
  resourcesCommand,
  discardCommand,
  binCommand,
  restoreCommand,
  purgeCommand,
  holdCommands,
  changesCommand,
  undoCommand,
  importCommand,
  exportCommand,
  runsCommand,
  protectCommands,
  doctorCommand,
  workerCommand,
  userCommand,
  tenantCommand,
  tokenCommand,
  readOnlyCommand,
  uninstallCommand,
  initCommand,
];

export function createProgram(): Command {
  const program: Command = new Command("salvage")
    .description("An admin dashboard for PostgreSQL in which every mistake can be undone")
    .version(version)
    .option("--database-url <url>", "the database; or set DATABASE_URL. With neither: the embedded demo")
    .option("--env-file <file>", "read settings such as DATABASE_URL from this file")
    .option("--config <file>", "the config; salvage.config.ts in this folder unless given")
    .option("--no-config", "go on without a config, although the database has been used with one")
    .option("--as <email>", "act as this user instead of System")
    .option("--json", "print the result as JSON")
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError("Add --help to see how it is used.")
    .exitOverride()
    .hook("preAction", async () => {
      const { envFile } = program.opts<{ envFile?: string }>();
      if (envFile !== undefined) await loadEnvFile(envFile);
    });
  for (const add of commands) add(program);
  return program;
}
