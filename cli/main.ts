import { CommanderError } from "commander";
import { isRefusal } from "@/lib/core/refusal";
import { translated } from "@/lib/door/translate";
import { print, printable } from "./print";
import { createProgram } from "./program";

// A reader such as `head` may leave before the output ends.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

const program = await createProgram(process.argv.slice(2));
try {
  await program.parseAsync();
} catch (thrown) {
  if (thrown instanceof CommanderError) {
    process.exitCode = thrown.exitCode === 0 ? 0 : 2;
  } else {
    const error = translated(thrown);
    const message = error instanceof Error ? error.message : String(error);
    print(program.opts().json, { error: { code: isRefusal(error) ? error.code : "failed", message } }, []);
    process.stderr.write(`${message.split("\n").map(printable).join("\n")}\n`);
    if (process.env.LOG_LEVEL === "debug" && error instanceof Error) process.stderr.write(`${error.stack}\n`);
    process.exitCode = 1;
  }
}

// Next.js and a config's own code can leave handles open, so exit as soon as the output has drained.
await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write("", done))));
process.exit();
