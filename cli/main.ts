import { CommanderError } from "commander";
import { isRefusal } from "@/lib/core/refusal";
import { translated } from "@/lib/door/translate";
import { print, printable } from "./print";
import { createProgram } from "./program";

/** Runs the command line until its output has drained. Gives the name of the command, if one was run. */
export async function main(): Promise<string | undefined> {
  // A reader such as `head` may leave before the output ends.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });

  const program = await createProgram(process.argv.slice(2));
  let ran: string | undefined;
  try {
    [ran] = (await program.parseAsync()).args;
  } catch (thrown) {
    if (thrown instanceof CommanderError) process.exitCode = thrown.exitCode === 0 ? 0 : 2;
    else report(translated(thrown), program.opts().json);
  }
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write("", done))));
  return ran;
}

function report(error: unknown, json: boolean | undefined): void {
  const message = error instanceof Error ? error.message : String(error);
  print(json, { error: { code: isRefusal(error) ? error.code : "failed", message } }, []);
  process.stderr.write(`${message.split("\n").map(printable).join("\n")}\n`);
  if (process.env.LOG_LEVEL === "debug" && error instanceof Error) process.stderr.write(`${error.stack}\n`);
  process.exitCode = 1;
}
