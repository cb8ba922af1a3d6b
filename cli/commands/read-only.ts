import { Argument, type Command } from "commander";
import { readSettings, switchReadOnly } from "@/lib/settings/installation";
import { acting } from "../acting";

export function readOnlyCommand(program: Command): void {
  const command = program
    .command("read-only")
    .description("show read-only mode, or switch it for every process")
    .addArgument(new Argument("[state]").choices(["on", "off"]))
    .option("--message <text>", "shown in the banner and with each refusal");
  command.action((state: string | undefined, flags: { message?: string }) =>
    acting(command, async (current) => {
      if (state) await switchReadOnly(current, { on: state === "on", ...flags });
      const { readOnly } = await readSettings(current);
      const on = readOnly.on || current.installation.forcedReadOnly;
      return {
        json: { ...readOnly, on },
        lines: [`Read-only mode is ${on ? "on" : "off"}. ${readOnly.message}`.trim()],
      };
    }),
  );
}
