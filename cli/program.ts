import { Command } from "commander";
import { version } from "@/package.json";
import { loadEnvFile } from "./env-file";
import { commandFor } from "./synonyms";

type AddCommands = (program: Command) => void;

/** The names in each file, in the order of the help. To load all the files would double the time that a command takes to start. */
const commands: [names: string[], load: () => Promise<AddCommands>][] = [
  [["serve"], async () => (await import("./commands/serve")).serveCommand],
  [["resources"], async () => (await import("./commands/resources")).resourcesCommand],
  [["discard"], async () => (await import("./commands/discard")).discardCommand],
  [["bin"], async () => (await import("./commands/bin")).binCommand],
  [["restore"], async () => (await import("./commands/restore")).restoreCommand],
  [["purge"], async () => (await import("./commands/purge")).purgeCommand],
  [["hold", "release"], async () => (await import("./commands/hold")).holdCommands],
  [["changes"], async () => (await import("./commands/changes")).changesCommand],
  [["undo"], async () => (await import("./commands/undo")).undoCommand],
  [["import"], async () => (await import("./commands/import")).importCommand],
  [["export"], async () => (await import("./commands/export")).exportCommand],
  [["runs"], async () => (await import("./commands/runs")).runsCommand],
  [["protect", "unprotect"], async () => (await import("./commands/protect")).protectCommands],
  [["doctor"], async () => (await import("./commands/doctor")).doctorCommand],
  [["worker"], async () => (await import("./commands/worker")).workerCommand],
  [["user"], async () => (await import("./commands/user")).userCommand],
  [["tenant"], async () => (await import("./commands/tenant")).tenantCommand],
  [["token"], async () => (await import("./commands/token")).tokenCommand],
  [["read-only"], async () => (await import("./commands/read-only")).readOnlyCommand],
  [["uninstall"], async () => (await import("./commands/uninstall")).uninstallCommand],
  [["init"], async () => (await import("./commands/init")).initCommand],
];

/** With only the command that `args` name. If they name none, it has all, for the help and for its suggestions. */
export async function createProgram(args: string[] = []): Promise<Command> {
  const program = withGlobalFlags();
  const word = commandIn(args);
  const named = commands.filter(([names]) => names.includes(word));
  const meant = commandFor(word);
  // The nearest spelling would mislead: for "delete" it is "release".
  if (meant) program.showSuggestionAfterError(false).showHelpAfterError(`Did you mean "salvage ${meant}"?`);
  for (const add of await Promise.all((named.length > 0 ? named : commands).map(([, load]) => load()))) add(program);
  return program;
}

function commandIn(args: string[]): string {
  const silent = { writeOut() {}, writeErr() {} };
  try {
    const { operands } = withGlobalFlags().configureOutput(silent).parseOptions(args);
    return operands[0] ?? "";
  } catch {
    // The real parse will say what is wrong.
    return "";
  }
}

function withGlobalFlags(): Command {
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
  return program;
}
