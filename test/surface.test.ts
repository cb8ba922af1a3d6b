// What other people's code and scripts rely on. Adding to a snapshot is safe; any other change to one breaks them.
import type { Command } from "commander";
import { expect, test } from "vitest";
import { z } from "zod";
import { createProgram } from "@/cli/program";
import * as exported from "@/lib";
import { routes } from "@/lib/api/routes";
import { configSchema } from "@/lib/config/schema";
import { environmentSchema } from "@/lib/core/environment";
import { messageTypes } from "@/lib/journal/event-types";
import { page } from "./manual";

const program = await createProgram();

function usages(command: Command, above = ""): string[] {
  const name = `${above}${command.name()}`;
  const given = command.registeredArguments.map(
    (each) => `${each.required ? "<" : "["}${each.name()}${each.variadic ? "..." : ""}${each.required ? ">" : "]"}`,
  );
  const flags = command.options.filter(({ hidden }) => !hidden).map(({ flags }) => `${name} ${flags}`);
  return [[name, ...given].join(" "), ...flags, ...command.commands.flatMap((each) => usages(each, `${name} `))];
}

function fields(schema: z.ZodType): string[] {
  const walk = (node, above: string) => [
    ...Object.entries(node.properties ?? {}).flatMap(([name, each]) => [
      `${above}.${name}`,
      ...walk(each, `${above}.${name}`),
    ]),
    ...[node.items, node.additionalProperties].flatMap((each) => (each ? walk(each, `${above}[]`) : [])),
    ...(node.anyOf ?? []).flatMap((each) => walk(each, above)),
  ];
  return walk(z.toJSONSchema(schema, { io: "input", unrepresentable: "any" }), "");
}

const variables = Object.keys(environmentSchema.shape);

test("the public surface is as its snapshot has it", async () => {
  const lines = [
    ...Object.keys(exported).map((name) => `export ${name}`),
    ...usages(program),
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

test("the manual names every variable, flag and route", () => {
  const missing = (names: string[], ...files: string[]) =>
    names.filter((name) => !files.some((file) => page(`docs/${file}.md`).includes(name)));
  const flags = usages(program).flatMap((usage) => usage.match(/--[\w-]+/) ?? []);
  expect(missing(variables, "operations")).toEqual([]);
  expect(missing(flags, "command-line", "import-and-export")).toEqual([]);
  expect(
    missing(
      routes.map(({ method, path }) => `${method} ${path}\``),
      "api",
    ),
  ).toEqual([]);
});
