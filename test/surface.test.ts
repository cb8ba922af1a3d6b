// What other people's code and scripts rely on. Adding to a snapshot is safe; any other change to one breaks them.
import type { Command } from "commander";
import { expect, test } from "vitest";
import { createProgram } from "@/cli/program";
import * as exported from "@/lib";
import { routes } from "@/lib/api/routes";
import { configSchema } from "@/lib/config/schema";
import { environmentSchema } from "@/lib/core/environment";
import { messageTypes } from "@/lib/journal/event-types";
import { commandsIn, fields, shownOptions } from "./surface";

const program = await createProgram();

function usages({ name, command }: { name: string; command: Command }): string[] {
  const given = command.registeredArguments.map(
    (each) => `${each.required ? "<" : "["}${each.name()}${each.variadic ? "..." : ""}${each.required ? ">" : "]"}`,
  );
  return [[name, ...given].join(" "), ...shownOptions(command).map(({ flags }) => `${name} ${flags}`)];
}

const variables = Object.keys(environmentSchema.shape);

test("the public surface is as its snapshot has it", async () => {
  const lines = [
    ...Object.keys(exported).map((name) => `export ${name}`),
    ...commandsIn(program).flatMap(usages),
    ...fields(configSchema).map((key) => `config${key}`),
    ...variables.map((name) => `environment ${name}`),
    ...Object.values(messageTypes).map((type) => `webhook ${type}`),
    ...routes.flatMap(({ method, path, input, output }) => [
      `api ${method} ${path} takes ${fields(input).join(" ")}`.trim(),
      `api ${method} ${path} gives ${fields(output).join(" ")}`,
    ]),
  ];
  await expect(`${lines.toSorted().join("\n")}\n`).toMatchFileSnapshot("surface.txt");
});
